"""A notebook's parameters. papermill would accept a misspelt one and ignore it."""

import ast
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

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


def check_parameters(path: Path, parameters: Mapping[str, Any]) -> None:
    defaults = {name: value for name, value in notebook_defaults(path).items() if name not in SET_BY_WORKFLOW}
    for name, value in parameters.items():
        if name not in defaults:
            remedy = suggest(name, defaults) if defaults else "It has none to set."
            raise InputError(path, f"there is no parameter '{name}'", remedy)
        if isinstance(defaults[name], int | float) and not isinstance(value, int | float):
            raise InputError(
                path, f"'{name}' cannot be {value!r}", f"Give a number, such as {defaults[name]}."
            )
