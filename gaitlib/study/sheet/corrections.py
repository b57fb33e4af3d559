"""A trial's crop and contacts as the user corrected them, kept in a folder beside the trial sheet."""

import json
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Literal

from pydantic import field_validator

from gaitlib.errors import InputError, warn
from gaitlib.gait.bouts.window import Window, check_window
from gaitlib.reading.disk.atomic import file_name, write_text
from gaitlib.reading.disk.checksums import checksum, sha256
from gaitlib.reading.text.cells import tidy
from gaitlib.study.config import Study
from gaitlib.study.schema import Strict, validated
from gaitlib.study.sheet.reader import sheet_path, study_sheet
from gaitlib.study.sheet.trial import Trial

DECIMALS = 4  # of a saved contact's time
REMEDY = "Correct the trial anew in the explorer, or delete this file."

Crop = tuple[float | None, float | None]
NO_CROP: Crop = None, None


class Correction(Strict):
    trial: str
    file_sha256: str  # of the recording that was corrected
    start_s: float | None = None
    end_s: float | None = None
    contacts: list[tuple[float, Literal["left", "right"]]] | None = None  # None leaves them to the detector
    sides_known: bool = True
    file_part: str | None = None  # version 0.2 did not store it
    reason: str = ""  # nor this
    covers_recording: bool = False  # its contacts do; up to version 0.3 they were only those of its crop

    @field_validator("reason")
    @classmethod
    def _as_one_line(cls, reason: str) -> str:
        """Word and NetCDF files cannot hold control characters."""
        return re.sub(r"[\s\x00-\x1f\x7f-\x9f\ufffe\uffff]+", " ", reason).strip()


def correction_path(project: Path, study: Study, trial: Trial) -> Path:
    return corrections_folder(project, study) / f"{trial.slug}.json"


def save_correction(path: Path, correction: Correction) -> None:
    """A contact to a line, so that version control shows what changed."""
    texts = {key: json.dumps(value, ensure_ascii=False) for key, value in correction.model_dump().items()}
    texts["contacts"] = texts["contacts"].replace("[[", "[\n[").replace("], [", "],\n[")
    write_text(path, "{" + ", ".join(f'"{key}": {text}' for key, text in texts.items()) + "}\n")


def read_correction(path: Path, recording: Path, file_part: str | None = None) -> Correction:
    correction = _parse(path)
    if correction.file_sha256 != sha256(recording):
        raise InputError(path, f"{recording.name} has changed since this correction was made", REMEDY)
    if file_part is not None and correction.file_part not in (None, file_part):
        raise InputError(
            path, f"it was made for the part '{correction.file_part}' of {recording.name}", REMEDY
        )
    return correction


def saved_correction(study: Study, trial: Trial) -> Correction | None:
    if not trial.correction_file:
        return None
    return read_correction(Path(trial.correction_file), study.data_folder / trial.file, trial.file_part)


def _parse(path: Path) -> Correction:
    try:
        return validated(Correction, json.loads(path.read_bytes()), path)
    except (json.JSONDecodeError, UnicodeError) as error:
        raise InputError(path, f"it is damaged ({error})", REMEDY) from None


def shared_crop(trial: Trial, correction: Correction | None) -> Crop:
    """Both hold, so what is analysed lies inside the sheet's crop and inside the correction's."""
    crops = [crop for crop in (trial, correction) if crop]
    starts = [crop.start_s for crop in crops if crop.start_s is not None]
    ends = [crop.end_s for crop in crops if crop.end_s is not None]
    return max(starts, default=None), min(ends, default=None)


def checked_crop(trial: Trial, correction: Correction | None) -> Crop:
    """The shared crop, which must hold some time."""
    start_s, end_s = crop = shared_crop(trial, correction)
    if correction:
        source = trial.correction_file or trial.name
        check_window(source, correction.start_s, correction.end_s)
        if end_s is not None and end_s <= (start_s or 0):
            own, in_sheet = (Window.of(one.start_s, one.end_s) for one in (correction, trial))
            cause = f"{own} and the sheet's crop share no time: the sheet keeps {in_sheet}"
            raise InputError(source, cause, "Widen or remove one.")
    return crop


def read_trials(project: Path, study: Study, checksum: Callable[[Path], str] = checksum) -> list[Trial]:
    """The sheet's trials, each with its correction if it has one."""
    trials = study_sheet(project, study)
    found = find_corrections(project, study, trials, checksum)
    for path in sorted(set(corrections_folder(project, study).glob("*.json")) - set(found.values())):
        warn(path, ["this correction is not used, as no trial has its name or its recording; delete it"])
    return [_with_correction(trial, found.get(trial.name)) for trial in trials]


def find_corrections(
    project: Path, study: Study, trials: list[Trial], checksum: Callable[[Path], str] = checksum
) -> dict[str, Path]:
    """By trial. A correction follows its recording when a sorted or relabelled sheet gives that another name."""
    paths = sorted(corrections_folder(project, study).glob("*.json"))
    if not paths:
        return {}
    by_path = {correction_path(project, study, trial): trial for trial in trials}
    checksum = cache(checksum)  # each stray correction is held against every recording

    def is_for(correction: Correction, trial: Trial) -> bool:
        if not trial.file or checksum(project / study.data_folder / trial.file) != correction.file_sha256:
            return False
        return correction.file_part in (None, trial.file_part)

    found, strays = {}, {}
    for path in sorted(paths, key=lambda path: path not in by_path):
        correction = _readable(path)
        # Releases up to 0.3 kept a trial's name as typed, with any no-break space or separate accent.
        if correction and path.stem == file_name(correction.trial):
            trial = by_path.get(path.with_stem(file_name(tidy(correction.trial))))
            by_path |= {path: trial} if trial and trial.name not in found else {}
        if path in by_path and (correction is None or is_for(correction, by_path[path])):
            found[by_path[path].name] = path
        elif correction:
            own = correction.model_copy(update={"file_part": correction.file_part or ""})
            strays[path] = [trial.name for trial in trials if is_for(own, trial)]
    for path, owners in strays.items():  # each follows only to a single trial that nothing else claims
        if len(owners) == 1 and owners[0] not in found and list(strays.values()).count(owners) == 1:
            found[owners[0]] = path
    # One whose recording was replaced stays with its trial, which then fails and says why.
    stale = [path for path in strays if path in by_path and path not in found.values()]
    return {by_path[path].name: path for path in stale} | found


def with_shared_crop(trial: Trial) -> Trial:
    """As its results show it."""
    correction = _readable(Path(trial.correction_file)) if trial.correction_file else None
    start_s, end_s = shared_crop(trial, correction)
    return trial.model_copy(update={"start_s": start_s, "end_s": end_s})


def _readable(path: Path) -> Correction | None:
    with suppress(InputError):  # its trial's job names the fault
        return _parse(path)
    return None


def _with_correction(trial: Trial, path: Path | None) -> Trial:
    if path is None:
        return trial
    if own := _readable(path):
        if tidy(own.trial) != trial.name:
            warn(path, [f"it was made for '{own.trial}', and follows its recording to '{trial.name}'"])
        if (own.start_s, own.end_s) not in (shared_crop(trial, own), (None, None)):
            warn(path, [f"the sheet crops '{trial.name}' too, so only the time that both keep is analysed"])
    return trial.model_copy(update={"correction_file": str(path), "correction_sha256": sha256(path)})


def corrections_folder(project: Path, study: Study) -> Path:
    return sheet_path(project, study).with_name(f"{study.name}.corrections")
