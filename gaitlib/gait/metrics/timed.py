"""A walk that was timed over a known distance, by gates or a stopwatch (Moe-Nilssen and Helbostad 2004)."""

import math
from numbers import Real
from typing import Any, NamedTuple

from gaitlib.errors import InputError
from gaitlib.reading.limits import MAX_SPEED_M_S

MIN_SPEED_M_S = 0.02  # over 8 minutes for 10 m
MIN_DISTANCE_M = 1.0


class Timed(NamedTuple):
    distance_m: float
    duration_s: float

    @property
    def speed_m_s(self) -> float:
        return self.distance_m / self.duration_s


def parse_timed(
    source: object, distance_m: Any, duration_s: Any, start_s: Any, end_s: Any, pass_number: Any = None
) -> Timed | None:
    """Without a duration, `start_s` and `end_s` are the times at the gates, unless a pass is picked between them."""
    if distance_m is None and duration_s is None:
        return None
    if distance_m is None:
        raise InputError(source, "'timed_duration_s' is given without 'timed_distance_m'", "Give both.")
    if not _is_number(distance_m) or distance_m < MIN_DISTANCE_M:
        remedy = f"Give the metres between the gates or the marks, {MIN_DISTANCE_M:g} or more."
        raise InputError(source, f"'timed_distance_m' cannot be {distance_m!r}", remedy)
    time = "'timed_duration_s'"
    if duration_s is None:
        if not (_is_number(start_s) and _is_number(end_s)) or pass_number is not None:
            gates = "" if pass_number is not None else ", or the times at the gates as 'start_s' and 'end_s'"
            cause = "'timed_distance_m' is given without the time that it took"
            raise InputError(source, cause, f"Give 'timed_duration_s'{gates}.")
        duration_s, time = end_s - start_s, "from 'start_s' to 'end_s'"
    if not _is_number(duration_s) or duration_s <= 0:
        raise InputError(source, f"'timed_duration_s' cannot be {duration_s!r}", "Give seconds, above 0.")
    timed = Timed(float(distance_m), float(duration_s))
    if not MIN_SPEED_M_S <= timed.speed_m_s <= MAX_SPEED_M_S:
        raise InputError(
            source,
            f"{distance_m:g} m ('timed_distance_m') in {duration_s:g} s ({time}) is {timed.speed_m_s:.3g} m/s, "
            "which is no walking speed",
            "Give the distance in metres and the time in seconds.",
        )
    return timed


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
