"""A bout's step lengths and speed, scaled to a distance or a speed that was measured."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from gaitlib.errors import Reason
from gaitlib.gait.bouts.activity import WALKING
from gaitlib.gait.bouts.walking import MAX_PAUSE_S
from gaitlib.gait.metrics.bout import NO_LENGTH, SPEED_MARGINS, BoutResult, with_distance, with_speed
from gaitlib.gait.metrics.calibration import NOMINAL_HEIGHT_M, is_usual
from gaitlib.gait.metrics.description import Needs
from gaitlib.gait.metrics.length_source import GIVEN, LengthSource
from gaitlib.gait.metrics.timed import Timed
from gaitlib.gait.metrics.variables import BOUT

SCALED = [name for name, variable in BOUT.items() if variable.scales_with and not variable.formula]
DISTANCE_UNUSED = "distance_unused"  # the code of each reason for that
DISTANCE_IN_DOUBT = "distance_in_doubt"  # the code of the warning that the signal suggests another speed
MORE_THAN_TIMED = "more_than_timed"  # and of the one that steps of other passes are counted too
STEP_LENGTH_RANGE_M = 0.05, 1.5
MAX_UNTIMED = 1.5  # the time walked over the time taken, where there is more than one pass
PAUSING = 1.1  # the mean time of all steps over that of the steady ones


class Scale(NamedTuple):
    factor: float  # NaN withholds the lengths
    source: LengthSource = LengthSource.CALIBRATED
    reason: Reason = Reason("")  # why they are withheld


def scaled(result: BoutResult, scale: Scale | None) -> BoutResult:
    """A copy. What rests on the body height alone stays as it is."""
    result = replace(result, metrics=dict(result.metrics), reasons=dict(result.reasons))
    if scale is None or (basis := result.unscaled) is None:
        return result
    result.contacts = result.contacts | {"contact_step_length_m": scale.factor * basis.step_lengths_m}
    result.metrics |= {name: scale.factor * basis.metrics[name] for name in SCALED}
    result.metrics["length_source"] = scale.source if result.metrics["speed_m_s"] > 0 else LengthSource.NONE
    result.reasons = {name: why for name, why in result.reasons.items() if why is not NO_LENGTH}
    has_margins = result.metrics["length_source"] == LengthSource.CALIBRATED
    result.metrics |= {
        name: scale.factor * basis.metrics[name] if has_margins else math.nan for name in SPEED_MARGINS
    }
    if scale.reason:
        result.reasons |= dict.fromkeys([*SCALED, *SPEED_MARGINS], scale.reason)
    elif scale.source == LengthSource.MEASURED:
        result.reasons |= dict.fromkeys(
            SPEED_MARGINS, Reason("the speed is as sure as its measurement", "not_estimated")
        )
    return result


def unbroken_walks(bouts: Sequence[Mapping[str, Any]]) -> list[list[int]]:
    """The numbers of each walk's bouts, for the walks with steady steps. A slip parts two bouts, but not a walk."""
    walks: list[list[int]] = []
    for number, bout in enumerate(bouts):
        if bout["activity"] != WALKING:
            continue
        if (
            walks
            and walks[-1][-1] == number - 1
            and bout["start_s"] - bouts[number - 1]["end_s"] < MAX_PAUSE_S
        ):
            walks[-1].append(number)
        else:
            walks.append([number])
    return [walk for walk in walks if any(bouts[number]["cadence"] > 0 for number in walk)]


def use_distance(results: list[BoutResult], distance_m: float, rate_hz: float, objection: str = "") -> str:
    """Applies the distance to the one walk with steady steps. Gives a warning, if one is due."""
    if not (walks := unbroken_walks([result.metrics for result in results])):
        return ""
    parts = [results[number] for number in walks[0]]
    walk_s = parts[-1].metrics["end_s"] - parts[0].metrics["start_s"]
    main = max((part.metrics for part in parts), key=lambda own: (own["cadence"] > 0, own["contact_count"]))
    mean_step_s = (main["end_s"] - main["start_s"]) / (main["contact_count"] - 1)
    step_m = distance_m / walk_s * mean_step_s
    if objection:
        reason = objection
    elif len(walks) > 1:
        reason = f"the distance is not used, as it cannot be shared among {len(walks)} bouts"
    elif not STEP_LENGTH_RANGE_M[0] < step_m < STEP_LENGTH_RANGE_M[1]:
        reason = f"the distance is not used, as it would make each step {step_m:.2f} m long"
    else:
        for part in parts:  # each gets the whole walk's speed
            if part_s := part.metrics["end_s"] - part.metrics["start_s"]:
                with_distance(part, distance_m * (part_s / walk_s), rate_hz)
        if mean_step_s > PAUSING * main["step_time_s"]:
            return "speed and step length from the distance include the bout's pauses and shuffles"
        return ""
    unused = Reason(reason, DISTANCE_UNUSED)
    for result in results:
        result.reasons |= {name: unused for name in SCALED if Needs.SIDES not in BOUT[name].needs}
    return unused


def use_timing(results: list[BoutResult], timed: Timed, rate_hz: float) -> str:
    """Every bout of walking gets the timed speed, however many there are. Gives a warning, if one is due."""
    walking = [result for result in results if result.metrics["activity"] == WALKING]
    for result in walking:
        step_m = timed.speed_m_s * result.metrics["step_time_s"]
        with_speed(result, timed.speed_m_s, step_m, rate_hz, LengthSource.TIMED)
        result.reasons = {name: why for name, why in result.reasons.items() if why is not NO_LENGTH}
    bouts = [result.metrics for result in walking]
    walked_s = sum(bout["end_s"] - bout["start_s"] for bout in bouts)
    has_others = len(unbroken_walks(bouts)) > 1 or any(bout["turn_count"] for bout in bouts)
    if has_others and walked_s > MAX_UNTIMED * timed.duration_s:
        sentence = (
            f"{timed.duration_s:.3g} s were timed, but the metrics are of {walked_s:.0f} s of walking with turns or "
            "stops; pick the timed pass by its number, or by its start and end"
        )
        return Reason(sentence, MORE_THAN_TIMED)
    return ""


def doubt_of_distance(estimated: list[BoutResult], given: list[BoutResult]) -> str:
    """A warning where a distance gives quite another speed than the model. Both lists are of the same bouts."""
    pairs = [
        (before, after.metrics["speed_m_s"])
        for before, after in zip(estimated, given, strict=True)
        if after.metrics["length_source"] in GIVEN
    ]
    if not pairs:
        return ""
    main, given_m_s = max(pairs, key=lambda pair: pair[0].metrics["steady_step_count"])
    model_m_s, basis = main.metrics["speed_m_s"], ""
    if math.isnan(model_m_s):
        model_m_s, basis = main.nominal_speed_m_s, f" for a height of {NOMINAL_HEIGHT_M:g} m"
    if not model_m_s > 0 or is_usual(given_m_s / model_m_s):
        return ""
    sentence = (
        f"the distance gives a speed of {given_m_s:.2f} m/s, but the signal suggests {model_m_s:.2f} m/s{basis}; "
        "the distance is used, so check that it belongs to the steps that are analysed"
    )
    return Reason(sentence, DISTANCE_IN_DOUBT)
