"""A table drawn as a figure."""

import textwrap

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

from gaitlib.figures.style import panels
from gaitlib.tables.table import Table

CHARACTER_WIDTH, LINE_HEIGHT = 0.58, 1.35  # in font sizes
MARGIN_PT = 4


def table_figure(table: Table) -> Figure:
    figure, (axes,) = panels(wide=True)
    figure.set_layout_engine("none")
    axes.set_axis_off()
    axes.set_position((0, 0, 1, 1))
    width_pt = figure.get_figwidth() * 72 - 2 * MARGIN_PT
    shares = np.array(table.column_shares())
    size = min(mpl.rcParams["font.size"] - 1, width_pt / sum(table.column_widths()) / CHARACTER_WIDTH)
    characters, lefts = width_pt / size / CHARACTER_WIDTH, np.r_[0, np.cumsum(shares)]
    lines = 0.3

    def write(cells: list[str], widths: list[float], weight: str = "normal") -> None:
        nonlocal lines
        wrapped = [textwrap.wrap(cell, max(1, int(width))) for cell, width in zip(cells, widths, strict=True)]
        for left, cell in zip(lefts, wrapped, strict=False):
            for line, text in enumerate(cell):
                axes.text(left, lines + line + 0.8, text, fontsize=size, fontweight=weight)
        lines += max(map(len, wrapped)) + 0.15

    def rule(thickness: float) -> None:
        nonlocal lines
        axes.plot([0, 1], [lines + 0.15] * 2, color="black", linewidth=thickness)
        lines += 0.35

    write([table.caption], [0.92 * characters], "bold")
    rule(0.8)
    write(list(table.cells.columns), list(shares * characters - 1))
    rule(0.4)
    for row in table.printed_rows():
        write(row, list(shares * characters - 1.5))
    rule(0.8)
    write([table.note], [characters])
    figure.set_figheight((lines + 0.3) * size * LINE_HEIGHT / 72)
    axes.set(xlim=np.array([-MARGIN_PT, width_pt + MARGIN_PT]) / width_pt, ylim=(lines + 0.3, 0))
    return figure
