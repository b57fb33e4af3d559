"""The controls of what is on show: the window, the detector, the height and the distance."""

from collections.abc import Callable, Sequence
from typing import Any

import ipywidgets as widgets

from gaitlib.gait.contacts.detectors import DETECTORS
from gaitlib.workflow.explorer.chooser import TYPED, WIDE
from gaitlib.workflow.explorer.opened import View


class Controls(widgets.VBox):
    """`changed` is called when the user changes one, and not when `set` does."""

    def __init__(self, detector: str, changed: Callable[[widgets.Widget], None]) -> None:
        self._changed, self._updating = changed, False
        self.window = widgets.FloatRangeSlider(description="Window (s)", layout={"width": "90%"}, **TYPED)
        self.detector = widgets.Dropdown(
            options=list(dict.fromkeys([*DETECTORS, detector])),
            value=detector,
            description="Detector",
            **WIDE,
        )
        self.height = widgets.FloatText(description="Height (m)", step=0.01, tooltip="0: unknown", **TYPED)
        self.distance = widgets.FloatText(description="Distance (m)", tooltip="0: unknown", **TYPED)
        super().__init__([widgets.HBox([self.detector, self.height, self.distance]), self.window])
        for control in self.window, self.detector, self.height, self.distance:
            control.observe(self._report, "value")

    @property
    def view(self) -> View:
        height_m, distance_m = self.height.value or None, self.distance.value or None
        return View(self.window.value, self.detector.value, height_m, distance_m)

    def set(self, view: View, last_s: float | None = None, own: Sequence[str] = ()) -> None:
        """`last_s` is the end of a new recording, to which the slider holds the window, and `own` its detectors."""
        self._updating = True
        self.window.max = self.window.max if last_s is None else last_s
        start_s, end_s = view.window  # a crop that holds no time is reported once it is analysed
        self.window.value = view.window if start_s < end_s else (0, self.window.max)
        if last_s is not None:
            self.detector.options = list(dict.fromkeys([*DETECTORS, *own, view.detector]))
        self.detector.value = view.detector
        self.height.value, self.distance.value = view.height_m or 0, view.distance_m or 0
        self._updating = False

    def _report(self, change: Any) -> None:
        if not self._updating:
            self._changed(change.owner)
