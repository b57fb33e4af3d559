"""Each trial's tables as plain arrays. A rebuild reads them all, and a data frame for each would be slow."""

import marshal
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import groupby
from pathlib import Path

import numpy as np
import pandas as pd

from gaitlib.arrays import Array
from gaitlib.reading.disk.atomic import replacing

Columns = dict[str, Array]
PlainTables = dict[str, Columns]

QUICKEST = 1  # of zlib's levels. Without packing, a week's text columns would be in memory twice more.


def store(path: Path, tables: PlainTables) -> None:
    buffers = {  # marshal writes an array as its bytes
        str(name): {
            str(title): (one.dtype.str, np.ascontiguousarray(one).data) for title, one in columns.items()
        }
        for name, columns in tables.items()
    }
    with replacing(path) as partial:
        partial.write_bytes(zlib.compress(marshal.dumps(buffers), QUICKEST))


def first_stored(paths: Iterable[Path]) -> PlainTables:
    """Empty if each of these is missing or damaged."""
    for path in paths:
        with suppress(OSError, ValueError, EOFError, zlib.error):
            return {
                name: {title: np.frombuffer(values, kind) for title, (kind, values) in columns.items()}
                for name, columns in marshal.loads(zlib.decompress(path.read_bytes())).items()
            }
    return {}


def as_frames(trials: Sequence[PlainTables]) -> Iterator[dict[str, pd.DataFrame]]:
    """Each table in parts, with the trial's place as `trial`. Neighbours with the same columns share a part."""
    by_name: dict[str, list[Columns]] = defaultdict(list)
    for place, tables in enumerate(trials):
        for name, columns in tables.items():
            rows = len(next(iter(columns.values()), ()))
            by_name[name] += [columns | {"trial": np.full(rows, place)}] if rows else []
    for name, parts in by_name.items():
        for layout, neighbours in groupby(parts, _layout):
            alike = list(neighbours)
            stacked = {title: np.concatenate([one[title] for one in alike]) for title, _ in layout}
            yield {name: pd.DataFrame(stacked, copy=False)}


def _layout(columns: Columns) -> list[tuple[str, str]]:
    return [(title, values.dtype.kind) for title, values in columns.items()]
