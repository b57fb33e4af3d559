"""What an Axivity AX3 would store, for tests and benchmarks."""

from datetime import datetime

import numpy as np
import pandas as pd

from gaitlib.arrays import GRAVITY, Array
from gaitlib.reading.devices.axivity import CAPACITY, HEADER_BYTES, PACKET

HEADER = b"MD\xfc\x03".ljust(HEADER_BYTES, b"\0")
UNPACKED, NOMINAL_100_HZ = 0x32, 0x4A


def packets(acceleration: Array, start: datetime, rate_hz: float = 100, first_sample: int = 0) -> bytes:
    """Whole packets only. Each is stamped with a whole second, and names the sample that fell on it."""
    size = CAPACITY[UNPACKED]
    made = np.zeros(len(acceleration) // size, PACKET)
    counts = np.round(acceleration[: len(made) * size] / GRAVITY * 256).astype("<i2", order="C")
    firsts = first_sample + size * np.arange(len(made))
    seconds = np.ceil(firsts / rate_hz)
    made["stamp"] = _stamps(start, seconds)
    made["tag"], made["length"], made["rate"], made["layout"], made["count"] = (
        b"AX",
        508,
        NOMINAL_100_HZ,
        UNPACKED,
        size,
    )
    made["sequence"], made["offset"] = firsts // size, np.round(seconds * rate_hz - firsts)
    made["samples"] = counts.view("u1").reshape(len(made), -1)
    made["checksum"] = -made.view("<u2").reshape(len(made), -1).sum(axis=1, dtype=np.uint16)
    return made.tobytes()


def early_packets(acceleration: Array, start: datetime, rate_hz: float = 100) -> bytes:
    """As early firmware wrote them: stamped with the second in which they begin, and without a checksum."""
    made = np.frombuffer(packets(acceleration, start, rate_hz), PACKET).copy()
    made["stamp"] = _stamps(start, CAPACITY[UNPACKED] * np.arange(len(made)) // rate_hz)
    made["rate"], made["offset"], made["checksum"] = 0, 100, 0
    return made.tobytes()


def _stamps(start: datetime, seconds: Array) -> Array:
    when = pd.DatetimeIndex(pd.Timestamp(start) + pd.to_timedelta(seconds, "s"))
    parts = (
        (when.year - 2000, 26),
        (when.month, 22),
        (when.day, 17),
        (when.hour, 12),
        (when.minute, 6),
        (when.second, 0),
    )
    return np.sum([part.to_numpy(np.int64) << shift for part, shift in parts], axis=0)
