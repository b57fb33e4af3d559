"""The explorer's plots: a window of the signal to click on, and the rhythm of a bout."""

import math
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from gaitlib.arrays import Array
from gaitlib.gait.metrics.excerpt import Excerpt
from gaitlib.manuscript.figures.settings import in_style
from gaitlib.manuscript.figures.signals import draw_found, draw_rhythm
from gaitlib.manuscript.figures.style import ACCELERATION, TRACE, panels, shared_legend
from gaitlib.validation.contacts import Span

COLUMNS = 2000  # more than a plot has pixels
HELD = "C2"


class TimeAxis(NamedTuple):
    """Where the times lie in a picture. Its edges are shares of the width and height, from the top left."""

    start_s: float
    end_s: float
    left: float
    right: float
    top: float
    bottom: float

    @classmethod
    def of(cls, rendered: Figure) -> "TimeAxis":
        first, last = rendered.axes[0].get_position(), rendered.axes[-1].get_position()
        edges = first.x0, first.x1, 1 - first.y1, 1 - last.y0
        return cls(*map(float, (*rendered.axes[0].get_xlim(), *edges)))


@in_style
def plot_window(
    signal: xr.DataArray,
    gait: xr.Dataset,
    span: Span,
    picked_s: float | None,
    room: Span | None = None,
    counted: Span | None = None,
) -> Figure:
    """Exactly the span, with a line at the picked contact. `room` is where a click may move that.

    The time outside `counted` is grey.
    """
    first_s, last_s = np.clip(counted or span, *span)
    signal = signal.sel(time=slice(*span))
    figure, grid = panels(signal.sizes["axis"], wide=True, row_mm=25, sharex=True)
    time_s = signal["time"].values
    for axes, axis in zip(grid, signal["axis"].values, strict=True):
        if len(values := signal.sel(axis=axis).values):  # a gap in the recording has none
            drawn = _extremes(values)
            axes.plot(time_s[drawn], values[drawn], **TRACE)
            draw_found(axes, time_s, values, gait)
        if picked_s is not None:
            axes.axvline(picked_s, color=HELD if room else "0.6", linewidth=1.6 if room else 0.9, zorder=1)
        if room:
            axes.axvspan(*np.clip(room, *span), color=HELD, alpha=0.15, linewidth=0)
        for left_s, right_s in (span[0], first_s), (last_s, span[1]):
            if left_s < right_s:
                axes.axvspan(left_s, right_s, color="0.5", alpha=0.25, linewidth=0, label="Outside the crop")
        axes.set(ylabel=f"{axis} {ACCELERATION}", xlim=span)
    grid[-1].set_xlabel("Time (s)")
    grid[-1].ticklabel_format(axis="x", useOffset=False)
    shared_legend(figure)
    return figure


def _extremes(values: Array) -> Array:
    """The indices of each column's lowest and highest sample, so that hours draw quickly and lose no peak."""
    size = math.ceil(len(values) / COLUMNS)
    lacking = -len(values) % size  # of the last column
    columns = np.pad(values, (0, lacking), "edge").reshape(-1, size)
    firsts = size * np.arange(len(columns))
    return np.union1d(firsts + columns.argmin(axis=1), firsts + columns.argmax(axis=1))


@in_style
def plot_rhythm(excerpt: Excerpt) -> Figure:
    """The autocorrelation and the cyclogram of a bout's steady steps."""
    figure, (lags, path) = panels(1, 2, row_mm=48)
    draw_rhythm(lags, path, excerpt)
    time_s = excerpt.time[excerpt.steady]
    lags.set_title(f"Bout {excerpt.bout}, its steady steps from {time_s[0]:.1f} to {time_s[-1]:.1f} s")
    shared_legend(figure)
    return figure
