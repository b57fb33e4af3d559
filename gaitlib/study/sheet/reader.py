"""Trial sheets: one row for each recording."""

import codecs
import math
import re
from collections import Counter
from pathlib import Path
from typing import Any

from gaitlib.errors import InputError, suggest, warn
from gaitlib.reading.limits import MAX_SPEED_M_S
from gaitlib.reading.options import shown_in
from gaitlib.reading.references.options import named, reference_options
from gaitlib.reading.text.cells import cell, key, open_text, tidy, to_number
from gaitlib.study.config import STUDIES, Study
from gaitlib.study.folder import Folder
from gaitlib.study.schema import validated
from gaitlib.study.sheet.blanks import BLANKS, LONG_CODE, Missing, is_code
from gaitlib.study.sheet.completion import Row, completed, with_one_spelling
from gaitlib.study.sheet.headings import Headings, known_spellings, read_headings
from gaitlib.study.sheet.meanings import CROP, Spellings, excludes
from gaitlib.study.sheet.origin import Origin, with_people_in_doubt
from gaitlib.study.sheet.trial import TIMED_COLUMNS, Trial

SIDES = dict.fromkeys(["l", "left", "lt", "links", "li", "gauche"], "left")
SIDES |= dict.fromkeys(["r", "right", "rt", "rechts", "re", "droite"], "right")
SIDES |= dict.fromkeys(["none", "no", "neither", "both", "bilateral", "unknown"], "")
HEADER_WITHIN_ROWS = 50  # a title and notes may stand above it
NO_HEIGHT_M = 3  # anything above is likely in cm
LABELS = "participant", "condition", "visit", "repeat", "pass_number"  # a code such as 9 is a name here
TOTALS = "total", "totals", "grandtotal", "subtotal", "gesamt", "summe", "totaal"
SUMMARIES = *TOTALS, "mean", "average", "median", "sd", "stdev", "stddev", "meansd", "mittelwert"
DERIVED: tuple[str, ...] = (
    "extras",
    "walks_in_file",
    "shares_reference",
    "correction_file",
    "correction_sha256",
)
DERIVED += "reference_options", "doubtful_columns"
TEXT_COLUMNS = [name for name, field in Trial.model_fields.items() if field.annotation is str]
FILE_COLUMNS = [name for name in TEXT_COLUMNS if name.endswith("file")]
NAMED_ELSEWHERE = *FILE_COLUMNS, "file_part", "marker_subject"  # these must match a name outside the sheet
COLUMNS = known_spellings(name for name in Trial.model_fields if name not in (*DERIVED, *TIMED_COLUMNS))


def sheet_path(project: Path, study: Study) -> Path:
    """Where a study's trial sheet lies."""
    return project / STUDIES / (study.sheet or f"{study.name}.csv")


def study_sheet(project: Path, study: Study) -> list[Trial]:
    path = sheet_path(project, study)
    origin, folder = Origin(study.sheet_release, study.inferred_release), project / study.data_folder
    trials = read_sheet(path, study.encoding, study.missing, study.timed_passes, origin=origin, folder=folder)
    columns = study.reference_options_in_sheet
    return [_with_reference_options(path, trial, columns) for trial in trials] if columns else trials


@shown_in("study")
def _with_reference_options(path: Path, trial: Trial, columns: dict[str, str]) -> Trial:
    cells = {key(title): text for title, text in trial.extras.items()}
    columns = {name: tidy(title) for name, title in columns.items()}
    for name, title in columns.items():
        if key(title) not in cells:
            cause = f"it has no column '{title}' of your own, which {named(name)} names"
            raise InputError(path, cause, suggest(title, trial.extras) if cells else "Add it to the header.")
    given = {name: cells[key(title)] for name, title in columns.items() if cells[key(title)]}
    reference_options(f"{path}, {trial.name}", given)
    others = {
        title: text for title, text in trial.extras.items() if key(title) not in map(key, columns.values())
    }
    return trial.model_copy(update={"reference_options": given, "extras": others})


