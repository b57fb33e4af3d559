"""gaitlib's own detector: the steps that the stride revealed, each timed to its impact and given a side."""

from typing import NamedTuple

import numpy as np

from gaitlib.arrays import AP, VT, Array, previous, smooth
from gaitlib.gait.bouts.walking import FINE_HZ, Bout
from gaitlib.gait.contacts import impact
from gaitlib.gait.contacts.detection import Detection
from gaitlib.gait.contacts.landmarks import around, time_landmark
from gaitlib.gait.contacts.sides import alternate, decide_sides
from gaitlib.gait.fitted.model import Model, shipped

MIN_STEP_S = 0.1
BEFORE_IMPACT_S, AFTER_IMPACT_S = 0.1, 0.15  # an impact that the recording's edge cuts short cannot be timed
FORWARD_SIGMA_S, LEAN_SIGMA_S, VERTICAL_SIGMA_S = 0.03, 0.7, 0.015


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
    latest_s = np.maximum.accumulate(previous(time_s, -np.inf))
    kept = (time_s > BEFORE_IMPACT_S) & (time_s < len(bout.fine) / FINE_HZ - AFTER_IMPACT_S)
    kept &= time_s > latest_s + MIN_STEP_S
    return Detection(time_s[kept], is_left[kept], known, spread_s[kept], rise[kept], with_gyroscope)


def candidates(bout: Bout, with_gyroscope: bool, constants: Constants = CONSTANTS) -> impact.Candidates:
    """The landmark is where the forward acceleration is high and starts to fall, and the vertical one rises."""
    steps, fine = bout.steps, bout.single
    expected_s = steps.time_s - constants.lead * steps.stride_s
    forward = smooth(fine[:, AP], FORWARD_SIGMA_S * FINE_HZ)
    forward -= smooth(forward, LEAN_SIGMA_S * FINE_HZ)
    falling = -FORWARD_SIGMA_S * FINE_HZ * np.gradient(forward)
    rising = smooth(fine[:, VT], VERTICAL_SIGMA_S * FINE_HZ, order=1)
    rows = around(forward + falling + rising, expected_s)
    one_foot = alternate(steps.sway, steps.time_s, steps.stride_s)
    landmark_s = time_landmark(rows, expected_s, constants.spread * steps.stride_s, one_foot)
    landmark_s += constants.blend * (expected_s - landmark_s) - constants.lag_s
    return impact.candidates(bout, expected_s, landmark_s, one_foot, with_gyroscope)
