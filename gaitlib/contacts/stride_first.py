"""gaitlib's own detector: the steps that the stride revealed, each timed to its impact and given a side."""

from typing import NamedTuple

import numpy as np

from gaitlib.arrays import AP, ML, VT, Array, sample_at, smooth
from gaitlib.bouts.walking import FINE_HZ, Bout
from gaitlib.contacts.landmarks import around, time_landmark
from gaitlib.contacts.sides import alternate


class Constants(NamedTuple):
    lead: float = 0.05  # strides by which the impact precedes the middle of the weight transfer
    spread: float = 0.08  # strides
    blend: float = 0.3  # weight of the expected time, which is steadier but less exact
    lag_s: float = 0.015  # from the heel to the trunk


CONSTANTS = Constants()


def initial_contacts(bout: Bout, constants: Constants = CONSTANTS) -> tuple[Array, Array]:
    steps, fine = bout.steps, bout.fine
    expected_s = steps.time_s - constants.lead * steps.stride_s
    # At contact the forward acceleration is high and starts to fall, and the vertical one rises.
    forward = smooth(fine[:, AP], 0.03 * FINE_HZ)
    forward -= smooth(forward, 0.7 * FINE_HZ)
    impact = forward - 0.03 * FINE_HZ * np.gradient(forward) + smooth(fine[:, VT], 0.015 * FINE_HZ, order=1)
    one_foot = alternate(steps.sway, steps.time_s, steps.stride_s)
    time_s = time_landmark(
        around(impact, expected_s), expected_s, constants.spread * steps.stride_s, one_foot
    )
    time_s += constants.blend * (expected_s - time_s) - constants.lag_s

    is_left = alternate(_evidence_for_left(bout, time_s), steps.time_s, steps.stride_s)
    # An impact that the recording's edge cuts short cannot be timed.
    whole = (time_s > 0.1) & (time_s < len(fine) / FINE_HZ - 0.15)
    whole &= time_s > np.maximum.accumulate(np.r_[-1, time_s[:-1]]) + 0.1
    return time_s[whole], is_left[whole]


def _evidence_for_left(bout: Bout, time_s: Array) -> Array:
    """Slow walking sways from foot to foot. In brisk walking the pelvis's roll hides that, so two cues join."""
    lateral, stride_s = bout.fine[:, ML], bout.steps.stride_s

    def mean_at(delay_s: Array | float, half_width_s: float) -> Array:
        times = (time_s + delay_s)[:, None] + np.linspace(-half_width_s, half_width_s, 5)
        return sample_at(lateral, times * FINE_HZ).mean(axis=1)

    midstance = mean_at(-0.22 * stride_s, 0.07) - mean_at(0.28 * stride_s, 0.07)  # pushed off the stance foot
    rebound = mean_at(0.12, 0.015) - mean_at(0.06, 0.015)  # jolted away from the landing foot, and back
    briskness = np.clip((2.0 - stride_s) / 0.8, 0, 1)
    # Both vary much between people, so neither may outvote a clear sway.
    return bout.steps.sway + np.clip(briskness * (0.2 * midstance + 0.1 * rebound), -0.25, 0.25)
