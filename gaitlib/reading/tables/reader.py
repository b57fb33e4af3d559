"""The one reader for recordings in CSV, TSV, text and xlsx."""

import csv
import io
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from gaitlib.arrays import Array, runs
from gaitlib.errors import InputError
from gaitlib.reading.options import NO_OPTIONS, TableOptions, option
from gaitlib.reading.raw import Block, Source
from gaitlib.reading.tables import dialects
from gaitlib.reading.tables.interleaved import choose_device, parts_sensors
from gaitlib.reading.tables.layout import Layout, find_layout
from gaitlib.reading.tables.time.date_fields import joined_cells
from gaitlib.reading.tables.time.row_times import LostRows, RowTimes, numbers
from gaitlib.reading.tables.triples import NO_NAME
from gaitlib.reading.text.cells import TextFile, open_samples

EVIDENCE_LINES = 2000  # the columns are chosen on this many
MISSING_MARKS = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-"}
MAX_SPACER_ROWS = 3  # without a clock, longer runs of empty cells are lost samples
MOST_UNREADABLE_ROWS, MOST_UNREADABLE_SHARE = 20, 0.05  # the two are added


def read_table(
    path: Path, sensor: str | None, columns: Sequence[str] | None, options: TableOptions = NO_OPTIONS
) -> Source:
    text = open_samples(path, options.delimiter, EVIDENCE_LINES + (options.first_row or 0))
    dialect = dialects.recognise(text)
    layout = find_layout(text, dialect, sensor, columns, options)
    timing = layout.timing
    blocks = _blocks(text, dialect, layout, is_chosen=sensor is not None)
    unused = ["sensor"] if sensor is not None and layout.sensor in NO_NAME and not layout.device else []
    return Source(
        str(path),
        dialect.name,
        _without_repeats(blocks) if dialect.repeats_rows and layout.clock else blocks,
        clock=layout.clock,
        rate_hz=layout.rate_hz or dialects.stated_rate(text, dialect, layout.first_row),
        unit=layout.unit,
        gyroscope_unit=layout.gyroscope_unit,
        sensor=layout.device or layout.sensor,
        start_time_of_day_s=timing.start.time_of_day_s,
        warnings=layout.warnings,
        sides_unknown=layout.sides_unknown,
        unused=unused + timing.unused,
        start_date=timing.start.date,
        clock_is_declared=options.time_unit is not None and "time_unit" not in timing.unused,
        clock_is_unnamed=timing.is_unnamed,
        witness=timing.witness,
        gravity_size=layout.gravity_size,
        about=layout.about | {"clock_choice": timing.reason},
        dating=timing.start.dating,
    )


def _without_repeats(blocks: Iterator[Block]) -> Iterator[Block]:
    last = np.full((1, 3), np.nan)
    for clock, values, progress in blocks:
        if clock is not None and len(values):
            is_new = np.diff(values[:, :3], axis=0, prepend=last).any(axis=1)
            last = values[-1:, :3]
            yield Block(clock[is_new], values[is_new], progress)


def _blocks(text: TextFile, dialect: dialects.Dialect, layout: Layout, is_chosen: bool) -> Iterator[Block]:
    """`is_chosen` where the user has named the sensor."""
    times, lost, unreadable = RowTimes(layout.timing), LostRows(), _Unreadable(text.path)
    empty_rows = 0
    for lines, first_line, progress in _sample_lines(text, dialect, layout.first_row):
        frame = _parse(text, layout, lines)
        values = _values(frame, layout)
        acceleration = values[:, :3]
        has_sample = np.logical_not(np.isnan(acceleration).all(axis=1))
        clock = None if layout.clock_column is None else times.of(frame, has_sample)
        failed = np.flatnonzero(np.isnan(acceleration.sum(axis=1) + (0 if clock is None else clock)))
        unreadable.count(frame[layout.values[:3]].iloc[failed], lines, first_line)
        _check_suspects(text.path, layout, frame, acceleration)

        own = np.ones(len(frame), bool)
        if layout.device:
            own = _devices_rows(text.path, layout, frame, failed, is_chosen)
        if clock is None:
            values, empty_rows = _without_spacers(values, own, lines, text.delimiter, empty_rows)
        else:
            clock, values = clock[own], values[own]
            if layout.timing.counter is not None:
                clock, values = lost.restored(clock, values, numbers(frame[layout.timing.counter])[own])
        yield Block(clock, values, progress)
    layout.warnings.extend(times.doubts() + unreadable.doubts())


def _values(frame: pd.DataFrame, layout: Layout) -> Array:
    values = np.column_stack([numbers(frame[column]) for column in layout.values])
    if layout.gravity:
        values[:, :3] += np.column_stack([numbers(frame[column]) for column in layout.gravity])
    return values


