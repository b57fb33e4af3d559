"""The notice that says whether the numbers on show are the build's or a preview, and why."""

import html
from pathlib import Path

import ipywidgets as widgets

from gaitlib.reading.disk.checksums import checksum
from gaitlib.reading.disk.releases import project_release
from gaitlib.study.config import CONFIG, Study
from gaitlib.study.sheet.corrections import NO_CROP
from gaitlib.study.sheet.reader import sheet_path
from gaitlib.workflow.explorer.draft import Draft
from gaitlib.workflow.explorer.opened import Opened, View

PREVIEW = "Preview: the build will not give these numbers."
FRAME = (
    '<div style="border-left: 5px solid var(--jp-{}-color1); padding-left: 0.6em; line-height: 1.5">{}</div>'
)


class Basis(widgets.HBox):
    """`studies` are those that the explorer has just read."""

    def __init__(self, project: Path, studies: list[Study]) -> None:
        self._project = project
        self._read = {study.name: self._checksums(study) for study in studies}
        self.is_preview = False
        self.text = widgets.HTML(layout={"max_width": "720px"})
        self.reset = widgets.Button(description="Show the build's numbers", layout={"width": "auto"})
        super().__init__([self.text, self.reset], layout={"flex_flow": "row wrap"})

    def show(self, opened: Opened, view: View, draft: Draft, is_unsaved: bool) -> None:
        """A file that is no trial has nothing to differ from."""
        previewed = _previewed(opened, view, draft) if opened.file else []
        reasons = [*self._not_built(opened), *previewed]
        self.is_preview = bool(reasons)
        heading = f"The build gives these numbers{' once you save' if is_unsaved else ''}."
        notes = map(html.escape, [*reasons, *_sheets_crop(opened)])
        lines = [f"<b>{PREVIEW if reasons else heading}</b>", *notes]
        self.text.value = FRAME.format("warn" if reasons else "success", "<br>".join(lines))
        self.reset.layout.display = None if previewed else "none"

    def hide(self) -> None:
        self.is_preview, self.text.value, self.reset.layout.display = False, "", "none"

    def _not_built(self, opened: Opened) -> list[str]:
        if not opened.file:
            return ["This file was opened by its path, and not as a trial of a study."]
        if self._checksums(opened.study) != self._read[opened.study.name]:
            return ["The trial sheet or the settings have changed. Run the cell again to use them."]
        if opened.file.seems_changed:
            return ["This trial's saved correction has been changed elsewhere since you opened it."]
        return (
            [f"The trial sheet excludes this trial: {opened.trial.exclude}"] if opened.trial.exclude else []
        )

    def _checksums(self, study: Study) -> list[str]:
        paths = self._project / CONFIG, self._project / study.config_file, sheet_path(self._project, study)
        # The Snakefile and the notebooks bear on what the sheet's headings mean.
        return [*map(checksum, paths), project_release(self._project, None)]


def unsaved_settings(opened: Opened, view: View, draft: Draft) -> list[str]:
    """For each control that differs from the project, where to set it."""
    builds, notes = opened.builds_view(draft), []
    if view.detector != builds.detector:
        is_studys = opened.study.methods.detector or view.detector in opened.study.detectors
        file = opened.study.config_file if is_studys else CONFIG
        notes.append(f"The detector is not saved: set detector in {file.as_posix()}.")
    if view.height_m != builds.height_m:
        notes.append("The height is not saved: set height_m in the trial sheet.")
    if view.distance_m != builds.distance_m:
        notes.append(f"The distance is not saved: set {opened.distance_column(draft)} in the trial sheet.")
    return notes


def _previewed(opened: Opened, view: View, draft: Draft) -> list[str]:
    notes = unsaved_settings(opened, view, draft)
    if not opened.is_builds_window(view, draft):
        shown, built = ("{:g} to {:g} s".format(*opened.span(crop)) for crop in (view.window, draft.crop))
        notes.append(f"The window covers {shown}, and the build {built}. To keep this window, crop to it.")
    if draft.contacts is None and view.detector != opened.methods.detector:
        notes.append(f"If you edit a contact now, all those of {view.detector} become your correction.")
    return notes


def _sheets_crop(opened: Opened) -> list[str]:
    if (opened.trial.start_s, opened.trial.end_s) == NO_CROP:
        return []
    return [
        "The trial sheet's crop always holds: only steps from {:g} to {:g} s count.".format(
            *opened.span(NO_CROP)
        )
    ]
