"""The buttons that save and discard a correction, with the questions that they may have to ask."""

import html
import os
from collections.abc import Callable
from typing import Any

import ipywidgets as widgets

from gaitlib.workflow.explorer.draft import ChangedElsewhere, CorrectionFile
from gaitlib.workflow.explorer.question import Confirmation

UNSAVED = '<b style="color: var(--jp-warn-color0)">Not saved yet.</b>'


class Saving(widgets.VBox):
    """`reopen` shows what is on disk, and `refresh` the notices. `crop` stands beside the buttons."""

    def __init__(
        self, crop: widgets.Checkbox, reopen: Callable[[], None], refresh: Callable[[], None]
    ) -> None:
        self.file: CorrectionFile | None = None
        self._reopen, self._refresh = reopen, refresh
        self.save = widgets.Button(description="Save", button_style="primary")
        self.discard = widgets.Button(description="Discard corrections", layout={"width": "12em"})
        self.deletion = Confirmation(self._discard, "Remove the file", "Keep it")
        self.conflict = Confirmation(reopen, "Open what is saved now", "Stay")
        self.status = widgets.HTML()
        buttons = widgets.HBox([crop, self.save, self.discard])
        super().__init__([buttons, self.deletion, self.status, self.conflict])
        self.discard.on_click(self._ask_to_discard)

    def mark(self, is_unsaved: bool) -> None:
        for question in self.deletion, self.conflict:
            question.withdraw()  # it was asked of what was on show before
        if is_unsaved:
            self.status.value = UNSAVED
        elif self.status.value == UNSAVED:
            self.status.value = ""

    def refuse(self, verdict: str, why: Exception | str) -> None:
        self._refresh()
        self.status.value = html.escape(f"{verdict}: {why}")
        if isinstance(why, ChangedElsewhere):
            self.conflict.ask(
                "Look at what is saved now. Undo then brings your version back, for you to save."
            )

    def _ask_to_discard(self, _: Any) -> None:
        """Undo brings back unsaved edits, but a deleted file only while this trial is open."""
        if self.file and (path := self.file.path):
            self.deletion.ask(f"Remove the saved correction {os.path.relpath(path, self.file.project)}?")
        else:
            self._discard()

    def _discard(self) -> None:
        try:
            if self.file:
                self.file.delete()
        except (OSError, ChangedElsewhere) as error:
            self.refuse("Not discarded", error)
        else:
            self._reopen()
