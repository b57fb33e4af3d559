"""The size of the acceleration."""

from collections.abc import Sequence

import numpy as np

from gaitlib.arrays import Array, dot


def root_mean_square(parts: Sequence[Array]) -> Array:
    """For each axis, about the mean of the walk."""
    samples = np.concatenate(parts)
    mean = np.ones(len(samples)) @ samples / len(samples)
    return np.sqrt(np.maximum(np.einsum("ij,ij->j", samples, samples) / len(samples) - mean**2, 0))


def step_intensities(signal: Array, rate_hz: float, time_s: Array) -> Array:
    """Mean vector magnitude during the step that ends at each contact (Youn, Eq. 1)."""
    contacts = np.minimum(time_s * rate_hz, len(signal) - 1).astype(int)
    sums = np.add.reduceat(np.sqrt(dot(signal, signal)), contacts)[:-1]
    return np.append(np.nan, sums / np.maximum(np.diff(contacts), 1))
