"""Array operations that several stages share."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from gaitlib.filters import correlate, slow_part, three_boxes

Array = NDArray[Any]

GRAVITY = 9.80665
AXES = ("AP", "ML", "VT")  # forward, left, up
AXIS_NAMES = {"AP": "anteroposterior", "ML": "mediolateral", "VT": "vertical"}
AP, ML, VT = range(3)


def runs(mask: Array) -> Array:
    """Start and stop (exclusive) of each run of True, as an n x 2 array."""
    padded = np.zeros(len(mask) + 2, bool)
    padded[1:-1] = mask
    return (padded[1:] != padded[:-1]).nonzero()[0].reshape(-1, 2)


def repeats_the_last(vectors: Array) -> Array:
    """Whether each x, y, z is exactly the one before it."""
    same = vectors[1:] == vectors[:-1]
    return np.r_[False, same[:, 0] & same[:, 1] & same[:, 2]]


def nearest_index(in_order: Array, wanted: Array) -> Array:
    """For each wanted value, the index of the nearest of those in ascending order."""
    return np.searchsorted((in_order[1:] + in_order[:-1]) / 2, wanted)


def dot(a: Array, b: Array) -> Array:
    """Row by row dot product."""
    products = a * b
    return products @ np.ones(products.shape[-1], products.dtype)


def cross(a: Array, b: Array) -> Array:
    """Row by row, without the overhead of numpy's."""
    after, before = [1, 2, 0], [2, 0, 1]
    return a.take(after, -1) * b.take(before, -1) - a.take(before, -1) * b.take(after, -1)


def unit_vector(vectors: Array) -> Array:
    return vectors / np.sqrt(dot(vectors, vectors) + 1e-30)[..., None]


def smooth(values: Array, sigma: float, order: int = 0) -> Array:
    """Gaussian smoothing along time (sigma in samples). Order 1 gives the change per sigma."""
    if sigma > 40 and order == 0 and values.ndim == 1:
        return slow_part(values, sigma)
    if sigma > 8 and order == 0:
        return three_boxes(values, round(sigma))
    return correlate(values, _gaussian(float(sigma), order))


@lru_cache(64)
def _gaussian(sigma: float, order: int) -> tuple[float, ...]:
    radius = int(3.5 * sigma + 0.5)
    deviations = np.arange(-radius, radius + 1) / sigma
    weights = np.exp(-0.5 * deviations**2)
    return tuple(weights / weights.sum() * deviations**order)


def butterworth(values: Array, cutoff_hz: float, rate_hz: float, kind: str = "lowpass") -> Array:
    """Fourth-order Butterworth filter along time, run forward and backward."""
    from scipy import signal  # takes a second, which reading a file need not wait for

    if kind == "lowpass" and cutoff_hz >= rate_hz / 2:
        return values
    sections = signal.butter(4, cutoff_hz, kind, fs=rate_hz, output="sos")
    return signal.sosfiltfilt(sections, values, axis=0, padtype="even", padlen=len(values) - 1)


def sample_at(values: Array, positions: Array) -> Array:
    """Linear interpolation along time at fractional sample positions, held at the ends."""
    positions = np.minimum(np.maximum(positions, 0), len(values) - 1)
    before = np.minimum(positions.astype(np.intp), max(len(values) - 2, 0))
    weight = (positions - before).reshape(positions.shape + (1,) * (values.ndim - 1))
    first = values.take(before, axis=0)
    return first + weight * (values.take(before + 1, axis=0, mode="clip") - first)


def resample(values: Array, rate_hz: float, new_rate_hz: float) -> Array:
    """The same N x 3 signal at another rate, starting at the same instant."""
    if rate_hz == new_rate_hz:
        return values
    positions = np.arange(int((len(values) - 1) * new_rate_hz / rate_hz) + 1) * rate_hz / new_rate_hz
    if rate_hz > 1.1 * new_rate_hz:
        return sample_at(butterworth(values, 0.4 * new_rate_hz, rate_hz), positions)
    return np.column_stack([ndimage.map_coordinates(axis, [positions], mode="mirror") for axis in values.T])


def vertex(before: Array, peak: Array, after: Array) -> Array:
    """Offset in samples from a peak sample to the top of the parabola through it and its neighbours."""
    return np.clip(0.5 * (after - before) / np.maximum(2 * peak - before - after, 1e-12), -0.5, 0.5)


def mean(values: Array) -> float:
    """Mean of the finite values; NaN if there is none."""
    values = values[np.isfinite(values)]
    return float(values.sum() / len(values)) if len(values) else np.nan


def standard_deviation(values: Array) -> float:
    """Sample standard deviation of the finite values; NaN for fewer than two."""
    values = values[np.isfinite(values)]
    return float(values.std(ddof=1)) if len(values) > 1 else np.nan
