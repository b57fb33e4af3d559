"""Where the samples stand in a table: the first row, the columns, and their units."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gaitlib.errors import InputError, suggest
from gaitlib.files import columns as naming
from gaitlib.files.devices import device_column
from gaitlib.files.dialects import Dialect
from gaitlib.files.stamps import stamp_kind
from gaitlib.files.text import TextFile, cell, key, to_number

NO_NAME = "", "unnamed"
NAME_COLUMNS = "Name them with --columns X,Y,Z or --columns TIME,X,Y,Z (columns=), by name or number."
OTHER_QUANTITIES = {
    "angular velocity": r"(rad|deg|degrees?|°)[/_]?s(ec)?|dps|rps",
    "a magnetic field": r"[µμu]t|m?gauss",
}
TIME_UNITS = {
    "s": "s|sec|secs|seconds?",
    "ms": "ms|msec|millis|milliseconds?",
    "µs": "us|µs|μs|usec|micros|microseconds?",
    "ns": "ns|nanos|nanoseconds?",
}


@dataclass(frozen=True)
class Layout:
    first_row: int
    values: list[int]  # acceleration, then angular velocity
    clock_column: int | None
    clock: str | None
    unit: str | None
    gyroscope_unit: str | None
    sensor: str
    device_column: int | None = None


def find_layout(
    text: TextFile, dialect: Dialect, sensor: str | None, columns: Sequence[str] | None
) -> Layout:
    header_row, names = _header(text, dialect, columns)
    first_row = next(
        (i for i in range(header_row + 1, len(text.head)) if _is_sample(text.head[i], 1 if names else 3)),
        None,
    )
    if first_row is None:
        raise InputError(text.path, "it has no rows of samples", "Export the raw acceleration again.")
    rows = [row for row in text.head[first_row:] if row]
    samples = [row for row in rows if _is_sample(row)] or rows
    if text.delimiter == "," and len(names) >= 3 and min(map(len, samples)) > len(names) + 2:
        raise InputError(
            text.path,
            "rows have more cells than the header, as when commas mark both columns and decimals",
            "Export it with decimal points, or with semicolons between columns.",
        )
    units_row = next((row for row in text.head[header_row + 1 : first_row] if row), [])
    units = [naming.split_unit(name)[1] or cell(units_row, i).strip("[]") for i, name in enumerate(names)]

    label, clocks = "", naming.find_clocks(names)
    if columns is not None:
        values = [_named_column(text, names, name, len(samples[0])) for name in columns]
        clocks = [(i, (i, True) in clocks) for i in values[:-3]]
        values = values[-3:]
    elif not names:
        values, clocks = _unnamed_columns(text, samples)
    else:
        label, values = _sensor_columns(text, dialect, names, sensor)
    if columns is None and all((column - 1, False) in clocks for column in values[:3]):
        # Each channel has a clock of its own, and a gyroscope may run at another rate.
        in_step = all(cell(row, values[0] - 1) == cell(row, values[-1] - 1) for row in samples)
        values, clocks = values if in_step else values[:3], [(values[0] - 1, False)]
    clock_column, clock = _clock(dialect if columns is None else None, names, units, clocks, samples)
    for quantity, pattern in OTHER_QUANTITIES.items():
        if re.fullmatch(pattern, cell(units, values[0]).lower().replace(" ", "")):
            cause = f"its columns are in {units[values[0]]}: {quantity}, not acceleration"
            raise InputError(text.path, cause, "Give the accelerometer's file or columns.")
    unit = cell(units, values[0]) or dialect.unit
    gyroscope_unit = (cell(units, values[-1]) or dialect.gyroscope_unit) if names else "deg/s"
    device = device_column(names, samples, [*values, clock_column, *(column for column, _ in clocks)])
    return Layout(first_row, values, clock_column, clock, unit, gyroscope_unit, label, device)


def _is_sample(row: list[str], min_numbers: int = 3) -> bool:
    numbers = sum(text.lower() == "nan" or not np.isnan(to_number(text)) for text in row)
    return numbers >= min_numbers and numbers >= 0.5 * sum(map(bool, row))


def _header(text: TextFile, dialect: Dialect, columns: Sequence[str] | None) -> tuple[int, list[str]]:
    """The header's row (-1 without one) and the column names."""
    if dialect.column_names:
        stamped = (i for i, row in enumerate(text.head) if _is_sample(row))
        return next(stamped, len(text.head)) - 1, dialect.column_names(text)
    wanted = {key(name) for name in columns or () if not name.isdigit()}
    for index, row in enumerate(text.head):
        row = row if wanted else dialect.plain_names(row)
        keys = {key(c) for c in row} | {key(naming.split_unit(c)[0]) for c in row}
        if wanted <= keys if wanted else naming.find_sensors(row, "acceleration"):
            return index, row
    first_row = next((i for i, row in enumerate(text.head) if _is_sample(row)), len(text.head))
    above = [i for i, row in enumerate(text.head[:first_row]) if len(row) >= 3]
    return (above[-1], text.head[above[-1]]) if above else (-1, [])


