"""Stepping through the things to look at that a study's page lists."""

import html
from collections.abc import Callable
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from gaitlib.errors import InputError
from gaitlib.study.results.attention import TREMBLING, UNTRUSTED, Finding, findings
from gaitlib.study.results.stored import StudyResults
from gaitlib.validation.contacts import Span
from gaitlib.workflow.explorer.question import Question

AROUND_BOUT_S, AROUND_FREEZE_S = 2, 10


def relevant_span(results: StudyResults, kind: str, trial: str) -> Span | None:
    """None where the finding is about the whole trial."""
    bouts, freezes = results.of_trial("bouts", trial), results.of_trial("freezes", trial)
    freezes = freezes[freezes.source == "found"]
    if kind == UNTRUSTED and len(bouts):  # the bout that gave the trial's reason
        own, around_s = bouts.loc[bouts.steady_step_count.idxmax()], AROUND_BOUT_S
    elif kind == TREMBLING and len(freezes):
        own, around_s = freezes.loc[(freezes.end_s - freezes.start_s).idxmax()], AROUND_FREEZE_S
    else:
        return None
    return round(own.start_s - around_s, 1), round(own.end_s + around_s, 1)


class Looks(widgets.VBox):
    """`visit` opens a trial at a span, and says whether its recording is at hand."""

    def __init__(self, project: Path, question: Question, visit: Callable[[str, Span | None], bool]) -> None:
        self._folder = project / "results/studies"
        self._question, self._visit = question, visit
        self._study, self._built_ns = "", 0
        self._results: StudyResults | None = None
        self.found: list[Finding] = []
        self.index = -1  # before the first
        self.previous, self.next = widgets.Button(description="Previous"), widgets.Button(description="Next")
        self.place, self.text = widgets.HTML(), widgets.HTML(layout={"max_width": "900px"})
        self.trials = widgets.HBox(layout={"flex_flow": "row wrap"})  # a button for each of the finding's
        super().__init__([widgets.HBox([self.previous, self.next, self.place]), self.text, self.trials])
        self.previous.on_click(lambda _: self._step(-1))
        self.next.on_click(lambda _: self._step(1))

    def follow(self, study: str) -> None:
        """Starts anew for another study, or after another build."""
        path = self._folder / study / "results.nc"
        built_ns = path.stat().st_mtime_ns if path.is_file() else -1
        if (study, built_ns) == (self._study, self._built_ns):
            return
        self._study, self._built_ns = study, built_ns
        self._results, self.found, self.index = None, [], -1
        self._hide_finding()
        self.place.value = "Build the study to list the things to look at."
        if path.is_file():
            try:
                self._results = StudyResults(path)
                self.found = findings(self._results)
                self.place.value = f"Things to look at: {len(self.found) or 'none'}"
            except InputError as error:
                self.place.value = html.escape(str(error))
        self.previous.disabled = True
        self.next.disabled = bool(self._results) and not self.found

    def opened(self, trial: str) -> None:
        """A finding does not stand over another trial's plot."""
        if self.index >= 0 and trial not in self.found[self.index].trials:
            self._hide_finding()

    def _hide_finding(self) -> None:
        self.text.value = ""
        self.trials.children = []

    def _step(self, by: int) -> None:
        def go() -> None:
            self.follow(self._study)
            if 0 <= self.index + by < len(self.found):
                self.index += by
                self._show(self.found[self.index].trials[0])

        self._question.before(go)

    def _show(self, trial: str) -> None:
        assert self._results is not None
        finding = self.found[self.index]
        self.previous.disabled = self.index == 0
        self.next.disabled = self.index == len(self.found) - 1
        self.place.value = f"Things to look at: {self.index + 1} of {len(self.found)}"
        subject = finding.column or ", ".join(finding.trials)
        self.text.value = f"<b>{finding.kind.capitalize()}:</b> {html.escape(f'{subject}. {finding.text}')}"
        self.trials.children = [self._button(name) for name in finding.trials]
        if not self._visit(trial, relevant_span(self._results, finding.kind, trial)):
            self.text.value += (
                f" <b>The recording of {html.escape(trial)} is not at hand, so it is not shown.</b>"
            )

    def _button(self, trial: str) -> widgets.Button:
        def go(_: Any) -> None:
            self._question.before(lambda: self._show(trial) if self.index >= 0 else None)

        button = widgets.Button(description=trial, layout={"width": "auto"})
        button.on_click(go)
        return button
