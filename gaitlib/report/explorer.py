"""Widgets for looking through recordings in JupyterLab."""

import html
import warnings
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import xarray as xr

from gaitlib.analysis import analyze_stream
from gaitlib.contacts.detectors import DETECTORS
from gaitlib.errors import InputError, InputWarning
from gaitlib.figures import style
from gaitlib.metrics.bout import Settings
from gaitlib.recording.dataset import read, to_dataset, to_stream
from gaitlib.report import recording as pages
from gaitlib.report.html import render
from gaitlib.studies.config import STUDIES, Study, find_project, load_config, load_study
from gaitlib.studies.sheet import Trial, read_sheet, sheet_path
from gaitlib.studies.trial import load_inputs


class Explorer(widgets.VBox):
    """Pick a trial or a file, then move the window or change the method."""

    def __init__(self) -> None:
        self.project = find_project()
        config = load_config(self.project)
        style.use_style(config.style)
        self.recording: xr.Dataset | None = None
        self._loading = False
        wide = {"style": {"description_width": "7em"}}
        typed = {"continuous_update": False, **wide}

        self.studies = self._studies_with_data(config.studies)
        self.study = widgets.Dropdown(options=list(self.studies), description="Study", **wide)
        self.trial = widgets.Dropdown(description="Trial", **wide)
        self.file = widgets.Text(description="or a file", placeholder="path, then Enter", **typed)
        self.rate = widgets.FloatText(description="Rate (Hz)", tooltip="0: as the file says", **typed)
        self.sensor = widgets.Text(description="Sensor", placeholder="in a file with several", **typed)
        self.window = widgets.FloatRangeSlider(description="Window (s)", layout={"width": "90%"}, **typed)
        self.detector = widgets.Dropdown(options=list(DETECTORS), description="Detector", **wide)
        self.height = widgets.FloatText(description="Height (m)", step=0.01, tooltip="0: unknown", **typed)
        self.distance = widgets.FloatText(description="Distance (m)", tooltip="0: unknown", **typed)
        self.message, self.picture, self.tables = widgets.HTML(), widgets.Image(), widgets.HTML()

        self.study.observe(self._list_trials, "value")
        for control in self.trial, self.file, self.rate, self.sensor:
            control.observe(self._load, "value")
        for control in self.window, self.detector, self.height, self.distance:
            control.observe(self._show, "value")
        rows = [
            [self.study, self.trial],
            [self.file, self.rate, self.sensor],
            [self.detector, self.height, self.distance],
        ]
        super().__init__([*map(widgets.HBox, rows), self.window, self.message, self.picture, self.tables])
        self.picture.layout.max_width = "900px"
        self._list_trials()

    def _studies_with_data(self, names: list[str]) -> dict[str, tuple[Study, list[Trial]]]:
        found = {}
        for name in dict.fromkeys(
            [*names, *sorted(path.stem for path in (self.project / STUDIES).glob("*.yaml"))]
        ):
            study = load_study(self.project, name)
            study = study.model_copy(update={"folder": str(self.project / study.data_folder)})
            if study.data_folder.is_dir():
                trials = read_sheet(sheet_path(self.project, study), study.encoding)
                if at_hand := [trial for trial in trials if (study.data_folder / trial.file).is_file()]:
                    found[name] = study, at_hand
        return found

    def _list_trials(self, _: Any = None) -> None:
        self._loading = True
        self.file.value = ""
        self.trial.options = (
            [trial.name for trial in self.studies[self.study.value][1]] if self.studies else []
        )
        self.trial.index = 0 if self.studies else None
        self._loading = False
        self._load()

    def _load(self, change: Any = None) -> None:
        if self._loading:
            return
        self._loading, self.recording = True, None
        try:
            if change and change.owner is self.trial:
                self.file.value = ""
            with warnings.catch_warnings(action="ignore", category=InputWarning):  # shown with the result
                self.recording = self._read()
            self.window.max = float(self.recording["time"][-1])
            self.window.value = 0, min(self.window.max, 600)
        except InputError as error:
            self._say(str(error))
        finally:
            self._loading = False
        self._show()

    def _read(self) -> xr.Dataset:
        if self.file.value.strip() or not self.studies:
            path = self.project / Path(self.file.value.strip()).expanduser()
            return read(path, self.rate.value or None, sensor=self.sensor.value or None)
        study, trials = self.studies[self.study.value]
        trial = trials[self.trial.index]
        self.height.value, self.distance.value = trial.height_m or 0, trial.distance_m or 0
        return to_dataset(load_inputs(study, trial).stream)

    def _show(self, _: Any = None) -> None:
        if self._loading or self.recording is None:
            return
        stream = to_stream(self.recording.sel(time=slice(*self.window.value)))
        try:
            settings = Settings(self.height.value or None, self.detector.value)
            gait, excerpt = analyze_stream(stream, self.distance.value or None, settings)
        except InputError as error:
            self._say(str(error))
            return
        found = gait.attrs["reason"] or f"{gait.sizes['contact']} contacts by {self.detector.value}"
        self._say(
            "; ".join(filter(None, [found, gait.attrs["mounting"], *gait.attrs["warnings"].splitlines()]))
        )
        if excerpt:
            self.picture.value = style.render(pages.overview(gait, excerpt), dpi=pages.DPI)
            self.picture.layout.display = None
            tables = pages.bouts_table(gait), pages.metrics_table(gait, excerpt.bout)
            self.tables.value = "".join(render("table.html", table=table.as_dict()) for table in tables)

    def _say(self, text: str) -> None:
        """Clears the last result too, so that it cannot be taken for this one's."""
        self.message.value, self.tables.value, self.picture.layout.display = html.escape(text), "", "none"
