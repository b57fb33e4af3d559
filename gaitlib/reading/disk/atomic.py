"""Writes that either finish or leave the old file as it was."""

import hashlib
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A hidden file beside `path` that takes its place if the block ends without an error."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name[:100]}.{os.getpid()}.partial")
    try:
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as partial:
        partial.write_text(text, encoding="utf-8", errors="replace", newline="")


def file_name(text: str) -> str:
    """A name that is safe in any file system, shell and URL, and distinct for distinct texts."""
    safe = re.sub(r"[^A-Za-z0-9_.-]+", "_", text).strip("_.-")[:60]
    if text and text == safe.lower():
        return text
    return f"{safe or 'name'}-{hashlib.sha256(text.encode(errors='replace')).hexdigest()[:8]}"
