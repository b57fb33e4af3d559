"""What a job's result rests on besides its settings: the code, the libraries and the content of files."""

import hashlib
import platform
import re
from functools import cache
from importlib.metadata import PackageNotFoundError, requires, version
from pathlib import Path

LIBRARY = Path(__file__).parent.parent
# Everything else counts, so that a new module cannot be forgotten. A test holds that measuring imports none of these.
AFTER_MEASURING = {"statistics", "toolkit", "studies", "tables", "sources", "figures", "report", "notebook"}
AFTER_MEASURING |= {"explorer", "commands", "legacy", "cli.py"}
NO_CODE = {"template"}
CHANGE_NO_RESULT = {"pip", "jupyterlab", "ipywidgets", "snakemake", "psutil", "requests", "tqdm"}


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


@cache
def library_versions() -> dict[str, str]:
    names = [re.split(r"[^\w.-]", line)[0] for line in requires("gaitlib") or () if "extra ==" not in line]
    return {"python": platform.python_version()} | {name: _version(name) for name in names if name != "pip"}


def _version(name: str) -> str:
    try:
        return version(name)
    except PackageNotFoundError:
        return "not installed"


@cache
def code_digest(stage: str) -> str:
    """Changes when a library does, or the code: "all" of it, or all that runs before a trial is measured."""
    skipped = NO_CODE if stage == "all" else NO_CODE | AFTER_MEASURING
    files = {path.relative_to(LIBRARY): path for path in sorted(LIBRARY.rglob("*")) if path.is_file()}
    return digest(
        {name: found for name, found in library_versions().items() if name not in CHANGE_NO_RESULT},
        [
            (name.as_posix(), hashlib.sha256(path.read_bytes()).hexdigest())
            for name, path in files.items()
            if name.parts[0] not in skipped
            and not any(part.startswith((".", "__pycache__")) for part in name.parts)
        ],
    )
