"""A trial's crop and contacts as the user corrected them, kept in a folder beside the trial sheet."""

import json
from pathlib import Path
from typing import Literal

from gaitlib.errors import InputError, warn
from gaitlib.files.atomic import sha256, write_text
from gaitlib.project.config import Strict, Study, validated
from gaitlib.project.sheet import Trial, read_sheet, sheet_path

REMEDY = "Correct the trial anew in the explorer, or delete this file."


class Correction(Strict):
    trial: str
    file_sha256: str  # of the recording that was corrected
    start_s: float | None = None
    end_s: float | None = None
    contacts: list[tuple[float, Literal["left", "right"]]] | None = None  # None leaves them to the detector
    sides_known: bool = True


def correction_path(project: Path, study: Study, trial: Trial) -> Path:
    return _folder(project, study) / f"{trial.slug}.json"


def save_correction(path: Path, correction: Correction) -> None:
    """A contact to a line, so that version control shows what changed."""
    text = json.dumps(correction.model_dump(), ensure_ascii=False)
    write_text(path, text.replace("[[", "[\n[").replace('"], [', '"],\n[') + "\n")


def read_correction(path: Path, recording: Path) -> Correction:
    try:
        values = json.loads(path.read_bytes())
    except ValueError as error:
        raise InputError(path, f"it is damaged ({error})", REMEDY) from None
    correction = validated(Correction, values, path)
    if correction.file_sha256 != sha256(recording):
        raise InputError(path, f"{recording.name} has changed since this correction was made", REMEDY)
    return correction


def read_trials(project: Path, study: Study) -> list[Trial]:
    """The sheet's trials, each pointing to its correction if it has one."""
    trials, unused = [], set(_folder(project, study).glob("*.json"))
    for trial in read_sheet(sheet_path(project, study), study.encoding):
        if unused and (path := correction_path(project, study, trial)) in unused:
            trial = trial.model_copy(update={"correction_file": str(path), "correction_sha256": sha256(path)})
            unused.remove(path)
        trials.append(trial)
    for path in sorted(unused):
        warn(
            path,
            ["this correction is not used, as no trial has its name any more; make it anew, or delete it"],
        )
    return trials


def _folder(project: Path, study: Study) -> Path:
    return sheet_path(project, study).with_name(f"{study.name}.corrections")
