"""Freezing, raised while the samples arrive."""

from dataclasses import dataclass

import numpy as np

from gaitlib.arrays import Array, sample_at, smooth
from gaitlib.bouts import freezing
from gaitlib.bouts.frame import COARSE_HZ, GRAVITY_SIGMA_S
from gaitlib.fitted.rules import Rule, shipped_rules

LOOKAHEAD_HOPS = 3
RECENT_HOPS = 8  # of samples, for the filters to settle
UP = np.array([0.0, 0.0, 1.0])


@dataclass
class Freeze:
    start_s: float
    raised_s: float  # when it was announced
    end_s: float | None = None  # while it lasts

    @property
    def delay_s(self) -> float:
        return self.raised_s - self.start_s


class FreezeWatcher:
    """Takes AP, ML, VT in chunks of any size. It holds 4 s of coarse samples, and 25 s of band powers."""

    def __init__(self, rate_hz: float, rule: Rule | None = None) -> None:
        self.rule = rule or shipped_rules()[freezing.FREEZING]
        self.freezes: list[Freeze] = []
        self._per_coarse, self._hops, self._dropped = rate_hz / COARSE_HZ, 0, 0
        self._waiting, self._recent, self._powers = np.empty((3, 0, 3))

    @property
    def is_frozen(self) -> bool:
        return bool(self.freezes) and self.freezes[-1].end_s is None

    def push(self, samples: Array) -> None:
        self._waiting = np.vstack([self._waiting, samples])
        while True:
            edges = (
                self._hops * freezing.HOP + np.arange(freezing.HOP + 1)
            ) * self._per_coarse - self._dropped
            if edges[-1] > len(self._waiting):
                return
            sums = np.vstack([np.zeros(3), np.cumsum(self._waiting[: int(edges[-1]) + 1], axis=0)])
            self._judge(np.diff(sample_at(sums, edges), axis=0) / self._per_coarse)
            self._waiting, self._dropped = self._waiting[int(edges[-1]) :], self._dropped + int(edges[-1])

    def _judge(self, hop: Array) -> None:
        self._hops += 1
        if not np.isfinite(hop).all():  # what came before a dropout says nothing of what follows it
            self._recent, self._powers = np.empty((2, 0, 3))
            return self._announce(False)
        self._recent = np.vstack([self._recent, hop])[-RECENT_HOPS * freezing.HOP :]
        dynamic = self._recent - smooth(self._recent, GRAVITY_SIGMA_S * COARSE_HZ)
        newest = freezing.band_powers(dynamic, UP)[-1]
        self._powers = np.vstack([self._powers, newest])[-freezing.MEMORY_HOPS - freezing.LASTING_HOPS :]
        found = freezing.freeze_evidence(freezing.freeze_cues(self._powers), self.rule)
        return self._announce(len(found) > freezing.LASTING_HOPS and found[-1 - LOOKAHEAD_HOPS] > 0)

    def _announce(self, frozen: bool) -> None:
        now_s = self._hops * freezing.HOP_S
        judged_s = now_s - (LOOKAHEAD_HOPS + 1) * freezing.HOP_S
        if frozen and not self.is_frozen:
            self.freezes.append(Freeze(judged_s, now_s))
        elif self.is_frozen and not frozen:
            self.freezes[-1].end_s = judged_s
