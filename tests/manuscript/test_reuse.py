"""A figure is rendered again exactly when it has changed."""

import io
import sys
from functools import cache

import matplotlib as mpl
import pytest
from conftest import ROOT
from fontTools import subset
from matplotlib.ticker import FuncFormatter

from gaitlib.manuscript.figures import reuse, style
from gaitlib.study.config import load_config


def figure(height=2, title="Cadence", formatter=None):
    drawn, (left, right) = style.panels(1, 2, sharey=True)
    left.plot([1, height])
    right.set_title(title)
    if formatter:
        left.xaxis.set_major_formatter(FuncFormatter(formatter))
    return drawn


@cache
def remembered(value, _):
    return f"{value} m"


def with_unit(value, _):
    return f"{value} s"


@pytest.fixture
def run(tmp_path, monkeypatch):
    """As a new run of a notebook: the files, and whether they were rendered."""
    calls = []
    monkeypatch.setattr(reuse, "render_each", lambda *a, **k: calls.append(a) or style.render_each(*a, **k))

    def once(drawn, code="1", dpi=50):
        calls.clear()
        return reuse.Renderings(tmp_path, code).render(drawn, "png", "pdf", dpi=dpi), bool(calls)

    with mpl.rc_context():
        style.use_style(load_config(ROOT).style)
        yield once


def test_an_unchanged_figure_gives_the_files_of_a_plain_rendering_without_one(run):
    plain = figure()
    expected = {kind: style.render(plain, kind, dpi=50) for kind in ("png", "pdf")}
    first, second = figure(), figure()
    assert run(first) == (expected, True) and run(second) == (expected, False)
    # What the notebook does with the figure next cannot depend on which of the two happened.
    assert first.axes[0].get_position().bounds == second.axes[0].get_position().bounds


@pytest.mark.parametrize(
    ("content", "setting"),
    [({"height": 2 + 1e-12}, {}), ({"title": "cadence"}, {}), ({}, {"code": "2"}), ({}, {"dpi": 60})],
)
def test_any_change_is_rendered(run, content, setting):
    run(figure())
    assert run(figure(**content), **setting)[1]


def test_a_setting_that_is_read_only_on_saving_counts(run, monkeypatch):
    monkeypatch.setattr("gaitlib.manuscript.figures.settings._while_drawing", {})  # as in a build
    before, _ = run(figure())
    drawn = figure()
    with mpl.rc_context({"savefig.facecolor": "red"}):
        assert run(drawn)[0]["png"] != before["png"]


@pytest.mark.parametrize("formatter", [with_unit, remembered, lambda value, _: "x"])
def test_a_figure_with_the_users_code_in_it_is_always_rendered(run, formatter):
    assert run(figure(formatter=formatter))[1] and run(figure(formatter=formatter))[1]


@pytest.mark.parametrize(
    "damage", [lambda kept: b"", lambda kept: kept[:-30], lambda kept: kept.replace(b"PNG", b"JPG")]
)
def test_a_damaged_copy_is_replaced(run, tmp_path, damage):
    expected = run(figure())
    (path,) = tmp_path.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert run(figure()) == expected


def test_a_users_callback_still_acts(run):
    def with_second_scale():
        drawn = figure()
        second = drawn.axes[1].twinx()
        drawn.axes[1].callbacks.connect(
            "ylim_changed", lambda axes: second.set_ylim(1000 * axes.get_ybound()[0], 9000)
        )
        drawn.axes[1].plot([5, 7])
        return drawn

    assert run(with_second_scale())[0]["png"] == style.render(with_second_scale(), dpi=50)


def test_what_a_rendering_says_is_said_each_time(run, monkeypatch, capsys):
    monkeypatch.setattr(style, "render", lambda *_, **__: print("no such font", file=sys.stderr) or b"")
    for _ in range(2):
        run(figure())
        assert capsys.readouterr().err == 2 * "no such font\n"  # for the PNG and the PDF


def test_words_that_are_added_after_a_rendering_get_room(run):
    drawn = figure()
    drawn.metrics = None  # the user's own
    run(drawn)
    label = drawn.axes[0].set_ylabel("Speed\n(m/s)")
    run(drawn)
    drawn.set_layout_engine("none")
    drawn.canvas.draw()
    assert label.get_window_extent().x0 >= 0


def test_each_pdf_embeds_the_glyphs_that_matplotlib_alone_would(run, monkeypatch):
    embedded, subset_font = [], subset.Subsetter.subset

    def watched(subsetter, font):
        subset_font(subsetter, font)
        embedded.append(
            {name: list(font["glyf"][name].getCoordinates(font["glyf"])[0]) for name in font["glyf"].glyphs}
        )

    monkeypatch.setattr(subset.Subsetter, "subset", watched)
    for title in "Zoë ≥ 1", "Quick":  # the second needs glyphs that the first has dropped
        style.render(figure(title=title), "pdf")
        ours, embedded[:] = embedded[:], []
        figure(title=title).savefig(io.BytesIO(), format="pdf")
        assert title[0] in ours[0] and ours == embedded
        embedded.clear()
