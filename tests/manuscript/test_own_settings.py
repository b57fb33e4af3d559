"""A user's own matplotlib settings change nothing that gaitlib draws, and stay in force for the user's own plots."""

import ast
import re
import shutil
import subprocess

import matplotlib as mpl
import nbformat
import pytest
from conftest import BIN, ROOT, snakemake, write_table
from generated import gappy, measure, new_project, walk
from hypothesis import given, settings
from hypothesis import strategies as st
from test_journal_style import FIGURES, USUAL

import gaitlib
from gaitlib.manuscript.figures import fonts, style
from gaitlib.manuscript.figures.equation import draw_equation
from gaitlib.manuscript.figures.table import table_figure
from gaitlib.manuscript.tables.table import Table
from gaitlib.workflow.explorer.widget import Explorer

OWN = {
    **{"text.usetex": True, "text.color": "white", "text.antialiased": False, "text.hinting": "none"},
    **{"figure.facecolor": "black", "axes.facecolor": "black", "axes.edgecolor": "white", "axes.grid": True},
    **{"axes.labelcolor": "white", "xtick.color": "white", "ytick.color": "white", "xtick.direction": "in"},
    **{"savefig.bbox": "tight", "savefig.transparent": True, "savefig.facecolor": "black", "savefig.dpi": 31},
    **{"font.family": "serif", "font.size": 22, "font.weight": "bold", "font.sans-serif": "No Such Font"},
    **{
        "axes.labelsize": 30,
        "axes.titlepad": 20,
        "axes.prop_cycle": "cycler(color='rgb')",
        "lines.marker": "x",
    },
    **{"pdf.fonttype": 3, "pdf.compression": 0, "pdf.use14corefonts": True, "svg.fonttype": "none"},
    **{"figure.autolayout": True, "figure.dpi": 50, "figure.constrained_layout.h_pad": 0.5},
    **{"mathtext.default": "regular", "timezone": "Asia/Tokyo", "path.sketch": "1, 100, 2"},
}
ROWS = [
    {"participant": "A", "file": "a.csv", "height_m": 1.7, "values": walk(seconds=14)},
    {"participant": "B", "file": "b.csv", "height_m": 1.7, "values": gappy(walk(90, seconds=14))},
]


@pytest.fixture(autouse=True)
def usual_settings_afterwards():
    with mpl.rc_context():
        yield
    style.use_style(USUAL)


def write_matplotlibrc(path):
    own = OWN | {"backend": "TkAgg", "backend_fallback": False, "interactive": True}
    path.write_text("".join(f"{key}: {value}\n" for key, value in own.items()))


def drawn(make, own, kinds=("png", "pdf")):
    with mpl.rc_context(own):
        style.use_style(USUAL)
        figure = make()
        style.stamp(figure, "100 % measured")
        style.letter_panels(figure)
        return [style.render(figure, kind) for kind in kinds]


def small_table():
    return table_figure(
        Table.of("Cadence & speed.", [{"Measure": "Speed_1 (%)", "Mean": "1.0"}], ["A note."])
    )


@pytest.mark.parametrize("make", [FIGURES["peaks"], FIGURES["scores"], small_table])
def test_a_figure_has_the_same_bytes(make):
    assert drawn(make, OWN) == drawn(make, {})


@settings(max_examples=5)
@given(st.sets(st.sampled_from(sorted(OWN)), min_size=1))
def test_an_equation_and_a_font_are_the_same(keys):
    def results():
        fonts._is_installed.cache_clear()
        return draw_equation(r"\frac{a_1}{2} \text{ steps}"), fonts.families("sans-serif")

    with mpl.rc_context({key: OWN[key] for key in keys}):
        with_own = results()
    assert with_own[0] and with_own == results()


def test_each_function_that_gives_a_figure_draws_in_the_style():
    for path in (ROOT / "gaitlib/manuscript/figures").glob("*.py"):
        for node in ast.parse(path.read_text()).body:
            is_offered = isinstance(node, ast.FunctionDef) and not node.name.startswith("_")
            if is_offered and re.match(r"(tuple\[)?(Figure|Plot)\b", ast.unparse(node.returns)):
                assert "in_style" in map(ast.unparse, node.decorator_list), f"{node.name} needs @in_style"


@pytest.fixture(scope="module")
def measured(tmp_path_factory):
    folder = new_project(tmp_path_factory.mktemp("settings"), ROWS)
    measure(folder)
    return folder


