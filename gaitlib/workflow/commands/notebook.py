"""`gaitlib notebook NAME`: a working notebook for a question of one's own."""

import re
from pathlib import Path

from gaitlib.errors import InputError
from gaitlib.study.config import find_project
from gaitlib.workflow.notebooks.declaration import NAME

TEMPLATE = Path(__file__).with_name("template.ipynb")


def add_notebook(name: str) -> Path:
    name = name.removesuffix(".ipynb")
    if not re.fullmatch(NAME, name):
        raise InputError(name, "a notebook cannot have this name", "Use letters, digits, _ and -.")
    path = find_project() / "notebooks" / f"{name}.ipynb"
    path.parent.mkdir(exist_ok=True)
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(TEMPLATE.read_text(encoding="utf-8").replace("NAME", name))
    except FileExistsError:
        raise InputError(path, "it exists already", "Choose another name.") from None
    return path
