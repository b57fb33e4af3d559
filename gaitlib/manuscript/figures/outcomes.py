"""A study's outcomes, with every participant shown. Given the `study`, each group has its usual colour."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from gaitlib.manuscript.figures.groups import group_colour, group_name
from gaitlib.manuscript.figures.settings import in_style
from gaitlib.manuscript.figures.style import (
    CONDITION_MARKERS,
    MARKERS,
    PANEL_EMS,
    name_metric,
    name_panel,
    nothing_to_show,
    panel_grid,
    shared_legend,
    small_pt,
    symbol,
)
from gaitlib.manuscript.tables.comparisons import title_with_unit
from gaitlib.manuscript.tables.speed_changes import speeds_with_margins
from gaitlib.statistics.intervals import mean_of
from gaitlib.statistics.labelled.people import in_study_order
from gaitlib.study.results.stored import StudyResults

MOST_NAMED, LONGEST_NAME = 14, 12  # participants and letters that fit under a panel
# Widths in font sizes: of a panel's axis with its words, and of an occasion or a participant along it.
AXIS_EMS, OCCASION_EMS, PARTICIPANT_EMS = 5, 3.4, 1.3
FAINT = {"alpha": 0.25, "linewidth": 0.4, "markersize": 2, "markeredgewidth": 0}
BOLD = {"alpha": 1, "linestyle": "-", "linewidth": 1.3, "markeredgewidth": 0.9, "capsize": 2, "zorder": 3}
HOLLOW = {"markerfacecolor": "white", "markeredgewidth": 0.6, "alpha": 1, "label": None, "zorder": 3}

_COLUMNS_DRAWN: WeakKeyDictionary[Any, list[str]] = WeakKeyDictionary()  # by panel, for its caption


@in_style
def by_group(means: pd.DataFrame, names: Sequence[str], study: StudyResults | None = None) -> Figure:
    """A panel for each of these columns of `gaitlib.participant_means`, with its people and each group's mean."""
    names = [name for name in names if means[name].dtype.kind == "f" and means[name].notna().any()]
    if not names:
        return nothing_to_show()
    slots, labels = _slots(means)
    figure, grid = outcome_grid(len(names), OCCASION_EMS * len(labels))
    groups = list(means.group.unique())
    jitter = np.random.default_rng(0).uniform(-0.5, 0.5, len(means))
    width = 0.8 / len(groups)
    for axes, name in zip(grid, names, strict=True):
        for i, group in enumerate(groups):
            own = (means.group == group).to_numpy()
            centres = slots + width * (i - (len(groups) - 1) / 2)
            x = centres + 0.6 * width * jitter
            unlisted = {"label": None} if means.loc[own, names].isna().all(axis=None) else {}
            axes.plot(x[own], means[name][own], **group_points(groups, group, study) | unlisted)
            average = means[name][own].groupby(centres[own]).mean()
            ends = average.index - 0.4 * width, average.index + 0.4 * width
            axes.hlines(average, *ends, "0.15", label="Mean" if group == groups[-1] else None)
        _COLUMNS_DRAWN[axes] = [name]
        _label(axes, title_with_unit(name, study), list(labels), _varying(means))
    shared_legend(figure)
    return figure


@in_style
def trajectories(means: pd.DataFrame, outcomes: Sequence[str], study: StudyResults | None = None) -> Figure:
    """From `gaitlib.participant_means`: a line for each participant, and each group's mean with its 95 % CI.

    Lines run across visits within each condition or, with one visit, across conditions.
    """
    outcomes = [name for name in outcomes if means[name].notna().any()]
    slots, labels = _slots(means)
    if not outcomes or len(labels) < 2:
        return nothing_to_show()
    figure, grid = outcome_grid(len(outcomes), OCCASION_EMS * len(labels))
    rows, groups = means.assign(slot=slots), list(means.group.unique())
    rows["number"] = rows.group.map(groups.index)
    rows["series"] = rows.condition if means.visit.nunique() > 1 else ""
    for axes, name in zip(grid, outcomes, strict=True):
        for (number, _), own in rows.dropna(subset=name).sort_values("slot").groupby(["number", "series"]):
            shift = min(0.16, 0.6 / len(groups)) * (number - (len(groups) - 1) / 2)
            style = group_points(groups, groups[number], study)
            for _, person in own.groupby("participant"):
                axes.plot(person.slot + shift, person[name], ".-", color=style["color"], **FAINT)
            found = {slot + shift: mean_of(at[name], at.participant)[:3] for slot, at in own.groupby("slot")}
            mean, low, high = np.transpose(list(found.values()))
            axes.errorbar(list(found), mean, np.abs([mean - low, high - mean]), **style | BOLD)
        _COLUMNS_DRAWN[axes] = [name]
        _label(axes, title_with_unit(name, study), list(labels), _varying(means))
    shared_legend(figure)
    return figure


