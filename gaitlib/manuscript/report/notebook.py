"""An executed notebook as a page that needs no network."""

import base64
import copy
import html
import re

from nbconvert import HTMLExporter
from nbformat import NotebookNode

from gaitlib.manuscript.report.html import render


def notebook_title(notebook: NotebookNode) -> str:
    headings = (re.match(r"#+ (.*)", cell.source) for cell in notebook.cells if cell.cell_type == "markdown")
    return next((heading[1] for heading in headings if heading), "")


def notebook_page(notebook: NotebookNode) -> str:
    exporter = HTMLExporter(
        template_name="basic",
        exclude_input_prompt=True,
        exclude_output_prompt=True,
        exclude_anchor_links=True,
        optimistic_validation=True,  # once, not after each step
        filters={"highlight_code": _uncoloured},
    )
    notebook = copy.deepcopy(notebook)
    notebook.cells = [cell for cell in notebook.cells if "declaration" not in cell.metadata.get("tags", [])]
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = re.sub(r"\$\$(.+?)\$\$", _drawn, cell.source, flags=re.DOTALL)
    body, _ = exporter.from_notebook_node(notebook)
    return render("notebook.html", title=notebook_title(notebook), body=body)


def _uncoloured(source: str, **_: object) -> str:
    """The page has no colours for code, so parsing it would be wasted."""
    return f"<pre>{html.escape(source)}</pre>"


def _drawn(equation: re.Match[str]) -> str:
    from gaitlib.manuscript.figures.equation import equation_svg

    if (image := equation_svg(equation[1])) is None:
        return equation[0]
    source = base64.b64encode(image).decode()
    text = html.escape(" ".join(equation[1].split()))
    return f'<div class="equation"><img src="data:image/svg+xml;base64,{source}" alt="{text}"></div>'
