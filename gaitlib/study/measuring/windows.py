"""Yang's windows in one trial, as rows of the study's tables."""

from typing import Any

import numpy as np

from gaitlib.gait import realtime
from gaitlib.gait.steady_windows import SteadyWindows
from gaitlib.validation.contacts import ContactReference

MAX_WINDOWS = 1000  # about an hour of walking, which is plenty for a trial's means
LONG_WALK_S = 21  # as long as the paper's 25 m
IN_REASONS = "yang's windows"  # as the `metric` of the table "reasons", where no metric can have this name


def windows_in_long_walk(window_s: float) -> int:
    return max(2, int(LONG_WALK_S / window_s))


class Windows(SteadyWindows):
    def __init__(self, median_samples: int, window_s: float = realtime.WINDOW_S) -> None:
        super().__init__(median_samples, window_s, MAX_WINDOWS)

    @property
    def long_walk(self) -> list[dict[str, Any]]:
        """The longest run's middle: its windows against its whole."""
        count = windows_in_long_walk(self.window_s)
        if not self.longest or self.longest.tried < count:
            return []
        first = (self.longest.tried - count) // 2
        start_s, end_s = self.window_s * first, self.window_s * (first + count)
        samples = self.longest.samples[round(start_s * realtime.RATE_HZ) : round(end_s * realtime.RATE_HZ)]
        whole = realtime.recognise(samples, median_samples=self.median_samples)
        cycles = [cycle for cycle in self.longest.cycles if start_s <= cycle.start_s < end_s]
        if not whole or len(cycles) < 2:
            return []
        rows = []
        for name in realtime.PARAMETERS:
            values = np.array([getattr(cycle, name) for cycle in cycles])
            row = {"mean": values.mean(), "sd": values.std(ddof=1), "whole": getattr(whole, name)}
            rows.append({"parameter": name, **row})
        return rows

    def rows(self, reference: ContactReference | None) -> list[dict[str, Any]]:
        return [
            cycle | {"reference_cadence": _cadence_during(reference, cycle["start_s"], cycle["duration_s"])}
            for cycle in self.cycles
        ]

    def reasons(self) -> list[dict[str, str]]:
        why = self.reason
        return [{"metric": IN_REASONS, "code": why.code, "reason": str(why)}] if why else []


def _cadence_during(reference: ContactReference | None, start_s: float, window_s: float) -> float:
    """For a window whose middle lies in a scored span."""
    if reference is None:
        return np.nan
    for first, last in reference.spans:
        if first <= start_s + window_s / 2 <= last:
            window = max(first, start_s), min(last, start_s + window_s)
            return reference.contacts.timing(reference.contacts.within(window))["cadence"]
    return np.nan