@in_style
def speed_changes(changes: pd.DataFrame, study: StudyResults | None = None) -> Figure:
    """From `gaitlib.individual_changes`: each participant's change in speed, on a line that spans its margin.

    A change within its margin is hollow.
    """
    if (found := speeds_with_margins(changes)).empty:
        return nothing_to_show()
    steps, groups = found.groupby("title", sort=False), list(found.group.unique())
    most_named = max((len(step) for _, step in steps if _names_fit(step)), default=0)
    figure, grid = outcome_grid(len(steps), PARTICIPANT_EMS * most_named, row_mm=66)
    low, high = min((found.change - found.margin).min(), 0), max((found.change + found.margin).max(), 0)
    limits = low - 0.05 * (high - low), high + 0.05 * (high - low)
    for axes, (name, step) in zip(grid, steps, strict=True):
        step = step.sort_values("change").assign(place=range(len(step)))
        axes.axhline(0, color="0.45", linewidth=0.6, label="No change")
        for group, own in step.groupby("group", sort=False):
            style = group_points(groups, group, study)
            axes.errorbar(own.place, own.change, own.margin, elinewidth=0.6, **style | {"alpha": 1})
            within = own[~own.beyond_margin]
            axes.plot(within.place, within.change, **style | HOLLOW)
        named = step if _names_fit(step) else step[:0]
        axes.set_xticks(
            named.place, list(named.participant), rotation=90, fontsize=small_pt(), parse_math=False
        )
        axes.set(xlim=(-1, len(step)), ylim=limits, title=name, label=name)
        axes.set(xlabel="Participants, by their change", ylabel="Change in speed (m/s)")
        name_metric(axes.yaxis.label, title_with_unit("speed_m_s"))
    shared_legend(figure)
    return figure


def _names_fit(step: pd.DataFrame) -> bool:
    return len(step) <= MOST_NAMED and step.participant.astype(str).str.len().max() <= LONGEST_NAME


@in_style
def against_scores(
    means: pd.DataFrame, outcomes: Sequence[str], scores: Sequence[str], study: StudyResults | None = None
) -> Figure:
    """From `gaitlib.participant_means`: a panel for each outcome and score, with a point for each row."""
    pairs = [(x, y) for x in scores for y in outcomes if x != y and len(means.dropna(subset=[x, y]))]
    if not pairs:
        return nothing_to_show()
    figure, grid = outcome_grid(len(pairs))
    groups, occasions = list(means.group.unique()), _occasions(means)
    symbols = dict(zip(_slots(means)[1], map(symbol, cycle(CONDITION_MARKERS)), strict=False))
    for axes, (score, name) in zip(grid, pairs, strict=True):
        known = means.dropna(subset=[score, name])
        for (group, occasion), own in known.groupby(["group", occasions], sort=False):
            style = group_points(groups, group, study) | symbols[occasion]
            axes.plot(own[score], own[name], **style | {"label": None})
        # Colours and symbols are named apart, as all their combinations would fill the page.
        for group in known.group.unique():
            axes.plot([], [], **group_points(groups, group, study) | symbol("o"))
        for occasion in filter(None, occasions[known.index].unique()):
            axes.plot([], [], color="0.15", label=occasion, **symbols[occasion])
        x, y = title_with_unit(score, study), title_with_unit(name, study)
        axes.set(xlabel=x, ylabel=y)
        name_panel(axes, y, x)
        name_metric(axes.xaxis.label, x)
        name_metric(axes.yaxis.label, y)
        _COLUMNS_DRAWN[axes] = [score, name]
    shared_legend(figure)
    return figure


def drawn_rows(figure: Figure, means: pd.DataFrame) -> pd.DataFrame:
    """Those that are a point in some panel. All, for a figure that was drawn elsewhere."""
    needs = [_COLUMNS_DRAWN[axes] for axes in figure.axes if axes in _COLUMNS_DRAWN]
    is_complete = [means.filter(columns).notna().all(axis=1) for columns in needs]
    return means[np.any(is_complete, axis=0)] if needs else means


def _varying(means: pd.DataFrame) -> list[str]:
    return [name for name in ("condition", "visit") if name in means and means[name].nunique() > 1]


def _occasions(means: pd.DataFrame) -> pd.Series:
    varying = _varying(means)
    return means[varying].agg(", ".join, axis=1) if varying else pd.Series("", means.index)


def _slots(means: pd.DataFrame) -> tuple[np.ndarray, list[str]]:
    """Each row's place among the occasions, and their names. The first person may have missed the first."""
    occasions = _occasions(means)
    labels = list(occasions[in_study_order(means).index].unique())
    return occasions.map(labels.index).to_numpy(), labels


@in_style
def outcome_grid(count: int, ticks_ems: float = 0, row_mm: float = 50) -> tuple[Figure, Any]:
    """Its panels are wide enough for ticks that take so many font sizes side by side."""
    least_ems = max(PANEL_EMS, AXIS_EMS + ticks_ems)
    return panel_grid(count, least_ems=least_ems, wide=least_ems > PANEL_EMS, row_mm=row_mm)


def group_points(groups: list[str], group: str, study: StudyResults | None) -> dict[str, Any]:
    number = groups.index(group)
    return {
        "linestyle": "",
        "marker": MARKERS[number % len(MARKERS)],
        "color": group_colour(study, group) if study else f"C{number}",
        "alpha": 0.7,
        "markeredgewidth": 0,
        "label": group_name(group or "no group") if len(groups) > 1 else None,
    }


def _label(axes: Any, name: str, ticks: list[str], along: list[str]) -> None:
    axes.set(ylabel=name, xlim=(-0.5, len(ticks) - 0.5))
    name_panel(axes, name)
    name_metric(axes.yaxis.label, name)
    axes.set_xlabel(" and ".join(along).capitalize())
    if not any(ticks):
        axes.set_xticks([])
    else:
        axes.set_xticks(range(len(ticks)), ticks)
