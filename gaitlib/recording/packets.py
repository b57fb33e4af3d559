"""Samples that are stamped when their packet arrives. The sensor took them evenly, whatever the radio's delay."""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy.ndimage import minimum_filter1d

from gaitlib.arrays import Array, runs
from gaitlib.files.source import Block

BUNCHED = 0.3  # of the period: rows that follow so closely came in one packet
LEAST_PACKETS = 10
LEAST_JITTER_S = 0.002
LOOK_AHEAD_S = 3.0  # within this time some packet arrives without delay
PAUSE_S = 1.0  # beyond a packet's length, which no delay explains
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
    rows, lag = (
        np.arange(len(time)),
        max(1, min(len(time) // 4, np.searchsorted(time, time[0] + LOOK_AHEAD_S))),
    )
    period_s = float(np.median(time[lag:] - time[:-lag])) / lag
    for _ in range(2):  # the first period is rough
        lateness = time - rows * period_s
        run = np.r_[0, np.cumsum(_losses(lateness, lag, packet_s, period_s))]
        counts = np.bincount(run)
        middles, offsets = (np.bincount(run, own) / counts for own in (rows, time))
        centred = rows - middles[run]
        period_s = float(centred @ time / (centred @ centred)) if centred.any() else period_s
    return offsets[run] + centred * period_s, period_s


def _losses(lateness: Array, ahead: int, packet_s: float, period_s: float) -> Array:
    """A delay passes, but after a loss even the promptest packet is late."""
    coming = minimum_filter1d(lateness, ahead, origin=-(ahead // 2), mode="nearest")
    past = minimum_filter1d(lateness, ahead, origin=(ahead - 1) // 2, mode="nearest")
    rises = np.diff(coming)
    near_the_end = np.arange(len(rises)) > len(rises) - ahead // 2  # where too few packets follow to tell
    least_s = np.where(near_the_end, packet_s + PAUSE_S, max(0.6 * packet_s, 2 * period_s))
    is_loss = rises > least_s
    for start, stop in runs(coming[1:] - past[:-1] > least_s):  # a delay just before a loss halves its rise
        is_loss[start + rises[start:stop].argmax()] = True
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