def read_sheet(
    path: Path,
    encoding: str | None = None,
    missing: Missing = None,
    timed_passes: bool = False,
    *,
    origin: Origin | None = None,
    folder: Path | None = None,
) -> list[Trial]:
    """Text is kept as it looks. Without a `repeat`, a participant's rows of one visit and condition count from 1.

    Without an `origin`, headings have today's meaning. With the data's `folder`, files are spelt as the disk has them.
    """
    columns = COLUMNS | known_spellings(TIMED_COLUMNS if timed_passes else ())
    rows = _read_rows(path, encoding, missing, columns, origin or Origin())
    if folder:
        on_disk = Folder(folder).spelling
        for values in rows.values():
            values |= {name: on_disk(values[name]) for name in FILE_COLUMNS if name in values}
    trials: dict[str, Trial] = {}
    counts: Counter[tuple[str, ...]] = Counter()
    is_counted = False
    for line, values in zip(rows, with_one_spelling(list(rows.values())), strict=True):
        source = f"{path}, line {line}"
        series = tuple(values.get(name, "") for name in ("participant", "visit", "condition"))
        counts[series] += 1
        is_counted |= counts[series] > 1 and "repeat" not in values
        trial = validated(Trial, {"repeat": counts[series]} | values, source)
        if trial.name in trials:
            raise InputError(
                source, f"'{trial.name}' is listed twice", "Give it another repeat, visit or condition."
            )
        trials[trial.name] = trial
    if not trials:
        raise InputError(path, "it lists no trials", "Add a row for each recording.")
    if is_counted:
        warn(path, ["repeats are numbered in the order of their rows; a column `repeat` settles that"])
    return with_people_in_doubt(completed(path, list(trials.values())))


def _read_rows(
    path: Path, encoding: str | None, missing: Missing, columns: Spellings, origin: Origin
) -> dict[int, Row]:
    """The values that each line gives."""
    try:
        text = open_text(path, encoding and codecs.lookup(encoding).name)
    except LookupError:
        raise InputError(path, f"there is no encoding '{encoding}'", "Name one such as cp1250.") from None
    if text.encoding_guessed:
        warn(path, ["not UTF-8, so read as Western European (cp1252); if that is wrong, set `encoding`"])
    as_typed = text.rows()
    rows = [[tidy(entry) for entry in row] for row in as_typed]
    known_headings = [len(columns.keys() & map(key, row)) for row in rows[:HEADER_WITHIN_ROWS]]
    top = known_headings.index(max(known_headings))
    header = rows[top]
    body = {line: row for line, row in enumerate(rows[top + 1 :], top + 2) if any(row) and row != header}
    cells = list(body.values())
    warn(path, origin.assumptions(header, columns, cells))
    headings = read_headings(path, header, columns, origin.meanings, cells)
    doubtful = origin.doubtful(header, columns, cells)
    for title in missing if isinstance(missing, dict) else ():
        if key(title) not in map(key, header):
            raise InputError(
                path, f"it has no column '{title}', which `missing` names", suggest(title, header)
            )

    def given(row: list[str], column: int, name: str = "") -> str:
        entry = cell(row, column)
        if name == "exclude":
            is_missing = is_code(entry, header[column], missing)
            return entry if excludes(header[column], entry) and not is_missing else ""
        is_blank = entry.lower() in BLANKS and name != "participant"  # NA may be someone's initials
        if is_blank and entry and name in ("condition", "visit"):
            warn(path, [f"the {name} {entry!r} is read as empty; if it is a name, spell it out"])
        # A code for all columns, such as 99, may well be the second at which a crop ends.
        is_time = name in CROP and to_number(entry) >= 0 and not isinstance(missing, dict)
        may_be_code = name not in LABELS and not is_time
        return "" if is_blank or (may_be_code and is_code(entry, header[column], missing)) else entry

    found = {}
    recorded = {participant for participant, file in (_who_and_file(row, headings) for row in rows) if file}
    for line, row in body.items():
        source = f"{path}, line {line}"
        if _is_total(row, headings, recorded):
            warn(source, ["this row seems to sum up the others, so it is no trial"])
            continue
        if len(row) > len(header):
            raise InputError(
                source, "it has more cells than the header", "Put quotes around cells with a comma."
            )
        found[line] = {
            name: _value(source, name, entry, scale, text.delimiter)
            for name, (column, scale) in headings.fields.items()
            if (entry := given(as_typed[line - 1] if name in NAMED_ELSEWHERE else row, column, name))
        }
        found[line]["extras"] = {title: given(row, column) for title, column in headings.extras.items()}
        found[line]["doubtful_columns"] = {
            header[column]: name for column, name in doubtful.items() if given(row, column, name)
        }
    return found


