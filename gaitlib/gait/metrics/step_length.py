"""Step length from the part of the trunk's rise and fall, and of its braking, that both steps share.

A limp heaves, rocks and sways the trunk once in each stride without carrying it forward. The plain pendulum takes
that heave for length.
"""

from collections.abc import Mapping

import numpy as np
from scipy import fft

from gaitlib.arrays import AP, GRAVITY, ML, Array, following, previous, sample_at

POINTS = 64  # per stride
# Shares of body height. The floors keep the logarithms finite, and the curve is flat beyond the largest bounce.
USUAL_BOUNCE, BOUNCE_FLOOR, MAX_BOUNCE = 0.018, 1e-4, 0.08
USUAL_HEAVE, HEAVE_FLOOR = 0.005, 1e-3
# In units of sqrt(height / g), about 0.42 s. The curve is flat beyond the strides that it was fitted to.
USUAL_STRIDE, STRIDE_RANGE = 2.9, (2.0, 7.0)
AMPLITUDE_FLOOR_M_S2 = 0.05
BATCH = 256  # strides at once, whose samples then stay in the processor's cache


def strides_around(time_s: Array, is_step: Array) -> tuple[Array, Array]:
    """Start and end of a stride that holds each step: with the step before, the one after, or itself twice."""
    index = np.arange(len(time_s))
    has_before, has_after = previous(is_step, False), following(is_step, False)
    start_s = time_s.take(index - np.where(has_before, 2, 1), mode="clip")
    end_s = np.where(has_after, time_s.take(index + 1, mode="clip"), 2 * time_s - start_s)
    return start_s, np.where(has_before, time_s, end_s)


def terms(vertical: Array, rate_hz: float, start_s: Array, end_s: Array, height_m: float) -> dict[str, Array]:
    """The model's terms for each stride, which is integrated twice as if it repeated.

    `vertical` may also be AP, ML and VT, which give more terms.
    """
    duration_s = end_s - start_s
    spectra = _spectra(vertical.reshape(len(vertical), -1), rate_hz, start_s, duration_s)
    per_radian_s = duration_s[:, None] / (2 * np.pi * np.arange(1, POINTS // 2 + 1))
    upward = spectra[-1]  # VT is the last axis, or the only one
    path = upward * per_radian_s**2 / height_m  # harmonics 1 to 32 of the trunk's height
    even = np.hstack([np.zeros((len(path), 1)), path[:, 1::2]])
    one_step = fft.irfft(even) / 2
    bounce = np.log((np.minimum(np.ptp(one_step, axis=1), MAX_BOUNCE) + BOUNCE_FLOOR) / USUAL_BOUNCE)
    heave = np.log((_amplitude(path[:, 0]) + HEAVE_FLOOR) / USUAL_HEAVE)
    swings = duration_s / np.sqrt(height_m / GRAVITY)
    slowness = np.log(swings.clip(*STRIDE_RANGE) / USUAL_STRIDE)
    found = {
        "constant": np.ones(len(bounce)),
        "bounce": bounce,
        "bounce_squared": bounce**2,
        "heave": heave,
        "slowness_squared": slowness**2,
        "slow_bounce": slowness * bounce,
    }
    if vertical.ndim == 1:
        return found
    per_stride, per_step = np.log(_amplitude(spectra[..., :2]) + AMPLITUDE_FLOOR_M_S2).transpose(2, 0, 1)
    return found | {"braking": per_step[AP], "rocking": per_stride[AP], "sway": per_stride[ML]}


def _spectra(signal: Array, rate_hz: float, start_s: Array, duration_s: Array) -> Array:
    """Each stride's Fourier coefficients without its mean, as axis x stride x harmonic."""
    axes = np.ascontiguousarray(signal.T)
    spectra = np.empty((len(axes), len(start_s), POINTS // 2), complex)
    for first in range(0, len(start_s), BATCH):
        batch = slice(first, first + BATCH)
        time_s = start_s[batch, None] + duration_s[batch, None] * np.arange(POINTS) / POINTS
        spectra[:, batch] = fft.rfft(sample_at(axes, time_s * rate_hz, axis=1))[..., 1:]
    return spectra


def _amplitude(coefficients: Array) -> Array:
    return 2 * np.abs(coefficients) / POINTS


def step_lengths_m(
    vertical: Array,  # or AP, ML and VT, as the fitted terms need
    rate_hz: float,
    time_s: Array,
    is_step: Array,
    height_m: float,
    fitted: Mapping[str, float],
) -> Array:
    """The distance covered in the step that ends at each contact: its stride's speed times its duration."""
    start_s, end_s = (edge[is_step] for edge in strides_around(time_s, is_step))
    values = terms(vertical, rate_hz, start_s, end_s, height_m)
    stride_m = 2 * height_m * np.exp(sum(weight * values[name] for name, weight in fitted.items()))
    length_m = np.full(len(time_s), np.nan)
    length_m[is_step] = stride_m / (end_s - start_s) * (time_s - previous(time_s))[is_step]
    return length_m
