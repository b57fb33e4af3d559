"""The explorer for JupyterLab: its parts, joined."""

import html
import warnings
from collections import Counter, defaultdict
from collections.abc import Callable
from copy import copy
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import xarray as xr

from gaitlib.errors import InputError, InputWarning
from gaitlib.gait.contacts.corrected import Contact
from gaitlib.gait.contacts.names import BUILT_IN
from gaitlib.manuscript.figures import style
from gaitlib.manuscript.figures.explorer import plot_rhythm
from gaitlib.manuscript.report.html import render
from gaitlib.manuscript.report.recording import DPI, bouts_table, metrics_table
from gaitlib.reading.options import shown_in
from gaitlib.reading.recording.dataset import read, to_dataset
from gaitlib.study.config import Study, find_project, load_config
from gaitlib.study.inputs.loading import load_inputs
from gaitlib.study.measuring.saved_contacts import swapped
from gaitlib.study.sheet.corrections import DECIMALS, NO_CROP
from gaitlib.study.sheet.reader import Trial
from gaitlib.validation.contacts import Span
from gaitlib.workflow.explorer.basis import Basis, unsaved_settings
from gaitlib.workflow.explorer.chooser import WIDE, Chooser, studies_with_data
from gaitlib.workflow.explorer.controls import Controls
from gaitlib.workflow.explorer.draft import ChangedElsewhere, CorrectionFile, Draft
from gaitlib.workflow.explorer.editor import ContactEditor
from gaitlib.workflow.explorer.looks import Looks
from gaitlib.workflow.explorer.opened import Opened, Shown, View
from gaitlib.workflow.explorer.plots import WIDTH, Plots
from gaitlib.workflow.explorer.question import Question
from gaitlib.workflow.explorer.saving import Saving

FIRST_WINDOW_S = 600

# By project. Running the cell again replaces an explorer without asking, so the next one offers its edits.
_with_edits: dict[Path, list["Explorer"]] = defaultdict(list)


