"""A trial's correction as the explorer holds it, and its way from and to its file."""

import math
import os
from pathlib import Path
from typing import NamedTuple

from gaitlib.gait.contacts.corrected import OTHER_SIDE, Contact
from gaitlib.reading.disk.checksums import sha256
from gaitlib.study.config import Study
from gaitlib.study.sheet.corrections import (
    DECIMALS,
    Correction,
    correction_path,
    find_corrections,
    read_correction,
    save_correction,
    shared_crop,
)
from gaitlib.study.sheet.reader import Trial
from gaitlib.validation.contacts import Span


class Draft(NamedTuple):
    contacts: list[Contact] | None = None  # of the whole recording; None leaves them to the detector
    sides_known: bool = True
    crop: Span | None = None
    reason: str = ""


def contacts_in(contacts: list[Contact], span: Span) -> list[Contact]:
    return [(time, side) for time, side in contacts if span[0] <= time <= span[1]]


def swapped(contacts: list[Contact]) -> list[Contact]:
    return [(time, OTHER_SIDE[side]) for time, side in contacts]


class CorrectionFile(NamedTuple):
    project: Path
    study: Study
    trial: Trial
    sheet: list[Trial]

    @property
    def path(self) -> Path | None:
        return find_corrections(self.project, self.study, self.sheet).get(self.trial.name)

    @property
    def _recording(self) -> Path:
        return self.study.data_folder / self.trial.file

    def read(self, last_s: float) -> Draft:
        """Its crop is the one that it shares with the sheet, in a recording that ends at `last_s`."""
        path = self.path
        own = read_correction(path, self._recording, self.trial.file_part) if path else None
        start_s, end_s = shared = shared_crop(self.trial, own)
        crop = None if shared == (None, None) else (start_s or 0, end_s or last_s)
        if own is None:
            return Draft(crop=crop)
        return Draft(None if own.contacts is None else list(own.contacts), own.sides_known, crop, own.reason)

    def write(self, draft: Draft) -> str:
        """Gives what to tell the user."""
        start_s, end_s = draft.crop or (None, None)
        kept = None
        if draft.contacts is not None:
            inside = contacts_in(draft.contacts, (start_s or 0, end_s or math.inf))
            kept = [(round(time, DECIMALS), side) for time, side in inside]
        checksum = sha256(self._recording)
        correction = Correction.model_validate(
            {"trial": self.trial.name, "file_sha256": checksum, "file_part": self.trial.file_part}
            | {"start_s": start_s, "end_s": end_s, "contacts": kept}
            | {"sides_known": draft.sides_known, "reason": draft.reason}
        )
        path = correction_path(self.project, self.study, self.trial)
        former = self.path
        if path.is_file() and path != former:  # the name is taken by a correction that followed its recording
            path = former or path.with_stem(f"{path.stem}-{checksum[:8]}")
        save_correction(path, correction)
        if former and former != path:
            former.unlink()
        said = f"Saved as {os.path.relpath(path, self.project)}"
        said += "" if correction.reason else ", without a reason"
        is_own_crop = shared_crop(self.trial, correction) == (start_s, end_s)
        return said if is_own_crop else f"{said}; the sheet's crop holds too"

    def delete(self) -> None:
        if path := self.path:
            path.unlink()
