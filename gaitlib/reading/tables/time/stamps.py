"""Time stamps written as text."""

import re
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd

from gaitlib.arrays import Array
from gaitlib.reading import raw
from gaitlib.reading.options import DATE_ORDERS
from gaitlib.reading.tables.evidence import unevenness
from gaitlib.reading.tables.time.dates import DATE, DAY, MONTH, day_number

STAMP = (
    rf"(?<![\d:])(?:(?P<date>{DATE})[Tt_, ]+|(?P<days>-?\d+) days?,? \+?)?"
    r"(?:(?P<hours>\d+):)?(?P<minutes>\d\d?):(?P<seconds>\d\d?)(?!\d)"
    r"(?:[.,:](?P<fraction>\d+))?\s*(?P<half>[AaPp](?=\.?[Mm]))?"
    r"(?:(?:GMT|UTC)?(?P<zone_hours>[-+]\d\d):?(?P<zone_minutes>\d\d)?(?![\d/.-]))?"
)
RESPELLINGS = {
    # Times without colons, as apps write them that use the same text for file names.
    r"(\d[Tt _]\d\d)[-.](\d\d)[-.](\d\d)": r"\1:\2:\3",
    r"^(20\d\d-?[01]\d-?[0-3]\d)[Tt _-]?([0-2]\d)([0-5]\d)([0-5]\d)[.,_]?(?=\d*Z?$)": r"\1 \2:\3:\4.",
    # C's ctime has the year last, after any zone.
    rf"^(\D*{MONTH} +\d\d?) (\d\d?:\d\d.*) ((?:19|20)\d\d)\s*$": r"\1 \3 \2",
}
FRACTION_APART = r"(:\d\d(?:[.,]\d+)?)[ _.-]\d+\s*$"  # as in 10:15:00 070
PLAIN_TIME = r"\d\d:\d\d:\d\d(\.\d+)?"
ISO = rf"\d{{4}}[-/]\d\d[-/]\d\d[T ]{PLAIN_TIME}(Z| ?[-+]\d\d:?\d\d)?"
IN_UTC = r"(?:(?<![A-Z])(?:UTC|Utc|GMT|Gmt)|(?<![A-Za-z])(?:utc|gmt))(?![a-z]|\s*[-+][0:]*[1-9])|\d[Zz]\s*$"
MOST_FRACTION_DIGITS = 9
AS_EVEN = 0.005  # forms whose faults differ by less are equally good


class StampForm(NamedTuple):
    """What one stamp alone does not show."""

    date_order: str = "ymd"
    lacks_seconds: bool = False  # 10:15 is hours and minutes
    parts_of_a_second: int = 0  # where the last field counts these, and is no decimal fraction


def respelt(cell: str) -> str:
    for pattern, plain in RESPELLINGS.items():
        cell = re.sub(pattern, plain, cell)
    return cell


def beside_the_time(cell: str) -> str:
    """The words and numbers that are passed over where a stamp is read without a date."""
    plain = respelt(re.sub(FRACTION_APART, r"\1", cell))
    rest = re.sub(STAMP, r" \g<date> ", plain, count=1)
    return " ".join(re.findall(r"\w+", rest))


def stamp_kind(cell: str) -> str | None:
    if not (found := re.search(STAMP, respelt(cell))):
        return None
    is_dated = found["date"] and any(np.isfinite(day_number(found["date"], order)) for order in DATE_ORDERS)
    return raw.DATE if is_dated else raw.TIME_OF_DAY


def utc_offset_s(cell: str, heading: str) -> float | None:
    """Where a stamp states it, or its column's heading says UTC."""
    if (found := re.search(STAMP, respelt(cell))) and found["zone_hours"]:
        return raw.utc_offset_in(found["zone_hours"] + (found["zone_minutes"] or ""))
    return 0 if re.search(IN_UTC, cell) or re.search(IN_UTC, heading) else None


def fields_of(cells: pd.Series) -> pd.DataFrame:
    for pattern, plain in RESPELLINGS.items():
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
    if fractions.empty or (digits := int(fractions.str.len().max())) > MOST_FRACTION_DIGITS:
        return plain
    unpadded = plain._replace(parts_of_a_second=10**digits)
    counted = plain._replace(parts_of_a_second=int(fractions.astype(int).max()) + 1)
    faults = {form: _faults(day_seconds(fields, form)) for form in (plain, unpadded, counted)}
    return next(form for form, own in faults.items() if own <= min(faults.values()) + AS_EVEN)


def _faults(time: Array) -> float:
    """Running backwards is far worse than running unevenly."""
    time = time[np.isfinite(time)]
    return float(unevenness(time) + 10 * np.mean(np.diff(time, prepend=time[0]) < 0))


def day_seconds(fields: pd.DataFrame, form: StampForm) -> Array:
    """Since midnight, on the wall clock, with any days that the stamp counts."""
    hours, minutes, seconds = (
        fields[name].astype(float).to_numpy() for name in ("hours", "minutes", "seconds")
    )
    if form.lacks_seconds:
        short = np.isnan(hours) & fields.fraction.isna().to_numpy()
        hours, minutes, seconds = np.where(short, [minutes, seconds, 0 * seconds], [hours, minutes, seconds])
    of_twelve = hours % 12 + np.where(fields.half.isin(["p", "P"]), 12, 0)
    hours = np.where(fields.half.isna(), np.nan_to_num(hours), of_twelve)
    hours = hours + 24 * fields.days.astype(float).fillna(0).to_numpy()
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
    return raw.DAY_S * dates.map(days).to_numpy(float)


def time_of_day_s(cells: pd.Series, form: StampForm | None = None) -> Array:
    form = form or find_form(fields_of(cells))
    seconds = np.full(len(cells), np.nan)
    if _all_are(PLAIN_TIME, cells, form):
        seconds[:] = _iso_s("1970-01-01 " + cells.where(cells.str.len() >= len("hh:mm:ss"), "?"))
    if (unread := np.isnan(seconds)).any():
        seconds[unread] = day_seconds(fields_of(cells[unread]), form)
    return seconds


def date_s(cells: pd.Series, form: StampForm | None = None) -> Array:
    """Seconds since 1970; NaN where a cell is no date."""
    form = form or StampForm(lacks_seconds=True)
    seconds = np.full(len(cells), np.nan)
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
