"""A bout's step lengths and speed, scaled to a distance or a speed that was measured."""

import math
from dataclasses import replace
from typing import NamedTuple

from gaitlib.gait.bouts.activity import WALKING
from gaitlib.gait.metrics.bout import (
    FROM_DISTANCE,
    NO_LENGTH,
    SIDE_LENGTHS,
    SPEED_MARGINS,
    BoutResult,
    with_distance,
)
from gaitlib.gait.metrics.calibration import CALIBRATED, MEASURED

SCALED = [*FROM_DISTANCE, *SIDE_LENGTHS]
STEP_LENGTH_RANGE_M = 0.05, 1.5
PAUSING = 1.1  # the mean time of all steps over that of the steady ones


class Scale(NamedTuple):
    factor: float  # NaN withholds the lengths
    source: str = CALIBRATED
    reason: str = ""  # why they are withheld


def scaled(result: BoutResult, scale: Scale | None) -> BoutResult:
    """A copy. What rests on the body height alone stays as it is."""
    result = replace(result, metrics=dict(result.metrics), reasons=dict(result.reasons))
    if scale is None or (basis := result.unscaled) is None:
        return result
    result.contacts = result.contacts | {"contact_step_length_m": scale.factor * basis.step_lengths_m}
    result.metrics |= {name: scale.factor * basis.metrics[name] for name in SCALED}
    result.metrics["length_source"] = scale.source if result.metrics["speed_m_s"] > 0 else ""
    result.reasons = {name: why for name, why in result.reasons.items() if why != NO_LENGTH}
    has_margins = result.metrics["length_source"] == CALIBRATED
    result.metrics |= {
        name: scale.factor * basis.metrics[name] if has_margins else math.nan for name in SPEED_MARGINS
    }
    if scale.reason:
        result.reasons |= dict.fromkeys([*SCALED, *SPEED_MARGINS], scale.reason)
    elif scale.source == MEASURED:
        result.reasons |= dict.fromkeys(SPEED_MARGINS, "the speed is as sure as its measurement")
    return result


def use_distance(results: list[BoutResult], distance_m: float, rate_hz: float, objection: str = "") -> str:
    """Applies the distance to the one bout with steady walking. Gives a warning, if one is due."""
    walks = [one for one in results if one.metrics["activity"] == WALKING and one.metrics["cadence"] > 0]
    if not walks:
        return ""
    metrics = walks[0].metrics
    step_m = distance_m / (metrics["contact_count"] - 1)
    if objection:
        reason = objection
    elif len(walks) > 1:
        reason = f"the distance is not used, as it cannot be shared among {len(walks)} bouts"
    elif not STEP_LENGTH_RANGE_M[0] < step_m < STEP_LENGTH_RANGE_M[1]:
        reason = f"the distance is not used, as it would make each step {step_m:.2f} m long"
    else:
        with_distance(walks[0], distance_m, rate_hz)
        if step_m / metrics["speed_m_s"] > PAUSING * metrics["step_time_s"]:
            return "speed and step length from the distance include the bout's pauses and shuffles"
        return ""
    for result in results:
        result.reasons |= dict.fromkeys(FROM_DISTANCE, reason)
    return reason
