"""What is wrong with a drawn figure's layout: words that overlap or are cut off, and squeezed panels."""

from functools import partialmethod
from itertools import combinations

import numpy as np
import pytest
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Affine2D, Bbox

from gaitlib.manuscript.figures.style import MM_PER_INCH, render
from gaitlib.manuscript.figures.table import _Line

DPI = 144
SLACK = 1.5  # pixels; a text's box is a little larger than its ink
LEAST_PANEL_MM = 12


def drawn_texts(figure):
    """Ticks beyond an axis's ends are texts too, but only drawing tells."""
    texts = []

    def noted(text, renderer, draw):
        if text.get_visible() and text.get_text().strip():
            texts.append((text.get_text(), text.get_size(), outline(text, renderer), text.axes))
        draw(text, renderer)

    render(figure, dpi=DPI)
    figure.set_dpi(DPI)
    with pytest.MonkeyPatch.context() as patch:
        for kind in Text, _Line:
            patch.setattr(kind, "draw", partialmethod(noted, draw=kind.draw))
        figure.canvas.draw()
    return texts


def outline(text, renderer):
    """A slanted text fills only a part of its box."""
    box, angle = Text.get_window_extent(text, renderer), text.get_rotation()
    if angle % 90 == 0:
        return Path(box.padded(-SLACK).corners()[[0, 1, 3, 2, 0]])
    text.set_rotation(0)
    size = Text.get_window_extent(text, renderer).size
    text.set_rotation(angle)
    upright = Bbox([-size / 2, size / 2]).padded(-SLACK).corners()[[0, 1, 3, 2, 0]]
    return Path(Affine2D().rotate_deg(angle).translate(*box.get_points().mean(axis=0)).transform(upright))


def faults(figure, widths_mm, least_pt):
    texts, found = drawn_texts(figure), []
    if not np.isclose(width_mm := figure.get_figwidth() * MM_PER_INCH, widths_mm).any():
        found.append(f"{width_mm:.0f} mm wide")
    if (size_pt := min(size for _, size, _, _ in texts)) < least_pt:
        found.append(f"text of {size_pt} pt")
    boxes = [(words, path, path.get_extents()) for words, _, path, _ in texts]
    found += [
        f"cut off: {words!r}" for words, _, box in boxes if figure.bbox.count_contains(box.corners()) < 4
    ]
    for (first, path, box), (second, other, other_box) in combinations(boxes, 2):
        if box.overlaps(other_box) and path.intersects_path(other):
            found.append(f"overlap: {first!r} and {second!r}")
    panels = [axes for axes in figure.axes if axes.axison]
    for axes in panels:
        if axes.bbox.size.min() / DPI * MM_PER_INCH < LEAST_PANEL_MM:
            found.append(f"squeezed: {axes.get_label() or axes.get_ylabel()!r}")
        legend = axes.get_legend()
        own = {text.get_text() for text in (*axes.texts, *(legend.texts if legend else ()))}
        inside = axes.bbox.padded(-SLACK)
        found += [
            f"in a panel: {words!r}"
            for words, path, box in boxes
            if words not in own and box.overlaps(inside) and path.intersects_bbox(inside)
        ]
    return found
