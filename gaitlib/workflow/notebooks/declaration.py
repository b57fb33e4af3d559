"""What a notebook's tagged cells say without being run: the studies it suits, what it writes, and its parameters."""

import ast
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from types import GenericAlias
from typing import Any, NamedTuple

from pydantic import TypeAdapter, ValidationError

from gaitlib.errors import InputError, suggest
from gaitlib.study.schema import Names, Strict, validated

TABLE_ENDINGS = ("csv", "tex", "docx")
FIGURE_ENDINGS = ("png", "pdf")
NAME = r"[A-Za-z0-9][A-Za-z0-9_-]*"
# The workflow sets these variables for a kernel.
RUNNING = "GAITLIB_NOTEBOOK"  # so that a copy of a notebook writes under its own name
RENDERINGS = "GAITLIB_RENDERINGS"  # where its last run's figures are kept, and for which code
SET_BY_WORKFLOW = ("studies", "style", "out_dir")
FEATURES = {
    "reference": "a reference or marker file",
    "markers": "optical markers",
    "walkway": "a walkway's export",
    "repeats": "two people or more with repeats",
    "retest": "visits named under `retest`",
    "speeds": "conditions that name speeds",
    "standard_speed": "the key standard_speed_m_s",
    "conditions": "two conditions or more",
    "groups": "two groups or more",
    "visits": "two visits or more",
    "scores": "clinical scores",
    "activities": "a column known_activity",
    "freezes": "labelled freezes",
    "own": "the user's own data",
    "variants": "the key variants",
}


class Question(NamedTuple):
    """`notebooks/<name>.ipynb`."""

    name: str
    per_study: bool  # or once, on all the studies that it suits
    tables: list[str]
    figures: list[str]
    suits: Sequence[str] = ()  # a study needs each of these; one may read "groups or visits"
    optional: Sequence[str] = ()  # tables and figures that not every study gives
    documents: Sequence[str] = ()  # further files beside the tables

    @property
    def rule(self) -> str:
        return f"run_{self.name.replace('-', '_')}"

    @property
    def reads_variants(self) -> bool:
        return any("variants" in need.split(" or ") for need in self.suits)

    def suited_by(self, features: set[str]) -> bool:
        return all(features & set(need.split(" or ")) for need in self.suits)

    def folder(self, kind: str, study: str = "{study}") -> str:
        return f"results/{kind}/{study}" if self.per_study else f"results/{kind}"

    def listing(self, study: str = "{study}") -> str:
        """The list of its tables and figures, from which the report is made."""
        return f"{self.folder('notebooks', study)}/{self.name}.json"

    def outputs(self, study: str = "{study}") -> list[str]:
        return [
            *(self.listing(study).removesuffix("json") + ending for ending in ("json", "ipynb", "html")),
            *self.files(self.tables, self.figures, study),
            *(f"{self.folder('tables', study)}/{name}" for name in self.documents),
        ]

    def optional_outputs(self, study: str) -> list[str]:
        return self.files(self.optional, self.optional, study)

    def files(self, tables: Sequence[str], figures: Sequence[str], study: str) -> list[str]:
        def paths(kind: str, names: Iterable[str], endings: Sequence[str]) -> list[str]:
            return [f"{self.folder(kind, study)}/{name}.{ending}" for name in names for ending in endings]

        drawn = figures if self.per_study else [*figures, *tables]  # a manuscript's tables are drawn too
        return paths("tables", tables, TABLE_ENDINGS) + paths("figures", dict.fromkeys(drawn), FIGURE_ENDINGS)


class Declaration(Strict):
    per_study: bool = True
    suits: Names = []
    writes_tables: Names = []
    writes_figures: Names = []
    may_write: Names = []
    writes_documents: Names = []


def tagged_values(path: Path, tag: str) -> dict[str, Any] | None:
    """The assignments in the cells with this tag, which are read without running them. None without such a cell."""
    cells = json.loads(path.read_bytes())["cells"]
    sources = ["".join(cell["source"]) for cell in cells if tag in cell["metadata"].get("tags", [])]
    if not sources:
        return None
    values = {}
    try:
        for line in ast.parse("\n".join(sources)).body:
            if isinstance(line, ast.Assign | ast.AnnAssign) and line.value:
                target = line.targets[0] if isinstance(line, ast.Assign) else line.target
                values[ast.unparse(target)] = ast.literal_eval(line.value)
    except (SyntaxError, ValueError):
        remedy = "Keep only lines like name = 1.5 or name = ['a'] in it."
        raise InputError(path, f"its cell tagged `{tag}` cannot be read", remedy) from None
    return values


def declared(path: Path) -> Question | None:
    """None for a notebook that declares nothing, and for a file that is no notebook."""
    if b'"declaration"' not in path.read_bytes():
        return None
    try:
        values = tagged_values(path, "declaration")
    except (json.JSONDecodeError, KeyError, UnicodeError):
        raise InputError(
            path, "the notebook is damaged", "Open it in JupyterLab and save it, or restore it."
        ) from None
    if values is None:
        return None
    own = validated(Declaration, values, path)
    _check_names(path, own)
    return Question(
        path.stem,
        own.per_study,
        tables=own.writes_tables,
        figures=own.writes_figures,
        suits=own.suits,
        optional=own.may_write,
        documents=own.writes_documents,
    )


def _check_names(path: Path, own: Declaration) -> None:
    if not re.fullmatch(NAME, path.stem):
        raise InputError(path, f"{path.stem!r} cannot name a result", "Use letters, digits, _ and -.")
    for name in [*own.writes_tables, *own.writes_figures, *own.may_write, *own.writes_documents]:
        if not re.fullmatch(rf"{NAME}(\.{NAME})*", name):
            raise InputError(
                path, f"{name!r} cannot name a result", "Use letters, digits, _, - and single dots."
            )
    for need in own.suits:
        for feature in need.split(" or "):
            if feature not in FEATURES:
                raise InputError(path, f"no study can have '{feature}'", suggest(feature, FEATURES))


def notebook_defaults(path: Path) -> dict[str, Any]:
    """The assignments in the cell tagged `parameters`."""
    return tagged_values(path, "parameters") or {}


def checked_parameters(path: Path, parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Each in the type of its default, as `--config` gives text. papermill would ignore a misspelt one."""
    defaults = {name: value for name, value in notebook_defaults(path).items() if name not in SET_BY_WORKFLOW}
    checked = {}
    for name, value in parameters.items():
        if name not in defaults:
            remedy = suggest(name, defaults) if defaults else "It has none to set."
            raise InputError(path, f"there is no parameter '{name}'", remedy)
        try:
            checked[name] = TypeAdapter(_type_of(defaults[name])).validate_python(value)
        except ValidationError:
            remedy = f"Its default is {defaults[name]!r}."
            raise InputError(path, f"'{name}' cannot be {value!r}", remedy) from None
    return checked


def _type_of(default: Any) -> Any:
    if isinstance(default, list) and default:
        return GenericAlias(list, type(default[0]))
    return Any if default is None else type(default)
