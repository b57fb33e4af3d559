"""Step length from the rise and fall of the trunk (Zijlstra and Hof 2003)."""

import numpy as np
from scipy import ndimage

from gaitlib.arrays import Array

LEG_TO_HEIGHT = 0.53  # hip height (Drillis and Contini 1966)
CORRECTION = 1.25  # for the distance covered in double support


def step_length(rise_m: Array, leg_m: float) -> Array:
    """The chord of a pendulum of length `leg_m` whose top rises by `rise_m`."""
    return CORRECTION * 2 * np.sqrt(np.maximum(2 * leg_m * rise_m - rise_m**2, 0))


def step_rises(vertical: Array, rate_hz: float, time_s: Array, stride_s: float) -> Array:
    """Range of the vertical position during the step that ends at each contact."""
    position = vertical
    for _ in range(2):
        # The mean over one stride holds the drift and none of the gait's harmonics.
        position = (
            np.cumsum(position - ndimage.uniform_filter1d(position, round(stride_s * rate_hz))) / rate_hz
        )
    position -= ndimage.uniform_filter1d(position, round(stride_s * rate_hz))
    contacts = np.minimum(time_s * rate_hz, len(position) - 1).astype(int)
    rises = np.maximum.reduceat(position, contacts) - np.minimum.reduceat(position, contacts)
    return np.r_[np.nan, rises[:-1]]
