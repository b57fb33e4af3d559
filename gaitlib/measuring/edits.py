"""What the user changed in a trial: its crop, and its contacts."""

from functools import cached_property
from pathlib import Path

import numpy as np
import xarray as xr

from gaitlib.analysis import Analysis, analyze_stream
from gaitlib.contacts.corrected import are_the_same
from gaitlib.contacts.given import Given
from gaitlib.datasets.inputs import load_inputs
from gaitlib.errors import InputError
from gaitlib.measuring.comparisons import detected_contacts
from gaitlib.measuring.crop import crop_span, cropped, cuts_walking
from gaitlib.metrics.bout import Settings
from gaitlib.project.config import Study
from gaitlib.project.corrections import Correction, read_correction, shared_crop
from gaitlib.project.sheet import Trial
from gaitlib.recording.stream import Stream
from gaitlib.references.contacts import Span

DISTANCE_CUT = "the distance is not used, as the crop leaves out steps (cropped_distance_m would be)"


class Edits:
    """The recording is read again only where an edit makes that necessary."""

    def __init__(self, study: Study, trial: Trial, settings: Settings) -> None:
        self.study, self.trial, self.settings = study, trial, settings
        self.correction: Correction | None = None
        if trial.correction_file:
            self.correction = read_correction(Path(trial.correction_file), study.data_folder / trial.file)
        self.crop = shared_crop(trial, self.correction)
        self.span = crop_span(*self.crop)
        if self.span[0] >= self.span[1]:
            raise InputError(
                trial.correction_file, "its crop and the sheet's share no time", "Widen or remove one."
            )

    @cached_property
    def uncropped(self) -> xr.Dataset:
        return self._detected_between(None, None)

    def finish(self, analysis: Analysis) -> xr.Dataset:
        """With the distance, if that still holds."""
        analysis.distance_m = self.trial.cropped_distance_m or self.trial.distance_m
        is_for_the_whole = self.trial.distance_m and not self.trial.cropped_distance_m
        if (
            is_for_the_whole
            and analysis.stream.attrs.get("cropped")
            and cuts_walking(self.uncropped, self.span)
        ):
            analysis.against_distance = DISTANCE_CUT
        return analysis.finish()

    def corrected(self, detected: xr.Dataset) -> Analysis | None:
        """Of the corrected contacts. None if they are just those that the detector showed."""
        if self.correction is None or self.correction.contacts is None:
            return None
        own_crop = self.correction.start_s, self.correction.end_s
        shown = detected if own_crop == self.crop else self._detected_between(*own_crop)
        given, theirs = _given(self.correction, crop_span(*own_crop)), detected_contacts(shown)
        confirms_sides = given.sides_known and len(given.time_s) > 0 and not shown["sides_known"].any()
        if not confirms_sides and are_the_same(given.time_s, given.is_left, theirs.time_s, theirs.is_left):
            return None
        analysis = Analysis(self._stream(*self.crop), None, self.settings)
        list(analysis.add_given(_given(self.correction, self.span)))
        return analysis

    def _stream(self, start_s: float | None, end_s: float | None) -> Stream:
        return cropped(load_inputs(self.study, self.trial), start_s, end_s).stream

    def _detected_between(self, start_s: float | None, end_s: float | None) -> xr.Dataset:
        return analyze_stream(self._stream(start_s, end_s), None, self.settings._replace(detail="contacts"))[
            0
        ]


def _given(correction: Correction, span: Span) -> Given:
    contacts = sorted(contact for contact in correction.contacts or [] if span[0] <= contact[0] <= span[1])
    is_left = np.array([side == "left" for _, side in contacts], bool)
    return Given(np.array([time for time, _ in contacts]), is_left, 0, correction.sides_known)
