"""Seconds from time stamps or packet counters."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from gaitlib.arrays import Array
from gaitlib.errors import InputError
from gaitlib.files import limits
from gaitlib.files.source import Block, Source

TICKS_S = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9}
OTHER_TICKS_S = {"0.1 ms": 1e-4, "date": 1.0, "time of day": 1.0, "days": 86_400.0}
MAX_DISORDER_S = 1.0
IGNORE_CLOCK = "To ignore the clock, give --columns X,Y,Z and --rate."


@dataclass(frozen=True)
class Clock:
    kind: str  # a time unit, "date", "time of day", "counter" or "rows"
    tick_s: float
    rate_hz: float
    origin: float  # the first sample's stamp
    lead: float = 0.0  # ticks by which that sample is later than a stamp that it shares with others


def find_clock(source: Source, stamps: Array | None, rate_hz: float | None) -> Clock:
    """The clock's unit and the true sampling rate, from the first stamps."""
    if stamps is None:
        rate = _declared_rate(source, rate_hz)
        return Clock("rows", 1 / rate, rate, 0.0)
    kind, period, origin = source.clock or "unknown", typical_period(stamps), float(stamps[0])
    stamps_count = kind == "unknown" and period == 1 and origin < 1e9
    if kind == "counter" or stamps_count or len(stamps) == 1:
        rate = _declared_rate(source, rate_hz)
        return Clock("counter", 1 / rate, rate, origin)
    if not period > 0:
        raise InputError(source.name, "its time stamps do not advance", _remedy(source, ""))

    ticks = TICKS_S | OTHER_TICKS_S
    units = [*TICKS_S, *["days"] * (origin < 1e5)]  # a spreadsheet counts days
    fitting = [u for u in units if limits.MIN_RATE_HZ <= 1.01 / (period * ticks[u]) <= limits.MAX_RATE_HZ]
    if kind == "unknown":
        kind = fitting[0] if fitting else "s"
    elif kind == "0.1 ms" and period > 1000:  # the same column counts µs in a Movella DOT
        kind = "µs"
    elif fitting and kind in TICKS_S and period * ticks[kind] < 1 / limits.MAX_RATE_HZ:
        # Only a rate that is too high is put down to the label: one too low may be epochs.
        source.warnings.append(f"time is labelled {kind}, but only {fitting[0]} gives a possible rate")
        kind = fitting[0]
    rate = round(1 / (period * ticks[kind]), 4)
    _check_rate(source.name, rate)
    if rate_hz is not None and abs(rate / rate_hz - 1) > 0.05:
        raise InputError(
            source.name,
            f"its time stamps give {rate:.4g} Hz, not the {rate_hz:g} Hz declared",
            f"Leave out --rate. {IGNORE_CLOCK * source.is_table}".strip(),
        )
    sharing = _sharing_the_first(stamps)
    return Clock(
        kind, ticks[kind], rate, origin, max(0, stamps[sharing] - origin - sharing * period) if sharing else 0
    )


def _sharing_the_first(stamps: Array) -> int:
    """Where stamps are much coarser than the samples, the rows of the first, which may be only partly filled."""
    changes = np.flatnonzero(np.diff(stamps) > 0) + 1
    return int(changes[0]) if len(changes) > 1 and np.median(np.diff(changes)) >= 5 else 0


def typical_period(stamps: Array) -> float:
    """Ticks from one sample to the next, whatever the dropouts, jitter and rounding."""
    steps = np.diff(stamps[_sharing_the_first(stamps) :])
    forward = steps[steps > 0]
    if not len(forward):
        return np.nan
    usual = np.quantile(forward, 0.5, method="lower")
    multiples = forward / usual
    on_a_lattice = np.mean(np.abs(multiples - np.round(multiples)) < 0.2) > 0.95 and multiples.min() > 0.5
    if on_a_lattice and np.mean(steps == 0) < 0.02:
        short = multiples < 3.5
        return float(forward[short].sum() / np.round(multiples[short]).sum())
    # Jittered, or stamped once for several samples: every row counts, and only pauses do not.
    last_advance = np.flatnonzero(steps > 0)[-1]
    steps = steps[: last_advance + 1]
    return float(steps[np.abs(steps) <= 5 * np.quantile(forward, 0.9, method="lower")].mean())


