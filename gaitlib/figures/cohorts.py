"""Metrics across groups, repeats, speeds and days."""

import textwrap
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from gaitlib.figures.groups import group_colour, group_name
from gaitlib.figures.style import nothing_to_show, only, panels, shared_legend
from gaitlib.metrics.daily import DAILY
from gaitlib.metrics.variables import MARGINS, YOUN_DIMENSIONS, label
from gaitlib.studies.repeats import retest_visits
from gaitlib.studies.results import StudyResults
from gaitlib.studies.selection import Studies
from gaitlib.studies.speeds import Walker, by_speed

SHOWN = [
    "cadence",
    "stride_time_sd_s",
    "step_asymmetry_percent",
    "speed_m_s",
    "stride_regularity_VT",
    "intensity_m_s2",
]
FILLED = {"alpha": 0.65, "markeredgewidth": 0}
HOLLOW = {"markerfacecolor": "none", "markeredgewidth": 0.6}


def distributions(study: StudyResults) -> Figure:
    """Each walk is a point, hollow where it has no trusted bout, on a line that spans its margin."""
    walks = study.by_occasion(study.counted["trials"].dropna(subset="cadence"))
    if walks.empty:
        return nothing_to_show()
    codes, names = pd.factorize(
        walks[["group", "condition", "visit"]].agg(lambda row: ", ".join(filter(None, row)), axis=1)
    )
    shown = [metric for metric in SHOWN if walks[metric].notna().any()]
    figure, grid = panels(2, 3, row_mm=min(110, 24 + 7 * len(names)), sharey=True)
    y, trusted = codes + np.random.default_rng(0).uniform(-0.25, 0.25, len(codes)), walks.trusted_bouts > 0
    for axes, metric in zip(only(grid, len(shown)), shown, strict=True):
        if metric in MARGINS:
            margin = walks[MARGINS[metric]]
            axes.hlines(
                y,
                (walks[metric] - margin).clip(lower=0),
                walks[metric] + margin,
                "0.8",
                linewidth=0.5,
                zorder=0,
            )
        for group in walks.group.unique():
            own, colour = walks.group == group, group_colour(study, group)
            for kept, style in (own & trusted, FILLED), (own & ~trusted, HOLLOW):
                axes.plot(walks[metric][kept], y[kept], "o", color=colour, **style)
        axes.set(xlabel=textwrap.fill(label(metric), 24), label=label(metric))
        axes.set(yticks=range(len(names)), ylim=(len(names) - 0.5, -0.5))
        axes.set_yticklabels([textwrap.fill(group_name(name), 20, max_lines=2) for name in names])
        axes.locator_params("x", nbins=4)
    return figure


def repeats(study: StudyResults) -> Figure:
    """Along the repeats or, in a study that has none, along the visits that it names under `retest`."""
    trials, visits = study.counted["trials"], retest_visits(study)
    if not (shown := [metric for metric in SHOWN if trials[metric].notna().any()]):
        return nothing_to_show()
    between_visits = len(visits) > 1 and trials["repeat"].nunique() == 1
    along, held = ("visit", "repeat") if between_visits else ("repeat", "visit")
    figure, grid = panels(2, 3, row_mm=48)
    for axes, metric in zip(only(grid, len(shown)), shown, strict=True):
        series = trials.pivot_table(metric, along, ["participant", "group", "condition", held])
        series = series.reindex(visits) if between_visits else series
        for group in [name for name in study.levels.group if name in series.columns.unique("group")]:
            own = series.xs(group, axis=1, level="group").to_numpy()
            lines = axes.plot(series.index, own, "o-", color=group_colour(study, group), **FILLED)
            lines[0].set_label(group_name(group) if len(study.levels.group) > 1 else None)
        axes.set(xlabel=along.capitalize(), ylabel=label(metric), label=label(metric))
        if between_visits:
            axes.margins(x=0.2)
        else:
            axes.xaxis.get_major_locator().set_params(integer=True)
    shared_legend(figure)
    return figure


def dimension_by_speed(studies: Studies, name: str) -> Figure:
    if not (studies := [study for study in studies if len(by_speed(study))]):
        return nothing_to_show()
    figure, grid = panels(1, len(studies), row_mm=52, sharey=True)
    for axes, study in zip(grid, studies, strict=True):
        people = by_speed(study).pivot_table(name, "condition", "participant")
        x = np.arange(len(people))
        axes.plot(x, people.to_numpy(), "o-", color="C0", alpha=0.4, markeredgewidth=0)
        axes.plot(x, people.mean(axis=1), "s-", color="C1", linewidth=1.4, label="mean")
        axes.set(
            xticks=x,
            xticklabels=list(people.index),
            xlabel="Speed",
            ylabel=YOUN_DIMENSIONS[name],
            title=study.printed,
        )
        axes.margins(x=0.1)
        axes.tick_params("x", labelrotation=30 if len(x) > 3 else 0)
    shared_legend(figure)
    return figure


def speed_curves(people: Sequence[Walker], standard_m_s: float) -> Figure:
    studies = list(dict.fromkeys(walker.study for walker in people if walker.fit))
    if not studies:
        return nothing_to_show("Nobody walked at three speeds.")
    figure, grid = panels(1, len(studies), row_mm=55, sharey=True)
    for axes, study in zip(grid, studies, strict=True):
        own = [walker for walker in people if walker.study is study]
        for i, (_, participant, walks, fit) in enumerate(own):
            name = ", ".join(filter(None, [walks.group.iloc[0], participant])) if len(own) <= 6 else None
            axes.plot(
                walks.speed_m_s, walks.cadence_autocorrelation, "o", color=f"C{i}", mfc="white", label=name
            )
            if fit:
                axes.plot(*fit.curve.linspace(), color=f"C{i}")
                axes.plot(
                    standard_m_s, fit.estimate, "X" if fit.extrapolated else "o", color=f"C{i}", markersize=5
                )
        axes.axvline(standard_m_s, color="0.7", linewidth=0.5, zorder=0)
        axes.set(xlabel="Speed (m/s)", ylabel="Cadence (steps/min)", title=study.printed)
        if len(own) <= 6:
            axes.legend()
    return figure


def days(summary: pd.DataFrame) -> Figure:
    """Rows of `daily_summary`; with a `trial` column, a line for each trial."""
    figure, grid = panels(2, 4, row_mm=42, sharex=True)
    for axes, (name, title) in zip(grid, DAILY.items(), strict=True):
        for _, own in summary.groupby(summary.get("trial", np.zeros(len(summary)))):
            axes.plot(own.day, own[name], "o-", color="0.15", alpha=0.7)
        axes.set(ylabel=textwrap.fill(title, 24), label=title)
        axes.set(ylim=(0, 1.1 * np.nan_to_num(summary[name].max()) or 1))
        axes.xaxis.get_major_locator().set_params(integer=True, nbins=7)
    for axes in grid[4:]:
        axes.set_xlabel("Day")
    return figure
