"""Where the samples stand in a table: the first row, the columns, and their units."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from gaitlib.errors import InputError
from gaitlib.reading.options import NO_OPTIONS, NONE, TableOptions, option
from gaitlib.reading.tables.columns import find_clocks
from gaitlib.reading.tables.dialects import Dialect
from gaitlib.reading.tables.evidence import gravity_size
from gaitlib.reading.tables.header import Joined, Top, find_top
from gaitlib.reading.tables.interleaved import choose_device, code_columns, device_column
from gaitlib.reading.tables.time.date_fields import with_joined
from gaitlib.reading.tables.time.timing import Timing, find_timing
from gaitlib.reading.tables.triples import NO_NAME, Triples, choose_triples
from gaitlib.reading.text import workbooks
from gaitlib.reading.text.cells import TextFile, cell, key, to_number

MOST_LISTED, MOST_SUSPECTS = 20, 4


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
    device: str = ""  # whose rows are read
    gravity: tuple[int, ...] = ()  # columns to add to the acceleration
    gravity_size: float = np.nan
    timing: Timing = field(default_factory=Timing)
    decimal: str = "."
    sides_unknown: str = ""
    about: dict[str, str] = field(default_factory=dict)  # the columns used and passed over, in words
    warnings: list[str] = field(default_factory=list)
    joined: dict[int, Joined] = field(default_factory=dict)
    suspects: dict[int, str] = field(default_factory=dict)  # titled; they may yet part sensors
    rate_hz: float | None = None  # stated under the acceleration's heading


def find_layout(
    text: TextFile,
    dialect: Dialect,
    sensor: str | None,
    columns: Sequence[str] | None,
    options: TableOptions = NO_OPTIONS,
) -> Layout:
    top = find_top(text, dialect, columns, None if options.first_row is None else options.first_row - 1)
    if columns is not None:
        columns, options = _without_clock(top, columns, options)
    # `sensor` names either a triple of columns or, if there is no choice of those, a device's rows.
    triples = choose_triples(
        top, columns, None if options.sensor_column else sensor, dialect.preferred_sensor
    )
    if columns is None and options.time_column is None:
        triples, options = _with_own_clock(top, triples, options)
    values = triples.values
    warnings = [triples.assumed] if triples.assumed else []

    wanted = sensor if triples.label in NO_NAME or options.sensor_column else None
    devices, suspects = _device_columns(top, values, options.sensor_column, wanted)
    device = ""
    if devices is not None:
        device = _chosen_device(top, devices, wanted)
        own_rows = [row for row in top.samples if cell(row, devices) == device]
        top = replace(top, samples=own_rows or top.samples)

    top = with_joined(top, options)
    timing = find_timing(top, dialect, values, options, warnings)
    has_commas = any("," in number for column in values for number in top.cells(column)[:20])
    dialects_doubt = dialect.sides_unknown.format(option("columns")) if columns is None else ""
    gyroscope_unit = cell(top.units, values[-1]) or dialect.gyroscope_unit
    return Layout(
        first_row=top.first_row,
        values=values,
        clock_column=timing.column,
        clock=timing.kind,
        unit=cell(top.units, values[0]) or dialect.unit,
        gyroscope_unit=gyroscope_unit if top.names or columns else "deg/s",
        sensor=triples.label,
        device_column=devices,
        device=device,
        gravity=triples.gravity,
        gravity_size=gravity_size(top.triple(triples.gravity or values)),
        timing=timing,
        decimal="," if has_commas and text.delimiter != "," else ".",
        sides_unknown=triples.sides_unknown or dialects_doubt,
        about=_in_words(top, triples, timing, devices),
        warnings=warnings,
        joined={i: top.joined[i] for i in (timing.column, timing.date_column) if i in top.joined},
        suspects={column: top.title(column) for column in suspects},
        rate_hz=_rate_above(top, values[0]),
    )


def _rate_above(top: Top, column: int) -> float | None:
    for row in top.text.head[: top.first_row]:
        if found := re.fullmatch(r"([\d.,]+) ?hz", cell(row, column).lower()):
            return to_number(found[1])
    return None


def _without_clock(
    top: Top, columns: Sequence[str], options: TableOptions
) -> tuple[Sequence[str], TableOptions]:
    """A clock before the triples becomes the time column. Columns that begin with none are read without one."""
    if len(columns) % 3 == 0:
        return columns, options._replace(time_column=options.time_column or NONE)
    if options.time_column not in (None, columns[0]):
        cause = f"{option('columns')} and {option('time_column')} name different clocks"
        raise InputError(top.text.path, cause, "Name the clock once.")
    return columns[1:], options._replace(time_column=columns[0])


def _with_own_clock(top: Top, triples: Triples, options: TableOptions) -> tuple[Triples, TableOptions]:
    """Where each channel has a clock before it, a gyroscope may run at another rate."""
    values, clocks = triples.values, find_clocks(top.names)
    if not all((column - 1, False) in clocks for column in values[:3]):
        return triples, options
    first_clock, last_clock = values[0] - 1, values[-1] - 1
    if top.cells(first_clock) != top.cells(last_clock):
        triples = triples._replace(values=values[:3])
    return triples, options._replace(time_column=str(first_clock + 1))


def _device_columns(
    top: Top, values: list[int], named: str | None, wanted: str | None
) -> tuple[int | None, list[int]]:
    """The column that tells whose row each is or else, as people stand still at first, those that may turn out to."""
    if named == NONE:
        return None, []
    if named is not None:
        return top.column(named), []
    used = [*values, *(column for column, _ in find_clocks(top.names))]
    if (column := device_column(top.names, top.samples, used, top.triple(values))) is not None:
        return column, []
    suspects = sorted(code_columns(top.samples, used), key=lambda i: abs(i - values[0]))[:MOST_SUSPECTS]
    holding = [i for i in suspects if wanted is not None and _holds(top, i, wanted)]
    return (holding[0], []) if len(holding) == 1 else (None, suspects)


def _holds(top: Top, column: int, label: str) -> bool:
    return key(label) in map(key, set(top.cells(column)))


def _chosen_device(top: Top, column: int, wanted: str | None) -> str:
    cells = top.cells(column)
    if wanted is not None and not _holds(top, column, wanted):  # its rows may come later
        cells = [cell(row, column) for row in top.text.rows()[top.first_row :]]
    labels = list(dict.fromkeys(filter(None, cells)))
    return choose_device(top.text.path, top.title(column), labels, wanted)


def _in_words(top: Top, triples: Triples, timing: Timing, devices: int | None) -> dict[str, str]:
    def listed(columns: Sequence[int | None]) -> str:
        return ", ".join(top.title(column) for column in columns if column is not None)

    used = {*triples.values, *triples.gravity, timing.column, timing.date_column, timing.counter, devices}
    used |= {part for column, joined in top.joined.items() if column in used for part in joined.columns}
    others = [column for column in range(top.width) if column not in used and column not in top.joined]
    more = f" and {len(others) - MOST_LISTED} more" if len(others) > MOST_LISTED else ""
    delimiter = {"\t": "tabs", " ": "spaces"}.get(top.text.delimiter, repr(top.text.delimiter))
    parted = "" if top.text.respelling or top.text.encoding in workbooks.KINDS else f", parted by {delimiter}"
    gravity = f" plus {listed(triples.gravity)}" if triples.gravity else ""
    return {
        "table": f"samples from line {top.first_row + 1}{parted}",
        "acceleration_columns": listed(triples.values[:3]) + gravity,
        "gyroscope_columns": listed(triples.values[3:]),
        "time_column": listed([timing.column]),
        "counter": listed([timing.counter]),
        "date_column": listed([timing.date_column]),
        "sensor_column": listed([devices]),
        "other_columns": listed(others[:MOST_LISTED]) + more,
    }
