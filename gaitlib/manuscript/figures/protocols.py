"""Each participant's gait over their speeds, and over the minutes of a walk test."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from gaitlib.gait.results.parts import LEAST_MINUTE_S
from gaitlib.manuscript.figures.outcomes import BOLD, FAINT, group_points, outcome_grid
from gaitlib.manuscript.figures.settings import in_style
from gaitlib.manuscript.figures.style import (
    LINE_STYLES,
    name_metric,
    name_panel,
    nothing_to_show,
    shared_legend,
)
from gaitlib.manuscript.tables.comparisons import title_with_unit
from gaitlib.manuscript.tables.walk_tests import tested_trials
from gaitlib.statistics.labelled.people import CELL
from gaitlib.statistics.labelled.speeds import curve_walks
from gaitlib.study.results.stored import StudyResults

BY_MINUTE = "speed_m_s", "cadence"


@in_style
def curves_over_speed(study: xr.Dataset, curves: pd.DataFrame, results: StudyResults | None = None) -> Figure:
    """A panel for each metric of `gaitlib.speed_curves` on this study, with each participant's walks and curve."""
    metrics = list(curves.metric[curves.walks > 0].unique())
    if not metrics:
        return nothing_to_show()
    walks = curve_walks(study, metrics, by_condition=(curves.condition != "").any())
    walks_of = dict(list(walks[walks.in_curve].groupby(CELL)))
    groups, occasions = list(curves.group.unique()), list(dict.fromkeys(map(_occasion, curves.itertuples())))
    figure, grid = outcome_grid(len(metrics))
    for axes, metric in zip(grid, metrics, strict=True):
        for curve in curves[(curves.metric == metric) & (curves.walks > 0)].itertuples():
            style = group_points(groups, curve.group, results)
            own = walks_of[curve.participant, curve.condition, curve.visit]
            axes.plot(own.speed_m_s, own[metric], **style | {"markersize": 2, "alpha": 0.4, "label": None})
            speeds = np.linspace(curve.slowest_m_s, curve.fastest_m_s)
            values = curve.intercept + curve.linear * speeds + curve.quadratic * speeds**2
            line = LINE_STYLES[occasions.index(_occasion(curve)) % len(LINE_STYLES)]
            axes.plot(speeds, values, line, color=style["color"], linewidth=0.6, alpha=0.6)
            axes.plot(curve.speed_m_s, curve.value, **style | {"zorder": 3})
        _name_occasions(axes, occasions)
        standard_m_s = curves.speed_m_s.iloc[0]
        axes.axvline(standard_m_s, color="0.45", linewidth=0.6, zorder=1, label=f"{standard_m_s:g} m/s")
        _label(axes, title_with_unit("speed_m_s"), title_with_unit(metric, results))
    shared_legend(figure)
    return figure


@in_style
def by_minute(study: StudyResults) -> Figure:
    """Speed and cadence in each minute of the study's walk tests: a line for each walk, and each group's mean."""
    minutes = study["minutes"]
    minutes = minutes[minutes.trial.isin(tested_trials(study, with_change=True).trial)]
    minutes = minutes[(minutes.duration_s >= LEAST_MINUTE_S) & (minutes.trusted == 1)]
    if not (metrics := [name for name in BY_MINUTE if minutes[name].notna().any()]):
        return nothing_to_show()
    minutes = study.by_occasion(minutes).assign(occasion=lambda rows: [*map(_occasion, rows.itertuples())])
    groups, occasions = list(minutes.group.unique()), list(minutes.occasion.unique())
    series = minutes.groupby(["group", "occasion"], sort=False)
    figure, grid = outcome_grid(len(metrics))
    for axes, metric in zip(grid, metrics, strict=True):
        for number, ((group, occasion), own) in enumerate(series):
            style, own = group_points(groups, group, study), own.dropna(subset=metric)
            shift = min(0.06, 0.4 / len(series)) * (number - (len(series) - 1) / 2)
            for _, walk in own.sort_values("minute").groupby("trial"):
                axes.plot(walk.minute + shift, walk[metric], ".-", color=style["color"], **FAINT)
            means = _means_by_minute(own, metric)
            line = {"linestyle": LINE_STYLES[occasions.index(occasion) % len(LINE_STYLES)], "label": None}
            axes.errorbar(means.index + shift, means, **style | BOLD | line)
            axes.plot([], [], **style)
        _name_occasions(axes, occasions)
        _label(axes, "Minute", title_with_unit(metric))
        axes.locator_params("x", integer=True)
    shared_legend(figure)
    return figure


def _means_by_minute(minutes: pd.DataFrame, metric: str) -> pd.Series:
    """Of the same walks in every minute, or it would seem to change as people drop out."""
    walks = minutes.pivot_table(metric, ["participant", "trial"], "minute")
    complete = walks.loc[:, walks.notna().mean() > 1 / 2].dropna()
    return complete.groupby("participant").mean().mean()


def _occasion(row: Any) -> str:
    return ", ".join(filter(None, [row.condition, row.visit]))


def _name_occasions(axes: Any, occasions: list[str]) -> None:
    for number, occasion in enumerate(occasions if len(occasions) > 1 else []):
        axes.plot([], [], LINE_STYLES[number % len(LINE_STYLES)], color="0.15", label=occasion or "no name")


def _label(axes: Any, x: str, y: str) -> None:
    axes.set(xlabel=x, ylabel=y)
    name_panel(axes, y)
    name_metric(axes.xaxis.label, x)
    name_metric(axes.yaxis.label, y)
