"""Harmonic ratios: how much of the acceleration repeats with every step rather than every stride."""

import numpy as np
from scipy import fft

from gaitlib.arrays import ML, Array

POINTS = 64  # per stride
HARMONICS = 20


def stride_harmonics(signal: Array, rate_hz: float, start_s: Array, end_s: Array) -> Array:
    """Amplitude of harmonics 1 to 20 of each stride's own frequency, as stride x harmonic x axis."""
    duration_s = (end_s - start_s)[:, None]
    times = start_s[:, None] + duration_s * np.arange(POINTS) / POINTS
    positions = np.clip(times * rate_hz, 0, len(signal) - 1.001)
    before = positions.astype(np.intp)
    share = (positions - before).astype(np.float32)
    axes = signal.T.astype(np.float32)
    strides = axes.take(before, axis=1) * (1 - share) + axes.take(before + 1, axis=1) * share
    amplitudes = 2 * np.abs(fft.rfft(strides)[..., 1 : HARMONICS + 1]).transpose(1, 2, 0) / POINTS
    cycles_per_sample = np.minimum(np.arange(1, HARMONICS + 1) / duration_s / rate_hz, 0.5)
    return amplitudes / np.sinc(cycles_per_sample)[..., None] ** 2  # undoes the interpolation's damping


def harmonic_ratio(amplitudes: Array, pairs: int) -> Array:
    """Even over odd harmonics (mediolateral: odd over even) for each axis, averaged over strides."""
    odd, even = (amplitudes[:, first : 2 * pairs : 2].sum(axis=1) for first in (0, 1))
    odd[:, ML], even[:, ML] = even[:, ML].copy(), odd[:, ML].copy()
    return (even / np.where(odd > 0, odd, np.nan)).mean(axis=0)


def below_nyquist(pairs: int, stride_s: float, rate_hz: float) -> bool:
    return 2 * pairs / stride_s < rate_hz / 2
