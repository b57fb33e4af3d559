"""What the default build shows is fit to print. Each check is first tried on made-up faults."""

import json
import re
import shutil

import numpy as np
import pandas as pd
import printed
import pytest
import xarray as xr
from conftest import ROOT

from gaitlib.manuscript.figures import style
from gaitlib.manuscript.report.html import render
from gaitlib.manuscript.tables.glossary import TERMS
from gaitlib.manuscript.tables.table import Table
from gaitlib.study.config import load_config, load_study_config

pytestmark = pytest.mark.slow

RESULTS = ROOT / "results"
LEAST_PT = 7
needs_poppler = pytest.mark.skipif(
    not shutil.which("pdftohtml"), reason="poppler's pdftohtml is not installed"
)


@pytest.fixture(scope="module")
def listings():
    if not (found := sorted(RESULTS.glob("notebooks/**/*.json"))):
        pytest.skip("results/ has not been built; run `make` first")
    return {path: json.loads(path.read_bytes()) for path in found}


@pytest.fixture(scope="module")
def pdfs(listings):
    """Each one, and whether it is a drawn table, which holds its own caption."""
    tables = {
        RESULTS / "figures" / path.parent.relative_to(RESULTS / "notebooks") / f"{item['name']}.pdf"
        for path, listing in listings.items()
        for item in listing["items"]
        if item["kind"] == "table"
    }
    found = {
        path: path in tables and path.parent.name == "figures" for path in RESULTS.glob("figures/**/*.pdf")
    }
    assert found
    return dict(sorted(found.items()))


def test_no_notebook_of_a_public_study_prints_nan_or_an_empty_table(listings):
    public = [
        path.with_suffix(".ipynb")
        for path, listing in listings.items()
        if any(load_study_config(ROOT, name).is_public for name in listing["studies"])
    ]
    faults = [
        f"{path.relative_to(RESULTS)}, cell {cell['execution_count']} {fault}"
        for path in public
        for cell in json.loads(path.read_bytes())["cells"]
        for output in cell.get("outputs", [])
        for fault in printed.output_faults(output)
    ]
    assert public and not faults, "\n".join(faults)


def unexplained(table):
    """A table declares its abbreviations, so a new one could be forgotten."""
    words = set(
        re.findall(r"\w+", " ".join([*table["columns"], *(cell for row in table["rows"] for cell in row)]))
    )
    said = f"{table['caption']} {table['note']}"
    return [term for term, meaning in TERMS.items() if term in words and meaning.split()[0] not in said]


def test_every_table_explains_its_abbreviations(listings):
    assert unexplained({"columns": ["MAPE (%)"], "rows": [], "caption": "", "note": ""}) == ["MAPE"]
    tables = [item for listing in listings.values() for item in listing["items"] if item["kind"] == "table"]
    assert tables and {table["name"]: terms for table in tables if (terms := unexplained(table))} == {}


def test_every_figure_fits_the_page_with_text_of_7_pt(pdfs):
    page_mm = load_config(ROOT).style.page_width_mm
    small = [str(path) for path in pdfs if min(printed.text_sizes_pt(path)) < LEAST_PT]
    wide = [str(path) for path in pdfs if printed.width_mm(path) > page_mm + 0.1]
    assert (small, wide) == ([], [])


def test_every_figure_has_a_caption_that_names_its_data(pdfs):
    captions = [path.with_suffix(".txt") for path, is_table in pdfs.items() if not is_table]
    assert [
        str(path) for path in captions if not path.is_file() or "Data: " not in path.read_text("utf-8")
    ] == []


@needs_poppler
def test_several_panels_have_letters_in_reading_order(pdfs):
    assert [str(path) for path in pdfs if printed.lacks_letters(path)] == []


def shown(value):
    """As a kernel would send it."""
    if isinstance(value, str):
        return {"text": value.splitlines(keepends=True)}
    if isinstance(value, Table):
        return {"data": {"text/html": render("table.html", table=value.as_dict())}}
    with xr.set_options(display_style="text"):
        markup = {"text/html": value._repr_html_()} if hasattr(value, "_repr_html_") else {}
    return {"data": {"text/plain": repr(value)} | markup}


