"""The stamps of a table's rows, block by block."""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from gaitlib.arrays import Array
from gaitlib.reading.options import option
from gaitlib.reading.raw import DATE, DAY_S, HOUR_S
from gaitlib.reading.tables.evidence import unwrapped
from gaitlib.reading.tables.time import stamps
from gaitlib.reading.tables.time.timing import Timing
from gaitlib.reading.text.cells import to_number

ROWS_BETWEEN_CHECKS, CHECKS_FOR_A_DELAY = 200, 4
LEAST_SKIP_S, MOST_DRIFT = 1.0, 0.03


class RowTimes:
    """A sample whose stamp or date is empty shares the one above, as where only a packet's first row has one."""

    def __init__(self, timing: Timing) -> None:
        self.timing = timing
        self._last: dict[str, float] = {}
        self._checks: list[Array] = []  # pairs of its own stamp and the witness's

    def of(self, frame: pd.DataFrame, has_sample: Array) -> Array:
        timing, cells = self.timing, frame[self.timing.column]
        if timing.form is None:
            clock = numbers(cells)
        elif timing.kind == DATE and timing.date_column is None:
            clock = stamps.date_s(_texts(cells), timing.form._replace(date_order=timing.date_order))
        else:
            clock = stamps.time_of_day_s(_texts(cells), timing.form)
        is_empty = cells.isna().to_numpy() | timing.zero_is_empty & (clock == 0)
        clock = np.where(has_sample | ~is_empty, self._filled("time", clock, is_empty), np.nan)
        if timing.date_column is not None:
            days = frame[timing.date_column]
            days_s = self._filled("date", stamps.days_s(days, timing.date_order), days.isna().to_numpy())
            return days_s + clock * timing.tick_s
        if other := timing.other_clock:
            rows = np.r_[0 : len(frame) : ROWS_BETWEEN_CHECKS, len(frame) - 1]
            cells = frame[other.column].iloc[rows]
            ticks = stamps.time_of_day_s(_texts(cells), other.form) if other.form else numbers(cells)
            self._checks.append(np.column_stack([clock[rows], ticks * (other.tick_s or 0)]))
        return clock

    def _filled(self, name: str, values: Array, is_empty: Array) -> Array:
        if is_empty.any():
            known = np.r_[self._last.get(name, np.nan), np.where(is_empty, np.nan, values)]
            values = np.where(is_empty, pd.Series(known).ffill().to_numpy()[1:], values)
        self._last[name] = values[-1]
        return values

    def doubts(self) -> list[str]:
        """Once all rows are read. A clock that only counts them is even too, but misses every pause."""
        pairs = np.vstack([np.empty((0, 2)), *self._checks])
        pairs = pairs[(np.abs(pairs) < 1e30).all(axis=1)]
        if not (witness := self.timing.witness) or len(pairs) < 2:
            return []
        own_s = unwrapped(pairs[:, 0]) * witness.tick_s
        other_s = pairs[:, 1] + DAY_S * np.cumsum(np.diff(pairs[:, 1], prepend=pairs[0, 1]) < -HOUR_S)
        lateness = np.pad(other_s - own_s, (0, CHECKS_FOR_A_DELAY - 1), mode="edge")
        skips = np.diff(sliding_window_view(lateness, CHECKS_FOR_A_DELAY).min(axis=1))
        skipped_s = skips[skips > LEAST_SKIP_S + MOST_DRIFT * np.abs(np.diff(own_s))].sum()
        doubt = f"the clock in {witness.column} skips {skipped_s:.0f} s that the one used does not"
        return [f"{doubt}; {option('time_column')} chooses"] if skipped_s else []


def numbers(column: pd.Series) -> Array:
    if pd.api.types.is_numeric_dtype(column):
        return column.to_numpy(float)
    return np.array([to_number(str(text).strip('"')) for text in column])


def _texts(column: pd.Series) -> pd.Series:
    return column.fillna("").astype(str)
