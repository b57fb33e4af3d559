"""A recording's clock: its unit and the true sampling rate."""

from dataclasses import dataclass, replace

import numpy as np

from gaitlib.arrays import Array
from gaitlib.errors import InputError
from gaitlib.reading import limits
from gaitlib.reading.options import NONE, option
from gaitlib.reading.raw import COUNTER, MINUTE_S, TIME_OF_DAY, TWO_FIELDS, Source, only_counts
from gaitlib.reading.recording import packets
from gaitlib.reading.recording.faults import is_measured
from gaitlib.reading.recording.time_units import RATE_TOLERANCE, Tick, choose_tick
from gaitlib.reading.tables.evidence import sharing_the_first, typical_period, unwrapped

ROWS = "rows"
MOST_STRETCH, MOST_STRETCH_IN_MINUTES = 1.5, 1.02  # of the rows that share a stamp; fewer rows mean a dropout
LEAST_SHARED_COUNTS = 0.4  # of the rows, where a counter counts packets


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
        cause = "no column is read as its clock" if source.is_table else "it has no clock"
        return _by_rows(source, rate_hz, cause)
    steps = np.diff(stamps)
    if np.count_nonzero(steps < 0) > 2 + 10 * np.count_nonzero(steps > 0):
        raise InputError(
            source.name, "its clock runs backwards", "Sort its rows by time, the earliest first."
        )
    origin = float(stamps[0])
    stamps = unwrapped(stamps)
    least_advances = min(2, (len(stamps) + 2) // 4)  # fewer will do in a handful of rows
    if np.count_nonzero(np.diff(stamps) > 0) < least_advances:
        return _by_rows(source, rate_hz, "its time stamps do not advance enough to give the rate")
    samples = np.zeros((len(stamps), 3)) if acceleration is None else acceleration
    period = typical_period(stamps)
    if only_counts(source.clock, period, origin) or len(stamps) == 1:
        rate = _declared_rate(source, rate_hz, "its clock only counts")
        return Clock(COUNTER, _rows_in_a_count(stamps, samples) / rate, rate, origin)
    if not period > 0:
        raise InputError(source.name, "its time stamps do not advance", clock_remedy(source, ""))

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
    origin = float(stamps[0])
    sharing = sharing_the_first(stamps)
    time = np.maximum.accumulate(stamps - origin) * tick.seconds
    changes = np.flatnonzero(np.diff(time) > 0) + 1
    by_minutes = bool(sharing) and np.diff(time[changes]).min(initial=np.inf) > 0.99 * MINUTE_S
    if by_minutes:
        rows_in_a_minute = float(np.quantile(np.diff(changes), 0.5, method="higher"))
        period = MINUTE_S / tick.seconds / rows_in_a_minute
        source.warnings.append(
            "its time stamps have no seconds, so the rate is that of the rows in a whole minute"
        )
    _check_rate(source, 1 / (period * tick.seconds))
    packet_s = packets.arrival_interval_s(time, period * tick.seconds) if source.is_table else 0.0
    if packet_s:
        _, period_s = packets.evened(time, packet_s)
        period = period_s / tick.seconds
        _check_rate(source, 1 / (period * tick.seconds))
        source.warnings.append(
            "its time stamps are those of packets' arrival, so the samples are spaced evenly"
        )
    lead = max(0, stamps[sharing] - origin - sharing * period) if sharing and not packet_s else 0
    rate = round(1 / (period * tick.seconds), 4)
    stretch = MOST_STRETCH_IN_MINUTES if by_minutes else MOST_STRETCH
    return Clock(tick.unit, tick.seconds, rate, origin, lead, tick.reason, packet_s, stretch)


def _by_rows(source: Source, rate_hz: float | None, cause: str) -> Clock:
    rate = _declared_rate(source, rate_hz, cause)
    return Clock(ROWS, 1 / rate, rate, 0.0)


def _rows_in_a_count(stamps: Array, samples: Array) -> int:
    """A counter may count packets or frames of several samples, unless their rows are just sent twice."""
    shares = np.diff(stamps) == 0
    if shares.sum() < LEAST_SHARED_COUNTS * len(stamps):
        return 1
    is_new = np.diff(samples, axis=0)[shares].any(axis=1)
    if is_new.mean() < 0.5:
        return 1
    sizes = np.diff(np.flatnonzero(~shares))
    return int(np.median(sizes)) if len(sizes) else 1


def _declared_rate(source: Source, rate_hz: float | None, cause: str) -> float:
    rate = source.rate_hz if rate_hz is None else rate_hz
    if rate is None:
        remedy = f"Give {option('rate_hz')}"
        if source.is_table:
            remedy += f", or name its clock with {option('time_column')} and {option('time_unit')}"
        raise InputError(source.name, f"{cause}, and it states no sampling rate", f"{remedy}.")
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


def clock_remedy(source: Source, for_a_table: str) -> str:
    first = for_a_table if source.is_table else "Export it as CSV with the device's software. "
    return first + _ignore_clock()
