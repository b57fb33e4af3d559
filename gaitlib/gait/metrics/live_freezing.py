"""Freezing, raised while the samples arrive. Experimental."""

from dataclasses import dataclass

import numpy as np

from gaitlib.arrays import Array
from gaitlib.gait.bouts import freezing
from gaitlib.gait.fitted.rules import Rule, shipped_rules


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
