"""The stamps of a table's rows, block by block, and the lost rows that a counter shows."""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from gaitlib.arrays import Array
from gaitlib.reading.options import option
from gaitlib.reading.raw import DATE, DAY_S
from gaitlib.reading.tables.evidence import LARGEST_NUMBER, past_midnights, unwrapped
from gaitlib.reading.tables.time import stamps
from gaitlib.reading.tables.time.timing import Timing
from gaitlib.reading.text.cells import to_number

ROWS_BETWEEN_CHECKS, CHECKS_FOR_A_DELAY = 200, 4
LEAST_SKIP_S, MOST_DRIFT = 1.0, 0.03
MOST_LOST = 255  # in a row; the stamps themselves show a longer loss
BYTE, MOST_LOST_AT_A_WRAP = 256, 16  # a counter wraps at a multiple of a byte, but may also be reset


class RowTimes:
    """A sample whose stamp or date is empty shares the one above, as where only a packet's first row has one."""

    def __init__(self, timing: Timing) -> None:
        self.timing = timing
        self._last: dict[str, float] = {}
        self._first_days_s: Array | None = None  # by the date, and by the stamp's count
        self._checks: list[Array] = []  # pairs of its own stamp and the witness's
        self._beside: dict[int, dict[str, str]] = {}  # by column: two texts at most, each with its cell

    def of(self, frame: pd.DataFrame, has_sample: Array) -> Array:
        timing = self.timing
        cells = frame[timing.column]
        if timing.form is None:
            clock = numbers(cells)
        elif timing.kind == DATE and timing.date_column is None:
            clock = stamps.date_s(_texts(cells), timing.form._replace(date_order=timing.date_order))
        else:
            clock = stamps.time_of_day_s(_texts(cells), timing.form)
        is_empty = cells.isna().to_numpy() | (timing.zero_is_empty & (clock == 0))
        clock = np.where(has_sample | ~is_empty, self._filled("time", clock, is_empty), np.nan)
        if timing.date_column is not None:
            days = frame[timing.date_column]
            days_s = self._filled("date", stamps.days_s(days, timing.date_order), days.isna().to_numpy())
            return days_s + clock * timing.tick_s - self._days_told_twice(clock, days_s)
        if timing.form and timing.kind != DATE:
            for column in timing.column, timing.unread_dates:
                if column is not None:
                    self._look_beside(column, frame[column][has_sample & np.isfinite(clock)].dropna())
        if other := timing.other_clock:
            rows = np.r_[0 : len(frame) : ROWS_BETWEEN_CHECKS, len(frame) - 1]
            cells = frame[other.column].iloc[rows]
            ticks = stamps.time_of_day_s(_texts(cells), other.form) if other.form else numbers(cells)
            self._checks.append(np.column_stack([clock[rows], ticks * (other.tick_s or 0)]))
        return clock

    def _days_told_twice(self, clock: Array, dates_s: Array) -> Array:
        """In s. A stamp that runs past 24 h stands beside the first day's date, or beside its own."""
        counted_s = clock // DAY_S * DAY_S if self.timing.form else np.zeros(len(clock))
        days_s = np.column_stack([dates_s, counted_s])
        if self._first_days_s is None:
            self._first_days_s = next(iter(days_s[np.isfinite(dates_s + clock)]), None)
        return counted_s if self._first_days_s is None else (days_s - self._first_days_s).min(axis=1).clip(0)

    def _look_beside(self, column: int, cells: pd.Series) -> None:
        seen = self._beside.setdefault(column, {})
        for cell in [*cells.iloc[::ROWS_BETWEEN_CHECKS], *cells.iloc[-1:]]:
            if len(seen) < 2:
                seen.setdefault(stamps.beside_the_time(cell), cell.strip()[:60])

    def _filled(self, name: str, values: Array, is_empty: Array) -> Array:
        if is_empty.any():
            known = np.r_[self._last.get(name, np.nan), np.where(is_empty, np.nan, values)]
            values = np.where(is_empty, pd.Series(known).ffill().to_numpy()[1:], values)
        self._last[name] = values[-1]
        return values

    def doubts(self) -> list[str]:
        """Once all rows are read."""
        return self._unread_dates() + self._skips()

    def _unread_dates(self) -> list[str]:
        changes = [seen.values() for seen in self._beside.values() if len(seen) == 2]
        return [
            f"the text beside its times changes and is not understood, as from {first!r} to {later!r}, "
            "so a gap may lack whole days; write dates as in 2024-03-14 10:15:00"
            for first, later in changes
        ]

    def _skips(self) -> list[str]:
        """A clock that only counts them is even too, but misses every pause."""
        pairs = np.vstack([np.empty((0, 2)), *self._checks])
        pairs = pairs[(np.abs(pairs) < LARGEST_NUMBER).all(axis=1)]
        if not (witness := self.timing.witness) or len(pairs) < 2:
            return []
        own_s = unwrapped(pairs[:, 0]) * witness.tick_s
        other_s = past_midnights(pairs[:, 1])
        lateness = np.pad(other_s - own_s, (0, CHECKS_FOR_A_DELAY - 1), mode="edge")
        lasting = sliding_window_view(lateness, CHECKS_FOR_A_DELAY).min(axis=1)  # a delay passes
        skips = np.diff(lasting)
        skipped_s = skips[skips > LEAST_SKIP_S + MOST_DRIFT * np.abs(np.diff(own_s))].sum()
        doubt = f"the clock in {witness.column} skips {skipped_s:.0f} s that the one used does not"
        return [f"{doubt}; {option('time_column')} chooses"] if skipped_s else []


class LostRows:
    """Stamps of whole packets or seconds hide a loss. This puts an empty row back for each count that is skipped."""

    def __init__(self) -> None:
        self._count = self._stamp = np.nan

    def restored(self, stamps: Array, values: Array, counts: Array) -> tuple[Array, Array]:
        usable = np.isfinite(stamps)
        stamps, values, counts = stamps[usable], values[usable], counts[usable]
        if not len(stamps):
            return stamps, values
        counts_above = np.r_[self._count, counts[:-1]]
        stamps_above = np.r_[self._stamp, stamps[:-1]]
        self._count, self._stamp = counts[-1], stamps[-1]
        skipped = counts - counts_above - 1
        wraps = (skipped < -BYTE / 2) & (skipped % BYTE <= MOST_LOST_AT_A_WRAP)
        skipped = np.where(wraps, skipped % BYTE, skipped)
        rows = 1 + np.where((skipped > 0) & (skipped <= MOST_LOST), skipped, 0).astype(int)
        owner = np.repeat(np.arange(len(rows)), rows)
        to_come = np.cumsum(rows)[owner] - 1 - np.arange(len(owner))  # rows until the one that was read
        # Where the stamp changes across a loss, half of the loss goes to each.
        stamps = np.where(2 * to_come >= rows[owner], stamps_above[owner], stamps[owner])
        return stamps, np.where(to_come[:, None] > 0, np.nan, values[owner])


def numbers(column: pd.Series) -> Array:
    if pd.api.types.is_numeric_dtype(column):
        return column.to_numpy(float)
    return np.array([to_number(str(text).strip('"')) for text in column])


def _texts(column: pd.Series) -> pd.Series:
    return column.fillna("").astype(str)
