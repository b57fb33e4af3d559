"""Recognise a recording's format by its content, and find the recordings in a folder."""

from collections.abc import Sequence
from pathlib import Path

from gaitlib.errors import InputError
from gaitlib.reading import archives, limits
from gaitlib.reading.devices.actigraph.reader import is_gt3x, read_gt3x
from gaitlib.reading.devices.actigraph.zip_members import ZIP
from gaitlib.reading.devices.phones import with_right_signs
from gaitlib.reading.options import NO_OPTIONS, TableOptions
from gaitlib.reading.raw import Source
from gaitlib.reading.text.cells import GZIP, first_bytes

ENDINGS = {".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xls", ".cwa", ".bin", ".h5", ".hdf5", ".gt3x"}
ENDINGS |= {".mat", ".gz", ".zip"}
BIDS_SIDECARS = ("_channels.tsv", "_events.tsv", "_scans.tsv", "participants.tsv")
CWA, HDF5, MATLAB, GENEACTIV = b"MD\xfc\x03", b"\x89HDF", b"MATLAB ", b"Device Identity"  # first bytes


def open_source(
    path: Path,
    sensor: str | None = None,
    columns: Sequence[str] | str | None = None,
    phone: str | None = None,
    *,
    unpack: bool = True,
    table: TableOptions = NO_OPTIONS,
) -> Source:
    """The source lists under `unused` the options that have no effect on it."""
    limits.check_file(path, limits.MAX_RECORDING_BYTES)
    try:
        with path.open("rb") as file:
            start = file.read(64)
    except OSError as error:
        raise InputError(path, f"it cannot be opened ({error.strerror})", "Check its permissions.") from None
    unpacked = first_bytes(path) if start.startswith(GZIP) else start
    # Text is read straight from its gzip, but these are read from a file of their own.
    is_packed_binary = start.startswith(GZIP) and unpacked.startswith((CWA, HDF5, MATLAB, ZIP))
    if unpack and (is_packed_binary or archives.is_archive(path, start)):
        return archives.read_archive(
            path,
            sensor,
            lambda member, wanted: open_source(member, wanted, columns, phone, unpack=False, table=table),
        )
    if source := _device_file(path, unpacked, sensor):
        source.is_table = False
        given = {"columns": columns, "phone": phone, "sensor": None if source.sensor else sensor}
        source.unused += [name for name, value in given.items() if value is not None] + table.given()
        return source
    from gaitlib.reading.tables.reader import read_table

    names = _column_list(path, columns)
    source = read_table(path, sensor, names, table)
    return with_right_signs(source, path, phone, lambda other: read_table(other, None, names, table))


def _device_file(path: Path, start: bytes, sensor: str | None) -> Source | None:
    """Each reader is imported only when needed: CSV files should neither wait for HDF5 nor fail without it."""
    if is_gt3x(path):
        return read_gt3x(path)
    if start.startswith(CWA):
        from gaitlib.reading.devices.axivity import read_axivity

        return read_axivity(path)
    if start.startswith(HDF5):
        try:
            from gaitlib.reading.devices.apdm import read_apdm
        except ImportError:
            raise InputError(
                path, "reading it takes h5py, which is missing", "Run `pip install h5py`."
            ) from None
        return read_apdm(path, sensor)
    if start.startswith(MATLAB):
        from gaitlib.reading.devices.mobilised import read_mobilised

        return read_mobilised(path, sensor)
    if start.startswith(GENEACTIV):
        from gaitlib.reading.devices.geneactiv import read_geneactiv

        return read_geneactiv(path)
    return None


def visible_files(folder: Path) -> list[Path]:
    return [
        path
        for path in sorted(folder.rglob("*"))
        if path.is_file() and not any(part.startswith((".", "~$")) for part in path.relative_to(folder).parts)
    ]


def find_recordings(folder: Path) -> list[Path]:
    """The files below a folder that have a recording's ending, without hidden files and sidecars."""
    return [
        path
        for path in visible_files(folder)
        if path.suffix.lower() in ENDINGS and not path.name.endswith((*BIDS_SIDECARS, "infoForAlgo.mat"))
    ]


def _column_list(path: Path, columns: Sequence[str] | str | None) -> list[str] | None:
    if columns is None:
        return None
    names = [str(name).strip() for name in (columns.split(",") if isinstance(columns, str) else columns)]
    if len(names) not in (3, 4, 6, 7) or len(set(names)) < len(names):
        raise InputError(
            path,
            f"the columns {names} are not 3, 4, 6 or 7 different ones",
            "Give X,Y,Z or TIME,X,Y,Z, and then any gyroscope's three.",
        )
    return names
