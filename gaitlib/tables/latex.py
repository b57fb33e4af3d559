"""booktabs tables. They need no package other than booktabs."""

import textwrap
import unicodedata
from itertools import pairwise

from gaitlib.tables.table import Table

CHARACTER_MM, PAGE_LINES = 1.4, 52  # in \scriptsize, with room for the caption and the header
ESCAPES = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "\n": " ",
    "\r": " ",
    "−": "$-$",
    "±": r"$\pm$",
    "≥": r"$\geq$",
    "≤": r"$\leq$",
    "η": r"$\eta$",
    "√": r"$\surd$",
    "²": "$^2$",
}


def escape(text: str) -> str:
    return "".join(ESCAPES.get(character, character) for character in unicodedata.normalize("NFC", text))


def to_latex(table: Table, name: str, width_mm: float) -> str:
    """A table that is too long for an A4 page goes on in further ones."""
    characters = [share * width_mm / CHARACTER_MM - 1 for share in table.column_shares()]
    rows, lines = table.cells.to_numpy().tolist(), len(table.note) * CHARACTER_MM / width_mm
    starts = [0]
    for index, row in enumerate(rows):
        height = max(
            len(textwrap.wrap(text, max(1, int(n)))) for text, n in zip(row, characters, strict=True)
        )
        if (lines := lines + height) > PAGE_LINES and index > starts[-1]:
            starts.append(index)
            lines = height + len(table.note) * CHARACTER_MM / width_mm
    parts = []
    for start, stop in pairwise([*starts, len(rows)]):
        caption = f"{table.caption} Continued." if start else table.caption
        part = Table(caption, table.cells[start:stop], table.note if stop == len(rows) else "")
        parts.append(_float(part, f"{name}-{start}" if start else name, width_mm))
    return "".join(parts)


def _float(table: Table, name: str, width_mm: float) -> str:
    """Centred at the given width, so that a narrow page cannot squeeze its columns into each other."""
    columns = "".join(
        rf"p{{\dimexpr{share * width_mm:.1f}mm-2\tabcolsep\relax}}" for share in table.column_shares()
    )
    return "\n".join(
        [
            r"\begin{table*}",
            rf"\caption{{{escape(table.caption)}}}\label{{tab:{name}}}",
            r"\scriptsize\setlength{\tabcolsep}{2pt}",
            rf"\makebox[\linewidth]{{\begin{{tabular}}{{{columns}}}",
            r"\toprule",
            _row(list(table.cells.columns)),
            r"\midrule",
            *map(_row, table.printed_rows()),
            r"\bottomrule",
            r"\end{tabular}}",
            rf"\par\smallskip {escape(table.note)}",
            r"\end{table*}",
            "",
        ]
    )


def _row(cells: list[str]) -> str:
    return " & ".join(rf"\raggedright {escape(cell)}" for cell in cells) + r" \tabularnewline"
