"""The options for reading a reference. Each is an argument of `read_reference`, a flag, and a study key."""

import math
import re
from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple

from gaitlib.errors import InputError, suggest
from gaitlib.reading.options import REFERENCE, Option, Text, option, seconds_in
from gaitlib.reading.text.cells import key, to_number

METRES = {"mm": 1e-3, "millimeters": 1e-3, "cm": 1e-2, "centimeters": 1e-2, "m": 1.0, "meters": 1.0}
SOURCES = "plates", "events", "markers"  # of a marker file's contacts, the best first
CAPTURE, FIRST_FRAME = EVENT_CLOCKS = "capture", "first frame"
MAX_BELT_M_S = 3.0  # of walking


class ReferenceOptions(NamedTuple):
    """A column is given by its heading, or by its number from 1."""

    # Of a marker file.
    contacts: Annotated[
        Text, Option("SOURCE", "plates, events or markers; otherwise the best that the file has")
    ] = None
    belt_speed_m_s: Annotated[float | None, Option("M_S", "a treadmill's speed, or 0 for overground")] = None
    up: Annotated[Text, Option("AXIS", "the laboratory's axis that points up")] = None
    events_from: Annotated[
        Text, Option("START", "where the events' times start: capture, or 'first frame'")
    ] = None
    # Of a table of footfalls.
    time_column: Annotated[Text, Option("COLUMN", "the time of each footfall")] = None
    time_unit: Annotated[Text, Option("U", "of those times")] = None
    side_column: Annotated[Text, Option("COLUMN", "the foot of each footfall")] = None
    left_value: Annotated[Text, Option("TEXT", "what stands for the left foot there, such as 0")] = None
    length_column: Annotated[Text, Option("COLUMN", "the length of the step that ends at each footfall")] = (
        None
    )
    length_unit: Annotated[Text, Option("U", "m, cm or mm")] = None
    pass_column: Annotated[Text, Option("COLUMN", "the column that tells the passes apart")] = None

    @property
    def names_columns(self) -> bool:
        return bool(self.time_column or self.side_column or self.length_column or self.pass_column)


NO_OPTIONS = ReferenceOptions()
OF_TABLES = ReferenceOptions._fields[ReferenceOptions._fields.index("time_column") :]
STUDY_KEYS = {REFERENCE + name: name for name in ReferenceOptions._fields}


def named(name: str, value: object = None) -> str:
    """An option as the reader of a message would type it."""
    return option(REFERENCE + name, value)


def reference_options(source: object, values: Mapping[str, Any]) -> ReferenceOptions:
    """Checked, and in their plain spelling."""
    if unknown := sorted(values.keys() - ReferenceOptions._fields):
        remedy = suggest(unknown[0], ReferenceOptions._fields)
        raise InputError(source, f"there is no option '{unknown[0]}'", remedy)
    given = {name: str(value).strip() for name, value in values.items() if value is not None}
    return ReferenceOptions(**{name: _checked(source, name, text) for name, text in given.items() if text})


def _checked(source: object, name: str, text: str) -> Any:
    def require(is_valid: object, wanted: str) -> None:
        if not is_valid:
            raise InputError(source, f"{named(name)} cannot be {text!r}", f"Give {wanted}.")

    plain = text.lower()
    if name == "belt_speed_m_s":
        speed_m_s = to_number(text)
        is_valid = math.isfinite(speed_m_s) and 0 <= speed_m_s <= MAX_BELT_M_S
        require(is_valid, f"metres per second up to {MAX_BELT_M_S:g}, or 0 for a walk overground")
        return speed_m_s
    if name == "contacts":
        require(plain in SOURCES, "plates, events or markers")
    elif name == "events_from":
        require(plain in EVENT_CLOCKS, "capture or first frame")
    elif name == "up":
        require(re.fullmatch("[-+]?[xyz]", plain), "an axis of the laboratory, such as +z")
    elif name == "time_unit":
        require(seconds_in(plain), "s, ms, or a multiple such as 1/120s for frames")
    elif name == "length_unit":
        require(key(plain) in METRES, "m, cm or mm")
    else:
        return text
    return plain
