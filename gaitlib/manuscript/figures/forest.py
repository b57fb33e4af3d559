"""A forest plot of a study's main results under each of its variants."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from gaitlib.manuscript.figures.settings import in_style
from gaitlib.manuscript.figures.style import (
    PANEL_EMS,
    fitting_columns,
    name_metric,
    name_panel,
    nothing_to_show,
    panel_grid,
    shared_legend,
    small_pt,
    wrapped,
)
from gaitlib.manuscript.tables.cells import MISSING, capitalised
from gaitlib.manuscript.tables.comparisons import UNNAMED, title_with_unit
from gaitlib.manuscript.tables.sensitivity import QUANTITIES, sizes
from gaitlib.study.methods import MAIN_ANALYSIS
from gaitlib.study.results.sensitivity import MEAN
from gaitlib.study.results.stored import StudyResults

LINE_MM, AROUND_MM = 3.8, 14  # the height of a line, and of a panel's title and axis
MOST_COLUMNS = 3
NAME_COLUMNS = 3.5  # a name takes so much less than the page's width
MAIN = {"marker": "D", "color": "0", "markersize": 3.6, "label": MAIN_ANALYSIS}
VARIANT = {"marker": "s", "color": "0.45", "markersize": 3.2, "label": "Variant"}


@in_style
def forest_plot(found: pd.DataFrame, study: StudyResults | None = None) -> Figure:
    """From `gaitlib.sensitivity`: a panel for each outcome, with a line for each analysis of each comparison."""
    if not (outcomes := list(found.metric[found.estimate.notna()].unique())):
        return nothing_to_show()
    found = found[found.metric.isin(outcomes)]
    varying = [name for name in ("group", "condition", "visit") if found[name].nunique() > 1]
    blocks = found[varying].replace("", UNNAMED).apply(", ".join, axis=1) if varying else ""
    found, variants = found.assign(block=blocks), list(found.variant.unique())
    # The line without a name is its block's heading.
    lines = [(block, name) for block in found.block.unique() for name in (None, *variants)]
    names = [wrapped(name or capitalised(block), NAME_COLUMNS) for block, name in lines]
    heights = np.array([name.count("\n") + 1 for name in names])
    places = dict(zip(lines, heights.cumsum() - (heights + 1) / 2, strict=True))
    columns = max(1, fitting_columns(MOST_COLUMNS + 1, PANEL_EMS * 0.8) - 1)  # one is for the names
    figure, grid = panel_grid(
        len(outcomes), columns, 1, wide=True, row_mm=LINE_MM * heights.sum() + AROUND_MM, sharey=True
    )
    for axes, outcome in zip(grid, outcomes, strict=True):
        own = found[found.metric == outcome]
        _draw(axes, own.assign(place=[places[line] for line in zip(own.block, own.variant, strict=True)]))
        axes.set_yticks(list(places.values()), names)
        for label, (_, name) in zip(axes.get_yticklabels(), lines, strict=False):
            label.set_fontweight("normal" if name else "bold")
        axes.set(
            ylim=(heights.sum() - 0.4, -0.6), xlabel=f"{QUANTITIES[own.analysis.iloc[0]][0]} (95\xa0% CI)"
        )
        axes.tick_params(axis="y", length=0)
        axes.spines["left"].set_visible(False)
        title = title_with_unit(outcome, study)
        name_metric(axes.set_title(title), title)
        name_panel(axes, title)
    shared_legend(figure)
    return figure


def _draw(axes: Any, rows: pd.DataFrame) -> None:
    if rows.analysis.iloc[0] != MEAN:
        axes.axvline(0, color="0.45", linewidth=0.6, zorder=1, label="No difference")
    for _, block in rows.groupby("block", sort=False):
        ends = block.place.min(), block.place.max() + 0.5
        for estimate in block.estimate[block.variant == MAIN_ANALYSIS].dropna():
            axes.vlines(estimate, *ends, MAIN["color"], ":", linewidth=0.6, zorder=1)
    is_main = rows.variant == MAIN_ANALYSIS
    for own, style in (rows[is_main], MAIN), (rows[~is_main], VARIANT):
        axes.hlines(own.place, own.low, own.high, style["color"], linewidth=0.9)
        axes.plot(own.estimate, own.place, linestyle="", markeredgewidth=0, **style)
    text = {"xycoords": ("axes fraction", "data"), "va": "center", "fontsize": small_pt(), "color": "0.35"}
    axes.annotate("n", (1, 0), (3, 0), textcoords="offset points", **text)
    for row in rows.itertuples():
        axes.annotate(sizes(row).replace(" ", ""), (1, row.place), (3, 0), textcoords="offset points", **text)
        if pd.isna(row.estimate):
            axes.annotate(MISSING, (0.5, row.place), ha="center", backgroundcolor="white", **text)
