"""The autocorrelations that a walk's stored regularities come from."""

from collections.abc import Sequence
from typing import NamedTuple

import xarray as xr
from matplotlib.figure import Figure

from gaitlib.arrays import AXIS_NAMES
from gaitlib.manuscript.figures.groups import group_colour
from gaitlib.manuscript.figures.settings import in_style
from gaitlib.manuscript.figures.style import nothing_to_show, panels
from gaitlib.manuscript.figures.walk import draw_lags
from gaitlib.manuscript.papers.examples import Curve, stored_curve
from gaitlib.manuscript.papers.yang_windows import window_curve
from gaitlib.study.results.selection import Example


class _Panel(NamedTuple):
    walk: Example
    curve: Curve
    axes: Sequence[str]  # the first has the marks


@in_style
def walk_curves(
    walk: Example | None, axes: Sequence[str], marks: Sequence[str] = ("Ad1", "Ad2"), table: str = "trials"
) -> Figure:
    """A stored walk's autocorrelation, with a panel for each of these `axes`, such as `["VT", "ML"]`.

    `walk` is `page.walk().stored`, or what `gaitlib.study.pick_walk` gives.
    `marks` names its two peaks, which are those of its row in trials.csv or, by `table`, in shimmer.csv.
    """
    curve = stored_curve(walk, table)
    shown = [_Panel(walk, curve, [axis]) for axis in axes] if walk and curve else []
    return _drawn(shown, marks, mirrored=True)


@in_style
def window_curves(walks: Sequence[Example | None], axes: Sequence[str]) -> Figure:
    """A panel for each walk, with one window of Yang's recogniser and the D1 and D2 that it stored."""
    curves = {walk: window_curve(walk) for walk in walks if walk}
    shown = [_Panel(walk, curve, axes) for walk, curve in curves.items() if curve]
    return _drawn(shown, ["D1", "D2"], mirrored=False)


def _drawn(shown: list[_Panel], marks: Sequence[str], mirrored: bool) -> Figure:
    if not shown:
        return nothing_to_show()
    figure, grid = panels(len(shown))
    for axes, (walk, curve, names) in zip(grid, shown, strict=True):
        lags = xr.concat([curve.lags[name] for name in names], "axis")
        title = walk.heading + (f", {AXIS_NAMES[names[0]]}" if len(names) == 1 else "")
        peaks = dict(zip(marks, curve.peaks[names[0]], strict=True))
        draw_lags(axes, lags, title, peaks, mirrored, group_colour(walk.study, walk.summary.group))
    return figure
