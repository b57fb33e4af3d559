"""A table drawn as a figure."""

import matplotlib as mpl
import numpy as np
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text
from numpy.typing import ArrayLike

from gaitlib.manuscript.figures.fonts import width_pt
from gaitlib.manuscript.figures.settings import in_style
from gaitlib.manuscript.figures.style import MM_PER_INCH, PT_PER_INCH, panels
from gaitlib.manuscript.tables import layout
from gaitlib.manuscript.tables.table import Table

BOLD = 1.15  # bold letters are this much wider
SAMPLES = "0.986 [0.950, 0.995]", "participants"  # by which a font's width is judged
PAGE_HEIGHT_MM = 240
LINE_HEIGHT, MARGIN = 1.35, 0.5  # in font sizes


class _Line(Text):
    """Plain text from its place on the baseline. matplotlib would first measure it, which a table does not need."""

    def draw(self, renderer: RendererBase) -> None:
        if self.get_parse_math() or self.get_usetex() or self.get_path_effects() or "\n" in self.get_text():
            super().draw(renderer)
            return
        x, y = self.get_transform().transform(self.get_position())
        if renderer.flipy():
            y = renderer.get_canvas_width_height()[1] - y
        pen = renderer.new_gc()
        pen.set_foreground(self.get_color())
        pen.set_antialiased(self.get_antialiased())
        renderer.draw_text(pen, x, y, self.get_text(), self.get_fontproperties(), 0, mtext=self)
        pen.restore()


@in_style
def table_figure(table: Table) -> Figure:
    """In the smaller size if it would not fit a page's height."""
    sizes_pt = layout.text_sizes_pt(mpl.rcParams["font.size"])
    figure = _drawn(table, sizes_pt)
    if len(sizes_pt) > 1 and figure.get_figheight() * MM_PER_INCH > PAGE_HEIGHT_MM:
        return _drawn(table, sizes_pt[-1:])
    return figure


def _stretch() -> float:
    """How much wider the font is than Arial."""
    font = FontProperties()
    return max(width_pt(text, font) / font.get_size() / layout.width(text) for text in SAMPLES)


def _drawn(table: Table, sizes_pt: tuple[float, ...]) -> Figure:
    figure, (axes,) = panels(wide=True)
    figure.set_layout_engine("none")
    axes.set_axis_off()
    axes.set_position((0, 0, 1, 1))
    parts = layout.fit(table.cells, figure.get_figwidth() * MM_PER_INCH / _stretch(), sizes_pt)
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
                if text:
                    axes.add_artist(
                        _Line(left, lines + line + 0.8, text, size=size, weight=weight, clip_on=False)
                    )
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
