"""Samples as they arrive: Yang and colleagues' (2011) recogniser (their Figure 5), and freezes."""

import time
from dataclasses import dataclass, field

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy import ndimage

from gaitlib.arrays import AP, VT, Array
from gaitlib.errors import InputError
from gaitlib.gait.bouts import freezing
from gaitlib.gait.fitted.rules import Rule, shipped_rules
from gaitlib.gait.metrics.autocorrelation import (
    autocorrelation,
    cadence_from_lag,
    highest_peak,
    smaller_over_larger,
)

RATE_HZ = 50
WINDOW_S = 3.5
PARAMETERS = ["cadence", "step_regularity", "stride_regularity", "step_symmetry"]
MIN_STEP_S, MAX_LAG_S = 0.28, 2.4
MIN_PEAK = 0.25  # of the two superimposed sequences, which reach 2
MIN_VERTICAL_M_S2 = 0.2
MAX_LAG_SHARE = 0.7  # of the window
PEAK_REACH_S = 0.06  # of a vertical peak from that of the superimposed sequences
STRIDE_STEPS = 1.7, 2.3


@dataclass(frozen=True)
class Cycle:
    start_s: float
    cadence: float
    step_regularity: float
    stride_regularity: float
    step_symmetry: float
    latency_s: float = field(compare=False)  # from the window's last sample to its result

    def row(self, origin_s: float, duration_s: float) -> dict[str, float]:
        """For a table, on a clock that reads `origin_s` at the recogniser's first sample."""
        values = {name: getattr(self, name) for name in PARAMETERS}
        return {"start_s": origin_s + self.start_s, **values, "duration_s": duration_s}


class Recogniser:
    """Takes AP, ML, VT acceleration in m/s², in chunks of any size, and holds at most one window.

    `freezes` grows as each is raised, with its `delay_s`, and `is_frozen` tells whether the last one goes on.
    That method is experimental.
    """

    def __init__(
        self,
        rate_hz: float = RATE_HZ,
        window_s: float = WINDOW_S,
        median_samples: int = 3,
        freezing: bool = True,
    ) -> None:
        if median_samples < 1 or median_samples % 2 == 0 or not window_s * rate_hz >= 20:
            raise InputError(
                "recogniser",
                "its settings are impossible",
                "Use an odd median length and 20 samples or more.",
            )
        self.rate_hz, self.median_samples = rate_hz, median_samples
        self.windows = self.skipped = 0
        self._buffer = np.empty((round(window_s * rate_hz), 3))
        self._filled = 0
        self._watcher = FreezeWatcher(rate_hz)
        self._watches = freezing
        self.freezes = self._watcher.freezes

    @property
    def is_frozen(self) -> bool:
        return self._watcher.is_frozen

    def push(self, samples: ArrayLike) -> list[Cycle]:
        """The parameters of each identifiable window that these samples complete."""
        rest = np.atleast_2d(np.asarray(samples, float))
        if rest.size and rest.shape[1:] != (3,):
            raise InputError("recogniser", f"the samples' shape is {rest.shape}", "Give N x 3: AP, ML, VT.")
        if self._watches and rest.size:
            self._watcher.push(rest)
        cycles, size = [], len(self._buffer)
        while rest.size:
            taken, rest = rest[: size - self._filled], rest[size - self._filled :]
            self._buffer[self._filled : self._filled + len(taken)] = taken
            self._filled = (self._filled + len(taken)) % size
            if self._filled == 0:
                start_s = self.windows * size / self.rate_hz
                self.windows += 1
                if cycle := recognise(self._buffer, self.rate_hz, self.median_samples, start_s):
                    cycles.append(cycle)
                else:
                    self.skipped += 1
        return cycles


def recognise(
    window: Array, rate_hz: float = RATE_HZ, median_samples: int = 3, start_s: float = 0
) -> Cycle | None:
    """Steps P2 to P7 for one window of any length; None where its two periods cannot be identified."""
    began = time.perf_counter()
    if (found := window_peaks(window, rate_hz, median_samples)) is None:
        return None
    sequences, lags = found
    step, stride = sequences[lags, 1]
    if min(step, stride) <= 0:
        return None
    cadence = cadence_from_lag(lags[0], rate_hz)
    symmetry = float(smaller_over_larger(step, stride))
    return Cycle(start_s, cadence, float(step), float(stride), symmetry, time.perf_counter() - began)


