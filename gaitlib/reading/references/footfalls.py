"""A table with a row for each footfall: GAITRite's, PKMAS's, or any whose columns the user names.

Only gait columns are read, so patients' names go no further.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from gaitlib.arrays import Array, mean
from gaitlib.errors import InputError
from gaitlib.reading.options import may_quote, seconds_in
from gaitlib.reading.references.options import METRES, ReferenceOptions, named
from gaitlib.reading.text.cells import HEAD_LINES, cell, key, to_number

Rows = list[list[str]]

FOOT = r"(l|left|r|right)(?:foot)?(\d*)"  # as a key; PKMAS numbers each foot's footfalls
BLANKS = "", "na", "n/a", "nan", "null", "-", "#n/a"
STEP_TO_M = 0.15  # a foot whose steps are shorter may well land beside the other
CLOCK = r"(?:[\d./-]+[ T])?(?:(\d+):)?(\d+):(\d+[.,]\d+|\d+)Z?"  # a time of day or of a stopwatch, perhaps with a date
# The labels of rows below a table.
STATISTICS = "mean", "average", "median", "sd", "std", "stdev", "cv", "min", "max", "total"
MOST_HEADINGS = 40  # in a message


class Layout(NamedTuple):
    """The key of each column's heading. Only time and side are required."""

    time: str = ""
    side: str = ""  # empty for a column without a heading, which is found by its cells
    final: str = ""
    length: str = ""
    step_time: str = ""
    test: str = ""
    number: str = ""
    lap: str = ""
    velocity: str = ""  # of a whole test, in cm/s
    left: str = ""  # the number that stands for the left foot


GAITRITE = Layout(
    *("firstcontacttime", "leftrightfoot", "lastcontacttime", "steplength", "steptime"),
    *("testrecord", "footfallobject", "passnumber", "velocity", "0"),
)
GAITRITE_DATABASE = Layout(
    "heelon", "foot", "toeoff", "steplength", "steptime", "gaitid", "", "passnumber", "", "0"
)
PKMAS = Layout("firstcontactsec", "", "lastcontactsec", "steplengthcm", "steptimesec", lap="lapnumber")
LAYOUTS = GAITRITE, GAITRITE_DATABASE, PKMAS
PLAIN = Layout("times", "side")


class Footfall(NamedTuple):
    time_s: float
    is_left: bool
    final_time_s: float
    step_length_m: float


@dataclass
class WalkwayPass:
    footfalls: pd.DataFrame | None  # with the columns of a Footfall
    summary: dict[str, float]  # what the export states of the whole pass, by the names of gaitlib's metrics
    continues: bool = False  # it is a later pass of the same walk as the one before it
    step_s: Array | None = None  # the step time that the export states at each footfall; 0 for no step


def walk_numbers(passes: Sequence[WalkwayPass]) -> list[int]:
    """For each pass, the number of the export's walk that holds it, from 1."""
    return np.cumsum([not one.continues for one in passes]).tolist()


class ExportSheet:
    """The cells below a header, by line number and column key."""

    def __init__(self, path: Path, rows: list[list[str]], header: int) -> None:
        self.path = path
        self.titles = titles = rows[header] if header >= 0 else []
        self.columns = {key(name): i for i, name in enumerate(titles) if key(name)}  # of two alike, the last
        self.rows = {line: row for line, row in enumerate(rows[header + 1 :], header + 2) if row != titles}

    def title(self, name: str) -> str:
        return cell(self.titles, self.columns.get(name))

    def text(self, line: int, name: str) -> str:
        return cell(self.rows[line], self.columns.get(name))

    def number(self, line: int, name: str) -> float:
        if (text := self.text(line, name)).lower() in BLANKS:
            return np.nan
        if not np.isfinite(value := to_number(text)):
            # What stands above a column that is given by its number may be a patient's name.
            is_by_number = re.fullmatch(r"column \d+", name)
            title = "" if is_by_number else self.title(name).lower()
            cause = f"line {line} has no number under '{title or name}'"
            raise InputError(self.path, cause, "Correct or empty the cell.")
        return value

    def defined(self, line: int, name: str) -> float:
        """GAITRite writes 0 for what it cannot compute."""
        return self.number(line, name) or np.nan


def is_same_value(text: str, other: str) -> bool:
    return text.lower() == other.lower() or to_number(text) == to_number(other)


def known_layout(rows: Rows) -> tuple[Layout, int] | None:
    """A walkway's layout, and the row of its header."""
    for index, row in enumerate(rows[:HEAD_LINES]):
        keys = {"", *map(key, row)}
        for layout in LAYOUTS:
            if {layout.time, layout.side} <= keys:
                return layout, index
    return None


