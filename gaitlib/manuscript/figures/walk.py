"""One walk's labelled signals and autocorrelations, as a notebook draws them on its way."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from gaitlib.arrays import AXES
from gaitlib.gait.bouts.walking import FINE_HZ
from gaitlib.manuscript.figures.settings import in_style
from gaitlib.manuscript.figures.signals import draw_found, draw_reference
from gaitlib.manuscript.figures.style import LINE_STYLES, TRACE, panels, shared_legend, small_pt, width_ems
from gaitlib.study.results.selection import Example

ONE_LINE_EMS = 30  # in a narrower panel, a peak's value stands under its name
REACH, TWO_LINES = 1.25, 1.1  # of the axis of coefficients; what a label on two lines takes of it
QUANTITIES = {"m/s²": " acceleration\n", "m/s³": " jerk\n", "m": " displacement\n", "cm": " displacement\n"}


@in_style
def plot_signal(
    signal: xr.DataArray,
    title: str = "",
    gait: xr.Dataset | None = None,
    reference: pd.DataFrame | None = None,
) -> Figure:
    """A panel for each axis of a signal along `time`.

    The contacts of `gait`, a result of `gaitlib.analyze`, are points. A reference's `time_s` and `side` are lines.
    """
    signal = signal if "axis" in signal.dims else signal.expand_dims("axis")
    count = signal.sizes["axis"]
    figure, grid = panels(count, wide=True, row_mm=44 if count == 1 else 32, sharex=True)
    time_s = signal["time"].values
    unit = signal.attrs.get("units", "").replace("^2", "²").replace("^3", "³")
    for axes, axis in zip(grid, signal["axis"].values, strict=True):
        values = signal.sel(axis=axis).values
        if reference is not None:
            draw_reference(axes, reference.time_s.to_numpy(), (reference.side == "left").to_numpy())
        axes.plot(time_s, values, **TRACE)
        if gait is not None:
            draw_found(axes, time_s, values, gait)
        axes.set(ylabel=f"{axis}{QUANTITIES.get(unit, ' ')}({unit})", xlim=time_s[[0, -1]])
    figure.align_ylabels()
    grid[0].set_title(title)
    grid[-1].set_xlabel("Time (s)")
    shared_legend(figure)
    return figure


@in_style
def plot_stored(walk: Example, strides: int = 6) -> Figure:
    """The first strides of a trial's stored excerpt, with the contacts that its metrics come from.

    `walk` is a stored walk: `page.walk().stored`, or what `gaitlib.study.pick_walk` gives.
    """
    time_s, values = walk.steady()
    shown = slice(round(strides * walk.summary.stride_time_s * FINE_HZ))
    signal = xr.DataArray(
        values[shown], {"time": time_s[shown], "axis": list(AXES)}, attrs={"units": "m/s^2"}
    )
    return plot_signal(signal.sel(axis=["AP", "VT"]), walk.heading, walk.found(), walk.sided("reference"))


@in_style
def draw_lags(
    axes: Any,
    lags: xr.DataArray,
    title: str = "",
    peaks: Mapping[str, float | tuple[float, float]] | None = None,
    mirrored: bool = False,
    colour: str = "0.15",
) -> None:
    """Draw a result of `gaitlib.autocorrelation` on these axes, with a line for each of its own axes.

    `peaks` names points of the first line, each by its lag in s or by its lag and height.
    """
    lags = lags if "axis" in lags.dims else lags.expand_dims("axis")
    for index, axis in enumerate(lags["axis"].values):
        line = {"color": "0.45" if index else colour, "linestyle": LINE_STYLES[index]}
        for sign in (1, -1) if mirrored else (1,):
            name = axis if lags.sizes["axis"] > 1 and sign > 0 else None
            axes.plot(sign * lags["lag"], lags.sel(axis=axis), **line, label=name)
    is_narrow, limits = width_ems(axes) < ONE_LINE_EMS, [-REACH, REACH]
    for name, peak in (peaks or {}).items():
        if not np.isfinite(peak).all():
            continue
        if isinstance(peak, tuple):
            lag, value = peak
        else:
            lag, value = peak, lags.isel(axis=0).sel(lag=peak, method="nearest").item()
        axes.plot(lag, value, "o", color="0.15")
        place = {"textcoords": "offset points", "ha": "center", "fontsize": small_pt()}
        words = [name, f"{value:.2f}".replace("-", "−")]
        side, edge = (1, "bottom") if value > 0 else (-1, "top")
        axes.annotate(("\n" if is_narrow else " ").join(words), (lag, value), (0, 3 * side), va=edge, **place)
        if is_narrow:
            limits.append(value + side * TWO_LINES)
    axes.axhline(0, color="0.7", linewidth=0.5, zorder=0)
    axes.set(
        xlabel="Lag (s)",
        ylabel="Autocorrelation",
        ylim=(min(limits), max(limits)),
        yticks=[-1, 0, 1],
        title=title,
    )
    if lags.sizes["axis"] > 1:
        axes.legend(loc="lower right", ncols=3, borderpad=0, borderaxespad=0.2)
