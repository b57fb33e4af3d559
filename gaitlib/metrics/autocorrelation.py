"""Cadence, regularity and symmetry by autocorrelation (Moe-Nilssen and Helbostad 2004)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import fft

from gaitlib.arrays import AP, ML, VT, Array, vertex

STRIDE_TOLERANCE = 0.2  # around the tracked stride
STEP_RANGE = 0.3, 0.7  # of the stride
SPLIT_TOLERANCE = 0.06


def autocorrelation(signal: Array, max_lag: int | None = None, unbiased: bool = True) -> Array:
    """Coefficients at lags 0 to `max_lag` along the first axis, normalised to 1 at lag 0 (Eq. 2 and 3)."""
    return pooled_autocorrelation([signal], len(signal) - 1 if max_lag is None else max_lag, unbiased)


def pooled_autocorrelation(parts: Sequence[Array], max_lag: int, unbiased: bool = True) -> Array:
    """The same for a walk in several parts: products are summed within each part, never across two."""
    silence = np.zeros((max_lag, *parts[0].shape[1:]))
    joined = np.concatenate([piece for part in parts for piece in (part - part.mean(axis=0), silence)])
    size = fft.next_fast_len(len(joined), real=True)
    spectrum = fft.rfft(np.ascontiguousarray(joined.T), size)
    sums = fft.irfft(spectrum.real**2 + spectrum.imag**2, size)[..., : max_lag + 1]
    if unbiased:
        terms = np.maximum(np.array([len(part) for part in parts])[:, None] - np.arange(max_lag + 1), 0).sum(
            axis=0
        )
        sums = sums / np.where(terms > 0, terms, np.nan)
    return (sums / np.where(sums[..., :1] > 1e-12, sums[..., :1], np.nan)).T


def cadence_from_lag(step_lag: float, rate_hz: float) -> float:
    """Steps/min (Eq. 4)."""
    return 60 * rate_hz / step_lag


def cadence_resolution(step_lag: float, rate_hz: float) -> float:
    """Gap between neighbouring whole-sample cadences, in steps/min (Eq. 6)."""
    return 60 * rate_hz / (step_lag**2 + step_lag)


def step_lengths(step_lag: float, rate_hz: float, speed_m_s: float) -> dict[str, float]:
    """Step length in m, and the gap between its neighbouring whole-sample values (Eq. 7)."""
    return {
        "step_length_autocorrelation_m": speed_m_s * step_lag / rate_hz,
        "step_length_resolution_m": speed_m_s / rate_hz,
    }


def smaller_over_larger(step: Array, stride: Array) -> Array:
    """Yang's symmetry, from 0 to 1. It has no meaning unless both regularities are positive."""
    smaller, larger = np.minimum(step, stride), np.maximum(step, stride)
    return smaller / np.where(smaller > 0, larger, np.nan)


def highest_peak(values: Array, low: float, high: float, otherwise: float) -> int:
    """Lag of the highest local maximum from `low` to `high`."""
    lags = np.arange(max(1, round(low)), min(round(high) + 1, len(values) - 1))
    peaks = lags[(values[lags] >= values[lags - 1]) & (values[lags] > values[lags + 1])]
    return int(peaks[values[peaks].argmax()]) if len(peaks) else round(otherwise)


def dominant_lags(coefficients: Array, stride: float) -> tuple[Array, Array]:
    """Step and stride lag of each axis. The stride is sought first, as its peak stays strong in a limp."""
    near = (1 - STRIDE_TOLERANCE) * stride, (1 + STRIDE_TOLERANCE) * stride
    stride = highest_peak(np.nansum(coefficients, axis=1), *near, stride)
    strides = [highest_peak(axis, 0.95 * stride, 1.05 * stride, stride) for axis in coefficients.T]
    signed = coefficients * [1, -1, 1]  # sideways, the next step mirrors this one
    steps = [
        highest_peak(axis, STEP_RANGE[0] * stride, STEP_RANGE[1] * stride, stride / 2) for axis in signed.T
    ]
    return np.array(steps), np.array(strides)


def autocorrelation_metrics(
    parts: Sequence[Array], rate_hz: float, stride_s: float, speed_m_s: float
) -> dict[str, Any]:
    """Empty where the parts overlap themselves by less than a stride at the stride lag."""
    stride = stride_s * rate_hz
    max_lag = round(1.3 * stride) + 2
    if not parts or sum(max(0, len(part) - max_lag) for part in parts) < 0.6 * stride:
        return {}
    coefficients = pooled_autocorrelation(parts, max_lag)
    step_lags, stride_lags = dominant_lags(coefficients, stride)
    axes = [AP, ML, VT]
    step, stride_regularity = coefficients[step_lags, axes], coefficients[stride_lags, axes]
    magnitude = step * [1, -1, 1]
    stride_lag = stride_lags[VT] + vertex(*coefficients[stride_lags[VT] - 1 : stride_lags[VT] + 2, VT])
    # Unequal steps split the step peak in two, and neither half gives the cadence.
    split = abs(2 * step_lags[VT] - stride_lag) > SPLIT_TOLERANCE * stride_lag + 1
    step_lag = np.nan if split else step_lags[VT]
    return {
        "step_lag_s": step_lags / rate_hz,
        "stride_lag_s": stride_lags / rate_hz,
        "step_regularity": step,
        "stride_regularity": stride_regularity,
        "symmetry_moe_nilssen": step / np.where(stride_regularity > 0, stride_regularity, np.nan),
        "symmetry_yang": smaller_over_larger(magnitude, stride_regularity),
        "asymmetry_shimmer": np.abs(stride_regularity - np.where([0, 1, 0], np.abs(step), step)),
        "cadence_autocorrelation": cadence_from_lag(stride_lag / 2, rate_hz),
        "cadence_whole_sample": cadence_from_lag(step_lag, rate_hz),
        "cadence_resolution": cadence_resolution(step_lag, rate_hz),
        **step_lengths(stride_lag / 2, rate_hz, speed_m_s),
    }
