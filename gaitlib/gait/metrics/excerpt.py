"""What is kept of a bout's signal after the recording has left memory: for figures, and for a reference's clock."""

from typing import NamedTuple

import numpy as np

from gaitlib.arrays import VT, Array, smooth
from gaitlib.gait.bouts.walking import FINE_HZ, Bout
from gaitlib.gait.metrics.steady import Walk

MAX_EXCERPT_S = 25
SIGNAL_HZ, SIGNAL_SIGMA_S = 25, 0.03
MAX_SIGNAL_S = 7200  # from the first bout on, so that a week's result stays small


def coarse_vertical(bout: Bout, from_s: float) -> Array:
    """Times and vertical accelerations as two columns, for MAX_SIGNAL_S from this time."""
    origin_s, every = bout.raw.time[0], FINE_HZ // SIGNAL_HZ
    first, stop = np.clip(
        (from_s + np.array([0, MAX_SIGNAL_S]) - origin_s) * FINE_HZ, 0, len(bout.fine)
    ).astype(int)
    if first == stop:
        return np.empty((0, 2))
    vertical = smooth(bout.fine[first:stop, VT], SIGNAL_SIGMA_S * FINE_HZ)[::every]
    return np.column_stack([origin_s + np.arange(first, stop, every) / FINE_HZ, vertical])


class Excerpt(NamedTuple):
    bout: int
    steady_step_count: int
    time: Array  # at FINE_HZ
    signal: Array  # AP, ML, VT
    steady: slice  # the longest run of steady steps, or everything if there is none
    stride_s: float

    @classmethod
    def of(cls, bout: Bout, walk: Walk, number: int) -> "Excerpt":
        size = MAX_EXCERPT_S * FINE_HZ
        first, last = walk.longest_steady_run(FINE_HZ) or (0, len(bout.fine))
        start = int(np.clip((first + last - size) // 2, 0, max(0, len(bout.fine) - size)))
        signal = bout.fine[start : start + size].copy()
        time = bout.raw.time[0] + (start + np.arange(len(signal))) / FINE_HZ
        steady = slice(max(0, first - start), min(len(signal), last - start))
        stride_s = float(np.median(bout.steps.stride_at(time[steady] - bout.raw.time[0])))
        return cls(number, int(walk.is_steady.sum()), time, signal, steady, stride_s)