def _who_and_file(row: list[str], headings: Headings) -> tuple[str, str]:
    """In place of a file, a spreadsheet's total row may have its label or a count."""
    participant, file = (cell(row, headings.fields[name][0]) for name in ("participant", "file"))
    is_no_file = file.lower() in BLANKS or _is_summary(file) or math.isfinite(to_number(file))
    return participant, "" if is_no_file else file


def _is_summary(label: str) -> bool:
    """Such as "Total:" or "Mean (SD)"."""
    return key(re.sub(r"\(.*\):?$", "", label)) in SUMMARIES


def _is_total(row: list[str], headings: Headings, recorded: set[str]) -> bool:
    """`recorded` are the participants with a file in some row, whatever they are called. A visit may be missed."""
    participant, file = _who_and_file(row, headings)
    has_visit = "visit" in headings.fields and cell(row, headings.fields["visit"][0]) != ""
    is_somebody = participant != "" and (participant in recorded or has_visit)
    return _is_summary(participant or next(filter(None, row))) and not file and not is_somebody


def _value(source: str, name: str, text: str, scale: float, delimiter: str) -> Any:
    if name == "affected_side":
        side = SIDES.get(re.sub(r"[ _-]?(side|leg)$|\.$", "", text.lower()))
        if side is None:
            warn(
                source,
                [f"the affected side {text!r} is not understood, and is left unknown; write left or right"],
            )
        return side or ""
    if name in TEXT_COLUMNS:
        return text.replace("\\", "/") if name in FILE_COLUMNS else text
    return _number(source, name, text, scale, delimiter)


def _number(source: str, name: str, text: str, scale: float, delimiter: str) -> float | None:
    """In the field's own unit. What is likely a slip is named with its remedy."""
    number = to_number(text)
    if name == "measured_speed_m_s" and (number == 0 or not any(map(str.isdigit, text))):  # as in "unable"
        warn(source, [f"the measured speed {text!r} is no speed, so it calibrates nothing"])
        return None
    if not math.isfinite(number):
        raise InputError(
            source,
            f"'{name}' is {text!r}, not a number",
            "Correct or empty the cell, or list it under `missing`.",
        )
    is_impossible = name in ("height_m", "measured_speed_m_s") or (number < 0 and "offset" not in name)
    if is_impossible and re.fullmatch(LONG_CODE, f"{number:g}"):
        raise InputError(
            source,
            f"'{name}' cannot be {text}",
            f"If that is no value, set `missing: [{text}]` for the study.",
        )
    if name == "height_m" and number * scale > NO_HEIGHT_M:
        raise InputError(
            source, f"a height of {text} m is impossible", "Give metres, or call the column height_cm."
        )
    if name == "measured_speed_m_s" and not 0 < number * scale <= MAX_SPEED_M_S:
        raise InputError(
            source,
            f"a measured walking speed of {number * scale:g} m/s is impossible",
            "Give metres over seconds, or call the column measured_speed_cm_s or measured_speed_km_h. "
            "Leave the cell empty if nothing was measured. If the column is not to calibrate, rename it, "
            "or set `sheet_release` to the earlier release that the sheet was written for.",
        )
    thousands_mark = "[.]" if delimiter == ";" else ","
    if name.endswith("distance_m") and re.fullmatch(rf"[1-9]\d?{thousands_mark}\d\d\d", text):
        raise InputError(
            source,
            f"the distance {text} is ambiguous",
            "Write it without digit grouping, and with two decimals at most.",
        )
    return round(number * scale, 9)
