"""What is kept of a whole recording as it passes: a checksum of its samples, and their outline for a plot."""

import hashlib
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from gaitlib.arrays import Array
from gaitlib.reading.recording.grid import Piece

FIRST_BIN_S = 0.125
MOST_BINS = 400
EDGES = [f"{axis}_{edge}" for edge in ("low", "high") for axis in "xyz"]


class Fingerprint:
    """The same for the same samples, under any name and however the file was saved."""

    def __init__(self) -> None:
        self._digest = hashlib.sha256()

    def watch(self, pieces: Iterable[Piece]) -> Iterator[Piece]:
        for piece in pieces:
            self._digest.update(np.ascontiguousarray(piece.values[:, :3], np.float32).data)
            yield piece

    def __str__(self) -> str:
        return self._digest.hexdigest()


class Outline:
    """The range of each axis in bins that widen as the recording goes on."""

    def __init__(self) -> None:
        self._bin_s = FIRST_BIN_S
        self._time, self._low, self._high = np.empty(0), np.empty((0, 3)), np.empty((0, 3))

    def watch(self, pieces: Iterable[Piece]) -> Iterator[Piece]:
        for piece in pieces:
            start_s = self._time[0] if len(self._time) else piece.time[0]
            while piece.time[-1] - start_s > MOST_BINS * self._bin_s:
                self._bin_s *= 2
            new = self._binned(piece.time, piece.values[:, :3], piece.values[:, :3])
            joined = map(np.concatenate, zip((self._time, self._low, self._high), new, strict=True))
            self._time, self._low, self._high = self._binned(*joined)
            yield piece

    def _binned(self, time: Array, low: Array, high: Array) -> tuple[Array, Array, Array]:
        edges = np.arange(time[0] // self._bin_s, time[-1] // self._bin_s + 1) * self._bin_s
        starts = np.unique(np.searchsorted(time, edges))
        return time[starts], np.minimum.reduceat(low, starts), np.maximum.reduceat(high, starts)

    def table(self) -> pd.DataFrame:
        ranges = pd.DataFrame(np.hstack([self._low, self._high]), columns=EDGES, dtype=np.float32)
        return ranges.assign(time_s=self._time)
