"""Steps, found on a clock that ticks in strides so that one filter fits every cadence."""

from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from gaitlib.arrays import (
    AP,
    ML,
    VT,
    Array,
    by_column,
    dot,
    find_peaks,
    median,
    rows_around,
    runs,
    sample_at,
    smooth,
    vertex,
)
from gaitlib.gait.bouts.frame import COARSE_HZ
from gaitlib.gait.bouts.rhythm import FAINT_RHYTHM, STRIDE_RANGE_S, Rhythm

TICKS = 32  # per stride
TRANSFER_SIGMA = 0.06  # strides: about half of a double support
BRAKING_GAIN, JOLT_WEIGHT = 1.5, 0.5
CUE_FLOOR_M_S2 = 0.05  # a cue is scaled to its local RMS, but noise is not raised
SWAY_SIGMA, ROCKING_SIGMA = 0.375, 0.6  # strides: the widths of two wavelets
MIN_STEP = 0.28  # strides: a step may be less than half as long as the other
MIN_SIZE_M_S2 = 0.25
MIN_SWAY_M_S2 = 0.1
LONGEST_STEP_S = STRIDE_RANGE_S[1] / 2
MIN_ROUGHNESS = 0.14  # twice that of a pure swing, as in a rocking chair
WEAK_STEP_TICKS = np.arange(round(0.22 * TICKS), round(0.78 * TICKS) + 1)  # after the strong step
WHOLE_STRIDE_SLACK = 0.2  # strides
POOL_STRIDES = 3
MOSTLY_UNSEEN = 0.25  # of all steps, and so half of one foot's
ROCKING_STRIDE_S = 1.8, 2.4  # from none of it removed to all


class Steps(NamedTuple):
    """One entry for each transfer of weight from one leg to the other."""

    time_s: Array  # from the start of the signal
    stride_s: Array
    rhythm: Array
    coupling: Array  # how closely braking and jolt follow the load
    size: Array  # m/s²; NaN for a step that does not show, and was placed between two others
    sway: Array  # m/s² at the stride frequency; positive when the trunk is about to be pushed to the right

    def part(self, index: Array | slice) -> "Steps":
        return Steps(*(column[index] for column in self))

    def split_at(self, times_s: list[float]) -> list["Steps"]:
        """Without any part that holds only one step."""
        edges = [0, *np.searchsorted(self.time_s, times_s), len(self.time_s)]
        return [self.part(slice(start, stop)) for start, stop in pairwise(edges) if stop - start > 1]

    def stride_at(self, time_s: Array) -> Array:
        return np.interp(time_s, self.time_s, self.stride_s)

    @property
    def usual_stride_s(self) -> float:
        return median(self.stride_s)

    @property
    def hide_one_foot(self) -> bool:
        return bool(np.count_nonzero(np.isnan(self.size)) > MOSTLY_UNSEEN * len(self.size))


def find_steps(signal: Array, jolt: Array, rhythm: Rhythm, bridged: Array) -> Steps:
    """Peaks of braking, vertical load and jolt together. Any one of them may be absent from a weak step."""
    phase = np.cumsum(TICKS / COARSE_HZ / rhythm.stride_s)
    positions = np.interp(np.arange(phase[0], phase[-1]), phase, np.arange(len(signal)))
    warped = sample_at(smooth(by_column([*signal.T, jolt]), 0.7).T, positions, axis=1).T
    _fill_from_adjacent_strides(warped, lost=sample_at(bridged, positions) > 0.5)
    stride_s = sample_at(rhythm.stride_s, positions)
    strength = sample_at(rhythm.strength, positions)

    cues = _braking(warped[:, AP], stride_s), _brief_part(warped[:, VT]), _brief_part(warped[:, -1])
    size = cues[0] + cues[1] + cues[2]
    braking, load, jolt = (cue / np.sqrt(smooth(cue**2, TICKS) + CUE_FLOOR_M_S2**2) for cue in cues)
    score = braking + load + JOLT_WEIGHT * jolt
    peaks = find_peaks(score, height=0, distance=MIN_STEP * TICKS)
    peaks = peaks[size[peaks] > MIN_SIZE_M_S2]

    unseen = _weak_steps(score, peaks, _is_striding(warped[:, :3], peaks, stride_s, strength))
    size[unseen] = np.nan
    peaks = np.sort(np.concatenate([peaks, unseen]))

    at = sample_at(positions, peaks + vertex(score[peaks - 1], score[peaks], score[peaks + 1]))
    coupling = smooth((braking + jolt) / 2 * load, TICKS / 2)[peaks]
    return Steps(
        at / COARSE_HZ,
        sample_at(rhythm.stride_s, at),
        sample_at(rhythm.strength, at),
        coupling,
        size[peaks],
        _sway(warped[:, ML], peaks),
    )


