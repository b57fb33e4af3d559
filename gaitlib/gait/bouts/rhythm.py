"""The stride's duration as it changes. A stride repeats cleanly even where its two steps differ."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from gaitlib.arrays import ML, Array, held, running_median, smooth, windows
from gaitlib.gait.bouts.frame import COARSE_HZ

STRIDE_RANGE_S = 0.64, 3.84  # 188 to 31 steps/min
WINDOW_SIGMA_S = 2.0
OCTAVE_PENALTY = 0.2  # three strides repeat as well as one, so the shorter lag must win a tie
CLEAR_RHYTHM = 0.45
FAINT_RHYTHM = 0.3  # serves where nothing in the stretch is clear
USUAL_STRIDE_S = 1.2
TWO_STEPS_SHOW_S = 0.85, 1.0  # in every quicker stride, but not in every slower one
LEAST_OVERLAP = 0.7  # fewer pairs give too noisy a mean to be scaled up further
LEAST_SHARE = 0.5  # likewise
HOP = 16  # coarse samples from one estimate to the next
MEDIAN_HOPS = 5
LEVEL_SIGMA_S, LEVEL_FLOOR_M_S2 = 1.5, 0.1  # each axis is scaled to its local RMS


class Rhythm(NamedTuple):
    """At each coarse sample."""

    stride_s: Array
    strength: Array  # 1 for perfectly periodic walking, near 0 for noise


def track_stride(signal: Array) -> Rhythm:
    """The lag at which all three axes repeat, and at half of which the sway is reversed.

    The reversal tells a stride from a step and from two strides. Where there is little sway, a short lag in
    which the trunk rises and brakes only once is still told to be a step.
    """
    shortest, longest = (round(limit * COARSE_HZ) for limit in STRIDE_RANGE_S)
    lags = np.arange(shortest, longest + 1)
    signal = smooth(signal, 1.5)
    level = np.sqrt(smooth(signal**2, LEVEL_SIGMA_S * COARSE_HZ) + LEVEL_FLOOR_M_S2**2)
    signal = (signal / level).astype(np.float32)

    repeat = _local_correlation(signal, longest)  # hop x lag
    sway = _local_correlation(signal[:, ML, None], longest // 2 + 1)
    repeat_at_half, sway_at_half = ((r[:, lags // 2] + r[:, (lags + 1) // 2]) / 2 for r in (repeat, sway))
    score = (repeat[:, lags] - sway_at_half) / 4
    bounces_once = np.maximum(sway_at_half - repeat_at_half, 0) / 2
    sway_differs = (1 - sway.take(lags, axis=1, mode="clip")).clip(0, 1)  # a limp's sway repeats
    doubt = np.interp(lags / COARSE_HZ, TWO_STEPS_SHOW_S, [1, 0]) * bounces_once * sway_differs
    best = ((score - doubt) * (1 - OCTAVE_PENALTY * np.log2(lags / COARSE_HZ))).argmax(axis=1)
    stride_s = running_median(held(lags[best], MEDIAN_HOPS // 2), MEDIAN_HOPS) / COARSE_HZ
    strength = score[np.arange(len(score)), best]

    # Through turns and shuffles the stride is carried over from where it was clear.
    lasting = running_median(held(strength, MEDIAN_HOPS // 2), MEDIAN_HOPS)
    clear = lasting > np.clip(0.8 * lasting.max(), FAINT_RHYTHM, CLEAR_RHYTHM)
    samples, centres = np.arange(len(signal)), (np.arange(len(score)) + 0.5) * HOP
    known = (centres[clear], stride_s[clear]) if clear.any() else ([0], [USUAL_STRIDE_S])
    return Rhythm(np.interp(samples, *known), np.interp(samples, centres, strength))


def share_walking(time_s: Array, first_s: float, last_s: float) -> Array:
    """How much of the rhythm's window at these times a walk fills. Standing around a short one dilutes its rhythm."""
    share = special.ndtr((last_s - time_s) / WINDOW_SIGMA_S) - special.ndtr(
        (first_s - time_s) / WINDOW_SIGMA_S
    )
    return np.maximum(share, LEAST_SHARE)


def _local_correlation(signal: Array, longest: int) -> Array:
    """Averaged over the pairs of samples that exist, or a short recording would seem to lack rhythm."""
    overlap = 1 - np.arange(longest + 1, dtype=np.float32) / len(signal)
    products = smooth(_lagged_products(signal, longest), WINDOW_SIGMA_S * COARSE_HZ / HOP)
    return products / np.maximum(overlap, LEAST_OVERLAP)


def _lagged_products(signal: Array, longest: int) -> Array:
    """For each hop and lag, the mean of x(t) · x(t + lag) and x(t) · x(t - lag), summed over the axes."""
    axes = signal.shape[1]
    hops = math.ceil(len(signal) / HOP)
    reach = math.ceil(longest / HOP)  # in hops
    padded = np.zeros(((hops + 4 * reach + 1) * HOP, axes), signal.dtype)
    padded[2 * reach * HOP :][: len(signal)] = signal
    # Each hop's shifts by 0 to HOP - 1 samples meet all the hops within reach, in one small matrix product.
    count = hops + 2 * reach
    from_each_sample = windows(padded.ravel(), HOP * axes)[::axes]
    shifts = np.ascontiguousarray(from_each_sample[reach * HOP : (reach + count) * HOP])
    nearby = windows(padded.reshape(-1, HOP * axes), 2 * reach + 1)[:count]
    met = shifts.reshape(count, HOP, HOP * axes) @ nearby  # hop x shift x nearby hop
    products = np.hstack([met[i : i + hops, :, -1 - i] for i in range(2 * reach + 1)])
    zero_lag = reach * HOP
    later = products[:, zero_lag : zero_lag + longest + 1]
    earlier = products[:, zero_lag - longest : zero_lag + 1][:, ::-1]
    return (later + earlier) / (2 * HOP)
