"""Cadence, regularity and symmetry by autocorrelation (Moe-Nilssen and Helbostad 2004)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from gaitlib.arrays import VT, Array, vertex

MIRRORED = np.array([1, -1, 1])  # sideways, the next step mirrors this one
SPLIT_TOLERANCE = 0.06
CURVE_STEPS = np.arange(121) / 50  # the lags of a walk's mean curve, with its peaks at 1 and 2


def autocorrelation(signal: Array, max_lag: int | None = None, unbiased: bool = True) -> Array:
    """Coefficients at lags 0 to `max_lag` along the first axis, normalised to 1 at lag 0 (Eq. 2 and 3)."""
    signal = np.asarray(signal, float)
    max_lag = len(signal) - 1 if max_lag is None else max_lag
    coefficients = autocorrelations([signal.reshape(len(signal), -1)], max_lag, unbiased)[0].T
    return coefficients.reshape(-1, *signal.shape[1:])


def autocorrelations(pieces: Sequence[Array], max_lag: int, unbiased: bool = True) -> Array:
    """The same for many pieces at once, as piece x axis x lag. Products with a missing sample are left out."""
    lengths = np.array([len(piece) for piece in pieces])
    padded = np.zeros(
        (len(pieces), pieces[0].shape[1], fft.next_fast_len(lengths.max() + max_lag, real=True)),
        pieces[0].dtype,
    )
    for row, piece in zip(padded, pieces, strict=True):
        row[:, : len(piece)] = (piece - np.add.reduce(piece) / len(piece)).T
    terms = lengths[:, None, None] - np.arange(max_lag + 1)
    if np.isnan(padded[..., 0]).any():
        present = np.zeros_like(padded)
        for row, seen, piece in zip(padded, present, pieces, strict=True):
            seen[:, : len(piece)] = known = np.isfinite(piece).T
            centre = np.nansum(piece, axis=0) / np.maximum(known.sum(axis=1), 1)
            row[:, : len(piece)] = np.nan_to_num(piece - centre).T
        terms = np.round(_lagged_sums(present, max_lag))
    sums = _lagged_sums(padded, max_lag)
    if unbiased:
        sums = sums / np.where(terms > 0, terms, np.nan)
    return sums / np.where(sums[..., :1] > 1e-12, sums[..., :1], np.nan)


def _lagged_sums(padded: Array, max_lag: int) -> Array:
    spectrum = fft.rfft(padded)
    return fft.irfft(spectrum.real**2 + spectrum.imag**2, padded.shape[-1])[..., : max_lag + 1]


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


def highest_peak(values: Array, expected: ArrayLike, reach: ArrayLike) -> Array:
    """Lag of the highest local maximum within `reach` of the expected lag; without one, that lag itself."""
    inner, lags = values[..., 1:-1], np.arange(1, values.shape[-1] - 1)
    near = np.abs(lags - np.expand_dims(expected, -1)) <= np.expand_dims(reach, -1)
    is_peak = near & (inner >= values[..., :-2]) & (inner > values[..., 2:])
    highest = 1 + np.where(is_peak, inner, -np.inf).argmax(axis=-1)
    otherwise = np.clip(np.asarray(expected).round(), 1, lags[-1]).astype(int)
    return np.where(is_peak.any(axis=-1), highest, otherwise)


def dominant_lags(coefficients: Array, stride: ArrayLike) -> tuple[Array, Array]:
    """Step and stride lags, from (piece x) axis x lag. The stride comes first, as its peak survives a limp."""
    common = highest_peak(np.nansum(coefficients, axis=-2), stride, np.multiply(stride, 0.2))[..., None]
    signed = coefficients * MIRRORED[:, None]
    return highest_peak(signed, common / 2, 0.2 * common), highest_peak(coefficients, common, 0.05 * common)


def aligned(coefficients: Array, step_lags: Array, stride_lags: Array) -> Array:
    """Piece x axis x lag, stretched onto CURVE_STEPS. Their mean then passes through the peaks' means."""
    step, stride = step_lags[..., None], stride_lags[..., None]
    lags = np.where(CURVE_STEPS < 1, CURVE_STEPS * step, step + (CURVE_STEPS - 1) * (stride - step))
    lags = np.where(CURVE_STEPS > 2, CURVE_STEPS * stride / 2, lags).clip(0, coefficients.shape[-1] - 1)
    below, above = (
        np.take_along_axis(coefficients, end(lags).astype(int), -1) for end in (np.floor, np.ceil)
    )
    return below + (lags % 1) * (above - below)


def autocorrelation_metrics(
    pieces: Sequence[Array], rate_hz: float, stride_s: Array, speed_m_s: float
) -> dict[str, Any]:
    """Means over the pieces of a walk, each with its own stride. Empty where none lasts two strides."""
    strides = stride_s * rate_hz
    overlaps = np.array([len(piece) for piece in pieces]) - strides
    if not len(used := np.flatnonzero(overlaps > 0.9 * strides)):
        return {}
    coefficients = autocorrelations(
        [pieces[i].astype(np.float32) for i in used.tolist()], round(1.3 * strides[used].max()) + 2
    )
    step_lags, stride_lags = dominant_lags(coefficients, strides[used])
    weights = overlaps[used] / overlaps[used].sum()

    def at(lags: Array) -> Array:
        return np.take_along_axis(coefficients, lags[..., None], axis=-1)[..., 0]

    step, stride_regularity = weights @ at(step_lags), weights @ at(stride_lags)
    stride_lag = weights @ (stride_lags + vertex(*(at(stride_lags + i) for i in (-1, 0, 1))))[:, VT]
    step_lag = np.round(weights @ step_lags[:, VT])
    # Unequal steps split the step peak in two, and neither half gives the cadence.
    if weights @ np.abs(2 * step_lags - stride_lags)[:, VT] > SPLIT_TOLERANCE * stride_lag + 1:
        step_lag = np.nan
    return {
        "step_lag_s": weights @ step_lags / rate_hz,
        "stride_lag_s": weights @ stride_lags / rate_hz,
        "curve": np.einsum("p,pal->la", weights, aligned(coefficients, step_lags, stride_lags)).astype(
            np.float32
        ),
        "step_regularity": step,
        "stride_regularity": stride_regularity,
        "symmetry_moe_nilssen": step / np.where(stride_regularity > 0, stride_regularity, np.nan),
        "symmetry_yang": smaller_over_larger(step * MIRRORED, stride_regularity),
        "asymmetry_shimmer": np.abs(stride_regularity - np.where([0, 1, 0], np.abs(step), step)),
        "cadence_autocorrelation": cadence_from_lag(stride_lag / 2, rate_hz),
        "cadence_whole_sample": cadence_from_lag(step_lag, rate_hz),
        "cadence_resolution": cadence_resolution(step_lag, rate_hz),
        **step_lengths(stride_lag / 2, rate_hz, speed_m_s),
    }
