"""Trial sheets: one row for each recording."""

import codecs
import difflib
import math
import re
from pathlib import Path
from typing import Any

from pydantic import Field

from gaitlib.errors import InputError, warn
from gaitlib.files.atomic import file_name
from gaitlib.files.limits import MAX_HEIGHT_M, MIN_HEIGHT_M
from gaitlib.files.text import cell, key, open_text, to_number
from gaitlib.studies.config import STUDIES, Strict, Study, validated


class Trial(Strict):
    participant: str
    group: str = ""
    condition: str = ""
    repeat: int = Field(1, ge=0)
    file: str
    reference_file: str = ""
    reference_walk: int | None = Field(None, ge=1)  # in a GAITRite export of several
    reference_offset_s: float | None = None  # added to the reference's clock
    marker_file: str = ""
    head_file: str = ""
    # Where the head's sensor sits, from the middle of the four head markers.
    head_sensor_forward_m: float | None = Field(None, ge=-0.3, le=0.3)
    head_sensor_left_m: float | None = Field(None, ge=-0.3, le=0.3)
    head_sensor_up_m: float | None = Field(None, ge=-0.3, le=0.3)
    distance_m: float | None = Field(None, gt=0)
    height_m: float | None = Field(None, ge=MIN_HEIGHT_M, le=MAX_HEIGHT_M)
    tug_s: float | None = Field(None, gt=0)
    # Not columns, but what the other rows say of this one's reference file:
    walks_in_file: tuple[int, ...] = ()  # its walks that lie in the same recording
    shares_reference: bool = False  # it serves other recordings too

    @property
    def head_sensor_position_m(self) -> list[float] | None:
        given = [self.head_sensor_forward_m, self.head_sensor_left_m, self.head_sensor_up_m]
        return None if given == [None] * 3 else [value or 0.0 for value in given]

    @property
    def name(self) -> str:
        return " ".join(filter(None, [self.participant, self.condition, f"#{self.repeat}"]))

    @property
    def slug(self) -> str:
        return file_name(self.name)

    @property
    def files(self) -> list[str]:
        return [name for name in (self.file, self.reference_file, self.marker_file, self.head_file) if name]


DERIVED = "walks_in_file", "shares_reference"
TEXT_COLUMNS = [name for name, field in Trial.model_fields.items() if field.annotation is str]
COLUMNS = {key(name): (name, 1.0) for name in Trial.model_fields if name not in DERIVED} | {
    "distance": ("distance_m", 1.0),
    "height": ("height_m", 1.0),
    "heightcm": ("height_m", 0.01),
    "reference": ("reference_file", 1.0),
    "tug": ("tug_s", 1.0),
}


def sheet_path(project: Path, study: Study) -> Path:
    return project / STUDIES / (study.sheet or f"{study.name}.csv")


def read_sheet(path: Path, encoding: str | None = None) -> list[Trial]:
    """Text is kept as typed. Without a `repeat`, a participant's rows of one condition count from 1."""
    try:
        text = open_text(path, encoding and codecs.lookup(encoding).name)
    except LookupError:
        raise InputError(path, f"there is no encoding '{encoding}'", "Name one such as cp1250.") from None
    if text.encoding_guessed:
        warn(path, ["not UTF-8, so read as Western European (cp1252); if that is wrong, set `encoding`"])
    rows = text.rows()
    header = max(range(min(len(rows), 50)), key=lambda i: len(COLUMNS.keys() & map(key, rows[i])))
    columns = _columns(path, rows[header])
    trials: dict[str, Trial] = {}
    spellings: dict[tuple[str, str], str] = {}
    counts: dict[tuple[str, str], int] = {}
    for line, row in enumerate(rows[header + 1 :], header + 2):
        if not any(row) or row == rows[header]:
            continue
        source = f"{path}, line {line}"
        if len(row) > len(rows[header]):
            raise InputError(
                source, "it has more cells than the header", "Put quotes around cells with a comma."
            )
        values = {
            name: _value(source, name, cell(row, i), scale, text.delimiter)
            for name, (i, scale) in columns.items()
            if cell(row, i)
        }
        for name in {"group", "condition"} & set(values):  # Slow and slow are one condition
            values[name] = spellings.setdefault((name, values[name].casefold()), values[name])
        series = values.get("participant", ""), values.get("condition", "")
        counts[series] = counts.get(series, 0) + 1
        trial = validated(
            Trial, {"repeat": counts[series]} | {n: v for n, v in values.items() if v is not None}, source
        )
        if trials.setdefault(trial.name, trial) is not trial:
            raise InputError(
                source, f"'{trial.name}' is listed twice", "Give it another repeat or condition."
            )
    if not trials:
        raise InputError(path, "it lists no trials", "Add a row for each recording.")
    return _with_shared_references(list(trials.values()))


def _with_shared_references(trials: list[Trial]) -> list[Trial]:
    walks: dict[str, dict[str, set[int]]] = {}
    for trial in trials:
        own = walks.setdefault(trial.reference_file, {}).setdefault(trial.file, set())
        own |= {trial.reference_walk} if trial.reference_walk else set()

    def completed(trial: Trial) -> Trial:
        by_recording = walks[trial.reference_file]
        if trial.reference_walk:
            return trial.model_copy(update={"walks_in_file": tuple(sorted(by_recording[trial.file]))})
        return trial.model_copy(
            update={"shares_reference": bool(trial.reference_file) and len(by_recording) > 1}
        )

    return list(map(completed, trials))


def _columns(path: Path, header: list[str]) -> dict[str, tuple[int, float]]:
    """Other columns, such as notes, are ignored unless they look like a misspelling."""
    columns: dict[str, tuple[int, float]] = {}
    for index, title in enumerate(header):
        if key(title) in COLUMNS:
            name, scale = COLUMNS[key(title)]
            if columns.setdefault(name, (index, scale))[0] != index:
                raise InputError(path, f"two columns give '{name}'", "Remove one.")
    for title in header:
        near = difflib.get_close_matches(key(title), COLUMNS, n=1, cutoff=0.8)
        if near and COLUMNS[near[0]][0] not in columns and not key(title).startswith("weight"):
            raise InputError(path, f"there is no column '{title}'", f"Did you mean '{COLUMNS[near[0]][0]}'?")
    for name in "participant", "file":
        if name not in columns:
            raise InputError(path, f"the column '{name}' is missing", "Add it to the header.")
    return columns


def _value(source: str, name: str, text: str, scale: float, delimiter: str) -> Any:
    if name in TEXT_COLUMNS:
        return text.replace("\\", "/") if name.endswith("file") else text
    if text.lower() in ("na", "n/a", "nan", "-"):
        return None
    if not math.isfinite(number := to_number(text)):
        raise InputError(source, f"'{name}' is {text!r}, not a number", "Correct or empty the cell.")
    if name == "height_m" and number * scale > 3:
        raise InputError(
            source, f"a height of {text} m is impossible", "Give metres, or call the column height_cm."
        )
    if name == "distance_m" and re.fullmatch(rf"[1-9]\d?{'[.]' if delimiter == ';' else ','}\d\d\d", text):
        raise InputError(
            source,
            f"the distance {text} is ambiguous",
            "Write it without digit grouping, and with two decimals at most.",
        )
    return round(number * scale, 9)
