"""Bland-Altman and identity plots, and the detectors side by side."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from gaitlib.figures.style import nothing_to_show, panels, shared_legend
from gaitlib.statistics.agreement import limits_of_agreement
from gaitlib.studies.results import StudyResults
from gaitlib.tables.agreement import SCORE_COLUMNS, measure_name
from gaitlib.tables.table import Table

MARKERS = "osD^v<>"


def agreement_grid(parts: Sequence[tuple[StudyResults, str]], kind: str, most: int = 6) -> Figure:
    """A "bland-altman" or "identity" panel for each of the first metrics of these (study, system)."""
    shown = [
        (f"{measure_name(system, metric)}", study, pairs)
        for study, system in parts
        for metric, pairs in study.pairs(system)
        .dropna(subset=["estimate", "reference"])
        .groupby("metric", sort=False)
    ][:most]
    if not shown:
        return nothing_to_show("No value could be paired with a reference.")
    several = len({study.name for _, study, _ in shown}) > 1
    figure, grid = panels(-(-len(shown) // 3), 3, row_mm=48)
    for axes, (title, study, pairs) in zip(grid, shown, strict=False):
        (_bland_altman if kind == "bland-altman" else _identity)(axes, pairs)
        axes.set_title(textwrap.fill(f"{title}, {study.label}" if several else title, 36))
        unit = title[title.index("(") : title.index(")") + 1]
        axes.set(xlabel=f"{axes.get_xlabel()} {unit}", ylabel=f"{axes.get_ylabel()} {unit}")
        axes.locator_params(nbins=4)
    for axes in grid[len(shown) :]:
        axes.set_axis_off()
    return figure


def _bland_altman(axes: Any, pairs: pd.DataFrame) -> None:
    differences = (pairs.estimate - pairs.reference).to_numpy()
    axes.plot((pairs.estimate + pairs.reference) / 2, differences, "o", alpha=0.6, markeredgewidth=0)
    axes.axhline(differences.mean(), color="C1")
    for limit in filter(np.isfinite, limits_of_agreement(differences)):
        axes.axhline(limit, color="C1", linestyle="--")
    axes.set(xlabel="Mean of both", ylabel="Difference")


def _identity(axes: Any, pairs: pd.DataFrame) -> None:
    values = pairs[["estimate", "reference"]].to_numpy()
    axes.plot([values.min(), values.max()], [values.min(), values.max()], color="0.6")
    axes.plot(pairs.reference, pairs.estimate, "o", alpha=0.6, markeredgewidth=0)
    axes.set(xlabel="Reference", ylabel="gaitlib")


def detector_scores(table: Table) -> Figure:
    if table.numbers is None:
        return nothing_to_show("No study has a contact reference.")
    scores, studies = table.numbers, list(table.numbers.data.unique())
    names = ["f1", "timing_error_ms", "step_time_error_ms", "cadence_mape_percent"]
    figure, grid = panels(1, len(names), row_mm=18 + 9 * len(studies), sharey=True)
    for axes, name in zip(grid, names, strict=True):
        for i, (detector, own) in enumerate(scores.groupby("detector", sort=False)):
            y = own.data.map(studies.index) + 0.22 * (i - 1.5) * 0.8
            axes.hlines(y, own[f"{name}_low"], own[f"{name}_high"], f"C{i}")
            axes.plot(own[name], y, MARKERS[i % len(MARKERS)], color=f"C{i}", label=detector)
        axes.set(xlabel=SCORE_COLUMNS[name][0], yticks=range(len(studies)), yticklabels=studies)
        axes.margins(x=0.1)
        axes.xaxis.label.set_fontsize("small")
    grid[0].invert_yaxis()
    shared_legend(figure)
    return figure
