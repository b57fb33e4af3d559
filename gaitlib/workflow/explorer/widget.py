"""The explorer for JupyterLab: its parts, joined."""

import html
import os
import warnings
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import xarray as xr

from gaitlib.errors import InputError, InputWarning
from gaitlib.gait.contacts.corrected import Contact
from gaitlib.gait.contacts.detectors import DETECTORS
from gaitlib.manuscript.figures import style
from gaitlib.manuscript.figures.explorer import plot_rhythm
from gaitlib.manuscript.report.html import render
from gaitlib.manuscript.report.recording import DPI, bouts_table, metrics_table
from gaitlib.reading.recording.dataset import read, to_dataset
from gaitlib.study.config import Study, find_project, load_config
from gaitlib.study.inputs.loading import load_inputs
from gaitlib.study.sheet.reader import Trial
from gaitlib.validation.contacts import Span
from gaitlib.workflow.explorer.chooser import TYPED, WIDE, Chooser, studies_with_data
from gaitlib.workflow.explorer.draft import CorrectionFile, Draft
from gaitlib.workflow.explorer.editor import ContactEditor
from gaitlib.workflow.explorer.looks import Looks
from gaitlib.workflow.explorer.opened import Opened, View
from gaitlib.workflow.explorer.plots import WIDTH, Plots
from gaitlib.workflow.explorer.question import Confirmation, Question

FIRST_WINDOW_S = 600
UNSAVED = '<b style="color: var(--jp-warn-color0)">Not saved yet.</b>'

# By project. Running the cell again replaces an explorer without asking, so the next one offers its edits.
_with_edits: dict[Path, list["Explorer"]] = defaultdict(list)


