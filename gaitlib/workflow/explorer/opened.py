"""The recording on show. The build's own code analyses it, from the samples in memory."""

import warnings
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr

from gaitlib.errors import InputError, InputWarning
from gaitlib.gait.bouts.window import Window
from gaitlib.gait.contacts.corrected import Contact
from gaitlib.gait.contacts.given import MIN_APART_S
from gaitlib.gait.metrics.excerpt import Excerpt
from gaitlib.gait.metrics.length_source import LengthSource
from gaitlib.gait.signals import body_acceleration
from gaitlib.reading.disk.checksums import checksum
from gaitlib.reading.recording.dataset import to_stream
from gaitlib.study.config import Study
from gaitlib.study.measuring.calibrate_study import Calibrator
from gaitlib.study.measuring.own import OwnTrial
from gaitlib.study.measuring.saved_contacts import contacts_in, listed, whole_contacts
from gaitlib.study.measuring.source import Source
from gaitlib.study.methods import Methods
from gaitlib.study.sheet.corrections import NO_CROP, Crop, corrections_folder, read_trials, shared_crop
from gaitlib.study.sheet.trial import Trial
from gaitlib.validation.contacts import Span
from gaitlib.workflow.explorer.draft import CorrectionFile, Draft


class View(NamedTuple):
    """What the controls ask for. None of it is saved."""

    window: Span
    detector: str
    height_m: float | None
    distance_m: float | None


class Shown(NamedTuple):
    gait: xr.Dataset
    excerpt: Excerpt | None
    contacts: list[Contact]  # those of the window
    message: str


