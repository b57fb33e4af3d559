"""The options for reading a file. Each is a flag, an argument and a study key, and messages name the one that suits."""

import difflib
import re
import shlex
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Annotated, Any, Literal, NamedTuple, get_args
from zoneinfo import ZoneInfo, available_timezones

from gaitlib.errors import InputError, suggest

Place = Literal["command line", "Python", "study"]
_PLACE: ContextVar[Place] = ContextVar("place", default="Python")
Site = Literal["trunk", "head"]  # of the sensor that a file is read for; only a study has a head's
_SITE: ContextVar[Site] = ContextVar("site", default="trunk")
AXES = {
    "command line": ("--up, --forward", "--up=+x --forward=-z"),
    "Python": ("axes=", "axes={'up': '+x', 'forward': '-z'}"),
    "study": ("the study keys `up` and `forward`", "the study keys `up: +x` and `forward: -z`"),
}
REFERENCE = "reference_"  # begins the study key of each option for a reference, but not its argument or flag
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
EXAMPLE_ZONE = "Australia/Sydney"
MULTIPLE = r"\s*(?:(\d*\.?\d+(?:e-?\d+)?)(?:\s*/\s*(\d*\.?\d+))?)?\s*(.*?)\s*"


class Option(NamedTuple):
    """From this come an option's flag, its help and its study key."""

    metavar: str
    help: str
    limits: Mapping[str, Any] = {}  # that a study's file is checked against, as pydantic names them


Text = str | None
AN_AXIS = {"pattern": r"^[-+]?[xyzXYZ]$"}


class RecordingOptions(NamedTuple):
    """For any kind of file. A program gives `up` and `forward` together, as `axes`."""

    rate_hz: Annotated[
        float | None,
        Option("HZ", "sampling rate, for files without time stamps", {"gt": 0, "allow_inf_nan": False}),
    ] = None
    unit: Annotated[Text, Option("U", f"{UNIT_EXAMPLES}; otherwise told from gravity")] = None
    up: Annotated[
        Text, Option("AXIS", "the sensor axis that points up, such as +x; otherwise inferred", AN_AXIS)
    ] = None
    forward: Annotated[Text, Option("AXIS", "the sensor axis that points forward, such as -z", AN_AXIS)] = (
        None
    )
    sensor: Annotated[Text, Option("NAME", "the trunk sensor or the recording, in files with several")] = None
    phone: Annotated[
        Literal["ios", "android"] | None,
        Option("", "for an app's export that does not tell; iOS mirrors the axes"),
    ] = None
    columns: Annotated[
        list[str] | None,
        Option("[TIME,]X,Y,Z", "by name or by number from 1; a gyroscope's three may follow"),
    ] = None
    time_zone: Annotated[
        Text, Option("ZONE", f"where it was recorded, such as {EXAMPLE_ZONE}; days begin at midnight there")
    ] = None


class TableOptions(NamedTuple):
    """What describes a table, beside `columns`. A column is given by its name, or by its number from 1."""

    time_column: Annotated[Text, Option("COLUMN", "the clock, or none")] = None
    time_unit: Annotated[Text, Option("U", TIME_UNIT_EXAMPLES)] = None
    date_column: Annotated[
        Text, Option("COLUMN", "the dates, where they stand apart from the times, or none")
    ] = None
    date_order: Annotated[Text, Option("ORDER", "dmy, mdy or ymd")] = None
    sensor_column: Annotated[Text, Option("COLUMN", "the column that tells whose row each is, or none")] = (
        None
    )
    delimiter: Annotated[Text, Option("SIGN", "what parts the columns: one or more signs, tab or space")] = (
        None
    )
    first_row: Annotated[int | None, Option("N", "the line of the first sample, from 1")] = None

    def given(self) -> list[str]:
        return [name for name, value in self._asdict().items() if value is not None]


def declared(*records: type) -> dict[str, tuple[Any, Option]]:
    """The type and the `Option` of each field of these records."""
    hints = {name: get_args(hint) for record in records for name, hint in record.__annotations__.items()}
    return {name: (get_args(kind)[0], about) for name, (kind, about) in hints.items()}


NO_OPTIONS = TableOptions()
READING = declared(RecordingOptions, TableOptions)


def reading_arguments(holder: object) -> dict[str, Any]:
    """Those of `read`, from a study's keys or a command's flags."""
    given = {name: getattr(holder, name) for name in READING}
    axes = {name: axis for name in ("up", "forward") if (axis := given.pop(name))}
    return given | {"axes": axes or None}


def table_options(source: object, values: Mapping[str, Any]) -> TableOptions:
    """Checked, and in their plain spelling."""
    if unknown := sorted(values.keys() - TableOptions._fields):
        raise InputError(
            source, f"there is no option '{unknown[0]}'", suggest(unknown[0], TableOptions._fields)
        )
    given = [name for name in TableOptions._fields if values.get(name) is not None]
    return TableOptions(**{name: _checked(source, name, str(values[name])) for name in given})


