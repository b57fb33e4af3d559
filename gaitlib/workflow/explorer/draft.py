"""A trial's correction as the explorer holds it, and its way from and to its file."""

import os
from pathlib import Path
from typing import NamedTuple

from gaitlib.errors import InputError
from gaitlib.gait.contacts.corrected import Contact
from gaitlib.reading.disk.checksums import checksum
from gaitlib.study.config import Study
from gaitlib.study.sheet.corrections import (
    NO_CROP,
    Correction,
    Crop,
    correction_path,
    find_corrections,
    read_correction,
    save_correction,
)
from gaitlib.study.sheet.reader import Trial


class Draft(NamedTuple):
    contacts: list[Contact] | None = None  # of the whole recording; None leaves them to the detector
    sides_known: bool = True
    crop: Crop = NO_CROP  # the sheet's holds too
    reason: str = ""

    def as_correction(self, trial: Trial, file_sha256: str = "") -> Correction:
        start_s, end_s = self.crop
        return Correction.model_validate(
            {"trial": trial.name, "file_sha256": file_sha256, "file_part": trial.file_part}
            | {"start_s": start_s, "end_s": end_s, "contacts": self.contacts, "covers_recording": True}
            | {"sides_known": self.sides_known, "reason": self.reason}
        )


class ChangedElsewhere(Exception):
    """The saved correction is no longer the one that this explorer opened."""


class CorrectionFile:
    """Remembers what was there when it was opened, so that it never replaces what the user has not seen."""

    def __init__(self, project: Path, study: Study, trial: Trial, sheet: list[Trial]) -> None:
        self.project, self.study, self.trial, self.sheet = project, study, trial, sheet
        self._recording = study.data_folder / trial.file
        self._recording_sha256 = checksum(self._recording)
        self.path, self._sha256 = self._on_disk()
        self._usual_path = correction_path(project, study, trial)
        self._was_free = not self._usual_path.is_file()

    @property
    def seems_changed(self) -> bool:
        """A quick look, which reads no recording. Writing and deleting check in full."""
        if self.path:
            return checksum(self.path) != self._sha256
        return self._was_free and self._usual_path.is_file()

    def read(self) -> Correction | None:
        return read_correction(self.path, self._recording, self.trial.file_part) if self.path else None

    def write(self, draft: Draft) -> str:
        """Gives what to tell the user."""
        self._check_unchanged()
        if checksum(self._recording) != self._recording_sha256:
            raise InputError(self.trial.file, "it has changed since it was opened", "Open the trial again.")
        if draft == Draft() and not self.path:
            return "Nothing to save: the contacts and the crop are unchanged"
        correction = draft.as_correction(self.trial, self._recording_sha256)
        path, former = self._usual_path, self.path
        if path.is_file() and path != former:  # the name is taken by a correction that followed its recording
            path = former or path.with_stem(f"{path.stem}-{self._recording_sha256[:8]}")
        save_correction(path, correction)
        self.path, self._sha256 = path, checksum(path)
        if former and former != path:
            former.unlink()
        said = f"Saved as {os.path.relpath(path, self.project)}"
        return said if correction.reason else f"{said}, without a reason"

    def delete(self) -> None:
        self._check_unchanged()
        if self.path:
            self.path.unlink()

    def _check_unchanged(self) -> None:
        path, sha256 = self._on_disk()
        if (path, sha256) != (self.path, self._sha256):
            how = "removed" if path is None else "saved" if self.path is None else "changed"
            raise ChangedElsewhere(
                f"a correction of {self.trial.name} was {how} elsewhere since you opened it."
            )

    def _on_disk(self) -> tuple[Path | None, str]:
        path = find_corrections(self.project, self.study, self.sheet).get(self.trial.name)
        return path, checksum(path) if path else ""
