"""Turns, from the angular velocity about the vertical or, without one, from a fitted sum of cues."""

from collections.abc import Mapping

import numpy as np
from scipy import ndimage

from gaitlib.arrays import VT, Array, runs, sample_at
from gaitlib.gait.bouts.activity import WALKING
from gaitlib.gait.bouts.turn_cues import turn_cues
from gaitlib.gait.bouts.walking import MIN_STEPS, Bout
from gaitlib.gait.fitted.model import shipped

MIN_RATE_DEG_S = 15  # also marks where a turn starts and ends
MIN_ANGLE_DEG = 45
EDGE_SHARE = 0.3  # of the turn's peak rate
MIN_TURN_STEPS = 2


def find_turns(bout: Bout, use_gyroscope: bool = True, fitted: Mapping[str, float] | None = None) -> Array:
    """Start and end in s from the bout's first sample, and signed angle in degrees (left is positive).

    Only a gyroscope gives the angle.
    """
    fitted = shipped().turn if fitted is None else fitted
    if not use_gyroscope or _is_constant(bout.raw.values[::10, 3:]):
        return _from_cues(bout, fitted)
    if bout.has_gyroscope:
        return _from_gyroscope(bout)
    # It is mostly constant: stuck, or silent between turns.
    return max(_from_gyroscope(bout), _from_cues(bout, fitted), key=len)


def _is_constant(angular_velocity: Array) -> bool:
    known = np.nan_to_num(angular_velocity)
    return bool((known == known[0]).all())


def _from_cues(bout: Bout, fitted: Mapping[str, float]) -> Array:
    if not fitted or bout.activity != WALKING or len(bout.steps.time_s) < MIN_STEPS:
        return np.empty((0, 3))
    cues = turn_cues(bout)
    log_odds = np.sum([weight * cues[name] for name, weight in fitted.items()], axis=0)
    steps = runs(log_odds > 0)
    steps = steps[steps[:, 1] - steps[:, 0] >= MIN_TURN_STEPS]
    edges_s = sample_at(bout.steps.time_s, steps - 0.5)
    return np.column_stack([edges_s, np.full(len(steps), np.nan)])


def _from_gyroscope(bout: Bout) -> Array:
    # The mean over one stride cancels the pelvis's own rotation to and fro.
    stride = round(bout.steps.usual_stride_s * bout.rate_hz)
    yaw = np.degrees(np.nan_to_num(bout.raw.values[:, 3:] @ bout.axes[VT]))
    yaw = ndimage.uniform_filter1d(yaw, stride)
    turns = []
    for start, stop in runs(np.abs(yaw) > MIN_RATE_DEG_S):
        rate = yaw[start:stop]
        if abs(angle := rate.sum() / bout.rate_hz) >= MIN_ANGLE_DEG:
            core = start + np.flatnonzero(np.abs(rate) > EDGE_SHARE * np.abs(rate).max())
            turns.append((core[0] / bout.rate_hz, core[-1] / bout.rate_hz, angle))
    return np.array(turns).reshape(-1, 3)
