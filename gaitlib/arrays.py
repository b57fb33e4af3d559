"""Array operations that several stages share."""

import math
from collections.abc import Iterable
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
AXES_APART = 1000  # samples, above which contiguous axes are smoothed quicker one by one
GAP_SAMPLES = 1.5  # a longer step of the clock is a gap
FADED = 1e-20  # share of a filter's first state that is lost in rounding


def by_column(columns: Iterable[Array]) -> Array:
    """Side by side, with each column contiguous in memory. Arithmetic on a long N x 3 array is then quicker."""
    return np.array(list(columns)).T


def single_by_row(values: Array) -> Array:
    """In single precision, with each row contiguous in memory, as `smooth` needs it for all axes at once."""
    return np.stack(list(values.T), axis=1, dtype=np.float32)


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
    rows = windows(held(signal, 2 * reach), 2 * reach + 1)
    return rows[np.minimum(np.maximum(centres + reach, 0), len(rows) - 1)]


def windows(values: Array, size: int, axis: int = 0) -> Array:
    """Every run of `size` entries, along a new last axis: numpy's sliding_window_view without its overhead."""
    values = np.ascontiguousarray(values)
    shape = [*values.shape, size]
    shape[axis] -= size - 1
    return np.ndarray(shape, values.dtype, values, strides=(*values.strides, values.strides[axis]))


def running_median(padded: Array, size: int) -> Array:
    """Of each run of `size` values, which is odd. The result is `size` - 1 shorter."""
    return np.sort(windows(padded, size))[:, size // 2]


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
    return products @ _ones(products.shape[-1], products.dtype)


@lru_cache(16)
def _ones(count: int, dtype: np.dtype) -> Array:
    return np.ones(count, dtype)


def cross(a: Array, b: Array) -> Array:
    """Row by row, without the overhead of numpy's."""
    like = a if a.size >= b.size else b  # whose layout in memory is kept
    product = np.empty_like(like, np.promote_types(a.dtype, b.dtype), shape=np.broadcast(a, b).shape)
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
    kernel = _gaussian(float(sigma), order)
    if values.dtype == float and values.ndim == 2 and len(values) > AXES_APART and values.flags.f_contiguous:
        return by_column([correlate(axis, kernel) for axis in values.T])
    return correlate(values, kernel)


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
    sections, memory = _butterworth_design(tuple(np.ravel(cutoff_hz).tolist()), float(rate_hz), kind)
    padding = int(min(len(values) - 1, memory))
    return scipy.signal.sosfiltfilt(sections, values, axis=0, padtype="even", padlen=padding)


@lru_cache(64)
def _butterworth_design(cutoffs_hz: tuple[float, ...], rate_hz: float, kind: str) -> tuple[Array, float]:
    """Its sections, and after how many samples it has forgotten how it started."""
    sections = scipy.signal.butter(4, np.squeeze(cutoffs_hz), kind, fs=rate_hz, output="sos")
    decay = -math.log(sections[:, -1].max()) / 2  # a section ends with the squared radius of its poles
    return sections, -math.log(FADED) / decay if decay > 0 else math.inf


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
    return _spline_at(values, positions)


def _spline_at(values: Array, positions: Array) -> Array:
    """The cubic spline through each axis, with mirrored ends. Unlike in scipy, the axes share the weights."""
    before = positions.astype(np.intp)
    t = positions - before
    u = 1 - t
    t2, u2 = t * t, u * u
    weights = u2 * u / 6, 2 / 3 - t2 * (1 - t / 2), 2 / 3 - u2 * (1 - u / 2), t2 * t / 6
    knots = scipy.ndimage.spline_filter1d(values.T, mode="mirror")
    beyond = knots.take([1, len(values) - 2, len(values) - 3], axis=1, mode="clip")
    knots = np.hstack([beyond[:, :1], knots, beyond[:, 1:]])
    result = np.zeros((len(knots), len(positions)))
    for total, axis in zip(result, knots, strict=True):
        for k, weight in enumerate(weights):
            total += weight * axis[k:].take(before)
    return result.T


def find_peaks(signal: Array, height: float, distance: float) -> Array:
    """The local maxima of at least this height, less any within `distance` samples of a higher one that is kept.

    scipy.signal gives the same, but takes longer to import than an hour of walking takes to analyse.
    """
    slopes = np.diff(signal)
    changes = np.flatnonzero(slopes)
    is_top = (slopes[changes[:-1]] > 0) & (slopes[changes[1:]] < 0)
    peaks = (changes[:-1] + 1 + changes[1:])[is_top] // 2  # the middle of a flat top
    peaks = peaks[signal[peaks] >= height]
    first = np.searchsorted(peaks, peaks - distance, "right")
    stop = np.searchsorted(peaks, peaks + distance)
    highest_first = np.argsort(signal[peaks].astype(float))[::-1]
    is_kept = np.ones(len(peaks), bool)
    for i in highest_first[(stop - first)[highest_first] > 1].tolist():
        if is_kept[i]:
            is_kept[first[i] : stop[i]] = False
            is_kept[i] = True
    return peaks[is_kept]


def vertex(before: Array, peak: Array, after: Array) -> Array:
    """Offset in samples from a peak sample to the top of the parabola through it and its neighbours."""
    curvature = np.maximum(2 * peak - before - after, 1e-12)
    return (0.5 * (after - before) / curvature).clip(-0.5, 0.5)


def mean(values: Array) -> float:
    """Mean of the finite values; NaN if there is none."""
    values = values[np.isfinite(values)]
    return float(values.sum() / len(values)) if len(values) else np.nan


def quantile(values: Array, share: float) -> float:
    """Of one or more finite values, without the overhead of numpy's."""
    return float(np.interp(share * (len(values) - 1), np.arange(len(values)), np.sort(values)))


def median(values: Array) -> float:
    """Of one or more finite values, without the overhead of numpy's."""
    in_order = np.sort(values)
    return float((in_order[(len(values) - 1) // 2] + in_order[len(values) // 2]) / 2)


def standard_deviation(values: Array) -> float:
    """Sample standard deviation of the finite values; NaN for fewer than two."""
    values = values[np.isfinite(values)]
    if len(values) < 2:
        return np.nan
    deviations = values - values.sum() / len(values)
    return math.sqrt((deviations * deviations).sum() / (len(values) - 1))
