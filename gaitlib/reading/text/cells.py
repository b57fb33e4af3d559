"""Cells from text files and workbooks, however they were saved. Every table reader starts here."""

import codecs
import csv
import gzip
import io
import re
import unicodedata
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import IO, Any

import numpy as np

from gaitlib.errors import InputError
from gaitlib.reading import limits
from gaitlib.reading.text import workbooks
from gaitlib.reading.text.delimiters import (
    Respelling,
    cells_of,
    csv_reader,
    detect_delimiter,
    respelt,
    separation,
)

BLOCK_CHARACTERS = 2**22
HEAD_LINES = 400
MAX_SHEETS = 20
FREE_UNPACKED_BYTES = 2**24  # however well they pack
MOST_CONTROL_SHARE = 0.01  # of the first bytes of a text
GZIP = b"\x1f\x8b"
EXPORT_AS_TEXT = "Export it as CSV, tab-separated text or .xlsx."
# Soft hyphens, zero-width spaces and marks of direction. Joiners too, except in Arabic or Indic words and emoji.
INVISIBLE = re.compile(
    r"[\xad\u200b\u200e\u200f\u202a-\u202e\u2060-\u2069\ufeff]"
    r"|(?<![\u0600-\u0dff\u2600-\u27bf\ufe0f\U0001f000-\U0001faff])[\u200c\u200d]"
)


@dataclass(frozen=True)
class TextFile:
    path: Path
    encoding: str  # or one of workbooks.KINDS
    delimiter: str
    head: list[list[str]]  # cells of the first lines, blank lines included
    encoding_guessed: bool
    sheet: int = 0  # among a workbook's sheets that hold a table
    respelling: Respelling = None

    def line_blocks(self) -> Iterator[tuple[list[str], float]]:
        """Whole lines in blocks, each with the share of the file read so far."""
        blocks = _line_blocks(self.path, self.encoding, self.sheet)
        return ((respelt(lines, self.respelling), progress) for lines, progress in blocks)

    def cells(self, line: str) -> list[str]:
        return _trim(cells_of(line, self.delimiter))

    def rows(self) -> list[list[str]]:
        """Every row's cells, for files that are read at once."""
        limits.check_file(self.path, limits.MAX_WHOLE_FILE_BYTES)
        lines = (line + "\n" for block, _ in self.line_blocks() for line in block)
        try:
            return [_trim(row) for row in csv_reader(lines, self.delimiter)]
        except csv.Error as error:
            raise InputError(self.path, f"it is not a table ({error})", "Close any open quotes.") from None


def open_text(path: Path, encoding: str | None = None, sheet: int = 0) -> TextFile:
    return _open(path, encoding, sheet, HEAD_LINES, lambda lines: (detect_delimiter(lines), None))


def open_samples(path: Path, delimiter: str | None, head_lines: int) -> TextFile:
    """A recording, whose lines may be written as only a logger does."""
    return _open(path, None, 0, head_lines, lambda lines: separation(lines, delimiter))


def _open(
    path: Path,
    encoding: str | None,
    sheet: int,
    head_lines: int,
    parting: Callable[[list[str]], tuple[str, Respelling]],
) -> TextFile:
    limits.check_file(path, limits.MAX_RECORDING_BYTES)
    detected, certain = _detect_encoding(path)
    chosen = encoding if encoding and not certain else detected
    lines = list(
        islice((line for block, _ in _line_blocks(path, chosen, sheet) for line in block), head_lines)
    )
    if not any(line.strip() for line in lines):
        raise InputError(path, "the file is empty", "Export or copy it again.")
    delimiter, respelling = ("\t", None) if chosen in workbooks.KINDS else parting(lines)
    head = [_trim(cells_of(line, delimiter)) for line in respelt(lines, respelling)]
    if max(map(len, head)) > limits.MAX_COLUMNS:
        raise InputError(
            path,
            f"it has over {limits.MAX_COLUMNS} columns",
            "Export one row per sample, with fewer columns.",
        )
    return TextFile(path, chosen, delimiter, head, not certain and not encoding, sheet, respelling)


def open_sheets(path: Path) -> Iterator[TextFile]:
    """Each sheet of a workbook that holds a table, or the one table of a text file."""
    yield (first := open_text(path))
    if first.encoding in workbooks.KINDS:
        for sheet in range(1, MAX_SHEETS):
            try:
                yield open_text(path, sheet=sheet)
            except InputError:  # past the last sheet, or one without cells
                return


