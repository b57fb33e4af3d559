"""Where a recording's days begin: at midnight on its own clock, or in the time zone that the user names."""

import json
import math
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from gaitlib.reading.options import EXAMPLE_ZONE, option
from gaitlib.reading.raw import (
    DATE,
    DAY_S,
    HOUR_S,
    MINUTE_S,
    Dating,
    Source,
    Start,
    since_1970_unit,
    utc_offset_between,
)
from gaitlib.reading.recording.clock import Clock
from gaitlib.reading.recording.jumps import COARSEST_STAMP_S

LONG_RECORDING_S = 3 * HOUR_S  # a longer one is about days rather than walks


@dataclass
class OwnDays:
    """Every 24 h from midnight on the file's clock, which `start_time_of_day_s` is enough to tell."""

    time_of_day_s: float
    utc_offset_s: float | None

    def attrs(self, end_s: float) -> dict[str, Any]:
        if math.isnan(self.time_of_day_s):
            return {"days": "24 h each from the first sample, as the file gives no time of day"}
        if self.utc_offset_s is None:
            return {"days": "begin at midnight on the file's clock"}
        return {"days": f"begin at midnight {_written(self.utc_offset_s)}"}

    def doubts(self, end_s: float) -> list[str]:
        days_matter = end_s > LONG_RECORDING_S or self.time_of_day_s + end_s >= DAY_S
        if self.utc_offset_s != 0 or not days_matter:
            return []
        return [
            "its clock is in UTC, so its days begin at midnight UTC; for local days, give the time zone "
            f"in which it was recorded, as in {option('time_zone', EXAMPLE_ZONE)}"
        ]


@dataclass
class LocalDays:
    """From one midnight to the next in a time zone."""

    first: datetime  # the first sample, in that zone
    dating: Dating
    basis: str  # how the file's clock was placed in the zone
    doubt: str = ""
    was_reset: bool = False  # its stamps then no longer count the time that has passed

    @property
    def start(self) -> Start:
        since_midnight = self.first - datetime.combine(self.first, time(), self.first.tzinfo)  # on the wall
        return Start(since_midnight.total_seconds(), f"{self.first:%Y-%m-%d}")

    def attrs(self, end_s: float) -> dict[str, Any]:
        zone = str(self.first.tzinfo)
        offsets = dict.fromkeys(_written(_offset_s(self._at(time_s))) for time_s in (0, end_s))
        return {
            "time_zone": zone,
            "days": f"begin at midnight in {zone} ({', then '.join(offsets)}); {self.basis}",
            "midnights_s": json.dumps(self._midnights_s(end_s)),
        }

    def doubts(self, end_s: float) -> list[str]:
        reset = (
            "summer time begins or ends during a gap, so its clock is taken to have been changed too; "
            "that day counts 24 h, and if the clock was not changed, later days begin an hour off"
        )
        return list(filter(None, [self.doubt, reset if self.was_reset else ""]))

    def note_gap(self, start_s: float, end_s: float) -> None:
        """A gap may be the hour that a clock skips, or hide that it went back. `jumps` sees to a shorter one."""
        if self.dating.may_be_reset and end_s - start_s > COARSEST_STAMP_S:
            change_s = _offset_s(self._at(end_s)) - _offset_s(self._at(start_s - 1))
            self.was_reset |= change_s != 0 and end_s - start_s >= change_s - 1

    def _at(self, time_s: float) -> datetime:
        return datetime.fromtimestamp(self.first.timestamp() + time_s, self.first.tzinfo)

    def _midnights_s(self, end_s: float) -> list[float]:
        """From the first sample. Python puts a skipped midnight at the change, and takes the first of two."""
        first = self.first.replace(tzinfo=UTC) if self.was_reset else self.first
        dates = (first.date() + timedelta(days) for days in range(1, int(end_s // DAY_S) + 3))
        midnights = {datetime.combine(date, time(), first.tzinfo).timestamp() for date in dates}
        elapsed_s = (round(midnight - first.timestamp(), 6) for midnight in sorted(midnights))
        return [time_s for time_s in elapsed_s if 0 < time_s <= end_s]


def find_days(source: Source, clock: Clock, start: Start, zone: ZoneInfo | None) -> OwnDays | LocalDays:
    """`start` is on the file's own clock. Without a date, a zone cannot be used."""
    time_of_day_s = math.nan if start.time_of_day_s is None else start.time_of_day_s
    first_s = (clock.origin + clock.lead) * clock.tick_s
    dating = source.dating
    if clock.kind == DATE and source.start_time_of_day_s is None:  # a device's own file
        wall_s = first_s
    elif clock.kind not in (DATE, "days") and since_1970_unit(first_s) == "s":
        offset_s = utc_offset_between(time_of_day_s, first_s)
        wall_s, dating = first_s + offset_s, Dating(utc_offset_s=offset_s)
    else:
        wall_s = dating.day * DAY_S + time_of_day_s
    if zone is None or not 0 < wall_s < 2**32:
        return OwnDays(time_of_day_s, dating.utc_offset_s)
    return _in_zone(wall_s, dating, zone)


def _in_zone(wall_s: float, dating: Dating, zone: ZoneInfo) -> LocalDays:
    """`wall_s` is the first sample's time on the file's clock, since 1970."""
    as_local = datetime.fromtimestamp(wall_s, UTC).replace(tzinfo=zone)
    taken = "the file's clock is taken to show that local time at its start"
    if (stated_s := dating.utc_offset_s) is None:
        return LocalDays(as_local, dating, taken, _doubt_of_local(as_local, dating))
    first, stated = datetime.fromtimestamp(wall_s - stated_s, zone), _written(stated_s)
    summer_s = (as_local.dst() or timedelta()).total_seconds()
    if dating.may_omit_summer_time and summer_s > 0 and stated_s == _offset_s(as_local) - summer_s:
        doubt = (
            f"it states {stated}, which is winter time in {zone}, but its software may leave summer time out; "
            "its clock is taken to show summer time, so if the device was set in winter, days begin an hour late"
        )
        return LocalDays(as_local, dating, taken, doubt)
    doubt = ""
    if stated_s not in (0, _offset_s(first)):
        doubt = (
            f"its clock is in {stated}, but {zone} was at {_written(_offset_s(first))} when it began; "
            f"its times are converted, so check {option('time_zone')}"
        )
    return LocalDays(first, dating, f"the file's clock is in {stated}", doubt)


def _doubt_of_local(first: datetime, dating: Dating) -> str:
    if _offset_s(first) != _offset_s(first.replace(fold=1)):
        return (
            f"it starts at {first:%H:%M}, which a change of summer time repeats or skips in {first.tzinfo}; "
            "its clock is taken to show the time before that change"
        )
    if dating.may_be_reset:
        return (
            f"its time stamps name no zone, so they are taken for local time in {first.tzinfo}; "
            "if they are in UTC, add UTC to their column's heading"
        )
    return ""


def _offset_s(moment: datetime) -> float:
    return (moment.utcoffset() or timedelta()).total_seconds()


def _written(utc_offset_s: float) -> str:
    hours, minutes = divmod(round(abs(utc_offset_s) / MINUTE_S), 60)
    return f"UTC{'-' if utc_offset_s < 0 else '+'}{hours:02d}:{minutes:02d}" if utc_offset_s else "UTC"
