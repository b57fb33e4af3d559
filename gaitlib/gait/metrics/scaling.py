"""A bout's step lengths and speed, scaled to a speed that was measured."""

import math
from dataclasses import replace
from typing import NamedTuple

from gaitlib.gait.metrics.bout import FROM_DISTANCE, NO_LENGTH, SIDE_LENGTHS, SPEED_MARGINS, BoutResult
from gaitlib.gait.metrics.calibration import CALIBRATED, MEASURED

SCALED = [*FROM_DISTANCE, *SIDE_LENGTHS]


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