def _named_column(text: TextFile, names: list[str], name: str, width: int) -> int:
    for keys in [key(n) for n in names], [key(naming.split_unit(n)[0]) for n in names]:
        if key(name) in keys:
            return keys.index(key(name))
    if name.isdigit() and 1 <= int(name) <= width:
        return int(name) - 1
    remedy = suggest(name, names) if names else f"It has no header: number the columns from 1 to {width}."
    raise InputError(text.path, f"it has no column '{name}'", remedy)


def _unnamed_columns(text: TextFile, samples: list[list[str]]) -> tuple[list[int], list[tuple[int, bool]]]:
    """Without a header, only x, y, z, with or without a rising clock before them, is beyond doubt."""
    first = np.array([to_number(row[0]) for row in samples])
    rises = stamp_kind(samples[0][0]) or first[-1] > first[0] and (np.diff(first) >= 0).all()
    if len(samples[0]) == 3 and not rises:
        return [0, 1, 2], []
    if len(samples[0]) == 4 and rises:
        return [1, 2, 3], [(0, False)]
    if len(samples[0]) == 7 and stamp_kind(samples[0][0]) == "date":  # OmGui's export
        rest = np.array([[to_number(cell(row, column)) for column in (4, 5, 6)] for row in samples])
        return [1, 2, 3] if (rest > 2).all() else [1, 2, 3, 4, 5, 6], [
            (0, False)
        ]  # light and such, or a gyroscope
    raise InputError(text.path, "it has no header that tells its columns apart", NAME_COLUMNS)


def _sensor_columns(
    text: TextFile, dialect: Dialect, names: list[str], wanted: str | None
) -> tuple[str, list[int]]:
    sensors = naming.find_sensors(names, "acceleration")
    if not sensors:
        listed = ", ".join(name[:30] for name in names[:12])
        raise InputError(text.path, f"no x, y, z acceleration is among its columns ({listed})", NAME_COLUMNS)
    labels = [sensor.label for sensor in sensors]
    if len(labels) == 1 and labels[0] in NO_NAME:
        wanted = None  # it may name a device's rows instead
    chosen = sensors[naming.choose_label(text.path, labels, wanted, dialect.preferred_sensor)]
    triples = filter(None, (chosen, naming.matching_gyroscope(names, chosen)))
    return chosen.label, [triple.columns[axis] for triple in triples for axis in "xyz"]


def _clock(
    dialect: Dialect | None,
    names: list[str],
    units: list[str],
    candidates: list[tuple[int, bool]],
    samples: list[list[str]],
) -> tuple[int | None, str | None]:
    """The first candidate column that is filled in and runs, with its unit or kind."""
    keys = [key(name) for name in names]
    options = [(keys.index(name), kind) for name, kind in (dialect.clocks if dialect else ()) if name in keys]
    for column, is_counter in candidates:
        label = cell(units, column).lower() or cell(keys, column)
        unit = next((unit for unit, pattern in TIME_UNITS.items() if re.fullmatch(pattern, label)), "unknown")
        options.append((column, "counter" if is_counter else unit))
    for column, kind in options:
        cells = [cell(row, column) for row in samples if cell(row, column)]
        if cells and (stamped := stamp_kind(cells[0])):
            return column, stamped
        if len({number for number in map(to_number, cells) if number == number}) >= min(2, len(samples)):
            return column, kind
    return None, None
