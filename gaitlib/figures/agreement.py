"""Bland-Altman and identity plots, and the detectors side by side."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from gaitlib.figures.style import nothing_to_show, only, panels, shared_legend
from gaitlib.statistics.agreement import limits_with_intervals
from gaitlib.studies.dataset import load_pairs
from gaitlib.studies.results import StudyResults
from gaitlib.tables.agreement import SCORE_COLUMNS, measure_name
from gaitlib.tables.table import Table

MARKERS = "osD^v<>"


def agreement_grid(parts: Sequence[tuple[StudyResults, str]], kind: str, most: int = 6) -> Figure:
    """A "bland-altman" or "identity" panel for each of the first metrics of these (study, system)."""
    several = len({study.name for study, _ in parts}) > 1
    return _grid(
        [
            panel
            for study, system in parts
            for panel in _panels(load_pairs(study, system), system, f", {study.printed}" if several else "")
        ][:most],
        kind,
    )


def pairs_figure(
    pairs: xr.Dataset, kind: str, metrics: Sequence[str] | None = None, system: str = ""
) -> Figure:
    """A "bland-altman" or "identity" panel for each of these metrics, from `estimate` and `reference`."""
    return _grid(
        _panels(pairs.sel(metric=[m for m in metrics if m in pairs.metric]) if metrics else pairs, system),
        kind,
    )


def _panels(pairs: xr.Dataset, system: str, suffix: str = "") -> list[tuple[str, pd.DataFrame]]:
    frames = {
        m: pairs.sel(metric=m).to_dataframe().dropna(subset=["estimate", "reference"])
        for m in pairs.metric.values
    }
    return [(measure_name(system, metric) + suffix, frame) for metric, frame in frames.items() if len(frame)]


def _grid(shown: list[tuple[str, pd.DataFrame]], kind: str) -> Figure:
    if not shown:
        return nothing_to_show("No value could be paired with a reference.")
    figure, grid = panels(-(-len(shown) // 3), 3, row_mm=48)
    for axes, (title, pairs) in zip(only(grid, len(shown)), shown, strict=True):
        (_bland_altman if kind == "bland-altman" else _identity)(axes, pairs)
        axes.set_title(textwrap.fill(title, 34))
        unit = title[title.index("(") : title.index(")") + 1] if "(" in title else ""
        axes.set(xlabel=f"{axes.get_xlabel()} {unit}", ylabel=f"{axes.get_ylabel()} {unit}")
        axes.locator_params(nbins=4)
    return figure


def _bland_altman(axes: Any, pairs: pd.DataFrame) -> None:
    differences = (pairs.estimate - pairs.reference).to_numpy()
    axes.plot((pairs.estimate + pairs.reference) / 2, differences, "o", alpha=0.6, markeredgewidth=0)
    axes.axhline(differences.mean(), color="C1")
    for limit in limits_with_intervals(differences, pairs.get("participant", np.arange(len(pairs)))):
        if np.isfinite(limit.value):
            axes.axhline(limit.value, color="C1", linestyle="--")
        if np.isfinite(limit.low):
            axes.axhspan(limit.low, limit.high, color="C1", alpha=0.12, linewidth=0)
    axes.set(xlabel="Mean of both", ylabel="Difference")


def _identity(axes: Any, pairs: pd.DataFrame) -> None:
    values = pairs[["estimate", "reference"]].to_numpy()
    axes.plot([values.min(), values.max()], [values.min(), values.max()], color="0.6")
    axes.vlines(
        pairs.reference, pairs.estimate - pairs.margin, pairs.estimate + pairs.margin, "0.85", linewidth=0.5
    )
    axes.plot(pairs.reference, pairs.estimate, "o", alpha=0.6, markeredgewidth=0)
    axes.set(xlabel="Reference", ylabel="gaitlib")


def detector_scores(table: Table, names: Mapping[str, str] | None = None) -> Figure:
    if table.numbers is None:
        return nothing_to_show("No study has a contact reference.")
    scores, studies = table.numbers, list(table.numbers.data.unique())
    labels = [textwrap.fill((names or {}).get(study, study), 22) for study in studies]
    shown = ["f1", "timing_error_ms", "step_time_error_ms", "cadence_mape_percent"]
    figure, grid = panels(1, len(shown), row_mm=22 + 11 * len(studies), sharey=True)
    for axes, name in zip(grid, shown, strict=True):
        for i, (detector, own) in enumerate(scores.groupby("detector", sort=False)):
            y = own.data.map(studies.index) + 0.22 * (i - 1.5) * 0.8
            axes.hlines(y, own[f"{name}_low"], own[f"{name}_high"], f"C{i}")
            axes.plot(own[name], y, MARKERS[i % len(MARKERS)], color=f"C{i}", label=detector)
        axes.set(xlabel=SCORE_COLUMNS[name][0], yticks=range(len(studies)), yticklabels=labels)
        axes.margins(x=0.1)
        axes.xaxis.label.set_fontsize("small")
    grid[0].invert_yaxis()
    shared_legend(figure)
    return figure
