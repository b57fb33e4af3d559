"""Time stamps written as text."""

import re
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd

from gaitlib.arrays import Array
from gaitlib.reading.options import DATE_ORDERS
from gaitlib.reading.tables.evidence import unevenness
from gaitlib.reading.tables.time.dates import DATE, DAY, day_number

STAMP = (
    rf"(?<![\d:])(?:(?P<date>{DATE})[Tt_, ]+)?(?:(?P<hours>\d+):)?(?P<minutes>\d\d?):(?P<seconds>\d\d?)(?!\d)"
    r"(?:[.,:](?P<fraction>\d+))?\s*(?P<half>[AaPp](?=\.?[Mm]))?"
    r"(?:(?:GMT|UTC)?(?P<zone_hours>[-+]\d\d):?(?P<zone_minutes>\d\d)?(?![\d/.-]))?"
)
# Times without colons, as apps write them that use the same text for file names.
WITHOUT_COLONS = {
    r"(\d[Tt _]\d\d)[-.](\d\d)[-.](\d\d)": r"\1:\2:\3",
    r"^(20\d\d-?[01]\d-?[0-3]\d)[Tt _-]?([0-2]\d)([0-5]\d)([0-5]\d)[.,_]?(?=\d*Z?$)": r"\1 \2:\3:\4.",
}
PLAIN_TIME = r"\d\d:\d\d:\d\d(\.\d+)?"
ISO = rf"\d{{4}}[-/]\d\d[-/]\d\d[T ]{PLAIN_TIME}(Z| ?[-+]\d\d:?\d\d)?"


class StampForm(NamedTuple):
    """What one stamp alone does not show."""

    date_order: str = "ymd"
    lacks_seconds: bool = False  # 10:15 is hours and minutes
    parts_of_a_second: int = 0  # where the last field counts these, and is no decimal fraction


def stamp_kind(cell: str) -> str | None:
    for pattern, plain in WITHOUT_COLONS.items():
        cell = re.sub(pattern, plain, cell)
    if not (found := re.search(STAMP, cell)):
        return None
    is_dated = found["date"] and any(np.isfinite(day_number(found["date"], order)) for order in DATE_ORDERS)
    return "date" if is_dated else "time of day"


def fields_of(cells: pd.Series) -> pd.DataFrame:
    for pattern, plain in WITHOUT_COLONS.items():
        if any(re.search(pattern, text) for text in _first(cells)):
            cells = cells.str.replace(pattern, plain, regex=True)
    return cells.str.extract(STAMP)


def _first(cells: pd.Series) -> list[str]:
    return list(islice(filter(None, cells), 3))


def find_form(fields: pd.DataFrame) -> StampForm:
    """`:20:50` is 20.5 s or 20.050 s, whichever makes the clock run more evenly."""
    has_hours = fields.date.notna() | fields.hours.notna() | fields.half.notna()
    plain = StampForm(lacks_seconds=bool(has_hours.any()))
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
    """From 1970 to the start of the date in each cell."""
    found = {text: re.search(DAY, text) for text in dates.dropna().unique()}
    days = {text: day_number(date[0], order) for text, date in found.items() if date}
    return 86_400 * dates.map(days).to_numpy(float)


def time_of_day_s(cells: pd.Series, form: StampForm | None = None) -> Array:
    form, seconds = form or find_form(fields_of(cells)), np.full(len(cells), np.nan)
    if _all_are(PLAIN_TIME, cells, form):
        seconds[:] = _iso_s("1970-01-01 " + cells.where(cells.str.len() >= len("hh:mm:ss"), "?"))
    if (unread := np.isnan(seconds)).any():
        seconds[unread] = day_seconds(fields_of(cells[unread]), form)
    return seconds


def date_s(cells: pd.Series, form: StampForm | None = None) -> Array:
    """Seconds since 1970; NaN where a cell is no date."""
    form, seconds = form or StampForm(lacks_seconds=True), np.full(len(cells), np.nan)
    if _all_are(ISO, cells, form):
        seconds[:] = _iso_s(cells)
    elif _all_are(rf"\S+ {PLAIN_TIME}", cells, form) and (parts := cells.str.partition(" ")).shape[1] == 3:
        seconds[:] = days_s(parts[0], form.date_order) + time_of_day_s(parts[2], form)
    if (unread := np.isnan(seconds)).any():
        fields = fields_of(cells[unread])
        zone_h, zone_min = (fields[name].astype(float).fillna(0) for name in ("zone_hours", "zone_minutes"))
        zone_s = (3600 * zone_h + np.copysign(60 * zone_min, zone_h)).to_numpy()
        seconds[unread] = days_s(fields.date, form.date_order) + day_seconds(fields, form) - zone_s
    return seconds


def _all_are(pattern: str, cells: pd.Series, form: StampForm) -> bool:
    """Going by the first few. pandas reads such stamps several times as fast as a pattern does."""
    return not form.parts_of_a_second and all(re.fullmatch(pattern, text) for text in _first(cells))


def _iso_s(cells: pd.Series) -> pd.Series:
    dates = pd.to_datetime(cells, format="ISO8601", utc=True, errors="coerce")
    return (dates - pd.Timestamp(0, tz="UTC").as_unit(dates.dt.unit)).dt.total_seconds()
