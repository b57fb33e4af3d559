"""The top of a table: the names and units of its columns, and its first rows of samples."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from gaitlib.arrays import Array
from gaitlib.errors import InputError, suggest
from gaitlib.reading.options import option
from gaitlib.reading.tables import columns as naming
from gaitlib.reading.tables import evidence
from gaitlib.reading.tables.dialects import Dialect
from gaitlib.reading.tables.time.stamps import stamp_kind
from gaitlib.reading.text.cells import TextFile, cell, key, to_number

ROWS_FOR_WIDTH = 200


class Joined(NamedTuple):
    """The columns that hold the fields of one date or time."""

    columns: list[int]
    is_date: bool


@dataclass(frozen=True)
class Top:
    text: TextFile
    names: list[str]  # empty without a header
    units: list[str]
    first_row: int
    samples: list[list[str]]
    is_header: bool = True  # and not perhaps a title, which may name a person
    joined: dict[int, Joined] = field(default_factory=dict)  # the columns that are added after the file's own
    _numbers: dict[int, Array] = field(default_factory=dict, init=False)

    @property
    def width(self) -> int:
        return max(len(self.names), *map(len, self.samples))

    def cells(self, column: int) -> list[str]:
        return [cell(row, column) for row in self.samples]

    def numbers(self, column: int) -> Array:
        if column not in self._numbers:
            numbers = np.array([to_number(text) if text else np.nan for text in self.cells(column)])
            self._numbers[column] = np.where(np.abs(numbers) < evidence.LARGEST_NUMBER, numbers, np.nan)
        return self._numbers[column]

    def triple(self, columns: Sequence[int]) -> Array:
        return np.column_stack([self.numbers(column) for column in columns[:3]])

    def title(self, column: int) -> str:
        return (cell(self.names, column)[:80] if self.is_header else "") or f"column {column + 1}"

    def column(self, name: str) -> int:
        """The one that a user names."""
        bare = [naming.split_unit(own)[0] for own in self.names]
        for spellings, wanted in (
            (self.names, name),
            ([key(own) for own in self.names], key(name)),
            ([key(own) for own in bare], key(name)),
        ):
            if wanted and wanted in spellings:
                return spellings.index(wanted)
        if name.isdecimal() and 1 <= int(name) <= self.width:
            return int(name) - 1
        numbered = f"It has no header: number the columns from 1 to {self.width}."
        remedy = suggest(name, self.names) if self.names else numbered
        raise InputError(self.text.path, f"it has no column '{name}'", remedy)


def find_top(text: TextFile, dialect: Dialect, columns: Sequence[str] | None, first_row: int | None) -> Top:
    """`first_row` counts from 0."""
    header_row, names, is_header = _header(text, dialect, columns, first_row)
    starts_samples = _has_samples if names else _is_sample
    if first_row is None:
        below = range(header_row + 1, len(text.head))
        first_row = next((i for i in below if starts_samples(text.head[i])), len(text.head))
    rows = [row for row in takewhile(lambda row: not dialect.ends_before(row), text.head[first_row:]) if row]
    if not rows:
        remedy = (
            f"Export the raw acceleration again, or give {option('delimiter')} and {option('first_row')}."
        )
        raise InputError(text.path, "it has no rows of samples", remedy)
    samples = [row for row in rows if _has_three_numbers(row)] or rows
    if text.delimiter == "," and len(names) >= 3 and min(map(len, samples)) > len(names) + 2:
        raise InputError(
            text.path,
            "rows have more cells than the header, as when commas mark both columns and decimals",
            "Export it with decimal points, or with semicolons between columns.",
        )
    units_row = next((row for row in text.head[header_row + 1 : first_row] if row), [])
    units = [naming.split_unit(name)[1] or cell(units_row, i).strip("[]") for i, name in enumerate(names)]
    top = Top(text, names, units, first_row, samples, is_header)
    by_number = columns is not None and all(name.isdecimal() for name in columns)
    return top if dialect.column_names else _aligned(top, may_ask=not by_number)


def _is_sample(row: list[str], min_numbers: int = 3) -> bool:
    numbers = _count_numbers(row, len(row))
    return numbers >= min_numbers and numbers >= 0.5 * sum(map(bool, row))


def _has_samples(row: list[str]) -> bool:
    """Below a header, a row may be mostly text, or damaged."""
    return _has_three_numbers(row) or _is_sample(row, 1)


def _has_three_numbers(row: list[str]) -> bool:
    return _count_numbers(row, enough=3) == 3


def _count_numbers(row: list[str], enough: int) -> int:
    count = 0
    for text in filter(None, row):
        count += text.lower() == "nan" or not math.isnan(to_number(text))
        if count == enough:
            break
    return count


def _header(
    text: TextFile, dialect: Dialect, columns: Sequence[str] | None, first_row: int | None
) -> tuple[int, list[str], bool]:
    """The header's row (-1 without one), the column names, and whether they are recognised as such."""
    above = text.head[:first_row]
    first_sample = len(above)
    if first_row is None:
        first_sample = next((i for i, row in enumerate(above) if _is_sample(row)), len(above))
    if dialect.column_names:
        return first_sample - 1, dialect.column_names(text), True
    rows = list(enumerate(above))
    if first_row is not None:
        rows.reverse()  # an earlier table may stand above

    def titles() -> Iterator[tuple[int, list[str]]]:
        return ((i, row) for i, row in rows if len(row) >= 3 and not _has_three_numbers(row))

    if wanted := {key(name) for name in columns or () if not name.isdecimal()}:
        for index, row in titles():
            if wanted <= {key(c) for c in row} | {key(naming.split_unit(c)[0]) for c in row}:
                return index, row, True
    for quantity in naming.ACCELERATION, naming.ANY:
        for index, row in titles():
            names = dialect.plain_names(row)
            if naming.find_sensors(names, quantity):
                return index, names, True
    index, row = max(((i, row) for i, row in titles() if i < first_sample), default=(-1, []))
    return index, row, False


