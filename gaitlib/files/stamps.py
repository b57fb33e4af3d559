"""Time stamps written as text."""

import re

import numpy as np
import pandas as pd

from gaitlib.arrays import Array

TIME_OF_DAY = r"(?:(\d{1,2}):)?(\d{1,2}):(\d\d)(?:[.,:](\d+))?\s*([AaPp][Mm])?"
DOTTED = r"(\d[Tt _]\d\d)[-.](\d\d)[-.](\d\d)"
ZONE_NAME = r"\s*[\[(].*|\s+(?![AP]M\b)[A-Z][A-Z_/]+\s*$|\s*(?:GMT|UTC)(?=[-+])"


def stamp_kind(cell: str) -> str | None:
    """ "date" for year-first dates. Other dates are ambiguous, so only their time of day is used."""
    if re.match(r"\d{4}[-/]\d\d[-/]\d\d[T _]\d", cell, re.IGNORECASE):
        return "date"
    return "time of day" if re.search(TIME_OF_DAY, cell) else None


def time_of_day_s(cells: pd.Series) -> Array:
    parts = _with_colons(cells).str.extract(rf"(?:^|[Tt _]){TIME_OF_DAY}")
    hours, minutes, seconds = (parts[i].astype(float).to_numpy() for i in range(3))
    half_day = parts[4].str.lower()
    hours = np.where(half_day.isna(), np.nan_to_num(hours), hours % 12 + 12 * (half_day == "pm"))
    return hours * 3600 + minutes * 60 + seconds + ("0." + parts[3].fillna("0")).astype(float).to_numpy()


def _with_colons(cells: pd.Series) -> pd.Series:
    """10.00.04 and 10-00-04 after a date, as apps write them that use the same text for file names."""
    if not (len(cells) and re.search(DOTTED, cells.iloc[0])):
        return cells
    return cells.str.replace(DOTTED, r"\1:\2:\3", regex=True)


def date_s(cells: pd.Series) -> Array:
    """Seconds since 1970; NaN where a cell is no date."""
    dates = pd.to_datetime(cells, format="ISO8601", utc=True, errors="coerce")
    if dates.isna().any():
        tidy = _with_colons(cells).str.upper().str.replace(ZONE_NAME, "", regex=True).str.replace("_", " ")
        tidy = tidy.str.replace(r"(:\d\d:\d\d)[:,]", r"\1.", regex=True)
        dates = pd.to_datetime(tidy.str.strip(), format="ISO8601", utc=True, errors="coerce")
    return (dates - pd.Timestamp(0, tz="UTC").as_unit(dates.dt.unit)).dt.total_seconds().to_numpy()
