"""The controls that choose a recording: a study's trial, or any file."""

import os
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from gaitlib.errors import InputError, InputWarning
from gaitlib.study.config import STUDIES, Study, load_study_config
from gaitlib.study.sheet.reader import Trial, study_sheet
from gaitlib.workflow.explorer.question import Question

Studies = dict[str, tuple[Study, list[Trial]]]
WIDE: dict[str, Any] = {"style": {"description_width": "7em"}}
TYPED = {"continuous_update": False, **WIDE}


def studies_with_data(project: Path, names: list[str]) -> tuple[Studies, list[str]]:
    """The named ones first, each with the trials whose files are at hand; and why any cannot be opened."""
    found, problems = {}, []
    for name in dict.fromkeys([*names, *sorted(path.stem for path in (project / STUDIES).glob("*.yaml"))]):
        try:
            study, at_hand = _with_data(project, name)
        except (InputError, OSError) as error:
            problems.append(f"The study '{name}' cannot be opened. {error}".replace(f"{project}{os.sep}", ""))
            continue
        if at_hand:
            found[name] = study, at_hand
    return found, problems


def _with_data(project: Path, name: str) -> tuple[Study, list[Trial]]:
    study = load_study_config(project, name)
    study = study.model_copy(update={"folder": str(project / study.data_folder)})
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # the build says them
        trials = study_sheet(project, study) if study.data_folder.is_dir() else []
    return study, [trial for trial in trials if (study.data_folder / trial.file).is_file()]


class Chooser(widgets.VBox):
    """`chosen` is called after each choice, with whether it is of another recording."""

    def __init__(self, studies: Studies, question: Question, chosen: Callable[[bool], None]) -> None:
        self.studies, self._question, self._chosen = studies, question, chosen
        self._updating = False
        self.study = widgets.Dropdown(options=list(studies), description="Study", **WIDE)
        self.trial = widgets.Dropdown(description="Trial", **WIDE)
        self.file = widgets.Text(description="or a file", placeholder="path, then Enter", **TYPED)
        self.rate = widgets.FloatText(description="Rate (Hz)", tooltip="0: as the file says", **TYPED)
        self.sensor = widgets.Text(description="Sensor", placeholder="in a file with several", **TYPED)
        self.controls = self.study, self.trial, self.file, self.rate, self.sensor
        super().__init__([widgets.HBox(self.controls[:2]), widgets.HBox(self.controls[2:])])
        self.set(self.study, self.study.value)
        for control in self.controls:
            control.observe(self._changed, "value")

    @property
    def picked(self) -> tuple[Study, Trial] | None:
        """None while a file is open by its path."""
        if self.file.value.strip() or not self.studies:
            return None
        study, trials = self.studies[self.study.value]
        return study, trials[self.trial.index or 0]

    def set(self, control: widgets.ValueWidget, value: Any) -> None:
        """And the controls that follow from it, without opening anything."""
        self._updating = True
        control.value = value
        if control is self.study and self.studies:
            self.trial.options = [trial.name for trial in self.studies[value][1]]
        if control in (self.study, self.trial):
            self.file.value = ""
        self.trial.index = (self.trial.index or 0) if self.picked else None
        self._updating = False

    def _changed(self, change: Any) -> None:
        def choose() -> None:
            self.set(change.owner, change.new)
            self._chosen(change.owner not in (self.rate, self.sensor))

        if self._updating:
            return
        if self._question.is_needed:  # until it is answered, the controls name what is on show
            self._updating = True
            change.owner.value = change.old
            self._updating = False
        self._question.before(choose)
