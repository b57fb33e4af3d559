"""Word tables, ruled like booktabs."""

import re
from pathlib import Path
from typing import Any

import docx
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt

from gaitlib.files.atomic import replacing
from gaitlib.tables.table import Table

TEXT_WIDTH_MM = 180


def write_docx(path: Path, table: Table) -> None:
    document = docx.Document()
    document.core_properties.author = document.core_properties.comments = ""
    section = document.sections[0]
    section.page_width, section.page_height = Mm(210), Mm(297)
    section.left_margin = section.right_margin = Mm((210 - TEXT_WIDTH_MM) / 2)
    normal = document.styles["Normal"]
    normal.font.name, normal.font.size, normal.paragraph_format.space_after = "Arial", Pt(7), Pt(1)

    document.add_paragraph().add_run(printable(table.caption)).bold = True
    rows = [list(table.cells.columns), *table.printed_rows()]
    grid = document.add_table(len(rows), len(rows[0]))
    grid.autofit = False
    for column, share in zip(grid.columns, table.column_shares(), strict=True):
        column.width = Mm(share * TEXT_WIDTH_MM)
    widths = [column.width for column in grid.columns]
    for index, (row, texts) in enumerate(zip(grid.rows, rows, strict=True)):
        for cell, text, width in zip(row.cells, texts, widths, strict=True):
            cell.text, cell.width = printable(text), width
            if index in (0, len(rows) - 1):
                _rule(cell, ["top", "bottom"] if index == 0 else ["bottom"])
    document.add_paragraph(printable(table.note))
    with replacing(path) as partial:
        document.save(str(partial))


def printable(text: str) -> str:
    return re.sub(r"[\x00-\x08\x0b-\x1f]", " ", text)  # XML cannot hold these


def _rule(cell: Any, edges: list[str]) -> None:
    borders = OxmlElement("w:tcBorders")
    borders.extend(OxmlElement(f"w:{edge}", {qn("w:val"): "single", qn("w:sz"): "6"}) for edge in edges)
    cell._tc.get_or_add_tcPr().append(borders)
