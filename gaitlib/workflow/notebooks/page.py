"""A notebook's link to its project: the studies it reads, and the tables, figures and claims it shows."""

import json
import os
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr
from IPython.display import HTML, Image, display
from matplotlib.figure import Figure

from gaitlib.errors import InputError, InputWarning
from gaitlib.manuscript.figures.fonts import font_warnings
from gaitlib.manuscript.figures.reuse import Renderings
from gaitlib.manuscript.figures.settings import apply_to_all_plots, restyle_words
from gaitlib.manuscript.figures.style import (
    EMPTY,
    Plot,
    letter_panels,
    nothing_to_show,
    panels,
    render_each,
    stamp,
    use_style,
    write_images,
)
from gaitlib.manuscript.figures.table import table_figure
from gaitlib.manuscript.papers import choosing
from gaitlib.manuscript.papers.claims import UNSHOWN
from gaitlib.manuscript.report import html
from gaitlib.manuscript.tables.glossary import explained
from gaitlib.manuscript.tables.latex import to_latex
from gaitlib.manuscript.tables.layout import text_sizes_pt
from gaitlib.manuscript.tables.notes import own_methods_notes
from gaitlib.manuscript.tables.spreadsheet import write_csv
from gaitlib.manuscript.tables.table import Table, as_list
from gaitlib.manuscript.tables.word import write_docx
from gaitlib.reading.disk.atomic import write_text
from gaitlib.study.config import Style, find_project, load_config, read_yaml
from gaitlib.study.results.dataset import load_pairs
from gaitlib.study.results.remeasure import remeasured
from gaitlib.study.results.samples import Sample, samples
from gaitlib.study.results.selection import Example, example_walk, named_walk
from gaitlib.study.results.stored import StudyResults
from gaitlib.workflow.notebooks.declaration import RENDERINGS, RUNNING, Question
from gaitlib.workflow.notebooks.discovery import find_question
from gaitlib.workflow.notebooks.example import ExampleWalk, open_example
from gaitlib.workflow.notebooks.sources import data_name, mark_figure, marked_table, users_table

DISPLAY_DPI = 130
Source = StudyResults | Example | ExampleWalk | Sample | None


