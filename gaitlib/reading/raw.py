"""What every recording reader returns: samples as the file has them, and what it says about them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from gaitlib.arrays import Array

BLOCK_ROWS = 2**17
# A clock is of one of these kinds, or counts a unit of time.
COUNTER, DATE, TIME_OF_DAY, UNKNOWN = "counter", "date", "time of day", "unknown"
TWO_FIELDS = "hh:mm or mm:ss"
TICKS_S = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9}
MINUTE_S, HOUR_S, DAY_S = 60, 3600, 86_400
EARLIEST_DATE_S, LATEST_DATE_S = 1e9, 4e9  # since 1970: the years 2001 and 2096
MOST_BEHIND_UTC_S, ZONE_STEP_S = 11 * HOUR_S, 15 * MINUTE_S


def only_counts(kind: str | None, period: float, origin: float) -> bool:
    """A counter does, and so does a clock without a unit that steps by exactly 1 and is no date."""
    return kind == COUNTER or (kind in (None, UNKNOWN) and period == 1 and origin < EARLIEST_DATE_S)


def since_1970_unit(stamp: float) -> str | None:
    """The unit in which this stamp is a date of this century."""
    return next(
        (unit for unit, size in TICKS_S.items() if EARLIEST_DATE_S < stamp * size < LATEST_DATE_S), None
    )


def utc_offset_in(text: str) -> float | None:
    """In s, of a text like "GMT +05:30", "-0700" or "10:00:00"."""
    found = re.fullmatch(r"\s*(?:gmt|utc)?\s*([-+]?)([01]?\d)(?::?([0-5]\d))?(?::00)?\s*", text.lower())
    if not found:
        return None
    size_s = int(found[2]) * HOUR_S + int(found[3] or 0) * MINUTE_S
    return -size_s if found[1] == "-" else size_s


def utc_offset_between(time_of_day_s: float, since_1970_s: float) -> float:
    """In s, of a wall clock that shows this time of day at this moment."""
    ahead_s = np.round((time_of_day_s - since_1970_s) / ZONE_STEP_S) * ZONE_STEP_S
    return float((ahead_s + MOST_BEHIND_UTC_S) % DAY_S - MOST_BEHIND_UTC_S)


class Dating(NamedTuple):
    """What a file says of its wall clock, so that it can be placed in a time zone."""

    day: float = np.nan  # of its start, since 1970; a device's own clock holds that itself
    utc_offset_s: float | None = None  # by which it is ahead of UTC
    may_omit_summer_time: bool = False  # from that offset
    may_be_reset: bool = False  # for summer time, as a phone's clock is and a sensor's is not


class Start(NamedTuple):
    """The first sample's time on the wall clock."""

    time_of_day_s: float | None = None
    date: str = ""
    dating: Dating = Dating()

    @classmethod
    def in_utc(cls, since_1970_s: float) -> "Start":
        day, time_of_day_s = divmod(float(since_1970_s), DAY_S)
        return cls(time_of_day_s, f"{datetime.fromtimestamp(since_1970_s, UTC):%Y-%m-%d}", Dating(day, 0))


class Witness(NamedTuple):
    """What another clock in the file says of the one that is used."""

    tick_s: float
    column: str


class Block(NamedTuple):
    clock: Array | None
    values: Array  # acceleration x, y, z, then angular velocity if there is any
    progress: float = 1.0  # share of the file read so far


@dataclass
class Source:
    name: str
    format: str
    blocks: Iterator[Block]
    clock: str | None = None  # its kind or unit
    rate_hz: float | None = None
    unit: str | None = None
    gyroscope_unit: str | None = None
    sensor: str = ""
    start_time_of_day_s: float | None = None  # local time of the first sample, where the reader knows it
    warnings: list[str] = field(default_factory=list)  # grows while the blocks are read
    sides_unknown: str = ""  # why the axes may be a mirror image
    unused: list[str] = field(default_factory=list)  # options that have no effect on it
    is_table: bool = True  # so that its columns can be chosen
    start_date: str = ""  # where the clock does not hold it
    clock_is_declared: bool = False
    clock_is_unnamed: bool = False  # only its cells make it one, so a declared rate overrules it
    witness: Witness | None = None
    gravity_size: float = np.nan  # in a table's own numbers
    about: dict[str, str] = field(default_factory=dict)  # how it was understood, in words
    dating: Dating = field(default_factory=Dating)


def array_blocks(clock: Array | None, values: Array, rows: int = BLOCK_ROWS) -> Iterator[Block]:
    """Blocks from anything that slices like an array."""
    for start in range(0, len(values), rows):
        part = slice(start, start + rows)
        yield Block(
            None if clock is None else np.asarray(clock[part], float),
            np.asarray(values[part], float),
            min(1.0, part.stop / len(values)),
        )
