"""Pages from templates."""

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from gaitlib.version import __version__

_TEMPLATES = Environment(
    loader=PackageLoader("gaitlib.manuscript.report"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
)


def render(template: str, **values: Any) -> str:
    return _TEMPLATES.get_template(template).render(version=__version__, **values)
