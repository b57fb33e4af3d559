"""A table drawn as a figure."""

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from gaitlib.manuscript.figures.style import MM_PER_INCH, PT_PER_INCH, panels
from gaitlib.manuscript.tables import layout
from gaitlib.manuscript.tables.table import Table

STRETCH, BOLD = 1.13, 1.15  # DejaVu Sans is this much wider than Arial, and its bold wider again
PAGE_HEIGHT_MM = 240
LINE_HEIGHT, MARGIN = 1.35, 0.5  # in font sizes


def table_figure(table: Table) -> Figure:
    """In the smaller size if it would not fit a page's height."""
    figure = _drawn(table, layout.SIZES_PT)
    if figure.get_figheight() * MM_PER_INCH > PAGE_HEIGHT_MM:
        return _drawn(table, layout.SIZES_PT[-1:])
    return figure


def _drawn(table: Table, sizes_pt: tuple[int, ...]) -> Figure:
    figure, (axes,) = panels(wide=True)
    figure.set_layout_engine("none")
    axes.set_axis_off()
    axes.set_position((0, 0, 1, 1))
    parts = layout.fit(table.cells, figure.get_figwidth() * MM_PER_INCH / STRETCH, sizes_pt)
    room, size = max(part.widths.sum() for part in parts), parts[0].size_pt
    lines = foot = 0.3  # in lines from the top: where the next row starts, and where the lowest cell ends

    def write(cells: list[str], widths: ArrayLike, weight: str = "normal") -> None:
        """A block's name in the first column may run on beside the rows that follow."""
        nonlocal lines, foot
        lines = foot if cells[0] else lines
        own = np.asarray(widths)
        wrapped = [layout.wrapped(cell, width) for cell, width in zip(cells, own - layout.GAP, strict=True)]
        for left, cell in zip(own.cumsum() - own + MARGIN, wrapped, strict=True):
            for line, text in enumerate(cell):
                axes.text(left, lines + line + 0.8, text, fontsize=size, fontweight=weight)
        foot = max(foot, lines + max(map(len, wrapped)) + 0.15)
        lines += max(map(len, wrapped[1:] or wrapped)) + 0.15

    def rule(thickness: float) -> None:
        nonlocal lines, foot
        axes.plot([MARGIN, room - MARGIN], [foot + 0.15] * 2, color="black", linewidth=thickness)
        lines = foot = foot + 0.35

    write([table.caption], [room / BOLD], "bold")
    for part in parts:
        own = table.part(columns=part.columns)
        rule(0.8)
        write(list(own.cells.columns), part.widths)
        rule(0.4)
        for row in own.printed_rows():
            write(row, part.widths)
    rule(0.8)
    write([table.note], [room])
    figure.set_figheight((lines + 0.3) * size * LINE_HEIGHT / PT_PER_INCH)
    axes.set(xlim=(0, room), ylim=(lines + 0.3, 0))
    return figure
