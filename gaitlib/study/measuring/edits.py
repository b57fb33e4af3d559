"""What the user changed in a trial: its crop, and its contacts."""

import numpy as np
import xarray as xr

from gaitlib.arrays import Array
from gaitlib.errors import Reason
from gaitlib.gait.analysis import Analysis
from gaitlib.gait.bouts.recording import add_warning, coded_warnings
from gaitlib.gait.bouts.window import Window
from gaitlib.gait.contacts.given import Given
from gaitlib.gait.metrics.bout import Settings
from gaitlib.gait.metrics.length_source import LengthSource
from gaitlib.gait.metrics.scaling import DISTANCE_UNUSED, Scale
from gaitlib.gait.metrics.steady import CONTEXT_S
from gaitlib.gait.results.parts import pass_window
from gaitlib.study.measuring.crop import cuts_walking
from gaitlib.study.measuring.saved_contacts import contacts_in, listed, times_of, whole_contacts
from gaitlib.study.measuring.source import Source
from gaitlib.study.sheet.corrections import NO_CROP, Correction, checked_crop
from gaitlib.study.sheet.trial import Trial
from gaitlib.validation.contacts import TOLERANCE_S

DISTANCE_CUT = "the distance is not used, as the crop leaves out steps (see cropped_distance_m)"
UNCROPPED = Reason("the distance cropped_distance_m is not used, as there is no crop", DISTANCE_UNUSED)
OTHER_ENDS = Reason(
    "the distance now spans the corrected first and last contact, which are not the detected ones",
    "other_ends",
)


class Edits:
    """Its `settings` have the crop as their window."""

    def __init__(
        self, trial: Trial, correction: Correction | None, settings: Settings, source: Source
    ) -> None:
        self.correction, self.source = correction, source
        self.trial = cropped_to_pass(trial, settings, source)
        self.crop = start_s, end_s = checked_crop(self.trial, correction)
        self.settings = settings._replace(
            start_s=start_s,
            end_s=end_s,
            timed=trial.timed,
            pass_number=trial.pass_number,
            checks_distance=bool(trial.distance_m or trial.cropped_distance_m),
        )

    @property
    def uncropped(self) -> xr.Dataset:
        return self.source.detected(self.settings)

    def detected(self) -> Analysis:
        analysis = Analysis(self.source.stream(), None, self.settings)
        for bout in analysis.bouts():
            analysis.add(bout)
        return analysis

    def corrected(self) -> Analysis | None:
        """The analysis of the corrected contacts. None if they change nothing in or next to the crop."""
        if self.correction is None or self.correction.contacts is None:
            return None
        whole, window, sides_known = self.uncropped, self.settings.window, self.correction.sides_known
        contacts, in_crop = whole_contacts(self.correction, whole), window.holds(whole["contact_time"].values)
        near = Window(window.start_s - CONTEXT_S, window.end_s + CONTEXT_S)
        confirms_sides = sides_known and in_crop.any() and not whole["contact_side_known"][in_crop].any()
        if contacts_in(contacts, near) == contacts_in(listed(whole), near) and not confirms_sides:
            return None
        analysis = Analysis(self.source.stream(), None, self.settings)
        is_left = np.array([side == "left" for _, side in contacts], bool)
        list(analysis.add_given(Given(times_of(contacts), is_left, 0, sides_known)))  # it works as it is read
        gait = self.finish(analysis)
        is_from_distance = (gait["length_source"] == LengthSource.DISTANCE).any()
        if is_from_distance and _ends_differ(
            gait["contact_time"].values, whole["contact_time"].values[in_crop]
        ):
            add_warning(analysis.stream.attrs, OTHER_ENDS)
        return analysis

    def finish(self, analysis: Analysis, scale: Scale | None = None) -> xr.Dataset:
        """With the distance, unless the crop leaves out steps of the time that it was measured for."""
        trial, attrs = self.trial, analysis.stream.attrs
        analysis.distance_m = trial.distance_m
        measured_for = NO_CROP
        if trial.cropped_distance_m and self.crop != NO_CROP:
            in_sheet = trial.start_s, trial.end_s
            analysis.distance_m = trial.cropped_distance_m
            measured_for = self.crop if in_sheet == NO_CROP else in_sheet
        elif trial.cropped_distance_m and UNCROPPED not in coded_warnings(attrs).values():
            add_warning(attrs, UNCROPPED)
        if analysis.distance_m and attrs.get("cropped") and measured_for != self.crop:
            measured = self.source.detected(self.settings, measured_for)
            analysis.against_distance = DISTANCE_CUT if cuts_walking(measured, self.settings.window) else ""
        return analysis.finish_at(scale, analysis.distance_m, self.settings.timed)


def cropped_to_pass(trial: Trial, settings: Settings, source: Source) -> Trial:
    """As if the sheet gave the start and end of its pass, in place of the number."""
    if trial.pass_number is None:
        return trial
    start_s, end_s = pass_window(source.detected(settings, (trial.start_s, trial.end_s)), trial.pass_number)
    cells = {"start_s": start_s, "end_s": end_s, "pass_number": None}
    return trial.model_copy(update=cells if trial.timed else cells | {"timed_distance_m": None})  # no gates


def _ends_differ(time_s: Array, detected_s: Array) -> bool:
    ends = [own[[0, -1]] for own in (time_s, detected_s) if len(own)]
    return bool(np.ptp(ends, axis=0).max() > TOLERANCE_S)
