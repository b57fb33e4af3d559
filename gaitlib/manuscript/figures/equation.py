"""An equation as a picture, for pages that load no scripts."""

import io
import re
from itertools import zip_longest
from typing import NamedTuple

from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.mathtext import MathTextParser

from gaitlib.manuscript.figures.settings import defaults

DISPLAY_PT, INLINE_PT = 14, 12.5
PT_PER_INCH = 72
# matplotlib draws a part of LaTeX. These commands have another name there, or change only the size or the spacing.
SYNONYMS = {
    **{"le": r"\leq", "ge": r"\geq", "lt": "<", "gt": ">", "land": r"\wedge", "lor": r"\vee"},
    **{
        "implies": r"\Longrightarrow",
        "iff": r"\Longleftrightarrow",
        "coloneqq": ":=",
        "bmod": r"\ \mathrm{mod}\ ",
    },
    **{
        "lvert": "|",
        "rvert": "|",
        "lVert": r"\|",
        "rVert": r"\|",
        "tfrac": r"\frac",
        "stackrel": r"\overset",
    },
    **{
        "textbf": r"\mathbf",
        "textit": r"\mathit",
        "emph": r"\mathit",
        "texttt": r"\mathtt",
        "bm": r"\boldsymbol",
    },
    **dict.fromkeys(["textrm", "textsf", "textnormal", "mbox"], r"\text"),
    **dict.fromkeys(["displaystyle", "textstyle", "limits", "nolimits", "nonumber", "notag", "boxed"], ""),
    **{f"{size}{side}": "" for size in ("big", "Big", "bigg", "Bigg") for side in ("", "l", "r")},
}
REWRITTEN = {
    r"(?<!\\)%.*": "",  # a comment
    r"\\(label|color)\{[^{}]*\}": "",
    r"\\tag\*?\{([^{}]*)\}": r"\\qquad \\text{(\1)}",
    r"\\hspace\{[^{}]*\}": r"\\quad ",
    r"\\operatorname\*": r"\\operatorname",
    r"\\[dt]?frac ?(\d) ?(\w)": r"\\frac{\1}{\2}",
    r"\\sqrt ?(\d)": r"\\sqrt{\1}",
}
BRACKETS = {
    "pmatrix": ("(", ")"),
    "bmatrix": ("[", "]"),
    "Bmatrix": (r"\{", r"\}"),
    "vmatrix": ("|", "|"),
    "Vmatrix": (r"\|", r"\|"),
    "cases": (r"\{", "."),
}
GRIDS = {*BRACKETS, "matrix", "array"}  # in any other environment, & only aligns the lines
INNERMOST = re.compile(
    r"\\begin\{(\w+)\*?\}(?:(?<=array\})\{[lcr| ]*\})?((?:(?!\\begin\{).)*?)\\end\{\1\*?\}"
)
LINE_BREAK = r"\\\\(?:\[[\d.]+\w\w\])?"
NEXT_CELL = "\0"  # in place of a line break, so that an outer environment does not take it for its own


class Drawing(NamedTuple):
    svg: bytes
    depth_pt: float  # how far it reaches below the line of text


def equation_svg(latex: str) -> bytes | None:
    """None for LaTeX beyond what matplotlib draws."""
    drawing = draw_equation(latex)
    return drawing.svg if drawing else None


def draw_equation(latex: str, size_pt: float = DISPLAY_PT) -> Drawing | None:
    """None for LaTeX beyond what matplotlib draws."""
    text, buffer = f"${_as_mathtext(latex)}$", io.BytesIO()
    try:
        with defaults({"svg.hashsalt": "gaitlib"}):
            font = FontProperties(size=size_pt, math_fontfamily="stix")
            width, height, depth, *_ = MathTextParser("path").parse(text, PT_PER_INCH, font)
            figure = Figure((width / PT_PER_INCH, height / PT_PER_INCH))
            figure.text(0, depth / height, text, fontproperties=font)
            figure.savefig(buffer, format="svg", transparent=True, metadata={"Date": None})
    except (ValueError, ZeroDivisionError):
        return None
    return Drawing(buffer.getvalue(), float(depth))


def _as_mathtext(latex: str) -> str:
    for pattern, replacement in REWRITTEN.items():
        latex = re.sub(pattern, replacement, latex)
    latex = re.sub(r"\\(\\|[A-Za-z]+)", lambda command: SYNONYMS.get(command[1], command[0]), latex)
    latex = " ".join(latex.split())
    while found := INNERMOST.search(latex):
        latex = latex.replace(found[0], _laid_out(found[1], found[2]))
    return _laid_out("gather", latex).replace(NEXT_CELL, r"\\ ")


def _laid_out(environment: str, body: str) -> str:
    """matplotlib has no environments, but it can stack the cells of each column."""
    rows = [row.split("&") for row in re.split(LINE_BREAK, body) if row.strip()]
    if environment not in GRIDS:
        rows = [[" ".join(row)] for row in rows]
        if len(rows) == 1:
            return rows[0][0]
    columns = [
        [cell.strip() or r"\phantom{0}" for cell in column] for column in zip_longest(*rows, fillvalue="")
    ]
    grid = r" \quad ".join(r"\substack{" + NEXT_CELL.join(column) + "}" for column in columns)
    left, right = BRACKETS.get(environment, ("", ""))
    return rf"\left{left} {grid} \right{right} " if left else grid
