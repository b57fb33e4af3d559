"""A notebook's parameters. papermill would accept a misspelt one and ignore it."""

import ast
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from gaitlib.errors import InputError, suggest

SET_BY_WORKFLOW = ("studies", "style", "out_dir")


def notebook_defaults(path: Path) -> dict[str, Any]:
    """The assignments in the cell tagged `parameters`."""
    cells = json.loads(path.read_bytes())["cells"]
    source = "".join(
        line for cell in cells if "parameters" in cell["metadata"].get("tags", []) for line in cell["source"]
    )
    assignments = (node for node in ast.parse(source).body if isinstance(node, ast.Assign))
    return {ast.unparse(node.targets[0]): ast.literal_eval(node.value) for node in assignments}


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
            checked[name] = TypeAdapter(kind).validate_python(value)
        except ValidationError:
            raise InputError(
                path, f"'{name}' cannot be {value!r}", f"Its default is {defaults[name]!r}."
            ) from None
    return checked
