"""Trials measured in batches. Each trial's tables are cached, so a batch recomputes only what changed."""

import hashlib
import json
import sys
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from tqdm import tqdm

from gaitlib.files.atomic import replacing, sha256
from gaitlib.studies.config import Methods, Study
from gaitlib.studies.sheet import Trial
from gaitlib.studies.trial import Tables, measure_trial


def measure_batch(
    study: Study, trials: Sequence[Trial], methods: Methods, code: str, cache_folder: Path
) -> Tables:
    """Each table gains a `trial` column with the trial's place in the batch. `code` identifies the library."""
    checksum = cache(lambda name: sha256(path) if (path := study.data_folder / name).is_file() else "missing")
    parts: list[Tables] = []
    for trial in tqdm(trials, study.name, unit="trial", disable=None):
        checksums = json.dumps({name: checksum(name) for name in trial.files})
        identity = [model.model_dump_json() for model in (study, trial, methods)] + [checksums, code]
        path = cache_folder / trial.slug / f"{hashlib.sha256(repr(identity).encode()).hexdigest()[:24]}.npz"
        try:
            tables = read_tables(path)
        except (OSError, ValueError, EOFError, zipfile.BadZipFile):
            tables = measure_trial(study, trial, methods)
            tables["trials"] = tables["trials"].assign(checksums=checksums)
            print(f"{trial.name}: {tables['trials'].status[0]}", tables["trials"].reason[0], file=sys.stderr)
            for outdated in path.parent.glob("*"):
                outdated.unlink()
            write_tables(path, tables)
        parts.append({name: table.assign(trial=len(parts)) for name, table in tables.items()})
    return joined(parts)


def joined(parts: Iterable[Tables]) -> Tables:
    by_name: dict[str, list[pd.DataFrame]] = defaultdict(list)
    for tables in parts:
        for name, table in tables.items():
            by_name[name] += [table] if len(table) else []
    return {name: pd.concat(tables, ignore_index=True) for name, tables in by_name.items() if tables}


def plain_columns(table: pd.DataFrame) -> dict[str, np.ndarray]:
    """Numbers or fixed-width text, which can be stored without pickling."""
    return {
        name: column.to_numpy() if pd.api.types.is_numeric_dtype(column) else np.array(_texts(column), str)
        for name, column in table.items()
    }


def _texts(column: pd.Series) -> list[str]:
    return column.astype(object).fillna("").tolist()


def write_tables(path: Path, tables: Tables) -> None:
    records = {name: _records(plain_columns(table)) for name, table in tables.items()}
    with replacing(path) as partial, partial.open("wb") as file:
        np.savez(file, allow_pickle=False, **records)


def _records(columns: dict[str, np.ndarray]) -> np.ndarray:
    return np.rec.fromarrays(
        list(columns.values()), np.dtype([(name, c.dtype) for name, c in columns.items()])
    )


def read_tables(path: Path) -> Tables:
    with np.load(path) as archive:
        return {name: pd.DataFrame(archive[name]) for name in archive.files}
