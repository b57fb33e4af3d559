"""booktabs tables. They need no package other than booktabs."""

import unicodedata

from gaitlib.tables.table import Table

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
    "²": "$^2$",
}


def escape(text: str) -> str:
    return "".join(ESCAPES.get(character, character) for character in unicodedata.normalize("NFC", text))


def to_latex(table: Table, name: str, width_mm: float) -> str:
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
