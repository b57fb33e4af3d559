"""The files that each notebook or variant wrote, so that none outlives its source. No other result is removed."""

import json
import shutil
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path

from gaitlib.reading.disk.atomic import write_text
from gaitlib.study.methods import VARIANTS

NOTEBOOKS, CACHE = Path("results/notebooks"), Path("results/cache")
RECORDS = CACHE / ".written"


def replace_record(listing: str, written: Iterable[Path]) -> None:
    """Removes what this notebook wrote before, and no longer does."""
    record = RECORDS / Path(listing).relative_to(NOTEBOOKS)
    names = sorted(map(str, written))
    _remove(set(_names(record)) - set(names), record)
    write_text(record, json.dumps(names))


def renderings_folder(listing: str) -> Path:
    """Beside the notebook's record."""
    return (RECORDS / Path(listing).relative_to(NOTEBOOKS)).with_suffix(".figures")


def remove_outdated(listings: Collection[str], studies: Collection[str]) -> None:
    """Those of the notebooks that no longer run. A study that is not part of this build keeps its own."""
    for folder in [RECORDS, *(RECORDS / study for study in studies)]:
        for record in folder.glob("*.json"):
            if str(NOTEBOOKS / record.relative_to(RECORDS)) not in listings:
                _remove(set(_names(record)), record)
                shutil.rmtree(record.with_suffix(".figures"), ignore_errors=True)
                record.unlink()


def remove_other_variants(
    variants: Collection[str], studies: Collection[str], tables: Collection[str]
) -> None:
    """Those that these studies no longer declare.

    A variant's cache shows that a build made its folder. Any other folder is the user's, as is any other file.
    """
    caches = [folder for study in studies for folder in (CACHE / study).glob(f"{VARIANTS}/*/")]
    for name in {cache.relative_to(CACHE).as_posix() for cache in caches} - set(variants):
        for file in "results.nc", *(f"{table}.csv" for table in tables):
            Path("results/studies", name, file).unlink(missing_ok=True)
        with suppress(OSError):
            Path("results/studies", name).rmdir()
        for kind in "logs", "cache":
            shutil.rmtree(Path("results", kind, name), ignore_errors=True)
        for kind in "studies", "logs", "cache":
            with suppress(OSError):
                Path("results", kind, name).parent.rmdir()


def _remove(names: set[str], record: Path) -> None:
    """A name may have passed to another notebook."""
    if names:
        taken = {name for other in record.parent.glob("*.json") if other != record for name in _names(other)}
        for name in names - taken:
            Path(name).unlink(missing_ok=True)


def _names(record: Path) -> list[str]:
    with suppress(OSError, ValueError):
        return json.loads(record.read_bytes())
    return []
