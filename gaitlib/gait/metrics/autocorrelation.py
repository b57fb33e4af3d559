"""Cadence, regularity and symmetry by autocorrelation (Moe-Nilssen and Helbostad 2004)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from gaitlib.arrays import ML, VT, Array, vertex

MIRRORED = np.array([1, -1, 1])  # sideways, the next step mirrors this one
# In strides: how far from its expected lag a peak is sought, and one axis's stride peak from the common one.
PEAK_REACH, AXIS_REACH = 0.2, 0.05
SPLIT_TOLERANCE = 0.06
MIN_OVERLAP, MAX_LAG = 0.9, 1.3  # strides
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
    size = fft.next_fast_len(lengths.max() + max_lag, real=True)
    padded = np.zeros((len(pieces), pieces[0].shape[1], size), pieces[0].dtype)
    for row, piece in zip(padded, pieces, strict=True):
        row[:, : len(piece)] = (piece - piece.sum(axis=0) / len(piece)).T
    terms = lengths[:, None, None] - np.arange(max_lag + 1)  # how many products each sum has
    if np.isnan(padded[..., 0]).any():
        present = np.zeros_like(padded)
        for row, seen, piece in zip(padded, present, pieces, strict=True):
            known = np.isfinite(piece)
            centre = np.nansum(piece, axis=0) / np.maximum(known.sum(axis=0), 1)
            row[:, : len(piece)] = np.nan_to_num(piece - centre).T
            seen[:, : len(piece)] = known.T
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
    expected, reach = np.asarray(expected), np.asarray(reach)
    inner, lags = values[..., 1:-1], np.arange(1, values.shape[-1] - 1)
    near = np.abs(lags - expected[..., None]) <= reach[..., None]
    is_peak = near & (inner >= values[..., :-2]) & (inner > values[..., 2:])
    highest = 1 + np.where(is_peak, inner, -np.inf).argmax(axis=-1)
    otherwise = expected.round().clip(1, lags[-1]).astype(int)
    return np.where(is_peak.any(axis=-1), highest, otherwise)


def dominant_lags(coefficients: Array, stride: ArrayLike) -> tuple[Array, Array]:
    """Step and stride lags, from (piece x) axis x lag. The stride comes first, as its peak survives a limp."""
    summed = np.nansum(coefficients, axis=-2)
    common = highest_peak(summed, stride, np.multiply(stride, PEAK_REACH))[..., None]
    step_lags = highest_peak(coefficients * MIRRORED[:, None], common / 2, PEAK_REACH * common)
    return step_lags, highest_peak(coefficients, common, AXIS_REACH * common)


def aligned(coefficients: Array, step_lags: Array, stride_lags: Array) -> Array:
    """Piece x axis x lag, stretched onto CURVE_STEPS. Their mean then passes through the peaks' means."""
    step, stride = step_lags[..., None], stride_lags[..., None]
    lags = np.where(CURVE_STEPS < 1, CURVE_STEPS * step, step + (CURVE_STEPS - 1) * (stride - step))
    lags = np.where(CURVE_STEPS > 2, CURVE_STEPS * stride / 2, lags).clip(0, coefficients.shape[-1] - 1)
    below = np.take_along_axis(coefficients, np.floor(lags).astype(int), -1)
    above = np.take_along_axis(coefficients, np.ceil(lags).astype(int), -1)
    return below + (lags % 1) * (above - below)


def autocorrelation_metrics(
    pieces: Sequence[Array], rate_hz: float, stride_s: Array, speed_m_s: float, with_curve: bool = True
) -> dict[str, Any]:
    """Means over the pieces of a walk, each with its own stride. Empty where none lasts two strides."""
    strides = stride_s * rate_hz
    overlaps = np.array([len(piece) for piece in pieces]) - strides
    used = np.flatnonzero(overlaps > MIN_OVERLAP * strides)
    if not len(used):
        return {}
    max_lag = round(MAX_LAG * strides[used].max()) + 2
    coefficients = autocorrelations([pieces[i].astype(np.float32) for i in used.tolist()], max_lag)
    step_lags, stride_lags = dominant_lags(coefficients, strides[used])
    weights = overlaps[used] / overlaps[used].sum()
    piece, axis = np.indices(step_lags.shape)

    def at(lags: Array) -> Array:
        return coefficients[piece, axis, lags]

    step_regularity, stride_regularity = weights @ at(step_lags), weights @ at(stride_lags)
    between_samples = vertex(at(stride_lags - 1), at(stride_lags), at(stride_lags + 1))
    stride_lag = weights @ (stride_lags + between_samples)[:, VT]
    step_lag = np.round(weights @ step_lags[:, VT])
    # Unequal steps split the step peak in two, and neither half gives the cadence.
    if weights @ np.abs(2 * step_lags - stride_lags)[:, VT] > SPLIT_TOLERANCE * stride_lag + 1:
        step_lag = np.nan
    unsigned_step = step_regularity.copy()
    unsigned_step[ML] = abs(step_regularity[ML])
    metrics = {
        "step_lag_s": weights @ step_lags / rate_hz,
        "stride_lag_s": weights @ stride_lags / rate_hz,
        "step_regularity": step_regularity,
        "stride_regularity": stride_regularity,
        "symmetry_moe_nilssen": step_regularity / np.where(stride_regularity > 0, stride_regularity, np.nan),
        "symmetry_yang": smaller_over_larger(step_regularity * MIRRORED, stride_regularity),
        "asymmetry_shimmer": np.abs(stride_regularity - unsigned_step),
        "cadence_autocorrelation": cadence_from_lag(stride_lag / 2, rate_hz),
        "cadence_whole_sample": cadence_from_lag(step_lag, rate_hz),
        "cadence_resolution": cadence_resolution(step_lag, rate_hz),
        **step_lengths(stride_lag / 2, rate_hz, speed_m_s),
    }
    if with_curve:
        curves = aligned(coefficients, step_lags, stride_lags)
        metrics["curve"] = np.einsum("p,pal->la", weights, curves).astype(np.float32)
    return metrics
