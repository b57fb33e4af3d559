"""A notebook's link to its project: the studies it reads, and the tables, figures and claims it shows."""

import json
from pathlib import Path
from typing import Any

from IPython.display import HTML, Image, display
from matplotlib.figure import Figure

from gaitlib.errors import InputError
from gaitlib.figures import style as figures
from gaitlib.figures.table import table_figure
from gaitlib.files.atomic import write_text
from gaitlib.report.html import render
from gaitlib.studies.config import Style, find_project, load_config, read_yaml
from gaitlib.studies.results import StudyResults
from gaitlib.studies.selection import Example
from gaitlib.tables.latex import to_latex
from gaitlib.tables.spreadsheet import write_csv
from gaitlib.tables.table import Table
from gaitlib.tables.word import write_docx
from gaitlib.workflow.catalogue import BY_NAME

DISPLAY_DPI = 130


class Page:
    """Without `out_dir` nothing is written. Without `studies` it takes the built ones that suit the notebook."""

    def __init__(
        self, name: str, studies: list[str] | None, style: dict[str, Any] | None, out_dir: str | None
    ) -> None:
        self.project, self.question = find_project(), BY_NAME[name]
        self.out_dir = Path(out_dir) if out_dir else None
        paths = [
            self.project / "results/studies" / study / "results.nc" for study in studies or self._built()
        ]
        self.studies = [StudyResults(path) for path in paths]
        self.study = self.studies[0]
        self.published = read_yaml(self.project / "config/published.yaml").get(name, {})
        self.style = Style(**style) if style else load_config(self.project).style
        figures.use_style(self.style)
        self._index: dict[str, Any] = {
            "name": name,
            "studies": [s.name for s in self.studies],
            "items": [],
            "claims": [],
        }

    def table(self, name: str, table: Table) -> None:
        printed = table.cells.to_csv()
        labels = [s.label for s in self.studies if s.label in printed or self.question.per_study]
        table.caption += f" Data: {'; '.join(['published'] * ('published' in printed) + labels) or 'none'}."
        display(HTML(render("table.html", table=table.as_dict())))
        if self.out_dir:
            stem = self.out_dir / "tables" / name
            write_csv(stem.with_suffix(".csv"), table.cells if table.numbers is None else table.numbers)
            label = f"{self.study.name}-{name}" if self.question.per_study else name
            write_text(stem.with_suffix(".tex"), to_latex(table, label, self.style.page_width_mm))
            write_docx(stem.with_suffix(".docx"), table)
            if not self.question.per_study:
                figures.save_figure(table_figure(table), self.out_dir / "figures" / name)
        self._record("items", {"kind": "table", "name": name, **table.as_dict()})

    def figure(
        self, name: str, figure: Figure, caption: str, *sources: StudyResults | Example | None
    ) -> None:
        """`sources` are the studies or walks that it shows; by default, all of the page's studies."""
        shown = [source.study if isinstance(source, Example) else source for source in sources if source]
        data = "; ".join(dict.fromkeys(study.label for study in shown or self.studies))
        figures.stamp(figure, data)
        image = (
            figures.save_figure(figure, self.out_dir / "figures" / name)
            if self.out_dir
            else figures.render(figure)
        )
        item = {"caption": f"{caption} Data: {data}.", "width": round(figure.get_figwidth() * DISPLAY_DPI)}
        display(Image(image, width=item["width"], alt=name), HTML(render("caption.html", **item)))
        self._record("items", {"kind": "figure", "name": name, **item})

    def claims(self, rows: list[dict[str, Any]]) -> None:
        display(HTML(render("table.html", table=Table.of("Claims and verdicts.", rows).as_dict())))
        self._record("claims", *rows)

    def _record(self, kind: str, *entries: dict[str, Any]) -> None:
        self._index[kind] += entries
        if self.out_dir:
            write_text(self.out_dir / "notebooks" / f"{self.question.name}.json", json.dumps(self._index))

    def _built(self) -> list[str]:
        indexes = sorted(
            self.project.glob(self.question.listing("*")), key=lambda path: ("simulated" in str(path), path)
        )
        if not indexes:
            raise InputError(
                self.project, "no results suit this notebook yet", "Run `snakemake --cores 8` first."
            )
        return json.loads(indexes[0].read_bytes())["studies"]
