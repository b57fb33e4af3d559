"""Step length from the rise and fall of the trunk (Zijlstra and Hof 2003)."""

import numpy as np

from gaitlib.arrays import Array

LEG_TO_HEIGHT = 0.53  # hip height (Drillis and Contini 1966)
CORRECTION = 1.25  # for the distance covered in double support
LOWEST_AFTER_CONTACT = 0.05  # strides


def step_length(rise_m: Array, leg_m: float) -> Array:
    """The chord of a pendulum of length `leg_m` whose top rises by `rise_m`."""
    return CORRECTION * 2 * np.sqrt(np.maximum(2 * leg_m * rise_m - rise_m**2, 0))


def step_rises(vertical: Array, rate_hz: float, time_s: Array, stride_s: float) -> Array:
    """How far the trunk vaults above its lowest points, in the step that ends at each contact.

    Each step is integrated by itself, as if it repeated, so that bending and drift cannot build up.
    """
    lowest_s = time_s + LOWEST_AFTER_CONTACT * stride_s
    lows = np.minimum(np.round(lowest_s * rate_hz), len(vertical)).astype(int)
    starts, counts = lows[:-1] - lows[0], np.diff(lows)
    values = np.append(vertical[lows[0] : lows[-1]], 0)  # a spare sample keeps an empty last step in range
    for _ in "velocity", "height":
        means = np.add.reduceat(values, starts) / np.maximum(counts, 1)
        values[:-1] = np.cumsum(values[:-1] - np.repeat(means, counts)) / rate_hz
    return np.append(np.nan, np.maximum.reduceat(values, starts))
