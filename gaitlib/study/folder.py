"""The files that a study names, found on the disk whichever form their accents have there."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from gaitlib.reading.disk.accents import composed


class Folder:
    """Finds the files in and below it by their names in any form. It lists each folder once."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._listings: dict[Path, dict[str, list[str]]] = {}

    def spelling(self, name: str) -> str:
        """As the disk has it. The exact form wins, and a name that nothing has stays as it is."""
        if name.isascii():
            return name
        return next(self._spellings([], name.split("/")), name)

    def _spellings(self, found: list[str], left: Sequence[str]) -> Iterator[str]:
        path = self._path / "/".join([*found, ""])
        if not left:
            with suppress(OSError):  # such as a folder that may not be entered
                yield from ["/".join(found)] if path.exists() else []
            return
        part = left[0]
        entries = [] if part.isascii() else self._listing(path).get(composed(part), [])
        for entry in sorted(entries, key=lambda entry: (entry != part, entry)) or [part]:
            yield from self._spellings([*found, entry], left[1:])

    def _listing(self, path: Path) -> dict[str, list[str]]:
        if path not in self._listings:
            self._listings[path] = {}
            with suppress(OSError):
                for entry in path.iterdir():
                    self._listings[path].setdefault(composed(entry.name), []).append(entry.name)
        return self._listings[path]