def _aligned(top: Top, may_ask: bool) -> Top:
    """A header may lack a name for R's row names, or begin with a comment's sign. Or rows differ at their end."""
    [(usual_width, _)] = Counter(map(len, top.samples[:ROWS_FOR_WIDTH])).most_common(1)
    extra = usual_width - len(top.names)
    if not top.names or extra not in (-1, 1, 2):
        return top
    if extra > 0:
        shifted = replace(top, names=[""] * extra + top.names, units=[""] * extra + top.units)
    else:
        shifted = replace(top, names=top.names[1:], units=top.units[1:])
    gain = _fit(shifted) - _fit(top)
    if gain > 0:
        return shifted
    could_be_either = gain == 0 and extra == 1
    counts_rows = (np.diff(top.numbers(0)) == 1).all() and not naming.find_clocks(top.names[:1])
    if could_be_either and counts_rows and may_ask:
        raise InputError(
            top.text.path,
            "its rows have one cell more than its header, and that may be the first or the last",
            f"Number the columns from 1, as in {option('columns', '2,3,4,5')}.",
        )
    return top


def _fit(top: Top) -> int:
    """How many of the columns hold what their names promise."""
    clocks = [column for column, _ in naming.find_clocks(top.names)]
    score = sum(evidence.rises(top.numbers(c)) or bool(stamp_kind(cell(top.samples[0], c))) for c in clocks)
    for sensor in naming.find_sensors(top.names, naming.ANY):
        triple = top.triple(sensor.xyz)
        score += np.isfinite(evidence.gravity_size(triple))
        score -= 2 * sum(evidence.is_ramp(axis) or np.isnan(axis).all() for axis in triple.T)
    return int(score)


def is_named(top: Top, column: int, pattern: str) -> bool:
    return bool(re.fullmatch(pattern, key(naming.split_unit(cell(top.names, column))[0])))
