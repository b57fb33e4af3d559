"""Recognise a recording's format by its content, and find the recordings in a folder."""

import zipfile
from collections.abc import Sequence
from pathlib import Path

from gaitlib.errors import InputError
from gaitlib.files import limits
from gaitlib.files.source import Source

ENDINGS = {".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xls", ".cwa", ".bin", ".h5", ".hdf5", ".gt3x"}
BIDS_SIDECARS = ("_channels.tsv", "_events.tsv", "_scans.tsv", "participants.tsv")


def open_source(path: Path, sensor: str | None = None, columns: Sequence[str] | str | None = None) -> Source:
    limits.check_file(path, limits.MAX_RECORDING_BYTES)
    try:
        with path.open("rb") as file:
            start = file.read(64)
    except OSError as error:
        raise InputError(path, f"it cannot be opened ({error.strerror})", "Check its permissions.") from None
    # Each reader is imported only when needed: a batch of CSV files should not wait for HDF5.
    if start.startswith(b"MD\xfc\x03"):
        from gaitlib.files.axivity import read_axivity

        return read_axivity(path)
    if start.startswith(b"\x89HDF"):
        from gaitlib.files.apdm import read_apdm

        return read_apdm(path, sensor)
    if start.startswith(b"Device Identity"):
        from gaitlib.files.geneactiv import read_geneactiv

        return read_geneactiv(path)
    if path.suffix.lower() == ".gt3x" or _is_gt3x(path):
        raise InputError(path, "ActiGraph's .gt3x is not read", "Export the raw data from ActiLife as CSV.")
    from gaitlib.files.table import read_table

    return read_table(path, sensor, _column_list(path, columns))


def find_recordings(folder: Path) -> list[Path]:
    """The files below a folder that have a recording's ending, without hidden files and sidecars."""
    return [
        path
        for path in sorted(folder.rglob("*"))
        if path.is_file()
        and path.suffix.lower() in ENDINGS
        and not path.name.endswith(BIDS_SIDECARS)
        and not any(part.startswith((".", "~$")) for part in path.relative_to(folder).parts)
    ]


def _is_gt3x(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return "info.txt" in archive.namelist()
    except zipfile.BadZipFile:
        return False


def _column_list(path: Path, columns: Sequence[str] | str | None) -> list[str] | None:
    if columns is None:
        return None
    names = [str(name).strip() for name in (columns.split(",") if isinstance(columns, str) else columns)]
    if len(names) not in (3, 4) or len(set(names)) < len(names):
        raise InputError(
            path, f"the columns {names} are not 3 or 4 different ones", "Give X,Y,Z or TIME,X,Y,Z."
        )
    return names
