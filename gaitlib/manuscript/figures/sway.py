"""Sway from sensors and from markers (Brodie et al., Figures 1 and 2)."""

from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from gaitlib.arrays import AXES
from gaitlib.manuscript.figures.groups import group_colour
from gaitlib.manuscript.figures.settings import in_style
from gaitlib.manuscript.figures.style import nothing_to_show, panel_grid, panels, shared_legend
from gaitlib.study.results.selection import Example

# A colour and a line style; "" is the group's colour.
METHODS = {"optical": ("0.15", "-"), "accelerometer": ("", "--"), "gyroscope": ("0.5", ":")}
NAMES = {"optical": "Optical markers", "accelerometer": "Accelerometer", "gyroscope": "With gyroscope"}
HEAD_OFFSET_CM = 5
CUBE_EMS = 30  # the least width of a panel in three dimensions, for whose labels no layout makes room


def if_any(draw: Callable[..., Figure]) -> Callable[..., Figure]:
    """Takes one walk or several, leaves out those that are None, and says so if none is left."""

    @wraps(draw)
    def guarded(walks: Example | None | Sequence[Example | None], *arguments: Any, **options: Any) -> Figure:
        present = [walk for walk in ([walks] if isinstance(walks, Example | None) else walks) if walk]
        return draw(list(dict.fromkeys(present)), *arguments, **options) if present else nothing_to_show()

    return guarded


def _traces(walk: Example) -> pd.DataFrame:
    return walk.study.of_trial("sway", walk.trial)


def _colour(walk: Example) -> str:
    return group_colour(walk.study, walk.summary.group)


@if_any
@in_style
def overlay(walks: list[Example]) -> Figure:
    """One stored walk's displacement by markers and by sensors: a row for each axis, a column for each site."""
    if (traces := _traces(walks[0])).empty:
        return nothing_to_show()
    sites = list(traces.site.unique())
    figure, grid = panels(3, len(sites), wide=True, row_mm=32, sharex=True, sharey="row")
    for site, column in zip(sites, grid.reshape(3, -1).T, strict=True):
        column[0].set_title(site.capitalize())
        for axes, axis in zip(column, AXES, strict=True):
            for method, trace in traces[traces.site == site].groupby("method", sort=False):
                colour, line = METHODS[method]
                axes.plot(
                    trace.time_s, trace[axis], line, color=colour or _colour(walks[0]), label=NAMES[method]
                )
            axes.set(xlabel="Time (s)", ylabel=f"{axis} displacement\n(cm)")
            axes.label_outer()
    shared_legend(figure)
    return figure


@if_any
@in_style
def cyclograms(walks: list[Example]) -> Figure:
    """One stored walk's paths in space, by markers and by the accelerometer. The head's is raised to be seen."""
    if (traces := _traces(walks[0])).empty:
        return nothing_to_show()
    figure, grid = panel_grid(2, least_ems=CUBE_EMS, wide=True, row_mm=80, subplot_kw={"projection": "3d"})
    reach = 1.1 * traces[list(AXES)].abs().max().max()
    for axes, method in zip(grid, ("optical", "accelerometer"), strict=True):
        for site, trace in traces[traces.method == method].groupby("site", sort=False):
            raised = trace.VT + HEAD_OFFSET_CM if site == "head" else trace.VT
            colour = "0.3" if site == "head" else _colour(walks[0])
            axes.plot(trace.AP, trace.ML, raised, color=colour, label=site.capitalize(), linewidth=0.7)
        axes.set(xlabel="AP (cm)", ylabel="ML (cm)", zlabel="VT (cm)", title=NAMES[method])
        axes.set(xlim=(-reach, reach), ylim=(-reach, reach), zlim=(-3, HEAD_OFFSET_CM + 3))
        axes.view_init(18, -25)
        axes.set_box_aspect((1, 1, 1), zoom=0.85)
        axes.locator_params(nbins=4)
    shared_legend(figure)
    return figure
