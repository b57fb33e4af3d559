"""An executed notebook as a page that needs no network."""

import base64
import copy
import html
import re
import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from typing import Any

from jinja2 import pass_context
from nbconvert import HTMLExporter
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from nbformat import NotebookNode

from gaitlib.manuscript.report.html import render


def notebook_title(notebook: NotebookNode) -> str:
    headings = (re.match(r"#+ (.*)", cell.source) for cell in notebook.cells if cell.cell_type == "markdown")
    title = next((heading[1] for heading in headings if heading), "")
    return re.sub(r"\$(\S|\S.*?\S)\$", _in_letters, title)


def notebook_page(notebook: NotebookNode, back: Mapping[str, str] | None = None) -> str:
    """`back` holds the links at its top, by their words."""
    notebook = copy.deepcopy(notebook)
    notebook.cells = [cell for cell in notebook.cells if "declaration" not in cell.metadata.get("tags", [])]
    for cell in notebook.cells:
        for shown in (output.get("data", {}) for output in cell.get("outputs", [])):
            if "text/latex" in shown:  # which nbconvert would leave to a script from the network
                shown.setdefault("text/markdown", shown["text/latex"])
    body, _ = _exporter().from_notebook_node(notebook)
    return render("notebook.html", title=notebook_title(notebook), body=body, back=back or {})


@cache
def _exporter() -> HTMLExporter:
    return HTMLExporter(
        template_name="basic",
        exclude_input_prompt=True,
        exclude_output_prompt=True,
        exclude_anchor_links=True,
        optimistic_validation=True,  # once, not after each step
        filters={"highlight_code": _uncoloured, "markdown2html": _with_equations},
    )


def _uncoloured(source: str, **_: object) -> str:
    """The page has no colours for code, so parsing it would be wasted."""
    return f"<pre>{html.escape(source)}</pre>"


@pass_context
def _with_equations(context: Any, markdown: str) -> str:
    attachments = context.get("cell", {}).get("attachments", {})
    renderer = _DrawingRenderer(escape=False, exclude_anchor_links=True, attachments=attachments)
    return MarkdownWithMath(renderer=renderer).render(markdown)


class _DrawingRenderer(IPythonRenderer):
    """Jupyter's own parser tells what is an equation, so a dollar sign in code stays as it is."""

    def inline_math(self, body: str) -> str:
        return _drawn(body, is_inline=True) if body.strip() else super().inline_math(body)

    def block_math(self, body: str) -> str:
        return _drawn(body, is_inline=False)

    def latex_environment(self, name: str, body: str) -> str:
        return self.block_math(rf"\begin{{{name}}}{body}\end{{{name}}}")


def _drawn(latex: str, is_inline: bool) -> str:
    from gaitlib.manuscript.figures.equation import DISPLAY_PT, INLINE_PT, draw_equation

    drawing = draw_equation(latex, INLINE_PT if is_inline else DISPLAY_PT)
    image = base64.b64encode(drawing.svg).decode() if drawing else ""
    about = {"latex": " ".join(latex.split()), "is_inline": is_inline}
    return render("equation.html", image=image, drawing=drawing, **about)


def _in_letters(equation: re.Match[str]) -> str:
    """A title is plain text, in which $\\alpha_{max}$ is α_max."""
    return re.sub(r"[{}]", "", re.sub(r"\\(?:var)?([A-Za-z]+|.)(\{)?", _letter, equation[1]))


def _letter(command: re.Match[str]) -> str:
    name = command[1].replace("ambda", "amda")  # as Unicode spells it
    with suppress(KeyError):
        return unicodedata.lookup(f"GREEK {'CAPITAL' if name.istitle() else 'SMALL'} LETTER {name}")
    return "" if command[2] else name