def _braking(forward: Array, stride_s: Array) -> Array:
    return -BRAKING_GAIN * smooth(_without_rocking(forward, stride_s), TRANSFER_SIGMA * TICKS, order=1)


def _brief_part(signal: Array) -> Array:
    """What lasts about as long as a transfer of weight."""
    return smooth(signal, TRANSFER_SIGMA * TICKS) - smooth(signal, TICKS / 4)


def _is_striding(signal: Array, peaks: Array, stride_s: Array, strength: Array) -> Array:
    """At each peak, whether the tracked period is surely a stride and no step.

    Sway tells the two apart, unless the period is too long for a step. A slow trunk's tilt can cancel its sway.
    """
    sway = np.hypot(_sway(signal[:, ML], peaks), _sway(signal[:, ML], peaks + TICKS // 4))
    is_long = stride_s[peaks] > LONGEST_STEP_S
    if is_long.any():
        is_long &= _roughness(signal)[peaks] > MIN_ROUGHNESS
    return is_long | ((sway > MIN_SWAY_M_S2) & (strength[peaks] > FAINT_RHYTHM))


def _roughness(signal: Array) -> Array:
    """The share of the nearby strides' amplitude that is quicker than a transfer of weight."""
    quick = signal - smooth(signal, TRANSFER_SIGMA * TICKS)
    return np.sqrt(smooth(dot(quick, quick), TICKS) / (smooth(dot(signal, signal), TICKS) + 1e-9))


def _without_rocking(forward: Array, stride_s: Array) -> Array:
    """A slow trunk that leans to and fro with the stride would seem to brake in one step only.

    A limp shows at that frequency too, so only what exceeds the rest of the signal is taken away.
    """
    slowness = np.interp(stride_s, ROCKING_STRIDE_S, [0, 1])
    if not slowness.any():
        return forward
    offsets = np.arange(-2 * TICKS, 2 * TICKS + 1)
    window = np.exp(-0.5 * (offsets / (ROCKING_SIGMA * TICKS)) ** 2)
    rocking = ndimage.correlate1d(forward, 2 * window / window.sum() * np.cos(2 * np.pi * offsets / TICKS))
    own, rest = (np.sqrt(smooth(part**2, TICKS) + 1e-6) for part in (rocking, forward - rocking))
    return forward - slowness * rocking * np.clip(1 - rest / own, 0, 1)


def _weak_steps(score: Array, peaks: Array, is_striding: Array) -> Array:
    """Where two steps lie a whole stride apart, the other foot landed between them, however softly.

    It is placed on the mean of the nearby strides that lack it, as one alone may show only noise.
    """
    lacking = (np.abs(np.diff(peaks) / TICKS - 1) < WHOLE_STRIDE_SLACK) & is_striding[:-1] & is_striding[1:]
    starts, ends = peaks[:-1][lacking], peaks[1:][lacking]
    if not len(starts):
        return starts
    ticks = starts[:, None] + np.round(WEAK_STEP_TICKS * (ends - starts)[:, None] / TICKS).astype(int)
    pooled = smooth(score[ticks], POOL_STRIDES)
    is_peak = (pooled >= np.roll(pooled, 1, axis=1)) & (pooled >= np.roll(pooled, -1, axis=1))
    is_peak[:, [0, -1]] = False
    highest = np.where(is_peak, pooled, -np.inf).argmax(axis=1)
    chosen = np.where(is_peak.any(axis=1), highest, len(WEAK_STEP_TICKS) // 2)
    return ticks[np.arange(len(ticks)), chosen]


def _fill_from_adjacent_strides(warped: Array, lost: Array) -> None:
    """A straight line across a dropout hides its step; the strides on either side show where it was."""
    for start, stop in runs(lost):
        shifts = [shift for shift in (-TICKS, TICKS) if start + shift >= 0 and stop + shift <= len(lost)]
        if shifts and stop - start > 1:
            warped[start:stop] = np.mean([warped[start + shift : stop + shift] for shift in shifts], axis=0)


def _sway(lateral: Array, peaks: Array) -> Array:
    return rows_around(lateral, peaks, TICKS) @ _sway_wavelet()


@cache
def _sway_wavelet() -> Array:
    offsets = np.arange(-TICKS, TICKS + 1)
    wavelet = -np.sin(2 * np.pi * offsets / TICKS) * np.exp(-0.5 * (offsets / (SWAY_SIGMA * TICKS)) ** 2)
    return wavelet / np.abs(wavelet).sum()
