"""Which kind of reference a file holds, and plain lists of contacts."""

import math
from itertools import product
from pathlib import Path
from typing import Literal

from gaitlib.errors import InputError
from gaitlib.reading.options import seconds_in
from gaitlib.reading.references.footfalls import WalkwayPass, is_same_value, known_layout, unknown_layout
from gaitlib.reading.references.gaitrite import read_gaitrite
from gaitlib.reading.references.nexus import is_nexus
from gaitlib.reading.references.options import NO_OPTIONS, ReferenceOptions
from gaitlib.reading.references.optogait import find_optogait, read_optogait
from gaitlib.reading.references.qualisys import is_qualisys
from gaitlib.reading.references.saved import CONTACTS, read_saved_walkway, saved_columns
from gaitlib.reading.text.cells import cell, find_header, key, open_text, to_number

Kind = Literal["markers", "walkway", "contacts"]
TIME_KEYS, SIDE_KEYS = ("times", "contacttime", "time"), ("side", "contactside")
GAITRITE_KEYS = {"firstcontacttime", "steptimesecl"}


def reference_kind(path: Path, options: ReferenceOptions = NO_OPTIONS) -> Kind:
    if path.suffix.lower() == ".c3d":
        return "markers"
    if path.suffix.lower() == ".mat":  # Mobilise-D's, which holds the recording too
        return "contacts"
    head = open_text(path).head
    if saved := saved_columns(path, head):
        return "contacts" if saved == CONTACTS else "walkway"
    keys = {key(name) for row in head[:30] for name in row}
    if keys & {"datarate", "lengthunits"} or is_qualisys(head):
        return "markers"
    if is_nexus(head) and keys.isdisjoint(SIDE_KEYS):  # a list of contacts may keep its other columns
        return "markers"
    is_walkway = options.names_columns or keys & GAITRITE_KEYS or known_layout(head) or find_optogait(path)
    return "walkway" if is_walkway else "contacts"


def is_reference(path: Path) -> bool:
    """Whether a file is a reference of a known layout. A Mobilise-D file may be a recording alone."""
    if path.suffix.lower() == ".mat":
        return False
    try:
        return reference_kind(path) != "contacts" or bool(_contact_columns(path, open_text(path).head))
    except InputError:
        return False


def read_walkway(path: Path, options: ReferenceOptions = NO_OPTIONS) -> list[WalkwayPass]:
    """The passes in a GAITRite, PKMAS or OptoGait export, or in a table whose columns the options name."""
    if saved_columns(path, open_text(path).head):  # its options were applied when it was saved
        return read_saved_walkway(path)
    is_optogait = not options.names_columns and find_optogait(path)
    return read_optogait(path) if is_optogait else read_gaitrite(path, options)


def read_contacts(path: Path, options: ReferenceOptions = NO_OPTIONS) -> list[tuple[float, bool]]:
    """Time and "is left" of each contact in a table with the columns time_s and side."""
    rows = open_text(path).rows()
    options = NO_OPTIONS if saved_columns(path, rows) else options
    header, columns = _contact_columns(path, rows)
    seconds = seconds_in(options.time_unit or "s") or 1.0
    contacts = []
    for line, row in enumerate(rows[header + 1 :], header + 2):
        time, side = (cell(row, column).lower() for column in columns)
        if not (time or side):
            continue
        if options.left_value and side:
            side = "left" if is_same_value(side, options.left_value) else "right"
        if side not in ("l", "left", "r", "right") or not math.isfinite(to_number(time)):
            raise InputError(path, f"line {line} is no contact", "Give a time in s, and left or right.")
        contacts.append((seconds * to_number(time), side.startswith("l")))
    if len(contacts) < 2:
        raise InputError(path, "it lists fewer than two contacts", "Export them again.")
    return sorted(contacts)


def _contact_columns(path: Path, rows: list[list[str]]) -> tuple[int, list[int]]:
    """The header's row, and the columns of time and side."""
    for names in product(TIME_KEYS, SIDE_KEYS):
        if (header := find_header(rows, *names)) is not None:
            keys = [key(title) for title in rows[header]]
            return header, [keys.index(name) for name in names]
    raise unknown_layout(
        path, rows, "it is no marker file, known walkway export, or table with time_s and side"
    )
