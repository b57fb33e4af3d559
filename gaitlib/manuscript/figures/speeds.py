"""Walking at several speeds (Moe-Nilssen and Helbostad's Figure 4, and Youn and colleagues' 4 to 7)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from gaitlib.arrays import AXES
from gaitlib.gait.metrics.variables import YOUN_DIMENSIONS
from gaitlib.manuscript.figures.groups import group_colour, group_name, wrapped
from gaitlib.manuscript.figures.settings import in_style
from gaitlib.manuscript.figures.style import (
    ACCELERATION,
    LINE_STYLES,
    MARKERS,
    TRACE,
    name_metric,
    nothing_to_show,
    panel_grid,
    panels,
    shared_legend,
)
from gaitlib.manuscript.tables.comparisons import title_with_unit
from gaitlib.study.results.selection import Example, Studies
from gaitlib.study.results.speeds import Walker, by_speed


@in_style
def speed_signals(walks: Sequence[Example], seconds: float) -> Figure:
    """The first seconds of each walk's steady acceleration: a column for each, on one scale."""
    if not walks:
        return nothing_to_show()
    figure, grid = panels(len(AXES), len(walks), wide=True, row_mm=30, sharey=True, sharex=True)
    for walk, column in zip(walks, grid.reshape(len(AXES), -1).T, strict=True):
        time_s, values = walk.steady()
        shown = time_s <= time_s[0] + seconds
        column[0].set_title(f"{group_name(walk.summary.condition)}, {walk.summary.cadence:.0f}\xa0steps/min")
        for axes, axis, own in zip(column, AXES, values[shown].T, strict=True):
            axes.plot(time_s[shown] - time_s[0], own, **TRACE)
            axes.set(xlabel="Time (s)", ylabel=f"{axis} acceleration\n{ACCELERATION}")
            axes.label_outer()
    return figure


def draw_people(axes: Any, people: pd.DataFrame, colour: str, name: str, shift: float = 0) -> None:
    """A thin line for each column and a thick one for their mean, along rows that are speeds."""
    x = np.arange(len(people)) + shift
    axes.plot(x, people.to_numpy(), "o-", color=colour, alpha=0.4, linewidth=0.6, markeredgewidth=0)
    axes.plot(
        x, people.mean(axis=1), "s-", color=colour, linewidth=1.8, markersize=4.5, mec="white", label=name
    )
    axes.set(
        xticks=range(len(people)), xticklabels=list(people.index), xlabel="Speed", xlim=(-0.3, len(x) - 0.7)
    )


@in_style
def dimension_by_speed(studies: Studies, name: str) -> Figure:
    """One of Youn's dimensions along the speeds, with a panel for each study and a line for each person."""
    if not (studies := [study for study in studies if len(by_speed(study))]):
        return nothing_to_show()
    figure, grid = panel_grid(len(studies), row_mm=58, sharey=True)
    for axes, study in zip(grid, studies, strict=True):
        walks = by_speed(study)
        groups = walks.groupby("group", sort=False)
        for index, (group, own) in enumerate(groups):
            people = own.pivot_table(name, "condition", "participant").reindex(walks.condition.cat.categories)
            about = f"{group_name(group)}, n = {people.shape[1]}"
            shift = 0.06 * (index - (len(groups) - 1) / 2)
            draw_people(axes, people, group_colour(study, group), about, shift)
        axes.set(ylabel=YOUN_DIMENSIONS[name], title=study.printed)
        axes.legend()
    grid[0].set_ylim(0, None)
    return figure


@in_style
def speed_curves(people: Sequence[Walker], standard_m_s: float) -> Figure:
    """Each walker's cadence against speed, with their fitted curve and its value at the standard speed."""
    studies = list(dict.fromkeys(walker.study for walker in people if walker.fit))
    if not studies:
        return nothing_to_show("Nobody walked at three speeds.")
    figure, grid = panel_grid(len(studies), row_mm=62, sharey=True)
    for axes, study in zip(grid, studies, strict=True):
        own = [walker for walker in people if walker.study is study]
        for index, walker in enumerate(own):
            _, participant, walks, fit = walker
            group, marker = walks.group.iloc[0], MARKERS[index % len(MARKERS)]
            colour = group_colour(study, group)
            name = f"{participant} ({group})" if group else participant
            label = wrapped(name) if len(own) <= len(MARKERS) else group_name(group)
            hollow = {"color": colour, "mfc": "white", "label": label, "zorder": 3}
            axes.plot(walks.speed_m_s, walks.cadence_autocorrelation, marker, **hollow)
            if fit:
                axes.plot(*fit.curve.linspace(), LINE_STYLES[index % len(LINE_STYLES)], color=colour)
            if fit and not walker.why_no_estimate(standard_m_s):
                axes.plot(standard_m_s, fit.estimate, marker, color=colour, markersize=5, zorder=4)
        standard = f"Standard speed, {standard_m_s:g} m/s"
        axes.axvline(standard_m_s, color="0.45", linewidth=0.6, zorder=1, label=standard)
        axes.set(
            xlabel="Speed (m/s)", ylabel="Cadence (steps/min)", title=study.printed if len(grid) > 1 else ""
        )
        name_metric(axes.xaxis.label, title_with_unit("speed_m_s"))
    shared_legend(figure)
    return figure
