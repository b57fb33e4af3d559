"""A table for a manuscript."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd
import xarray as xr

from gaitlib.manuscript.tables import layout
from gaitlib.manuscript.tables.cells import number


def as_list(texts: Iterable[str]) -> list[str]:
    """A string is one note or name, and not its letters."""
    return [texts] if isinstance(texts, str) else list(texts)


@dataclass
class Table:
    """Text to print, and the numbers behind it."""

    caption: str
    cells: pd.DataFrame  # text, as printed
    note: str = ""
    numbers: pd.DataFrame | None = None  # for the CSV, where the layout is not a paper's
    lacks: Callable[[Any], list[str]] | None = None  # a study's trials that it leaves out, as sentences
    studies: Sequence[Any] | None = None  # those in it, where its cells need not name them

    @classmethod
    def of(
        cls,
        caption: str,
        rows: list[dict[str, Any]],
        notes: Iterable[str] = (),
        numbers: list[dict[str, Any]] | None = None,
    ) -> "Table":
        cells = pd.DataFrame(rows or [{"Result": "nothing to report"}], dtype=object).fillna("").astype(str)
        note = " ".join(dict.fromkeys(filter(None, as_list(notes))))
        return cls(caption, cells, note, pd.DataFrame(numbers) if numbers else None)

    @classmethod
    def from_values(
        cls, caption: str, values: pd.DataFrame | pd.Series | xr.Dataset | xr.DataArray
    ) -> "Table":
        """Labels become columns, and numbers get three significant digits."""
        if isinstance(values, xr.DataArray):
            values = values.to_dataset(name=values.name or "value")
        if isinstance(values, xr.Dataset) and not values.dims:
            values = values.expand_dims("row").to_dataframe().reset_index(drop=True)
        frame = values.to_dataframe() if isinstance(values, xr.Dataset) else pd.DataFrame(values)
        is_unlabelled = frame.index.names == [None] and isinstance(frame.index, pd.RangeIndex)
        frame = frame.reset_index(drop=is_unlabelled)
        frame.columns = [
            " ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name) for name in frame
        ]
        texts = frame.map(lambda value: number(value) if isinstance(value, float) else value)
        return cls(caption, cls.of(caption, texts.to_dict("records")).cells, numbers=frame)

    def printed_with(self, names: Mapping[str, str]) -> "Table":
        """With each study's name for a manuscript in place of its label."""

        def renamed(text: str) -> str:
            for label, name in names.items():
                text = text.replace(label, name)
            return text

        cells = self.cells.map(renamed).rename(columns=renamed)
        return Table(renamed(self.caption), cells, renamed(self.note), self.numbers)

    def with_notes(self, notes: Iterable[str]) -> "Table":
        new = [note for note in dict.fromkeys(as_list(notes)) if note not in self.note]
        return replace(self, note=" ".join(filter(None, [self.note, *new])))

    def without(self, column: str, *more: str) -> "Table":
        return replace(self, cells=self.cells.drop(columns=[column, *more], errors="ignore"))

    def part(self, rows: slice = slice(None), columns: list[int] | slice = slice(None)) -> "Table":
        return replace(self, cells=self.cells.iloc[rows, columns])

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
        """In characters, on a page that holds about 130."""
        return [round(width / layout.LETTER) for width in layout.shared_out(self.cells, 130 * layout.LETTER)]
