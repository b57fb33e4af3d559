"""Stretches of movement. Still periods end here, at the cost of one variance per second."""

from collections.abc import Iterable, Iterator

import numpy as np

from gaitlib.arrays import GAP_SAMPLES, Array
from gaitlib.reading.recording.grid import Piece, join

STILL_M_S2 = 0.2  # a second with a smaller standard deviation holds no step
MARGIN_S = 3  # kept on both sides, for the filters to settle
MAX_STRETCH_S = 2 * 3600  # longer movement is cut at its quietest second, which bounds memory
MAX_STRETCH_SAMPLES = 1_000_000


def moving_stretches(pieces: Iterable[Piece], rate_hz: float) -> Iterator[Piece]:
    """Each stretch depends on the samples alone, not on how they were cut into pieces."""
    waiting: list[Piece] = []
    for piece in pieces:
        if waiting and piece.time[0] - waiting[-1].time[-1] > GAP_SAMPLES / rate_hz:
            yield from _split(join(waiting), rate_hz, at_end=True)[0]
            waiting = []
        finished, rest = _split(join([*waiting, piece]), rate_hz, at_end=False)
        yield from finished
        waiting = [rest]
    if waiting:
        yield from _split(join(waiting), rate_hz, at_end=True)[0]


def _split(piece: Piece, rate_hz: float, at_end: bool) -> tuple[list[Piece], Piece]:
    """The finished stretches, and the samples that a later one may need."""
    second = round(rate_hz)
    longest = min(MAX_STRETCH_S, MAX_STRETCH_SAMPLES // second)
    movement = _movement(piece.values[:, :3], second)
    moving = np.flatnonzero(movement > STILL_M_S2)
    finished: list[Piece] = []
    floor = 0  # the first second that no finished stretch holds; all indices here count seconds
    for group in np.split(moving, np.flatnonzero(np.diff(moving) > 2 * MARGIN_S) + 1):
        while len(group):
            start, stop = max(floor, group[0] - MARGIN_S), group[-1] + 1 + MARGIN_S
            if group[-1] - start >= longest:
                halfway = start + longest // 2
                stop = halfway + int(movement[halfway : start + longest].argmin())
            elif stop + MARGIN_S > len(movement) and not at_end:
                return finished, piece.part(start * second)
            finished.append(piece.part(start * second, stop * second))
            floor = stop
            group = group[group >= stop]
    return finished, piece.part(max(floor, len(movement) - MARGIN_S) * second)


def _movement(acceleration: Array, second: int) -> Array:
    """Standard deviation of the acceleration vector in each whole second."""
    seconds = acceleration[: len(acceleration) // second * second].reshape(-1, second, 3)
    mean = np.ones(second) @ seconds / second
    variance = np.einsum("sij,sij->s", seconds, seconds) / second - (mean**2).sum(axis=1)
    return np.sqrt(np.maximum(variance, 0))
