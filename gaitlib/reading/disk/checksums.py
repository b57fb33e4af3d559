"""Files known by their content, whatever their dates say."""

import hashlib
import json
import time
from contextlib import suppress
from pathlib import Path

from gaitlib.reading.disk.atomic import write_text

SETTLED_NS = 2 * 10**9  # a file written again within one tick of a coarse clock keeps its times


def checksum(path: Path) -> str:
    try:
        return sha256(path)
    except FileNotFoundError:
        return "missing"
    except OSError:
        return "unreadable"


class Checksums:
    """Remembers each checksum until the file's change time moves, which no copy or `touch` can set back."""

    def __init__(self, store: Path) -> None:
        self._store = store
        self._has_news = False
        self._known: dict[str, list[str]] = {}  # by path: the file's state, and its checksum then
        with suppress(OSError, ValueError):
            self._known = json.loads(store.read_bytes())

    def __call__(self, path: Path) -> str:
        try:
            status = path.stat()
        except OSError:
            return checksum(path)
        state = f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns} {status.st_ino}"
        known_state, found = self._known.get(str(path), ["", ""])
        if known_state == state:
            return found
        is_settled = time.time_ns() - status.st_ctime_ns > SETTLED_NS
        found = checksum(path)
        if is_settled and found != "unreadable":
            self._known[str(path)] = [state, found]
            self._has_news = True
        return found

    def save(self) -> None:
        if self._has_news:
            with suppress(OSError):  # they only save time
                write_text(self._store, json.dumps(self._known))
            self._has_news = False


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
