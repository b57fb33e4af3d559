"""Samples on a regular clock. Short dropouts are bridged; after a long gap the clock starts afresh."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gaitlib.arrays import Array
from gaitlib.reading.raw import Block

MAX_BRIDGE_S = 0.75
MOST_ROUNDING, LEAST_BRIDGED = 0.02, 0.75  # in periods, between a point of the grid and the nearest sample


class Piece(NamedTuple):
    """Evenly spaced samples."""

    time: Array
    values: Array  # acceleration in m/s², then angular velocity in rad/s if there is any
    bridged: Array

    def part(self, start: int, stop: int | None = None) -> "Piece":
        return Piece(self.time[start:stop], self.values[start:stop], self.bridged[start:stop])

    def copy(self) -> "Piece":
        """In the same layout, which decides how sums are rounded. A part keeps all of its whole alive."""
        return Piece(*(column.copy("K") for column in self))


def join(pieces: Sequence[Piece]) -> Piece:
    return pieces[0] if len(pieces) == 1 else Piece(*map(np.concatenate, zip(*pieces, strict=True)))


def on_grid(blocks: Iterable[Block], rate_hz: float) -> Iterator[Piece]:
    origin, next_index = 0.0, 0
    last: tuple[Array, Array] | None = None
    for time, values, _ in blocks:
        if time is None or not len(time):
            continue
        if last is None:
            origin = time[0]
        else:
            time, values = np.r_[last[0], time], np.vstack([last[1], values])
        last = time[-1:], values[-1:]
        edges = [0, *(np.flatnonzero(np.diff(time) > MAX_BRIDGE_S) + 1), len(time)]
        for start, stop in pairwise(edges):
            if start:
                origin, next_index = time[start], 0
            positions = _snapped((time[start:stop] - origin) * rate_hz)
            grid = np.arange(next_index, int(positions[-1]) + 1, dtype=float)
            if len(grid):
                next_index += len(grid)
                yield Piece(origin + grid / rate_hz, *_interpolate(positions, values[start:stop], grid))


def _snapped(positions: Array) -> Array:
    """Stamps that miss the grid only by rounding keep their samples exactly."""
    nearest = np.round(positions)
    return np.where(np.abs(positions - nearest) < MOST_ROUNDING, nearest, positions)


def _interpolate(positions: Array, values: Array, grid: Array) -> tuple[Array, Array]:
    """The values on the grid, and which of them bridge a dropout."""
    if np.array_equal(positions[-len(grid) :], grid):
        return values[-len(grid) :], np.zeros(len(grid), bool)
    before = _last_samples(positions, grid)
    since = grid - positions[before]
    after = before + (since > 0)  # a point that a sample hits needs no other
    until = positions[after] - grid
    share = since / np.maximum(since + until, MOST_ROUNDING)
    interpolated = np.empty((len(grid), values.shape[1]), order="F")
    with np.errstate(invalid="ignore"):  # an infinite angular velocity becomes a missing one
        for column, result in zip(values.T, interpolated.T, strict=True):
            first = column[before]
            result[:] = first + share * (column[after] - first)
    return interpolated, np.minimum(since, until) > LEAST_BRIDGED


def _last_samples(positions: Array, grid: Array) -> Array:
    """For each point of the grid, the last sample that is not later. Counting is quicker than a search."""
    next_points = np.maximum(np.ceil(positions) - grid[0], 0).astype(np.intp)
    return np.bincount(next_points).cumsum()[: len(grid)] - 1
