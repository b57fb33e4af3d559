"""Seconds from time stamps or packet counters, once the clock is known."""

from collections.abc import Iterable, Iterator

import numpy as np

from gaitlib.arrays import Array
from gaitlib.errors import InputError
from gaitlib.reading import limits
from gaitlib.reading.options import option
from gaitlib.reading.raw import COUNTER, DAY_S, Block, Source
from gaitlib.reading.recording import jumps, packets
from gaitlib.reading.recording.clock import ROWS, Clock, clock_remedy

MAX_DISORDER_S = 1.0


def in_seconds(blocks: Iterable[Block], clock: Clock, source: Source) -> Iterator[Block]:
    """The blocks with a strictly rising clock, in seconds from the first sample."""
    if clock.kind == ROWS:
        return _row_times(blocks, clock)
    if source.is_table:
        blocks = jumps.without_strays(blocks, clock.period, source.warnings)
    blocks = _in_order(blocks, clock, source)
    if clock.packet_s:
        blocks = packets.spaced_evenly(blocks, clock.packet_s, clock.rate_hz)
    return _strictly_rising(blocks, clock)


def _row_times(blocks: Iterable[Block], clock: Clock) -> Iterator[Block]:
    rows = 0
    for _, values, progress in blocks:
        yield Block((rows + np.arange(len(values))) * clock.tick_s, values, progress)
        rows += len(values)


def _in_order(blocks: Iterable[Block], clock: Clock, source: Source) -> Iterator[Block]:
    """In seconds, without the samples that come late."""
    previous = clock.origin  # the last stamp so far
    wrapped = 0.0  # the ticks added to it
    latest, late_rows = 0.0, 0
    for stamps, values, progress in blocks:
        if stamps is None or not len(stamps):
            continue
        added = jumps.wraps(np.r_[previous, stamps], clock.kind, clock.tick_s, clock.period, source.warnings)
        added = wrapped + (np.cumsum(added) if added.any() else np.zeros(1))
        previous, wrapped = stamps[-1], added[-1]
        time = (stamps - clock.origin + added) * clock.tick_s
        if clock.lead:
            time = np.where(time > 0, time - clock.lead * clock.tick_s, time)
        is_in_order = time[0] >= latest and (time[1:] >= time[:-1]).all()
        newest = time if is_in_order else np.maximum.accumulate(np.maximum(time, latest))
        _check_order(source, time, newest)
        latest = newest[-1]
        if (late := time < newest).any():
            time, values = time[~late], values[~late]
            late_rows += int(late.sum())
        yield Block(time, values, progress)
    if late_rows and source.is_table:
        source.warnings.append(
            f"{late_rows} sample(s) left out, as their time stamps are earlier than one above"
        )


def _strictly_rising(blocks: Iterable[Block], clock: Clock) -> Iterator[Block]:
    held: Block | None = None
    for time, values, progress in blocks:
        if time is None or not len(time):
            continue
        if held is not None and held.clock is not None:
            time, values = np.r_[held.clock, time], np.vstack([held.values, values])
        last_run = np.searchsorted(time, time[-1])  # the next block may continue it
        held = Block(time[last_run:], values[last_run:])
        yield Block(*_without_repeats(time[:last_run], values[:last_run], time[-1], clock), progress)
    if held is not None and held.clock is not None:
        yield Block(*_without_repeats(held.clock, held.values, np.inf, clock))


def _without_repeats(time: Array, values: Array, next_time: float, clock: Clock) -> tuple[Array, Array]:
    """A repeated count is a packet sent twice. Samples that share a time stamp are spread after it."""
    if (rises := time[1:] > time[:-1]).all():
        return time, values
    first = np.append(True, rises)
    if clock.kind == COUNTER and clock.period > 0.75:  # it counts samples, not packets of several
        return time[first], values[first]
    starts = np.flatnonzero(first)
    run = np.cumsum(first) - 1
    spacing = np.diff(time[starts], append=next_time) / np.diff(starts, append=len(time))
    spacing = np.where(spacing > clock.most_stretch / clock.rate_hz, 1 / clock.rate_hz, spacing)
    return time + (np.arange(len(time)) - starts[run]) * spacing[run], values


def _check_order(source: Source, time: Array, newest: Array) -> None:
    if (back := newest - time > MAX_DISORDER_S).any():
        at = back.argmax()
        raise InputError(
            source.name,
            f"its clock jumps back from {newest[at]:.2f} s to {time[at]:.2f} s",
            clock_remedy(source, f"Sort it by time, split it there, or name its {option('date_column')}. "),
        )
    if newest[-1] > limits.MAX_DURATION_S:
        raise InputError(
            source.name,
            f"its clock spans {newest[-1] / DAY_S:.0f} days; the limit is {limits.MAX_DURATION_S // DAY_S}",
            clock_remedy(source, "Correct the time stamps, or split it. "),
        )
