"""The cells of an XML spreadsheet (SpreadsheetML 2003), which OptoGait and Excel write."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import IO
from xml.parsers import expat

from gaitlib.errors import InputError
from gaitlib.reading import limits

NAMESPACE = "urn:schemas-microsoft-com:office:spreadsheet"
MAX_ROWS = 2**20  # Excel's own
MAX_CELLS = 50_000_000  # with the empty ones that an index skips
CHUNK_BYTES = 2**20
FIRST_YEAR = 1900  # a time of day is written with an earlier date
REMEDY = "Export it again, or save it as .xlsx or CSV."

Cell = tuple[object, str | None]  # its value and number format


@dataclass
class Sheet:
    cells: dict[int, dict[int, Cell]] = field(default_factory=dict)  # by row and column, counted from 1

    @property
    def width(self) -> int:
        return max(map(max, self.cells.values()), default=0)

    def rows(self) -> Iterator[list[Cell]]:
        for number in range(1, max(self.cells, default=0) + 1):
            row = self.cells.get(number, {})
            yield [row.get(column, (None, None)) for column in range(1, max(row, default=0) + 1)]


def read_sheets(path: Path, file: IO[bytes]) -> list[Sheet]:
    def refuse_document_type(*_: object) -> None:  # only there can entities be declared, which may be huge
        raise InputError(path, "the XML spreadsheet declares a document type", REMEDY)

    reader = _Reader()
    parser = expat.ParserCreate(namespace_separator=" ")
    parser.StartDoctypeDeclHandler = refuse_document_type
    parser.StartElementHandler = reader.open
    parser.CharacterDataHandler = reader.add_text
    parser.EndElementHandler = reader.close
    try:
        chunk = file.read(CHUNK_BYTES).lstrip()
        while chunk:
            parser.Parse(chunk)
            if file.tell() > limits.MAX_WHOLE_FILE_BYTES:
                raise InputError(path, "it unpacks to too much", "Save it as CSV.")
            chunk = file.read(CHUNK_BYTES)
        parser.Parse(b"", True)
    except InputError:
        raise
    except (expat.ExpatError, ValueError, LookupError):
        cause = f"the XML spreadsheet is damaged or cut off at line {parser.CurrentLineNumber}"
        raise InputError(path, cause, REMEDY) from None
    if sum(max(row) for sheet in reader.sheets for row in sheet.cells.values()) > MAX_CELLS:
        raise InputError(path, f"the XML spreadsheet has over {MAX_CELLS} cells", "Save it as CSV.")
    return reader.sheets


class _Reader:
    """Follows the elements. Raises ValueError or LookupError where they are out of place."""

    def __init__(self) -> None:
        self.sheets: list[Sheet] = []
        self._open: list[str] = []
        self._formats: dict[str, str] = {}  # by style
        self._row = self._column = 0
        self._next_row = self._next_column = 1
        self._style = self._type = ""
        self._text: list[str] | None = None  # inside a cell's data

    def open(self, element: str, attributes: dict[str, str]) -> None:
        namespace, _, name = element.rpartition(" ")
        name = name if namespace == NAMESPACE else ""
        about = {title.rpartition(" ")[2]: value for title, value in attributes.items()}
        if name == "Style":
            self._style = about.get("ID", "")
        elif name == "NumberFormat":
            self._formats[self._style] = about.get("Format", "")
        elif name == "Worksheet":
            self.sheets.append(Sheet())
            self._next_row = 1
        elif name == "Row":
            self._row = _position(about, self._next_row, MAX_ROWS)
            self._next_row = self._row + 1 + int(about.get("Span", 0))
            self._next_column = 1
        elif name == "Cell":
            self._column = _position(about, self._next_column, limits.MAX_COLUMNS)
            self._next_column = self._column + 1 + int(about.get("MergeAcross", 0))
            self._style = about.get("StyleID", "")
        elif name == "Data" and self._open[-2:] == ["Row", "Cell"]:  # a cell's comment has data too
            self._text, self._type = [], about.get("Type", "")
        self._open.append(name)

    def add_text(self, text: str) -> None:
        if self._text is not None:
            self._text.append(text)

    def close(self, element: str) -> None:
        if self._open.pop() == "Data" and self._text is not None:
            if text := "".join(self._text).strip():
                row = self.sheets[-1].cells.setdefault(self._row, {})
                row[self._column] = _value(text, self._type), self._formats.get(self._style)
            self._text = None


def _position(about: dict[str, str], following: int, most: int) -> int:
    """An index skips empty rows or cells."""
    position = int(about.get("Index", following))
    if not max(1, following) <= position <= most:
        raise ValueError("an index out of order or range")
    return position


def _value(text: str, kind: str) -> object:
    """As the same cell of an .xlsx workbook gives it."""
    with suppress(ValueError):
        if kind == "Number":
            return int(text) if text.lstrip("-").isdecimal() else float(text)
        if kind == "DateTime":
            moment = datetime.fromisoformat(text)
            return moment.time() if moment.year < FIRST_YEAR else moment
    return text == "1" if kind == "Boolean" else text
