"""The options for reading a file. Each is a flag, an argument and a study key, and messages name the one that suits."""

import re
import shlex
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Literal, NamedTuple

from gaitlib.errors import InputError, suggest

Place = Literal["command line", "Python", "study"]
_PLACE: ContextVar[Place] = ContextVar("place", default="Python")
AXES = {  # alone, and with an example
    "command line": ("--up, --forward", "--up=+x --forward=-z"),
    "Python": ("axes=", "axes={'up': '+x', 'forward': '-z'}"),
    "study": ("the study keys `up` and `forward`", "the study keys `up: +x` and `forward: -z`"),
}
EXAMPLE = "example"  # as the value of `axes`
NONE = "none"  # in place of a column's name
DATE_ORDERS = "dmy", "mdy", "ymd"
DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
SECONDS = {
    "s|secs?|seconds?": 1.0,
    "ms|msec|millis|milliseconds?": 1e-3,
    "[uµμ]s|usec|micros|microseconds?": 1e-6,
    "ns|nanos|nanoseconds?": 1e-9,
    "min|minutes?": 60.0,
    "h|hours?": 3600.0,
    "d|days?": 86_400.0,
}
PER_S2 = "(ps2|s2|ss|sec2)"
ACCELERATIONS = {"g": "gs?", "mg": "mg|millig"} | {f"{of}/s^2": of + PER_S2 for of in ("m", "mm", "cm", "ft")}
UNIT_EXAMPLES = "m/s^2, g, mg, mm/s^2, or a multiple like 1/256g for raw counts"
SAMPLES, HOURS_MINUTES, MINUTES_SECONDS = NAMED_CLOCKS = "samples", "hh:mm", "mm:ss"
TIME_UNIT_EXAMPLES = "s, ms, us, ns, min, days, a multiple like 0.1ms or 1/32768s, samples, hh:mm or mm:ss"
MULTIPLE = r"\s*(?:(\d*\.?\d+(?:e-?\d+)?)(?:\s*/\s*(\d*\.?\d+))?)?\s*(.*?)\s*"


class TableOptions(NamedTuple):
    """What describes a table, beside `columns`. A column is given by its name, or by its number from 1."""

    time_column: str | None = None
    time_unit: str | None = None
    date_column: str | None = None
    date_order: str | None = None
    sensor_column: str | None = None
    delimiter: str | None = None
    first_row: int | None = None  # of samples, counting every line from 1

    def given(self) -> list[str]:
        return [name for name, value in self._asdict().items() if value is not None]


NO_OPTIONS = TableOptions()


def table_options(source: object, values: Mapping[str, Any]) -> TableOptions:
    """Checked, and in their plain spelling."""
    for name in values.keys() - TableOptions._fields:
        raise InputError(source, f"there is no option '{name}'", suggest(name, TableOptions._fields))
    given: dict[str, Any] = {name: str(value) for name, value in values.items() if value is not None}
    given |= {name: given[name].strip().lower() for name in ("time_unit", "date_order") if name in given}
    delimiter, unit = given.get("delimiter", ","), given.get("time_unit", "s")
    delimiter = DELIMITER_NAMES.get(delimiter.lower(), delimiter)
    checks = {
        "time_unit": (unit in NAMED_CLOCKS or seconds_in(unit), TIME_UNIT_EXAMPLES),
        "date_order": (given.get("date_order", "dmy") in DATE_ORDERS, "dmy, mdy or ymd"),
        "delimiter": (re.fullmatch(r'[^\w\r\n".+-]+', delimiter), "one or more signs, or tab or space"),
        "first_row": (re.fullmatch(r"[1-9]\d{0,5}", given.get("first_row", "1")), "a line's number, from 1"),
    }
    for name, (is_valid, wanted) in checks.items():
        if not is_valid:
            raise InputError(source, f"{option(name)} cannot be {given[name]!r}", f"Give {wanted}.")
    if "delimiter" in given:
        given["delimiter"] = delimiter
    if "first_row" in given:
        given["first_row"] = int(given["first_row"])
    return TableOptions(**given)


def split_multiple(unit: str) -> tuple[float, str]:
    """'1/256 g' as its factor and its unit. The factor is 0 where it is impossible."""
    found = re.fullmatch(MULTIPLE, unit.lower(), re.DOTALL)
    assert found
    above, below = float(found[1] or 1), float(found[2] or 1)
    return (above / below if below and 1e-15 < above / below < 1e15 else 0.0), found[3]


def seconds_in(unit: str) -> float | None:
    factor, name = split_multiple(unit)
    return next((factor * size for names, size in SECONDS.items() if re.fullmatch(names, name)), 0) or None


def canonical_unit(label: str | None) -> str | None:
    """Of acceleration."""
    factor, name = split_multiple(label or "")
    text = re.sub(r"[^a-z0-9]", "", name.replace("²", "2"))
    unit = next((unit for unit, names in ACCELERATIONS.items() if factor and re.fullmatch(names, text)), None)
    return unit if factor == 1 or not unit else f"{factor:.10g} {unit}"


def check_unit(source: object, unit: str | None) -> None:
    if unit is not None and canonical_unit(unit) is None:
        nearest = suggest(unit, ACCELERATIONS)
        remedy = nearest if nearest.endswith("?") else f"Give {UNIT_EXAMPLES}."
        raise InputError(source, f"the unit '{unit}' is unknown", remedy)


def option(name: str, value: object = None) -> str:
    """As the reader of a message would type it."""
    place = _PLACE.get()
    if name == "axes":
        return AXES[place][value == EXAMPLE]
    if place == "command line":
        return flag(name) if value is None else f"{flag(name)} {shlex.quote(str(value))}"
    if place == "Python":
        return f"{name}=" if value is None else f"{name}={value!r}"
    if value is not None:
        return f"the study key `{name}: {value}`"
    return (
        "the study key `sensor` or the sheet's file_part" if name == "sensor" else f"the study key `{name}`"
    )


def flag(name: str) -> str:
    return "--" + name.removesuffix("_hz").replace("_", "-")


@contextmanager
def shown_in(place: Place) -> Iterator[None]:
    token = _PLACE.set(place)
    try:
        yield
    finally:
        _PLACE.reset(token)
