"""The files of the gaitlib that is running: its code, and the template of a project."""

from collections.abc import Iterator
from pathlib import Path

import gaitlib

PACKAGE = Path(gaitlib.__file__).parent
TEMPLATE = "template"  # its folder in an installed package
EXAMPLE = "example"  # the study from which a user starts
PARTS = "Snakefile", "config", "notebooks"


def template_folder() -> Path:
    """Inside an installed wheel, or the checkout itself."""
    return PACKAGE / TEMPLATE if (PACKAGE / TEMPLATE).is_dir() else PACKAGE.parent


def template_files() -> dict[Path, bytes]:
    folder = template_folder()
    return {path.relative_to(folder): path.read_bytes() for part in PARTS for path in _files(folder / part)}


def code_files() -> dict[Path, bytes]:
    parts = [part for part in sorted(PACKAGE.iterdir()) if part.name != TEMPLATE]
    return {path.relative_to(PACKAGE): path.read_bytes() for part in parts for path in _files(part)}


def _files(path: Path) -> Iterator[Path]:
    """Without hidden files, and without those that Python compiles."""
    if path.name.startswith((".", "__pycache__")):
        return
    if path.is_dir():
        for inner in sorted(path.iterdir()):
            yield from _files(inner)
    elif path.is_file():
        yield path
