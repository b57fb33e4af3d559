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
from gaitlib.files import dialects, stamps
from gaitlib.files.columns import choose_label
from gaitlib.files.layout import NO_NAME, Layout, find_layout
from gaitlib.files.source import Block, Source
from gaitlib.files.text import TextFile, cell, key, open_text, to_number

MISSING_MARKS = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-"}
MAX_SPACER_ROWS = 3  # without a clock, longer runs of empty cells are lost samples


def read_table(path: Path, sensor: str | None, columns: Sequence[str] | None) -> Source:
    text = open_text(path)
    dialect = dialects.recognise(text)
    layout = find_layout(text, dialect, sensor, columns)
    warnings: list[str] = []
    start = dialects.stated_time_of_day_s(text)
    if layout.clock in ("date", "time of day"):
        first_stamp = cell(text.head[layout.first_row], layout.clock_column)
        start = float(stamps.time_of_day_s(pd.Series([first_stamp]))[0])
    device = _chosen_device(text, layout, sensor if layout.sensor in NO_NAME else None)
    blocks = _blocks(text, layout, warnings, device, sensor is not None)
    return Source(
        str(path),
        dialect.name,
        _without_repeats(blocks) if dialect.repeats_rows and layout.clock else blocks,
        clock=layout.clock,
        rate_hz=dialects.stated_rate(text, dialect, layout.first_row),
        unit=layout.unit,
        gyroscope_unit=layout.gyroscope_unit,
        sensor=device or layout.sensor,
        start_time_of_day_s=start,
        warnings=warnings,
        sides_unknown=dialect.sides_unknown if columns is None else "",
        unused=["--sensor"] * (sensor is not None and layout.sensor in NO_NAME and not device),
    )


def _chosen_device(text: TextFile, layout: Layout, wanted: str | None) -> str:
    if layout.device_column is None:
        return ""
    rows = text.head[layout.first_row :]
    if wanted is not None and key(wanted) not in {key(cell(row, layout.device_column)) for row in rows}:
        rows = text.rows()[layout.first_row :]  # its rows may come later
    labels = list(dict.fromkeys(filter(None, (cell(row, layout.device_column) for row in rows))))
    return labels[choose_label(text.path, labels, wanted, ask=True)]


def _without_repeats(blocks: Iterator[Block]) -> Iterator[Block]:
    last = np.full((1, 3), np.nan)
    for clock, values, progress in blocks:
        if clock is not None and len(values):
            is_new, last = np.diff(values[:, :3], axis=0, prepend=last).any(axis=1), values[-1:, :3]
            yield Block(clock[is_new], values[is_new], progress)


def _blocks(
    text: TextFile, layout: Layout, warnings: list[str], device: str, is_chosen: bool
) -> Iterator[Block]:
    first_sample = text.head[layout.first_row]
    decimal = "," if any("," in cell(first_sample, column) for column in layout.values) else "."
    lines_before, empty_rows, unreadable, first_unreadable = 0, 0, 0, ""
    for lines, progress in text.line_blocks():
        skipped = max(0, layout.first_row - lines_before)
        first_line, lines_before = lines_before + skipped + 1, lines_before + len(lines)
        if not (lines := lines[skipped:]):
            continue
        frame = _parse(text, layout, lines, decimal)
        values = np.column_stack([_numbers(frame[column]) for column in layout.values])
        clock = None if layout.clock_column is None else _clock(frame[layout.clock_column], layout.clock)

        failed = np.flatnonzero(np.isnan(values[:, :3].sum(axis=1) + (0 if clock is None else clock)))
        used = frame[layout.values[:3] + ([] if layout.clock_column is None else [layout.clock_column])]
        odd = (
            [row for row, cells in zip(failed, used.to_numpy(object)[failed], strict=True) if _odd(cells)]
            if len(failed)
            else []
        )
        if odd and not unreadable:
            first_unreadable = f"line {first_line + odd[0]}: {lines[odd[0]].strip()[:60]!r}"
        unreadable += len(odd)
        if unreadable > 20 + 0.05 * lines_before:
            raise InputError(
                text.path,
                f"{unreadable} rows hold text where numbers belong, first {first_unreadable}",
                "Keep one table of plain numbers in the file.",
            )
        if device:
            labels = frame[layout.device_column].fillna(device).str.strip(' "').to_numpy()
            if not is_chosen:  # another device may appear later in the file
                choose_label(
                    text.path, list(dict.fromkeys([device, *np.delete(labels, failed)])), None, ask=True
                )
            values, clock = values[labels == device], None if clock is None else clock[labels == device]
        elif clock is None:
            values, empty_rows = _without_spacers(values, lines, failed, text.delimiter, empty_rows)
        yield Block(clock, values, progress)
    if unreadable:
        warnings.append(f"{unreadable} unreadable or cut-off row(s) left out, first {first_unreadable}")


def _parse(text: TextFile, layout: Layout, lines: list[str], decimal: str) -> pd.DataFrame:
    """One row for each line."""
    used = sorted(c for c in {*layout.values, layout.clock_column, layout.device_column} if c is not None)
    # A first row of full width keeps the parser from judging the width by a short one.
    ruler = text.delimiter.join(map(str, range(used[-1] + 1)))

    def parse(quoting: int) -> pd.DataFrame:
        return pd.read_csv(
            io.StringIO("\n".join([ruler, *lines, ""])),
            sep=r"\s+" if text.delimiter == " " else text.delimiter,
            usecols=used,
            index_col=False,
            dtype={str(layout.device_column): str},
            decimal=decimal if text.delimiter != "," else ".",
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


def _clock(column: pd.Series, kind: str | None) -> Array:
    if kind not in ("date", "time of day"):
        return _numbers(column)
    cells = column.fillna("").astype(str)
    return stamps.date_s(cells) if kind == "date" else stamps.time_of_day_s(cells)


def _odd(cells: Array) -> bool:
    """Whether a row that gave no sample is something other than blank or marked as missing."""
    missing = [str(text).strip().lower() in MISSING_MARKS for text in cells]
    return not all(missing[:3])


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
