"""Samples that no worn sensor could have measured."""

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from gaitlib.arrays import GRAVITY, Array, dot, repeats_the_last, runs
from gaitlib.reading.raw import Block

MAX_ACCELERATION = 16 * GRAVITY
MAX_LONE_JUMP = 5 * GRAVITY
LEAST_HELD_S, LEAST_HELD_ROWS = 0.08, 4
BEFORE_HELD_S = 0.5  # in which the signal must have been lively:
LIVELY_M_S2, LIVELY_SHARE = 0.5, 0.8  # its range, and the share of samples that differ from the one before


def is_measured(acceleration: Array) -> Array:
    """False for missing values and for the zero rows with which devices fill a dropout."""
    squared = dot(acceleration, acceleration)
    return np.isfinite(squared) & (squared > 0)


def without_faults(blocks: Iterable[Block], counts: Counter[str]) -> Iterator[Block]:
    """The blocks without missing, zero and spiking samples, which are counted."""
    time, values = np.empty(0), None
    for block in blocks:
        assert block.clock is not None
        squared = dot(block.values[:, :3], block.values[:, :3])
        keep = (squared > 0) & (squared <= MAX_ACCELERATION**2)
        faulty = squared[~keep]
        counts["zero"] += int((faulty == 0).sum())
        counts["missing"] += int(np.isnan(faulty).sum())
        counts["spike"] += int((faulty > MAX_ACCELERATION**2).sum())
        new_time, new_values = _without(block.clock, block.values, ~keep)
        if not len(new_time):
            continue
        if values is None:  # the first sample serves as its own neighbour
            time, values = new_time[:1], new_values[:1]
        # A sample is judged between its neighbours, so the last two wait for the next block.
        time, values = np.r_[time[-2:], new_time], np.vstack([values[-2:], new_values])
        spikes = _lone_spikes(values[:, :3])
        counts["spike"] += int(np.count_nonzero(spikes))
        yield Block(*_without(time[1:-1], values[1:-1], spikes), block.progress)
    if values is not None:
        yield Block(time[-1:], values[-1:])


def without_held(blocks: Iterable[Block], rate_hz: float, counts: Counter[str]) -> Iterator[Block]:
    """A logger that gets no new sample may repeat the last. A still sensor may too, but not from mid-movement."""
    least = max(LEAST_HELD_ROWS, round(LEAST_HELD_S * rate_hz))
    reach = max(least, round(BEFORE_HELD_S * rate_hz))
    time, values, lost = np.empty(0), None, np.empty(0, bool)
    sent = 0  # of these rows
    for block in blocks:
        if not len(block.values):
            continue
        # The last rows wait, as a run may have begun in them. Those before them show how lively it was.
        tail = slice(-(reach + least), None)
        waiting = len(time) - sent
        sent = max(0, len(time[tail]) - waiting)
        time = np.r_[time[tail], block.clock]
        lost = np.r_[lost[tail], np.zeros(len(block.values), bool)]
        values = block.values if values is None else np.vstack([values[tail], block.values])
        _mark_held(values[:, :3], lost, least, reach)
        ready = slice(sent, max(sent, len(time) - least))
        counts["held"] += int(np.count_nonzero(lost[ready]))
        yield Block(*_without(time[ready], values[ready], lost[ready]), block.progress)
        sent = ready.stop
    if values is not None:
        counts["held"] += int(lost[sent:].sum())
        yield Block(*_without(time[sent:], values[sent:], lost[sent:]))


def _mark_held(acceleration: Array, lost: Array, least: int, reach: int) -> None:
    repeats = repeats_the_last(acceleration)
    spans = runs(repeats)
    starts, stops = spans[spans[:, 1] - spans[:, 0] >= least].T
    if not len(starts):
        return
    repeated = np.r_[0, repeats.cumsum()]
    begins = np.maximum(starts - reach, 0)
    was_changing = repeated[starts] - repeated[begins] <= (1 - LIVELY_SHARE) * (starts - begins)
    for begin, start, stop in np.column_stack([begins, starts, stops])[was_changing | lost[starts]]:
        if lost[start] or np.ptp(acceleration[begin:start], axis=0).max() > LIVELY_M_S2:
            lost[start:stop] = True


def _without(time: Array, values: Array, lost: Array) -> tuple[Array, Array]:
    """Most blocks lose nothing, and need no copy."""
    return (time[~lost], values[~lost]) if lost.any() else (time, values)


def _lone_spikes(acceleration: Array) -> Array:
    """For each sample but the first and the last, whether it is far from two neighbours that agree."""
    if np.linalg.norm(np.ptp(acceleration, axis=0)) < MAX_LONE_JUMP:  # no two samples lie that far apart
        return np.zeros(len(acceleration), bool)[1:-1]
    steps = np.diff(acceleration, axis=0)
    jumps = dot(steps, steps) > MAX_LONE_JUMP**2
    is_spike = jumps[:-1] & jumps[1:]
    suspects = np.flatnonzero(is_spike)
    across = steps[suspects] + steps[suspects + 1]
    is_spike[suspects] = dot(across, across) < (MAX_LONE_JUMP / 2) ** 2
    return is_spike
