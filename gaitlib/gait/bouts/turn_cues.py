"""How a turn shows in the acceleration: its strides lose their usual shape, bounce less, and are pushed sideways."""

import numpy as np
from scipy import ndimage

from gaitlib.arrays import AP, ML, VT, Array, sample_at, smooth
from gaitlib.filters import mirrored
from gaitlib.gait.bouts.walking import FINE_HZ, Bout

PHASES = np.arange(8) / 8  # of a step
USUAL_STEPS = 41  # a cue is taken against its median over this many, of which a turn fills under half
TEMPLATE_STRIDES = 5.0
NEAR_STEPS, WIDE_STEPS = 1.0, 3.0
MAX_LEAN_M_S2, MAX_LOG_DROP, MAX_LOG_RISE = 0.6, 1.0, 0.3  # beyond these, more says nothing more
EDGE_STEPS, START_STEPS = 2.0, 6.0
SIGMA_S, FLOOR_M_S2 = 0.03, 0.02


def turn_cues(bout: Bout) -> dict[str, Array]:
    """For each step, from the stride around it. None needs a gyroscope, nor the contacts of any detector."""
    strides = _strides(bout)
    offset = strides.mean(axis=1)
    shape = strides - offset[:, None]
    template = np.empty_like(shape)
    for foot in 0, 1:
        template[foot::2] = smooth(shape[foot::2], TEMPLATE_STRIDES)
    novelty = np.log(_power(shape - template) / _power(template) + 0.005) / 2
    bounce = np.log(shape[:, :, VT].std(axis=1) + FLOOR_M_S2)
    braking = np.roll(shape[:, :, AP], 1, axis=1) - np.roll(shape[:, :, AP], -1, axis=1)
    coupling = (braking * shape[:, :, VT]).mean(axis=1) / (braking.std(axis=1) + FLOOR_M_S2) / np.exp(bounce)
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
    """Step x phase x axis, from the step before to the one after."""
    own_s = bout.steps.time_s
    time_s = np.concatenate([[2 * own_s[0] - own_s[1]], own_s, [2 * own_s[-1] - own_s[-2]]])
    positions = (time_s[:-1, None] + np.diff(time_s)[:, None] * PHASES) * FINE_HZ
    steps = sample_at(smooth(bout.single, SIGMA_S * FINE_HZ), positions)
    return np.concatenate([steps[:-1], steps[1:]], axis=1)


def _power(strides: Array) -> Array:
    return (strides**2).mean(axis=(1, 2)) + 1e-9


def _unusual(values: Array) -> Array:
    """Less their running median."""
    reach = USUAL_STEPS // 2
    padded = mirrored(values, reach, reach, values.dtype)
    return values - ndimage.median_filter(padded, USUAL_STEPS)[reach:-reach]
