"""Widgets for looking through recordings in JupyterLab."""

import html
import warnings
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import xarray as xr

from gaitlib.analysis import analysed, analyze_stream
from gaitlib.contacts.corrected import OTHER_SIDE, Contact, with_changes
from gaitlib.contacts.detectors import DETECTORS
from gaitlib.contacts.given import parse_contacts
from gaitlib.datasets.inputs import load_inputs
from gaitlib.errors import InputError, InputWarning
from gaitlib.explorer.editor import ContactEditor
from gaitlib.figures import style
from gaitlib.figures.walk import plot_signal
from gaitlib.files.atomic import sha256
from gaitlib.measuring.calibrator import Calibrator, Own, scale_of
from gaitlib.measuring.crop import ROUNDING_S, crop_span, cuts_walking
from gaitlib.metrics.bout import Settings
from gaitlib.project.config import STUDIES, Study, find_project, load_config, load_study
from gaitlib.project.corrections import (
    DECIMALS,
    Correction,
    correction_path,
    find_corrections,
    read_correction,
    read_trials,
    save_correction,
    shared_crop,
)
from gaitlib.project.sheet import Trial, study_sheet
from gaitlib.recording.dataset import read, to_dataset, to_stream
from gaitlib.report import recording as pages
from gaitlib.report.html import render
from gaitlib.toolkit.signals import body_acceleration

CLOSE_UP_S = 2.0
FIRST_WINDOW_S = 600