def unknown_layout(path: Path, rows: Rows, cause: str) -> InputError:
    """Lists the headings, but not in a study: the row that is taken for them may hold a patient's name."""
    first = next((i for i, row in enumerate(rows) if _is_numbers(row)), 0)
    header = next((row for row in reversed(rows[:first]) if len(row) > 1), [])
    titles = ", ".join(f"'{title}'" for title in list(filter(None, header))[:MOST_HEADINGS])
    headings = (
        f"its headings are {titles}" if may_quote() else "`gaitlib inspect --reference` lists its headings"
    )
    return InputError(
        path,
        f"{cause}; {headings if titles else 'it has no headings above numbers'}",
        f"Name its columns of contact time and foot with {named('time_column')} and {named('side_column')}. "
        f"Step length and pass are optional: {named('length_column')} and {named('pass_column')}. "
        f"Their units are {named('time_unit')} and {named('length_unit')}.",
    )


def _is_numbers(row: list[str]) -> bool:
    """Whether a row holds measurements, unlike a note such as `Age,64`."""
    numbers = sum(np.isfinite(to_number(text)) for text in row)
    return numbers > 1 or (numbers == 1 and any(re.fullmatch(FOOT, key(text)) for text in row))


def read_footfalls(path: Path, rows: Rows, options: ReferenceOptions) -> list[WalkwayPass]:
    table = _Table(path, rows, options)
    passes = []
    for lines in table.walks():
        laps: defaultdict[str, list[int]] = defaultdict(list)
        label = ""
        for line in lines:
            # It may stand on the first row of a pass only.
            label = table.sheet.text(line, table.layout.lap) or label
            laps[label].append(line)
        parts = [part for lap in laps.values() for part in table.in_order(lap)]
        passes += [table.walkway_pass(part, continues=i > 0) for i, part in enumerate(parts)]
        if len(parts) == 1 and (stated := table.velocity_m_s(lines)) > 0:
            passes[-1].summary["speed_m_s"] = stated
    return passes


