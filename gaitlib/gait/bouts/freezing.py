"""Freezing of gait, by the freeze index (Moore et al. 2008): trembling outweighs stepping. Experimental."""

from functools import lru_cache

import numpy as np
import scipy

from gaitlib.arrays import Array, runs, windows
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


def freeze_index(acceleration: Array, rate_hz: float, skipped: Array | None = None) -> Array:
    """Of the window around each hop; near an end, the first or the last window. It is 0 in the `skipped` spans."""
    size = round(WINDOW_S * rate_hz)
    index = np.zeros(int(len(acceleration) / rate_hz / HOP_S))
    hops = np.arange(len(index))
    if skipped is not None:
        hops = hops[~_near(skipped, len(index), reach_s=0)]
    if len(hops) and len(acceleration) >= size:
        starts = window_starts(hops, rate_hz).clip(max=len(acceleration) - size)
        index[hops] = index_of_windows(acceleration, starts, size)
    return index


def window_starts(hops: Array, rate_hz: float) -> Array:
    return np.round(((hops + 0.5) * HOP_S - WINDOW_S / 2).clip(0) * rate_hz).astype(int)


def index_of_windows(acceleration: Array, starts: Array, size: int) -> Array:
    """Power at 3 to 8 Hz over that at 0.5 to 3 Hz, or 0 where the former is slight or samples are missing.

    Both are summed over the axes and taken at the signal's own rate, so neither mounting nor rate matters.
    """
    waves, bands = _fourier(size)
    from_each_sample = windows(np.ascontiguousarray(acceleration.T, np.float32), size, axis=1)
    powers = []
    for first in range(0, len(starts), BATCH):
        coefficients = from_each_sample[:, starts[first : first + BATCH]] @ waves  # axis x window x wave
        powers.append((coefficients**2).sum(axis=0) @ bands)
    stepping, trembling = np.vstack(powers).T
    return np.where(trembling > MIN_TREMBLING, trembling / (stepping + 1e-12), 0)


@lru_cache(16)
def _fourier(size: int) -> tuple[Array, Array]:
    """Hann-tapered cosines and sines whose squared coefficients add up to power, and the band of each."""
    cycles = np.arange(1, (size + 1) // 2)
    cycles = cycles[(cycles >= STEPPING_HZ * WINDOW_S) & (cycles <= TREMBLING_HZ * WINDOW_S)]
    phase = 2 * np.pi * np.outer(np.arange(size), cycles) / size
    taper = np.hanning(size + 1)[:-1]  # periodic
    waves = np.hstack([np.cos(phase), np.sin(phase)]) * taper[:, None] * np.sqrt(2 / size / (taper @ taper))
    is_trembling = np.tile(cycles >= PARTING_HZ * WINDOW_S, 2)
    return waves.astype(np.float32), np.column_stack([~is_trembling, is_trembling]).astype(float)


def lasting(index: Array) -> Array:
    """For each hop, the highest level that the index keeps for LEAST_HOPS in a row."""
    return scipy.ndimage.grey_opening(index, LEAST_HOPS, mode="constant")


def regular_spans(bouts: list[Steps]) -> Array:
    """The first and the last step's time of each run in which the strides repeat well."""
    spans = [steps.time_s[runs(steps.rhythm > REGULAR_RHYTHM) - [0, 1]] for steps in bouts]
    return np.vstack([np.empty((0, 2)), *spans])


def episodes(index: Array, rule: Rule, walks: Array, others: Array) -> Array:
    """Start and end of each freeze, given those of the bouts of walking and of other activities, in seconds."""
    index = np.where(_near(others, len(index)), 0, index)
    if np.count_nonzero(index > rule[THRESHOLD][0]) < LEAST_HOPS:
        return np.empty((0, 2))
    frozen = runs(lasting(index) > rule[THRESHOLD][0])
    near_walking = _near(walks, len(index))
    kept = [
        near_walking[start:stop].any() or (stop - start) * HOP_S >= LEAST_ALONE_S for start, stop in frozen
    ]
    return frozen[np.array(kept, bool)] * HOP_S


def _near(spans: Array, hop_count: int, reach_s: float = REACH_S) -> Array:
    """Whether each hop's middle lies within reach of a span."""
    time_s = (np.arange(hop_count) + 0.5) * HOP_S
    near = np.zeros(hop_count, bool)
    for start, stop in np.searchsorted(time_s, spans + [-reach_s, reach_s]):
        near[start:stop] = True
    return near
