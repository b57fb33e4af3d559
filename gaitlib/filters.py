"""Filters along the first axis, with mirrored ends. They stand in for scipy.ndimage, at several times its speed."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

Array = NDArray[Any]

GROUP = 5  # samples in a block of `slow_part`
LINE = np.array([1 - np.arange(GROUP) / GROUP, np.arange(GROUP) / GROUP])
LEAST_BLOCK, WIDE = 8, 4
SHORT = 11  # numpy has a quick loop of its own for such a kernel
LONG = 8000  # samples, from which scipy is the faster


def correlate(values: Array, kernel: tuple[float, ...]) -> Array:
    """As two matrix products over blocks of samples. The kernel's length is odd, and the values are finite."""
    if not values.size:
        return values.copy()
    count, radius, width = len(values), len(kernel) // 2, values.size // len(values)
    size, dtype = max(2 * radius, LEAST_BLOCK), np.result_type(values.dtype, np.float32)
    blocks = -(-count // size) + 1
    if width == 1 and len(kernel) <= SHORT:
        weights = np.array(kernel, dtype)
        return np.correlate(_mirrored(values.ravel(), radius, radius, dtype), weights).reshape(values.shape)
    padded = _mirrored(values, radius, blocks * size - count - radius, dtype)
    own, following = _bands(kernel, size, width if width <= WIDE else 1, dtype)
    if width <= WIDE:  # the channels stay interleaved
        rows = padded.reshape(blocks, -1)
        result = rows[:-1] @ own
        result += rows[1:] @ following
    else:
        stack = padded.reshape(blocks, size, width)
        result = own.T @ stack[:-1]
        result += following.T @ stack[1:]
    return result.reshape(-1, *values.shape[1:])[:count]


@lru_cache(256)
def _bands(kernel: tuple[float, ...], size: int, width: int, dtype: np.dtype) -> tuple[Array, Array]:
    band = np.r_[kernel, np.zeros(2 * size)][np.subtract.outer(np.arange(2 * size), np.arange(size))]
    band = (band if width == 1 else np.kron(band, np.eye(width))).astype(dtype)
    return band[: size * width], band[size * width :]


def three_boxes(values: Array, radius: int) -> Array:
    """Close to a Gaussian with that sigma, at a cost that ignores the width."""
    size = 2 * radius + 1
    if not 0 < len(values) < LONG:
        values = ndimage.uniform_filter1d(values, size, axis=0, output=np.empty_like(values))
        for _ in range(2):
            ndimage.uniform_filter1d(values, size, axis=0, output=values)
        return values
    sums = _mirrored(values, 3 * radius + 3, 3 * radius, np.dtype(float))
    for _ in range(3):
        sums = sums.cumsum(axis=0)
        sums = sums[size:] - sums[:-size]
    return (sums / size**3).astype(values.dtype, copy=False)


def slow_part(signal: Array, sigma: float) -> Array:
    """Three boxes over the means of blocks, joined by straight lines: nearly the same, for a sigma of many blocks."""
    padded = _mirrored(signal, GROUP, GROUP + -len(signal) % GROUP, signal.dtype).reshape(-1, GROUP)
    means = three_boxes(padded @ np.full(GROUP, 1 / GROUP, signal.dtype), round((sigma - GROUP / 2) / GROUP))
    pairs = np.column_stack([means[:-1], means[1:]])
    return (pairs @ LINE.astype(signal.dtype)).ravel()[GROUP - GROUP // 2 :][: len(signal)]


def _mirrored(values: Array, before: int, after: int, dtype: np.dtype) -> Array:
    if max(before, after) > len(values):
        index = np.arange(-before, len(values) + after) % (2 * len(values))
        return values[np.minimum(index, 2 * len(values) - 1 - index)].astype(dtype, copy=False)
    return np.concatenate([values[:before][::-1], values, values[::-1][:after]], dtype=dtype)
