"""gaitlib's own detector: the steps that the stride revealed, each timed to its impact and given a side."""

from typing import NamedTuple

import numpy as np

from gaitlib.arrays import AP, VT, Array, smooth
from gaitlib.gait.bouts.walking import FINE_HZ, Bout
from gaitlib.gait.contacts import impact
from gaitlib.gait.contacts.detection import Detection
from gaitlib.gait.contacts.landmarks import around, time_landmark
from gaitlib.gait.contacts.sides import alternate, decide_sides
from gaitlib.gait.fitted.model import Model, shipped

MIN_STEP_S = 0.1


class Constants(NamedTuple):
    """Of the landmark."""

    lead: float = 0.05  # strides by which the impact precedes the middle of the weight transfer
    spread: float = 0.08  # strides
    blend: float = 0.3  # weight of the expected time, which is steadier but less exact
    lag_s: float = 0.015  # from the heel to the trunk


CONSTANTS = Constants()


def initial_contacts(bout: Bout, constants: Constants = CONSTANTS) -> tuple[Array, Array]:
    return detect(bout, shipped(), constants=constants)[:2]


def detect(
    bout: Bout, model: Model, use_gyroscope: bool = True, constants: Constants = CONSTANTS
) -> Detection:
    with_gyroscope = use_gyroscope and bout.has_gyroscope
    fitted = model.sensors(with_gyroscope)
    time_s, spread_s, rise, _ = impact.time_impacts(candidates(bout, with_gyroscope, constants), fitted)
    is_left, known = decide_sides(bout, time_s, fitted.side)
    # An impact that the recording's edge cuts short cannot be timed.
    whole = (time_s > 0.1) & (time_s < len(bout.fine) / FINE_HZ - 0.15)
    whole &= time_s > np.maximum.accumulate(np.r_[-1, time_s[:-1]]) + MIN_STEP_S
    return Detection(time_s[whole], is_left[whole], known, spread_s[whole], rise[whole], with_gyroscope)


def candidates(bout: Bout, with_gyroscope: bool, constants: Constants = CONSTANTS) -> impact.Candidates:
    """The landmark is where the forward acceleration is high and starts to fall, and the vertical one rises."""
    steps, fine = bout.steps, bout.single
    expected_s = steps.time_s - constants.lead * steps.stride_s
    forward = smooth(fine[:, AP], 0.03 * FINE_HZ)
    forward -= smooth(forward, 0.7 * FINE_HZ)
    turning = forward - 0.03 * FINE_HZ * np.gradient(forward) + smooth(fine[:, VT], 0.015 * FINE_HZ, order=1)
    one_foot = alternate(steps.sway, steps.time_s, steps.stride_s)
    landmark_s = time_landmark(
        around(turning, expected_s), expected_s, constants.spread * steps.stride_s, one_foot
    )
    landmark_s += constants.blend * (expected_s - landmark_s) - constants.lag_s
    return impact.candidates(bout, expected_s, landmark_s, one_foot, with_gyroscope)
