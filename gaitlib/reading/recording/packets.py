"""Samples that are stamped when their packet arrives. The sensor took them evenly, whatever the radio's delay."""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy.ndimage import minimum_filter1d

from gaitlib.arrays import Array, runs
from gaitlib.reading import limits
from gaitlib.reading.raw import Block
from gaitlib.reading.tables.evidence import BUNCHED

LEAST_PACKETS = 10
LEAST_JITTER_S = 0.002
LEAST_LOOK_AHEAD = 6  # times a packet's length and jitter: in so long, some packet arrives without delay
MOST_LOOK_AHEAD_S = 3.0
STALLED_WEIGHT = 1e-6  # in the fit, of a packet that is far later than the others
CHUNK_ROWS = 2**15


def arrival_interval_s(time: Array, period_s: float) -> float:
    """The usual time between packets, where their stamps jitter. Otherwise 0."""
    steps = np.diff(time)
    starts = np.flatnonzero(steps > BUNCHED * period_s) + 1
    if not LEAST_PACKETS <= len(starts) <= 0.75 * len(time):
        return 0.0
    intervals = np.diff(time[starts])
    delays = intervals - np.diff(starts) * period_s
    jitter_s = min(np.median(np.abs(own - np.median(own))) for own in (intervals, delays))
    return float(np.median(np.diff(starts)) * period_s) if jitter_s > LEAST_JITTER_S else 0.0


def evened(time: Array, packet_s: float) -> tuple[Array, float]:
    """Evenly spaced times, which skip only where packets are lost, and their period."""
    rows = np.arange(len(time))
    lag = int(np.clip(np.searchsorted(time, time[0] + 4.5 * packet_s), 1, max(1, len(time) // 4)))
    period_s = max(float(np.median(time[lag:] - time[:-lag])) / lag, 1 / limits.MAX_RATE_HZ)
    starts = np.r_[0, np.flatnonzero(np.diff(time) > BUNCHED * period_s) + 1]
    on_time = np.ones(len(time))
    for _ in range(4):  # the first period is rough
        lateness = time - rows * period_s
        jitter_s = 3 * float(np.median(np.abs(np.diff(lateness[starts], prepend=lateness[0]))))
        run = np.r_[0, np.cumsum(_losses(lateness, period_s, packet_s, jitter_s))]
        middles, offsets = (
            np.bincount(run, own * on_time) / np.bincount(run, on_time) for own in (rows, time)
        )
        centred = rows - middles[run]
        if centred.any():
            period_s = max(float((on_time * centred) @ time / (on_time @ centred**2)), period_s / 2)
        even = offsets[run] + centred * period_s
        on_time = np.where(time - even < packet_s + 2 * jitter_s, 1, STALLED_WEIGHT)
    return even, period_s


def _losses(lateness: Array, period_s: float, packet_s: float, jitter_s: float) -> Array:
    """A delay passes, but after a loss even the promptest packet is late."""
    ahead_s = min(MOST_LOOK_AHEAD_S, LEAST_LOOK_AHEAD * (packet_s + 2 * jitter_s))
    ahead = int(np.clip(ahead_s / period_s, 1, len(lateness)))
    coming = minimum_filter1d(lateness, ahead, origin=-(ahead // 2), mode="nearest")
    past = minimum_filter1d(lateness, ahead, origin=(ahead - 1) // 2, mode="nearest")
    rises = np.diff(coming)
    near_the_end = np.arange(len(rises)) > len(rises) - ahead // 2  # where too few packets follow to tell
    least_s = max(0.6 * packet_s, 2 * period_s) + np.where(near_the_end, 2 * jitter_s, 0)
    is_loss = rises > least_s
    for start, stop in runs(coming[1:] - past[:-1] > least_s):  # a delay just before a loss halves its rise
        is_loss[start + rises[start:stop].argmax()] = True
    for row in np.flatnonzero(is_loss):  # after a stall, the packets that waited come all at once
        waited = lateness[row + 1 : row + 1 + ahead + int(1.5 * max(rises[row], 0) / period_s)]
        is_loss[row] = waited.min() - past[row] > min(least_s[row], rises[row] / 2)
    return is_loss


def spaced_evenly(blocks: Iterable[Block], packet_s: float, rate_hz: float) -> Iterator[Block]:
    """The blocks' times must never fall. The first becomes 0."""
    shift, due = None, -np.inf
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
        time, progress = np.r_[time, block.clock], block.progress
        values = block.values if values is None else np.vstack([values, block.values])
        while len(time) >= 2 * CHUNK_ROWS:
            yield Block(time[:CHUNK_ROWS], values[:CHUNK_ROWS], progress)
            time, values = time[CHUNK_ROWS:], values[CHUNK_ROWS:]
    if values is not None and len(time):
        yield Block(time, values, progress)
