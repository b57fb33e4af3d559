"""Dates and times whose fields have a column each. Joined, they are one more column of stamps."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gaitlib.errors import InputError
from gaitlib.reading.options import TableOptions, option
from gaitlib.reading.tables.evidence import rises
from gaitlib.reading.tables.header import Joined, Top, is_named
from gaitlib.reading.tables.time.stamps import stamp_kind

DATE_FIELDS = "years?|yyyy|yy", "months?|mon", "days?|dd"
TIME_FIELDS = "hours?|hh|hr", "min(ute)?s?|mm", "sec(ond)?s?|ss"
MILLISECONDS = "ms|msec|millis|milliseconds?"


def with_joined(top: Top, options: TableOptions) -> Top:
    """Those that an option lists with commas, or else those that are headed so."""
    for name, found in ("date_column", _headed(top, DATE_FIELDS)), ("time_column", _time_fields(top)):
        given, is_date = getattr(options, name), name == "date_column"
        if given is not None:
            found = [top.column(part.strip()) for part in given.split(",")] if _lists(top, given) else []
            if found and len(found) not in ((3,) if is_date else (2, 3, 4)):
                remedy = "List year,month,day, or hour,minute,second and any milliseconds."
                raise InputError(top.text.path, f"{option(name)} lists {len(found)} columns", remedy)
        if found:
            top = _added(top, Joined(found, is_date), given or ",".join(map(top.title, found)))
    return top


def _lists(top: Top, name: str) -> bool:
    return "," in name and name not in top.names


def _headed(top: Top, patterns: tuple[str, ...]) -> list[int]:
    """A column for each, or none."""
    found = [[i for i in range(len(top.names)) if is_named(top, i, pattern)] for pattern in patterns]
    return [columns[0] for columns in found] if all(found) else []


def _time_fields(top: Top) -> list[int]:
    """A heart rate is `hr` too, and a latency is in `ms`, so their numbers must fit."""
    parts = [i for i in _headed(top, (MILLISECONDS,)) if _stays_below(top, i, 1000) and _span(top, i) > 400]
    whole = _headed(top, TIME_FIELDS)
    if whole and all(_stays_below(top, i, limit) for i, limit in zip(whole, (24, 60), strict=False)):
        seconds = top.triple(whole) @ [3600, 60, 1]
        stand_alone = not parts and not top.triple(whole)[:, :2].any()  # seconds that may count on past 60
        if not (stand_alone or (top.numbers(whole[2]) >= 61).any()) and (
            rises(seconds) or not np.diff(seconds).any()
        ):
            return whole + parts
    in_seconds = [i for i, text in enumerate(top.samples[0]) if stamp_kind(text) and text[-6:-2:3] == "::"]
    return in_seconds[:1] + parts if in_seconds and parts else []


def _stays_below(top: Top, column: int, limit: int) -> bool:
    """In whole numbers."""
    numbers = top.numbers(column)[np.isfinite(top.numbers(column))]
    return bool(len(numbers) and ((numbers >= 0) & (numbers < limit) & (numbers % 1 == 0)).all())


def _span(top: Top, column: int) -> float:
    return float(np.nanmax(top.numbers(column)) - np.nanmin(top.numbers(column)))


def _added(top: Top, joined: Joined, title: str) -> Top:
    width = top.width
    texts = joined_cells(
        [pd.Series(top.cells(column), dtype=str) for column in joined.columns], joined.is_date
    )
    samples = [
        row + [""] * (width - len(row)) + [text]
        for row, text in zip(top.samples, texts.fillna(""), strict=True)
    ]
    names = top.names + [""] * (width - len(top.names)) + [title]
    return replace(top, names=names, samples=samples, joined=top.joined | {width: joined})


def joined_cells(parts: list[pd.Series], is_date: bool) -> pd.Series:
    """NaN where a field is empty."""
    first, *others = (part.str.strip().replace("", None) for part in parts)
    if is_date:
        return first.str.pad(3, fillchar="0").str.pad(4, fillchar="2").str.cat(others, sep="-")
    if len(parts) == 3:
        return first.str.cat(others, sep=":")
    whole = first.str.cat(others[:-1], sep=":") if others[:-1] else first
    return whole + "." + others[-1].str.zfill(3)
