"""Metrics across groups, repeats and days."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from gaitlib.arrays import Array
from gaitlib.gait.results.daily import DAILY
from gaitlib.manuscript.figures.groups import group_colour, group_name
from gaitlib.manuscript.figures.settings import in_style
from gaitlib.manuscript.figures.style import (
    NARROW_EMS,
    name_metric,
    name_panel,
    nothing_to_show,
    panel_grid,
    shared_legend,
    wrapped,
)
from gaitlib.manuscript.tables.cells import capitalised
from gaitlib.manuscript.tables.comparisons import title
from gaitlib.study.results.accounting import further_metrics
from gaitlib.study.results.repeats import retest_visits
from gaitlib.study.results.stored import StudyResults

SHOWN = [
    "cadence",
    "stride_time_sd_s",
    "step_asymmetry_percent",
    "speed_m_s",
    "stride_regularity_VT",
    "intensity_m_s2",
]
MOST_ROWS = 8  # with more, the groups share a row for each condition and visit
NAME_COLUMNS = 4  # a row's name takes at most one of so many across the page
FILLED = {"alpha": 0.65, "markeredgewidth": 0}
HOLLOW = {"markerfacecolor": "none", "markeredgewidth": 0.6}


@in_style
def distributions(study: StudyResults) -> Figure:
    """A panel for each of a study's leading metrics, with a row for each group, condition and visit.

    Each walk is a point, hollow where it has no trusted bout, on a line that spans its margin. Where the rows
    would be many, the groups share them.
    """
    walks = study.by_occasion(study.counted["trials"].dropna(subset="cadence"))
    if walks.empty:
        return nothing_to_show()
    names, y, share_rows = _rows(walks)
    shown = [metric for metric in (*SHOWN, *further_metrics(study)) if walks[metric].notna().any()]
    figure, grid = panel_grid(len(shown), wide=True, row_mm=min(110, 24 + 7 * len(names)), sharey=True)
    trusted = walks.trusted_bouts > 0
    for axes, metric in zip(grid, shown, strict=True):
        if margin_name := study.metrics[metric].margin:
            margin = walks[margin_name]
            low, high = (walks[metric] - margin).clip(lower=0), walks[metric] + margin
            axes.hlines(y, low, high, "0.8", linewidth=0.5, zorder=0)
        for group in walks.group.unique():
            own, colour = walks.group == group, group_colour(study, group)
            for kept, style in (own & trusted, FILLED), (own & ~trusted, HOLLOW):
                axes.plot(walks[metric][kept], y[kept], "o", color=colour, **style)
            if share_rows:
                axes.plot([], [], "o", color=colour, label=group_name(group), **FILLED)
        name_panel(axes, name := title(metric, study))
        name_metric(axes.set_xlabel(name), name)
        axes.set(yticks=range(len(names)), ylim=(len(names) - 0.5, -0.5))
        axes.set_yticklabels([wrapped(one or group_name(""), NAME_COLUMNS) for one in names])
        axes.locator_params("x", nbins=4)
    shared_legend(figure)
    return figure


def _rows(walks: pd.DataFrame) -> tuple[list[str], Array, bool]:
    """Their names, each walk's place among them, and whether the groups share them."""
    labels = walks[["group", "condition", "visit"]]
    share_rows = len(labels.drop_duplicates()) > max(MOST_ROWS, walks.group.nunique())
    labels = labels.drop(columns="group") if share_rows else labels
    codes, names = pd.factorize(labels.agg(lambda row: capitalised(", ".join(filter(None, row))), axis=1))
    lanes = pd.factorize(walks.group)[0] if share_rows else np.zeros(len(walks))
    jitter = np.random.default_rng(0).uniform(-0.25, 0.25, len(walks))
    lane_height = 1 / (lanes.max() + 2) if lanes.any() else 1  # an empty lane parts the rows
    return list(names), codes + (lanes - lanes.max() / 2 + jitter) * lane_height, share_rows


@in_style
def repeats(study: StudyResults) -> Figure:
    """A panel for each of a study's leading metrics, with a line for each participant along the repeats.

    In a study that has none, the lines run along the visits that it names under `retest`.
    """
    trials, visits = study.counted["trials"], retest_visits(study)
    if not (
        shown := [metric for metric in (*SHOWN, *further_metrics(study)) if trials[metric].notna().any()]
    ):
        return nothing_to_show()
    between_visits = len(visits) > 1 and trials["repeat"].nunique() == 1
    along, held = ("visit", "repeat") if between_visits else ("repeat", "visit")
    figure, grid = panel_grid(len(shown), row_mm=48)
    for axes, metric in zip(grid, shown, strict=True):
        series = trials.pivot_table(metric, along, ["participant", "group", "condition", held])
        series = series.reindex(visits) if between_visits else series
        for group in [name for name in study.levels.group if name in series.columns.unique("group")]:
            own = series.xs(group, axis=1, level="group").to_numpy()
            lines = axes.plot(series.index, own, "o-", color=group_colour(study, group), **FILLED)
            lines[0].set_label(group_name(group) if len(study.levels.group) > 1 else None)
        name_panel(axes, words := title(metric, study))
        name_metric(axes.set_ylabel(words), words)
        axes.set_xlabel(along.capitalize())
        if between_visits:
            axes.margins(x=0.2)
        else:
            axes.xaxis.get_major_locator().set_params(integer=True)
    shared_legend(figure)
    return figure


@in_style
def days(summary: pd.DataFrame) -> Figure:
    """A panel for each measure of `gaitlib.daily_summary`. With a `trial` column, a line for each trial."""
    figure, grid = panel_grid(len(DAILY), 4, NARROW_EMS, sharex=True)
    for axes, (name, words) in zip(grid, DAILY.items(), strict=True):
        for _, own in summary.groupby(summary.get("trial", np.zeros(len(summary)))):
            axes.plot(own.day, own[name], "o-", color="0.15", alpha=0.7)
        axes.set(ylabel=words, label=words)
        axes.set(ylim=(0, 1.1 * np.nan_to_num(summary[name].max()) or 1))
        axes.xaxis.get_major_locator().set_params(integer=True, nbins=7)
    for axes in grid[-grid[0].get_gridspec().ncols :]:
        axes.tick_params(labelbottom=True)
        axes.set_xlabel("Day")
    return figure