@dataclass
class _Unreadable:
    """The rows that give no sample, and are neither blank nor marked as missing."""

    path: Path
    rows: int = 0
    first: str = ""

    def count(self, failed: pd.DataFrame, lines: list[str], first_line: int) -> None:
        """`failed` has the acceleration's cells, indexed by their place among the lines."""
        for row, cells in zip(failed.index, failed.to_numpy(object), strict=True):
            if not all(str(cell).strip().lower() in MISSING_MARKS for cell in cells):
                self.rows += 1
                self.first = self.first or f"line {first_line + row}: {lines[row].strip()[:60]!r}"
        if self.rows > MOST_UNREADABLE_ROWS + MOST_UNREADABLE_SHARE * (first_line + len(lines)):
            raise InputError(
                self.path,
                f"{self.rows} rows have no number where a sample or its time is read, first {self.first}",
                f"Describe the table with {option('columns')}, {option('delimiter')} or {option('first_row')}.",
            )

    def doubts(self) -> list[str]:
        return [f"{self.rows} unreadable or cut-off row(s) left out, first {self.first}"] if self.rows else []


def _check_suspects(path: Path, layout: Layout, frame: pd.DataFrame, acceleration: Array) -> None:
    """Asks for a sensor once a column of codes turns out to part several."""
    for column, title in layout.suspects.items():
        if parts_sensors(frame[column], acceleration):
            labels = [str(label).removesuffix(".0") for label in frame[column].dropna().unique()]
            choose_device(path, title, labels, None)


def _devices_rows(path: Path, layout: Layout, frame: pd.DataFrame, failed: Array, is_chosen: bool) -> Array:
    owners = frame[layout.device_column].fillna(layout.device).str.strip(' "').to_numpy()
    if not is_chosen:  # another device may appear later in the file
        seen = list(dict.fromkeys([layout.device, *np.delete(owners, failed)]))
        choose_device(path, layout.about["sensor_column"], seen, None)
    return owners == layout.device


def _sample_lines(
    text: TextFile, dialect: dialects.Dialect, first_row: int
) -> Iterator[tuple[list[str], int, float]]:
    """In blocks, each with the number of its first line, and the share of the file read so far."""
    lines_before = 0
    for lines, progress in text.line_blocks():
        skipped = max(0, first_row - lines_before)
        first_line = lines_before + skipped + 1
        lines_before += len(lines)
        lines = lines[skipped:]
        end = _next_section(text, dialect, lines)
        if lines[:end]:
            yield lines[:end], first_line, progress
        if end is not None:
            return


def _next_section(text: TextFile, dialect: dialects.Dialect, lines: list[str]) -> int | None:
    if not dialect.other_sections:
        return None
    titles = (i for i, line in enumerate(lines) if line.lstrip('"')[:1].isalpha())
    return next((i for i in titles if dialect.ends_before(text.cells(lines[i]))), None)


def _parse(text: TextFile, layout: Layout, lines: list[str]) -> pd.DataFrame:
    """One row for each line, with the columns that are read or watched."""
    timing = layout.timing
    clocks = [clock for clock in (timing, timing.other_clock) if clock]
    as_text = {layout.device_column, timing.date_column, timing.unread_dates}
    as_text |= {part for joined in layout.joined.values() for part in joined.columns}
    as_text |= {clock.column for clock in clocks if clock.form}
    wanted = {*layout.values, *layout.gravity, *layout.suspects, *as_text, timing.counter}
    wanted |= {clock.column for clock in clocks}
    used = sorted(column for column in wanted if column is not None and column not in layout.joined)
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

    frame = None
    with suppress(pd.errors.ParserError):
        frame = parse(csv.QUOTE_MINIMAL)
    if frame is None or len(frame) != len(lines):
        frame = parse(csv.QUOTE_NONE)  # a stray or cut-off quote must not swallow the lines after it
    for column, joined in layout.joined.items():
        frame[column] = joined_cells([frame[part] for part in joined.columns], joined.is_date)
    return frame


def _without_spacers(
    values: Array, own: Array, lines: list[str], delimiter: str, empty_before: int
) -> tuple[Array, int]:
    """The `own` rows that count time, in a table without a clock. Empty rows at the end await the next block."""
    blank, empty = np.zeros((2, len(values)), bool)
    for row in np.flatnonzero(np.isnan(values[:, 0])):
        empty[row] = not lines[row].strip(delimiter + ' \t"')
        blank[row] = empty[row] and delimiter not in lines[row]
    values = np.vstack([np.full((empty_before, values.shape[1]), np.nan), values[~blank]])
    empty = np.r_[np.ones(empty_before, bool), empty[~blank]]
    keep = np.r_[np.ones(empty_before, bool), own[~blank]]
    waiting = 0
    for start, stop in runs(empty):
        waiting = stop - start if stop == len(values) else 0
        keep[start:stop] = stop - start > MAX_SPACER_ROWS and not waiting
    return values[keep], waiting
