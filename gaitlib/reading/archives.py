"""Recordings inside gzip and zip files."""

import errno
import gzip
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path, PurePosixPath

from gaitlib.errors import InputError
from gaitlib.reading import limits
from gaitlib.reading.devices.actigraph.reader import is_gt3x
from gaitlib.reading.devices.actigraph.zip_members import ZIP
from gaitlib.reading.raw import Block, Source
from gaitlib.reading.tables.columns import choose_label
from gaitlib.reading.text.cells import GZIP, key

# Of an app's several files, the one with gravity comes first.
PREFERRED = "totalacceleration", "accelerometeruncalibrated", "accelerometer", "rawdata"
MAX_MEMBERS = 1000
FAULTS = zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError, UnicodeError
Opener = Callable[[Path, str | None], Source]


def is_archive(path: Path, start: bytes) -> bool:
    """A workbook is none, nor is a .gt3x."""
    if not start.startswith(ZIP) or is_gt3x(path):
        return False
    with _readable(path), zipfile.ZipFile(path) as archive:
        return "xl/workbook.xml" not in archive.namelist()


def read_archive(path: Path, sensor: str | None, open_member: Opener) -> Source:
    """Unpacked whole, as an app keeps its metadata in other files. `sensor` may name a member."""
    folder = tempfile.TemporaryDirectory()
    with _readable(path):
        members = _unpack(path, Path(folder.name))
    with _named(path, folder.name):
        source = _choose(path, members, sensor, open_member)

    def blocks() -> Iterator[Block]:
        with folder, _named(path, folder.name):
            yield from source.blocks

    return replace(source, name=str(path), blocks=blocks())


def _unpack(path: Path, folder: Path) -> dict[str, Path]:
    """Each member's name, and where it now lies."""
    with path.open("rb") as file:
        is_gzip = file.read(len(GZIP)) == GZIP
    if is_gzip:
        with gzip.open(path) as packed, (folder / path.stem).open("wb") as plain:
            while plain.write(packed.read(2**24)):
                _check_size(path, plain.tell(), 1)
        return {path.stem: folder / path.stem}
    members = {}
    with zipfile.ZipFile(path) as archive:
        _check_size(path, sum(info.file_size for info in archive.infolist()), len(archive.infolist()))
        for info in archive.infolist():
            name = PurePosixPath(info.filename.lstrip("/"))
            is_hidden = any(part.startswith((".", "__MACOSX")) for part in name.parts)  # so is ".."
            if not name.parts or info.is_dir() or is_hidden:
                continue
            members[str(name)] = target = folder / name
            target.parent.mkdir(parents=True, exist_ok=True)
            with archive.open(info) as member, target.open("wb") as plain:
                shutil.copyfileobj(member, plain)
    return members


def _check_size(path: Path, size: int, members: int) -> None:
    if size > limits.most_unpacked_bytes(path) or members > MAX_MEMBERS:
        raise InputError(path, "it unpacks to too much", "Unpack it, and give the recording inside.")


def _choose(path: Path, members: dict[str, Path], sensor: str | None, open_member: Opener) -> Source:
    if named := [name for name in members if sensor and key(sensor) in (key(name), key(Path(name).stem))]:
        return open_member(members[named[0]], None)
    for stem in PREFERRED:
        if len(found := [file for file in members.values() if key(file.stem) == stem]) == 1:
            return open_member(found[0], sensor)
    sources, errors = {}, []
    for name, file in members.items():
        try:
            sources[name] = open_member(file, sensor)
        except InputError as error:
            errors.append(error)
    if not sources:
        raise errors[0] if errors else InputError(path, "the archive is empty", "Export it again.")
    return list(sources.values())[choose_label(path, list(sources), None, ask=True)]


@contextmanager
def _readable(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (*FAULTS, ValueError, OSError) as error:
        if isinstance(error, OSError) and error.errno == errno.ENOSPC:
            raise  # a full disk is not the file's fault
        raise InputError(
            path,
            "the workbook or archive is damaged, cut off or locked",
            "Save it again, without a password.",
        ) from None


@contextmanager
def _named(path: Path, folder: str) -> Iterator[None]:
    """Errors name the member in its archive, not its temporary copy."""
    try:
        yield
    except InputError as error:
        raise InputError(error.source.replace(folder, str(path)), error.cause, error.remedy) from None
