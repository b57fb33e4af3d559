"""Marker trajectories from C3D, TRC, Vicon Nexus CSV, Qualisys TSV and OptiTrack Motive CSV."""

import re
from pathlib import Path

import xarray as xr

from gaitlib.errors import InputError, suggest
from gaitlib.reading import limits
from gaitlib.reading.options import in_sheet, may_quote
from gaitlib.reading.references.c3d import BLOCK_BYTES, C3D_KEY, C3d, Damaged
from gaitlib.reading.references.events import with_events
from gaitlib.reading.references.marker_data import METRES, REMEDY, marker_dataset, starting_at
from gaitlib.reading.references.marker_tables import read_motive, read_trc
from gaitlib.reading.references.nexus import is_nexus, read_nexus
from gaitlib.reading.references.plates import with_plates
from gaitlib.reading.references.qualisys import is_qualisys, read_qualisys
from gaitlib.reading.text.cells import find_header, key, open_text


def read_markers(path: str | Path) -> xr.Dataset:
    """`position(time, marker, axis)` in m, NaN in gaps. `attrs["up"]` is the format's usual up axis.

    Time counts from the start of the capture. A file's own contacts are `contact_after_s` its first frame.
    `attrs["start_assumed"]` marks a file that does not say where in the capture it starts.
    """
    path = Path(path)
    limits.check_file(path, limits.MAX_WHOLE_FILE_BYTES)
    with path.open("rb") as file:
        header = file.read(BLOCK_BYTES)
    if header[1:2] == C3D_KEY and b"\0" in header[2:]:  # text has no zeros
        return _read_c3d(path)
    rows = open_text(path).rows()
    if (row := find_header(rows, "datarate", "units")) is not None:
        return read_trc(path, rows, row)
    if (row := find_header(rows, "formatversion", "lengthunits")) is not None:
        return read_motive(path, rows, row)
    if is_qualisys(rows):
        return read_qualisys(path, rows)
    if is_nexus(rows):
        return read_nexus(path, rows)
    raise InputError(path, "it is not a marker file", REMEDY)


def _read_c3d(path: Path) -> xr.Dataset:
    try:
        file = C3d(path.read_bytes())
        positions, missing = file.points()
        names = file.texts("POINT:LABELS")
        events = file.events()
        units = set(file.texts("POINT:UNITS")[: file.point_count]) - {""}
    except (ValueError, IndexError, OverflowError) as error:
        detail = f" ({error})" if isinstance(error, Damaged) else " or cut off"
        raise InputError(path, f"the C3D file is damaged{detail}", REMEDY) from None
    if missing > 1:
        raise InputError(path, f"the C3D file is damaged: {missing} frames are cut off", REMEDY)
    names = (names + [""] * file.point_count)[: file.point_count]
    markers = marker_dataset(path, positions, names, file.rate_hz, " and ".join(sorted(units)), "z")
    markers = with_plates(markers, file, METRES[key(min(units))])
    return with_events(starting_at(markers, max(file.first_frame - 1, 0) / file.rate_hz), events)


def of_subject(markers: xr.Dataset, subject: str) -> xr.Dataset:
    """The markers named like `subject:LHEE` or `subject_LHEE`, and that person's events."""
    names = [
        re.sub(f"^{re.escape(subject)}_(?!.*:)", lambda _: f"{subject}:", str(name), flags=re.IGNORECASE)
        for name in markers["marker"].to_numpy()
    ]
    markers = markers.assign_coords(marker=names)
    prefixes = [name.rpartition(":")[0] for name in names]
    if key(subject) not in map(key, prefixes):
        if not any(prefixes):
            remedy = f"Remove {in_sheet('marker_subject', 'subject')}."
        elif may_quote():
            remedy = suggest(subject, set(prefixes) - {""})
        else:
            remedy = (
                "Correct marker_subject in the sheet; `gaitlib inspect` shows whose markers the file holds."
            )
        raise InputError(markers.attrs["source"], f"it has no markers of '{subject}'", remedy)
    markers = markers.isel(marker=[key(prefix) == key(subject) for prefix in prefixes])
    if "contact" in markers.dims:
        owners = markers["contact_subject"].values
        markers = markers.isel(contact=[key(name) == key(subject) for name in owners])
    return markers
