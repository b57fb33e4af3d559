"""How a file was understood, in words, with the option that changes each finding."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from gaitlib.arrays import Array
from gaitlib.reading.options import canonical_unit, option
from gaitlib.reading.raw import COUNTER, DATE, TIME_OF_DAY, Source, Start
from gaitlib.reading.recording.clock import ROWS, Clock
from gaitlib.reading.recording.time_units import about_an_odd_rate

KEPT_WORDS = "table", "acceleration_columns", "other_columns", "sensor_column", "phone"
CLOCKS = {
    ROWS: "none: each row is one sample",
    COUNTER: "a counter",
    DATE: "dates and times",
    TIME_OF_DAY: "times of day",
}


class Finding(NamedTuple):
    name: str
    text: str
    options: str = ""


def in_words(source: Source, clock: Clock, scale: Array) -> dict[str, Any]:
    """For a recording's attrs. `scale` takes each of its columns to SI."""
    start, gyroscope = _start(source, clock), ""
    if len(scale) == 6:
        unit = "in rad/s" if scale[3] == 1 else "in deg/s"
        gyroscope = ", ".join(filter(None, [source.about.get("gyroscope_columns"), unit]))
    columns = " and ".join(filter(None, map(source.about.get, ("date_column", "time_column"))))
    kind = ", ".join(filter(None, [CLOCKS.get(clock.kind, clock.kind), clock.reason]))
    kind = f"{columns}: {kind}" if columns and clock.kind != ROWS else kind
    losses = source.about.get("counter") and f"lost samples by {source.about['counter']}"
    return {name: source.about[name] for name in KEPT_WORDS if name in source.about} | {
        "gyroscope": gyroscope,
        "clock": "; ".join(filter(None, [kind, source.about.get("clock_choice"), losses])),
        "odd_rate": about_an_odd_rate(clock.rate_hz, clock.kind not in (ROWS, COUNTER), source.is_table),
        "start": _written(start),
        "start_time_of_day_s": np.nan if start.time_of_day_s is None else start.time_of_day_s,
    }


def unit_reason(unit: str, has_gravity: bool, given: str | None, labelled: str | None) -> str:
    said = ""
    if unit == canonical_unit(given):
        said = "as given"
    elif unit == canonical_unit(labelled):
        said = "as the file says"
    if has_gravity:
        return f"{said}, and gravity agrees" if said else "by the size of gravity"
    return f"{said or 'assumed'}; it has no gravity"


def _start(source: Source, clock: Clock) -> Start:
    origin_s, lead_s = clock.origin * clock.tick_s, clock.lead * clock.tick_s
    by_clock = Start.in_utc(origin_s) if 5e8 < origin_s < 4e9 and clock.kind != "days" else Start()
    if clock.kind == TIME_OF_DAY or clock.kind == "days" and clock.origin > 0:
        by_clock = Start(origin_s % 86_400)
    if source.start_time_of_day_s is None:
        return (
            by_clock
            if by_clock.time_of_day_s is None
            else Start(by_clock.time_of_day_s + lead_s, by_clock.date)
        )
    date = source.start_date
    if not date and by_clock.time_of_day_s is not None and by_clock.date:
        zone_s = (source.start_time_of_day_s - by_clock.time_of_day_s + 11 * 3600) % 86_400 - 11 * 3600
        date = Start.in_utc(origin_s + zone_s).date if np.isfinite(zone_s) else ""
    return Start(source.start_time_of_day_s + lead_s, date)


def _written(start: Start) -> str:
    if start.time_of_day_s is None or not np.isfinite(start.time_of_day_s):
        return start.date
    minutes, seconds = divmod(int(start.time_of_day_s + 0.001), 60)
    return f"{start.date} {minutes // 60:02d}:{minutes % 60:02d}:{seconds:02d}".strip()


def how_it_was_read(attrs: Mapping[str, Any]) -> list[Finding]:
    """From the attrs of a recording that has been read to its end. What does not apply is left out."""
    is_table = "table" in attrs

    def finding(name: str, text: object, *options: str, for_tables: bool = True) -> Finding:
        applies = is_table or not for_tables
        return Finding(name, str(text or ""), ", ".join(map(option, options)) if applies else "")

    sensor = "" if attrs["sensor"] == "unnamed" else attrs["sensor"]
    if rows_by := attrs.get("sensor_column"):
        sensor = f"the rows with {sensor} under {rows_by}"
    has_stamps = attrs["time_unit"] not in (ROWS, COUNTER)
    findings = [
        finding(
            "Format",
            "; ".join(filter(None, [attrs["source_format"], attrs.get("table")])),
            "first_row",
            "delimiter",
        ),
        finding("Sensor", sensor, "sensor", *(["sensor_column"] if rows_by else []), for_tables=False),
        finding("Acceleration", attrs.get("acceleration_columns"), "columns"),
        finding("Gyroscope", attrs.get("gyroscope"), "columns"),
        finding("Passed over", attrs.get("other_columns")),
        finding(
            "Clock",
            attrs.get("clock", attrs["time_unit"]),
            "time_column",
            *(["time_unit"] if has_stamps else []),
        ),
        finding("Rate", f"{attrs['rate_hz']:.5g} Hz", "time_unit" if has_stamps else "rate_hz"),
        finding(
            "Unit",
            ", ".join(filter(None, [attrs["source_unit"], attrs.get("unit_reason")])),
            "unit",
            for_tables=False,
        ),
        finding("Start", attrs.get("start") or "not in the file", "date_column", "date_order"),
        finding("Length", _length(attrs)),
        finding("Gaps", _gaps(attrs)),
        finding("Mounting", _mounting(attrs), "axes", for_tables=False),
        finding("Phone", attrs["phone"], "phone") if "phone" in attrs else finding("Phone", "none"),
    ]
    return [one for one in findings if one.text]


def duration(seconds: float) -> str:
    for unit, size, least in ("days", 86_400, 2), ("h", 3600, 2), ("min", 60, 10):
        if seconds >= least * size:
            return f"{seconds / size:.1f} {unit}"
    return f"{seconds:.1f} s"


def _length(attrs: Mapping[str, Any]) -> str:
    recorded, whole = duration(attrs["recorded_s"]), duration(attrs["recorded_s"] + attrs.get("gap_s", 0))
    return f"{recorded} of samples in {whole}" if attrs.get("gap_count") else recorded


def _gaps(attrs: Mapping[str, Any]) -> str:
    if "gap_count" not in attrs:
        return ""
    gaps = f"{attrs['gap_count']}, of {duration(attrs['gap_s'])} in all" if attrs["gap_count"] else "none"
    return f"{gaps}; {attrs['bridged_s']:.2f} s of short dropouts bridged" if attrs["bridged_s"] else gaps


def _mounting(attrs: Mapping[str, Any]) -> str:
    inferred = f"{attrs['mounting']}, by the walking" if attrs.get("mounting") else ""
    if "up" in attrs:
        return "; ".join(filter(None, [f"up {attrs['up']}, forward {attrs['forward']}, as given", inferred]))
    return inferred or ("unknown without walking" if attrs["has_gravity"] else "unknown without gravity")
