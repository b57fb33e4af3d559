"""What an ActiGraph would store, for tests and benchmarks."""

import io
import struct
import zipfile
from collections.abc import Mapping
from datetime import datetime, timedelta

import numpy as np

from gaitlib.arrays import GRAVITY, Array

ACTIVITY, EVENT, METADATA, PARAMETERS, ACTIVITY2, ACTIVITY3 = 0, 3, 6, 21, 26, 27
START = datetime(2024, 5, 6)
START_S = round((START - datetime(1970, 1, 1)).total_seconds())
INFO = {
    "Serial Number": "TAS1F07123456",
    "Firmware": "1.7.2",
    "Sample Rate": "100",
    "Start Date": str((START - datetime(1, 1, 1)) // timedelta(seconds=1) * 10**7),
    "Acceleration Scale": "256.0",
    "Subject Name": "Erika Mustermann",
}


def to_counts(acceleration: Array, counts_per_g: float = 256) -> Array:
    return np.round(acceleration / GRAVITY * counts_per_g).astype(int)


def info(changes: Mapping[str, str | None] | None = None) -> bytes:
    """info.txt, without the lines that are changed to None."""
    fields = {**INFO, **(changes or {})}
    return "".join(f"{name}: {value}\r\n" for name, value in fields.items() if value is not None).encode()


def payload(counts: Array, kind: int = ACTIVITY) -> bytes:
    """Rows of x, y, z. Those of ACTIVITY, however many, are also an activity.bin."""
    if kind == ACTIVITY2:
        return counts.astype("<i2").tobytes()
    numbers = (counts[:, [1, 0, 2]] if kind == ACTIVITY else counts).astype(">i2", order="C")
    bits = np.unpackbits(numbers.view("u1")).reshape(-1, 16)
    return np.packbits(bits[:, 4:]).tobytes()


def record(kind: int, stamp: int, content: bytes) -> bytes:
    body = struct.pack("<BBIH", 0x1E, kind, stamp, len(content)) + content
    return body + bytes([~np.bitwise_xor.reduce(np.frombuffer(body, "u1"))])


def records(counts: Array, start_s: int = START_S, rate_hz: int = 100, kind: int = ACTIVITY2) -> list[bytes]:
    """One for each whole second."""
    seconds = counts[: len(counts) // rate_hz * rate_hz].reshape(-1, rate_hz, 3)
    return [record(kind, start_s + i, payload(second, kind)) for i, second in enumerate(seconds)]


def archive(members: Mapping[str, bytes], method: int = zipfile.ZIP_STORED) -> bytes:
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as file:
        for name, content in members.items():
            file.writestr(zipfile.ZipInfo(name), content, method)
    return packed.getvalue()


def gt3x(acceleration: Array, member: str = "log.bin") -> bytes:
    """A file of acceleration at 100 Hz, with a log.bin or an activity.bin."""
    counts = to_counts(acceleration)
    content = b"".join(records(counts)) if member == "log.bin" else payload(counts)
    return archive({member: content, "info.txt": info()})
