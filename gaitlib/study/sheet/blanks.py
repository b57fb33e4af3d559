"""Cells that hold no value: what statistics programs write for one, and the study's own codes."""

import math
import re
from collections.abc import Mapping, Sequence

from gaitlib.reading.text.cells import key, to_number

BLANKS = "", "na", "n/a", "nan", "-", ".", "#null!", "#n/a", "<na>", "null"
LONG_CODE = r"-?(9{2,}[789](\.9+)?|8{3,}|7{3,})|-(99|98|88|77)"
SHORT_CODE = r"99|98|88|77|-[1789]"  # each may as well be a real value
MAY_HOLD_CODES = "tug_s", "distance_m"  # besides the user's own columns; in the others a code is an error
MOST_NAMED = 8
Missing = Sequence[str] | Mapping[str, Sequence[str]] | None  # for all columns, or by column


def is_code(text: str, title: str, missing: Missing) -> bool:
    if isinstance(missing, Mapping):
        missing = next((codes for column, codes in missing.items() if key(column) == key(title)), None)
    return any(
        text.casefold() == code.casefold() or to_number(text) == to_number(code) for code in missing or ()
    )


def suspected_codes(cells: Mapping[str, str]) -> dict[str, str]:
    """Those of a column's cells, by trial, that look like a code and lie outside all its other numbers."""
    numbers = {trial: to_number(text) for trial, text in cells.items()}
    numbers = {trial: number for trial, number in numbers.items() if math.isfinite(number)}
    others = [n for n in numbers.values() if not re.fullmatch(f"{LONG_CODE}|{SHORT_CODE}", f"{n:.10g}")]
    low, high = min(others, default=0), max(others, default=0)

    def is_suspect(number: float) -> bool:
        beyond = max(low - number, number - high)
        if re.fullmatch(LONG_CODE, f"{number:.10g}"):
            return beyond > 0
        stands_apart = beyond > high - low or number < 0 <= low
        return bool(re.fullmatch(SHORT_CODE, f"{number:.10g}")) and len(set(others)) > 2 and stands_apart

    return {trial: f"{number:.10g}" for trial, number in numbers.items() if is_suspect(number)}


def about_codes(column: str, suspects: Mapping[str, str]) -> str:
    cells = [f"{code} for {trial}" for trial, code in sorted(suspects.items())]
    return (
        f"'{column}' is {first_few(cells, MOST_NAMED)}, which counts as data. If it stands for a missing "
        f"value, add it to the study's key, as in missing: [{', '.join(sorted(set(suspects.values())))}]"
    )


def first_few(names: Sequence[str], most: int) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
