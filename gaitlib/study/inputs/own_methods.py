"""The metrics and detectors that a study names, imported from the modules beside the project's notebooks."""

import ast
import copy
import importlib
import sys
import traceback
import warnings
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cache
from importlib.util import cache_from_source
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, NamedTuple

from gaitlib.errors import InputError, suggest
from gaitlib.reading.disk.checksums import sha256
from gaitlib.study.config import Study, find_project
from gaitlib.study.methods import own_name

if TYPE_CHECKING:  # a plan imports the analysis only for a study that has methods of its own
    from gaitlib.gait.contacts.own import OwnDetector
    from gaitlib.gait.metrics.own import OwnMetric

_imported: dict[Path, str] = {}  # the checksums of the modules, as they were when last imported
_searched: list[str] = []  # what has been added to sys.path


class OwnMethods(NamedTuple):
    metrics: tuple["OwnMetric", ...] = ()
    detectors: tuple["OwnDetector", ...] = ()

    def record(self) -> dict[str, dict[str, Any]]:
        """What a study's results store of them, by kind and name."""
        return {kind: {one.name: one.record() for one in own} for kind, own in self._asdict().items() if own}


def own_modules(project: Path = Path(), functions: Sequence[str] = ()) -> list[Path]:
    """Beside the notebooks or the Snakefile, or in a folder there that is a package or that is imported.

    `functions` are those that a study names. A checkout's gaitlib counts as the library.
    """
    found = _visible(project, project.glob("*.py"))
    packages = {"notebooks", *(path.parent.name for path in project.glob("*/__init__.py"))}
    searched = {"gaitlib", ""}
    while folders := {*packages, *(path.partition(".")[0] for path in functions), *imports(found)} - searched:
        searched |= folders
        found |= _visible(project, (path for folder in folders for path in (project / folder).rglob("*.py")))
    return sorted(found)


def _visible(project: Path, paths: Iterable[Path]) -> set[Path]:
    return {path for path in paths if not any(part[0] == "." for part in path.relative_to(project).parts)}


def imports(modules: Iterable[Path]) -> set[str]:
    """The top-level names that these import, anywhere in their code."""
    return {name for path in modules for name in imports_in(path.read_bytes())}


@cache
def imports_in(code: bytes) -> frozenset[str]:
    names = []
    with suppress(SyntaxError, ValueError), warnings.catch_warnings(action="ignore"):  # it may be unfinished
        for node in ast.walk(ast.parse(code)):
            if isinstance(node, ast.Import):
                names += [one.name for one in node.names]
            elif isinstance(node, ast.ImportFrom) and not node.level:
                names.append(node.module or "")
    return frozenset(name.partition(".")[0] for name in names)


def own_methods(study: Study, detector: str = "", project: Path | None = None) -> OwnMethods:
    """Those of the study's keys, and its main `detector` if that is the user's own. An edited module is read again."""
    detectors = list(dict.fromkeys([*study.detectors, *([detector] if "." in detector else [])]))
    if not study.metrics and not detectors:
        return OwnMethods()
    from gaitlib.gait.contacts.own import OwnDetector
    from gaitlib.gait.metrics.own import OwnMetric, own_metrics

    project = (project or find_project()).resolve()
    _refresh(project, [*study.metrics, *detectors])
    names = [own_name(path) for path in detectors]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(study.config_file, f"two detectors are called '{twice[0]}'", "Rename one.")
    metrics = [_function(project, study, path, OwnMetric) for path in dict.fromkeys(study.metrics)]
    return OwnMethods(
        own_metrics(study.config_file, metrics),
        tuple(_function(project, study, path, OwnDetector) for path in detectors),
    )


def own_detector(study: str, path: str) -> "OwnDetector":
    return own_methods(Study(name=study), path).detectors[0]


def _refresh(project: Path, functions: Sequence[str]) -> None:
    """Python keeps a module that it has imported, and takes one that was edited within a second for unchanged."""
    checksums = {path: sha256(path) for path in own_modules(project, functions)}
    folders = [str(project / "notebooks"), str(project)]
    if checksums == _imported and set(folders) <= set(sys.path):
        return
    files = {str(path) for path in (*_imported, *checksums)}
    for name, module in list(sys.modules.items()):
        if name != "__main__" and isinstance(module, ModuleType) and vars(module).get("__file__") in files:
            # A folder without __init__.py has no file, but would still hand out the old module.
            for stale in name, name.partition(".")[0]:
                sys.modules.pop(stale, None)
    for path in checksums:
        with suppress(OSError):
            Path(cache_from_source(str(path))).unlink()
    # They come last, so that a module of the user's never hides a library.
    sys.path[:] = [folder for folder in sys.path if folder not in _searched]
    _searched[:] = [folder for folder in folders if folder not in sys.path]
    sys.path.extend(_searched)
    importlib.invalidate_caches()
    _imported.clear()
    _imported.update(checksums)


def _function(project: Path, study: Study, path: str, kind: Any) -> Any:
    module_name, _, name = path.rpartition(".")
    module = _module(project, study, module_name)
    if not isinstance(found := getattr(module, name, None), kind):
        if found is not None:
            cause, remedy = f"{path} is not a {kind.kind}", f"Write @gaitlib.{kind.kind} above its `def`."
            raise InputError(study.config_file, cause, remedy)
        known = [other for other, value in vars(module).items() if isinstance(value, kind)]
        remedy = suggest(name, known) if known else f"Define it there, under @gaitlib.{kind.kind}."
        raise InputError(study.config_file, f"{module_name} has no {kind.kind} '{name}'", remedy)
    named = copy.copy(found)  # as the study calls it, which matters where one function makes several
    named.name, named.path = name, path
    named.check_name()
    return named


def _module(project: Path, study: Study, name: str) -> ModuleType:
    first = name.partition(".")[0]
    files = [
        file for folder in (project / "notebooks", project) if (file := folder / f"{first}.py").is_file()
    ]
    if len(files) > 1:
        cause = f"there is a {first}.py both beside the notebooks and beside the Snakefile"
        raise InputError(study.config_file, cause, "Remove or rename one.")
    # Even a command that only looks imports them, and it must write nothing into the project.
    usual, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        if (
            files
            and Path(getattr(importlib.import_module(first), "__file__", "") or "").resolve()
            != files[0].resolve()
        ):
            raise InputError(files[0].name, "Python already has a module of this name", "Rename the file.")
        return importlib.import_module(name)
    except (Exception, SystemExit) as error:
        if isinstance(error, ModuleNotFoundError) and error.name in (name, first):
            known = [path.stem for path in _imported]
            nearest = f" {suggest(name, known)}" if known else ""
            remedy = f"Put {name.replace('.', '/')}.py beside the notebooks.{nearest}"
            raise InputError(study.config_file, f"there is no module '{name}'", remedy) from None
        raise _import_error(project, name, error) from error
    finally:
        sys.dont_write_bytecode = usual


def _import_error(project: Path, name: str, error: BaseException) -> InputError:
    places = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
    if isinstance(error, SyntaxError):
        places.append((error.filename or "", error.lineno))
    own = [
        f"{Path(file).relative_to(project)}, line {line}" for file, line in places if Path(file) in _imported
    ]
    if isinstance(error, InputError):
        return InputError(own[-1] if own else error.source, error.cause, error.remedy)
    remedy = (
        "Install it in the Python that runs gaitlib."
        if isinstance(error, ModuleNotFoundError)
        else "Correct it."
    )
    detail = error.msg if isinstance(error, SyntaxError) else error
    return InputError(
        own[-1] if own else name, f"importing it fails with {type(error).__name__}: {detail}", remedy
    )
