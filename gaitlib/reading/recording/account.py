"""How a file was understood, in words, with the option that changes each finding."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from gaitlib.arrays import Array
from gaitlib.reading.options import canonical_unit, option
from gaitlib.reading.raw import (
    COUNTER,
    DATE,
    DAY_S,
    HOUR_S,
    MINUTE_S,
    TIME_OF_DAY,
    Source,
    Start,
    utc_offset_between,
)
from gaitlib.reading.recording.clock import ROWS, Clock
from gaitlib.reading.recording.time_units import about_an_odd_rate

KEPT_WORDS = "table", "acceleration_columns", "other_columns", "sensor_column", "phone"
CLOCKS = {
    ROWS: "none: each row is one sample",
    COUNTER: "a counter",
    DATE: "dates and times",
    TIME_OF_DAY: "times of day",
}
SINCE_1970_S = 5e8, 4e9  # from 1985 to 2096


class Finding(NamedTuple):
    name: str
    text: str
    options: str = ""


def in_words(source: Source, clock: Clock, scale: Array, start: Start) -> dict[str, Any]:
    """For a recording's attrs. `scale` takes each of its columns to SI."""
    gyroscope = ""
    if len(scale) == 6:
        unit = "in rad/s" if scale[3] == 1 else "in deg/s"
        gyroscope = _joined(", ", source.about.get("gyroscope_columns"), unit)
    return {name: source.about[name] for name in KEPT_WORDS if name in source.about} | {
        "gyroscope": gyroscope,
        "clock": _clock(clock, source.about),
        "odd_rate": about_an_odd_rate(clock.rate_hz, clock.kind not in (ROWS, COUNTER), source.is_table),
        "start": _written(start),
        "start_time_of_day_s": np.nan if start.time_of_day_s is None else start.time_of_day_s,
    }


def _joined(separator: str, *parts: str | None) -> str:
    return separator.join(filter(None, parts))


def _clock(clock: Clock, about: Mapping[str, str]) -> str:
    kind = _joined(", ", CLOCKS.get(clock.kind, clock.kind), clock.reason)
    columns = _joined(" and ", about.get("date_column"), about.get("time_column"))
    if columns and clock.kind != ROWS:
        kind = f"{columns}: {kind}"
    losses = f"lost samples by {about['counter']}" if about.get("counter") else ""
    return _joined("; ", kind, about.get("clock_choice"), losses)


def unit_reason(unit: str, has_gravity: bool, given: str | None, labelled: str | None) -> str:
    said = ""
    if unit == canonical_unit(given):
        said = "as given"
    elif unit == canonical_unit(labelled):
        said = "as the file says"
    if has_gravity:
        return f"{said}, and gravity agrees" if said else "by the size of gravity"
    return f"{said or 'assumed'}; it has no gravity"


def own_start(source: Source, clock: Clock) -> Start:
    """The reader's local time of day comes first. A clock in UTC then gives its date."""
    origin_s, lead_s = clock.origin * clock.tick_s, clock.lead * clock.tick_s
    by_clock = _start_by_clock(clock.kind, origin_s)
    if source.start_time_of_day_s is None:
        if by_clock.time_of_day_s is None:
            return by_clock
        return Start(by_clock.time_of_day_s + lead_s, by_clock.date)
    date = source.start_date
    if not date and by_clock.time_of_day_s is not None and by_clock.date:
        zone_s = utc_offset_between(source.start_time_of_day_s, origin_s)
        date = Start.in_utc(origin_s + zone_s).date if np.isfinite(zone_s) else ""
    return Start(source.start_time_of_day_s + lead_s, date)


def _start_by_clock(kind: str, origin_s: float) -> Start:
    if kind == "days":
        return Start(origin_s % DAY_S) if origin_s > 0 else Start()
    if kind == TIME_OF_DAY:
        return Start(origin_s % DAY_S)
    return Start.in_utc(origin_s) if SINCE_1970_S[0] < origin_s < SINCE_1970_S[1] else Start()


