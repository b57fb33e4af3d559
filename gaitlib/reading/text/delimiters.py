"""What parts the cells of a line."""

import csv
import re
from collections.abc import Iterator

Respelling = tuple[str, str] | None  # a pattern, and what makes each line a plain one
JUDGED_LINES = 400
LEAST_BESIDE_SPACES = 0.25  # of the lines that spaces split, which a sign must split too
LEAST_BESIDE_THE_BEST = 0.3  # of those that the commonest sign splits, which a preferred one must
DELIMITERS = ("\t", ";", ",", "|", " ")  # in order of preference: commas may be decimal marks
LINE_FORMS = {  # with the respelling that makes such lines plain
    r"[^;,]*,[^;,]*,[^;]*;\s*": (r"(?m);[ \t]*$", ""),  # commas between the cells, and a semicolon after them
    r"[-+.\de]+ sec[,;\t].*": (r"(?m)^([-+.\de]+) sec\b", r"\1"),  # MATLAB's durations
}


def csv_reader(lines: Iterator[str], delimiter: str) -> Iterator[list[str]]:
    if delimiter == " ":
        lines = (line.strip() for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def cells_of(line: str, delimiter: str) -> list[str]:
    """Spaces around a cell may remain."""
    if delimiter != " " and '"' not in line:  # it needs no parser
        return line.split(delimiter)
    try:
        return next(csv_reader(iter([line]), delimiter), [])
    except csv.Error:
        return [line]


def respelt(lines: list[str], respelling: Respelling) -> list[str]:
    return re.sub(*respelling, "\n".join(lines)).split("\n") if respelling and lines else lines


def separation(lines: list[str], delimiter: str | None) -> tuple[str, Respelling]:
    """The delimiter, and any respelling that it needs."""
    last = [line for line in lines if line.strip()][-JUDGED_LINES:]
    if delimiter and (len(delimiter) > 1 or not delimiter.isascii()):
        return "\t", (f" *[{re.escape(delimiter)}] *", "\t")
    respelling = next((way for form, way in LINE_FORMS.items() if _most_match(form, last)), None)
    delimiter = delimiter or detect_delimiter(respelt(last, respelling))
    if delimiter == " " and _has_empty_cells(lines, row=last[(len(last) - 1) // 2]):
        return "\t", (" ", "\t")
    return delimiter, respelling


def _most_match(form: str, lines: list[str]) -> bool:
    return sum(bool(re.fullmatch(form, line)) for line in lines) > max(2, len(lines) / 2)


def _has_empty_cells(lines: list[str], row: str) -> bool:
    """A run of spaces is padding, unless each space must part two cells for a row to fill its header."""
    headers = [line.split() for line in lines if re.search(r"(?i)x\b.*y\b.*z\b", line)]
    if len(row.split()) in map(len, headers):
        return False
    cells = row.split(" ")
    widths = len(cells), len(row.rstrip().split(" "))
    return any(_has_a_triple(names, cells) for names in headers if len(names) in widths)


def _has_a_triple(names: list[str], cells: list[str]) -> bool:
    last_signs = "".join(name[-1].lower() if text else " " for name, text in zip(names, cells, strict=False))
    return "xyz" in last_signs


def detect_delimiter(lines: list[str]) -> str:
    """The most preferred delimiter that splits about as many lines as any other."""
    split = {delimiter: sum(_splits(delimiter, line) for line in lines) for delimiter in DELIMITERS}
    best = max(count for delimiter, count in split.items() if delimiter != " ")
    if best < LEAST_BESIDE_SPACES * split[" "]:
        return " "
    return next(delimiter for delimiter in DELIMITERS if split[delimiter] >= LEAST_BESIDE_THE_BEST * best)


def _splits(delimiter: str, line: str) -> bool:
    return delimiter in line and bool(line.strip()) and len(cells_of(line, delimiter)) > 1
