"""From any reference's file to its Dataset."""

from pathlib import Path
from typing import Any

import xarray as xr

from gaitlib.errors import InputError, warn
from gaitlib.reading import limits
from gaitlib.reading.references.kinds import read_contacts, read_walkway, reference_kind
from gaitlib.reading.references.mobilised import read_mobilised_bouts
from gaitlib.reading.references.optical import of_subject, read_markers
from gaitlib.reading.references.options import ReferenceOptions, named, reference_options
from gaitlib.validation.contacts import Contacts
from gaitlib.validation.footfalls import bouts_reference, listed_reference, walkway_reference
from gaitlib.validation.optical import marker_reference

OF_MARKERS = "contacts", "belt_speed_m_s", "up", "events_from"


def read_reference(
    path: str | Path,
    contacts: str | None = None,
    *,
    subject: str | None = None,
    sensor: str | None = None,
    **options: Any,
) -> xr.Dataset:
    """Read a marker file, a walkway's export or a table of contacts, and check it against itself.

    The result has `contact_time` and `contact_side` along `contact`. Along `walk`, which is a straight pass, it has
    `start_s`, `end_s`, `cadence`, `step_length_m` and `speed_m_s`. A walk that fails a check is not `trusted`, and
    its `quality` names the cause and the remedy. Times are on the reference's own clock.

    For a marker file, `contacts` is "plates", "events" or "markers", and by default the best that the file has.
    `belt_speed_m_s` states a treadmill's speed, or with 0 that the walk was overground. `subject` names one of
    several people. For any table of footfalls, name its `time_column` and `side_column` and, if it has them, its
    `length_column` and `pass_column`, with `time_unit` and `length_unit`. `sensor` names the recording in a Mobilise-D
    file, as for `read`.

    >>> reference = gaitlib.read_reference("walk.c3d", contacts="plates")  # doctest: +SKIP
    """
    reference = opened(Path(path), reference_options(path, options | {"contacts": contacts}), subject, sensor)
    warn(path, [*reference.attrs["warnings"].splitlines(), *doubts(reference)])
    return reference


def opened(
    path: Path, options: ReferenceOptions, subject: str | None = None, sensor: str | None = None
) -> xr.Dataset:
    limits.check_file(path, limits.MAX_RECORDING_BYTES)
    kind = reference_kind(path, options)
    if kind == "markers":
        markers = read_markers(path)
        return marker_reference(of_subject(markers, subject) if subject else markers, options)
    if misplaced := [name for name in OF_MARKERS if getattr(options, name) is not None]:
        raise InputError(path, "it is not a marker file", f"Remove {named(misplaced[0])}.")
    if kind == "walkway":
        return walkway_reference(path, read_walkway(path, options))
    if path.suffix.lower() == ".mat":
        return bouts_reference(path, [Contacts.of(bout) for bout in read_mobilised_bouts(path, sensor)])
    return listed_reference(path, Contacts.of(read_contacts(path, options)))


def doubts(reference: xr.Dataset) -> list[str]:
    """Why it has no walk, or why walks are flagged for review."""
    flagged = dict.fromkeys(filter(None, reference["quality"].values.tolist()))
    return [*filter(None, [reference.attrs["reason"]]), *(f"flagged for review, as {why}" for why in flagged)]
