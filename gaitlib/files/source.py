"""What every recording reader returns: samples as the file has them, and what it says about them."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gaitlib.arrays import Array

BLOCK_ROWS = 2**17


class Block(NamedTuple):
    clock: Array | None
    values: Array  # acceleration x, y, z, then angular velocity if there is any
    progress: float = 1.0  # share of the file read so far


@dataclass
class Source:
    name: str
    format: str
    blocks: Iterator[Block]
    clock: str | None = None  # a time unit, "counter", "date", "time of day" or "unknown"
    rate_hz: float | None = None
    unit: str | None = None
    gyroscope_unit: str | None = None
    sensor: str = ""
    start_time_of_day_s: float | None = None  # local time of the first sample, where the reader knows it
    warnings: list[str] = field(default_factory=list)  # grows while the blocks are read
    sides_unknown: str = ""  # why the axes may be a mirror image
    unused: list[str] = field(default_factory=list)  # options that have no effect on it
    is_table: bool = True  # so that its columns can be chosen


def array_blocks(clock: Array | None, values: Array, rows: int = BLOCK_ROWS) -> Iterator[Block]:
    """Blocks from anything that slices like an array."""
    for start in range(0, len(values), rows):
        part = slice(start, start + rows)
        yield Block(
            None if clock is None else np.asarray(clock[part], float),
            np.asarray(values[part], float),
            min(1.0, part.stop / len(values)),
        )
