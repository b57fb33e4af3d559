"""Trial sheets: one row for each recording."""

import codecs
import math
import re
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, model_validator

from gaitlib.errors import InputError, warn
from gaitlib.files.atomic import file_name
from gaitlib.files.text import cell, key, open_text, to_number
from gaitlib.metrics.height import MAX_HEIGHT_M, MIN_HEIGHT_M
from gaitlib.project.config import STUDIES, Mistake, Strict, Study, validated
from gaitlib.project.headings import Headings, known_spellings, read_headings

BLANKS = "", "na", "n/a", "nan", "-"
KEEP = *BLANKS, "no", "n", "false", "f", "none", "nein", "nee", "non", "keep", "include", "included"
SIDES = dict.fromkeys(["l", "left", "lt", "links", "li", "gauche"], "left")
SIDES |= dict.fromkeys(["r", "right", "rt", "rechts", "re", "droite"], "right")
SIDES |= dict.fromkeys([*BLANKS, "none", "no", "neither", "both", "bilateral", "unknown"], "")


class Trial(Strict):
    participant: str
    group: str = ""
    condition: str = ""
    visit: str = ""
    repeat: int = Field(1, ge=0)
    file: str = ""  # empty for a missed visit
    file_part: str = ""  # the recording, in a file that holds several
    exclude: str = ""  # the reason
    affected_side: Literal["", "left", "right"] = ""
    start_s: float | None = Field(None, ge=0)
    end_s: float | None = Field(None, gt=0)
    reference_file: str = ""
    reference_walk: int | None = Field(None, ge=1)  # in a walkway's export of several
    reference_offset_s: float | None = None  # added to the reference's clock
    marker_file: str = ""
    marker_offset_s: float | None = None  # added to the markers' clock
    marker_subject: str = ""  # where the marker file holds several people
    head_file: str = ""
    # Where the head's sensor sits, from the middle of the four head markers.
    head_sensor_forward_m: float | None = Field(None, ge=-0.3, le=0.3)
    head_sensor_left_m: float | None = Field(None, ge=-0.3, le=0.3)
    head_sensor_up_m: float | None = Field(None, ge=-0.3, le=0.3)
    distance_m: float | None = Field(None, gt=0)
    height_m: float | None = Field(None, ge=MIN_HEIGHT_M, le=MAX_HEIGHT_M)
    tug_s: float | None = Field(None, gt=0)
    # These are no columns.
    extras: dict[str, str] = {}  # the user's own columns
    walks_in_file: tuple[int, ...] = ()  # the reference file's walks that lie in the same recording
    shares_reference: bool = False  # the reference file serves other recordings too
    correction_file: str = ""
    correction_sha256: str = ""

    @model_validator(mode="after")
    def _starts_before_it_ends(self) -> "Trial":
        if self.end_s is not None and self.end_s <= (self.start_s or 0):
            raise Mistake("end_s is not after start_s", "Give both in seconds from the first sample.")
        return self

    @property
    def head_sensor_position_m(self) -> list[float] | None:
        given = [self.head_sensor_forward_m, self.head_sensor_left_m, self.head_sensor_up_m]
        return None if given == [None] * 3 else [value or 0.0 for value in given]

    @property
    def name(self) -> str:
        return " ".join(filter(None, [self.participant, self.visit, self.condition, f"#{self.repeat}"]))

    @property
    def slug(self) -> str:
        return file_name(self.name)

    @property
    def is_measured(self) -> bool:
        return bool(self.file) and not self.exclude

    @property
    def files(self) -> list[str]:
        names = self.file, self.reference_file, self.marker_file, self.head_file
        return [name for name in names if name and self.is_measured]


DERIVED = "extras", "walks_in_file", "shares_reference", "correction_file", "correction_sha256"
TEXT_COLUMNS = [name for name, field in Trial.model_fields.items() if field.annotation is str]
COLUMNS = known_spellings(name for name in Trial.model_fields if name not in DERIVED)


def sheet_path(project: Path, study: Study) -> Path:
    return project / STUDIES / (study.sheet or f"{study.name}.csv")