class Explorer(widgets.VBox):
    """Pick a trial or a file, then move the window, change the method or correct the contacts."""

    def __init__(self) -> None:
        self.project = find_project()
        config = load_config(self.project)
        style.use_style(config.style)
        self.studies = studies_with_data(self.project, config.studies)
        self.recording: xr.Dataset | None = None
        self.gait: xr.Dataset | None = None
        self.corrected: list[Contact] | None = None  # as in a Draft
        self._opened: Opened | None = None
        self._sides_known = True
        self._updating = False
        self._stored = Draft()  # as it was opened or last saved
        self._undos: list[Callable[[], None]] = []

        self.question = Question(self._save)
        self._chooser = Chooser(self.studies, self.question, self._load)
        self.study, self.trial, self.file, self.rate, self.sensor = self._chooser.controls
        self.looks = Looks(self.project, self.question, self._visit)
        self.window = widgets.FloatRangeSlider(description="Window (s)", layout={"width": "90%"}, **TYPED)
        self.detector = widgets.Dropdown(
            options=list(DETECTORS), value=config.methods.detector, description="Detector", **WIDE
        )
        self.height = widgets.FloatText(description="Height (m)", step=0.01, tooltip="0: unknown", **TYPED)
        self.distance = widgets.FloatText(description="Distance (m)", tooltip="0: unknown", **TYPED)
        self.editor = ContactEditor(self._correct, lambda: self.plots.draw())
        self.plots = Plots(self.editor)
        self.picture, self.close_up = self.plots.picture, self.plots.close_up
        self.rhythm = widgets.Image(layout=WIDTH)
        self.reason = widgets.Text(
            description="Reason", placeholder="for the correction", layout=WIDTH, **WIDE
        )
        self.crop = widgets.Checkbox(description="Crop to the window", **WIDE)
        self.save = widgets.Button(description="Save", button_style="primary")
        self.discard = widgets.Button(description="Discard corrections", layout={"width": "12em"})
        self.deletion = Confirmation(self._discard)
        self.restore = widgets.Button(button_style="warning", layout={"width": "auto", "display": "none"})
        self.message, self.saved, self.tables = widgets.HTML(), widgets.HTML(), widgets.HTML()

        for control in self.window, self.detector, self.height, self.distance:
            control.observe(self._show, "value")
        for control in self.crop, self.reason:
            control.observe(self._mark, "value")
        self.save.on_click(self._save)
        self.discard.on_click(self._ask_to_discard)
        self.editor.undo.on_click(self._undo)
        choosing = self.restore, self._chooser, self.looks, self.question
        method = widgets.HBox([self.detector, self.height, self.distance])
        saving = self.reason, widgets.HBox([self.crop, self.save, self.discard]), self.deletion, self.saved
        super().__init__(
            [*choosing, method, self.window, self.message, self.plots, *saving, self.rhythm, self.tables]
        )
        self._load()
        for earlier in _with_edits[self.project][-1:]:
            self.restore.description = f"Restore the unsaved edits of {earlier._name}"
            self.restore.on_click(lambda _, own=earlier: self.question.before(lambda: self._take_over(own)))
            self.restore.layout.display = None

    @property
    def picked(self) -> tuple[Study, Trial] | None:
        """None while a file is open by its path."""
        return self._chooser.picked

    @property
    def is_unsaved(self) -> bool:
        return self._opened is not None and self._draft != self._stored

    @property
    def _name(self) -> str:
        return self._opened.name if self._opened else ""

    @property
    def _draft(self) -> Draft:
        crop = self.window.value if self.crop.value else None
        return Draft(self.corrected, self._sides_known, crop, self.reason.value.strip())

    @property
    def _view(self) -> View:
        height_m, distance_m = self.height.value or None, self.distance.value or None
        return View(self.window.value, self.detector.value, height_m, distance_m)

    @property
    def _correction_file(self) -> CorrectionFile | None:
        if not (picked := self.picked):
            return None
        return CorrectionFile(self.project, *picked, self.studies[picked[0].name][1])

    def _load(self, is_another: bool = True, span: Span | None = None) -> None:
        """Nothing of the last recording is kept: not its name, height, distance or corrections."""
        self.looks.follow(self.study.value or "")
        self.looks.opened(self.picked[1].name if self.picked else "")
        self._opened = self.recording = None
        self._undos = []
        self.saved.value = ""
        self.editor.show([])
        self._updating = True
        draft = Draft()
        try:
            if is_another:
                self.height.value = self.distance.value = 0
            self.save.disabled = self.discard.disabled = self.reason.disabled = self.picked is None
            with warnings.catch_warnings(action="ignore", category=InputWarning):  # shown with the result
                draft = self._open(span)
        except InputError as error:
            self._fail(str(error))
        finally:
            self._apply(draft)
        self._stored = self._draft
        self._show()

    def _open(self, span: Span | None) -> Draft:
        if own := self._correction_file:
            self.height.value = own.trial.height_m or own.study.assumed_height_m or 0
            recording = to_dataset(load_inputs(own.study, own.trial).stream)
            draft = own.read(float(recording["time"][-1]))
            cropped_m = own.trial.cropped_distance_m if draft.crop else None
            self.distance.value = cropped_m or own.trial.distance_m or 0
        else:
            path = self.project / Path(self.file.value.strip()).expanduser()
            recording = read(path, self.rate.value or None, sensor=self.sensor.value or None)
            draft = Draft()
        self.recording, self._opened = recording, Opened(recording, own, draft.crop)
        self.window.max = float(recording["time"][-1])
        self.window.value = span or (0, FIRST_WINDOW_S)  # the slider holds it to the recording
        return draft

    def _apply(self, draft: Draft) -> None:
        self._updating = True
        self.corrected, self._sides_known = draft.contacts, draft.sides_known
        self.reason.value = draft.reason
        self.window.value = draft.crop or self.window.value
        self.crop.value = draft.crop is not None
        self._updating = False

    def _visit(self, trial: str, span: Span | None) -> bool:
        """A cropped trial opens at its crop, as another window would change that."""
        if trial not in self.trial.options:
            return False
        self._chooser.set(self.trial, trial)
        self._load(span=span)
        if span:
            self.plots.look_at(sum(span) / 2)
        return True

    def _take_over(self, earlier: "Explorer") -> None:
        for control, theirs in zip(self._chooser.controls, earlier._chooser.controls, strict=True):
            if theirs.value is not None:
                self._chooser.set(control, theirs.value)
        self._load(span=earlier.window.value)
        if self._opened is None:  # the message says why, and the offer stands
            return
        self.restore.layout.display = "none"
        self._updating = True
        for name in "detector", "height", "distance":
            getattr(self, name).value = getattr(earlier, name).value
        self._apply(earlier._draft)
        earlier._offer(False)
        self._show()

    def _show(self, _: Any = None) -> None:
        if self._updating:
            return
        self._mark()
        if self._opened is None:
            return
        try:
            shown = self._opened.analyse(self._view, self._draft)
        except InputError as error:
            self._fail(str(error))
            return
        self.gait, self.message.value = shown.gait, html.escape(shown.message)
        self.editor.show(shown.contacts)
        self.plots.show(shown.recording, shown.gait, self.window.value)
        if shown.excerpt:
            self.rhythm.value = style.render(plot_rhythm(shown.excerpt), dpi=DPI)
            tables = bouts_table(shown.gait), metrics_table(shown.gait, shown.excerpt.bout)
            self.tables.value = "".join(render("table.html", table=table.as_dict()) for table in tables)
        else:
            self.tables.value = ""
        self.rhythm.layout.display = None if shown.excerpt else "none"

    def _fail(self, text: str) -> None:
        """Clears the last result too, so that it cannot be taken for this one's."""
        self.gait = None
        self.message.value = html.escape(text)
        self.tables.value = ""
        self.rhythm.layout.display = "none"
        self.editor.show([])
        self.plots.hide()

    def _mark(self, _: Any = None) -> None:
        """Shows whether there are unsaved edits, and guards them."""
        if self._updating:
            return
        self.question.watch(self._name, self.is_unsaved, can_save=self.picked is not None)
        self.deletion.withdraw()  # it was asked of what was on show before
        self.editor.undo.disabled = not self._undos
        if self.is_unsaved:
            self.saved.value = UNSAVED
        elif self.saved.value == UNSAVED:
            self.saved.value = ""
        self._offer(self.is_unsaved)

    def _offer(self, has_edits: bool) -> None:
        others = [explorer for explorer in _with_edits[self.project] if explorer is not self]
        _with_edits[self.project] = [*others, self] if has_edits else others

    def _correct(self, edited: list[Contact]) -> None:
        if self._opened is None or self.gait is None:
            self.editor.show([])
            return
        before = self._draft
        self._apply(self._opened.edited(self._view, before, self.gait, edited))
        self._undos.append(lambda: self._apply_contacts(before))
        self._show()

    def _apply_contacts(self, draft: Draft) -> None:
        """The crop and the reason stay as they are now."""
        self._apply(self._draft._replace(contacts=draft.contacts, sides_known=draft.sides_known))

    def _undo(self, _: Any) -> None:
        if self._undos:
            self._undos.pop()()
            self._show()

    def _save(self, _: Any = None) -> bool:
        if not (own := self._correction_file) or self.gait is None:
            self.saved.value = "Not saved: first settle what the message above says."
            return False
        try:
            said = own.write(self._draft)
        except (InputError, OSError) as error:
            self.saved.value = html.escape(f"Not saved: {error}")
            return False
        self._stored = self._draft
        self.saved.value = html.escape(said)
        self._mark()
        return True

    def _ask_to_discard(self, _: Any) -> None:
        """Undo brings back unsaved edits, but a deleted file only while this trial is open."""
        own = self._correction_file
        if own and (path := own.path):
            self.deletion.ask(Path(os.path.relpath(path, self.project)))
        else:
            self._discard()

    def _discard(self) -> None:
        before, undos = self._draft, self._undos
        if own := self._correction_file:
            own.delete()
        self._load()
        if before != self._draft:
            self._undos = [*undos, lambda: self._apply(before)]
            self._mark()
