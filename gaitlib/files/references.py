"""Which kind of reference a file holds, and plain lists of contacts."""

from pathlib import Path
from typing import Literal

from gaitlib.errors import InputError
from gaitlib.files.gaitrite import WalkwayPass, read_gaitrite
from gaitlib.files.optogait import read_optogait
from gaitlib.files.text import cell, find_header, key, open_text, to_number

Kind = Literal["markers", "walkway", "contacts"]
TIME_KEYS, SIDE_KEYS = ("times", "contacttime", "time"), ("side", "contactside")


def reference_kind(path: Path) -> Kind:
    if path.suffix.lower() == ".c3d":
        return "markers"
    if path.suffix.lower() == ".mat":  # Mobilise-D's, which holds the recording too
        return "contacts"
    keys = {key(name) for row in open_text(path).head[:30] for name in row}
    if keys & {"datarate", "lengthunits"}:
        return "markers"
    return "walkway" if keys & {"firstcontacttime", "steptimesecl", "tcontact"} else "contacts"


def read_walkway(path: Path) -> list[WalkwayPass]:
    """The passes in a GAITRite or OptoGait export."""
    is_optogait = find_header(open_text(path).head, "tcontact") is not None
    return read_optogait(path) if is_optogait else read_gaitrite(path)


def read_contacts(path: Path) -> list[tuple[float, bool]]:
    """Time and "is left" of each contact in a table with the columns time_s and side."""
    rows = open_text(path).rows()
    found = [(find_header(rows, time, side), time, side) for time in TIME_KEYS for side in SIDE_KEYS]
    header, *names = next((entry for entry in found if entry[0] is not None), found[0])
    if header is None:
        raise InputError(
            path,
            "it is no walkway export, marker file or list of contacts",
            "A list of contacts needs the columns time_s and side.",
        )
    columns = [list(map(key, rows[header])).index(name) for name in names]
    contacts = []
    for line, row in enumerate(rows[header + 1 :], header + 2):
        time, side = (cell(row, column).lower() for column in columns)
        if not (time or side):
            continue
        if side not in ("l", "left", "r", "right") or not abs(to_number(time)) < float("inf"):
            raise InputError(path, f"line {line} is no contact", "Give a time in s, and left or right.")
        contacts.append((to_number(time), side.startswith("l")))
    if len(contacts) < 2:
        raise InputError(path, "it lists fewer than two contacts", "Export them again.")
    return sorted(contacts)
