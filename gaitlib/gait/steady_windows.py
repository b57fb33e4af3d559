"""Yang's recogniser, run over steady walking, however short."""

import sys
from typing import NamedTuple

from gaitlib.arrays import Array, resample, runs
from gaitlib.errors import Reason
from gaitlib.gait import realtime
from gaitlib.gait.bouts.activity import WALKING
from gaitlib.gait.bouts.walking import FINE_HZ, Bout
from gaitlib.gait.metrics.steady import Walk

LEAST_STEPS = 3  # the stride's peak compares the first step with the third
OTHER_CADENCE = 0.25  # of the contacts'; a stride that is taken for a step halves it

NO_WALKING = Reason("no level walking found", "no_walking")
FEW_STEPS = Reason(
    f"fewer than {LEAST_STEPS} steady steps in a row, too few for Yang's recogniser", "few_steps"
)
LONG_STRIDES = Reason("the strides last too long for the window of Yang's recogniser", "long_strides")
FAINT = Reason("the vertical acceleration is too faint for Yang's recogniser", "faint")
NO_PEAKS = Reason("Yang's recogniser found no pair of step and stride peaks", "no_peaks")
MISREAD = Reason(
    f"Yang's recogniser is over {100 * OTHER_CADENCE:g} % off the contacts' cadence in a short window",
    "misread",
)


class Run(NamedTuple):
    """Of steady steps, and what the recogniser made of it."""

    samples: Array  # at the recogniser's rate
    tried: int  # windows
    cycles: list[realtime.Cycle]  # their times count from the run's start
    why_none: Reason | None


class SteadyWindows:
    """Is shown a recording's walks, and cuts each run of steady steps into windows.

    If no run fills a window, as in a walk of 5 m, each run is one shorter window. Widening it would add the
    starting and stopping steps, which lower the regularities.
    """

    def __init__(
        self, median_samples: int, window_s: float = realtime.WINDOW_S, most: int = sys.maxsize
    ) -> None:
        self.median_samples, self.window_s, self.most = median_samples, window_s, most
        self.cycles: list[dict[str, float]] = []
        self.tried = 0
        self.longest: Run | None = None  # the first with the most windows
        self._has_walking = self._has_full_window = False

    @property
    def reason(self) -> Reason | None:
        """Why no window has values."""
        if self.cycles:
            return None
        if self.longest:
            return self.longest.why_none
        return FEW_STEPS if self._has_walking else NO_WALKING

    def add(self, bout: Bout, walk: Walk) -> None:
        if bout.activity != WALKING:
            return
        self._has_walking = True
        size = round(self.window_s * FINE_HZ)
        for (start, stop), (first, last) in zip(walk.steady_runs(FINE_HZ), runs(walk.is_steady), strict=True):
            is_full = stop - start >= size
            if is_full and not self._has_full_window:
                self.cycles, self.tried, self.longest, self._has_full_window = [], 0, None, True
            is_wanted = is_full or (not self._has_full_window and last - first >= LEAST_STEPS)
            if not is_wanted or self.tried >= self.most:
                continue
            fine = bout.fine[start:stop][: (self.most - self.tried) * size]
            step_s = (stop - start) / (last - first) / FINE_HZ
            samples = resample(fine, FINE_HZ, realtime.RATE_HZ)
            run = self._in_windows(samples, step_s) if is_full else self._as_one_window(samples, step_s)
            self.tried += run.tried
            duration_s = min(self.window_s, len(samples) / realtime.RATE_HZ)
            self.cycles += [cycle.row(bout.raw.time[0] + start / FINE_HZ, duration_s) for cycle in run.cycles]
            if not self.longest or run.tried > self.longest.tried:
                self.longest = run

    def _in_windows(self, samples: Array, step_s: float) -> Run:
        recogniser = realtime.Recogniser(
            window_s=self.window_s, median_samples=self.median_samples, freezing=False
        )
        cycles = recogniser.push(samples)
        return Run(samples, recogniser.windows, cycles, None if cycles else self._why_none(samples, step_s))

    def _as_one_window(self, samples: Array, step_s: float) -> Run:
        cycle = realtime.recognise(samples, median_samples=self.median_samples)
        if cycle is None:
            return Run(samples, 1, [], self._why_none(samples, step_s))
        if abs(cycle.cadence * step_s / 60 - 1) > OTHER_CADENCE:
            return Run(samples, 1, [], MISREAD)
        return Run(samples, 1, [cycle], None)

    def _why_none(self, samples: Array, step_s: float) -> Reason:
        if 2 * step_s >= min(realtime.MAX_LAG_S, realtime.MAX_LAG_SHARE * self.window_s):
            return LONG_STRIDES
        return FAINT if realtime.is_faint(realtime.filtered(samples, self.median_samples)) else NO_PEAKS
