"""The installed libraries that a project needs: gaitlib's, those of the project's own code, and all of theirs."""

import json
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, distribution, packages_distributions
from pathlib import Path
from typing import NamedTuple

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from gaitlib.errors import InputError
from gaitlib.study.config import CONFIG, STUDIES, read_yaml
from gaitlib.study.inputs.own_methods import imports_in, own_modules
from gaitlib.workflow.commands.shipped import template_files

NOT_PINNED = {"gaitlib", "pip"}  # the first comes as a wheel, and the second with Python
NAMING_FUNCTIONS = "metrics", "detectors", "methods", "variants"  # keys of a study or of the config
EXTRA = r'extra == "[^"]*"'
Condition = frozenset[str]  # markers, such as sys_platform == "darwin", that must all hold


class Installed(NamedTuple):
    version: str
    requires: list[str]
    is_from_source: bool  # from a folder or a repository, so an index may have other code under its name


class Needed(NamedTuple):
    lines: list[str]  # of a requirements file
    doubts: list[str]


@cache
def installed(name: str) -> Installed | None:
    try:
        found = distribution(name)
    except PackageNotFoundError:
        return None
    origin = json.loads(found.read_text("direct_url.json") or "{}")
    is_condas = (found.read_text("INSTALLER") or "").strip() == "conda"  # it builds every package in a folder
    is_from_source = not is_condas and not {"dir_info", "vcs_info"}.isdisjoint(origin)
    return Installed(found.version.partition("+")[0], found.requires or [], is_from_source)


def needed_by(project: Path) -> Needed:
    own, missing = own_libraries(project)
    needed = pinned(frozenset({"gaitlib", *own}))
    doubts = [
        f"the project imports {name}, which is not installed and so is not recorded" for name in missing
    ]
    return Needed(needed.lines, [*doubts, *needed.doubts])


def own_libraries(project: Path) -> tuple[set[str], list[str]]:
    """Those that the project's own code imports, and the imported modules that no installed library has."""
    modules = _foreign_modules(project)
    owners = packages_distributions() if modules else {}  # it is slow
    return {name for module in modules for name in owners.get(module, ())}, sorted(modules - owners.keys())


@cache
def pinned(roots: frozenset[str]) -> Needed:
    """A library that only some platforms need keeps that condition, and hands it on to what it needs."""
    conditions: dict[tuple[str, str], list[Condition]] = {}  # by library and extra; any one of them suffices
    libraries: dict[str, Installed] = {}
    doubts = set()
    pending = [(Requirement(name), Condition()) for name in sorted(roots)]
    while pending:
        wanted, condition = pending.pop()
        name = canonicalize_name(wanted.name)
        if (found := installed(name)) is None:
            doubts.add(f"{name} is needed but not installed, so its version is not recorded")
            continue
        libraries[name] = found
        if not wanted.specifier.contains(found.version, prereleases=True):
            doubts.add(
                f"{name} is {found.version}, but a library needs {wanted.specifier}; pip will refuse that"
            )
        for extra in "", *wanted.extras:
            known = conditions.setdefault((name, extra), [])
            if not any(other <= condition for other in known):
                known.append(condition)
                pending += [(one, condition | own) for one, own in _requirements(found, extra)]

    lines = []
    for library in sorted(libraries.keys() - NOT_PINNED):
        found = libraries[library]
        line = f"{library}=={found.version}{_marker(conditions[library, ''])}"
        if found.is_from_source:
            doubts.add(f"{library} was installed from a folder or a repository, so hand that over too")
            line = f"# {line} was installed from a folder or a repository. Install it from there."
        lines.append(line)
    return Needed(lines, sorted(doubts))


def _requirements(library: Installed, extra: str) -> Iterator[tuple[Requirement, Condition]]:
    """Those that apply on this computer, each with its marker but for the part that names the extra."""
    for wanted in (Requirement(line) for line in library.requires if extra or "extra ==" not in line):
        if wanted.marker is None:
            yield wanted, Condition()
        elif wanted.marker.evaluate({"extra": extra}):
            marker = re.sub(f" and {EXTRA}$|^{EXTRA} and ", "", str(wanted.marker))
            yield wanted, Condition(() if "extra" in marker else [marker])


def _marker(conditions: list[Condition]) -> str:
    def joined(word: str, markers: Iterable[str]) -> str:
        first, *others = ordered = sorted(markers)
        return f" {word} ".join(f"({marker})" for marker in ordered) if others else first

    if not all(conditions):
        return ""
    widest = [one for one in conditions if not any(other < one for other in conditions)]
    return " ; " + joined("or", (joined("and", one) for one in widest))


def _foreign_modules(project: Path) -> set[str]:
    """The top-level names that the project's modules and notebooks import, or its studies take functions from."""
    found, template = _named_modules(project), template_files()
    notebooks, read = set(project.glob("notebooks/*.ipynb")), set[Path]()

    def counts(path: Path) -> bool:
        """gaitlib's own notebooks need nothing more, and its example modules count only once they are used."""
        is_used = path.suffix == ".py" and path.stem in found
        return is_used or path.read_bytes() != template.get(path.relative_to(project))

    while due := set(filter(counts, {*(modules := own_modules(project, sorted(found))), *notebooks} - read)):
        read |= due
        for path in due:
            code = path.read_bytes()
            found.update(*map(imports_in, _cells(code) if path in notebooks else [code]))
    own = {part.removesuffix(".py") for path in modules for part in path.relative_to(project).parts}
    return found - own - sys.stdlib_module_names - {"gaitlib"}


def _named_modules(project: Path) -> set[str]:
    names = set()
    for path in project / CONFIG, *project.glob(f"{STUDIES}/*.yaml"):
        with suppress(InputError):  # a build says what is wrong with it
            values = read_yaml(path)
            named = repr([values.get(key) for key in NAMING_FUNCTIONS])
            names.update(re.findall(r"'([^\W\d]\w*)\.[\w.]+'(?!:)", named))
    return names


def _cells(notebook: bytes) -> list[bytes]:
    """The code of each, with Python's `pass` in place of a line such as %matplotlib inline."""
    with suppress(ValueError, KeyError, TypeError):  # it may be damaged
        cells = [
            "".join(one["source"]) for one in json.loads(notebook)["cells"] if one["cell_type"] == "code"
        ]
        return [re.sub(r"(?m)^([ \t]*)(%+[a-z]|![^=]).*", r"\1pass", code).encode() for code in cells]
    return []
