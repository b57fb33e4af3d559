"""Markers in tables with a row for each frame: what all such share, TRC and OptiTrack Motive CSV."""

import math
import re
from pathlib import Path

import numpy as np
import xarray as xr

from gaitlib.arrays import Array
from gaitlib.errors import InputError
from gaitlib.reading.references.marker_data import REMEDY, marker_dataset, starting_at
from gaitlib.reading.text.cells import HEAD_LINES, cell, find_header, key, to_number

MAX_POINTS = 50_000_000  # frames times markers
MAX_FRAME = 1e12  # a larger number would overflow as an integer


def numbered_rows(rows: list[list[str]]) -> list[list[str]]:
    return [row for row in rows if row and np.isfinite(to_number(row[0]))]


def from_first_row(markers: xr.Dataset, rows: list[list[str]], first_frame: int) -> xr.Dataset:
    """A cropped file starts at the time of its first row or, where that is missing, of its frame number."""
    first = numbered_rows(rows)[0]
    frame, time_s = to_number(first[0]), to_number(cell(first, 1))
    by_frame_s = (frame - first_frame) / markers.attrs["rate_hz"]
    is_own_time = np.isfinite(time_s) and abs(time_s - by_frame_s) > 0.001  # and not merely rounded
    return starting_at(markers, time_s if is_own_time else by_frame_s)


def read_trc(path: Path, rows: list[list[str]], row: int) -> xr.Dataset:
    is_header = (
        key(cell(row, 0)) == "frame" and key(cell(row, 1)).startswith("time") for row in rows[:HEAD_LINES]
    )
    header = next((index for index, found in enumerate(is_header) if found), None)
    if header is None:
        raise InputError(path, "the row of marker names is missing", REMEDY)
    values = next(filter(None, rows[row + 1 :]), [])
    titles = list(filter(None, rows[row]))
    is_spread = len(list(filter(None, values))) == len(titles)  # some programs double a few of the tabs
    pairs = (
        zip(titles, filter(None, values), strict=True) if is_spread else zip(rows[row], values, strict=False)
    )
    about = {key(title): value for title, value in pairs}
    places = [i for i, name in enumerate(rows[header]) if name and i >= 2]
    stand_above_x = all(i % 3 == 2 for i in places)  # others part the names by a single tab
    columns = {rows[header][i]: i if stand_above_x else 2 + 3 * n for n, i in enumerate(places)}
    positions = frame_positions(path, rows[header + 1 :], list(columns.values()))
    rate_hz = to_number(about.get("datarate", ""))
    markers = marker_dataset(path, positions, list(columns), rate_hz, about.get("units", ""), "y")
    return from_first_row(markers, rows[header + 1 :], first_frame=1)


def read_motive(path: Path, rows: list[list[str]], row: int) -> xr.Dataset:
    about = dict(zip(map(key, rows[row][::2]), rows[row][1::2], strict=False))
    header, names = find_header(rows, "frame", "x"), find_header(rows, "name")
    if header is None or names is None:
        raise InputError(path, "the rows of marker names and axes are missing", REMEDY)
    kinds = find_header(rows, "type")
    columns: dict[str, int] = {}
    for i, axis in enumerate(rows[header]):
        # In local coordinates, a bone's position counts from its parent bone. Markers are always global.
        is_bone = kinds is not None and key(cell(rows[kinds], i)) == "bone"
        is_local = is_bone and key(about.get("coordinatespace", "")) == "local"
        if key(axis) == "x" and key(cell(rows[header - 1], i)) == "position" and not is_local:
            columns.setdefault(cell(rows[names], i), i)
    positions = frame_positions(path, rows[header + 1 :], list(columns.values()))
    rate_hz = to_number(about.get("exportframerate") or about.get("captureframerate", ""))
    markers = marker_dataset(path, positions, list(columns), rate_hz, about.get("lengthunits", ""), "y")
    return from_first_row(markers, rows[header + 1 :], first_frame=0)


def frame_positions(path: Path, rows: list[list[str]], first_columns: list[int]) -> Array:
    """Rows are placed by their frame numbers, as the times may be rounded and frames left out."""
    rows = numbered_rows(rows)
    frames = np.array([to_number(row[0]) for row in rows]).clip(-MAX_FRAME, MAX_FRAME).astype(int)
    in_order = len(frames) > 0 and (np.diff(frames) > 0).all()
    if not in_order or np.ptp(frames) * max(1, len(first_columns)) > MAX_POINTS:
        raise InputError(path, "its frame numbers are missing, out of order or too far apart", REMEDY)
    positions = np.full((frames[-1] - frames[0] + 1, len(first_columns), 3), np.nan)
    for frame, row in zip(frames - frames[0], rows, strict=True):
        positions[frame].flat = [_coordinate(path, row, i + axis) for i in first_columns for axis in range(3)]
    return positions


def _coordinate(path: Path, row: list[str], column: int) -> float:
    """Words such as NULL mark a gap, and so does Windows's -1.#IND. Other text with digits is a damaged number."""
    text = cell(row, column)
    value = to_number(text or "nan")
    if math.isnan(value) and "#" not in text and re.search(r"\d", text):
        raise InputError(path, f"a coordinate of frame {to_number(row[0]):.0f} is no number", REMEDY)
    return value
