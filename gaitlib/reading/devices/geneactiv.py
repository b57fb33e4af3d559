"""GENEActiv .bin: a text header, then pages of 300 samples in hexadecimal. Read page by page."""

import binascii
import re
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from gaitlib.arrays import Array
from gaitlib.errors import InputError
from gaitlib.reading.raw import DATE, Block, Dating, Source, utc_offset_in
from gaitlib.reading.text.cells import first_bytes, open_text, to_number

DIGITS_PER_SAMPLE, SAMPLES_PER_PAGE = 12, 300
HEADER_BYTES = 4096


def read_geneactiv(path: Path) -> Source:
    warnings: list[str] = []
    zone = re.search(
        r"^Time Zone:([^\r\n\0]*)", first_bytes(path, HEADER_BYTES).decode("latin-1"), re.MULTILINE
    )
    dating = Dating(utc_offset_s=utc_offset_in(zone[1]) if zone else None)
    blocks = _blocks(path, warnings)
    return Source(str(path), "GENEActiv BIN", blocks, DATE, unit="g", warnings=warnings, dating=dating)


def _blocks(path: Path, warnings: list[str]) -> Iterator[Block]:
    fields: dict[str, str] = {}
    damaged = 0
    for lines, progress in open_text(path).line_blocks():
        times, pages = [], []
        for line in lines:
            name, colon, value = line.partition(":")
            if colon:
                fields[name.strip()] = value.strip()
            elif "Page Time" in fields and len(line) >= DIGITS_PER_SAMPLE and line != "Recorded Data":
                try:
                    time_s, page = _page(line, fields)
                except (ValueError, LookupError):
                    damaged += 1
                    continue
                times.append(time_s)
                pages.append(page)
                if len(time_s) != SAMPLES_PER_PAGE:
                    damaged += 1
        if pages:
            yield Block(np.concatenate(times), _calibrate(path, _counts(b"".join(pages)), fields), progress)
    if damaged:
        warnings.append(f"{damaged} page(s) are damaged or cut off; their whole samples were read")


def _page(line: str, fields: dict[str, str]) -> tuple[Array, bytes]:
    """The times and the bytes of its whole samples."""
    count = len(line.strip()) // DIGITS_PER_SAMPLE
    start = datetime.strptime(fields["Page Time"], "%Y-%m-%d %H:%M:%S:%f").replace(tzinfo=UTC)
    rate_hz = to_number(fields["Measurement Frequency"].split()[0])
    if not rate_hz > 0:
        raise ValueError("the page has no rate")
    return start.timestamp() + np.arange(count) / rate_hz, binascii.unhexlify(
        line[: count * DIGITS_PER_SAMPLE]
    )


def _counts(data: bytes) -> Array:
    """Three signed 12-bit numbers open each 6-byte sample."""
    b = np.frombuffer(data, np.uint8).reshape(-1, 6).T.astype(np.int32)
    counts = np.column_stack([b[0] << 4 | b[1] >> 4, (b[1] & 15) << 8 | b[2], b[3] << 4 | b[4] >> 4])
    return (counts + 2048) % 4096 - 2048


def _calibrate(path: Path, counts: Array, fields: dict[str, str]) -> Array:
    gain = np.array([to_number(fields.get(f"{axis} gain", "")) for axis in "xyz"])
    offset = np.array([to_number(fields.get(f"{axis} offset", "")) for axis in "xyz"])
    if not (gain > 0).all() or np.isnan(offset).any():
        raise InputError(path, "its header lacks the calibration", "Extract it from the device again.")
    return (counts * 100 - offset) / gain
