"""Steps, found on a clock that ticks in strides so that one filter fits every cadence."""

from typing import NamedTuple

import numpy as np
from scipy.signal import find_peaks

from gaitlib.arrays import AP, ML, VT, Array, runs, sample_at, smooth, vertex
from gaitlib.bouts.frame import COARSE_HZ
from gaitlib.bouts.rhythm import Rhythm

TICKS = 32  # per stride
TRANSFER_SIGMA = 0.06  # strides: about half of a double support
JOLT_WEIGHT = 0.5
MIN_STEP = 0.28  # strides: a step may be less than half as long as the other


class Steps(NamedTuple):
    """One entry for each transfer of weight from one leg to the other."""

    time_s: Array  # from the start of the signal
    stride_s: Array
    rhythm: Array
    coupling: Array  # how closely braking and jolt follow the load
    size: Array  # m/s²
    sway: Array  # m/s² at the stride frequency; positive when the trunk is about to be pushed to the right

    def part(self, index: Array | slice) -> "Steps":
        return Steps(*(column[index] for column in self))


def find_steps(signal: Array, jolt: Array, rhythm: Rhythm, bridged: Array) -> Steps:
    """Peaks of braking, vertical load and jolt together. Any one of them may be absent from a weak step."""
    phase = np.cumsum(TICKS / COARSE_HZ / rhythm.stride_s)
    positions = np.interp(np.arange(phase[0], phase[-1]), phase, np.arange(len(signal)))
    warped = sample_at(smooth(np.column_stack([signal, jolt]), 0.7), positions)
    _fill_from_adjacent_strides(warped, lost=sample_at(bridged, positions) > 0.5)

    sigma = TRANSFER_SIGMA * TICKS
    cues = [-1.5 * smooth(warped[:, AP], sigma, order=1)]
    cues += [smooth(cue, sigma) - smooth(cue, TICKS / 4) for cue in (warped[:, VT], warped[:, -1])]
    braking, load, jolt = (cue / np.sqrt(smooth(cue**2, TICKS) + 0.05**2) for cue in cues)
    score = braking + load + JOLT_WEIGHT * jolt
    peaks = find_peaks(score, height=0, distance=MIN_STEP * TICKS)[0]

    at = sample_at(positions, peaks + vertex(score[peaks - 1], score[peaks], score[peaks + 1]))
    coupling = smooth((braking + jolt) / 2 * load, TICKS / 2)[peaks]
    return Steps(
        at / COARSE_HZ,
        sample_at(rhythm.stride_s, at),
        sample_at(rhythm.strength, at),
        coupling,
        np.sum([cue[peaks] for cue in cues], axis=0),
        _sway(warped[:, ML], peaks),
    )


def _fill_from_adjacent_strides(warped: Array, lost: Array) -> None:
    """A straight line across a dropout hides its step; the strides on either side show where it was."""
    for start, stop in runs(lost):
        shifts = [shift for shift in (-TICKS, TICKS) if start + shift >= 0 and stop + shift <= len(lost)]
        if shifts and stop - start > 1:
            warped[start:stop] = np.mean([warped[start + shift : stop + shift] for shift in shifts], axis=0)


def _sway(lateral: Array, peaks: Array) -> Array:
    offsets = np.arange(-TICKS, TICKS + 1)
    wavelet = -np.sin(2 * np.pi * offsets / TICKS) * np.exp(-0.5 * (offsets / (0.375 * TICKS)) ** 2)
    return lateral.take(peaks[:, None] + offsets, mode="clip") @ (wavelet / np.abs(wavelet).sum())
