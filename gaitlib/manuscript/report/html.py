"""Pages from templates."""

import re
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from gaitlib.version import __version__

_TEMPLATES = Environment(
    loader=PackageLoader("gaitlib.manuscript.report"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
)
LONGEST_WORD = 20  # letters
BEFORE_A_SPREAD = re.compile(r" (?=[\[(±/]|to )")


def _unbroken_parts(cell: str) -> list[str]:
    """A cell of numbers may break only before an interval or an SD. A cell of words has no such parts."""
    is_numbers = not any(letter.isalpha() for letter in cell.replace(" to ", ""))
    return BEFORE_A_SPREAD.split(cell) if cell and is_numbers else []


def _has_long_word(cell: str) -> bool:
    """Such as a file's name, which may break anywhere rather than widen its table."""
    return any(len(word) > LONGEST_WORD for word in cell.split())


_TEMPLATES.filters.update(unbroken_parts=_unbroken_parts, has_long_word=_has_long_word)


def compile_templates() -> None:
    for name in _TEMPLATES.list_templates():
        _TEMPLATES.get_template(name)


def render(template: str, **values: Any) -> str:
    return _TEMPLATES.get_template(template).render(version=__version__, **values)
