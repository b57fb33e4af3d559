"""A reference as gaitlib saves it: a title, a header, and then only numbers and the words left and right.

It is written from what the readers give, and never from an export's cells, so no other text can get into it.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import groupby
from pathlib import Path

import numpy as np
import pandas as pd

from gaitlib.errors import InputError
from gaitlib.reading.references.footfalls import ExportSheet, Footfall, Rows, WalkwayPass, walk_numbers
from gaitlib.reading.text.cells import find_header, key, open_text

TITLE, FORMAT = "Reference saved by gaitlib", "format 1"
CONTACTS = "time_s", "side"
# A walkway has a clock of its own. Its headings differ, so that it cannot be taken for a list of contacts.
FOOTFALLS = "walk", "pass", "foot", "first_contact_s", "last_contact_s", "step_length_m", "walk_speed_m_s"
STEP_TIME = "step_time_s"  # a further column of footfalls, if the walkway states them
SUMMARY = (
    *(
        "walk",
        "cadence",
        "speed_m_s",
        "step_time_s",
        "step_time_left_s",
        "step_time_right_s",
        "stride_time_s",
    ),
    *("step_length_m", "step_length_left_m", "step_length_right_m"),
)
DATED_S = 1e8  # three years; a clock that reads more counts from a day such as 1 January 1970
SAVE_AGAIN = "Save the reference again from the export, and do not edit the saved file."
Value = float | bool  # a flag says whether a foot is the left one


def contacts_text(source: Path, contacts: Sequence[tuple[float, bool]]) -> str:
    return _text(source, CONTACTS, contacts)


def walkway_text(source: Path, passes: Sequence[WalkwayPass]) -> str:
    rows: list[list[Value]] = []
    for number, (walk, one) in enumerate(zip(walk_numbers(passes), passes, strict=True), 1):
        if one.footfalls is None:
            rows.append([walk, *(one.summary[name] for name in SUMMARY[1:])])
            continue
        speed_m_s = one.summary.get("speed_m_s", math.nan)
        for i, (time_s, is_left, final_s, length_m) in enumerate(one.footfalls.itertuples(index=False)):
            step_s = [] if one.step_s is None else [one.step_s[i]]
            rows.append([walk, number, bool(is_left), time_s, final_s, length_m, speed_m_s, *step_s])
    if passes[0].footfalls is None:
        return _text(source, SUMMARY, rows)
    return _text(source, FOOTFALLS if passes[0].step_s is None else (*FOOTFALLS, STEP_TIME), rows)


def _text(source: Path, header: Sequence[str], rows: Sequence[Sequence[Value]]) -> str:
    if any(abs(value) > DATED_S for row in rows for value in row):
        cause = "its times are so large that they could tell the date of the test"
        raise InputError(
            source, cause, "Check their unit, or export times that count from the start of the test."
        )
    lines: list[Iterable[str]] = [(TITLE, FORMAT), header, *(map(_cell, row) for row in rows)]
    return "".join(",".join(line) + "\n" for line in lines)


def _cell(value: Value) -> str:
    """With all the digits that it takes to read the same number again."""
    if isinstance(value, bool):
        return "left" if value else "right"
    return "" if math.isnan(value) else repr(float(value)).removesuffix(".0")


def saved_columns(path: Path, head: Rows) -> tuple[str, ...] | None:
    """CONTACTS, FOOTFALLS or SUMMARY, or None for a file that gaitlib did not save."""
    if find_header(head, key(TITLE)) is None:
        return None
    if find_header(head, key(TITLE), key(FORMAT)) is None:
        cause = f"its title does not say '{FORMAT}', so a later release may have saved it"
        raise InputError(path, cause, "Upgrade gaitlib, or save the reference again from the export.")
    for columns in CONTACTS, FOOTFALLS, SUMMARY:
        if find_header(head, *map(key, columns)) is not None:
            return columns
    raise InputError(path, "some of its columns are missing", SAVE_AGAIN)


def read_saved_walkway(path: Path) -> list[WalkwayPass]:
    rows = open_text(path).rows()
    sheet = ExportSheet(path, rows, find_header(rows, "walk") or 0)
    sheet.rows = {line: row for line, row in sheet.rows.items() if any(row)}
    if not sheet.rows:
        raise InputError(path, "it holds no walk", SAVE_AGAIN)

    def numbers(lines: Iterable[int], name: str) -> list[float]:
        return [sheet.number(line, key(name)) for line in lines]

    passes: list[WalkwayPass] = []
    is_summary, last_walk = "cadence" in sheet.columns, 0.0
    places = {line: sheet.number(line, "walk" if is_summary else "pass") for line in sheet.rows}
    for place, group in groupby(sheet.rows, places.get):
        lines = list(group)
        walk, *others = set(numbers(lines, "walk"))
        # A sheet names a walk by its number, so a deleted or moved one must not let another take its place.
        is_repeated = is_summary and len(lines) > 1
        if (
            others
            or is_repeated
            or place != len(passes) + 1
            or walk not in (max(last_walk, 1), last_walk + 1)
        ):
            raise InputError(path, f"its walks or passes are out of order at line {lines[0]}", SAVE_AGAIN)
        if is_summary:
            passes.append(
                WalkwayPass(None, {name: sheet.number(lines[0], key(name)) for name in SUMMARY[1:]})
            )
        else:
            footfalls = pd.DataFrame([_footfall(sheet, line) for line in lines])
            speed_m_s = sheet.number(lines[0], key("walk_speed_m_s"))
            step_s = np.array(numbers(lines, STEP_TIME)) if key(STEP_TIME) in sheet.columns else None
            stated = {"speed_m_s": speed_m_s} if speed_m_s > 0 else {}
            passes.append(WalkwayPass(footfalls, stated, walk == last_walk, step_s))
        last_walk = walk
    return passes


def _footfall(sheet: ExportSheet, line: int) -> Footfall:
    foot = sheet.text(line, "foot").lower()
    names = "first_contact_s", "last_contact_s", "step_length_m"
    time_s, final_s, length_m = (sheet.number(line, key(name)) for name in names)
    if foot not in ("left", "right") or math.isnan(time_s):
        raise InputError(sheet.path, f"line {line} has no foot or no time", SAVE_AGAIN)
    return Footfall(time_s, foot == "left", final_s, length_m)
