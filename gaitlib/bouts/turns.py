"""Turns, from the angular velocity about the vertical."""

import numpy as np
from scipy import ndimage

from gaitlib.arrays import VT, Array, runs
from gaitlib.bouts.walking import Bout

MIN_RATE_DEG_S = 15  # also marks where a turn starts and ends
MIN_ANGLE_DEG = 45
EDGE_SHARE = 0.3  # of the turn's peak rate


def find_turns(bout: Bout) -> Array:
    """Start and end in s from the bout's first sample, and signed angle in degrees (left is positive)."""
    if bout.raw.values.shape[1] < 6:
        return np.empty((0, 3))
    # The mean over one stride cancels the pelvis's own rotation to and fro.
    stride = round(float(np.median(bout.steps.stride_s)) * bout.rate_hz)
    yaw = np.degrees(np.nan_to_num(bout.raw.values[:, 3:] @ bout.axes[VT]))
    yaw = ndimage.uniform_filter1d(yaw, stride)
    turns = []
    for start, stop in runs(np.abs(yaw) > MIN_RATE_DEG_S):
        rate = yaw[start:stop]
        if abs(angle := rate.sum() / bout.rate_hz) >= MIN_ANGLE_DEG:
            core = start + np.flatnonzero(np.abs(rate) > EDGE_SHARE * np.abs(rate).max())
            turns.append((core[0] / bout.rate_hz, core[-1] / bout.rate_hz, angle))
    return np.array(turns).reshape(-1, 3)
