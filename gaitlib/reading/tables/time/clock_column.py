"""Which of a table's columns is its clock: of several, the one that runs most evenly."""

import re
from collections.abc import Collection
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
from gaitlib.reading.tables.time.counters import counts_samples
from gaitlib.reading.tables.time.dates import ONLY_A_DATE
from gaitlib.reading.tables.time.stamps import StampForm
from gaitlib.reading.text.cells import cell, key

CLEARLY_EVENER = 0.05
SELDOM_A_CLOCK = r".*(birth|dob|delta|diff|interval).*"
SENSORS_OWN = r".*(sensor|device|hardware|imu).*"
LEAST_WITNESS_S, LEAST_WITNESS_STAMPS = 5.0, 10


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
        fields = stamps.fields_of(pd.Series(top.cells(column), dtype=str))
        form = stamps.find_form(fields)
        is_short = bool((fields.hours.isna() & fields.fraction.isna()).all())
        is_open = is_short and not form.lacks_seconds
        kind = TWO_FIELDS if is_open else DATE if DATE in kinds else TIME_OF_DAY
        found = Candidate(column, kind, stamps.day_seconds(fields, form), form, is_short)
    else:
        numbers = top.numbers(column)
        is_filler = bool(np.count_nonzero((numbers[1:] == 0) & (numbers[:-1] > 0)) > 0.02 * len(numbers))
        is_filler = is_filler and rises(numbers[numbers != 0])
        numbers = np.where(is_filler & (numbers == 0), np.nan, numbers)
        found = Candidate(column, kind or _labelled_unit(top, column), numbers, zero_is_empty=is_filler)
    return found if np.isfinite(found.stamps).any() else None


def _labelled_unit(top: Top, column: int) -> str:
    label = cell(top.units, column) or key(cell(top.names, column))
    if not (size := seconds_in(label)):
        return UNKNOWN
    return next((unit for unit, own in TICKS_S.items() if np.isclose(own, size, atol=0)), label.lower())


def choose_clock(top: Top, known: list[tuple[int, str]], used: list[int]) -> Choice:
    """`known` are the columns and kinds that the format itself prefers."""
    named = [(column, COUNTER if is_counter else None) for column, is_counter in find_clocks(top.names)]
    named = [*(named if top.names else [(0, None)]), *((column, None) for column in top.joined)]
    in_text = [(i, None) for i, text in enumerate(top.samples[0]) if stamps.stamp_kind(text)]
    used = used + [column for joined in top.joined.values() for column in joined.columns]
    kinds: dict[int, str | None] = {}
    for column, kind in [*known, *named, *in_text]:
        if column not in used and (not is_named(top, column, SELDOM_A_CLOCK) or rises(top.numbers(column))):
            kinds.setdefault(column, kind)
    found = [one for column, kind in kinds.items() if (one := candidate(top, column, kind))]
    running = [one for one in found if np.ptp(one.running) > 0 or len(one.stamps) == 1]
    # Stamps that stand still here may be too coarse to have moved yet.
    coarse = [
        one for one in found if one.column in dict(named) and (one.form or np.isnan(one.stamps[1:]).all())
    ]
    own = [one for one in running if one.column in dict(known)]
    chosen = own[0] if own else _best(top, running, dict(named)) if running else next(iter(coarse), None)
    return Choice(chosen, [one for one in found if one is not chosen])


def _best(top: Top, running: list[Candidate], headed: Collection[int]) -> Candidate:
    """A counter serves where no column is headed as a time."""
    times, counters = ([one for one in running if one.counts_rows == counts] for counts in (False, True))
    is_headed = any(one.column in headed for one in times)
    return _evenest(top, times) if times and (is_headed or not counters) else counters[0]


def counter_beside(clock: Candidate, rivals: list[Candidate]) -> int | None:
    """Its column, where the clock's stamps are shared or come in bursts."""
    counters = (one.column for one in rivals if one.kind == COUNTER and counts_samples(one.running))
    return None if clock.counts_rows or not is_bunched(clock.running) else next(counters, None)


def _evenest(top: Top, clocks: list[Candidate]) -> Candidate:
    """The first by its name, unless another is clearly evener, and not merely for counting the rows."""
    first, in_packets = clocks[0], is_bunched(clocks[0].running)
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


def witnessed_tick(clock: Candidate, rivals: list[Candidate]) -> tuple[float, Candidate] | None:
    """The seconds in one of its ticks, by another clock whose unit is certain. A pause in either is passed over."""
    own, lag = unwrapped(clock.running), len(clock.stamps) // 4
    for rival in rivals:
        other_s = rival.running * (rival.tick_s or 0)
        if np.ptp(other_s) >= LEAST_WITNESS_S and len(np.unique(other_s)) >= LEAST_WITNESS_STAMPS:
            changes = np.flatnonzero(np.diff(other_s) > 0) + 1
            ends = np.searchsorted(changes, changes + lag)
            first, last = changes[ends < len(changes)], changes[ends[ends < len(changes)]]
            if len(first) and (own[last] > own[first]).all():
                tick_s = np.median((other_s[last] - other_s[first]) / (own[last] - own[first]))
                return (float(tick_s), rival) if tick_s > 0 else None
    return None
