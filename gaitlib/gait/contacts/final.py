"""Final contacts. The trailing foot leaves the ground as the braking after the other's contact ends."""

import numpy as np

from gaitlib.arrays import AP, Array, smooth
from gaitlib.gait.bouts.walking import FINE_HZ, Bout
from gaitlib.gait.contacts.landmarks import around, time_landmark

USUAL_DOUBLE_SUPPORT, SPREAD = 0.125, 0.03  # strides
BRAKING_SIGMA_S = 0.05
MAX_STRIDE_S = 1.7  # in slower walking the trunk stops braking long before the foot lifts
MAX_SLOW_SHARE = 0.2


def trailing_foot_off(bout: Bout, time_s: Array, is_left: Array) -> Array:
    """For each initial contact, when the other foot lifts; all NaN if the walk is too slow to tell.

    It is all or none, as phases from the quicker strides alone would not add up to the stride time.
    """
    if too_slow(bout):
        return np.full(len(time_s), np.nan)
    stride_s = bout.steps.stride_at(time_s)
    braking = -smooth(bout.single[:, AP], BRAKING_SIGMA_S * FINE_HZ)
    expected_s = time_s + USUAL_DOUBLE_SUPPORT * stride_s
    rows = around(braking, expected_s)
    off_s = time_landmark(rows - rows.mean(axis=1, keepdims=True), expected_s, SPREAD * stride_s, is_left)
    return np.maximum(off_s, time_s)


def too_slow(bout: Bout) -> bool:
    is_slow = bout.steps.stride_s > MAX_STRIDE_S
    return bool(np.count_nonzero(is_slow) / len(is_slow) > MAX_SLOW_SHARE)