class _Table:
    def __init__(self, path: Path, rows: Rows, options: ReferenceOptions) -> None:
        self.path, self.options = path, options
        given = {"time": options.time_column, "side": options.side_column}
        given |= {"length": options.length_column, "lap": options.pass_column}
        given = {name: title for name, title in given.items() if title}
        known = known_layout(rows)
        layout, header = known or (PLAIN, _header(rows, [str(title) for title in given.values()]))
        self.layout = layout._replace(**{name: f"column {title}" for name, title in given.items()})
        self.sheet = ExportSheet(path, rows, header)
        for title in map(str, given.values()):
            if (column := self._column(title, max(map(len, rows)))) is None:
                raise unknown_layout(path, rows, f"it has no column '{title}'")
            self.sheet.columns[f"column {title}"] = column
        self.lines = self._footfall_lines()
        if not self.lines or self.layout.side not in self.sheet.columns:
            raise unknown_layout(path, rows, "its columns of contact time and foot are not found")

        has_units_row = self.lines[0] == header + 2 and seconds_in(
            key(self.sheet.text(header + 2, self.layout.time))
        )
        self.lines = self.lines[1:] if has_units_row else self.lines

        left, sides = options.left_value, {self.sheet.text(line, self.layout.side) for line in self.lines}
        if left and not any(is_same_value(side, left) for side in sides):
            raise InputError(path, f"no footfall's side is '{left}'", f"Correct {named('left_value')}.")
        if "stride" in key(self.sheet.title(self.layout.length)):
            remedy = f"Give the column of step length as {named('length_column')}, or leave that out."
            raise InputError(
                path, f"its column '{options.length_column}' seems to hold strides, not steps", remedy
            )

        def unit_of(name: str) -> str:
            """The last word of its heading, as in `Step Length (cm.)`, or of a row of units below that."""
            title = f"{self.sheet.title(name)} {self.sheet.text(header + 2, name) if has_units_row else ''}"
            return ["", *re.findall(r"[^\W\d_]+", title.lower())][-1]

        self.seconds = seconds_in(options.time_unit or unit_of(self.layout.time)) or 1.0
        is_usual_column = known and key(self.sheet.title(self.layout.length)) == layout.length
        length_unit = key(options.length_unit or unit_of(self.layout.length))
        self.metres = METRES.get(length_unit, METRES["cm"] if is_usual_column else np.nan)
        if options.length_column and np.isnan(self.metres):
            remedy = f"Give it, as in {named('length_unit', 'cm')}."
            raise InputError(path, f"the unit of its column '{options.length_column}' is not stated", remedy)

    def _column(self, title: str, count: int) -> int | None:
        """The exact heading goes first, as `Step length` and `Step length %` have the same key."""
        titles = [own.lower() for own in self.sheet.titles]
        if title.lower() in titles:
            return titles.index(title.lower())
        return (
            int(title) - 1
            if title.isdecimal() and 0 < int(title) <= count
            else self.sheet.columns.get(key(title))
        )

    def _footfall_lines(self) -> list[int]:
        sheet = self.sheet
        lines = [line for line in sheet.rows if sheet.text(line, self.layout.time).lower() not in BLANKS]
        if self.layout.side:
            return [
                line
                for line in lines
                if not any(key(text) in STATISTICS for text in sheet.rows[line][:2]) or self._has_foot(line)
            ]
        # PKMAS's statistics of each foot stand in the same columns, without a footfall's number.
        feet = [
            (line, column)
            for line in lines
            for column, text in enumerate(sheet.rows[line])
            if (foot := re.fullmatch(FOOT, key(text))) and foot[2]
        ]
        if feet:
            self.layout = self.layout._replace(side="foot of PKMAS")
            sheet.columns[self.layout.side] = feet[0][1]
        return [line for line, column in feet if column == feet[0][1]]

    def _has_foot(self, line: int) -> bool:
        return key(self.sheet.text(line, self.layout.side)) not in ("", *STATISTICS)

    def walks(self) -> Iterator[list[int]]:
        """A walk begins with each test, and wherever a walkway's footfall numbers or times start again."""
        sheet, layout, footfalls = self.sheet, self.layout, set(self.lines)
        walk: list[int] = []
        test = ""
        for line in sheet.rows:
            is_new = sheet.text(line, layout.test) not in ("", test)
            test = sheet.text(line, layout.test) or test
            if walk and line in footfalls and layout.test:
                is_new |= sheet.number(line, layout.number) <= sheet.number(walk[-1], layout.number)
                is_new |= self.time_s(line) < self.time_s(walk[-1])
            if walk and is_new:
                yield walk
                walk = []
            if line in footfalls:
                walk.append(line)
        if walk:
            yield walk

    def in_order(self, lines: list[int]) -> list[list[int]]:
        """A table may list one foot after the other. Otherwise, a time that goes back begins a pass."""
        if np.count_nonzero(np.diff([self.is_left(line) for line in lines])) <= 1:
            return [sorted(lines, key=self.time_s)]
        goes_back = np.diff([self.time_s(line) for line in lines]) < 0
        if goes_back.all():  # the newest comes first
            return [lines[::-1]]
        return [part.tolist() for part in np.split(np.array(lines), np.flatnonzero(goes_back) + 1)]

    def time_s(self, line: int) -> float:
        if clock := re.fullmatch(CLOCK, self.sheet.text(line, self.layout.time)):
            return 3600 * int(clock[1] or 0) + 60 * int(clock[2]) + to_number(clock[3])
        return self.seconds * self.sheet.number(line, self.layout.time)

    def is_left(self, line: int) -> bool:
        text, left = self.sheet.text(line, self.layout.side), self.options.left_value
        if left and text:
            return is_same_value(text, left)
        if foot := re.fullmatch(FOOT, key(text)):
            return foot[1].startswith("l")
        if self.layout.left and to_number(text) in (0, 1):
            return to_number(text) == int(self.layout.left)
        remedy = f"Write left or right, or say what stands for left, as in {named('left_value', '0')}."
        raise InputError(self.path, f"line {line} names no foot", remedy)

    def walkway_pass(self, lines: list[int], continues: bool) -> WalkwayPass:
        """A walkway writes 0 where it has no step, but 0 is also the real length of a step-to gait's step."""
        sheet, layout = self.sheet, self.layout
        is_left = np.array([self.is_left(line) for line in lines])
        length_m = self.metres * np.array([sheet.number(line, layout.length) for line in lines])
        step_s = np.array([sheet.number(line, layout.step_time) for line in lines])
        length_m, step_s = (own if np.nan_to_num(own).any() else own * np.nan for own in (length_m, step_s))
        for foot in is_left, ~is_left:  # without a step time, the foot's other steps tell which
            if mean(length_m[foot]) > STEP_TO_M:
                step_s[foot & (length_m == 0) & np.isnan(step_s)] = 0
        is_step = np.append(False, np.diff(is_left)) & (step_s != 0)
        final_s = [self.seconds * sheet.defined(line, layout.final) for line in lines]
        columns = map(self.time_s, lines), is_left, final_s, np.where(is_step, length_m, np.nan)
        return WalkwayPass(pd.DataFrame(map(Footfall, *columns)), {}, continues, step_s)

    def velocity_m_s(self, lines: list[int]) -> float:
        """It counts only on the test's first footfall, and only where this is all of the test."""
        test = self.sheet.text(lines[0], self.layout.test)
        is_whole = sum(self.sheet.text(line, self.layout.test) == test for line in self.lines) == len(lines)
        return to_number(self.sheet.text(lines[0], self.layout.velocity)) / 100 if is_whole else np.nan


def _header(rows: Rows, titles: list[str]) -> int:
    """The row that has most of these headings or, if they are all numbers, the row before the first footfall."""
    wanted = {key(title) for title in titles if not title.isdecimal()}
    counts = [len(wanted & set(map(key, row))) for row in rows[:HEAD_LINES]]
    if max(counts, default=0):
        return counts.index(max(counts))
    return next((i for i, row in enumerate(rows) if _is_numbers(row)), 0) - 1
