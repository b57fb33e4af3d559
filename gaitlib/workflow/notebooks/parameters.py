"""A notebook's parameters. papermill would accept a misspelt one and ignore it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from gaitlib.errors import InputError, suggest
from gaitlib.workflow.notebooks.declaration import tagged_values

SET_BY_WORKFLOW = ("studies", "style", "out_dir")


def notebook_defaults(path: Path) -> dict[str, Any]:
    """The assignments in the cell tagged `parameters`."""
    return tagged_values(path, "parameters") or {}


def checked_parameters(path: Path, parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Each in the type of its default, as `--config` hands numbers over as text."""
    defaults = {name: value for name, value in notebook_defaults(path).items() if name not in SET_BY_WORKFLOW}
    checked = {}
    for name, value in parameters.items():
        if name not in defaults:
            remedy = suggest(name, defaults) if defaults else "It has none to set."
            raise InputError(path, f"there is no parameter '{name}'", remedy)
        try:
            kind: Any = Any if defaults[name] is None else type(defaults[name])
            kind = list[type(defaults[name][0])] if kind is list and defaults[name] else kind  # type: ignore[misc]
            checked[name] = TypeAdapter(kind).validate_python(value)
        except ValidationError:
            raise InputError(
                path, f"'{name}' cannot be {value!r}", f"Its default is {defaults[name]!r}."
            ) from None
    return checked