FAULTY = {
    "printed": "MAPE: nan %",
    "printed frame": repr(pd.DataFrame({"a": []})),
    "number": np.float64("nan"),
    "frame": pd.DataFrame({"a": [1, np.nan]}),
    "nullable": pd.DataFrame({"a": pd.array([1, None])}),
    "no rows": pd.DataFrame({"a": []}),
    "series": pd.Series([], dtype=float),
    "array": xr.DataArray([1, np.nan]),
    "coordinate": xr.DataArray(1.0, {"low": np.nan}),
    "no length": xr.Dataset({"a": (("bout", "axis"), np.empty((0, 3)))}),
    "no variables": xr.Dataset(),
    "nothing to report": Table.of("Of 9 walks.", []),
    "only words": Table.of("Of 9 walks.", [{"Data": "healthy", "ICC(2,1)": "none"}]),
    "only counts": Table.of("Agreement.", [{"Data": "Felius 2024", "n": "1 / 3", "ICC": "n/a"}]),
}
SOUND = {
    "words": "Nancy's dominant foot; the nanometre",
    "frame": pd.DataFrame({"a": [0, 1.5]}),
    "array": xr.DataArray(np.zeros(10), dims="bout"),
    "partly known": Table.of("Agreement.", [{"n": "1 / 3", "ICC": "n/a", "Bias": "−0.05"}]),
}


@pytest.mark.parametrize("name", FAULTY)
def test_a_faulty_output_is_noticed(name):
    assert printed.output_faults(shown(FAULTY[name]))


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_output_passes(name):
    assert printed.output_faults(shown(SOUND[name])) == []


@pytest.fixture
def mosaic():
    """Made out of reading order, with a twin, a colour bar, a 3D panel and one that its aspect shrinks."""
    style.use_style(load_config(ROOT).style)
    figure, (placeholder,) = style.panels(wide=True, row_mm=110)
    placeholder.remove()
    grid = figure.add_gridspec(2, 2)
    solid, image = figure.add_subplot(grid[1, 1], projection="3d"), figure.add_subplot(grid[1, 0])
    twinned, flat = figure.add_subplot(grid[0, 1]), figure.add_subplot(grid[0, 0], aspect=0.2)
    solid.plot([0, 1], [0, 1], [0, 1])
    figure.colorbar(image.pcolormesh([[0, 1], [1, 0]]))
    for axes in twinned, twinned.twinx(), flat:
        axes.plot([0, 1])
    return figure, [flat, twinned, image, solid]


def saved(figure, folder):
    style.save_figure(figure, folder / "figure")
    return folder / "figure.pdf"


def test_letters_follow_the_grid(mosaic):
    figure, in_order = mosaic
    assert style.lettered(figure) == dict(zip("abcd", in_order, strict=True))


def test_a_figure_is_drawn_once_for_each_format(mosaic, tmp_path):
    figure, draws = mosaic[0], []
    figure.canvas.mpl_connect("draw_event", draws.append)
    saved(figure, tmp_path)
    assert len(draws) == 2


def test_small_text_and_a_wide_figure_are_noticed(mosaic, tmp_path):
    figure, (axes, *_) = mosaic
    assert min(printed.text_sizes_pt(saved(figure, tmp_path))) >= LEAST_PT
    axes.set_title("Title", fontsize=6.9)
    figure.set_figwidth(10)
    path = saved(figure, tmp_path)
    assert (min(printed.text_sizes_pt(path)), printed.width_mm(path)) == pytest.approx((6.9, 254))


@needs_poppler
def test_missing_and_swapped_letters_are_noticed(tmp_path):
    style.use_style(load_config(ROOT).style)
    figure, grid = style.panels(2, 2)
    for axes in grid:
        axes.plot([0, 1])
    assert printed.lacks_letters(saved(figure, tmp_path))
    style.letter_panels(figure)
    assert not printed.lacks_letters(saved(figure, tmp_path))
    grid[1].texts[0].set_text("c")
    grid[2].texts[0].set_text("b")
    assert printed.lacks_letters(saved(figure, tmp_path))
