"""The files that each notebook wrote, so that none outlives its source. Nothing else in `results/` is removed."""

import json
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path

from gaitlib.reading.disk.atomic import write_text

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
