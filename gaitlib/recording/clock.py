"""Seconds from time stamps or packet counters."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from gaitlib.arrays import Array
from gaitlib.errors import InputError
from gaitlib.files import limits
from gaitlib.files.evidence import sharing_the_first, typical_period, unwrapped
from gaitlib.files.source import COUNTER, TIME_OF_DAY, TWO_FIELDS, UNKNOWN, Block, Source
from gaitlib.options import NONE, option
from gaitlib.recording import jumps, packets
from gaitlib.recording.faults import is_measured
from gaitlib.recording.time_units import RATE_TOLERANCE, WITNESS_TOLERANCE, Tick, choose_tick

ROWS = "rows"
MAX_DISORDER_S = 1.0
MINUTE_S = 60
MOST_STRETCH, MOST_STRETCH_IN_MINUTES = 1.5, 1.02  # of the rows that share a stamp; fewer rows mean a dropout


@dataclass(frozen=True)
class Clock:
    kind: str  # a time unit, "date", "time of day", "counter" or "rows"
    tick_s: float
    rate_hz: float
    origin: float  # the first sample's stamp
    lead: float = 0.0  # ticks by which that sample is later than a stamp that it shares with others
    reason: str = ""  # for its unit
    packet_s: float = 0.0  # where the stamps are those of packets' arrival
    most_stretch: float = MOST_STRETCH

    @property
    def period(self) -> float:
        """In ticks."""
        return 1 / (self.rate_hz * self.tick_s)


def find_clock(
    source: Source, stamps: Array | None, rate_hz: float | None, acceleration: Array | None = None
) -> Clock:
    """The clock's unit and the true sampling rate, from the first stamps and their samples."""
    if stamps is None:
        return _by_rows(
            source, rate_hz, "no column is read as its clock" if source.is_table else "it has no clock"
        )
    if np.count_nonzero(np.diff(stamps) < 0) > 2 + 10 * np.count_nonzero(np.diff(stamps) > 0):
        raise InputError(
            source.name, "its clock runs backwards", "Sort its rows by time, the earliest first."
        )
    stamps, origin = unwrapped(stamps), float(stamps[0])
    if np.count_nonzero(np.diff(stamps) > 0) < min(2, (len(stamps) + 2) // 4):
        return _by_rows(source, rate_hz, "its time stamps do not advance enough to give the rate")
    samples = np.zeros((len(stamps), 3)) if acceleration is None else acceleration
    period = typical_period(stamps)
    stamps_count = source.clock in (None, UNKNOWN) and period == 1 and origin < 1e9
    if source.clock == COUNTER or stamps_count or len(stamps) == 1:
        return _by_counter(source, _rows_in_a_count(stamps, samples), origin, rate_hz)
    if not period > 0:
        raise InputError(source.name, "its time stamps do not advance", _remedy(source, ""))

    tick = choose_tick(source, period, origin, rate_hz, samples[is_measured(samples)])
    clock = _measured(source, stamps, period, tick)
    if rate_hz is not None and abs(clock.rate_hz / rate_hz - 1) > RATE_TOLERANCE:
        if source.clock_is_unnamed:
            source.warnings.append(
                f"read at the declared {rate_hz:g} Hz, though its stamps give {clock.rate_hz:.4g} Hz"
            )
            return _by_rows(source, rate_hz, "")
        raise InputError(
            source.name,
            f"its time stamps give {clock.rate_hz:.4g} Hz, not the {rate_hz:g} Hz declared",
            f"Leave out {option('rate_hz')}. {_ignore_clock() if source.is_table else ''}".strip(),
        )
    if source.clock == TWO_FIELDS:
        return replace(clock, kind=TIME_OF_DAY, reason=f"{tick.unit}, {tick.reason}")
    return clock


def _measured(source: Source, stamps: Array, period: float, tick: Tick) -> Clock:
    """Stamps may date each sample, a packet's arrival, or a whole second or minute."""
    origin, sharing = float(stamps[0]), sharing_the_first(stamps)
    time = np.maximum.accumulate(stamps - origin) * tick.seconds
    changes = np.flatnonzero(np.diff(time) > 0) + 1
    by_minutes = bool(sharing) and np.diff(time[changes]).min(initial=np.inf) > 0.99 * MINUTE_S
    if by_minutes:
        period = MINUTE_S / tick.seconds / float(np.quantile(np.diff(changes), 0.5, method="higher"))
        source.warnings.append(
            "its time stamps have no seconds, so the rate is that of the rows in a whole minute"
        )
    _check_rate(source, 1 / (period * tick.seconds))
    packet_s = packets.arrival_interval_s(time, period * tick.seconds) if source.is_table else 0.0
    if packet_s:
        period, sharing = packets.evened(time, packet_s)[1] / tick.seconds, 0
        _check_rate(source, 1 / (period * tick.seconds) if period > 0 else np.inf)
        source.warnings.append(
            "its time stamps are those of packets' arrival, so the samples are spaced evenly"
        )
    lead = max(0, stamps[sharing] - origin - sharing * period) if sharing else 0
    rate = round(1 / (period * tick.seconds), 4)
    stretch = MOST_STRETCH_IN_MINUTES if by_minutes else MOST_STRETCH
    return Clock(tick.unit, tick.seconds, rate, origin, lead, tick.reason, packet_s, stretch)


def _by_rows(source: Source, rate_hz: float | None, cause: str) -> Clock:
    rate = _declared_rate(source, rate_hz, cause)
    return Clock(ROWS, 1 / rate, rate, 0.0)


def _by_counter(source: Source, rows: int, origin: float, rate_hz: float | None) -> Clock:
    """Each count is that many rows. A rough clock beside it gives the rate, unless a stated one agrees with it."""
    stated, witness = rate_hz or source.rate_hz, source.witness
    if witness is None or stated and abs(stated * witness.tick_s / rows - 1) <= WITNESS_TOLERANCE:
        rate = _declared_rate(source, rate_hz, "its clock only counts")
        return Clock(COUNTER, rows / rate, rate, origin)
    _check_rate(source, rate := round(rows / witness.tick_s, 4))
    if stated:
        source.warnings.append(
            f"read at the {rate:.4g} Hz of the clock in {witness.column}, not at {stated:g} Hz"
        )
    return Clock(COUNTER, rows / rate, rate, origin, reason=f"at the rate of {witness.column}")


def _rows_in_a_count(stamps: Array, samples: Array) -> int:
    """A counter may count packets or frames of several samples, unless their rows are just sent twice."""
    shares = np.diff(stamps) == 0
    if shares.sum() < 0.4 * len(stamps) or np.diff(samples, axis=0)[shares].any(axis=1).mean() < 0.5:
        return 1
    sizes = np.diff(np.flatnonzero(~shares))
    return int(np.median(sizes)) if len(sizes) else 1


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
    previous, wrapped, latest, late_rows = clock.origin, 0.0, 0.0, 0
    for stamps, values, progress in blocks:
        if stamps is None or not len(stamps):
            continue
        added = jumps.wraps(np.r_[previous, stamps], clock.kind, clock.tick_s, clock.period, source.warnings)
        turns = wrapped + np.cumsum(added)
        previous, wrapped = stamps[-1], turns[-1]
        time = (stamps - clock.origin + turns) * clock.tick_s
        if clock.lead:
            time = np.where(time > 0, time - clock.lead * clock.tick_s, time)
        newest = np.maximum.accumulate(np.maximum(time, latest))
        _check_order(source, time, newest)
        latest = newest[-1]
        if (late := time < newest).any():
            time, values, late_rows = time[~late], values[~late], late_rows + int(late.sum())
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
    first = np.diff(time, prepend=-np.inf) > 0
    if first.all():
        return time, values
    if clock.kind == COUNTER and clock.period > 0.75:
        return time[first], values[first]
    starts, run = np.flatnonzero(first), np.cumsum(first) - 1
    spacing = np.diff(time[starts], append=next_time) / np.diff(starts, append=len(time))
    spacing = np.where(spacing > clock.most_stretch / clock.rate_hz, 1 / clock.rate_hz, spacing)
    return time + (np.arange(len(time)) - starts[run]) * spacing[run], values


def _declared_rate(source: Source, rate_hz: float | None, cause: str) -> float:
    rate = source.rate_hz if rate_hz is None else rate_hz
    if rate is None:
        clock = (
            f", or name its clock with {option('time_column')} and {option('time_unit')}"
            if source.is_table
            else ""
        )
        raise InputError(
            source.name, f"{cause}, and it states no sampling rate", f"Give {option('rate_hz')}{clock}."
        )
    if source.rate_hz and abs(rate / source.rate_hz - 1) > 0.001:
        source.warnings.append(
            f"read at the declared {rate:g} Hz, though the file states {source.rate_hz:g} Hz"
        )
    _check_rate(source, rate)
    return float(rate)


def _check_rate(source: Source, rate_hz: float) -> None:
    if not 0.99 * limits.MIN_RATE_HZ <= rate_hz <= limits.MAX_RATE_HZ:
        raise InputError(
            source.name,
            f"a sampling rate of {rate_hz:.4g} Hz is outside {limits.MIN_RATE_HZ} to {limits.MAX_RATE_HZ} Hz",
            f"Export raw acceleration rather than epochs,"
            f" or correct {option('rate_hz')}, {option('time_column')} or {option('time_unit')}.",
        )


def _ignore_clock() -> str:
    return f"To ignore the clock, give {option('time_column', NONE)} and {option('rate_hz')}."


def _remedy(source: Source, for_a_table: str) -> str:
    return (
        for_a_table if source.is_table else "Export it as CSV with the device's software. "
    ) + _ignore_clock()


def _check_order(source: Source, time: Array, newest: Array) -> None:
    if (back := newest - time > MAX_DISORDER_S).any():
        at = back.argmax()
        raise InputError(
            source.name,
            f"its clock jumps back from {newest[at]:.2f} s to {time[at]:.2f} s",
            _remedy(source, f"Sort it by time, split it there, or name its {option('date_column')}. "),
        )
    if newest[-1] > limits.MAX_DURATION_S:
        raise InputError(
            source.name,
            f"its clock spans {newest[-1] / 86_400:.0f} days; the limit is {limits.MAX_DURATION_S // 86_400}",
            _remedy(source, "Correct the time stamps, or split it. "),
        )