def by_hand(page):
    figure, (axes,) = page.panels()
    axes.plot([0, 1], label="100 % & more")
    axes.text(0, 0.5, "a_b")
    axes.legend()
    page.figure("mine", figure, "Mine.")
    return figure


@pytest.mark.slow
def test_a_session_keeps_its_settings_and_sees_the_usual_pictures(measured, monkeypatch):
    def pictures():
        explorer = Explorer()
        return [bytes(one.value) for one in (explorer.picture, explorer.close_up, explorer.rhythm)]

    monkeypatch.chdir(measured)
    usual = pictures()
    mpl.rcParams.update(OWN)
    before = mpl.rcParams.copy()
    assert all(usual) and pictures() == usual
    (axes,) = by_hand(gaitlib.Page("mine", ["example"])).axes
    assert {text.get_color() for text in [*axes.texts, *axes.get_legend().texts]} == {"black"}
    of_the_style = {"font.family", "font.size", "axes.prop_cycle", "savefig.dpi", "pdf.fonttype"}
    assert {key for key in OWN if mpl.rcParams[key] != before[key]} <= of_the_style


@pytest.mark.slow
def test_a_page_that_saves_ignores_earlier_settings_and_respects_later_ones(measured, monkeypatch, tmp_path):
    def saved(earlier, later):
        with mpl.rc_context(earlier):
            page = gaitlib.Page("mine", ["example"], out_dir=tmp_path)
            mpl.rcParams.update(later)
            by_hand(page)
        return [(tmp_path / f"figures/mine.{kind}").read_bytes() for kind in ("png", "pdf")]

    monkeypatch.chdir(measured)
    assert saved(OWN, {}) == saved({}, {}) != saved({}, {"axes.grid": True})


@pytest.mark.slow
def test_the_command_writes_the_same_report(tmp_path, monkeypatch):
    def report(out):
        command = [BIN / "gaitlib", "analyze", "w.csv", "--out", out]
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
        return (tmp_path / out / "report.html").read_text()

    write_table(tmp_path / "w.csv", walk(seconds=14))
    usual = report("usual")
    write_matplotlibrc(tmp_path / "matplotlibrc")
    monkeypatch.setenv("MPLBACKEND", "Qt4Agg")  # which matplotlib no longer has
    assert "data:image/png" in usual and report("own") == usual


WITH_PYPLOT = """
import matplotlib.pyplot as plt
page.figure("mine", plt.subplots()[0], "Drawn with pyplot.")
plt.plot([0, 1]);
"""


@pytest.mark.slow
def test_a_build_writes_the_same_files(tmp_path, monkeypatch):
    """With a notebook of the first release, and one of the user's that draws with pyplot and has an equation."""

    def built():
        shutil.rmtree(project / "results", ignore_errors=True)
        snakemake(project)
        files = [path for kind in ("png", "pdf", "html") for path in project.glob(f"results/**/*.{kind}")]
        # A notebook's page names its cells at random.
        return {
            str(path.relative_to(project)): re.sub(rb'id="[^"]*"', b"", path.read_bytes()) for path in files
        }

    project = new_project(tmp_path, ROWS, papers=[])
    shutil.rmtree(project / "notebooks")
    (project / "notebooks").mkdir()
    shutil.copy(ROOT / "tests/released/1/notebooks/metrics.ipynb", project / "notebooks")
    subprocess.run([BIN / "gaitlib", "notebook", "mine"], cwd=project, check=True)
    notebook = nbformat.read(project / "notebooks/mine.ipynb", as_version=4)
    notebook.cells += [nbformat.v4.new_markdown_cell("$a^2$"), nbformat.v4.new_code_cell(WITH_PYPLOT)]
    nbformat.write(notebook, project / "notebooks/mine.ipynb")
    usual = built()
    write_matplotlibrc(project / "matplotlibrc")
    monkeypatch.setenv("MPLBACKEND", "TkAgg")
    own = built()
    assert own.keys() == usual.keys() and not [name for name in usual if own[name] != usual[name]]
    assert list(project.glob("results/report/**/*.png")) and list(project.glob("results/tables/**/*.docx"))
    assert b"image/svg+xml" in own["results/notebooks/example/mine.html"]
    executed = nbformat.read(project / "results/notebooks/example/mine.ipynb", as_version=4)
    assert ["image/png" in output.data for output in executed.cells[-1].outputs] == [True, False, True]
