"""GAITRite footfall and summary exports. Only gait columns are read, so patients' names go no further."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from gaitlib.errors import InputError
from gaitlib.reading.text.cells import cell, find_header, key, open_text, to_number

FOOTFALL_KEYS = "firstcontacttime", "leftrightfoot"
SUMMARY_KEYS = "velocity", "cadence", "steptimesecl"
SIDES = {"0": 0, "l": 0, "left": 0, "1": 1, "r": 1, "right": 1}
REMEDY = "Export the footfall details or the summary from GAITRite, with their header."


class Footfall(NamedTuple):
    time_s: float
    is_left: bool
    final_time_s: float
    step_length_m: float


FOOTFALL_COLUMNS = list(Footfall._fields)


@dataclass
class WalkwayPass:
    footfalls: pd.DataFrame | None  # FOOTFALL_COLUMNS
    summary: dict[str, float]  # by the names of gaitlib's metrics


def read_gaitrite(path: str | Path) -> list[WalkwayPass]:
    """The passes in an export, in order."""
    path = Path(path)
    rows = open_text(path).rows()
    if (header := find_header(rows, *FOOTFALL_KEYS)) is not None:
        passes = _footfall_passes(ExportSheet(path, rows, header))
    elif (header := find_header(rows, *SUMMARY_KEYS)) is not None:
        passes = _summary_passes(ExportSheet(path, rows, header))
    else:
        raise InputError(path, "it has neither GAITRite's footfall nor its summary columns", REMEDY)
    if not passes:
        raise InputError(path, "it holds no walk", REMEDY)
    return passes


class ExportSheet:
    """The cells below a header, by line number and column key."""

    def __init__(self, path: Path, rows: list[list[str]], header: int) -> None:
        self.path = path
        self.columns = {key(name): i for i, name in enumerate(rows[header])}  # of two alike, the last counts
        self.rows = {
            line: row for line, row in enumerate(rows[header + 1 :], header + 2) if row != rows[header]
        }

    def text(self, line: int, name: str) -> str:
        return cell(self.rows[line], self.columns.get(name))

    def number(self, line: int, name: str) -> float:
        if not (text := self.text(line, name)):
            return np.nan
        if not np.isfinite(value := to_number(text)):
            raise InputError(
                self.path, f"line {line} has no number under '{name}'", "Correct or empty the cell."
            )
        return value

    def defined(self, line: int, name: str) -> float:
        """GAITRite writes 0 for what it cannot compute."""
        return self.number(line, name) or np.nan


def _footfall_passes(sheet: ExportSheet) -> list[WalkwayPass]:
    """A pass begins with each test record, and wherever the footfalls' numbers or times start again."""
    passes: list[list[Footfall]] = []
    record = ""
    last_number: float | None = None  # of the footfall before, in this record
    for line in sheet.rows:
        if sheet.text(line, "testrecord") not in ("", record):
            record = sheet.text(line, "testrecord")
            last_number = None
        if not sheet.text(line, "firstcontacttime"):
            continue
        foot = sheet.text(line, "leftrightfoot")
        side = SIDES.get(foot.lower(), to_number(foot))
        if side not in (0, 1):
            raise InputError(sheet.path, f"line {line} names no foot", "Use 0 for left and 1 for right.")
        time_s, number = sheet.number(line, "firstcontacttime"), sheet.number(line, "footfallobject")
        if last_number is None or number <= last_number or time_s < passes[-1][-1].time_s:
            passes.append([])
        last_number = number
        final_s = sheet.defined(line, "lastcontacttime")
        passes[-1].append(Footfall(time_s, side == 0, final_s, sheet.defined(line, "steplength") / 100))
    return [WalkwayPass(pd.DataFrame(footfalls), {}) for footfalls in passes]


def _summary_passes(sheet: ExportSheet) -> list[WalkwayPass]:
    def both_feet(line: int, name: str) -> float:
        return (sheet.defined(line, name + "l") + sheet.defined(line, name + "r")) / 2

    return [
        WalkwayPass(
            None,
            {
                "cadence": sheet.defined(line, "cadence"),
                "speed_m_s": sheet.defined(line, "velocity") / 100,
                "step_time_s": both_feet(line, "steptimesec"),
                "step_time_left_s": sheet.defined(line, "steptimesecl"),
                "step_time_right_s": sheet.defined(line, "steptimesecr"),
                "stride_time_s": both_feet(line, "cycletimesec"),
                "step_length_m": both_feet(line, "steplengthcm") / 100,
            },
        )
        for line in sheet.rows
        if sheet.text(line, "cadence")
    ]
