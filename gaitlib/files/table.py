"""The one reader for recordings in CSV, TSV, text and xlsx."""

import csv
import io
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from gaitlib.arrays import Array, runs
from gaitlib.errors import InputError
from gaitlib.files import dates, dialects, stamps
from gaitlib.files.layout import Layout, choose_device, find_layout
from gaitlib.files.source import DATE, Block, Source
from gaitlib.files.text import TextFile, open_text, to_number
from gaitlib.files.timing import Timing
from gaitlib.files.triples import NO_NAME
from gaitlib.options import NO_OPTIONS, TableOptions, option

EVIDENCE_LINES = 2000  # the columns are chosen on this many
MISSING_MARKS = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-"}
MAX_SPACER_ROWS = 3  # without a clock, longer runs of empty cells are lost samples


def read_table(
    path: Path, sensor: str | None, columns: Sequence[str] | None, options: TableOptions = NO_OPTIONS
) -> Source:
    text = open_text(path, delimiter=options.delimiter, head_lines=EVIDENCE_LINES + (options.first_row or 0))
    dialect = dialects.recognise(text)
    layout = find_layout(text, dialect, sensor, columns, options)
    timing, blocks = layout.timing, _blocks(text, dialect, layout, sensor is not None)
    unused = ["sensor"] if sensor is not None and layout.sensor in NO_NAME and not layout.device else []
    return Source(
        str(path),
        dialect.name,
        _without_repeats(blocks) if dialect.repeats_rows and layout.clock else blocks,
        clock=layout.clock,
        rate_hz=dialects.stated_rate(text, dialect, layout.first_row),
        unit=layout.unit,
        gyroscope_unit=layout.gyroscope_unit,
        sensor=layout.device or layout.sensor,
        start_time_of_day_s=timing.start.time_of_day_s,
        warnings=layout.warnings,
        sides_unknown=layout.sides_unknown,
        unused=unused + timing.unused,
        start_date=timing.start.date,
        clock_is_declared=options.time_unit is not None and "time_unit" not in timing.unused,
        witness=timing.witness,
        gravity_size=layout.gravity_size,
        about=layout.about | {"clock_choice": timing.reason},
    )


def _without_repeats(blocks: Iterator[Block]) -> Iterator[Block]:
    last = np.full((1, 3), np.nan)
    for clock, values, progress in blocks:
        if clock is not None and len(values):
            is_new, last = np.diff(values[:, :3], axis=0, prepend=last).any(axis=1), values[-1:, :3]
            yield Block(clock[is_new], values[is_new], progress)


def _blocks(text: TextFile, dialect: dialects.Dialect, layout: Layout, is_chosen: bool) -> Iterator[Block]:
    clock_of = _Clock(layout.timing)
    empty_rows, unreadable, first_unreadable = 0, 0, ""
    for lines, first_line, progress in _sample_lines(text, dialect, layout.first_row):
        frame = _parse(text, layout, lines)
        values = np.column_stack([_numbers(frame[column]) for column in layout.values])
        if layout.gravity:
            values[:, :3] += np.column_stack([_numbers(frame[column]) for column in layout.gravity])
        clock = None if layout.clock_column is None else clock_of.rows(frame, ~np.isnan(values).all(axis=1))

        failed = np.flatnonzero(np.isnan(values[:, :3].sum(axis=1) + (0 if clock is None else clock)))
        cells = frame[layout.values[:3]].iloc[failed].to_numpy(object)
        odd = [row for row, own in zip(failed, cells, strict=True) if _odd(own)]
        if odd and not unreadable:
            first_unreadable = f"line {first_line + odd[0]}: {lines[odd[0]].strip()[:60]!r}"
        unreadable += len(odd)
        if unreadable > 20 + 0.05 * (first_line + len(lines)):
            raise InputError(
                text.path,
                f"{unreadable} rows hold text where numbers belong, first {first_unreadable}",
                f"Keep one table of plain numbers in the file, or say where it starts with {option('first_row')}.",
            )
        if layout.device:
            labels = frame[layout.device_column].fillna(layout.device).str.strip(' "').to_numpy()
            if not is_chosen:  # another device may appear later in the file
                seen = list(dict.fromkeys([layout.device, *np.delete(labels, failed)]))
                choose_device(text.path, layout.about["sensor_column"], seen, None)
            own = labels == layout.device
            values, clock = values[own], None if clock is None else clock[own]
        elif clock is None:
            values, empty_rows = _without_spacers(values, lines, failed, text.delimiter, empty_rows)
        yield Block(clock, values, progress)
    if unreadable:
        layout.warnings.append(
            f"{unreadable} unreadable or cut-off row(s) left out, first {first_unreadable}"
        )


