"""An executed notebook as a page that needs no network."""

from nbconvert import HTMLExporter
from nbformat import NotebookNode

from gaitlib.report.html import render


def notebook_page(notebook: NotebookNode) -> str:
    exporter = HTMLExporter(
        template_name="basic",
        exclude_input_prompt=True,
        exclude_output_prompt=True,
        exclude_anchor_links=True,
    )
    title = notebook.cells[0].source.partition("\n")[0].lstrip("# ")
    return render("notebook.html", title=title, body=exporter.from_notebook_node(notebook)[0])
