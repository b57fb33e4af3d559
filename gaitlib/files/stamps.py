"""Time stamps written as text."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from gaitlib.arrays import Array
from gaitlib.files.dates import DATE, day_number
from gaitlib.files.evidence import unevenness

STAMP = (
    rf"(?<![\d:])(?:(?P<date>{DATE})[Tt_, ]+)?(?:(?P<hours>\d+):)?(?P<minutes>\d\d?):(?P<seconds>\d\d?)(?!\d)"
    r"(?:[.,:](?P<fraction>\d+))?\s*(?P<half>[AaPp](?=\.?[Mm]))?"
    r"(?:(?:GMT|UTC)?(?P<zone_hours>[-+]\d\d):?(?P<zone_minutes>\d\d)?(?![\d/.-]))?"
)
DOTTED = r"(\d[Tt _]\d\d)[-.](\d\d)[-.](\d\d)"
ISO = r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[-+]\d\d:?\d\d)?"


class StampForm(NamedTuple):
    """What one stamp alone does not show."""

    date_order: str = "ymd"
    lacks_seconds: bool = False  # 10:15 is hours and minutes
    parts_of_a_second: int = 0  # where the last field counts these, and is no decimal fraction


def stamp_kind(cell: str) -> str | None:
    if not (found := re.search(STAMP, re.sub(DOTTED, r"\1:\2:\3", cell))):
        return None
    return "date" if found["date"] else "time of day"


def fields_of(cells: pd.Series) -> pd.DataFrame:
    """10.00.04 and 10-00-04 after a date are times too, as apps write them that use the same text for file names."""
    if any(re.search(DOTTED, text) for text in cells[cells != ""][:3]):
        cells = cells.str.replace(DOTTED, r"\1:\2:\3", regex=True)
    return cells.str.extract(STAMP)


def find_form(fields: pd.DataFrame, has_date_column: bool = False) -> StampForm:
    """`:20:50` is 20.5 s or 20.050 s, whichever makes the clock run more evenly."""
    has_hours = fields.date.notna() | fields.hours.notna() | fields.half.notna()
    plain = StampForm(lacks_seconds=has_date_column or bool(has_hours.any()))
    fractions = fields.fraction.dropna()
    if fractions.empty or fractions.str.len().max() > 9:
        return plain
    counts = 0, 10 ** int(fractions.str.len().max()), int(fractions.astype(int).max()) + 1
    forms = [plain._replace(parts_of_a_second=count) for count in counts]
    times = [time[np.isfinite(time)] for time in (day_seconds(fields, form) for form in forms)]
    faults = [unevenness(time) + 10 * np.mean(np.diff(time, prepend=time[0]) < 0) for time in times]
    return next(form for form, own in zip(forms, faults, strict=True) if own <= min(faults) + 0.005)


def day_seconds(fields: pd.DataFrame, form: StampForm) -> Array:
    """Since midnight, on the wall clock."""
    hours, minutes, seconds = (
        fields[name].astype(float).to_numpy() for name in ("hours", "minutes", "seconds")
    )
    if form.lacks_seconds:
        short = np.isnan(hours) & fields.fraction.isna().to_numpy()
        hours, minutes, seconds = np.where(short, [minutes, seconds, 0 * seconds], [hours, minutes, seconds])
    hours = np.where(fields.half.isna(), np.nan_to_num(hours), hours % 12 + 12 * fields.half.isin(["p", "P"]))
    digits = fields.fraction.fillna("0")
    if form.parts_of_a_second:
        fraction = digits.astype(float).to_numpy() / form.parts_of_a_second
    else:
        fraction = ("0." + digits).astype(float).to_numpy()
    return hours * 3600 + minutes * 60 + seconds + fraction


def days_s(dates: pd.Series, order: str) -> Array:
    """From 1970 to the start of each date."""
    return 86_400 * dates.map({text: day_number(text, order) for text in dates.dropna().unique()}).to_numpy(
        float
    )


def time_of_day_s(cells: pd.Series, form: StampForm | None = None) -> Array:
    fields = fields_of(cells)
    return day_seconds(fields, form or find_form(fields))


def date_s(cells: pd.Series, form: StampForm | None = None) -> Array:
    """Seconds since 1970; NaN where a cell is no date."""
    form, seconds = form or StampForm(lacks_seconds=True), np.full(len(cells), np.nan)
    if not form.parts_of_a_second and all(re.fullmatch(ISO, text) for text in cells[cells != ""][:3]):
        dates = pd.to_datetime(cells, format="ISO8601", utc=True, errors="coerce")  # several times as fast
        seconds[:] = (dates - pd.Timestamp(0, tz="UTC").as_unit(dates.dt.unit)).dt.total_seconds()
    if (unread := np.isnan(seconds)).any():
        fields = fields_of(cells[unread])
        zone_h, zone_min = (fields[name].astype(float).fillna(0) for name in ("zone_hours", "zone_minutes"))
        zone_s = (3600 * zone_h + np.copysign(60 * zone_min, zone_h)).to_numpy()
        seconds[unread] = days_s(fields.date, form.date_order) + day_seconds(fields, form) - zone_s
    return seconds
