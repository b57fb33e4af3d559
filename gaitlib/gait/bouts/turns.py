"""Turns, from the angular velocity about the vertical or, without one, from a fitted sum of cues."""

from collections.abc import Mapping

import numpy as np
from scipy import ndimage

from gaitlib.arrays import AP, ML, VT, Array, running_median, runs, sample_at, smooth
from gaitlib.filters import mirrored
from gaitlib.gait.bouts.activity import WALKING
from gaitlib.gait.bouts.walking import FINE_HZ, MIN_STEPS, Bout
from gaitlib.gait.fitted.model import shipped

MIN_RATE_DEG_S = 15  # also marks where a turn starts and ends
MIN_ANGLE_DEG = 45
EDGE_SHARE = 0.3  # of the turn's peak rate
MIN_TURN_STEPS = 2

# Of the cues
PHASES = np.arange(8) / 8  # of a step
USUAL_STEPS = 41  # a cue is taken against its median over this many, of which a turn fills under half
TEMPLATE_STRIDES = 5.0
NEAR_STEPS, WIDE_STEPS = 1.0, 3.0
MAX_LEAN_M_S2, MAX_LOG_DROP, MAX_LOG_RISE = 0.6, 1.0, 0.3  # beyond these, more says nothing more
EDGE_STEPS, START_STEPS = 2.0, 6.0
SIGMA_S, FLOOR_M_S2 = 0.03, 0.02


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
    if not angular_velocity.size:
        return True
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


def turn_cues(bout: Bout) -> dict[str, Array]:
    """For each step, from the stride around it. None needs a gyroscope, nor the contacts of any detector."""
    strides = _strides(bout)
    offset = strides.mean(axis=2)
    shape = strides - offset[..., None]
    template = np.empty_like(shape)
    for foot in 0, 1:
        template[foot::2] = smooth(shape[foot::2], TEMPLATE_STRIDES)
    novelty = np.log(_power(shape - template) / _power(template) + 0.005) / 2
    bounce = np.log(shape[:, VT].std(axis=1) + FLOOR_M_S2)
    forward, phase = shape[:, AP], np.arange(shape.shape[2])
    braking = forward.take(phase - 1, axis=1, mode="wrap") - forward.take(phase + 1, axis=1, mode="wrap")
    coupling = (braking * shape[:, VT]).mean(axis=1) / (braking.std(axis=1) + FLOOR_M_S2) / np.exp(bounce)
    lean = np.minimum(np.abs(_unusual(smooth(offset[:, ML], NEAR_STEPS))), MAX_LEAN_M_S2)
    from_start = np.arange(len(shape))
    from_edge = np.minimum(from_start, from_start[::-1])
    return {
        "constant": np.ones(len(shape)),
        "novelty": smooth(_unusual(novelty), NEAR_STEPS),
        "lean": smooth(lean, WIDE_STEPS),
        "leaning": smooth(lean, 1.5 * NEAR_STEPS, order=1),  # the push comes late in the turn
        "bounce": smooth(_unusual(bounce).clip(-MAX_LOG_DROP, MAX_LOG_RISE), NEAR_STEPS),
        "coupling": smooth(_unusual(coupling), NEAR_STEPS),
        "edge": np.exp(-from_edge / EDGE_STEPS),  # starting and stopping look much the same
        "start": np.exp(-from_start / START_STEPS),
    }


def _strides(bout: Bout) -> Array:
    """Step x axis x phase, from the step before to the one after."""
    own_s = bout.steps.time_s
    time_s = np.concatenate([[2 * own_s[0] - own_s[1]], own_s, [2 * own_s[-1] - own_s[-2]]])
    positions = (time_s[:-1, None] + np.diff(time_s)[:, None] * PHASES) * FINE_HZ
    axes = np.array([smooth(axis, SIGMA_S * FINE_HZ) for axis in bout.single.T])
    steps = sample_at(axes, positions, axis=1).transpose(1, 0, 2)
    return np.concatenate([steps[:-1], steps[1:]], axis=2)


def _power(strides: Array) -> Array:
    return (strides**2).mean(axis=(1, 2)) + 1e-9


def _unusual(values: Array) -> Array:
    """Less their running median."""
    reach = USUAL_STEPS // 2
    return values - running_median(mirrored(values, reach, reach, values.dtype), USUAL_STEPS)