def window_peaks(window: Array, rate_hz: float, median_samples: int) -> tuple[Array, list[int]] | None:
    """Steps P2 to P6: the AP and VT autocorrelation, and the lags of the latter's D1 and D2."""
    if not np.isfinite(window).all():
        return None
    if is_faint(signals := filtered(window, median_samples)):
        return None
    sequences = autocorrelation(signals, min(round(MAX_LAG_S * rate_hz), int(MAX_LAG_SHARE * len(window))))
    if (periods := dominant_periods(np.nansum(sequences, axis=1), rate_hz)) is None:
        return None
    return sequences, highest_peak(sequences[:, 1], periods, PEAK_REACH_S * rate_hz).tolist()


def filtered(window: Array, median_samples: int) -> Array:
    """Step P2: the AP and VT acceleration, without spikes."""
    return ndimage.median_filter(window[:, [AP, VT]], (median_samples, 1), mode="nearest")


def is_faint(signals: Array) -> bool:
    """Whether the `filtered` vertical acceleration is like that of standing."""
    return bool(signals[:, 1].std() < MIN_VERTICAL_M_S2)


def dominant_periods(superimposed: Array, rate_hz: float) -> tuple[int, int] | None:
    """The first sizeable peak, and the highest one at about twice its lag."""
    peaks = scipy.signal.find_peaks(superimposed, height=MIN_PEAK, distance=MIN_STEP_S * rate_hz)[0]
    peaks = peaks[peaks >= MIN_STEP_S * rate_hz]
    if len(peaks) < 2:
        return None
    first = peaks[superimposed[peaks] >= superimposed[peaks].max() / 3][0]
    seconds = peaks[(peaks > STRIDE_STEPS[0] * first) & (peaks < STRIDE_STEPS[1] * first)]
    return (int(first), int(seconds[superimposed[seconds].argmax()])) if len(seconds) else None


@dataclass
class Freeze:
    start_s: float
    raised_s: float  # when it was announced
    end_s: float | None = None  # while it lasts

    @property
    def delay_s(self) -> float:
        return self.raised_s - self.start_s


class FreezeWatcher:
    """Takes three axes in chunks of any size, and holds one window of them. It knows no activities."""

    def __init__(self, rate_hz: float, rule: Rule | None = None) -> None:
        self.rate_hz, self.rule = rate_hz, rule or shipped_rules()[freezing.FREEZING]
        self.freezes: list[Freeze] = []
        self._size = round(freezing.WINDOW_S * rate_hz)
        self._held = np.empty((0, 3))
        self._dropped = 0  # samples before those held
        self._hops = self._hops_above = 0  # judged so far, and the last in a row above the threshold

    @property
    def is_frozen(self) -> bool:
        return bool(self.freezes) and self.freezes[-1].end_s is None

    def push(self, samples: Array) -> None:
        self._held = np.vstack([self._held, samples])
        while len(self._held) >= self._size:
            (index,) = freezing.index_of_windows(self._held[: self._size], np.array([0]), self._size)
            self._judge(index > self.rule[freezing.THRESHOLD][0])
            start = int(freezing.window_starts(np.array(self._hops), self.rate_hz))
            self._held = self._held[start - self._dropped :]
            self._dropped = start

    def _judge(self, is_above: bool) -> None:
        if self.is_frozen and not is_above:
            self.freezes[-1].end_s = self._hops * freezing.HOP_S
        self._hops += 1
        self._hops_above = self._hops_above + 1 if is_above else 0
        if self._hops_above == freezing.LEAST_HOPS:
            now_s = (self._dropped + self._size) / self.rate_hz
            self.freezes.append(Freeze((self._hops - freezing.LEAST_HOPS) * freezing.HOP_S, now_s))