def _checked(source: object, name: str, text: str) -> Any:
    def require(is_valid: object, wanted: str) -> None:
        if not is_valid:
            raise InputError(source, f"{option(name)} cannot be {text!r}", f"Give {wanted}.")

    if name == "time_unit":
        text = text.strip().lower()
        require(text in NAMED_CLOCKS or seconds_in(text), TIME_UNIT_EXAMPLES)
    elif name == "date_order":
        text = text.strip().lower()
        require(text in DATE_ORDERS, "dmy, mdy or ymd")
    elif name == "delimiter":
        text = DELIMITER_NAMES.get(text.lower(), text)
        require(re.fullmatch(r'[^\w\r\n".+-]+', text), "one or more signs, or tab or space")
    elif name == "first_row":
        require(re.fullmatch(r"[1-9]\d{0,5}", text), "a line's number, from 1")
        return int(text)
    return text


def split_multiple(unit: str) -> tuple[float, str]:
    """'1/256 g' as its factor and its unit. The factor is 0 where it is impossible."""
    found = re.fullmatch(MULTIPLE, unit.lower(), re.DOTALL)
    assert found
    above, below = float(found[1] or 1), float(found[2] or 1)
    factor = above / below if below else 0.0
    return (factor if 1e-15 < factor < 1e15 else 0.0), found[3]


def seconds_in(unit: str) -> float | None:
    factor, name = split_multiple(unit)
    size = next((size for names, size in SECONDS.items() if re.fullmatch(names, name)), None)
    return factor * size if factor and size else None


def canonical_unit(label: str | None) -> str | None:
    """Of acceleration."""
    factor, name = split_multiple(label or "")
    text = re.sub(r"[^a-z0-9]", "", name.replace("²", "2"))
    unit = next((unit for unit, names in ACCELERATIONS.items() if re.fullmatch(names, text)), None)
    if not (factor and unit):
        return None
    return unit if factor == 1 else f"{factor:.10g} {unit}"


def check_unit(source: object, unit: str | None) -> None:
    if unit is not None and canonical_unit(unit) is None:
        nearest = suggest(unit, ACCELERATIONS)
        remedy = nearest if nearest.endswith("?") else f"Give {UNIT_EXAMPLES}."
        raise InputError(source, f"the unit '{unit}' is unknown", remedy)


def named_zone(source: object, name: str | None) -> ZoneInfo | None:
    if name is None:
        return None
    if str(name) in _zone_names():
        return ZoneInfo(str(name))
    # Only places are suggested: EST has no summer time, and Etc/GMT+10 is ten hours behind UTC.
    places = [zone for zone in _zone_names() if zone == "UTC" or ("/" in zone and "Etc/" not in zone)]
    spellings = {text.lower(): zone for zone in places for text in (zone, zone.rpartition("/")[2])}
    nearest = difflib.get_close_matches(str(name).lower(), spellings, n=1, cutoff=0.8)
    remedy = f"Give a region and its main city, as in {option('time_zone', EXAMPLE_ZONE)}."
    if nearest:
        remedy = f"Did you mean '{spellings[nearest[0]]}'?"
    elif not places:
        remedy = "This computer has no list of time zones: run `pip install tzdata`."
    raise InputError(source, f"the time zone '{name}' is unknown", remedy)


@cache
def _zone_names() -> list[str]:
    """Without the computer's own zone, which would give other results elsewhere."""
    return sorted(available_timezones() - {"localtime"}, reverse=True)


def option(name: str, value: object = None) -> str:
    """As the reader of a message would type it."""
    place = _PLACE.get()
    if place != "study":
        name = name.removeprefix(REFERENCE)
    if name == "sensor" and sought_site() == "head":
        name, place = "head_sensor", "study"
    if name == "axes":
        alone, with_example = AXES[place]
        return with_example if value == EXAMPLE else alone
    if place == "command line":
        return flag(name) if value is None else f"{flag(name)} {shlex.quote(str(value))}"
    if place == "Python":
        return f"{name}=" if value is None else f"{name}={value!r}"
    if value is not None:
        return f"the study key `{name}: {value}`"
    if name == "sensor":
        return "the study key `sensor` or the sheet's file_part"
    return f"the study key `{name}`"


def in_sheet(column: str, argument: str) -> str:
    """What a study gives in a column of its sheet, and a program or a command as an option."""
    return f"{column} in the sheet" if _PLACE.get() == "study" else option(argument)


def flag(name: str) -> str:
    return "--" + name.removesuffix("_hz").removesuffix("_m_s").replace("_", "-")


def may_quote() -> bool:
    """Whether a message may quote a file's text, which may be a name. A study's messages go into its results."""
    return _PLACE.get() != "study"


@contextmanager
def shown_in(place: Place) -> Iterator[None]:
    token = _PLACE.set(place)
    try:
        yield
    finally:
        _PLACE.reset(token)


def sought_site() -> Site:
    return _SITE.get()


@contextmanager
def seeking(site: Site) -> Iterator[None]:
    token = _SITE.set(site)
    try:
        yield
    finally:
        _SITE.reset(token)
