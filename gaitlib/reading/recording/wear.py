"""When the sensor was not worn: an hour or more without even the movements of sleep (van Hees et al. 2011)."""

import numpy as np

from gaitlib.arrays import GRAVITY, Array, runs
from gaitlib.reading.raw import MINUTE_S
from gaitlib.reading.recording.grid import Piece

LEAST_MINUTES = 60
MOTIONLESS_M_S2 = 0.013 * GRAVITY  # the standard deviation, on two axes of the three
EVERY = 7  # samples; a spread needs no more
KNOCK_MINUTES = 2  # someone moved the table


class Wear:
    """Fed a recording piece by piece."""

    def __init__(self) -> None:
        self._sums: dict[int, Array] = {}  # of 1, x, y, z and their squares, by minute
        self._first_s = 0.0

    def add(self, piece: Piece) -> None:
        if not self._sums:
            self._first_s = piece.time[0]
        time = piece.time - self._first_s
        minutes = np.arange(time[0] // MINUTE_S, time[-1] // MINUTE_S + 1).astype(int)
        edges = [*np.searchsorted(time, minutes * MINUTE_S).tolist(), len(time)]
        for minute, start, stop in zip(minutes.tolist(), edges, edges[1:], strict=False):
            axes = np.ascontiguousarray(piece.values[start:stop:EVERY, :3].T)
            sums = np.concatenate([[axes.shape[1]], axes.sum(axis=1), np.vecdot(axes, axes)])
            self._sums[minute] = self._sums.get(minute, 0) + sums

    def unworn(self) -> Array:
        """Start and end of each period in seconds. Minutes without samples count as motionless."""
        minutes, sums = np.array(list(self._sums)), np.array(list(self._sums.values()))
        means = sums[:, 1:] / sums[:, :1].clip(1)
        variances = means[:, 3:] - means[:, :3] ** 2
        motionless = np.ones(np.ptp(minutes) + 1, bool)
        motionless[minutes - minutes[0]] = (variances < MOTIONLESS_M_S2**2).sum(axis=1) >= 2
        periods: list[list[int]] = []
        for start, stop in runs(motionless):
            if stop - start >= LEAST_MINUTES:
                if periods and start - periods[-1][1] <= KNOCK_MINUTES:
                    start = periods.pop()[0]
                periods.append([start, stop])
        return self._first_s + np.array(periods, float).reshape(-1, 2) * MINUTE_S
