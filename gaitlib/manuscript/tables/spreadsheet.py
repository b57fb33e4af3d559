"""CSV that a spreadsheet shows as it was written."""

import re
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from gaitlib.reading.disk.atomic import replacing

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
NUMBER = re.compile(r"[-+](\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?")


def as_text(value: object) -> object:
    """A leading apostrophe keeps a spreadsheet from running text as a formula. A number with its sign is none."""
    is_formula = isinstance(value, str) and value.startswith(FORMULA_STARTS) and not NUMBER.fullmatch(value)
    return f"'{value}" if is_formula else value


def write_csv(path: Path, tables: pd.DataFrame | Iterable[pd.DataFrame]) -> None:
    """Tables with the same columns follow one another under one header."""
    with (
        replacing(path) as partial,
        partial.open("w", encoding="utf-8", errors="replace", newline="") as file,
    ):
        for index, table in enumerate([tables] if isinstance(tables, pd.DataFrame) else tables):
            texts = table.select_dtypes(exclude=["number", "bool"])
            safe = table.assign(**{name: column.map(as_text) for name, column in texts.items()})
            safe.rename(columns=as_text).to_csv(
                file, header=index == 0, index=False, float_format="%.10g", lineterminator="\n"
            )