def _sample_lines(
    text: TextFile, dialect: dialects.Dialect, first_row: int
) -> Iterator[tuple[list[str], int, float]]:
    """In blocks, each with the number of its first line, and the share of the file read so far."""
    lines_before = 0
    for lines, progress in text.line_blocks():
        skipped = max(0, first_row - lines_before)
        first_line, lines_before, lines = (
            lines_before + skipped + 1,
            lines_before + len(lines),
            lines[skipped:],
        )
        titles = (
            i for i, line in enumerate(lines) if dialect.other_sections and line.lstrip('"')[:1].isalpha()
        )
        end = next((i for i in titles if dialect.ends_before(text.cells(lines[i]))), None)
        if lines[:end]:
            yield lines[:end], first_line, progress
        if end is not None:
            return


class _Clock:
    """A row whose stamp or date is empty shares the one above, as where only a packet's first row has one."""

    def __init__(self, timing: Timing) -> None:
        self.timing = timing
        self._last: dict[str, float] = {}

    def rows(self, frame: pd.DataFrame, has_values: Array) -> Array:
        timing, cells = self.timing, frame[self.timing.column]
        if timing.form is None:
            clock = _numbers(cells)
        elif timing.kind == DATE and timing.date_column is None:
            clock = stamps.date_s(_texts(cells), timing.form._replace(date_order=timing.date_order))
        else:
            clock = stamps.time_of_day_s(_texts(cells), timing.form)
        clock = np.where(has_values | cells.notna(), self._filled("time", clock, cells), np.nan)
        if timing.date_column is None:
            return clock
        days = _texts(frame[timing.date_column]).str.extract(f"({dates.DATE})")[0]
        days_s = self._filled("date", stamps.days_s(days, timing.date_order), frame[timing.date_column])
        return days_s + clock * timing.tick_s

    def _filled(self, name: str, numbers: Array, cells: pd.Series) -> Array:
        if (is_empty := cells.isna().to_numpy()).any():
            above = pd.Series(np.r_[self._last.get(name, np.nan), numbers]).ffill().to_numpy()[1:]
            numbers = np.where(is_empty, above, numbers)
        self._last[name] = numbers[-1]
        return numbers


def _texts(column: pd.Series) -> pd.Series:
    return column.fillna("").astype(str)


def _parse(text: TextFile, layout: Layout, lines: list[str]) -> pd.DataFrame:
    """One row for each line."""
    as_text = {layout.device_column, layout.timing.date_column}
    used = sorted(
        c for c in {*layout.values, *layout.gravity, layout.clock_column, *as_text} if c is not None
    )
    # A first row of full width keeps the parser from judging the width by a short one.
    ruler = text.delimiter.join(map(str, range(used[-1] + 1)))

    def parse(quoting: int) -> pd.DataFrame:
        return pd.read_csv(
            io.StringIO("\n".join([ruler, *lines, ""])),
            sep=r"\s+" if text.delimiter == " " else text.delimiter,
            usecols=used,
            index_col=False,
            dtype={str(column): str for column in as_text},
            decimal=layout.decimal,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
            quoting=quoting,
        ).set_axis(used, axis=1)

    with suppress(pd.errors.ParserError):
        if len(frame := parse(csv.QUOTE_MINIMAL)) == len(lines):
            return frame
    return parse(csv.QUOTE_NONE)  # a stray or cut-off quote must not swallow the lines after it


def _numbers(column: pd.Series) -> Array:
    if pd.api.types.is_numeric_dtype(column):
        return column.to_numpy(float)
    return np.array([to_number(str(text).strip('"')) for text in column])


def _odd(cells: Array) -> bool:
    """Whether a row that gave no sample is something other than blank or marked as missing."""
    return not all(str(text).strip().lower() in MISSING_MARKS for text in cells)


def _without_spacers(
    values: Array, lines: list[str], failed: Array, delimiter: str, empty_before: int
) -> tuple[Array, int]:
    """Drop blank rows from a table whose rows are its clock. Empty rows at the end await the next block."""
    blank, empty = np.zeros((2, len(values)), bool)
    for row in failed:
        empty[row] = not lines[row].strip(delimiter + ' \t"')
        blank[row] = empty[row] and delimiter not in lines[row]
    values = np.vstack([np.full((empty_before, values.shape[1]), np.nan), values[~blank]])
    empty = np.r_[np.ones(empty_before, bool), empty[~blank]]
    keep, waiting = np.ones(len(values), bool), 0
    for start, stop in runs(empty):
        waiting = stop - start if stop == len(values) else 0
        keep[start:stop] = stop - start > MAX_SPACER_ROWS and not waiting
    return values[keep], waiting
