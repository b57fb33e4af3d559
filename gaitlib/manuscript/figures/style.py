"""One look for every figure, set from the config."""

import io
import math
import re
import warnings
from contextlib import nullcontext
from functools import partial
from itertools import product
from pathlib import Path
from string import ascii_lowercase
from typing import Any

import matplotlib as mpl
import numpy as np
from cycler import cycler
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.transforms import Bbox

from gaitlib.manuscript.figures.fitting import LINE_HEIGHT, PT_PER_INCH, FittedLayout
from gaitlib.manuscript.figures.fonts import families, filled, fonts_read_once
from gaitlib.manuscript.figures.png import PngFile
from gaitlib.manuscript.figures.settings import choose, in_style
from gaitlib.manuscript.tables.layout import text_sizes_pt
from gaitlib.manuscript.tables.text import as_text
from gaitlib.reading.disk.atomic import replacing
from gaitlib.study.config import Style

MM_PER_INCH = 25.4
ACCELERATION = "(m/s²)"
USUAL_PT = 7.5  # the font size for which heights are given
PANEL_SHARE = 0.6  # of a row's height, which its words must leave to the panel
PANEL_EMS, NARROW_EMS = 20, 14.5  # least widths of a panel with its words, in font sizes; the second has few
LEGEND_EMS = 4  # the height that a figure has to spare for its legend
LEGEND_MARKER_EMS = 4  # with the space around it
MOST_LEGEND_COLUMNS = 5
PANEL_LETTER = "panel letter"
MARKERS = "osD^v<>"
CONDITION_MARKERS = "ox^+sDv*P"  # they share a colour, so filled and open shapes take turns
LINE_STYLES = "-", "--", ":", "-."
TRACE = {"color": "0.15", "linewidth": 0.7}  # of a signal
EMPTY = "nothing to show"  # the label of a figure that the report leaves out
SIDES = {True: ("left", "C5", "o"), False: ("right", "C4", "s")}  # by is_left; not the main groups' colours
FORMAT_OPTIONS: dict[str, dict[str, Any]] = {
    "pdf": {"metadata": {"CreationDate": None}}
}  # for the same bytes

_widths_mm = {False: 85.0, True: 174.0}  # by whether the figure is wide


