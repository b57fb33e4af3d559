"""A short piece of a bout, kept for figures after the recording has left memory."""

from typing import NamedTuple

import numpy as np

from gaitlib.arrays import Array
from gaitlib.gait.bouts.walking import FINE_HZ, Bout
from gaitlib.gait.metrics.steady import Walk

MAX_EXCERPT_S = 25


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
