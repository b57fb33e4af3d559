"""Qualisys Track Manager's TSV export of 3D data, which is always in mm."""

import re
from pathlib import Path

import numpy as np
import xarray as xr

from gaitlib.errors import InputError
from gaitlib.reading.references.events import with_events
from gaitlib.reading.references.marker_data import marker_dataset
from gaitlib.reading.references.marker_tables import MAX_FRAME, frame_positions, from_first_row
from gaitlib.reading.text.cells import HEAD_LINES, cell, key, to_number

GAPS = "", "null", "nan", "na"
POINT_TYPES = "measured", "gapfilled", "virtual", "edited", "mixed", "missing"
ROUNDING_S = 0.011  # of two times that are written with two decimals
RATE_TOLERANCE = 0.001
REMEDY = "In QTM, export the 3D data as TSV with the header, the column header and time data for every frame."

Rows = list[list[str]]


def is_qualisys(rows: Rows) -> bool:
    keywords = {key(row[0]) for row in rows[:HEAD_LINES] if row}
    return "noofframes" in keywords or {"frequency", "markernames"} <= keywords


def read_qualisys(path: Path, rows: Rows) -> xr.Dataset:
    names_row = next((i for i, row in enumerate(rows) if key(cell(row, 0)) == "markernames"), None)
    if names_row is None:
        raise InputError(path, "it names no markers", REMEDY)
    start = next((i for i in range(names_row, len(rows)) if _is_frame(rows[i])), len(rows))
    about = {key(row[0]): row[1:] for row in rows[:start] if len(row) > 1}
    if key(about.get("dataincluded", ["3D"])[0]) != "3d" or start == len(rows):
        raise InputError(path, "it holds no 3D positions", REMEDY)
    rate_hz = to_number(about.get("frequency", [""])[0])
    frames = [row for row in rows[start:] if row]
    heading = next((row for row in rows[names_row + 1 : start] if _is_heading(row)), None)
    if heading:
        names, columns = _named_columns(heading)
        is_timed = key(heading[0]) == "frame"
        if len(names) != len(rows[names_row]) - 1:
            raise InputError(path, "its column headings do not match its marker names", REMEDY)
    else:
        names = rows[names_row][1:]
        is_timed = _keeps_time(frames, rate_hz)
        columns = _counted_columns(path, frames, len(names), 2 if is_timed else 0)
    if not is_timed:
        header_end = max(i for i in range(start) if rows[i]) + 1
        numbered = _numbered(path, rows[header_end:], to_number(about.get("noofframes", [""])[0]))
        positions = frame_positions(path, numbered, [column + 1 for column in columns])
        return marker_dataset(path, positions, names, rate_hz, "mm", "z").assign_attrs(start_assumed=1)

    markers = marker_dataset(path, frame_positions(path, frames, columns), names, rate_hz, "mm", "z")
    if heading and key(heading[1]) != "time":
        frames = [row[:1] for row in frames]
    elif not _keeps_time(frames, rate_hz):
        raise InputError(path, f"its frames and times contradict its FREQUENCY of {rate_hz:g} Hz", REMEDY)
    events = [row for row in rows[:start] if key(cell(row, 0)) == "event"]  # with a name, a frame and a time
    labelled = [(to_number(cell(row, 3)), cell(row, 1), "", "") for row in events]
    return with_events(from_first_row(markers, frames, first_frame=1), labelled)


def _is_frame(row: list[str]) -> bool:
    return len(row) > 1 and (key(row[0]) in GAPS or np.isfinite(to_number(row[0]))) and not _is_heading(row)


def _is_heading(row: list[str]) -> bool:
    return bool(_named_columns(row)[0]) and key(row[0]) not in ("event", "description")


def _named_columns(heading: list[str]) -> tuple[list[str], list[int]]:
    """The name and first column of each `NAME X`, `NAME Y`, `NAME Z`."""
    names, columns = [], []
    for i, title in enumerate(heading):
        if match := re.fullmatch(r"(.+?)(?:[ _]pos)?[ _]x", title, re.IGNORECASE):
            stem = key(title)[:-1]
            if [key(other) for other in heading[i + 1 : i + 3]] == [f"{stem}y", f"{stem}z"]:
                names.append(match[1])
                columns.append(i)
    return names, columns


def _keeps_time(frames: Rows, rate_hz: float) -> bool:
    """Whether the first two columns are frame numbers and their times."""
    numbers = np.array([[to_number(row[0]), to_number(cell(row, 1))] for row in frames])
    frame, time_s = numbers[np.isfinite(numbers).all(axis=1)].clip(-MAX_FRAME, MAX_FRAME).T
    if not len(frame) or not rate_hz >= 1 or (frame % 1).any() or (np.diff(frame) <= 0).any():
        return False
    elapsed_s = (frame - frame[0]) / rate_hz
    return bool((np.abs(time_s - time_s[0] - elapsed_s) <= ROUNDING_S + RATE_TOLERANCE * elapsed_s).all())


def _counted_columns(path: Path, frames: Rows, markers: int, first: int) -> list[int]:
    """Each marker has X, Y, Z and perhaps its type. Markers that are never seen may leave the last ones empty."""
    step = 4 if any(key(cell(row, first + 3)) in POINT_TYPES for row in frames[:HEAD_LINES]) else 3
    width, expected = max(map(len, frames)), first + step * markers
    if width > expected or (expected - width) % step:
        raise InputError(path, f"its {width} columns do not match its {markers} marker names", REMEDY)
    return list(range(first, expected, step))


def _numbered(path: Path, rows: Rows, count: float) -> Rows:
    """Only its place times a row, so none may be lost. An empty one is a spacer or a frame without markers."""
    filled = [row for row in rows if row]
    if len(filled) != count:
        if not len(filled) < count <= len(rows) or any(rows[int(count) :]):
            raise InputError(path, f"it has {len(filled)} frames, but NO_OF_FRAMES is {count:g}", REMEDY)
        filled = rows[: int(count)]
    return [[str(number), *row] for number, row in enumerate(filled, 1)]