class Plot(Figure):
    """A figure that knows what it shows."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        # By the label that names each. None for a figure that may show any metric, under any name.
        self.metrics: dict[Any, str] | None = {}
        self.terms: list[str] = []  # its abbreviations
        self.published = False  # it shows a paper's values or statements
        self.panel_names: dict[Any, str] = {}  # for its caption
        self.remark = ""  # for its caption


def name_metric(label: Any, title: str) -> None:
    """Tells the figure which metric one of its labels stands for. `title` is as the tables give it."""
    figure, text = label.get_figure(), as_text(title)
    if isinstance(figure, Plot) and figure.metrics is not None:
        figure.terms += text.terms
        if text.metric:
            figure.metrics[label] = text.metric


def name_panel(axes: Any, *titles: str) -> None:
    """After what it shows. With two titles, that is the first against the second."""
    axes.set_label(" against ".join(titles))
    axes.get_figure().panel_names[axes] = " against ".join(map(in_words, titles))


def in_words(title: str) -> str:
    """Without units, which are on the axes. "T1", "RMS" and "Fugl-Meyer" keep their capitals."""
    if known := as_text(title).in_sentence:
        return known
    title = re.sub(r" \([^()]*\)", "", title)
    is_plain_word = title[1:2].islower() and title.partition(" ")[0][1:].islower()
    return title[:1].lower() + title[1:] if is_plain_word else title


def use_style(style: Style) -> None:
    _widths_mm.update({False: style.column_width_mm, True: style.page_width_mm})
    choose(
        {
            "font.family": families(style.font),
            "font.size": style.font_size_pt,
            "axes.titlesize": "medium",
            "axes.titlelocation": "left",
            "axes.prop_cycle": cycler(color=style.colours),
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.linewidth": 0.6,
            "axes.formatter.useoffset": False,  # it would sit on the title
            "axes.xmargin": 0.03,
            "lines.linewidth": 0.9,
            "lines.markersize": 3,
            "legend.frameon": False,
            "legend.fontsize": min(text_sizes_pt(style.font_size_pt)),
            "savefig.dpi": style.dpi,
            "pdf.fonttype": 42,  # journals want embedded, editable text
            "text.parse_math": False,  # a participant may be called $1$
        }
    )


@in_style
def panels(
    rows: int = 1, columns: int = 1, *, wide: bool = False, row_mm: float = 42, **options: Any
) -> tuple[Plot, Any]:
    """A figure one column or one page wide, and its axes in a flat array.

    Its titles, axis labels and ticks are fitted to their room when it is drawn, and it grows if they need the height.
    """
    rows, columns = max(rows, 1), max(columns, 1)
    size = np.array([_widths_mm[wide or columns > 1], rows * row_mm + 8]) / MM_PER_INCH
    least_mm = PANEL_SHARE * rows * row_mm * mpl.rcParams["font.size"] / USUAL_PT
    figure = Plot(tuple(size), layout=FittedLayout(least_mm / MM_PER_INCH * PT_PER_INCH))
    FigureCanvasAgg(figure)  # so that the layout and the PNG share their measurements of text
    return figure, figure.subplots(rows, columns, squeeze=False, **options).ravel()


def fitting_columns(most: int, least_ems: float = PANEL_EMS) -> int:
    """How many panels fit across the page, if each is at least so many font sizes wide."""
    page_ems = _page_pt() / mpl.rcParams["font.size"]
    return max(1, min(most, int(page_ems / least_ems)))


@in_style
def panel_grid(
    count: int, most: int = 3, least_ems: float = PANEL_EMS, *, wide: bool = False, **options: Any
) -> tuple[Plot, Any]:
    """So many `panels`, in as few rows as fit the page. The rows are even: four panels are two by two."""
    rows = math.ceil(count / fitting_columns(most, least_ems))
    figure, grid = panels(rows, math.ceil(count / rows), wide=wide, **options)
    return figure, only(grid, count)


def width_ems(axes: Any) -> float:
    """Of a panel with its words, in font sizes."""
    cell = axes.get_subplotspec()
    share = len(cell.colspan) / cell.get_gridspec().ncols if cell else 1
    return float(share * axes.figure.bbox.width / axes.figure.dpi * PT_PER_INCH / mpl.rcParams["font.size"])


def wrapped(text: str, columns: float) -> str:
    """On lines that fit one of so many columns across the page. For names beside a panel, and for annotations."""
    return filled(text, _page_pt() / columns, FontProperties())


def _page_pt() -> float:
    return _widths_mm[True] / MM_PER_INCH * PT_PER_INCH


def only(grid: Any, count: int) -> Any:
    """The first so many axes of a grid. The others are hidden."""
    for axes in grid[count:]:
        axes.set_axis_off()
    return grid[:count]


@in_style
def nothing_to_show(reason: str = "No walk is available for this figure.") -> Figure:
    figure, (axes,) = panels(row_mm=10)
    figure.set_label(EMPTY)
    axes.set_axis_off()
    axes.text(0.5, 0.5, reason, ha="center", va="center", wrap=True)
    return figure


@in_style
def shared_legend(figure: Figure) -> None:
    """One legend above all panels, with each label once."""
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    font = FontProperties(size=small_pt())
    room_pt = figure.get_figwidth() * PT_PER_INCH - LEGEND_MARKER_EMS * small_pt()
    labels = [filled(label, room_pt, font) for label in entries]
    for most in range(min(MOST_LEGEND_COLUMNS, len(entries)), 0, -1):
        columns = math.ceil(len(entries) / math.ceil(len(entries) / most))  # even rows
        legend = figure.legend(entries.values(), labels, loc="outside upper center", ncols=columns)
        if columns == 1 or legend.get_window_extent().width <= figure.bbox.width:
            beyond = legend.get_window_extent().height / figure.dpi - LEGEND_EMS * small_pt() / PT_PER_INCH
            figure.set_figheight(figure.get_figheight() + max(beyond, 0))
            return
        legend.remove()


@in_style
def stamp(figure: Figure, data: str) -> None:
    """Say on the figure itself where its numbers come from."""
    figure.supxlabel(f"Data: {data}", x=0.01, ha="left", fontsize=small_pt(), color="0.35", wrap=True)


def symbol(marker: str) -> dict[str, Any]:
    """A filled one has no edge, which would show through its transparency. A cross is nothing but its edge."""
    return {"marker": marker, "linestyle": "", "markeredgewidth": 0.6 if marker in "x+" else 0}


def small_pt() -> float:
    """The size of legends and annotations."""
    return min(text_sizes_pt(mpl.rcParams["font.size"]))


def lettered(figure: Figure) -> dict[str, Any]:
    """The panels by their letters, in reading order; none if there is one. A twin or a colour bar is no panel."""
    places = {
        axes.get_subplotspec(): axes
        for axes in reversed(figure.axes)
        if axes.axison or axes.name == "3d"
        if axes.get_subplotspec() and axes.get_label() != "<colorbar>"
    }

    def corner(axes: Any) -> tuple[int, int]:
        """Of its cell, as a fixed aspect shrinks the axes within that."""
        cell = axes.get_subplotspec().get_position(axes.figure).transformed(axes.figure.transSubfigure)
        return -round(cell.y1), round(cell.x0)

    letters = [*ascii_lowercase, *map("".join, product(ascii_lowercase, repeat=2))]
    return dict(zip(letters, sorted(places.values(), key=corner), strict=False)) if len(places) > 1 else {}


@in_style
def letter_panels(figure: Figure) -> None:
    """Left of each panel's title, level with its first line."""
    size = mpl.rcParams["font.size"]
    for letter, axes in lettered(figure).items():
        if not any(text.get_gid() == PANEL_LETTER for text in axes.texts):
            font = {"fontweight": "bold", "fontsize": size + 1.5, "ha": "right", "gid": PANEL_LETTER}
            axes.annotate(letter, (0, 1), (-7, 0), partial(_up_to_title, axes), "offset points", **font)


