"""The window's plot and its close-up, which show the editor's contact and pass clicks on to it."""

from typing import Any

import ipywidgets as widgets
import numpy as np
import xarray as xr

from gaitlib.manuscript.figures.explorer import TimeAxis, plot_window
from gaitlib.manuscript.figures.style import render
from gaitlib.manuscript.report.recording import DPI
from gaitlib.validation.contacts import Span
from gaitlib.workflow.explorer.editor import ContactEditor

CLOSE_UP_S = 2.0  # either way
WIDTH = {"width": "100%", "max_width": "900px"}
HOW_TO = "Click a contact to pick it, then click where it belongs. Shift+click adds one. Esc lets go, Ctrl+Z undoes."
TO_INSTALL = "To click on the plots, run <code>pip install anywidget</code> and start JupyterLab again."


class Plots(widgets.VBox):
    def __init__(self, editor: ContactEditor) -> None:
        self._editor = editor
        self._shown: tuple[xr.DataArray, xr.Dataset, Span, Span] | None = None
        self._clicked: widgets.Widget | None = None  # while its click is handled
        self._centre_s = 0.0  # of the close-up
        try:
            from gaitlib.workflow.explorer.clickable import ClickablePicture as Picture

            self.help = widgets.HTML(HOW_TO)
        except ImportError:  # the environment of an earlier release
            Picture, self.help = widgets.Image, widgets.HTML(TO_INSTALL)  # type: ignore[misc]
        self.picture, self.close_up = Picture(layout=WIDTH), Picture(layout=WIDTH)
        for picture in self.picture, self.close_up:
            picture.on_msg(self._receive)
        super().__init__([self.help, self.picture, editor, editor.status, self.close_up])

    def show(self, signal: xr.DataArray, gait: xr.Dataset, window: Span, counted: Span) -> None:
        """`counted` is the time that the sheet's crop keeps."""
        self._shown = signal, gait, window, counted
        self.draw()

    def hide(self) -> None:
        self._shown = None
        self.picture.layout.display = self.close_up.layout.display = "none"

    def look_at(self, time_s: float) -> None:
        """The list follows, so that Delete does not act on a contact far from the close-up."""
        self._editor.show(self._editor.contacts, time_s)
        self.draw(time_s)

    def draw(self, centre_s: float | None = None) -> None:
        """The close-up goes to `centre_s`, or else to the picked contact."""
        if self._shown is None:
            return
        signal, gait, (start_s, end_s), counted = self._shown
        picked_s, room = self._editor.picked_s, self._editor.room
        if centre_s is not None:
            self._centre_s = centre_s
        elif picked_s is not None and self._clicked is not self.close_up:  # it must not jump under the mouse
            self._centre_s = picked_s
        width_s = min(2 * CLOSE_UP_S, end_s - start_s)
        first_s = float(np.clip(self._centre_s - CLOSE_UP_S, start_s, end_s - width_s))
        for picture, span in (self.picture, (start_s, end_s)), (self.close_up, (first_s, first_s + width_s)):
            figure = plot_window(signal, gait, span, picked_s, room, counted)
            with picture.hold_sync():  # or a click could meet the new picture with the old times
                picture.value = render(figure, dpi=DPI)
                picture.axis = TimeAxis.of(figure)._asdict()
            picture.layout.display = None

    def _receive(self, picture: widgets.Widget, message: dict[str, Any], _: Any) -> None:
        self._clicked = picture
        try:
            if "key" in message:
                {"cancel": self._editor.cancel, "undo": self._editor.undo}[message["key"]].click()
            elif message["adds"]:
                self._editor.add_at(message["time_s"], message["pixel_s"])
            elif not self._editor.click(message["time_s"], message["pixel_s"]) and picture is self.picture:
                self.look_at(message["time_s"])
        finally:
            self._clicked = None
