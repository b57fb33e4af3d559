"""Freezing of gait, by the freeze index (Moore et al. 2008): trembling outweighs stepping. Experimental."""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage, signal

from gaitlib.arrays import Array, runs
from gaitlib.gait.bouts.steps import Steps
from gaitlib.gait.fitted.rules import Rule

FREEZING, THRESHOLD = "freezing", "threshold"  # the rule, and its one number
WINDOW_S, HOP_S = 3.0, 0.5
STEPPING_HZ, PARTING_HZ, TREMBLING_HZ = 0.5, 3, 8  # the edges of the two bands
MIN_TREMBLING = 0.02  # (m/s²)²; standing still and a sensor's noise have less
LEAST_HOPS = 5  # the index also rises for a moment in a turn or a stop
LEAST_ALONE_S = 4.0  # away from walking; a single knock raises the index for up to a window
REACH_S = 2.0  # the index sees a bout from about this far
REGULAR_RHYTHM = 0.6  # strides that repeat this well are no freeze, however hard the heels land
BATCH = 256  # windows at once, which bounds memory


def freeze_index(acceleration: Array, rate_hz: float) -> Array:
    """Of the window around each hop. Near an end, that is the first or the last window."""
    size, hops = round(WINDOW_S * rate_hz), np.arange(int(len(acceleration) / rate_hz / HOP_S))
    if len(acceleration) < size:
        return np.zeros(len(hops))
    starts = window_starts(hops, rate_hz).clip(max=len(acceleration) - size)
    return index_of_windows(acceleration, starts, size)


def window_starts(hops: Array, rate_hz: float) -> Array:
    return np.round(((hops + 0.5) * HOP_S - WINDOW_S / 2).clip(0) * rate_hz).astype(int)


def index_of_windows(acceleration: Array, starts: Array, size: int) -> Array:
    """Power at 3 to 8 Hz over that at 0.5 to 3 Hz, or 0 where the former is slight or samples are missing.

    Both are summed over the axes and taken at the signal's own rate, so neither mounting nor rate matters.
    """
    waves, bands = _fourier(size)
    windows = sliding_window_view(np.ascontiguousarray(acceleration.T, np.float32), size, axis=1)
    batches = (windows[:, starts[first : first + BATCH]] for first in range(0, len(starts), BATCH))
    stepping, trembling = np.vstack([((batch @ waves) ** 2).sum(axis=0) @ bands for batch in batches]).T
    return np.where(trembling > MIN_TREMBLING, trembling / (stepping + 1e-12), 0)


@lru_cache(16)
def _fourier(size: int) -> tuple[Array, Array]:
    """Hann-tapered cosines and sines whose squared coefficients add up to power, and the band of each."""
    cycles = np.arange(1, (size + 1) // 2)
    cycles = cycles[(cycles >= STEPPING_HZ * WINDOW_S) & (cycles <= TREMBLING_HZ * WINDOW_S)]
    phase, taper = 2 * np.pi * np.outer(np.arange(size), cycles) / size, signal.get_window("hann", size)
    waves = np.hstack([np.cos(phase), np.sin(phase)]) * taper[:, None] * np.sqrt(2 / size / (taper @ taper))
    is_trembling = np.tile(cycles >= PARTING_HZ * WINDOW_S, 2)
    return waves.astype(np.float32), np.column_stack([~is_trembling, is_trembling]).astype(float)


def lasting(index: Array) -> Array:
    """For each hop, the highest level that the index keeps for LEAST_HOPS in a row."""
    return ndimage.grey_opening(index, LEAST_HOPS, mode="constant")


def outside_regular_steps(index: Array, bouts: list[Steps]) -> Array:
    """The index, or 0 where the strides repeat well."""
    spans = [steps.time_s[runs(steps.rhythm > REGULAR_RHYTHM) - [0, 1]] for steps in bouts]
    time_s = (np.arange(len(index)) + 0.5) * HOP_S
    return np.where(_near(np.vstack([np.empty((0, 2)), *spans]), time_s, reach_s=0), 0, index)


def episodes(index: Array, rule: Rule, walks: Array, others: Array) -> Array:
    """Start and end of each freeze, given those of the bouts of walking and of other activities, in seconds."""
    time_s = (np.arange(len(index)) + 0.5) * HOP_S
    frozen = runs(lasting(np.where(_near(others, time_s), 0, index)) > rule[THRESHOLD][0])
    near_walking = _near(walks, time_s)
    kept = [near_walking[a:b].any() or (b - a) * HOP_S >= LEAST_ALONE_S for a, b in frozen]
    return frozen[np.array(kept, bool)] * HOP_S


def _near(spans: Array, time_s: Array, reach_s: float = REACH_S) -> Array:
    near = np.zeros(len(time_s), bool)
    for start, stop in np.searchsorted(time_s, spans + [-reach_s, reach_s]):
        near[start:stop] = True
    return near
