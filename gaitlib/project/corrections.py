"""A trial's crop and contacts as the user corrected them, kept in a folder beside the trial sheet."""

import json
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Literal

from gaitlib.errors import InputError, warn
from gaitlib.files.atomic import sha256, write_text
from gaitlib.files.checksums import checksum
from gaitlib.project.config import Strict, Study, validated
from gaitlib.project.sheet import Trial, sheet_path, study_sheet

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
    correction = _parse(path)
    if correction.file_sha256 != sha256(recording):
        raise InputError(path, f"{recording.name} has changed since this correction was made", REMEDY)
    return correction


def _parse(path: Path) -> Correction:
    try:
        return validated(Correction, json.loads(path.read_bytes()), path)
    except (json.JSONDecodeError, UnicodeError) as error:
        raise InputError(path, f"it is damaged ({error})", REMEDY) from None


def shared_crop(trial: Trial, correction: Correction | None) -> tuple[float | None, float | None]:
    """Both hold, so what is analysed lies inside the sheet's crop and inside the correction's."""
    crops = [crop for crop in (trial, correction) if crop]
    starts = [crop.start_s for crop in crops if crop.start_s is not None]
    ends = [crop.end_s for crop in crops if crop.end_s is not None]
    return max(starts, default=None), min(ends, default=None)


def read_trials(project: Path, study: Study, checksum: Callable[[Path], str] = checksum) -> list[Trial]:
    """The sheet's trials, each with its correction if it has one, and with the crop that is in effect."""
    trials = study_sheet(project, study)
    found = find_corrections(project, study, trials, checksum)
    for path in sorted(set(_folder(project, study).glob("*.json")) - set(found.values())):
        warn(path, ["this correction is not used, as no trial has its name or its recording; delete it"])
    return [_corrected(trial, found[trial.name]) if trial.name in found else trial for trial in trials]


def find_corrections(
    project: Path, study: Study, trials: list[Trial], checksum: Callable[[Path], str] = checksum
) -> dict[str, Path]:
    """By trial. A correction follows its recording when a sorted or relabelled sheet gives that another name."""
    paths = sorted(_folder(project, study).glob("*.json"))
    by_path = {correction_path(project, study, trial): trial for trial in trials} if paths else {}

    def recording(trial: Trial) -> str:
        return checksum(project / study.data_folder / trial.file) if trial.file else ""

    found, strays = {}, {}
    for path in paths:
        made_for = ""
        with suppress(InputError):  # its trial's job names the fault
            made_for = _parse(path).file_sha256
        if path in by_path and made_for in ("", recording(by_path[path])):
            found[by_path[path].name] = path
        elif made_for:
            strays[path] = made_for
    for path, made_for in strays.items():
        owners = [trial.name for trial in trials if recording(trial) == made_for]
        if len(owners) == 1 and owners[0] not in found and list(strays.values()).count(made_for) == 1:
            found[owners[0]] = path
    # One whose recording was replaced stays with its trial, which then fails and says why.
    stale = [path for path in strays if path in by_path and path not in found.values()]
    return {by_path[path].name: path for path in stale} | found


def _corrected(trial: Trial, path: Path) -> Trial:
    update: dict[str, object] = {"correction_file": str(path), "correction_sha256": sha256(path)}
    with suppress(InputError):
        own = _parse(path)
        update["start_s"], update["end_s"] = crop = shared_crop(trial, own)
        if (own.start_s, own.end_s) not in (crop, (None, None)):
            warn(path, [f"the sheet crops '{trial.name}' too, so only the time that both keep is analysed"])
    return trial.model_copy(update=update)


def _folder(project: Path, study: Study) -> Path:
    return sheet_path(project, study).with_name(f"{study.name}.corrections")
