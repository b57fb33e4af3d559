"""Yang's recogniser, run over a trial's steady walking."""

from typing import Any

import numpy as np

from gaitlib.arrays import Array, resample
from gaitlib.gait import realtime
from gaitlib.gait.bouts.activity import WALKING
from gaitlib.gait.bouts.walking import FINE_HZ, Bout
from gaitlib.gait.metrics.steady import Walk
from gaitlib.validation.contacts import ContactReference

MAX_WINDOWS = 1000  # about an hour of walking, which is plenty for a trial's means
LONG_WALK_S = 21  # as long as the paper's 25 m


def windows_in_long_walk(window_s: float) -> int:
    return max(2, int(LONG_WALK_S / window_s))


class Windows:
    def __init__(self, median_samples: int, window_s: float = realtime.WINDOW_S) -> None:
        self.median_samples, self.window_s = median_samples, window_s
        self.long_windows = windows_in_long_walk(window_s)
        self.cycles: list[dict[str, Any]] = []
        self.tried = 0
        self.long_walk: list[dict[str, Any]] = []  # the longest run's middle: its windows against its whole
        self._longest = self.long_windows - 1

    def add(self, bout: Bout, walk: Walk) -> None:
        if bout.activity != WALKING:
            return
        size = round(self.window_s * FINE_HZ)
        for start, stop in walk.steady_runs(FINE_HZ):
            stop = min(stop, start + (MAX_WINDOWS - self.tried) * size)
            if stop - start < size:
                continue
            samples = resample(bout.fine[start:stop], FINE_HZ, realtime.RATE_HZ)
            recogniser = realtime.Recogniser(
                window_s=self.window_s, median_samples=self.median_samples, freezing=False
            )
            cycles = recogniser.push(samples)
            self.tried += recogniser.windows
            origin_s = bout.raw.time[0] + start / FINE_HZ
            for cycle in cycles:
                values = {name: getattr(cycle, name) for name in realtime.PARAMETERS}
                self.cycles.append({"start_s": origin_s + cycle.start_s, **values})
            if recogniser.windows > self._longest:
                self._longest = recogniser.windows
                self._compare_with_whole(samples, cycles, (recogniser.windows - self.long_windows) // 2)

    def _compare_with_whole(self, samples: Array, cycles: list[realtime.Cycle], first_window: int) -> None:
        start_s = self.window_s * first_window
        end_s = self.window_s * (first_window + self.long_windows)
        samples = samples[round(start_s * realtime.RATE_HZ) : round(end_s * realtime.RATE_HZ)]
        whole = realtime.recognise(samples, median_samples=self.median_samples)
        cycles = [cycle for cycle in cycles if start_s <= cycle.start_s < end_s]
        self.long_walk = []
        if not whole or len(cycles) < 2:
            return
        for name in realtime.PARAMETERS:
            values = np.array([getattr(cycle, name) for cycle in cycles])
            row = {"mean": values.mean(), "sd": values.std(ddof=1), "whole": getattr(whole, name)}
            self.long_walk.append({"parameter": name, **row})

    def rows(self, reference: ContactReference | None) -> list[dict[str, Any]]:
        return [
            cycle | {"reference_cadence": _cadence_during(reference, cycle["start_s"], self.window_s)}
            for cycle in self.cycles
        ]


def _cadence_during(reference: ContactReference | None, start_s: float, window_s: float) -> float:
    """For a window whose middle lies in a scored span."""
    if reference is None:
        return np.nan
    for first, last in reference.spans:
        if first <= start_s + window_s / 2 <= last:
            window = max(first, start_s), min(last, start_s + window_s)
            return reference.contacts.timing(reference.contacts.within(window))["cadence"]
    return np.nan
