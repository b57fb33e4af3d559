"""What a job's result rests on besides its settings: the code, the libraries and the content of files."""

import hashlib
import platform
import re
from collections.abc import Callable, Iterable
from functools import cache
from importlib.metadata import PackageNotFoundError, packages_distributions, requires, version
from pathlib import Path

from gaitlib.reading.disk.checksums import sha256
from gaitlib.study.config import STUDIES, Study
from gaitlib.study.inputs.fetch import downloads
from gaitlib.study.inputs.own_methods import imports
from gaitlib.study.sheet.reader import Trial, sheet_path
from gaitlib.study.sheet.trial import input_checksums

PUBLISHED = Path("config/published.yaml")
LIBRARY = Path(__file__).parent.parent
# Everything else counts, so that a new module cannot be forgotten. A test holds that measuring imports none of these.
AFTER_MEASURING = {"statistics", "study/results", "manuscript", "compat/papers"}
AFTER_MEASURING |= {"workflow/jobs", "workflow/notebooks", "workflow/explorer", "workflow/commands"}
NO_CODE = {"template"}
CHANGE_NO_RESULT = {
    "pip",
    "jupyterlab",
    "ipywidgets",
    "anywidget",
    "snakemake",
    "psutil",
    "requests",
    "tenacity",
    "lazy-loader",
    "tqdm",
    "packaging",
    "ipykernel",
    "jupyter-client",
    "traitlets",
}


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
    libraries = {name: found for name, found in library_versions().items() if name not in CHANGE_NO_RESULT}
    checksums = []
    for path in sorted(LIBRARY.rglob("*")):
        name = path.relative_to(LIBRARY)
        is_hidden = any(part.startswith((".", "__pycache__")) for part in name.parts)
        if path.is_file() and not is_hidden and not any(map(name.is_relative_to, skipped)):
            checksums.append((name.as_posix(), sha256(path)))
    return digest(libraries, checksums)


class Contents:
    """Digests of a project's files, counted from the working directory."""

    def __init__(self, checksum: Callable[[Path], str]) -> None:
        self._checksum = checksum

    def of(self, paths: Iterable[Path]) -> str:
        return digest([(str(path), self._checksum(path)) for path in paths])

    def of_sheet(self, study: Study) -> str:
        return self.of([sheet_path(Path(), study)])

    def of_downloads(self, study: Study) -> str:
        return self.of([STUDIES / study.downloads]) if study.downloads else ""

    def of_trials(self, study: Study, trials: Iterable[Trial]) -> str:
        """A downloaded file is known by its table."""
        fetched = {file.path for file in downloads(study)} if study.downloads else set()
        own = [trial for trial in trials if not fetched.issuperset(trial.files)]
        return digest([input_checksums(study, trial, self._checksum) for trial in own])


def recipes() -> list[Path]:
    return [Path("Snakefile"), PUBLISHED, *sorted(Path("notebooks").glob("*.ipynb"))]


_distributions = cache(packages_distributions)


def imported_libraries(modules: Iterable[Path]) -> dict[str, str]:
    """The version of each installed library that these modules import."""
    owners = _distributions()
    return {
        name: _version(name)
        for name in sorted({one for name in imports(modules) for one in owners.get(name, ())})
    }
