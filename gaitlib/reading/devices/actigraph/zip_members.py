"""The members of a zip file, piece by piece and as far as they go: `zipfile` gives nothing of one that is cut off."""

import struct
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

from gaitlib.errors import InputError
from gaitlib.reading import limits

ZIP = b"PK\x03\x04"
HEADER = struct.Struct("<4s2xHH4xII4xHH")  # signature, flags, method, CRC, size, lengths of name and extras
LOCKED, SIZE_FOLLOWS = 1, 8  # among the flags
CHUNK_BYTES = 2**20
MAX_HEADERS = 1000


class Member(NamedTuple):
    name: str  # in lower case, without its folder
    header_at: int
    packed_bytes: int
    crc: int


def list_members(path: Path) -> list[Member]:
    """From the directory at the file's end or, where that is lost, from the header before each member."""
    try:
        with zipfile.ZipFile(path) as archive:
            return [
                Member(_bare(info.filename), info.header_offset, info.compress_size, info.CRC)
                for info in archive.infolist()
                if info.header_offset >= 0
            ]
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError):
        with path.open("rb") as file:
            return list(_by_headers(file, path.stat().st_size))


def _by_headers(file: BinaryIO, file_bytes: int) -> Iterator[Member]:
    for _ in range(MAX_HEADERS):
        header_at, header = file.tell(), file.read(HEADER.size)
        if len(header) < HEADER.size or not header.startswith(ZIP):
            return
        _, flags, _, crc, size, name_bytes, extra_bytes = HEADER.unpack(header)
        size = file_bytes if flags & SIZE_FOLLOWS else size
        yield Member(_bare(file.read(name_bytes).decode("latin-1")), header_at, size, crc)
        file.seek(extra_bytes + size, 1)


def _bare(name: str) -> str:
    return name.replace("\\", "/").rpartition("/")[2].lower()


class MemberReader:
    """Iterates over a member's unpacked bytes, which end early where it is cut off or cannot be unpacked."""

    def __init__(self, path: Path, member: Member) -> None:
        self.path, self.member = path, member
        self.progress = 0.0
        self.is_intact = False  # known once all is read

    def __iter__(self) -> Iterator[bytes]:
        most_bytes = limits.most_unpacked_bytes(self.path)
        size, crc = 0, 0
        with self.path.open("rb") as file:
            is_deflated = self._enter(file)
            for chunk in _inflated(self._packed(file)) if is_deflated else self._packed(file):
                size, crc = size + len(chunk), zlib.crc32(chunk, crc)
                if size > most_bytes:
                    raise InputError(self.path, "it unpacks to too much", "Copy it again from its source.")
                yield chunk
        self.is_intact = crc == self.member.crc

    def _enter(self, file: BinaryIO) -> bool:
        """Moves to the member's data, and tells whether they are deflated."""
        file.seek(min(self.member.header_at, self.path.stat().st_size))
        header = file.read(HEADER.size)
        if len(header) < HEADER.size or not header.startswith(ZIP):
            raise InputError(self.path, "the archive is damaged", "Copy it again from its source.")
        _, flags, method, _, _, name_bytes, extra_bytes = HEADER.unpack(header)
        if flags & LOCKED:
            raise InputError(self.path, "it is encrypted", "Save it again, without a password.")
        if method not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(
                self.path, "it is packed in an unusual way", "Give the file as it was first saved."
            )
        file.seek(name_bytes + extra_bytes, 1)
        return method == zipfile.ZIP_DEFLATED

    def _packed(self, file: BinaryIO) -> Iterator[bytes]:
        total = left = min(self.member.packed_bytes, self.path.stat().st_size - file.tell())
        while left > 0 and (chunk := file.read(min(left, CHUNK_BYTES))):
            left -= len(chunk)
            self.progress = 1 - left / total
            yield chunk


def _inflated(chunks: Iterator[bytes]) -> Iterator[bytes]:
    inflater = zlib.decompressobj(-zlib.MAX_WBITS)
    try:
        for packed in chunks:
            while not inflater.eof and (plain := inflater.decompress(packed, CHUNK_BYTES)):
                yield plain
                packed = inflater.unconsumed_tail
            if inflater.eof:
                return
    except zlib.error:
        return  # the CRC will not match
