"""The questions that come before unsaved edits, or a saved correction, would be lost."""

import html
from collections.abc import Callable
from typing import Any

import ipywidgets as widgets

HIDDEN_FRAME = {
    "display": "none",
    "border": "2px solid var(--jp-warn-color1)",
    "padding": "0.4em",
    "flex_flow": "row wrap",
}


class Question(widgets.HBox):
    """`save` stores the edits, and says whether it could."""

    def __init__(self, save: Callable[[], bool]) -> None:
        self.is_needed = False
        self._save = save
        self._waiting: Callable[[], None] | None = None
        self.text = widgets.HTML()
        self.save = widgets.Button(description="Save and go on", button_style="primary")
        self.discard = widgets.Button(description="Discard and go on", button_style="danger")
        self.stay = widgets.Button(description="Stay")
        super().__init__([self.text, self.save, self.discard, self.stay], layout=HIDDEN_FRAME)
        self.save.on_click(self._save_first)
        self.discard.on_click(self._go_on)
        self.stay.on_click(self._close)

    def watch(self, name: str, is_unsaved: bool, can_save: bool) -> None:
        self.is_needed, self.save.disabled = is_unsaved, not can_save
        self.text.value = f"<b>{html.escape(name)}</b> has unsaved edits."
        if not can_save:
            self.text.value += " Only those of a study's trial can be saved."
        if not is_unsaved:
            self._close()

    def before(self, leave: Callable[[], None]) -> None:
        """Leaves at once if nothing would be lost, and else once the user has agreed."""
        if self.is_needed:
            self._waiting, self.layout.display = leave, None
        else:
            leave()

    def _save_first(self, _: Any) -> None:
        if leave := self._waiting:
            if self._save():
                leave()
            else:
                self.text.value = "The edits could not be saved: see why beside the Save button."

    def _go_on(self, _: Any) -> None:
        if leave := self._waiting:
            self._close()
            leave()

    def _close(self, _: Any = None) -> None:
        self._waiting, self.layout.display = None, "none"


class Confirmation(widgets.HBox):
    """Asks before it calls `act`."""

    def __init__(self, act: Callable[[], None], yes: str, no: str) -> None:
        self._act = act
        self.text = widgets.HTML()
        self.yes = widgets.Button(description=yes, button_style="danger", layout={"width": "auto"})
        self.no = widgets.Button(description=no)
        super().__init__([self.text, self.yes, self.no], layout=HIDDEN_FRAME)
        self.yes.on_click(self._agree)
        self.no.on_click(self.withdraw)

    def ask(self, question: str) -> None:
        self.text.value = html.escape(question)
        self.layout.display = None

    def withdraw(self, _: Any = None) -> None:
        self.layout.display = "none"

    def _agree(self, _: Any) -> None:
        if self.layout.display is None:
            self.withdraw()
            self._act()
