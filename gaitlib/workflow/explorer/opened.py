"""The recording on show: a window of it analysed as the build would, and edits made in that window."""

import warnings
from pathlib import Path
from typing import NamedTuple

import xarray as xr

from gaitlib.errors import InputWarning
from gaitlib.gait.analysis import analysed, analyze_stream
from gaitlib.gait.contacts.corrected import OTHER_SIDE, Contact, with_changes
from gaitlib.gait.contacts.given import parse_contacts
from gaitlib.gait.metrics.bout import Settings
from gaitlib.gait.metrics.excerpt import Excerpt
from gaitlib.reading.recording.dataset import to_stream
from gaitlib.study.measuring.calibrate_study import Calibrator, PersonalCalibration, scale_of
from gaitlib.study.measuring.crop import ROUNDING_S, crop_span, cuts_walking
from gaitlib.study.measuring.edits import sides_are_opposite
from gaitlib.study.sheet.corrections import read_trials
from gaitlib.validation.contacts import Span
from gaitlib.workflow.explorer.draft import CorrectionFile, Draft, contacts_in, swapped


class View(NamedTuple):
    """What the controls ask for."""

    window: Span
    detector: str
    height_m: float | None
    distance_m: float | None


class Shown(NamedTuple):
    recording: xr.Dataset  # inside the window
    gait: xr.Dataset
    excerpt: Excerpt | None
    contacts: list[Contact]
    message: str


class Opened:
    """`own` is None for a file that was opened by its path. `crop` is the trial's, as it was opened."""

    def __init__(self, recording: xr.Dataset, own: CorrectionFile | None, crop: Span | None) -> None:
        self.recording, self.own, self._crop = recording, own, crop
        self.name = own.trial.name if own else Path(recording.attrs["source"]).name
        self._whole: dict[str, xr.Dataset] = {}  # by detector
        self._calibrations: dict[str, PersonalCalibration] = {}  # by detector

    def analyse(self, view: View, draft: Draft) -> Shown:
        start_s, end_s = view.window
        last_s = end_s if end_s >= self.recording["time"][-1] else end_s - ROUNDING_S  # as the build crops it
        shown = self.recording.sel(time=slice(start_s - ROUNDING_S, last_s))
        inside = contacts_in(draft.contacts or [], view.window)
        given = None
        if draft.contacts is not None:
            table = {"time_s": [time for time, _ in inside], "side": [side for _, side in inside]}
            given = parse_contacts("contacts", table)._replace(sides_known=draft.sides_known)
        is_cut = bool(view.distance_m) and self._cuts_distance(view)
        distance_m = None if is_cut else view.distance_m
        calibration, unserved = self._calibration(view.detector)
        speed_m_s = self.own.trial.measured_speed_m_s if self.own else None
        settings = self._settings(view)._replace(calibration=calibration)
        analysis = analysed(to_stream(shown), distance_m, settings, given)
        scale = scale_of(analysis, speed_m_s)
        gait = analysis.finish_at(scale, distance_m)

        by = "hand" if given else view.detector
        found = gait.attrs["reason"] or f"{gait.sizes['contact']} contacts by {by}"
        notes = [f"{self.name}: {found}", gait.attrs["mounting"], *gait.attrs["warnings"].splitlines()]
        notes += ["the distance is not used, as the window leaves out steps"] if is_cut else []
        notes += [*unserved, scale.reason if scale else ""]
        if speed_m_s:
            notes.append(f"the measured {speed_m_s:g} m/s is taken to be the speed in this window")
        elif calibration:
            notes.append(f"calibrated: {calibration}")
        elif self._is_assumed(view.height_m):
            notes.append("the height is the study's assumed one")
        contacts = inside if given else _contacts(gait)
        return Shown(shown, gait, analysis.excerpt, contacts, "; ".join(filter(None, notes)))

    def edited(self, view: View, draft: Draft, gait: xr.Dataset | None, after: list[Contact]) -> Draft:
        """The editor knows the window's contacts. Without a crop, only its changes enter the whole recording's."""
        if draft.contacts is None:
            seen = self._detected(view)
            contacts = _contacts(seen)
            before = [] if gait is None else _contacts(gait)
            if draft.crop and gait is not None:
                outside = set(contacts) - set(contacts_in(contacts, view.window))
                contacts, seen = [*outside, *before], gait
            known = bool(seen["contact_side_known"].all())
        else:
            contacts, known = draft.contacts, draft.sides_known
            before = contacts_in(contacts, view.window)
        is_swap = bool(after) and [OTHER_SIDE[side] for _, side in before] == [side for _, side in after]
        if not is_swap and sides_are_opposite(before, contacts_in(contacts, view.window)):
            # The detector named the feet the other way round in this window than in the whole.
            before, after = swapped(before), swapped(after)
        return draft._replace(contacts=with_changes(contacts, before, after), sides_known=known or is_swap)

    def _is_assumed(self, height_m: float | None) -> bool:
        if not self.own or self.own.trial.height_m or not height_m:
            return False
        return height_m == self.own.study.assumed_height_m

    def _settings(self, view: View) -> Settings:
        level_walking = bool(self.own and self.own.study.level_walking)
        return Settings(view.height_m, view.detector, level_walking=level_walking)

    def _calibration(self, detector: str) -> PersonalCalibration:
        """As the build would find it."""
        if not self.own:
            return PersonalCalibration(None, [])
        project, study, trial, at_hand = self.own
        if detector not in self._calibrations:
            has_speeds = any(other.measured_speed_m_s for other in at_hand)
            with warnings.catch_warnings(action="ignore", category=InputWarning):  # the build says them
                sheet = read_trials(project, study) if has_speeds else []
            self._calibrations[detector] = Calibrator(study, detector, sheet).of(trial)
        return self._calibrations[detector]

    def _detected(self, view: View) -> xr.Dataset:
        """In the whole recording."""
        if view.detector not in self._whole:
            whole, _ = analyze_stream(to_stream(self.recording), None, self._settings(view))
            self._whole[view.detector] = whole
        return self._whole[view.detector]

    def _cuts_distance(self, view: View) -> bool:
        """Whether the window leaves out steps of the time that the distance was measured for."""
        measured = self._detected(view)
        if self.own and self._crop and view.distance_m == self.own.trial.cropped_distance_m:
            in_sheet = self.own.trial.start_s, self.own.trial.end_s
            first_s, last_s = crop_span(*(in_sheet if any(in_sheet) else self._crop))
            time_s = measured["contact_time"].values
            measured = measured.isel(contact=(first_s <= time_s) & (time_s <= last_s))
        return cuts_walking(measured, view.window)


def _contacts(gait: xr.Dataset) -> list[Contact]:
    return list(zip(gait["contact_time"].values.tolist(), gait["contact_side"].values.tolist(), strict=True))
