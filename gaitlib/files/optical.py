"""Marker trajectories from C3D, TRC and OptiTrack Motive CSV."""

from pathlib import Path

import numpy as np
import xarray as xr

from gaitlib.arrays import Array
from gaitlib.errors import InputError, suggest
from gaitlib.files import limits
from gaitlib.files.c3d import C3d
from gaitlib.files.text import cell, find_header, key, open_text, to_number

METRES = {"mm": 1e-3, "millimeters": 1e-3, "cm": 1e-2, "centimeters": 1e-2, "m": 1.0, "meters": 1.0}
MAX_POINTS = 50_000_000  # frames times markers
REMEDY = "Export the markers again as C3D, TRC or Motive CSV, with the header."


def read_markers(path: str | Path) -> xr.Dataset:
    """`position(time, marker, axis)` in m, NaN in gaps. `attrs["up"]` is the format's usual up axis.

    Time counts from the start of the capture. A C3D's own contacts are `contact_after_s` its first frame.
    """
    path = Path(path)
    limits.check_file(path, limits.MAX_WHOLE_FILE_BYTES)
    with path.open("rb") as file:
        is_c3d = file.read(2)[1:] == b"\x50" and b"\0" in file.read(510)
    if is_c3d:
        return _read_c3d(path)
    rows = open_text(path).rows()
    if (row := find_header(rows, "datarate", "units")) is not None:
        return _read_trc(path, rows, row)
    if (row := find_header(rows, "formatversion", "lengthunits")) is not None:
        return _read_motive(path, rows, row)
    raise InputError(path, "it is not a marker file", REMEDY)


def marker_dataset(
    source: object, positions: Array, names: list[str], rate_hz: float, unit: str, up: str
) -> xr.Dataset:
    if key(unit) not in METRES or not 1 <= rate_hz <= 1e5 or not positions.size:
        raise InputError(
            source, f"its rate ({rate_hz}), length unit ('{unit}') or frames are missing", REMEDY
        )
    positions = np.where((positions == 0).all(axis=2, keepdims=True), np.nan, positions) * METRES[key(unit)]
    return xr.Dataset(
        {"position": (("time", "marker", "axis"), positions, {"units": "m", "long_name": "marker position"})},
        {"time": np.arange(len(positions)) / rate_hz, "marker": names, "axis": ["x", "y", "z"]},
        {"source": str(source), "rate_hz": float(rate_hz), "up": up},
    )


def _read_c3d(path: Path) -> xr.Dataset:
    try:
        file = C3d(path.read_bytes())
        (positions, missing), names, events = file.points(), file.texts("POINT:LABELS"), file.contacts()
        units = set(file.texts("POINT:UNITS")[: file.point_count]) - {""}
    except (ValueError, IndexError, OverflowError) as error:
        raise InputError(path, f"the C3D file is damaged ({error})", REMEDY) from None
    if missing > 1:
        raise InputError(path, f"the C3D file is damaged: {missing} frames are cut off", REMEDY)
    names = (names + [""] * file.point_count)[: file.point_count]
    markers = marker_dataset(path, positions, names, file.rate_hz, " and ".join(sorted(units)), "z")
    start_s = max(file.first_frame - 1, 0) / file.rate_hz
    markers = markers.assign_coords(time=markers.time + start_s)
    if not events:
        return markers
    time_s, is_left, subjects = map(np.array, zip(*events, strict=True))
    columns = {"contact_after_s": time_s - start_s, "contact_is_left": is_left, "contact_subject": subjects}
    return markers.assign({name: ("contact", values) for name, values in columns.items()})


def of_subject(markers: xr.Dataset, subject: str) -> xr.Dataset:
    """The markers named like `subject:LHEE`, and that person's events."""
    prefixes = [str(name).rpartition(":")[0] for name in markers["marker"].to_numpy()]
    if key(subject) not in map(key, prefixes):
        remedy = suggest(subject, set(prefixes) - {""}) if any(prefixes) else "Empty marker_subject."
        raise InputError(markers.attrs["source"], f"it has no markers of '{subject}'", remedy)
    markers = markers.isel(marker=[key(prefix) == key(subject) for prefix in prefixes])
    if "contact" in markers.dims:
        markers = markers.isel(
            contact=[key(name) == key(subject) for name in markers["contact_subject"].values]
        )
    return markers


def _from_first_row(markers: xr.Dataset, rows: list[list[str]], first_frame: int) -> xr.Dataset:
    """A cropped file starts at the time of its first row or, where that is missing, of its frame number."""
    frame, time_s = next(
        (to_number(r[0]), to_number(cell(r, 1))) for r in rows if r and np.isfinite(to_number(r[0]))
    )
    by_frame_s = (frame - first_frame) / markers.attrs["rate_hz"]
    is_own_time = np.isfinite(time_s) and abs(time_s - by_frame_s) > 0.001  # and not merely rounded
    return markers.assign_coords(time=markers.time + (time_s if is_own_time else by_frame_s))


def _read_trc(path: Path, rows: list[list[str]], row: int) -> xr.Dataset:
    header = find_header(rows, "frame", "time")
    if header is None:
        raise InputError(path, "the row of marker names is missing", REMEDY)
    about = dict(zip(map(key, rows[row]), next(filter(None, rows[row + 1 :]), []), strict=False))
    columns = {name: i for i, name in enumerate(rows[header]) if name and i >= 2}
    positions = _positions(path, rows[header + 1 :], list(columns.values()))
    rate_hz = to_number(about.get("datarate", ""))
    markers = marker_dataset(path, positions, list(columns), rate_hz, about.get("units", ""), "y")
    return _from_first_row(markers, rows[header + 1 :], 1)


def _read_motive(path: Path, rows: list[list[str]], row: int) -> xr.Dataset:
    about = dict(zip(map(key, rows[row][::2]), rows[row][1::2], strict=False))
    header, names = find_header(rows, "frame", "x"), find_header(rows, "name")
    if header is None or names is None:
        raise InputError(path, "the rows of marker names and axes are missing", REMEDY)
    columns: dict[str, int] = {}
    for i, axis in enumerate(rows[header]):
        if key(axis) == "x" and key(cell(rows[header - 1], i)) == "position":
            columns.setdefault(cell(rows[names], i), i)
    positions = _positions(path, rows[header + 1 :], list(columns.values()))
    rate_hz = to_number(about.get("exportframerate") or about.get("captureframerate", ""))
    markers = marker_dataset(path, positions, list(columns), rate_hz, about.get("lengthunits", ""), "y")
    return _from_first_row(markers, rows[header + 1 :], 0)


def _positions(path: Path, rows: list[list[str]], first_columns: list[int]) -> Array:
    """Rows are placed by their frame numbers, as the times may be rounded and frames left out."""
    rows = [row for row in rows if row and np.isfinite(to_number(row[0]))]
    frames = np.array([to_number(row[0]) for row in rows]).clip(-1e12, 1e12).astype(int)
    if (
        not len(frames)
        or (np.diff(frames) <= 0).any()
        or np.ptp(frames) * max(1, len(first_columns)) > MAX_POINTS
    ):
        raise InputError(path, "its frame numbers are missing, out of order or too far apart", REMEDY)
    positions = np.full((frames[-1] - frames[0] + 1, len(first_columns), 3), np.nan)
    for frame, row in zip(frames - frames[0], rows, strict=True):
        positions[frame].flat = [
            to_number(cell(row, i + axis) or "nan") for i in first_columns for axis in range(3)
        ]
    return positions