def read_sheet(path: Path, encoding: str | None = None) -> list[Trial]:
    """Text is kept as typed. Without a `repeat`, a participant's rows of one visit and condition count from 1."""
    try:
        text = open_text(path, encoding and codecs.lookup(encoding).name)
    except LookupError:
        raise InputError(path, f"there is no encoding '{encoding}'", "Name one such as cp1250.") from None
    if text.encoding_guessed:
        warn(path, ["not UTF-8, so read as Western European (cp1252); if that is wrong, set `encoding`"])
    rows = text.rows()
    top = max(range(min(len(rows), 50)), key=lambda i: len(COLUMNS.keys() & map(key, rows[i])))
    body = {line: row for line, row in enumerate(rows[top + 1 :], top + 2) if any(row) and row != rows[top]}
    headings = _with_usable_times(
        path, rows[top], read_headings(path, rows[top], COLUMNS), list(body.values())
    )
    trials: dict[str, Trial] = {}
    spellings: dict[tuple[str, str], str] = {}
    counts: Counter[tuple[str, ...]] = Counter()
    for line, row in body.items():
        source = f"{path}, line {line}"
        if len(row) > len(rows[top]):
            raise InputError(
                source, "it has more cells than the header", "Put quotes around cells with a comma."
            )
        values = {
            name: _value(source, name, cell(row, i), scale, text.delimiter)
            for name, (i, scale) in headings.fields.items()
            if cell(row, i)
        }
        for name in {"group", "condition", "visit"} & set(values):  # Slow and slow are one condition
            values[name] = spellings.setdefault((name, values[name].casefold()), values[name])
        series = tuple(values.get(name, "") for name in ("participant", "visit", "condition"))
        counts[series] += 1
        given = {name: value for name, value in values.items() if value is not None}
        extras = {title: cell(row, i) for title, i in headings.extras.items()}
        trial = validated(Trial, {"repeat": counts[series], "extras": extras} | given, source)
        if trials.setdefault(trial.name, trial) is not trial:
            raise InputError(
                source, f"'{trial.name}' is listed twice", "Give it another repeat, visit or condition."
            )
    if not trials:
        raise InputError(path, "it lists no trials", "Add a row for each recording.")
    return _completed(path, list(trials.values()))


def _with_usable_times(path: Path, header: list[str], headings: Headings, rows: list[list[str]]) -> Headings:
    """A column called Start may hold the time of day, which is the user's own."""
    for name in {"start_s", "end_s"} & set(headings.fields):
        column = headings.fields[name][0]
        cells = [cell(row, column) for row in rows if cell(row, column).lower() not in BLANKS]
        if key(header[column]) != key(name) and not all(to_number(text) >= 0 for text in cells):
            warn(
                path, [f"'{header[column]}' does not hold seconds, so it is carried along and crops nothing"]
            )
            headings.extras[header[column]] = headings.fields.pop(name)[0]
    return headings


def _completed(path: Path, trials: list[Trial]) -> list[Trial]:
    """With what each row learns from the others."""
    walks: dict[str, dict[str, set[int]]] = defaultdict(lambda: defaultdict(set))
    sides: dict[str, set[str]] = defaultdict(set)
    for trial in trials:
        walks[trial.reference_file][trial.file] |= {trial.reference_walk} if trial.reference_walk else set()
        sides[trial.participant] |= {trial.affected_side} - {""}
    if mixed := [name for name, own in sides.items() if len(own) > 1]:
        warn(
            path, [f"the affected side is both left and right for {', '.join(mixed)}; each row's own is used"]
        )

    def completed(trial: Trial) -> Trial:
        recordings, side = walks[trial.reference_file], sides[trial.participant]
        learnt: dict[str, Any] = {"affected_side": next(iter(side))} if len(side) == 1 else {}
        if trial.reference_walk:
            learnt["walks_in_file"] = tuple(sorted(recordings[trial.file]))
        elif trial.reference_file and len(recordings) > 1:
            learnt["shares_reference"] = True
        return trial.model_copy(update=learnt)

    return list(map(completed, trials))


def _value(source: str, name: str, text: str, scale: float, delimiter: str) -> Any:
    if name == "exclude":
        return "" if text.lower() in KEEP or to_number(text) == 0 else text
    if name == "affected_side":
        side = SIDES.get(re.sub(r"[ _-]?(side|leg)$|\.$", "", text.lower()))
        if side is None:
            warn(
                source,
                [f"the affected side {text!r} is not understood, and is left unknown; write left or right"],
            )
        return side
    if name in TEXT_COLUMNS:
        return text.replace("\\", "/") if name.endswith("file") else text
    if text.lower() in BLANKS:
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