class Opened:
    """`file` is None for a recording that was opened by its path, which is analysed as a trial of no study."""

    def __init__(self, recording: xr.Dataset, methods: Methods, file: CorrectionFile | None) -> None:
        self.recording, self.file = recording, file
        self.name = file.trial.name if file else Path(recording.attrs["source"]).name
        self.study = file.study if file else Study(name="")
        self.methods = self.study.methods_in(methods)
        self.trial = file.trial if file else Trial(participant=self.name)
        self.last_s = float(recording["time"][-1])
        self._source = Source(lambda: to_stream(recording))
        self._calibrators: dict[tuple[str, ...], Calibrator] = {}
        if self.trial.pass_number:
            with suppress(InputError):  # the analysis says it again, beside the signal
                self.trial = self._own(self.builds_view(Draft()), Draft()).edits.trial

    @cached_property
    def signal(self) -> xr.DataArray:
        try:
            return body_acceleration(self.recording).sel(axis=["AP", "VT"])
        except InputError:  # without walking there is no forward, so the sensor's own axes must serve
            return self.recording["acceleration"]

    def saved_draft(self) -> Draft:
        saved = self.file.read() if self.file else None
        if saved is None:
            return Draft()
        draft = Draft(None, saved.sides_known, (saved.start_s, saved.end_s), saved.reason)
        if saved.contacts is None:
            return draft
        return draft._replace(contacts=whole_contacts(saved, self._detected(self.builds_view(Draft()))))

    def span(self, crop: Crop) -> Span:
        """The time that this crop, the sheet's and the recording share."""
        start_s, end_s = shared_crop(self.trial, Draft(crop=crop).as_correction(self.trial))
        return start_s or 0, self.last_s if end_s is None else min(end_s, self.last_s)

    def builds_view(self, draft: Draft) -> View:
        height_m = self.trial.height_m or self.study.assumed_height_m
        distance_m = getattr(self.trial, self.distance_column(draft))
        return View(self.span(draft.crop), self.methods.detector, height_m, distance_m)

    def distance_column(self, draft: Draft) -> str:
        is_cropped = (self.trial.start_s, self.trial.end_s) != NO_CROP or draft.crop != NO_CROP
        return "cropped_distance_m" if is_cropped and self.trial.cropped_distance_m else "distance_m"

    def is_builds_window(self, view: View, draft: Draft) -> bool:
        """No window previews a crop that holds no time, so that its error shows."""
        start_s, end_s = self.span(draft.crop)
        return self.span(view.window) == (start_s, end_s) or start_s >= end_s

    def analyse(self, view: View, draft: Draft) -> Shown:
        own = self._own(view, draft)
        gait, analysis, _ = own.result()
        by = view.detector if draft.contacts is None else "hand"
        found = gait.attrs["reason"] or f"{gait.sizes['contact']} contacts by {by}"
        notes = [f"{self.name}: {found}", gait.attrs["mounting"]]
        notes += [line for line in gait.attrs["warnings"].splitlines() if line != found]
        if timed := self.trial.timed:
            notes.append(f"the timed {timed.speed_m_s:.3g} m/s is taken to be the speed in this window")
        elif speed_m_s := self.trial.measured_speed_m_s:
            notes.append(f"the measured {speed_m_s:g} m/s is taken to be the speed in this window")
        elif own.calibration:
            notes.append(f"calibrated: {own.calibration}")
        elif self.study.assumed_height_m and not own.edits.trial.height_m:
            notes.append("the height is the study's assumed one")
        if own.edits.trial.cropped_distance_m and (gait["length_source"] == LengthSource.DISTANCE).any():
            notes.append(
                f"{view.distance_m:g} m (cropped_distance_m) is taken to be the distance in this window"
            )
        contacts = contacts_in(self.editable(view, draft).contacts or [], own.edits.settings.window)
        return Shown(gait, analysis.excerpt, contacts, "; ".join(filter(None, notes)))

    def editable(self, view: View, draft: Draft) -> Draft:
        """With contacts: the first edit starts from all that the detector on show finds in the recording."""
        if draft.contacts is not None:
            return draft
        whole = self._detected(view)
        return draft._replace(contacts=listed(whole), sides_known=bool(whole["contact_side_known"].all()))

    def objection(self, time_s: float, others: list[Contact]) -> str:
        """Why no contact can lie at this time."""
        samples_s = self.recording["time"].values
        if not samples_s[0] <= time_s <= self.last_s:
            return f"{time_s:g} s is outside the recording, which runs from {samples_s[0]:g} to {self.last_s:g} s"
        if samples_s[np.searchsorted(samples_s, time_s)] - time_s > 1 / self.recording.attrs["rate_hz"]:
            return f"{time_s:g} s is in a gap of the recording"
        if near := contacts_in(others, Window(time_s - MIN_APART_S, time_s + MIN_APART_S)):
            return f"there is a contact at {near[0][0]:.3f} s already"
        return ""

    def _own(self, view: View, draft: Draft) -> OwnTrial:
        """The build's trial, but for what the view changes."""
        builds, column = self.builds_view(draft), self.distance_column(draft)
        cells: dict[str, float | None] = {}
        if view.height_m != builds.height_m:
            cells["height_m"] = view.height_m
        if view.distance_m != builds.distance_m:
            cells |= {"distance_m": None, column: view.distance_m}
        if not self.is_builds_window(view, draft):
            draft = draft._replace(crop=view.window)
            if column == "distance_m":  # a window that is no crop must not take the crop's distance
                cells["cropped_distance_m"] = None
        trial = self.trial.model_copy(update=cells)
        methods = self.methods.model_copy(update={"detector": view.detector})
        calibrator = self._calibrator(view.detector)
        return OwnTrial(self.study, trial, methods, draft.as_correction(trial), calibrator, self._source)

    def _detected(self, view: View) -> xr.Dataset:
        """In the whole recording."""
        return self._own(view._replace(window=self.span(NO_CROP)), Draft()).edits.uncropped

    def _calibrator(self, detector: str) -> Calibrator:
        """It rests on the corrections of the measured trials, which another explorer may save at any time."""
        saved = corrections_folder(self.file.project, self.study).glob("*.json") if self.file else []
        key = detector, *map(checksum, sorted(saved))
        if key not in self._calibrators:
            with warnings.catch_warnings(action="ignore", category=InputWarning):  # the build says them
                has_speeds = self.file and any(other.measured_speed_m_s for other in self.file.sheet)
                sheet = read_trials(self.file.project, self.study) if self.file and has_speeds else []
            self._calibrators[key] = Calibrator(self.study, detector, sheet)
        return self._calibrators[key]