def to_number(cell: str) -> float:
    """A number with a decimal point or comma, and with or without digit grouping; otherwise NaN."""
    try:
        return float(cell) if "_" not in cell else np.nan
    except ValueError:
        text = re.sub(r"[\s'’]", "", cell).replace("−", "-")
    commas_group = text.count(",") > 1 or (text.count(".") == 1 and "," in text.partition(".")[0])
    if commas_group:
        text = text.replace(",", "")
    elif "," in text or re.fullmatch(r"[-+]?\d{1,3}(\.\d{3}){2,}", text):
        text = text.replace(".", "").replace(",", ".")
    try:
        return float(text)
    except ValueError:
        return np.nan


@lru_cache(maxsize=4096)
def key(cell: str) -> str:
    """A header cell without case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", cell.lower())


def tidy(text: str) -> str:
    """One spelling for texts that look alike: composed accents, single plain spaces and nothing invisible."""
    visible = re.sub("[\u2010\u2011]", "-", INVISIBLE.sub("", text))
    return unicodedata.normalize("NFC", " ".join(visible.split()))


def find_header(rows: list[list[str]], *required: str) -> int | None:
    """Index of the first row that has all these column keys."""
    for index, row in enumerate(rows[:HEAD_LINES]):
        if set(required) <= set(map(key, row)):
            return index
    return None


def cell(row: list[str], column: int | None) -> str:
    return row[column] if column is not None and column < len(row) else ""


def _trim(cells: list[str]) -> list[str]:
    cells = [text.strip().strip("\ufeff\u200b") for text in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


@contextmanager
def _unpacked(path: Path) -> Iterator[tuple[IO[bytes], Any]]:
    """The file as it is stored, and its bytes without any gzip."""
    with path.open("rb") as raw:
        try:
            yield raw, gzip.GzipFile(fileobj=raw) if raw.peek(2).startswith(GZIP) else raw
        except (gzip.BadGzipFile, zlib.error, EOFError):
            raise InputError(
                path, "the gzip file is damaged or cut off", "Export or copy it again."
            ) from None


def first_bytes(path: Path, count: int = 64) -> bytes:
    with _unpacked(path) as (_, file):
        return file.read(count)


def _detect_encoding(path: Path) -> tuple[str, bool]:
    """The encoding, and whether the bytes settle it."""
    start = first_bytes(path, 2**20)
    if start.startswith(b"PK\x03\x04"):
        return workbooks.XLSX, True
    if workbooks.is_xml_workbook(start):
        return workbooks.XML, True
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(path, "this is an old .xls workbook", EXPORT_AS_TEXT)
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32", True
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16", True
    for encoding, high, low in ("utf-16-le", start[1::2], start[::2]), ("utf-16-be", start[::2], start[1::2]):
        if high.count(0) > 0.8 * len(high) and low.count(0) < 0.5 * len(low):  # mostly ASCII, without a mark
            return encoding, True
    head = start[:8192]
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", head)) > MOST_CONTROL_SHARE * len(head):
        raise InputError(path, "this is a binary file of a kind that gaitlib does not read", EXPORT_AS_TEXT)
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return "cp1252", False
    return "utf-8-sig", True


def _line_blocks(path: Path, encoding: str, sheet: int) -> Iterator[tuple[list[str], float]]:
    if encoding in workbooks.KINDS:
        limits.check_file(path, limits.MAX_WHOLE_FILE_BYTES)
        with _unpacked(path) as (_, plain):
            yield from workbooks.line_blocks(path, plain, encoding, sheet)
        return
    size = path.stat().st_size
    unfinished = ""
    with _unpacked(path) as (raw, plain), io.TextIOWrapper(plain, encoding, errors="replace") as file:
        characters = 2**17  # the first block is small, as it often serves only to recognise the file
        while text := file.read(characters):
            lines = (unfinished + text.replace("\0", "").replace("\x1a", "")).split("\n")
            if max(map(len, lines)) > limits.MAX_LINE_CHARACTERS:
                raise InputError(
                    path,
                    f"a line is longer than {limits.MAX_LINE_CHARACTERS} characters",
                    "Export a table with one row per sample.",
                )
            if plain.tell() > FREE_UNPACKED_BYTES + limits.MAX_PACKING * size:
                raise InputError(path, "it unpacks to too much", "Unpack it, and give the file inside.")
            unfinished = lines.pop()
            characters = BLOCK_CHARACTERS
            yield lines, raw.tell() / size
    if unfinished:
        yield [unfinished], 1.0
