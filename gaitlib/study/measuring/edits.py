"""What the user changed in a trial: its crop, and its contacts."""

from pathlib import Path

import numpy as np
import xarray as xr

from gaitlib.arrays import Array
from gaitlib.errors import InputError
from gaitlib.gait.analysis import Analysis, analyze_stream
from gaitlib.gait.bouts.recording import add_warning
from gaitlib.gait.contacts.corrected import OTHER_SIDE, Contact, with_changes
from gaitlib.gait.contacts.given import Given
from gaitlib.gait.metrics.bout import Settings
from gaitlib.gait.metrics.scaling import Scale
from gaitlib.reading.recording.stream import Stream
from gaitlib.study.config import Study
from gaitlib.study.inputs.loading import load_inputs
from gaitlib.study.measuring.crop import crop_span, cropped, cuts_walking
from gaitlib.study.sheet.corrections import DECIMALS, Correction, read_correction, shared_crop
from gaitlib.study.sheet.trial import Trial
from gaitlib.validation.contacts import TOLERANCE_S, Span, match_contacts

Crop = tuple[float | None, float | None]

WHOLE: Crop = None, None
DISTANCE_CUT = "the distance is not used, as the crop leaves out steps (see cropped_distance_m)"
NO_CROP = "the distance cropped_distance_m is not used, as there is no crop"
OTHER_ENDS = "the distance now spans the corrected first and last contact, which are not the detected ones"


class Edits:
    """The recording is read again only where an edit makes that necessary."""

    def __init__(self, study: Study, trial: Trial, settings: Settings) -> None:
        self.study, self.trial, self.settings = study, trial, settings
        self.correction: Correction | None = None
        if trial.correction_file:
            self.correction = read_correction(
                Path(trial.correction_file), study.data_folder / trial.file, trial.file_part
            )
        self.crop = shared_crop(trial, self.correction)
        self.span = crop_span(*self.crop)
        if self.span[0] >= self.span[1]:
            raise InputError(
                trial.correction_file, "its crop and the sheet's share no time", "Widen or remove one."
            )
        self._detected: dict[Crop, xr.Dataset] = {}

    @property
    def uncropped(self) -> xr.Dataset:
        return self._detected_in(WHOLE)

    def result(self) -> xr.Dataset:
        """Of the crop and the corrected contacts, without a distance."""
        detected, _ = analyze_stream(self._stream(self.crop), None, self.settings)
        corrected = self.corrected(detected)
        return corrected.finish_at(None) if corrected else detected

    def finish(self, analysis: Analysis, scale: Scale | None = None) -> xr.Dataset:
        """With the distance, unless the crop leaves out steps of the time that it was measured for."""
        trial, attrs = self.trial, analysis.stream.attrs
        analysis.distance_m = trial.distance_m
        measured_for = WHOLE
        if trial.cropped_distance_m and self.crop != WHOLE:
            in_sheet = trial.start_s, trial.end_s
            analysis.distance_m = trial.cropped_distance_m
            measured_for = self.crop if in_sheet == WHOLE else in_sheet
        elif trial.cropped_distance_m and NO_CROP not in attrs["warnings"]:
            add_warning(attrs, NO_CROP)
        is_narrower = attrs.get("cropped") and measured_for != self.crop
        if analysis.distance_m and is_narrower and cuts_walking(self._detected_in(measured_for), self.span):
            analysis.against_distance = DISTANCE_CUT
        return analysis.finish_at(scale, analysis.distance_m)

    def corrected(self, detected: xr.Dataset) -> Analysis | None:
        """The analysis of the corrected contacts. None if they change nothing of those that were `detected`."""
        if self.correction is None or self.correction.contacts is None:
            return None
        self._detected[self.crop] = detected
        found = _listed(detected)
        contacts, sides_known = self._changed(self.correction, found)
        confirms_sides = sides_known and bool(contacts) and not detected["sides_known"].any()
        if contacts == found and not confirms_sides:
            return None
        analysis = Analysis(self._stream(self.crop), None, self.settings)
        is_left = np.array([side == "left" for _, side in contacts], bool)
        list(analysis.add_given(Given(_times(contacts), is_left, 0, sides_known)))  # it works as it is read
        gait = self.finish(analysis)
        if (gait["length_source"] == "distance").any() and _ends_differ(gait, detected):
            add_warning(analysis.stream.attrs, OTHER_ENDS)
        return analysis

    def _changed(self, correction: Correction, detected: list[Contact]) -> tuple[list[Contact], bool]:
        """The contacts to analyse, and whether their sides are known.

        A detector times a crop a little differently from the whole. So where the saved contacts are mostly those
        that it gave for either, only what the user changed in them is carried over.
        """
        own_crop = correction.start_s, correction.end_s
        saved: list[Contact] = [
            (round(time, DECIMALS), side) for time, side in sorted(correction.contacts or [])
        ]
        shown = [self._detected_in(crop) for crop in dict.fromkeys([self.crop, own_crop, WHOLE])]
        in_common = [len(set(saved) & set(_listed(gait))) for gait in shown]
        if not saved or max(in_common) < len(saved) / 2:
            return _inside(saved, self.span), correction.sides_known
        seen = shown[np.argmax(in_common)]
        saved, before = _inside(saved, self.span), _inside(_listed(seen), self.span)
        if sides_are_opposite(before, detected):
            saved, before = _swapped(saved), _swapped(before)
        # That the detector was sure of the sides elsewhere says nothing of this crop.
        is_borrowed = bool(seen["sides_known"].any() and not shown[0]["sides_known"].any())
        return with_changes(detected, before, saved), correction.sides_known and not is_borrowed

    def _stream(self, crop: Crop) -> Stream:
        return cropped(load_inputs(self.study, self.trial), *crop).stream

    def _detected_in(self, crop: Crop) -> xr.Dataset:
        if crop not in self._detected:
            settings = self.settings._replace(detail="contacts")
            self._detected[crop], _ = analyze_stream(self._stream(crop), None, settings)
        return self._detected[crop]


def _listed(gait: xr.Dataset) -> list[Contact]:
    """As a correction stores them."""
    times = [round(time, DECIMALS) for time in gait["contact_time"].values.tolist()]
    return sorted(zip(times, gait["contact_side"].values.tolist(), strict=True))


def _inside(contacts: list[Contact], span: Span) -> list[Contact]:
    return [contact for contact in contacts if span[0] <= contact[0] <= span[1]]


def _times(contacts: list[Contact]) -> Array:
    return np.array([time for time, _ in contacts])


def _swapped(contacts: list[Contact]) -> list[Contact]:
    return [(time, OTHER_SIDE[side]) for time, side in contacts]


def sides_are_opposite(contacts: list[Contact], others: list[Contact]) -> bool:
    matched = match_contacts(_times(contacts), _times(others))
    return sum(contacts[i][1] != others[j][1] for i, j in matched) > len(matched) / 2


def _ends_differ(gait: xr.Dataset, detected: xr.Dataset) -> bool:
    ends = [own["contact_time"].values[[0, -1]] for own in (gait, detected) if own.sizes["contact"]]
    return bool(np.ptp(ends, axis=0).max() > TOLERANCE_S)
