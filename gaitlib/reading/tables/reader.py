"""The one reader for recordings in CSV, TSV, text and xlsx."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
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
from gaitlib.reading.tables.time.counters import LostRows
from gaitlib.reading.tables.time.date_fields import joined_cells
from gaitlib.reading.tables.time.row_times import RowTimes, numbers
from gaitlib.reading.tables.triples import NO_NAME
from gaitlib.reading.text.cells import TextFile, open_samples

EVIDENCE_LINES = 2000  # the columns are chosen on this many
MISSING_MARKS = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-"}
MAX_SPACER_ROWS = 3  # without a clock, longer runs of empty cells are lost samples


def read_table(
    path: Path, sensor: str | None, columns: Sequence[str] | None, options: TableOptions = NO_OPTIONS
) -> Source:
    text = open_samples(path, options.delimiter, EVIDENCE_LINES + (options.first_row or 0))
    dialect = dialects.recognise(text)
    layout = find_layout(text, dialect, sensor, columns, options)
    timing, blocks = layout.timing, _blocks(text, dialect, layout, sensor is not None)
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
    )


def _without_repeats(blocks: Iterator[Block]) -> Iterator[Block]:
    last = np.full((1, 3), np.nan)
    for clock, values, progress in blocks:
        if clock is not None and len(values):
            is_new, last = np.diff(values[:, :3], axis=0, prepend=last).any(axis=1), values[-1:, :3]
            yield Block(clock[is_new], values[is_new], progress)


def _blocks(text: TextFile, dialect: dialects.Dialect, layout: Layout, is_chosen: bool) -> Iterator[Block]:
    times, lost = RowTimes(layout.timing), LostRows()
    empty_rows, unreadable, first_unreadable = 0, 0, ""
    for lines, first_line, progress in _sample_lines(text, dialect, layout.first_row):
        frame = _parse(text, layout, lines)
        values = np.column_stack([numbers(frame[column]) for column in layout.values])
        if layout.gravity:
            values[:, :3] += np.column_stack([numbers(frame[column]) for column in layout.gravity])
        clock = None if layout.clock_column is None else times.of(frame, ~np.isnan(values[:, :3]).all(axis=1))

        failed = np.flatnonzero(np.isnan(values[:, :3].sum(axis=1) + (0 if clock is None else clock)))
        cells = frame[layout.values[:3]].iloc[failed].to_numpy(object)
        odd = [row for row, texts in zip(failed, cells, strict=True) if _odd(texts)]
        if odd and not unreadable:
            first_unreadable = f"line {first_line + odd[0]}: {lines[odd[0]].strip()[:60]!r}"
        unreadable += len(odd)
        if unreadable > 20 + 0.05 * (first_line + len(lines)):
            raise InputError(
                text.path,
                f"{unreadable} rows have no number where a sample or its time is read, first {first_unreadable}",
                f"Describe the table with {option('columns')}, {option('delimiter')} or {option('first_row')}.",
            )
        for column, title in layout.suspects.items():
            if parts_sensors(frame[column], values[:, :3]):
                labels = [re.sub(r"\.0$", "", str(label)) for label in frame[column].dropna().unique()]
                choose_device(text.path, title, labels, None)
        own = np.ones(len(frame), bool)
        if layout.device:
            owners = frame[layout.device_column].fillna(layout.device).str.strip(' "').to_numpy()
            if not is_chosen:  # another device may appear later in the file
                seen = list(dict.fromkeys([layout.device, *np.delete(owners, failed)]))
                choose_device(text.path, layout.about["sensor_column"], seen, None)
            own = owners == layout.device
            values, clock = values[own], None if clock is None else clock[own]
        elif clock is None:
            values, empty_rows = _without_spacers(values, lines, failed, text.delimiter, empty_rows)
        if clock is not None and layout.timing.counter is not None:
            clock, values = lost.restored(clock, values, numbers(frame[layout.timing.counter])[own])
        yield Block(clock, values, progress)
    layout.warnings.extend(times.doubts())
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
        first_line = lines_before + skipped + 1
        lines_before, lines = lines_before + len(lines), lines[skipped:]
        titles = (
            i for i, line in enumerate(lines) if dialect.other_sections and line.lstrip('"')[:1].isalpha()
        )
        end = next((i for i in titles if dialect.ends_before(text.cells(lines[i]))), None)
        if lines[:end]:
            yield lines[:end], first_line, progress
        if end is not None:
            return


def _parse(text: TextFile, layout: Layout, lines: list[str]) -> pd.DataFrame:
    """One row for each line, with the columns that are read or watched."""
    timing, fields = layout.timing, [part for joined in layout.joined.values() for part in joined.columns]
    as_text = {layout.device_column, timing.date_column, *fields}
    for clock in timing, timing.other_clock:
        as_text |= {clock.column} if clock and clock.form else set()
    wanted = {*layout.values, *layout.gravity, *layout.suspects, *as_text, timing.column, timing.counter}
    wanted |= {timing.other_clock.column} if timing.other_clock else set()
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
