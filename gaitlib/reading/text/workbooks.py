"""A workbook's sheet as tab-separated lines, from .xlsx or from an XML spreadsheet."""

import csv
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import IO

from gaitlib.errors import InputError
from gaitlib.reading import limits
from gaitlib.reading.text import spreadsheetml

KINDS = XLSX, XML = "xlsx", "XML spreadsheet"
BLOCK_ROWS = 2_000

Blocks = Iterator[tuple[list[str], float]]


def is_xml_workbook(start: bytes) -> bool:
    text = start[:8192].replace(b"\0", b"")  # so that UTF-16 reads as ASCII
    return bool(re.search(rb"<(\w+:)?Workbook\s[^>]*" + spreadsheetml.NAMESPACE.encode(), text))


def line_blocks(path: Path, file: IO[bytes], kind: str, sheet: int) -> Blocks:
    """Lines in blocks, each with the share read so far. `sheet` counts among those that hold a table."""
    return _xlsx_blocks(path, sheet) if kind == XLSX else _xml_blocks(path, file, sheet)


def _xlsx_blocks(path: Path, number: int) -> Blocks:
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            if "xl/workbook.xml" not in archive.namelist():
                raise InputError(path, "this is a zip archive", "Unpack it and give the file inside.")
            if sum(member.file_size for member in archive.infolist()) > limits.MAX_UNPACKED_WORKBOOK_BYTES:
                raise InputError(path, "the workbook unpacks to over 2 GiB", "Save it as CSV.")
        with path.open("rb") as file:  # an open file, as openpyxl would judge a path by its ending
            sheets = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets
            tables = [sheet for sheet in sheets if (sheet.max_column or 2) > 1] or sheets[:1]
            if number < len(tables):
                sheet = tables[number]
                rows = ([(cell.value, cell.number_format) for cell in row] for row in sheet.iter_rows())
                yield from _blocks(rows, sheet.max_row or spreadsheetml.MAX_ROWS)
    except (zipfile.BadZipFile, zlib.error, KeyError, SyntaxError, EOFError):
        raise InputError(path, "the workbook or archive is damaged or cut off", "Save it again.") from None


def _xml_blocks(path: Path, file: IO[bytes], number: int) -> Blocks:
    sheets = [sheet for sheet in spreadsheetml.read_sheets(path, file) if sheet.cells]
    tables = [sheet for sheet in sheets if sheet.width > 1] or sheets[:1]
    if number < len(tables):
        yield from _blocks(tables[number].rows(), max(tables[number].cells))


def _blocks(rows: Iterator[list[spreadsheetml.Cell]], total: int) -> Blocks:
    done = 0
    while block := list(islice(rows, BLOCK_ROWS)):
        text = io.StringIO()
        csv.writer(text, delimiter="\t", lineterminator="\n").writerows(
            [_cell_text(*cell) for cell in row] for row in block
        )
        done += len(block)
        yield text.getvalue().split("\n")[:-1], min(1.0, done / total)


def _cell_text(value: object, number_format: str | None) -> str:
    if isinstance(value, int) and number_format and re.fullmatch("0{2,}", number_format):
        return f"{value:0{len(number_format)}d}"  # 7 shown as 007
    return "" if value is None else str(value)