class Explorer(widgets.VBox):
    """Pick a trial or a file, then move the window, change the method or correct the contacts."""

    def __init__(self) -> None:
        self.project = find_project()
        config = load_config(self.project)
        style.use_style(config.style)
        self._methods = config.methods
        self._builds_detector = config.methods.detector  # of the last trial; another is the user's choice
        self.studies, problems = studies_with_data(self.project, config.studies)
        self.problems = widgets.HTML("<br>".join(map(html.escape, problems)))
        self.recording: xr.Dataset | None = None
        self.gait: xr.Dataset | None = None
        self._opened: Opened | None = None
        self._listed: list[Contact] = []  # the contacts that the editor was given
        self._updating = False
        self._draft = self._stored = Draft()  # as it is now, and as it was opened or last saved
        self._undos: list[Callable[[], Draft]] = []

        self.question = Question(self._save)
        self._chooser = Chooser(self.studies, self.question, self._load)
        self.study, self.trial, self.file, self.rate, self.sensor = self._chooser.controls
        self.looks = Looks(self.project, self.question, self._visit)
        self._controls = controls = Controls(config.methods.detector, self._changed)
        self.window, self.detector = controls.window, controls.detector
        self.height, self.distance = controls.height, controls.distance
        self.editor = ContactEditor(self._correct, lambda: self.plots.draw(), self._swap)
        self.basis = Basis(self.project, [study for study, _ in self.studies.values()])
        self.plots = Plots(self.editor)
        self.picture, self.close_up = self.plots.picture, self.plots.close_up
        self.rhythm = widgets.Image(layout=WIDTH)
        self.reason = widgets.Text(
            description="Reason", placeholder="for the correction", layout=WIDTH, **WIDE
        )
        self.crop = widgets.Checkbox(description="Crop to the window", **WIDE)
        self._saving = saving = Saving(self.crop, self._reopen, self._mark)
        self.save, self.discard, self.saved = saving.save, saving.discard, saving.status
        self.deletion, self.conflict = saving.deletion, saving.conflict
        self.restore = widgets.Button(button_style="warning", layout={"width": "auto", "display": "none"})
        self.message, self.tables = widgets.HTML(), widgets.HTML()

        self.crop.observe(self._crop, "value")
        self.reason.observe(self._give_reason, "value")
        self.save.on_click(self._save)
        self.editor.undo.on_click(self._undo)
        self.basis.reset.on_click(self._show_builds)
        choosing = self.problems, self.restore, self._chooser, self.looks, self.question
        editing = controls, self.basis, self.message, self.plots, self.reason, saving
        numbers = self.rhythm, self.basis.text, self.tables  # the first notice is off the screen by now
        super().__init__([*choosing, *editing, *numbers])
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
    def is_preview(self) -> bool:
        """Whether the numbers on show differ from the build's by more than unsaved edits."""
        return self.basis.is_preview

    @property
    def corrected(self) -> list[Contact] | None:
        """The whole recording's contacts, once any is edited."""
        return self._draft.contacts

    @corrected.setter
    def corrected(self, contacts: list[Contact] | None) -> None:
        self._edit(self._draft._replace(contacts=contacts))

    @property
    def _name(self) -> str:
        return self._opened.name if self._opened else ""

    @property
    def _view(self) -> View:
        return self._controls.view

    def _load(self, is_another: bool = True, span: Span | None = None) -> None:
        """Nothing of the last recording is kept: not its name, height, distance or corrections."""
        self.looks.follow(self.study.value or "")
        self.looks.opened(self.picked[1].name if self.picked else "")
        self._opened = self.recording = self._saving.file = None
        self._draft = self._stored = Draft()
        self._undos = []
        self.saved.value = ""
        self.editor.show([])
        self._apply(self._draft)
        if is_another:
            self._controls.set(self._view._replace(height_m=None, distance_m=None))
        self.save.disabled = self.discard.disabled = self.reason.disabled = self.picked is None
        try:
            with warnings.catch_warnings(action="ignore", category=InputWarning):  # shown with the result
                self._open(span)
        except InputError as error:
            self._fail(str(error))
        self._show()

    def _open(self, span: Span | None) -> None:
        if picked := self.picked:
            self._saving.file = CorrectionFile(self.project, *picked, self.studies[picked[0].name][1])
            with shown_in("study"):
                recording = to_dataset(load_inputs(*picked).stream)
        else:
            path = self.project / Path(self.file.value.strip()).expanduser()
            recording = read(path, self.rate.value or None, sensor=self.sensor.value or None)
        opened = Opened(recording, self._methods, self._saving.file)
        self._draft = self._stored = opened.saved_draft()
        self.recording, self._opened = recording, opened
        view, chosen = opened.builds_view(self._draft), self.detector.value
        stays = chosen != self._builds_detector and chosen in (*BUILT_IN, *opened.study.detectors)
        self._builds_detector = view.detector
        view = view._replace(detector=chosen) if stays else view
        if not picked:
            view = view._replace(height_m=self._view.height_m, distance_m=self._view.distance_m)
        if self._draft.crop == NO_CROP and view.window == (0, opened.last_s):
            view = view._replace(window=span or (0, FIRST_WINDOW_S))
        self._controls.set(view, opened.last_s, opened.study.detectors)
        self._apply(self._draft)

    def _apply(self, draft: Draft) -> None:
        """The window and the distance follow a crop that changes."""
        if self._opened and draft.crop != self._draft.crop:
            view, builds = self._view, self._opened.builds_view(draft)
            if view.distance_m == self._opened.builds_view(self._draft).distance_m:
                view = view._replace(distance_m=builds.distance_m)
            if draft.crop != view.window:
                view = view._replace(window=builds.window)
            if view != self._view:
                self._controls.set(view)
        self._updating = True
        self._draft, self.crop.value = draft, draft.crop != NO_CROP
        if self.reason.value.strip() != draft.reason:
            self.reason.value = draft.reason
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
        # That file knows which saved correction these edits began from.
        self._saving.file = self._opened.file = copy(earlier._saving.file)
        self._apply(earlier._draft)
        self._controls.set(earlier._view)
        earlier._offer(False)
        self._show()

    def _changed(self, control: widgets.Widget) -> None:
        if control is self.window:
            self._crop()
        else:
            self._show()

    def _show(self) -> None:
        try:
            if self._opened:
                self._display(self._opened, self._opened.analyse(self._view, self._draft))
        except InputError as error:
            self._fail(str(error))
        self._mark()

    def _show_builds(self, _: Any = None) -> None:
        if self._opened:
            self._controls.set(self._opened.builds_view(self._draft))
            self._show()

    def _display(self, opened: Opened, shown: Shown) -> None:
        self.gait, self.message.value, self._listed = shown.gait, html.escape(shown.message), shown.contacts
        self.editor.show(shown.contacts)
        self.plots.show(opened.signal, shown.gait, self.window.value, opened.span(NO_CROP))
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

    def _mark(self) -> None:
        """Shows whose numbers these are and whether there are unsaved edits, and guards those."""
        if self._opened and self.gait is not None:
            self.basis.show(self._opened, self._view, self._draft, self.is_unsaved)
        else:
            self.basis.hide()
        self.question.watch(self._name, self.is_unsaved, can_save=self.picked is not None)
        self._saving.mark(self.is_unsaved)
        self.editor.undo.disabled = not self._undos
        self._offer(self.is_unsaved)

    def _offer(self, has_edits: bool) -> None:
        others = [explorer for explorer in _with_edits[self.project] if explorer is not self]
        _with_edits[self.project] = [*others, self] if has_edits else others

    def _edit(self, draft: Draft) -> None:
        """Undo takes it back, but leaves the reason as it is then."""
        if draft != (before := self._draft):
            self._undos.append(lambda: before._replace(reason=self._draft.reason))
        self._apply(draft)
        self._show()

    def _undo(self, _: Any) -> None:
        if self._undos:
            self._apply(self._undos.pop()())
            self._show()

    def _give_reason(self, _: Any) -> None:
        if not self._updating:
            self._draft = self._draft._replace(reason=self.reason.value.strip())
            self._mark()

    def _crop(self, _: Any = None) -> None:
        if not self._updating:
            self._edit(self._draft._replace(crop=self.window.value if self.crop.value else NO_CROP))

    def _correct(self, edited: list[Contact]) -> str:
        """The editor lists only the window's contacts. Gives the reason if its change is refused."""
        if self._opened is None or self.gait is None:
            return "first fix what the message above says"
        draft = self._opened.editable(self._view, self._draft)
        listed, edited = set(self._listed), [(round(time, DECIMALS), side) for time, side in edited]
        kept = set(draft.contacts or []) - (listed - set(edited))
        for time_s, side in Counter(edited) - Counter(listed):
            if objection := self._opened.objection(time_s, sorted(kept)):
                return objection
            kept.add((time_s, side))
        self._edit(draft._replace(contacts=sorted(kept)))
        return ""

    def _swap(self) -> None:
        if self._opened and self.gait is not None:
            draft = self._opened.editable(self._view, self._draft)
            if draft.contacts:
                self._edit(draft._replace(contacts=swapped(draft.contacts), sides_known=True))

    def _save(self, _: Any = None) -> bool:
        opened, draft = self._opened, self._draft
        if not opened or not opened.file or self.gait is None:
            self._saving.refuse("Not saved", "first fix what the message above says.")
            return False
        try:
            opened.analyse(opened.builds_view(draft), draft)  # what fails here would fail in the build
            said = opened.file.write(draft)
        except (InputError, OSError, ChangedElsewhere) as error:
            self._saving.refuse("Not saved", error)
            return False
        notes = unsaved_settings(opened, self._view, draft)
        self._stored = draft
        self._show_builds()
        self.saved.value = html.escape(" ".join([f"{said}.", *notes]))
        return True

    def _reopen(self) -> None:
        before, undos = self._draft, self._undos
        self._load()
        self._undos = undos if before == self._draft else [*undos, lambda: before]
        self._mark()
