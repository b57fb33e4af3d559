"""Vicon Nexus's CSV export: sections under titles, of which Trajectories and Events are read."""

from itertools import takewhile
from pathlib import Path

import xarray as xr

from gaitlib.errors import InputError
from gaitlib.reading.references.events import Labelled, with_events
from gaitlib.reading.references.marker_data import marker_dataset, starting_at
from gaitlib.reading.references.marker_tables import frame_positions, numbered_rows
from gaitlib.reading.text.cells import HEAD_LINES, cell, find_header, key, to_number

EVENT_KEYS = "times", "name", "context", "subject"
REMEDY = "In Nexus, export ASCII with the trajectories and their header, or export a C3D file."

Rows = list[list[str]]


def is_nexus(rows: Rows) -> bool:
    """By any section, as thousands of other rows may come before the trajectories."""
    headings = ("frame", "subframe"), ("subject", "context", "name")
    has_heading = any(find_header(rows, *keys) is not None for keys in headings)
    return has_heading or bool(_sections(rows[:HEAD_LINES], "trajectories"))


def read_nexus(path: Path, rows: Rows) -> xr.Dataset:
    rows = [row for row in rows if row]
    starts = _sections(rows, "trajectories")
    if len(starts) != 1:
        raise InputError(path, f"it has {len(starts) or 'no'} Trajectories sections instead of one", REMEDY)
    section = _section(rows, starts[0])
    if len(section) < 5 or find_header(section, "frame", "x", "y", "z") != 2:
        raise InputError(path, "its trajectories lack the rate, names, axes, units or frames", REMEDY)
    (rate, *_), names, axes, units, *frames = section
    # Velocities and accelerations stand under the same names and axes, in other units.
    columns = [
        i
        for i in range(len(axes))
        if [axis.upper() for axis in axes[i : i + 3]] == ["X", "Y", "Z"] and "/" not in cell(units, i)
    ]
    if not columns or key(axes[0]) != "frame":
        raise InputError(path, "its trajectories have no positions after the frame number", REMEDY)
    unit = " and ".join(sorted({key(cell(units, i)) for i in columns}))
    positions = frame_positions(path, frames, columns)
    markers = marker_dataset(path, positions, [cell(names, i) for i in columns], to_number(rate), unit, "z")
    start_s = (to_number(numbered_rows(frames)[0][0]) - 1) / markers.attrs["rate_hz"]
    return with_events(starting_at(markers, start_s), _events(rows))


def _sections(rows: Rows, title: str) -> list[int]:
    return [index for index, row in enumerate(rows) if len(row) == 1 and key(row[0]) == title]


def _section(rows: Rows, title_row: int) -> Rows:
    """The rows up to the next title."""

    def belongs(row: list[str]) -> bool:
        return not (len(row) == 1 and row[0][0].isalpha())

    return list(takewhile(belongs, rows[title_row + 1 :]))


def _events(rows: Rows) -> list[Labelled]:
    events = []
    for start in _sections(rows, "events"):
        section = _section(rows, start)
        if (header := find_header(section, *EVENT_KEYS)) is not None:
            columns = [list(map(key, section[header])).index(name) for name in EVENT_KEYS]
            for row in section[header + 1 :]:
                time, label, context, subject = (cell(row, column) for column in columns)
                events.append((to_number(time), label, context, subject))
    return events
