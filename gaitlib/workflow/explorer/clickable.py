"""A picture that reports clicks and keys as messages. Only this module needs anywidget."""

from pathlib import Path

import anywidget
import traitlets


class ClickablePicture(anywidget.AnyWidget):
    _esm = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
    value = traitlets.Bytes().tag(sync=True)  # a PNG, as in ipywidgets' Image
    axis = traitlets.Dict().tag(sync=True)  # its TimeAxis
