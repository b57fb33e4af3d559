"""Dates and times whose fields have a column each. Joined, they are one more column of stamps."""

import re
from dataclasses import replace
from itertools import chain, islice

import numpy as np
import pandas as pd

from gaitlib.errors import InputError
from gaitlib.reading.options import TableOptions, option
from gaitlib.reading.tables.evidence import past_midnights, rises
from gaitlib.reading.tables.header import Joined, Top, is_named
from gaitlib.reading.tables.time.stamps import stamp_kind
from gaitlib.reading.text.cells import cell, to_number

DATE_FIELDS = "years?|yyyy|yy", "months?|mon", "days?|dd"
TIME_FIELDS = "hours?|hh|hr", "min(ute)?s?|mm", "sec(ond)?s?|ss"
MILLISECONDS = "ms|msec|millis|milliseconds?"
LEAST_SPAN_MS = 400  # of a field that runs through each second


def with_joined(top: Top, options: TableOptions) -> Top:
    """Those that an option lists with commas, or else those that are headed so."""
    date, time = _headed(top, DATE_FIELDS), _time_fields(top)
    if options.date_column is not None:
        date = _listed(top, "date_column", options.date_column, counts=(3,))
    if date:
        top = _added(top, Joined(date, is_date=True), options.date_column)
    if options.time_column is not None:
        time = _listed(top, "time_column", options.time_column, counts=(2, 3, 4))
    if time:
        top = _added(top, Joined(time, is_date=False), options.time_column)
    return top


def _listed(top: Top, name: str, given: str, counts: tuple[int, ...]) -> list[int]:
    """Empty where the option names a single column."""
    if "," not in given or given in top.names:
        return []
    columns = [top.column(part.strip()) for part in given.split(",")]
    if len(columns) not in counts:
        remedy = "List year,month,day, or hour,minute,second and any milliseconds."
        raise InputError(top.text.path, f"{option(name)} lists {len(columns)} columns", remedy)
    return columns


def _headed(top: Top, patterns: tuple[str, ...]) -> list[int]:
    """A column for each, or none."""
    found = [[i for i in range(len(top.names)) if is_named(top, i, pattern)] for pattern in patterns]
    return [columns[0] for columns in found] if all(found) else []


def _time_fields(top: Top) -> list[int]:
    """A heart rate is `hr` too, and a latency is in `ms`, so their numbers must fit."""
    milliseconds = [
        i
        for i in _headed(top, (MILLISECONDS,))
        if _stays_below(top, i, 1000) and _span(top, i) > LEAST_SPAN_MS
    ]
    whole = _headed(top, TIME_FIELDS)
    if whole and _make_a_clock(top, whole, has_milliseconds=bool(milliseconds)):
        return whole + milliseconds
    # Stamps that end in :mm:ss may have their milliseconds apart.
    in_seconds = [
        i for i, text in enumerate(top.samples[0]) if stamp_kind(text) and re.search(":..:..$", text)
    ]
    return in_seconds[:1] + milliseconds if in_seconds and milliseconds else []


def _make_a_clock(top: Top, columns: list[int], has_milliseconds: bool) -> bool:
    hours, minutes, seconds = columns
    if not (_stays_below(top, hours, 24) and _stays_below(top, minutes, 60)):
        return False
    fields = top.triple(columns)
    only_seconds_run = not has_milliseconds and not fields[:, :2].any()  # and may count on past 60
    if (top.numbers(seconds) >= 61).any() or (only_seconds_run and not _minutes_run_later(top, columns)):
        return False
    time_s = fields @ [3600, 60, 1]
    return rises(past_midnights(time_s[np.isfinite(time_s)])) or not np.diff(time_s).any()


def _minutes_run_later(top: Top, columns: list[int]) -> bool:
    """Whether the hour or minute leaves 0 before the seconds outgrow a minute, as just after midnight."""
    for line in islice(
        chain.from_iterable(lines for lines, _ in top.text.line_blocks()), top.first_row, None
    ):
        row = top.text.cells(line)
        hours, minutes, seconds = (to_number(cell(row, column)) for column in columns)
        if hours > 0 or minutes > 0 or seconds >= 61:
            return seconds < 61
    return False


def _stays_below(top: Top, column: int, limit: int) -> bool:
    """In whole numbers."""
    numbers = top.numbers(column)[np.isfinite(top.numbers(column))]
    return bool(len(numbers) and ((numbers >= 0) & (numbers < limit) & (numbers % 1 == 0)).all())


def _span(top: Top, column: int) -> float:
    return float(np.nanmax(top.numbers(column)) - np.nanmin(top.numbers(column)))


def _added(top: Top, joined: Joined, title: str | None) -> Top:
    width = top.width
    texts = joined_cells(
        [pd.Series(top.cells(column), dtype=str) for column in joined.columns], joined.is_date
    )
    samples = [
        row + [""] * (width - len(row)) + [text]
        for row, text in zip(top.samples, texts.fillna(""), strict=True)
    ]
    names = top.names + [""] * (width - len(top.names)) + [title or ",".join(map(top.title, joined.columns))]
    return replace(top, names=names, samples=samples, joined=top.joined | {width: joined})


def joined_cells(parts: list[pd.Series], is_date: bool) -> pd.Series:
    """NaN where a field is empty. A table of floats writes the hour 10 as 10.0."""
    first, *others = (
        part.str.strip().str.replace(r"\.0*$", "", regex=True).replace("", None) for part in parts
    )
    if is_date:
        year = first.str.pad(3, fillchar="0").str.pad(4, fillchar="2")  # 24 is 2024
        return year.str.cat(others, sep="-")
    if len(parts) == 3:
        return first.str.cat(others, sep=":")
    *between, milliseconds = others
    whole = first.str.cat(between, sep=":") if between else first
    return whole + "." + milliseconds.str.zfill(3)
