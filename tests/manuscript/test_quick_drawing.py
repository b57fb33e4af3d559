"""Our own PNG files and lines of a table have the pixels that matplotlib gives."""

import io

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image

from gaitlib.manuscript.figures import settings, table
from gaitlib.manuscript.figures.style import render
from gaitlib.manuscript.tables.table import Table


@pytest.mark.parametrize("options", [{}, {"dpi": 133}, {"dpi": "figure"}, {"metadata": {"Title": "Walk"}}])
def test_a_png_has_matplotlibs_pixels_and_resolution(options):
    figure, usual = Figure((1.37, 0.91), facecolor=(1, 0, 0, 0.5)), io.BytesIO()
    figure.subplots().plot([1, 3, 2])
    figure.savefig(usual, format="png", **options)
    ours = render(figure, "png", **options)
    Image.open(io.BytesIO(ours)).verify()
    found, expected = Image.open(io.BytesIO(ours)), Image.open(usual)
    assert np.array_equal(found, expected)
    assert all(found.info.get(name) == expected.info.get(name) for name in ("dpi", "Title"))


@pytest.mark.parametrize("own", [{}, {"text.parse_math": True}, {"text.antialiased": False}])
def test_a_table_is_drawn_as_with_ordinary_text(monkeypatch, own):
    monkeypatch.setattr(settings, "_while_drawing", settings.DEFAULTS | {"text.parse_math": False} | own)
    rows = [{"Group": "Ältere gy", "Speed (m/s)": "0.98 [0.95, 1.02]"}, {"Group": "", "Speed (m/s)": "$x^2$"}]
    shown = Table.of("A caption.", rows, ["A note that fills more than one line. " * 8])
    ours = table.table_figure(shown)
    monkeypatch.setattr(table, "_Line", Text)
    usual = table.table_figure(shown)
    assert render(ours, "png", dpi=150) == render(usual, "png", dpi=150)
    assert render(ours, "pdf") == render(usual, "pdf")