def _up_to_title(axes: Any, renderer: Any) -> Bbox:
    """The panel as far as the first line of its title, which may yet be wrapped."""
    lines = axes.get_title("left").count("\n")
    above_pt = mpl.rcParams["axes.titlepad"] + LINE_HEIGHT * mpl.rcParams["font.size"] * lines
    return axes.bbox.padded(0, renderer.points_to_pixels(above_pt))


@in_style
def reference_line(axes: Any, value: float, label: str, vertical: bool = False, **line: Any) -> None:
    """Draw a line across the panel at this value, with its name beside it. `line` sets its style."""
    line = {"color": "0.45", "linewidth": 0.6, "zorder": 1} | line
    text = {"textcoords": "offset points", "fontsize": small_pt(), "color": line["color"]}
    if vertical:
        axes.axvline(value, **line)
        axes.annotate(label, (value, 1), (2, 0), ("data", "axes fraction"), va="top", **text)
    else:
        axes.axhline(value, **line)
        axes.annotate(label, (1, value), (0, 1), ("axes fraction", "data"), ha="right", va="bottom", **text)


@in_style
def render(figure: Figure, kind: str = "png", **options: Any) -> bytes:
    """The bytes of a file. `options` are those of `savefig`."""
    dpi = options.get("dpi", mpl.rcParams["savefig.dpi"])
    dpi = dpi if isinstance(dpi, int | float) else figure.dpi
    is_plain_png = kind == "png" and set(options) <= {"dpi"}
    buffer, written = (PngFile(dpi), "rgba") if is_plain_png else (io.BytesIO(), kind)
    with warnings.catch_warnings(), fonts_read_once() if kind == "pdf" else nullcontext():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        _lay_out_once(figure, dpi)
        figure.savefig(buffer, format=written, **FORMAT_OPTIONS.get(kind, {}) | options)
    return buffer.getvalue()


def render_each(figure: Figure, *kinds: str, **options: Any) -> dict[str, bytes]:
    """With one layout for all. The figure is laid out again the next time, as words may be added to it."""
    engine = figure.get_layout_engine()
    images = {kind: render(figure, kind, **options) for kind in kinds}
    if engine:
        figure.set_layout_engine(engine)
    return images


def _lay_out_once(figure: Figure, dpi: float) -> None:
    """While a figure has a layout engine, even "none", `savefig` draws it twice for each format."""
    if engine := figure.get_layout_engine():
        own_dpi = figure.dpi
        figure.set_dpi(dpi)
        engine.execute(figure)
        figure.set_dpi(own_dpi)
        figure.set_layout_engine(None)


def save_figure(figure: Figure, stem: Path) -> bytes:
    """Write PNG and PDF, and give the PNG."""
    return write_images(render_each(figure, "png", "pdf"), stem)


def write_images(images: dict[str, bytes], stem: Path) -> bytes:
    for kind, image in images.items():
        with replacing(stem.with_name(f"{stem.name}.{kind}")) as unfinished:
            unfinished.write_bytes(image)
    return images["png"]
