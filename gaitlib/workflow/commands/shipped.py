"""The files of the gaitlib that is running: its code, and the template of a project."""

import re
from collections.abc import Iterator
from pathlib import Path

import gaitlib
from gaitlib.study.config import STUDIES

PACKAGE = Path(gaitlib.__file__).parent
TEMPLATE = "template"  # its folder in an installed package
EXAMPLE = "example"  # the study from which a user starts
PARTS = "Snakefile", "config", "notebooks"
SETTINGS = "config/config.yaml", "config/published.yaml", "config/slurm/config.yaml"
NOT_OWN = rb"(?m)^(downloads|package|simulation):"  # the keys of a public or a simulated study
EMPTY_SHEET = (
    b"participant,group,condition,repeat,file,reference_file,distance_m,height_m,measured_speed_m_s\n"
)


def template_folder() -> Path:
    """Inside an installed wheel, or the checkout itself."""
    return PACKAGE / TEMPLATE if (PACKAGE / TEMPLATE).is_dir() else PACKAGE.parent


def template_files() -> dict[Path, bytes]:
    folder = template_folder()
    return {path.relative_to(folder): path.read_bytes() for part in PARTS for path in _files(folder / part)}


def public_template() -> dict[Path, bytes]:
    """A checkout may hold its user's own studies and sheets, which must not travel unseen inside another project."""
    files = template_files()
    public = [
        name.stem for name, text in files.items() if name.suffix == ".yaml" and re.search(NOT_OWN, text)
    ]
    allowed = {*map(Path, SETTINGS), STUDIES / f"{EXAMPLE}.yaml"}
    allowed |= {
        STUDIES / f"{study}.{ending}" for study in public for ending in ("yaml", "csv", "downloads.csv")
    }
    kept = {name: text for name, text in files.items() if name in allowed or name.parts[0] != "config"}
    return kept | {STUDIES / f"{EXAMPLE}.csv": EMPTY_SHEET}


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
