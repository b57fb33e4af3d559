"""Work whose result is thrown away. On first use, libraries read fonts and compile templates and patterns."""

import nbformat
from matplotlib.figure import Figure

from gaitlib.manuscript.figures.settings import defaults
from gaitlib.manuscript.figures.style import render
from gaitlib.manuscript.report import html
from gaitlib.manuscript.report.notebook import notebook_page


def draw_a_figure() -> None:
    with defaults({"pdf.fonttype": 42}):
        figure = Figure((1, 1))
        figure.subplots().set_title("Bold", fontweight="bold")
        render(figure, "png")
        render(figure, "pdf")


def write_a_page() -> None:
    output = nbformat.v4.new_output("display_data", {"text/html": "<img>"})
    cells = [
        nbformat.v4.new_markdown_cell("# Title\n\n- *A* `list`, and $x^2$"),
        nbformat.v4.new_code_cell(outputs=[output]),
    ]
    notebook_page(nbformat.v4.new_notebook(cells=cells))
    html.compile_templates()