class Explorer(widgets.VBox):
    """Pick a trial or a file, then move the window, change the method or correct the contacts."""

    def __init__(self) -> None:
        self.project = find_project()
        config = load_config(self.project)
        style.use_style(config.style)
        self.recording: xr.Dataset | None = None
        self.gait: xr.Dataset | None = None
        self.corrected: list[Contact] | None = (
            None  # of the whole recording; None leaves them to the detector
        )
        self._sides_known, self._loading = True, False
        self._whole: dict[str, xr.Dataset] = {}  # by detector
        self._crop: tuple[float | None, float | None] | None = None  # of the picked trial, as it was opened
        self._walk: xr.DataArray | None = None
        self._calibrations: dict[str, Own] = {}  # of the picked trial, by detector
        wide = {"style": {"description_width": "7em"}}
        typed = {"continuous_update": False, **wide}

        self.studies = self._studies_with_data(config.studies)
        self.study = widgets.Dropdown(options=list(self.studies), description="Study", **wide)
        self.trial = widgets.Dropdown(description="Trial", **wide)
        self.file = widgets.Text(description="or a file", placeholder="path, then Enter", **typed)
        self.rate = widgets.FloatText(description="Rate (Hz)", tooltip="0: as the file says", **typed)
        self.sensor = widgets.Text(description="Sensor", placeholder="in a file with several", **typed)
        self.window = widgets.FloatRangeSlider(description="Window (s)", layout={"width": "90%"}, **typed)
        self.detector = widgets.Dropdown(
            options=list(DETECTORS), value=config.methods.detector, description="Detector", **wide
        )
        self.height = widgets.FloatText(description="Height (m)", step=0.01, tooltip="0: unknown", **typed)
        self.distance = widgets.FloatText(description="Distance (m)", tooltip="0: unknown", **typed)
        self.editor = ContactEditor(self._correct, self._show_close_up)
        self.crop = widgets.Checkbox(description="Crop to the window", **wide)
        self.save = widgets.Button(description="Save", button_style="primary")
        self.discard = widgets.Button(description="Discard corrections", layout={"width": "12em"})
        self.message, self.saved, self.tables = widgets.HTML(), widgets.HTML(), widgets.HTML()
        self.picture, self.close_up = (widgets.Image(layout={"max_width": "900px"}) for _ in range(2))

        self.study.observe(self._list_trials, "value")
        for control in self.trial, self.file, self.rate, self.sensor:
            control.observe(self._load, "value")
        for control in self.window, self.detector, self.height, self.distance:
            control.observe(self._show, "value")
        self.save.on_click(self._save)
        self.discard.on_click(self._discard)
        choosing = (
            [self.study, self.trial],
            [self.file, self.rate, self.sensor],
            [self.detector, self.height, self.distance],
        )
        saving = widgets.HBox([self.crop, self.save, self.discard, self.saved])
        shown = self.message, self.picture, self.editor, self.close_up, saving, self.tables
        super().__init__([*map(widgets.HBox, choosing), self.window, *shown])
        self._list_trials()

    @property
    def picked(self) -> tuple[Study, Trial] | None:
        """None while a file is open by its path."""
        if self.file.value.strip() or not self.studies:
            return None
        study, trials = self.studies[self.study.value]
        return study, trials[self.trial.index or 0]

    def _studies_with_data(self, names: list[str]) -> dict[str, tuple[Study, list[Trial]]]:
        found = {}
        for name in dict.fromkeys(
            [*names, *sorted(path.stem for path in (self.project / STUDIES).glob("*.yaml"))]
        ):
            study = load_study(self.project, name)
            study = study.model_copy(update={"folder": str(self.project / study.data_folder)})
            if study.data_folder.is_dir():
                with warnings.catch_warnings(action="ignore", category=InputWarning):  # the build says them
                    trials = study_sheet(self.project, study)
                if at_hand := [trial for trial in trials if (study.data_folder / trial.file).is_file()]:
                    found[name] = study, at_hand
        return found

    def _list_trials(self, _: Any = None) -> None:
        self._loading = True
        self.file.value = ""
        self.trial.options = (
            [trial.name for trial in self.studies[self.study.value][1]] if self.studies else []
        )
        self._loading = False
        self._load()

    def _load(self, change: Any = None) -> None:
        """Nothing of the last recording is kept: not its name, height, distance or corrections."""
        if self._loading:
            return
        self._loading, self.recording, self.corrected, self.crop.value, self.saved.value = (
            True,
            None,
            None,
            False,
            "",
        )
        self._whole, self._calibrations = {}, {}
        try:
            if change and change.owner is self.trial:
                self.file.value = ""
            if not change or change.owner in (self.trial, self.file):
                self.height.value = self.distance.value = 0
            self.trial.index = self.trial.index or 0 if self.picked else None
            self.save.disabled = self.discard.disabled = self.picked is None
            with warnings.catch_warnings(action="ignore", category=InputWarning):  # shown with the result
                self._open()
        except InputError as error:
            self._say(str(error))
        finally:
            self._loading = False
        self._show()

    def _open(self) -> None:
        crop: tuple[float | None, float | None] = None, None
        if picked := self.picked:
            (study, trial), correction = picked, None
            self.height.value = trial.height_m or study.assumed_height_m or 0
            recording = to_dataset(load_inputs(*picked).stream)
            if path := self._correction_file():
                correction = read_correction(path, study.data_folder / trial.file, trial.file_part)
                self.corrected = None if correction.contacts is None else list(correction.contacts)
                self._sides_known = correction.sides_known
            crop = shared_crop(trial, correction)
            self._crop = None if crop == (None, None) else crop
            self.distance.value = self._crop and trial.cropped_distance_m or trial.distance_m or 0
        else:
            path = self.project / Path(self.file.value.strip()).expanduser()
            recording = read(path, self.rate.value or None, sensor=self.sensor.value or None)
        self.recording, self.window.max = recording, float(recording["time"][-1])
        self.window.value = 0, min(self.window.max, FIRST_WINDOW_S)
        if crop != (None, None):
            self.window.value, self.crop.value = (crop[0] or 0, crop[1] or self.window.max), True

    def _correction_file(self) -> Path | None:
        if not (picked := self.picked):
            return None
        return find_corrections(self.project, *self.studies[picked[0].name]).get(picked[1].name)

    def _settings(self) -> Settings:
        level_walking = bool((picked := self.picked) and picked[0].level_walking)
        return Settings(self.height.value or None, self.detector.value, level_walking=level_walking)

    def _calibration(self) -> Own:
        """As the build would find it."""
        if not (picked := self.picked):
            return Own(None, [])
        (study, trial), detector = picked, self.detector.value
        if detector not in self._calibrations:
            has_speeds = any(other.measured_speed_m_s for other in self.studies[study.name][1])
            with warnings.catch_warnings(action="ignore", category=InputWarning):  # the build says them
                sheet = read_trials(self.project, study) if has_speeds else []
            self._calibrations[detector] = Calibrator(study, detector, sheet).of(trial)
        return self._calibrations[detector]

    def _detected(self) -> xr.Dataset:
        """In the whole recording."""
        assert self.recording is not None
        if self.detector.value not in self._whole:
            self._whole[self.detector.value], _ = analyze_stream(
                to_stream(self.recording), None, self._settings()
            )
        return self._whole[self.detector.value]

    def _cuts_distance(self) -> bool:
        """Whether the window leaves out steps of the time that the distance was measured for."""
        measured = self._detected()
        if (picked := self.picked) and self.distance.value == picked[1].cropped_distance_m and self._crop:
            in_sheet = picked[1].start_s, picked[1].end_s
            first_s, last_s = crop_span(*(in_sheet if any(in_sheet) else self._crop))
            time_s = measured["contact_time"].values
            measured = measured.isel(contact=(first_s <= time_s) & (time_s <= last_s))
        return cuts_walking(measured, self.window.value)

    def _show(self, _: Any = None) -> None:
        if self._loading or self.recording is None:
            return
        start_s, end_s = self.window.value
        last_s = end_s if end_s >= self.window.max else end_s - ROUNDING_S  # as the build crops it
        shown, given = self.recording.sel(time=slice(start_s - ROUNDING_S, last_s)), None
        inside = [(time, side) for time, side in self.corrected or () if start_s <= time <= end_s]
        try:
            if self.corrected is not None:
                table = {"time_s": [time for time, _ in inside], "side": [side for _, side in inside]}
                given = parse_contacts("contacts", table)._replace(sides_known=self._sides_known)
            is_cut = bool(self.distance.value) and self._cuts_distance()
            distance_m = None if is_cut else self.distance.value or None
            calibration, unserved = self._calibration()
            speed_m_s = picked[1].measured_speed_m_s if (picked := self.picked) else None
            settings = self._settings()._replace(calibration=calibration)
            analysis = analysed(to_stream(shown), distance_m, settings, given)
            scale = scale_of(analysis, speed_m_s)
            gait, excerpt = analysis.finish_at(scale, distance_m), analysis.excerpt
        except InputError as error:
            self._say(str(error))
            return
        by = "hand" if given else self.detector.value
        name = picked[1].name if (picked := self.picked) else Path(gait.attrs["source"]).name
        found = gait.attrs["reason"] or f"{gait.sizes['contact']} contacts by {by}"
        notes = [gait.attrs["mounting"], *gait.attrs["warnings"].splitlines()]
        notes += ["the distance is not used, as the window leaves out steps"] if is_cut else []
        notes += [*unserved, scale.reason if scale else ""]
        if speed_m_s:
            notes.append(f"the measured {speed_m_s:g} m/s is taken to be the speed in this window")
        elif calibration:
            notes.append(f"calibrated: {calibration}")
        elif picked and self.height.value == picked[0].assumed_height_m and not picked[1].height_m:
            notes.append("the height is the study's assumed one")
        self._say("; ".join(filter(None, [f"{name}: {found}", *notes])))
        self.gait = gait
        self.editor.show(inside if given else _contacts(gait))
        if excerpt:
            self.picture.value, self.picture.layout.display = (
                style.render(pages.overview(gait, excerpt), dpi=pages.DPI),
                None,
            )
            tables = pages.bouts_table(gait), pages.metrics_table(gait, excerpt.bout)
            self.tables.value = "".join(render("table.html", table=table.as_dict()) for table in tables)
        try:
            self._walk = body_acceleration(shown).sel(axis=["AP", "VT"])
        except InputError:  # without walking there is no forward, so the sensor's own axes must serve
            self._walk = shown["acceleration"]
        self._show_close_up()

    def _show_close_up(self) -> None:
        if self._walk is None or self.gait is None or (picked_s := self.editor.picked_s) is None:
            return
        figure = plot_signal(
            self._walk.sel(time=slice(picked_s - CLOSE_UP_S, picked_s + CLOSE_UP_S)), gait=self.gait
        )
        for axes in figure.axes:
            axes.axvline(picked_s, color="0.6", zorder=0)
        self.close_up.value, self.close_up.layout.display = style.render(figure, dpi=pages.DPI), None

    def _correct(self, edited: list[Contact]) -> None:
        """The editor knows the window's contacts. Without a crop, only its changes enter the whole recording's."""
        (start_s, end_s), before = self.window.value, [] if self.gait is None else _contacts(self.gait)
        if self.corrected is None:
            whole = self._detected()
            seen = self.gait if self.crop.value and self.gait is not None else whole
            outside = [
                own for own in _contacts(whole) if seen is not whole and not start_s <= own[0] <= end_s
            ]
            self.corrected, self._sides_known = (
                outside + _contacts(seen),
                bool(seen["contact_side_known"].all()),
            )
        else:
            before = [contact for contact in self.corrected if start_s <= contact[0] <= end_s]
        self._sides_known |= bool(edited) and [OTHER_SIDE[side] for _, side in before] == [
            side for _, side in edited
        ]
        self.corrected = with_changes(self.corrected, before, edited)
        self.saved.value = "Not saved yet."
        self._show()

    def _save(self, _: Any) -> None:
        if not (picked := self.picked) or self.gait is None:
            self.saved.value = "Not saved: first settle what the message above says."
            return
        study, trial = picked
        start_s, end_s = self.window.value if self.crop.value else (None, None)
        kept = self.corrected and [
            (round(t, DECIMALS), side) for t, side in self.corrected if (start_s or 0) <= t <= (end_s or t)
        ]
        values = {"start_s": start_s, "end_s": end_s, "contacts": kept, "sides_known": self._sides_known}
        correction = Correction.model_validate(
            {
                "trial": trial.name,
                "file_sha256": sha256(study.data_folder / trial.file),
                "file_part": trial.file_part,
                **values,
            }
        )
        path, former = correction_path(self.project, study, trial), self._correction_file()
        if path.is_file() and path != former:  # the name is taken by a correction that followed its recording
            path = former or path.with_stem(f"{path.stem}-{correction.file_sha256[:8]}")
        save_correction(path, correction)
        if former and former != path:
            former.unlink()
        also = "" if shared_crop(trial, correction) == (start_s, end_s) else "; the sheet's crop holds too"
        self.saved.value = html.escape(f"Saved as {path.relative_to(self.project)}{also}")

    def _discard(self, _: Any) -> None:
        if path := self._correction_file():
            path.unlink()
        self._load()

    def _say(self, text: str) -> None:
        """Clears the last result too, so that it cannot be taken for this one's."""
        self.message.value, self.tables.value, self.gait = html.escape(text), "", None
        self.picture.layout.display = self.close_up.layout.display = "none"


def _contacts(gait: xr.Dataset) -> list[Contact]:
    return list(zip(gait["contact_time"].values.tolist(), gait["contact_side"].values.tolist(), strict=True))
