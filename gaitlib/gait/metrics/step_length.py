"""Step length from the part of the trunk's rise and fall, and of its braking, that both steps share.

A limp heaves, rocks and sways the trunk once in each stride without carrying it forward. The plain pendulum takes
that heave for length.
"""

from collections.abc import Mapping

import numpy as np
from scipy import fft

from gaitlib.arrays import AP, GRAVITY, ML, VT, Array, sample_at

POINTS = 64  # per stride
# Shares of body height. The floors keep the logarithms finite, and the curve is flat beyond the largest bounce.
USUAL_BOUNCE, BOUNCE_FLOOR, MAX_BOUNCE = 0.018, 1e-4, 0.08
USUAL_HEAVE, HEAVE_FLOOR = 0.005, 1e-3
# In units of sqrt(height / g), about 0.42 s. The curve is flat beyond the strides that it was fitted to.
USUAL_STRIDE, STRIDE_RANGE = 2.9, (2.0, 7.0)
AMPLITUDE_FLOOR_M_S2 = 0.05


def strides_around(time_s: Array, is_step: Array) -> tuple[Array, Array]:
    """Start and end of a stride that holds each step: with the step before, the one after, or itself twice."""
    index = np.arange(len(time_s))
    before, after = np.r_[False, is_step[:-1]], np.r_[is_step[1:], False]
    start_s = time_s.take(index - np.where(before, 2, 1), mode="clip")
    end_s = np.where(after, time_s.take(index + 1, mode="clip"), 2 * time_s - start_s)
    return start_s, np.where(before, time_s, end_s)


def terms(vertical: Array, rate_hz: float, start_s: Array, end_s: Array, height_m: float) -> dict[str, Array]:
    """The model's terms for each stride, which is integrated twice as if it repeated.

    `vertical` may also be AP, ML and VT, which give more terms.
    """
    duration_s = (end_s - start_s)[:, None]
    positions = (start_s[:, None] + duration_s * np.arange(POINTS) / POINTS) * rate_hz
    harmonics = fft.rfft(sample_at(vertical, positions), axis=1)[:, 1:]
    upward = harmonics if vertical.ndim == 1 else harmonics[..., VT]
    path = upward * (duration_s / (2 * np.pi * np.arange(1, POINTS // 2 + 1))) ** 2 / height_m
    one_step = fft.irfft(np.pad(path[:, 1::2], ((0, 0), (1, 0)))) / 2  # from the even harmonics
    bounce = np.log((np.minimum(np.ptp(one_step, axis=1), MAX_BOUNCE) + BOUNCE_FLOOR) / USUAL_BOUNCE)
    heave = np.log((2 * np.abs(path[:, 0]) / POINTS + HEAVE_FLOOR) / USUAL_HEAVE)
    swings = duration_s[:, 0] / np.sqrt(height_m / GRAVITY)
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
    sizes = np.log(2 * np.abs(harmonics[:, :2]) / POINTS + AMPLITUDE_FLOOR_M_S2)
    return found | {"braking": sizes[:, 1, AP], "rocking": sizes[:, 0, AP], "sway": sizes[:, 0, ML]}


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
    length_m[is_step] = stride_m / (end_s - start_s) * np.diff(time_s, prepend=np.nan)[is_step]
    return length_m