def in_seconds(blocks: Iterable[Block], clock: Clock, source: Source) -> Iterator[Block]:
    """The blocks with a strictly rising clock, in seconds from the first sample."""
    rows, previous, wrapped, latest = 0, clock.origin, 0.0, 0.0
    held: Block | None = None
    for stamps, values, progress in blocks:
        if stamps is None:
            yield Block((rows + np.arange(len(values))) * clock.tick_s, values, progress)
            rows += len(values)
            continue
        if not len(stamps):
            continue
        turns = wrapped + np.cumsum(_wraps(np.r_[previous, stamps], clock))
        previous, wrapped = stamps[-1], turns[-1]
        time = (stamps - clock.origin + turns) * clock.tick_s
        if clock.lead:
            time = np.where(time > 0, time - clock.lead * clock.tick_s, time)
        newest = np.maximum.accumulate(np.maximum(time, latest))
        _check_order(source, time, newest)
        latest = newest[-1]
        if (late := time < newest).any():
            time, values = time[~late], values[~late]
        if held is not None and held.clock is not None:
            time, values = np.r_[held.clock, time], np.vstack([held.values, values])
        last_run = np.searchsorted(time, latest)  # the next block may continue it
        held = Block(time[last_run:], values[last_run:])
        yield Block(*_without_repeats(time[:last_run], values[:last_run], latest, clock), progress)
    if held is not None and held.clock is not None:
        yield Block(*_without_repeats(held.clock, held.values, np.inf, clock))


def _wraps(stamps: Array, clock: Clock) -> Array:
    """What to add at each step where a counter, a 32-bit clock or the time of day starts again."""
    added = np.zeros(len(stamps) - 1)
    moduli = {"counter": (2**8, 2**16, 2**32), "time of day": (3600, 86_400)}.get(clock.kind, (2**32,))
    for i in np.flatnonzero(np.diff(stamps) < 0):
        modulus = next((m for m in moduli if stamps[i] < m), 0)
        if stamps[i] - stamps[i + 1] > 0.75 * modulus:
            added[i] = modulus
    return added


def _without_repeats(time: Array, values: Array, next_time: float, clock: Clock) -> tuple[Array, Array]:
    """A repeated count is a packet sent twice. Samples that share a time stamp are spread after it."""
    first = np.diff(time, prepend=-np.inf) > 0
    if first.all():
        return time, values
    if clock.kind == "counter":
        return time[first], values[first]
    starts, run = np.flatnonzero(first), np.cumsum(first) - 1
    spacing = np.diff(time[starts], append=next_time) / np.diff(starts, append=len(time))
    spacing = np.where(spacing > 1.5 / clock.rate_hz, 1 / clock.rate_hz, spacing)
    return time + (np.arange(len(time)) - starts[run]) * spacing[run], values


def _declared_rate(source: Source, rate_hz: float | None) -> float:
    rate = source.rate_hz if rate_hz is None else rate_hz
    if rate is None:
        raise InputError(
            source.name,
            "it has no time stamps and states no sampling rate",
            "Give it with --rate (rate_hz=).",
        )
    if source.rate_hz and abs(rate / source.rate_hz - 1) > 0.001:
        source.warnings.append(
            f"read at the declared {rate:g} Hz, though the file states {source.rate_hz:g} Hz"
        )
    _check_rate(source.name, rate)
    return float(rate)


def _check_rate(name: str, rate_hz: float) -> None:
    if not 0.99 * limits.MIN_RATE_HZ <= rate_hz <= limits.MAX_RATE_HZ:
        raise InputError(
            name,
            f"a sampling rate of {rate_hz:.4g} Hz is outside {limits.MIN_RATE_HZ} to {limits.MAX_RATE_HZ} Hz",
            "Export raw acceleration rather than epochs, or correct --rate or the time column's unit.",
        )


def _remedy(source: Source, for_a_table: str) -> str:
    if source.is_table:
        return for_a_table + IGNORE_CLOCK
    return f"Export it as CSV with the device's software. {IGNORE_CLOCK}"


def _check_order(source: Source, time: Array, newest: Array) -> None:
    if (back := newest - time > MAX_DISORDER_S).any():
        at = back.argmax()
        raise InputError(
            source.name,
            f"its clock jumps back from {newest[at]:.2f} s to {time[at]:.2f} s",
            _remedy(source, "Sort it by time, or split it there. "),
        )
    if newest[-1] > limits.MAX_DURATION_S:
        raise InputError(
            source.name,
            f"its clock spans {newest[-1] / 86_400:.0f} days; the limit is {limits.MAX_DURATION_S // 86_400}",
            _remedy(source, "Correct the time stamps, or split it. "),
        )
