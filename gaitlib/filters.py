"""Filters along the first axis, with mirrored ends. They stand in for scipy.ndimage, at several times its speed."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

Array = NDArray[Any]

GROUP = 5  # samples in a block of `slow_part`
LINE = np.array([1 - np.arange(GROUP) / GROUP, np.arange(GROUP) / GROUP])  # weights of a block's two ends
LEAST_BLOCK = 8  # samples in a block of `correlate`
WIDE = 4  # up to so many channels stay interleaved
SHORT = 11  # numpy has a quick loop of its own for a kernel of this length
LONG = 8000  # samples, from which scipy's box is the faster


def correlate(values: Array, kernel: tuple[float, ...]) -> Array:
    """As two matrix products over blocks of samples. The kernel's length is odd, and the values are finite."""
    if not values.size:
        return values.copy()
    count, radius = len(values), len(kernel) // 2
    channels = values.size // count
    dtype = np.promote_types(values.dtype, np.float32)
    if channels == 1 and len(kernel) <= SHORT:
        weights = np.array(kernel, dtype)
        return np.correlate(mirrored(values.ravel(), radius, radius, dtype), weights).reshape(values.shape)
    size = max(2 * radius, LEAST_BLOCK)
    blocks = math.ceil(count / size) + 1
    padded = mirrored(values, radius, blocks * size - count - radius, dtype)
    if channels <= WIDE:
        own, following = _bands(kernel, size, channels, dtype)
        rows = padded.reshape(blocks, -1)
        result = rows[:-1] @ own
        result += rows[1:] @ following
    else:
        own, following = _bands(kernel, size, 1, dtype)
        stack = padded.reshape(blocks, size, channels)
        result = own.T @ stack[:-1]
        result += following.T @ stack[1:]
    return result.reshape(-1, *values.shape[1:])[:count]


@lru_cache(256)
def _bands(kernel: tuple[float, ...], size: int, channels: int, dtype: np.dtype) -> tuple[Array, Array]:
    """What the samples of a block, and those of the following one, add to each of the block's results."""
    band = np.zeros((2 * size, size))
    for column in range(size):
        band[column : column + len(kernel), column] = kernel
    band = np.kron(band, np.eye(channels)).astype(dtype)
    return band[: size * channels], band[size * channels :]


def three_boxes(values: Array, radius: int) -> Array:
    """Close to a Gaussian with that sigma, at a cost that ignores the width."""
    size = 2 * radius + 1
    if not 0 < len(values) < LONG:
        values = scipy.ndimage.uniform_filter1d(values, size, axis=0, output=np.empty_like(values))
        for _ in range(2):
            scipy.ndimage.uniform_filter1d(values, size, axis=0, output=values)
        return values
    sums = mirrored(values, 3 * radius + 3, 3 * radius, np.dtype(float))
    for _ in range(3):
        sums = sums.cumsum(axis=0)
        sums = sums[size:] - sums[:-size]
    return (sums / size**3).astype(values.dtype, copy=False)


def slow_part(signal: Array, sigma: float) -> Array:
    """Three boxes over the means of blocks, joined by straight lines: nearly the same, for a sigma of many blocks."""
    to_whole_block = -len(signal) % GROUP
    blocks = mirrored(signal, GROUP, GROUP + to_whole_block, signal.dtype).reshape(-1, GROUP)
    means = blocks @ np.full(GROUP, 1 / GROUP, signal.dtype)
    means = three_boxes(means, round((sigma - GROUP / 2) / GROUP))
    lines = np.column_stack([means[:-1], means[1:]]) @ LINE.astype(signal.dtype)
    first = GROUP - GROUP // 2  # the lines start in the middle of the mirrored block
    return lines.ravel()[first : first + len(signal)]


def mirrored(values: Array, before: int, after: int, dtype: np.dtype) -> Array:
    """With so many samples more at each end, as numpy's "symmetric" padding gives them."""
    if max(before, after) > len(values):
        index = np.arange(-before, len(values) + after) % (2 * len(values))
        return values[np.minimum(index, 2 * len(values) - 1 - index)].astype(dtype, copy=False)
    return np.concatenate([values[:before][::-1], values, values[::-1][:after]], dtype=dtype)
