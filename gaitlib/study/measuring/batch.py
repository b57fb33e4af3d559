"""Trials measured in batches. Each trial's tables are cached, so a batch recomputes only what changed."""

import hashlib
import json
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from gaitlib.reading.disk.accents import composed
from gaitlib.reading.disk.atomic import replacing
from gaitlib.reading.disk.checksums import checksum
from gaitlib.study.config import Study
from gaitlib.study.measuring.calibrate_study import Calibrator
from gaitlib.study.measuring.trial import PAPERS_WITH_OWN_METHOD, Tables, measure_trial
from gaitlib.study.measuring.trial_cache import PlainTables, as_frames, first_stored, store
from gaitlib.study.methods import Methods
from gaitlib.study.sheet.trial import Trial, input_checksums

PROGRESS_EVERY_S = 10


def measure_batch(
    study: Study,
    trials: Sequence[Trial],
    methods: Methods,
    code: str,
    cache_folder: Path,
    papers: Sequence[str] = PAPERS_WITH_OWN_METHOD,
    say: Callable[[str], None] = lambda line: None,
    sheet: Sequence[Trial] = (),
    other_caches: Sequence[Path] = (),
) -> Tables:
    """Each table gains a `trial` column with the trial's place in the batch. `code` identifies the library.

    `say` gets a line on the progress now and then. `sheet` has the trials whose measured speeds may calibrate these.
    `other_caches` are only read: a study and its variants share the trials that they measure alike.
    """
    checksum_once = cache(checksum)
    calibrator = Calibrator(study, methods.detector, sheet)
    parts: list[PlainTables] = []
    last_said = time.monotonic()

    def progress(share: float) -> None:
        nonlocal last_said
        if time.monotonic() - last_said > PROGRESS_EVERY_S:
            last_said = time.monotonic()
            done = len(parts)
            say(f"{study.name}: trial {done + 1} of {len(trials)} ({trials[done].name}), {share:.0%} read")

    for trial in trials:
        read = [trial, *calibrator.sources(trial)]
        files = (input_checksums(study, one, checksum_once) for one in read)
        checksums = json.dumps({name: value for own in files for name, value in own.items()})
        identity = [model.model_dump_json() for model in (study, *read, methods)] + [checksums, code, *papers]
        entry = Path(trial.slug, hashlib.sha256(repr(identity).encode()).hexdigest()[:24])
        path = cache_folder / entry
        if not (tables := first_stored([path, *(folder / entry for folder in other_caches)])):
            measured = measure_trial(study, trial, methods, papers, progress, calibrator)
            tables = {
                name: plain_columns(measured.pop(name)) for name in list(measured)
            }  # a week's are large
            tables["trials"]["checksums"] = np.array([checksums])
            status, reason = (tables["trials"][name][0] for name in ("status", "reason"))
            print(f"{trial.name}: {status}", reason, file=sys.stderr)
            for outdated in path.parent.glob("*"):
                outdated.unlink()
            if status != "failed":  # its cause may lie outside all that is checked here
                store(path, tables)
        parts.append(tables)
    return joined(as_frames(parts))


def joined(parts: Iterable[Tables]) -> Tables:
    """The rows of each table, from all parts. A table without rows is left out."""
    by_name: dict[str, list[pd.DataFrame]] = defaultdict(list)
    for tables in parts:
        for name, table in tables.items():
            by_name[name] += [table] if len(table) else []
    return {name: _stacked(tables) for name, tables in by_name.items() if tables}


def _stacked(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """A flag that some rows lack is false in those."""
    flags = {name for table in tables for name, kind in table.dtypes.items() if kind.kind == "b"}
    stacked = pd.concat(tables, ignore_index=True)
    return stacked.assign(**{name: stacked[name].eq(True) for name in flags})


def plain_columns(table: pd.DataFrame) -> dict[str, np.ndarray]:
    """Numbers or fixed-width text, which can be stored without pickling."""
    return {
        name: column.to_numpy() if pd.api.types.is_numeric_dtype(column) else np.array(_texts(column), str)
        for name, column in table.items()
    }


def _texts(column: pd.Series) -> list[str]:
    """A message may hold a file's name, whose accents must not depend on the disk."""
    return ["" if pd.isna(text) else composed(str(text)) for text in column.tolist()]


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
