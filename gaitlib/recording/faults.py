"""Samples that no worn sensor could have measured."""

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from gaitlib.arrays import GRAVITY, Array, dot
from gaitlib.files.source import Block

MAX_ACCELERATION = 16 * GRAVITY
MAX_LONE_JUMP = 5 * GRAVITY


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
        counts["zero"] += int((squared == 0).sum())
        counts["missing"] += int(np.isnan(squared).sum())
        counts["spike"] += int((squared > MAX_ACCELERATION**2).sum())
        new_time, new_values = (
            (block.clock, block.values) if keep.all() else (block.clock[keep], block.values[keep])
        )
        if not len(new_time):
            continue
        if values is None:  # the first sample serves as its own neighbour
            time, values = new_time[:1], new_values[:1]
        # A sample is judged between its neighbours, so the last two wait for the next block.
        time, values = np.r_[time[-2:], new_time], np.vstack([values[-2:], new_values])
        spikes = _lone_spikes(values[:, :3])
        counts["spike"] += len(spikes)
        if len(spikes):
            yield Block(
                np.delete(time[1:-1], spikes), np.delete(values[1:-1], spikes, axis=0), block.progress
            )
        else:
            yield Block(time[1:-1], values[1:-1], block.progress)
    if values is not None:
        yield Block(time[-1:], values[-1:])


def _lone_spikes(acceleration: Array) -> Array:
    """Indices, from the second sample on, of samples far from two neighbours that agree."""
    steps = np.diff(acceleration, axis=0)
    jumps = dot(steps, steps) > MAX_LONE_JUMP**2
    suspects = np.flatnonzero(jumps[:-1] & jumps[1:])
    across = steps[suspects] + steps[suspects + 1]
    return suspects[dot(across, across) < (MAX_LONE_JUMP / 2) ** 2]