def _written(start: Start) -> str:
    if start.time_of_day_s is None or not np.isfinite(start.time_of_day_s):
        return start.date
    minutes, seconds = divmod(int(start.time_of_day_s + 0.001), 60)
    return f"{start.date} {minutes // 60:02d}:{minutes % 60:02d}:{seconds:02d}".strip()


def how_it_was_read(attrs: Mapping[str, Any]) -> list[Finding]:
    """From the attrs of a recording that has been read to its end. What does not apply is left out."""

    def of_any(name: str, text: object, *options: str) -> Finding:
        return Finding(name, str(text or ""), ", ".join(map(option, options)))

    def of_a_table(name: str, text: object, *options: str) -> Finding:
        """Its options have no effect on another file."""
        return of_any(name, text, *options) if "table" in attrs else of_any(name, text)

    sensor = "" if attrs["sensor"] == "unnamed" else attrs["sensor"]
    sensor_options = ["sensor"]
    if rows_by := attrs.get("sensor_column"):
        sensor = f"the rows with {sensor} under {rows_by}"
        sensor_options.append("sensor_column")
    has_stamps = attrs["time_unit"] not in (ROWS, COUNTER)
    clock_options = ["time_column", "time_unit"] if has_stamps else ["time_column"]
    findings = [
        of_a_table(
            "Format", _joined("; ", attrs["source_format"], attrs.get("table")), "first_row", "delimiter"
        ),
        of_any("Sensor", sensor, *sensor_options),
        of_a_table("Acceleration", attrs.get("acceleration_columns"), "columns"),
        of_a_table("Gyroscope", attrs.get("gyroscope"), "columns"),
        of_any("Passed over", attrs.get("other_columns")),
        of_a_table("Clock", attrs.get("clock", attrs["time_unit"]), *clock_options),
        of_a_table("Rate", f"{attrs['rate_hz']:.5g} Hz", "time_unit" if has_stamps else "rate_hz"),
        of_any("Unit", _joined(", ", attrs["source_unit"], attrs.get("unit_reason")), "unit"),
        of_a_table("Start", attrs.get("start") or "not in the file", "date_column", "date_order"),
        of_any("Days", attrs.get("days"), "time_zone"),
        of_any("Length", _length(attrs)),
        of_any("Gaps", _gaps(attrs)),
        of_any("Mounting", _mounting(attrs), "axes"),
        of_a_table("Phone", attrs["phone"], "phone") if "phone" in attrs else of_any("Phone", "none"),
    ]
    return [one for one in findings if one.text]


def duration(seconds: float) -> str:
    for unit, size, least in ("days", DAY_S, 2), ("h", HOUR_S, 2), ("min", MINUTE_S, 10):
        if seconds >= least * size:
            return f"{seconds / size:.1f} {unit}"
    return f"{seconds:.1f} s"


def _length(attrs: Mapping[str, Any]) -> str:
    recorded, whole = duration(attrs["recorded_s"]), duration(attrs["recorded_s"] + attrs.get("gap_s", 0))
    if attrs.get("cropped"):
        return f"{recorded} of samples in the window"
    return f"{recorded} of samples in {whole}" if attrs.get("gap_count") else recorded


def _gaps(attrs: Mapping[str, Any]) -> str:
    if "gap_count" not in attrs:
        return ""
    gaps = f"{attrs['gap_count']}, of {duration(attrs['gap_s'])} in all" if attrs["gap_count"] else "none"
    return f"{gaps}; {attrs['bridged_s']:.2f} s of short dropouts bridged" if attrs["bridged_s"] else gaps


def _mounting(attrs: Mapping[str, Any]) -> str:
    inferred = f"{attrs['mounting']}, by the walking" if attrs.get("mounting") else ""
    if "up" in attrs:
        return _joined("; ", f"up {attrs['up']}, forward {attrs['forward']}, as given", inferred)
    return inferred or ("unknown without walking" if attrs["has_gravity"] else "unknown without gravity")
