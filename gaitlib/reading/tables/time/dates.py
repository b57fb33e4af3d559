"""Dates written as text, and the order of their day and month."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache

import numpy as np

from gaitlib.errors import InputError
from gaitlib.reading import limits
from gaitlib.reading.options import DATE_ORDERS, option
from gaitlib.reading.raw import DAY_S

MONTHS = "jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"
YEAR = r"(?:\d{4}|\d\d)"
MONTH = rf"(?i:{'|'.join(MONTHS)})[a-zA-Z]*"
DATE = "|".join(
    [
        r"\d{4}[-/.:]\d\d?[-/.:]\d\d?",
        rf"\d\d?[-/.]\d\d?[-/.]{YEAR}",
        rf"\d{{4}}[-/. ]*{MONTH}[-/. ]*\d\d?(?![\d:])",
        rf"\d\d?[-/. ]*{MONTH}[-/., ]*{YEAR}",
        rf"{MONTH}[-/. ]+\d\d?[-/., ]+\d{{4}}",
        r"(?:19|20)\d\d[01]\d[0-3]\d",
    ]
)
SPREADSHEET_DAY = r"[3-6]\d{4}"
SPREADSHEET_DAY_OF_1970 = 25_569
DAY = rf"{DATE}|\b{SPREADSHEET_DAY}\b"  # in a column of dates
ONLY_A_DATE = rf"({DAY})(?:[T ]0?0:00(?::00(?:\.0+)?)?)?"  # a workbook adds midnight to each


@lru_cache(1024)
def day_number(text: str, order: str) -> float:
    """Days since 1970; NaN for an impossible date. `order` counts only where the text leaves it open."""
    if re.fullmatch(SPREADSHEET_DAY, text):
        return float(int(text) - SPREADSHEET_DAY_OF_1970)
    numbers = re.findall(r"\d+", text)
    if name := re.search(MONTH, text):
        order = "myd" if re.match(r"\d{4}", text) else "mdy"
        numbers = [str(MONTHS.index(name[0][:3].lower()) + 1), *numbers]
    elif len(text) == 8 and text.isdecimal():
        numbers, order = [text[:4], text[4:6], text[6:]], "ymd"
    elif numbers and len(numbers[0]) == 4:
        order = "ymd"
    with suppress(ValueError, OverflowError):
        fields = dict(zip(order, map(int, numbers), strict=True))
        year = fields["y"] + 2000 if fields["y"] < 100 else fields["y"]
        return float((date(year, fields["m"], fields["d"]) - date(1970, 1, 1)).days)
    return np.nan


def is_beyond_doubt(text: str) -> bool:
    """Whether this date alone settles the order for all others."""
    is_open = re.fullmatch(r"\d\d?\W\d\d?\W\d+", text)
    return not is_open or sum(np.isfinite(day_number(text, order)) for order in DATE_ORDERS) == 1


def written(text: str, orders: Iterable[str]) -> str:
    """Year first or, where these orders disagree, as it stands."""
    day = agreed_day(text, orders)
    return str(date(1970, 1, 1) + timedelta(day)) if np.isfinite(day) else text


def agreed_day(text: str, orders: Iterable[str]) -> float:
    """Since 1970; NaN where these orders disagree."""
    days = {day for order in orders if np.isfinite(day := day_number(text, order))}
    return days.pop() if len(days) == 1 else np.nan


def possible_orders(source: object, dates: Iterable[str], warnings: list[str]) -> list[str]:
    """Those that suit these dates, in a file's order, and that agree on the days between them."""
    dates = list(dict.fromkeys(dates))
    days = {order: _possible_days(dates, order) for order in DATE_ORDERS}
    most = max(map(len, days.values()))
    steps = {order: np.diff(own) for order, own in days.items() if len(own) == most}
    most_days = limits.MAX_DURATION_S / DAY_S
    orders = [order for order, own in steps.items() if (own >= 0).all() and own.sum() <= most_days]
    if not orders:  # the clock's own checks will object
        return [min(steps, key=lambda order: np.abs(steps[order]).sum())]
    if len({tuple(steps[order]) for order in orders}) == 1:
        return orders
    shown = f"{dates[0]} and {dates[-1]}"
    if daily := [order for order in orders if (steps[order] <= 1).all()]:
        warnings.append(f"{shown} are taken for days in a row; {option('date_order', daily[0])} settles it")
        return daily
    raise InputError(
        source,
        f"its dates, such as {shown}, may have the day or the month first",
        f"Give {option('date_order', 'dmy')} or {option('date_order', 'mdy')}.",
    )


def _possible_days(dates: list[str], order: str) -> list[float]:
    return [day for text in dates if np.isfinite(day := day_number(text, order))]
