"""A table for a manuscript."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd


@dataclass
class Table:
    caption: str
    cells: pd.DataFrame  # text, as printed
    note: str = ""
    numbers: pd.DataFrame | None = None  # for the CSV, where the layout is not a paper's

    @classmethod
    def of(
        cls,
        caption: str,
        rows: list[dict[str, Any]],
        notes: Iterable[str] = (),
        numbers: list[dict[str, Any]] | None = None,
    ) -> "Table":
        cells = pd.DataFrame(rows or [{"Result": "nothing to report"}], dtype=object).fillna("").astype(str)
        note = " ".join(dict.fromkeys(filter(None, notes)))
        return cls(caption, cells, note, pd.DataFrame(numbers) if numbers else None)

    def as_dict(self) -> dict[str, Any]:
        """For HTML templates and JSON."""
        return {
            "caption": self.caption,
            "columns": list(self.cells),
            "rows": self.printed_rows(),
            "note": self.note,
        }

    def printed_rows(self) -> list[list[str]]:
        """The body, with a first column that names each block of rows once."""
        first = self.cells.iloc[:, 0]
        blocks = first.where(first != first.shift(), "")
        return [[block, *row[1:]] for block, row in zip(blocks, self.cells.to_numpy().tolist(), strict=True)]

    def column_shares(self) -> list[float]:
        """Of the page's width."""
        widths = self.column_widths()
        return [width / sum(widths) for width in widths]

    def column_widths(self) -> list[int]:
        """In characters. Headers and long texts wrap; numbers do not."""
        widths, longest_text = [], 60 if self.cells.shape[1] < 5 else 30 if self.cells.shape[1] < 7 else 18
        for name, column in self.cells.items():
            longest_word = max(map(len, f"{name} {' '.join(column)}".split()), default=1)
            is_text = column.str.contains(r"[A-Za-z]{3}")
            unbroken = max(column[~is_text].str.len(), default=0)
            widths.append(max(min(longest_word, 30), unbroken, min(column.str.len().max(), longest_text)) + 2)
        return widths
