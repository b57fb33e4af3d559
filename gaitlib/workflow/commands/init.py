"""`gaitlib init`: a new project folder."""

from pathlib import Path

import gaitlib
from gaitlib.errors import InputError

PARTS = "Snakefile", "config", "notebooks"
IGNORED = "/.snakemake/\n/data/\n/results/\n.ipynb_checkpoints/\n"


def template_folder() -> Path:
    """Inside an installed wheel, or the checkout itself."""
    package = Path(gaitlib.__file__).parent
    return package / "template" if (package / "template").is_dir() else package.parent


def init_project(folder: Path) -> tuple[list[Path], list[Path]]:
    """The files written, and those that were there already and were left as they are."""
    if folder.exists() and not folder.is_dir():
        raise InputError(folder, "this is a file", "Name a folder.")
    template = template_folder()
    contents = {Path(".gitignore"): IGNORED.encode()}
    for part in PARTS:
        for path in sorted([template / part, *(template / part).rglob("*")]):
            name = path.relative_to(template)
            if path.is_file() and not any(piece.startswith(".") for piece in name.parts):
                contents[name] = path.read_bytes()
    written, kept = [], []
    for name, content in contents.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        try:
            with (folder / name).open("xb") as file:
                file.write(content)
            written.append(name)
        except FileExistsError:
            kept.append(name)
    (folder / "data/example").mkdir(parents=True, exist_ok=True)
    return written, kept