class Page:
    """Without `out_dir` nothing is written. Without `studies` it takes the built ones that suit the notebook.

    Its studies have values only for the trials that are in the analysis. With `out_dir`, all plots from now on have
    the project's style, whatever matplotlib's settings were before.

    >>> page = gaitlib.Page("my_question", studies, style, out_dir)  # doctest: +SKIP
    >>> page.table("cadence", gaitlib.load_study(page.study).cadence.mean("repeat"), "Cadence.")  # doctest: +SKIP
    """

    def __init__(
        self,
        name: str,
        studies: list[str] | None = None,
        style: dict[str, Any] | None = None,
        out_dir: str | None = None,
    ) -> None:
        self.project = find_project()
        own_name = os.environ.get(RUNNING, name)
        self.question = find_question(self.project, own_name) or Question(own_name, True, [], [])
        self.out_dir = Path(out_dir) if out_dir else None
        self.studies = sorted(map(self._open, studies or self._built()), key=_own_first)
        self.published = read_yaml(self.project / "config/published.yaml").get(name, {})
        self.style = Style(**style) if style else load_config(self.project).style
        use_style(self.style)
        if self.out_dir:
            apply_to_all_plots()
        if RUNNING not in os.environ:  # a build warns once, with its report
            for warning in font_warnings(self.style.font):
                warnings.warn(warning, InputWarning, stacklevel=2)
        xr.set_options(display_style="text", display_max_rows=12, display_expand_attrs=False)
        kept = json.loads(os.environ.get(RENDERINGS, "null"))
        self._render = Renderings(Path(kept["folder"]), kept["code"]).render if kept else render_each
        self._index: dict[str, Any] = {"name": own_name, "studies": [s.name for s in self.studies]}
        self._index |= {"items": [], "claims": []}
        self._record("items")

    @property
    def study(self) -> StudyResults:
        return self.studies[0]

    @property
    def real(self) -> list[StudyResults]:
        return [study for study in self.studies if not study.is_simulated]

    @property
    def simulated(self) -> list[StudyResults]:
        return [study for study in self.studies if study.is_simulated]

    def samples(self, table: str = "trials") -> dict[Sample, xr.Dataset]:
        """A dataset along `participant` and `repeat` for each group, condition and visit of each study."""
        return samples(self.studies, table)

    pairs = staticmethod(load_pairs)

    @staticmethod
    def panels(
        rows: int = 1, columns: int = 1, *, wide: bool = False, row_mm: float = 42, **options: Any
    ) -> tuple[Figure, Any]:
        """A figure to draw in, one column or one page wide, and its axes in a flat array."""
        figure, grid = panels(rows, columns, wide=wide, row_mm=row_mm, **options)
        figure.metrics = None
        return figure, grid

    def walk(
        self, name: str = "", among: Example | None = None, healthy: bool = True, **choice: Any
    ) -> ExampleWalk:
        """A walk opened with its `recording`. Its `stored` is the stored walk that `figures` and `captions` take.

        It is the trial of this `name`; or else `among`, a stored walk such as `gaitlib.study.pick_walk` gives; or
        else a typical one of the largest `healthy`, or other, group. `choice` is then `pick_walk`'s `by` and `rank`.
        Where no trial has steady walking, a simulated walk stands in, and `stored` is None.
        """
        if name:
            return open_example(self.project, named_walk(self.studies, name))
        chosen = among or example_walk(self.studies, healthy, **choice)
        return open_example(self.project, chosen)

    def measure_with(self, **methods: Any) -> None:
        """Where a study was measured with other settings, its recordings are measured anew for this notebook.

        A setting of None stays as the config has it.
        """
        self._scratch = tempfile.TemporaryDirectory()
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            self.studies = [
                remeasured(self.project, s, methods, Path(self._scratch.name)) for s in self.studies
            ]

    def table(
        self,
        name: str,
        table: Table | pd.DataFrame | xr.Dataset | xr.DataArray | None,
        caption: str = "",
        *,
        metrics: Iterable[str] | None = None,
        published: bool = False,
    ) -> None:
        """Shown, and written as CSV, LaTeX and Word. None is nothing to show, for a table declared as optional.

        A `caption` replaces that of a table from `gaitlib.manuscript`. For values of your own, `metrics` names those
        of gaitlib among them, and `published` says that some are from a paper. Without `metrics`, the table gets any
        note on an assumed height or a calibration, as it may hold speeds.
        """
        if table is None:
            return
        table = table if isinstance(table, Table) else Table.from_values(caption, table)
        if table.metrics is None or metrics is not None:
            table = users_table(table, self.studies, None if metrics is None else as_list(metrics))
        table = replace(table, caption=caption or table.caption, published=published or table.published)
        table = self._completed(table)
        if self.out_dir:
            self._write_table(self.out_dir, name, table)
        table = table.printed(alone=self.question.per_study)
        _show_table(table)
        self._record("items", {"kind": "table", "name": name, **table.as_dict()})

    def supplements(
        self,
        name: str,
        layout: Callable[[dict[Any, Any]], Table | None],
        values: Mapping[Any, Any],
        shown: Iterable[Any] = (),
    ) -> None:
        """Tables of the `values` that are not `shown`: `<name>_supplement` if measured, or else `<name>_simulated`.

        Their keys are studies, or samples or other tuples that begin with a study.
        """
        left_out = set(shown)
        rest = {key: value for key, value in values.items() if key not in left_out}
        for ending in "supplement", "simulated":
            own = choosing.of(rest, simulated=ending == "simulated")
            self.table(f"{name}_{ending}", layout(own) if own else None)

    def _completed(self, table: Table) -> Table:
        """With the notes, the marks, the glossary and the name of its data that follow from its facts."""
        if table.studies is not None:
            shown = list(dict.fromkeys(study.counted for study in table.studies))
        else:
            shown = [] if table.data or (table.published and not self.question.per_study) else self.studies
        if lacks := table.lacks:
            for study in shown if any(study.is_simulated for study in shown) else self.real:
                table = table.with_notes(lacks(study))
        table = table.with_notes([] if self.question.per_study else own_methods_notes(shown))
        complete = explained(marked_table(table, shown))
        assert complete
        if "Data:" in table.caption:  # its author has named the data
            return complete
        return replace(
            complete, caption=f"{table.caption} Data: {table.data or data_name(shown, table.published)}."
        )

    def _write_table(self, out_dir: Path, name: str, table: Table) -> None:
        folder = out_dir / "tables"
        write_csv(folder / f"{name}.csv", table.cells if table.numbers is None else table.numbers)
        paper = table.printed(alone=self.question.per_study, in_manuscript=True)
        label = f"{self.study.name}-{name}" if self.question.per_study else name
        sizes_pt = text_sizes_pt(self.style.font_size_pt)
        write_text(folder / f"{name}.tex", to_latex(paper, label, self.style.page_width_mm, sizes_pt))
        write_docx(folder / f"{name}.docx", paper, self.style)
        if not self.question.per_study:
            self._save(table_figure(paper), out_dir, name)

    def figure(
        self,
        name: str,
        figure: Figure | None,
        caption: str,
        *sources: Source,
        letters: bool = True,
        metrics: Iterable[str] | None = None,
        published: bool = False,
    ) -> None:
        """Shown, and written as PDF and PNG, with its caption as text. Several panels get letters.

        `sources` are the studies or walks in it; by default, all. The caption says how each walk was chosen.
        `metrics` and `published` describe a figure that you drew yourself, as they do in `table`.
        """
        figure = nothing_to_show() if figure is None else figure
        if figure.get_label() == EMPTY:
            if self.out_dir and name in self.question.figures:  # the workflow was promised its files
                self._save(figure, self.out_dir, name)
            return
        data, about_lengths = self._stamp(figure, sources, metrics, published, self.style.data_label)
        if letters:
            letter_panels(figure)
        caption = " ".join(filter(None, [caption, *_about_walks(sources), *about_lengths, f"Data: {data}."]))
        if self.out_dir:
            image = self._save(figure, self.out_dir, name)
            write_text(self.out_dir / "figures" / f"{name}.txt", f"{caption}\n")
        else:
            image = self._render(figure, "png")["png"]
        item = {"caption": caption, "width": round(figure.get_figwidth() * DISPLAY_DPI)}
        display(Image(image, width=item["width"], alt=name), HTML(html.render("caption.html", **item)))
        self._record("items", {"kind": "figure", "name": name, **item})

    def show(self, figure: Figure, *sources: Source) -> None:
        """A step on the way: shown in the notebook, but not written."""
        if figure.get_label() != EMPTY:
            self._stamp(figure, sources)
            display(Image(self._render(figure, "png", dpi=DISPLAY_DPI)["png"], alt="A step of the method"))

    def document(self, name: str, title: str) -> Path | None:
        """Where to write a further file that the report links to; None if nothing is written."""
        self._record("items", {"kind": "document", "name": name, "caption": title})
        return self.out_dir and self.out_dir / "tables" / name

    def claims(self, rows: list[dict[str, Any]]) -> None:
        """Shown, and kept for the report and `scorecard.csv`. Each row comes from `claims.bound` or its like."""
        if rows:
            names = {study.label: study.printed for study in self.studies}
            _show_table(Table.with_facts("Claims and verdicts.", rows).without(*UNSHOWN).printed_with(names))
        self._record("claims", *rows)

    def _save(self, figure: Figure, out_dir: Path, name: str) -> bytes:
        return write_images(self._render(figure, "png", "pdf"), out_dir / "figures" / name)

    def _stamp(
        self,
        figure: Figure,
        sources: tuple[Source, ...],
        metrics: Iterable[str] | None = None,
        published: bool = False,
        place: str = "figure",
    ) -> tuple[str, list[str]]:
        """Gives the data's name, and any sentences on an assumed height, a calibration or a study's own methods.

        A figure with any simulated data says so itself, whatever the `place`, as it may be copied without its caption.
        """
        shown = [one.study if isinstance(one, Example | Sample) else one for one in _stored(sources) if one]
        stands_in = any(isinstance(source, ExampleWalk) and not source.stored for source in sources)
        studies = list(dict.fromkeys(study.counted for study in shown or self.studies))
        published = published or (isinstance(figure, Plot) and figure.published)
        data = "a simulated walk" if stands_in and not shown else data_name(studies, published)
        if place == "figure" or stands_in or any(study.is_simulated for study in studies):
            stamp(figure, data)
        if isinstance(figure, Plot):
            restyle_words(figure)
        if pyplot := sys.modules.get("matplotlib.pyplot"):
            pyplot.close(figure)  # or Jupyter would show it again
        own_methods = [] if self.question.per_study else own_methods_notes(studies)
        return data, [*mark_figure(figure, studies, metrics), *own_methods]

    def _record(self, kind: str, *entries: dict[str, Any]) -> None:
        self._index[kind] += entries
        if self.out_dir:
            write_text(self.out_dir / "notebooks" / f"{self.question.name}.json", json.dumps(self._index))

    def _built(self) -> list[str]:
        """Those that the last build ran this notebook on or, for a new notebook, the first built study."""
        listings = self.project.glob(self.question.listing("*"))
        choices = [json.loads(path.read_bytes())["studies"] for path in sorted(listings)]
        choices = choices or [
            [path.parent.name] for path in sorted(self.project.glob("results/studies/*/results.nc"))
        ]
        if not choices:
            raise InputError(
                self.project, "no results suit this notebook yet", "Run `snakemake --cores 8` first."
            )
        return min(choices, key=lambda names: _own_first(self._open(names[0])))

    def _open(self, study: str) -> StudyResults:
        return StudyResults(self.project / "results/studies" / study / "results.nc").counted


def _own_first(study: StudyResults) -> tuple[bool, bool]:
    """Then the public studies, and last the simulated."""
    return study.is_simulated, not study.study.is_own


def _show_table(table: Table) -> None:
    display(HTML(html.render("table.html", table=table.as_dict())))


def _stored(sources: tuple[Source, ...]) -> list[StudyResults | Example | Sample | None]:
    return [source.stored if isinstance(source, ExampleWalk) else source for source in sources]


def _about_walks(sources: tuple[Source, ...]) -> list[str]:
    return list(dict.fromkeys(walk.about for walk in _stored(sources) if isinstance(walk, Example)))
