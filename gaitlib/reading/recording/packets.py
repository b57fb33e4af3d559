"""Samples that are stamped when their packet arrives. The sensor took them evenly, whatever the radio's delay."""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy.ndimage import minimum_filter1d

from gaitlib.arrays import Array, runs
from gaitlib.reading import limits
from gaitlib.reading.raw import Block
from gaitlib.reading.tables.evidence import BUNCHED

LEAST_PACKETS = 10
MOST_PACKETS_A_ROW = 0.75
LEAST_JITTER_S = 0.002
LEAST_LOOK_AHEAD = 6  # times a packet's length and jitter: in so long, some packet arrives without delay
MOST_LOOK_AHEAD_S = 3.0
LEAST_LOSS = 0.6  # of a packet
ROUGH_PACKETS = 4.5  # over which the first period is taken
FITS = 4
STALLED_WEIGHT = 1e-6  # in the fit, of a packet that is far later than the others
CHUNK_ROWS = 2**15


def arrival_interval_s(time: Array, period_s: float) -> float:
    """The usual time between packets, where their stamps jitter. Otherwise 0."""
    starts = _later_packets(time, period_s)
    if not LEAST_PACKETS <= len(starts) <= MOST_PACKETS_A_ROW * len(time):
        return 0.0
    intervals = np.diff(time[starts])
    delays = intervals - np.diff(starts) * period_s
    jitter_s = min(np.median(np.abs(own - np.median(own))) for own in (intervals, delays))
    return float(np.median(np.diff(starts)) * period_s) if jitter_s > LEAST_JITTER_S else 0.0


def _later_packets(time: Array, period_s: float) -> Array:
    """The first row of each but the first."""
    return np.flatnonzero(np.diff(time) > BUNCHED * period_s) + 1


def evened(time: Array, packet_s: float) -> tuple[Array, float]:
    """Evenly spaced times, which skip only where packets are lost, and their period.

    They are a line of time on row, with one slope, and an offset for each run of rows between losses.
    """
    rows = np.arange(len(time))
    lag = int(np.clip(np.searchsorted(time, time[0] + ROUGH_PACKETS * packet_s), 1, max(1, len(time) // 4)))
    period_s = max(float(np.median(time[lag:] - time[:-lag])) / lag, 1 / limits.MAX_RATE_HZ)
    starts = np.r_[0, _later_packets(time, period_s)]
    weights = np.ones(len(time))
    for _ in range(FITS):
        lateness = time - rows * period_s
        jitter_s = 3 * float(np.median(np.abs(np.diff(lateness[starts], prepend=lateness[0]))))
        run = np.r_[0, np.cumsum(_losses(lateness, period_s, packet_s, jitter_s))]
        centred = rows - _run_means(rows, run, weights)
        if centred.any():
            slope = float((weights * centred) @ time / (weights @ centred**2))
            period_s = max(slope, period_s / 2)
        even = _run_means(time, run, weights) + centred * period_s
        weights = np.where(time - even < packet_s + 2 * jitter_s, 1, STALLED_WEIGHT)
    return even, period_s


def _run_means(values: Array, run: Array, weights: Array) -> Array:
    """For each row, the weighted mean of its run."""
    return (np.bincount(run, values * weights) / np.bincount(run, weights))[run]


def _losses(lateness: Array, period_s: float, packet_s: float, jitter_s: float) -> Array:
    """A delay passes, but after a loss even the promptest packet is late."""
    ahead_s = min(MOST_LOOK_AHEAD_S, LEAST_LOOK_AHEAD * (packet_s + 2 * jitter_s))
    ahead = int(np.clip(ahead_s / period_s, 1, len(lateness)))
    coming = minimum_filter1d(lateness, ahead, origin=-(ahead // 2), mode="nearest")
    past = minimum_filter1d(lateness, ahead, origin=(ahead - 1) // 2, mode="nearest")
    rises = np.diff(coming)
    near_the_end = np.arange(len(rises)) > len(rises) - ahead // 2  # where too few packets follow to tell
    least_s = max(LEAST_LOSS * packet_s, 2 * period_s) + np.where(near_the_end, 2 * jitter_s, 0)
    is_loss = rises > least_s
    for start, stop in runs(coming[1:] - past[:-1] > least_s):  # a delay just before a loss halves its rise
        is_loss[start + rises[start:stop].argmax()] = True
    for row in np.flatnonzero(is_loss):  # after a stall, the packets that waited come all at once
        waited = lateness[row + 1 : row + 1 + ahead + int(1.5 * max(rises[row], 0) / period_s)]
        is_loss[row] = waited.min() - past[row] > min(least_s[row], rises[row] / 2)
    return is_loss


def spaced_evenly(blocks: Iterable[Block], packet_s: float, rate_hz: float) -> Iterator[Block]:
    """The blocks' times must never fall. The first becomes 0."""
    shift = None
    due = -np.inf  # the time of the next sample, if none is lost
    for time, values, progress in _chunks(blocks):
        assert time is not None
        even, period_s = evened(time, packet_s) if len(time) > 1 else (time, 1 / rate_hz)
        shift = even[0] if shift is None else shift
        even = even - shift
        if even[0] < due + packet_s / 2:  # the chunks meet without a seam
            even += (due - even[0]) * np.linspace(1, 0, len(even))
        even = np.maximum.accumulate(even)
        due = even[-1] + period_s
        yield Block(even, values, progress)


def _chunks(blocks: Iterable[Block]) -> Iterator[Block]:
    """Of one length, however the file was read. The last may be up to twice as long."""
    time, values, progress = np.empty(0), None, 0.0
    for block in blocks:
        progress = block.progress
        time = np.r_[time, block.clock]
        values = block.values if values is None else np.vstack([values, block.values])
        while len(time) >= 2 * CHUNK_ROWS:
            yield Block(time[:CHUNK_ROWS], values[:CHUNK_ROWS], progress)
            time, values = time[CHUNK_ROWS:], values[CHUNK_ROWS:]
    if values is not None and len(time):
        yield Block(time, values, progress)
