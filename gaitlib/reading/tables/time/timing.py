"""How a table's rows get their time: from its clock's column, with the dates in that or in another."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from gaitlib.errors import InputError
from gaitlib.reading import limits
from gaitlib.reading.options import (
    DATE_ORDERS,
    HOURS_MINUTES,
    MINUTES_SECONDS,
    NONE,
    SAMPLES,
    TableOptions,
    option,
    seconds_in,
)
from gaitlib.reading.raw import (
    COUNTER,
    DATE,
    DAY_S,
    TIME_OF_DAY,
    TWO_FIELDS,
    UNKNOWN,
    Dating,
    Start,
    Witness,
    since_1970_unit,
    utc_offset_between,
)
from gaitlib.reading.tables import dialects
from gaitlib.reading.tables.evidence import typical_period
from gaitlib.reading.tables.header import Top, is_named
from gaitlib.reading.tables.time import clock_column as clocks
from gaitlib.reading.tables.time import dates, stamps
from gaitlib.reading.text.cells import TextFile, cell, key

DATE_NAMES = r"|(?!.*(birth|download|export)).*date.*|.*day|y+m.*d|datum|fecha|data|dato|dag"
LINES_BETWEEN_LOOKS = 100
LEAST_ROWS_A_MINUTE = 60 * limits.MIN_RATE_HZ


@dataclass
class Timing:
    column: int | None = None
    kind: str | None = None
    form: stamps.StampForm | None = None
    date_column: int | None = None
    unread_dates: int | None = None  # a column that is headed so, but not understood
    date_order: str = "ymd"
    tick_s: float = 1.0  # of numbers that count from the start of each date
    start: Start = field(default_factory=Start)
    zero_is_empty: bool = False
    is_unnamed: bool = False
    counter: int | None = None  # the column that shows lost samples
    witness: Witness | None = None
    other_clock: clocks.Candidate | None = None  # the witness's column
    reason: str = ""  # for passing over other clocks
    unused: list[str] = field(default_factory=list)  # options


def find_timing(
    top: Top, dialect: dialects.Dialect, values: list[int], options: TableOptions, warnings: list[str]
) -> Timing:
    clock, rivals = _clock(top, dialect, values, options.time_column)
    if clock is None:
        unused = [name for name in options.given() if name in ("time_unit", "date_column", "date_order")]
        return Timing(start=dialects.stated_start(top.text), unused=unused)
    is_named_clock = options.time_column is not None or clock.column in clocks.headed_clocks(top)
    timing = Timing(
        clock.column,
        clock.kind,
        clock.form,
        date_column=_date_column(top, clock, options.date_column),
        zero_is_empty=clock.zero_is_empty,
        is_unnamed=bool(top.names and clock.form) and not is_named_clock,
        counter=clocks.counter_beside(clock, rivals),
    )
    if others := [top.title(one.column) for one in rivals if np.ptp(one.running) and not one.counts_rows]:
        timing.reason = f"preferred to {', '.join(others[:3])}"
    _settle_unit(top, timing, options.time_unit, clock.has_two_fields)
    if timing.kind == DATE or timing.date_column is not None:
        timing.kind = DATE
        column = clock.column if timing.date_column is None else timing.date_column
        stated = options.date_order or dialects.stated_date_order(top.text)
        orders = [stated] if stated else _date_orders(top, column, warnings)
        timing.date_order = orders[0]
        start = _dated_start(top, clock, _first_time_s(top, timing, clock), column, orders, rivals)
        timing.start = _with_own_clock(start, top, dialect, clock, timing)
    else:
        if options.date_order and not any(one.kind == DATE for one in rivals):
            timing.unused.append("date_order")
        if clock.form and options.date_column is None:
            timing.unread_dates = _headed_as_dates(top, clock)
        orders = [options.date_order] if options.date_order else list(DATE_ORDERS)
        timing.start = _start_by_others(top, [clock, *rivals], orders) or dialects.stated_start(top.text)
        needs_no_witness = clock.form or clock.counts_rows or options.time_unit
        if not needs_no_witness and (witnessed := clocks.witnessed_tick(clock, rivals)):
            tick_s, timing.other_clock = witnessed
            timing.witness = Witness(tick_s, top.title(timing.other_clock.column))
    return timing


def _clock(top: Top, dialect: dialects.Dialect, values: list[int], named: str | None) -> clocks.Choice:
    if named == NONE:
        return clocks.Choice(None)
    keys = [key(name) for name in top.names]
    known: clocks.Kinds = {keys.index(name): kind for name, kind in dialect.clocks if name in keys}
    if named is None:
        return clocks.choose_clock(top, known, values)
    column = top.column(named)
    kinds = clocks.headed_clocks(top) | known
    if not (clock := clocks.candidate(top, column, kinds.get(column))):
        first = next(filter(None, top.cells(column)), "")[:40]
        raise InputError(
            top.text.path,
            f"its column '{top.title(column)}' holds neither numbers nor times of day, but {first!r}",
            f"Name another, or give {option('time_column', NONE)} and {option('rate_hz')}.",
        )
    return clocks.Choice(clock)


def _date_column(top: Top, clock: clocks.Candidate, named: str | None) -> int | None:
    """Beside times of day, one that holds only dates. Numbers may count on past midnight, so they need telling."""
    if named == NONE:
        return None
    if named is not None:
        if not _holds_dates(top, column := top.column(named)):
            cause = f"its column '{top.title(column)}' holds no dates"
            raise InputError(top.text.path, cause, f"Correct {option('date_column')}.")
        return column
    has_hours = clock.kind == TIME_OF_DAY and clock.form and clock.form.lacks_seconds
    could_be_minutes = (
        clock.kind == TWO_FIELDS and not typical_period(clock.running) > 1 / LEAST_ROWS_A_MINUTE
    )
    if not (has_hours or could_be_minutes):
        return None
    dated = [
        i
        for i in range(top.width)
        if is_named(top, i, DATE_NAMES)
        and (cell(top.names, i) or not cell(top.samples[0], i).isdecimal())  # and not the row's number
        and _holds_dates(top, i)
    ]
    return min(dated, key=lambda column: abs(column - clock.column), default=None)


def _headed_as_dates(top: Top, clock: clocks.Candidate) -> int | None:
    """The first rows hold two days at most, so a column with more values is something else."""
    headed = (i for i in range(top.width) if i != clock.column and is_named(top, i, "date|(week)?day"))
    return next((i for i in headed if len(set(filter(None, top.cells(i)))) <= 2), None)


def _holds_dates(top: Top, column: int) -> bool:
    filled = list(filter(None, top.cells(column)))
    a_few = filled[:: len(filled) // 5 + 1]
    return bool(a_few) and all(re.fullmatch(dates.ONLY_A_DATE, text) for text in a_few)


def _settle_unit(top: Top, timing: Timing, unit: str | None, has_two_fields: bool) -> None:
    if timing.form is None:
        if unit in (HOURS_MINUTES, MINUTES_SECONDS):
            timing.unused.append("time_unit")
        elif unit:
            timing.kind = COUNTER if unit == SAMPLES else unit
        if timing.date_column is not None:
            if not (tick_s := seconds_in(timing.kind or UNKNOWN)):
                cause = "beside a date, its clock's unit must be known"
                raise InputError(top.text.path, cause, f"Give it with {option('time_unit')}.")
            timing.tick_s = tick_s
    elif timing.kind == TWO_FIELDS and unit == MINUTES_SECONDS:
        timing.kind = TIME_OF_DAY
    elif timing.kind == TWO_FIELDS and (unit == HOURS_MINUTES or timing.date_column is not None):
        timing.kind, timing.form = TIME_OF_DAY, timing.form._replace(lacks_seconds=True)
    elif has_two_fields and unit in (HOURS_MINUTES, MINUTES_SECONDS):
        timing.form = timing.form._replace(lacks_seconds=unit == HOURS_MINUTES)
    elif unit:
        timing.unused.append("time_unit")


def _first_date(top: Top, column: int) -> str:
    for pattern in dates.DATE, dates.ONLY_A_DATE:
        for text in top.cells(column)[:100]:
            if found := re.search(pattern, stamps.respelt(text)):
                return found[0]
    return ""


def _date_orders(top: Top, column: int, warnings: list[str]) -> list[str]:
    first = _first_date(top, column)
    later = () if dates.is_beyond_doubt(first) else _dates_in(top.text, column, top.first_row)
    return dates.possible_orders(top.text.path, [first, *later], warnings)


def _dates_in(text: TextFile, column: int, first_row: int) -> Iterator[str]:
    """A look at the whole file, as the first day to tell may be its last."""
    for lines, _ in text.line_blocks():
        lines, first_row = lines[first_row:], max(0, first_row - len(lines))
        for line in lines[::LINES_BETWEEN_LOOKS] + lines[-2:]:
            if found := re.search(dates.DATE, cell(text.cells(line), column)):
                yield found[0]


def _first_time_s(top: Top, timing: Timing, clock: clocks.Candidate) -> float:
    """Since midnight."""
    if not timing.form:
        return float(clock.running[0] * timing.tick_s)
    return float(stamps.time_of_day_s(pd.Series([_first_stamp(top, clock)]), timing.form)[0])


def _first_stamp(top: Top, clock: clocks.Candidate) -> str:
    return top.cells(clock.column)[np.isfinite(clock.stamps).argmax()]


def _first_unix_s(found: list[clocks.Candidate]) -> float | None:
    firsts_s = (one.running[0] * (one.tick_s or 0) for one in found)
    return next((first_s for first_s in firsts_s if since_1970_unit(first_s) == "s"), None)


def _dated_start(
    top: Top,
    clock: clocks.Candidate,
    time_of_day_s: float,
    date_column: int,
    orders: Sequence[str],
    others: list[clocks.Candidate],
) -> Start:
    """Stamps that do not state their offset from UTC get it from any Unix time beside them."""
    date = _first_date(top, date_column)
    day = dates.agreed_day(date, orders)
    offset_s = stamps.utc_offset_s(
        _first_stamp(top, clock), f"{top.title(clock.column)}, {top.title(date_column)}"
    )
    if offset_s is None and (unix_s := _first_unix_s([one for one in others if np.ptp(one.running)])):
        offset_s = utc_offset_between(time_of_day_s, unix_s)
        day = round((unix_s + offset_s - time_of_day_s) / DAY_S)
    return Start(time_of_day_s, dates.written(date, orders), Dating(day, offset_s))


def _with_own_clock(
    start: Start, top: Top, dialect: dialects.Dialect, clock: clocks.Candidate, timing: Timing
) -> Start:
    """For dated stamps that time the samples. Only whole stamps with an offset are turned into UTC."""
    dating = start.dating
    if dialect.has_steady_clock:
        if dating.utc_offset_s is None:
            dating = dating._replace(utc_offset_s=dialects.stated_utc_offset_s(top.text))
        return start._replace(dating=dating)
    has_offset = timing.date_column is None and stamps.utc_offset_s(_first_stamp(top, clock), "") is not None
    return start._replace(dating=dating._replace(may_be_reset=not has_offset and dating.utc_offset_s != 0))


def _start_by_others(top: Top, found: list[clocks.Candidate], orders: Sequence[str]) -> Start | None:
    """A sensor's clock seldom knows the time of day, which the phone's beside it does."""
    running = [one for one in found if np.ptp(one.running) > 0 or one is found[0]]
    for one in running:
        if one.kind == DATE:
            return _dated_start(top, one, float(one.running[0]), one.column, orders, running)
    if first_s := _first_unix_s(running):
        return Start.in_utc(first_s)
    return next((Start(float(one.running[0] % DAY_S)) for one in running if one.kind == TIME_OF_DAY), None)
