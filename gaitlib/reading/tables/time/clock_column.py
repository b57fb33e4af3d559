"""Which of a table's columns is its clock: of several, the one that runs most evenly."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from gaitlib.arrays import Array
from gaitlib.reading.options import seconds_in
from gaitlib.reading.raw import (
    COUNTER,
    DATE,
    TICKS_S,
    TIME_OF_DAY,
    TWO_FIELDS,
    UNKNOWN,
    only_counts,
    since_1970_unit,
)
from gaitlib.reading.tables.columns import find_clocks
from gaitlib.reading.tables.evidence import (
    has_losses,
    is_bunched,
    rises,
    typical_period,
    unevenness,
    unwrapped,
)
from gaitlib.reading.tables.header import Top, is_named
from gaitlib.reading.tables.time import stamps
from gaitlib.reading.tables.time.dates import ONLY_A_DATE
from gaitlib.reading.tables.time.stamps import StampForm
from gaitlib.reading.text.cells import cell, key

CLEARLY_EVENER = 0.05
SELDOM_A_CLOCK = r".*(birth|dob|delta|diff|interval).*"
SENSORS_OWN = r".*(sensor|device|hardware|imu).*"
LEAST_WITNESS_S, LEAST_WITNESS_STAMPS = 5.0, 10
LEAST_FILLERS = 0.02  # of the rows: a 0 after a stamp, so often, stands for no stamp
LEAST_STEADY = 0.8  # the share of a sample counter's steps that are exactly 1

Kinds = dict[int, str | None]  # columns, best first, each with its kind of clock where that is known


@dataclass(frozen=True)
class Candidate:
    column: int
    kind: str
    stamps: Array  # of the first rows, with NaN where a row has none
    form: StampForm | None = None  # of stamps that are text
    has_two_fields: bool = False  # like 10:15
    zero_is_empty: bool = False

    @cached_property
    def running(self) -> Array:
        """Rows without a stamp share the one above."""
        return pd.Series(self.stamps).ffill().bfill().to_numpy()

    @property
    def tick_s(self) -> float | None:
        """Where it is beyond doubt."""
        if self.kind in (DATE, TIME_OF_DAY):
            return 1.0
        unit = since_1970_unit(self.running[0]) if self.kind == UNKNOWN else self.kind
        return seconds_in(unit or "")

    @cached_property
    def counts_rows(self) -> bool:
        return only_counts(self.kind, typical_period(self.running), self.running[0])


class Choice(NamedTuple):
    clock: Candidate | None
    rivals: list[Candidate] = []


def candidate(top: Top, column: int, kind: str | None = None) -> Candidate | None:
    """None for a column that holds no stamps."""
    filled = [text for text in top.cells(column) if text]
    if not filled or all(re.fullmatch(ONLY_A_DATE, text) and not text.isdecimal() for text in filled):
        return None
    if kinds := [found for found in map(stamps.stamp_kind, filled[:3]) if found]:
        found = _of_text(top, column, is_dated=DATE in kinds)
    else:
        found = _of_numbers(top, column, kind or _labelled_unit(top, column))
    return found if np.isfinite(found.stamps).any() else None


def _of_text(top: Top, column: int, is_dated: bool) -> Candidate:
    fields = stamps.fields_of(pd.Series(top.cells(column), dtype=str))
    form = stamps.find_form(fields)
    has_two_fields = bool((fields.hours.isna() & fields.fraction.isna()).all())
    is_mostly_dated = fields.date.count() > fields.minutes.count() / 2  # a fraction can look like a year
    kind = DATE if is_dated and is_mostly_dated else TIME_OF_DAY
    if has_two_fields and not form.lacks_seconds:
        kind = TWO_FIELDS
    return Candidate(column, kind, stamps.day_seconds(fields, form), form, has_two_fields)


def _of_numbers(top: Top, column: int, kind: str) -> Candidate:
    numbers = top.numbers(column)
    falls_to_zero = np.count_nonzero((numbers[1:] == 0) & (numbers[:-1] > 0))
    if falls_to_zero > LEAST_FILLERS * len(numbers) and rises(numbers[numbers != 0]):
        return Candidate(column, kind, np.where(numbers == 0, np.nan, numbers), zero_is_empty=True)
    return Candidate(column, kind, numbers)


def _labelled_unit(top: Top, column: int) -> str:
    label = cell(top.units, column) or key(cell(top.names, column))
    if not (size := seconds_in(label)):
        return UNKNOWN
    return next((unit for unit, own in TICKS_S.items() if np.isclose(own, size, atol=0)), label.lower())


def choose_clock(top: Top, known: Kinds, used: list[int]) -> Choice:
    """`known` are the columns that the format itself prefers."""
    headed: Kinds = headed_clocks(top) if top.names else {0: None}
    headed |= {column: None for column in top.joined if column not in headed}
    in_text = {i: None for i, text in enumerate(top.samples[0]) if stamps.stamp_kind(text)}
    used = used + [column for joined in top.joined.values() for column in joined.columns]
    kinds: Kinds = {}
    for column, kind in [*known.items(), *headed.items(), *in_text.items()]:
        if column not in used and (not is_named(top, column, SELDOM_A_CLOCK) or rises(top.numbers(column))):
            kinds.setdefault(column, kind)
    found = [one for column, kind in kinds.items() if (one := candidate(top, column, kind))]
    chosen = _best(top, found, known, headed)
    return Choice(chosen, [one for one in found if one is not chosen])


def headed_clocks(top: Top) -> Kinds:
    return {column: COUNTER if is_counter else None for column, is_counter in find_clocks(top.names)}


def _best(top: Top, found: list[Candidate], known: Kinds, headed: Kinds) -> Candidate | None:
    running = [one for one in found if np.ptp(one.running) > 0 or len(one.stamps) == 1]
    if not running:  # stamps that stand still here may be too coarse to have moved yet
        coarse = (one for one in found if one.form or np.isnan(one.stamps[1:]).all())
        return next((one for one in coarse if one.column in headed), None)
    if preferred := [one for one in running if one.column in known]:
        return preferred[0]
    counters = [one for one in running if one.counts_rows]
    times = [one for one in running if not one.counts_rows]
    if counters and not any(one.column in headed for one in times):
        return counters[0]
    return _evenest(top, times)


def _evenest(top: Top, clocks: list[Candidate]) -> Candidate:
    """The first by its name, unless another is clearly evener, and not merely for counting the rows."""
    first = clocks[0]
    in_packets = is_bunched(first.running)
    rivals = [
        one
        for one in clocks[1:]
        if (np.diff(one.running) >= 0).all()
        and not is_named(top, one.column, "second")  # which starts again each minute
        and (in_packets or has_losses(one.running) or is_named(top, one.column, SENSORS_OWN))
    ]
    scores = [unevenness(one.running) for one in (first, *rivals)]
    pairs = zip((first, *rivals), scores, strict=True)
    return next(one for one, score in pairs if score <= min(scores) + CLEARLY_EVENER)


def counter_beside(clock: Candidate, rivals: list[Candidate]) -> int | None:
    """Its column, where the clock's stamps are shared or come in bursts."""
    if clock.counts_rows or not is_bunched(clock.running):
        return None
    counters = (one for one in rivals if one.kind == COUNTER)
    return next((one.column for one in counters if np.mean(np.diff(one.running) == 1) >= LEAST_STEADY), None)


def witnessed_tick(clock: Candidate, rivals: list[Candidate]) -> tuple[float, Candidate] | None:
    """The seconds in one of its ticks, by another clock whose unit is certain. A pause in either is passed over."""
    own = unwrapped(clock.running)
    lag = len(own) // 4
    for rival in rivals:
        other_s = rival.running * (rival.tick_s or 0)
        if np.ptp(other_s) >= LEAST_WITNESS_S and len(np.unique(other_s)) >= LEAST_WITNESS_STAMPS:
            # From each row at which the rival advances to the first such row a lag later.
            changes = np.flatnonzero(np.diff(other_s) > 0) + 1
            ends = np.searchsorted(changes, changes + lag)
            has_end = ends < len(changes)
            first, last = changes[has_end], changes[ends[has_end]]
            if len(first) and (own[last] > own[first]).all():
                tick_s = np.median((other_s[last] - other_s[first]) / (own[last] - own[first]))
                return (float(tick_s), rival) if tick_s > 0 else None
    return None
