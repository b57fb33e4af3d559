"""Array operations that several stages share."""

from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from gaitlib.filters import correlate, slow_part, three_boxes

Array = NDArray[Any]

GRAVITY = 9.80665
AXES = ("AP", "ML", "VT")  # forward, left, up
AXIS_NAMES = {"AP": "anteroposterior", "ML": "mediolateral", "VT": "vertical"}
AP, ML, VT = range(3)
BOXES_SIGMA, BLOCKS_SIGMA = 8, 40  # samples, above which `smooth` takes a quicker likeness of the Gaussian
GAP_SAMPLES = 1.5  # a longer step of the clock is a gap


def runs(mask: Array) -> Array:
    """Start and stop (exclusive) of each run of True, as an n x 2 array."""
    padded = np.zeros(len(mask) + 2, bool)
    padded[1:-1] = mask
    return (padded[1:] != padded[:-1]).nonzero()[0].reshape(-1, 2)


def unbroken(time: Array, rate_hz: float) -> list[tuple[int, int]]:
    """Start and stop (exclusive) of each run of samples without a gap."""
    after_gaps = np.flatnonzero(np.diff(time) > GAP_SAMPLES / rate_hz) + 1
    return list(pairwise([0, *after_gaps.tolist(), len(time)]))


def is_within(spans: Array, time_s: Array) -> Array:
    """Whether each time lies in one of the spans, whose starts and ends are an n x 2 array in order."""
    edges_before = np.searchsorted(spans.ravel(), time_s)
    return edges_before % 2 == 1


def previous(values: Array, first: float = np.nan) -> Array:
    """For each entry, the one before it."""
    return np.concatenate([[first], values])[:-1]


def following(values: Array, last: float = np.nan) -> Array:
    """For each entry, the one after it."""
    return np.concatenate([values, [last]])[1:]


def held(signal: Array, count: int) -> Array:
    """With its first and its last sample repeated so many times."""
    return np.concatenate([signal[:1].repeat(count), signal, signal[-1:].repeat(count)])


def rows_around(signal: Array, centres: Array, reach: int) -> Array:
    """For each centre, the samples from `reach` before it to `reach` after it, held at the ends."""
    padded = held(signal, 2 * reach)
    # Every window as a view, without the overhead of numpy's sliding_window_view.
    windows: Array = np.ndarray(
        (len(padded) - 2 * reach, 2 * reach + 1), padded.dtype, padded, strides=padded.strides * 2
    )
    return windows[np.minimum(np.maximum(centres + reach, 0), len(windows) - 1)]


def repeats_the_last(vectors: Array) -> Array:
    """Whether each x, y, z is exactly the one before it."""
    same = vectors[1:] == vectors[:-1]
    return np.concatenate([[False], same[:, 0] & same[:, 1] & same[:, 2]])


def nearest_index(in_order: Array, wanted: Array) -> Array:
    """For each wanted value, the index of the nearest of those in ascending order."""
    return np.searchsorted((in_order[1:] + in_order[:-1]) / 2, wanted)


def dot(a: Array, b: Array) -> Array:
    """Row by row dot product."""
    products = a * b
    return products @ np.ones(products.shape[-1], products.dtype)


def cross(a: Array, b: Array) -> Array:
    """Row by row, without the overhead of numpy's."""
    product = np.empty(np.broadcast(a, b).shape, np.promote_types(a.dtype, b.dtype))
    for i, j, k in (0, 1, 2), (1, 2, 0), (2, 0, 1):
        product[..., i] = a[..., j] * b[..., k] - a[..., k] * b[..., j]
    return product


def unit_vector(vectors: Array) -> Array:
    return vectors / np.sqrt(dot(vectors, vectors) + 1e-30)[..., None]


def smooth(values: Array, sigma: float, order: int = 0) -> Array:
    """Gaussian smoothing along time (sigma in samples). Order 1 gives the change per sigma."""
    if sigma > BLOCKS_SIGMA and order == 0 and values.ndim == 1:
        return slow_part(values, sigma)
    if sigma > BOXES_SIGMA and order == 0:
        return three_boxes(values, round(sigma))
    return correlate(values, _gaussian(float(sigma), order))


@lru_cache(64)
def _gaussian(sigma: float, order: int) -> tuple[float, ...]:
    radius = int(3.5 * sigma + 0.5)
    deviations = np.arange(-radius, radius + 1) / sigma
    weights = np.exp(-0.5 * deviations**2)
    return tuple(weights / weights.sum() * deviations**order)


def butterworth(values: Array, cutoff_hz: float, rate_hz: float, kind: str = "lowpass") -> Array:
    """Fourth-order Butterworth filter along time, run forward and backward. `kind` may be "highpass".

    >>> gaitlib.butterworth([9.8] * 50, cutoff_hz=2, rate_hz=100)[:3].round(3).tolist()
    [9.8, 9.8, 9.8]
    """
    if kind == "lowpass" and cutoff_hz >= rate_hz / 2:
        return values
    sections = scipy.signal.butter(4, cutoff_hz, kind, fs=rate_hz, output="sos")
    return scipy.signal.sosfiltfilt(sections, values, axis=0, padtype="even", padlen=len(values) - 1)


def sample_at(values: Array, positions: Array, axis: int = 0) -> Array:
    """Linear interpolation along time at fractional sample positions, held at the ends."""
    last = values.shape[axis] - 1
    positions = np.minimum(np.maximum(positions, 0), last)
    before = np.minimum(positions.astype(np.intp), max(last - 1, 0))
    weight = (positions - before).reshape(positions.shape + (1,) * (values.ndim - 1 - axis))
    first = values.take(before, axis)
    return first + weight * (values.take(before + 1, axis, mode="clip") - first)


def resample(values: Array, rate_hz: float, new_rate_hz: float) -> Array:
    """The same N x 3 signal at another rate, starting at the same instant."""
    if rate_hz == new_rate_hz:
        return values
    positions = np.arange(int((len(values) - 1) * new_rate_hz / rate_hz) + 1) * rate_hz / new_rate_hz
    if rate_hz > 1.1 * new_rate_hz:
        return sample_at(butterworth(values, 0.4 * new_rate_hz, rate_hz), positions)
    return np.column_stack(
        [scipy.ndimage.map_coordinates(axis, [positions], mode="mirror") for axis in values.T]
    )


def vertex(before: Array, peak: Array, after: Array) -> Array:
    """Offset in samples from a peak sample to the top of the parabola through it and its neighbours."""
    curvature = np.maximum(2 * peak - before - after, 1e-12)
    return (0.5 * (after - before) / curvature).clip(-0.5, 0.5)


def mean(values: Array) -> float:
    """Mean of the finite values; NaN if there is none."""
    values = values[np.isfinite(values)]
    return float(values.sum() / len(values)) if len(values) else np.nan


def median(values: Array) -> float:
    """Of one or more finite values, without the overhead of numpy's."""
    in_order = np.sort(values)
    return float((in_order[(len(values) - 1) // 2] + in_order[len(values) // 2]) / 2)


def standard_deviation(values: Array) -> float:
    """Sample standard deviation of the finite values; NaN for fewer than two."""
    values = values[np.isfinite(values)]
    return float(values.std(ddof=1)) if len(values) > 1 else np.nan
