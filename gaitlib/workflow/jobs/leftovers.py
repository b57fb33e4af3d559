"""The files that each notebook or variant wrote, so that none outlives its source. No other result is removed."""

import json
import shutil
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path

from gaitlib.reading.disk.atomic import write_text
from gaitlib.study.methods import VARIANTS

NOTEBOOKS, RECORDS = Path("results/notebooks"), Path("results/cache/.written")


def replace_record(listing: str, written: Iterable[Path]) -> None:
    """Removes what this notebook wrote before, and no longer does."""
    record = RECORDS / Path(listing).relative_to(NOTEBOOKS)
    names = sorted(map(str, written))
    _remove(set(_names(record)) - set(names), record)
    write_text(record, json.dumps(names))


def remove_outdated(listings: Collection[str], studies: Collection[str]) -> None:
    """Those of the notebooks that no longer run. A study that is not part of this build keeps its own."""
    for folder in [RECORDS, *(RECORDS / study for study in studies)]:
        for record in folder.glob("*.json"):
            if str(NOTEBOOKS / record.relative_to(RECORDS)) not in listings:
                _remove(set(_names(record)), record)
                record.unlink()


def remove_other_variants(
    variants: Collection[str], studies: Collection[str], tables: Collection[str]
) -> None:
    """Those that these studies no longer declare. A file that the user has put among their results stays."""
    for study in studies:
        for kind in "studies", "cache", "logs":
            for folder in Path("results", kind, study).glob(f"{VARIANTS}/*/"):
                if f"{study}/{VARIANTS}/{folder.name}" in variants:
                    continue
                if kind != "studies":
                    shutil.rmtree(folder)
                for name in "results.nc", *(f"{table}.csv" for table in tables):
                    (folder / name).unlink(missing_ok=True)
                for emptied in folder, folder.parent:
                    with suppress(OSError):
                        emptied.rmdir()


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
