"""Acceleration with its contacts, autocorrelation and cyclograms, drawn on given axes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from gaitlib.arrays import AP, AXES, ML, VT, Array
from gaitlib.gait.bouts.walking import FINE_HZ
from gaitlib.gait.metrics import sway
from gaitlib.gait.metrics.autocorrelation import autocorrelation, dominant_lags
from gaitlib.gait.metrics.excerpt import Excerpt
from gaitlib.gait.metrics.steady import PIECE_STEPS
from gaitlib.gait.results.dataset import periods
from gaitlib.manuscript.figures.settings import in_style
from gaitlib.manuscript.figures.style import ACCELERATION, SIDES, TRACE, panels, shared_legend

NONE = np.empty((0, 2))
LINES = {AP: ("0.45", "--"), ML: ("0.45", ":"), VT: ("0.15", "-")}
UNKNOWN_SIDES = {True: "one foot", False: "the other"}


def draw_signal(axes: Any, time_s: Array, values: Array, axis: int) -> None:
    axes.plot(time_s, values, **TRACE)
    axes.set(xlabel="Time (s)", ylabel=f"{AXES[axis]} acceleration\n{ACCELERATION}", xlim=time_s[[0, -1]])


def draw_contacts(
    axes: Any, time_s: Array, values: Array, contact_s: Array, is_left: Array, sides_known: bool = True
) -> None:
    for left, (side, colour, marker) in SIDES.items():
        side = side if sides_known else UNKNOWN_SIDES[left]
        at = contact_s[(is_left == left) & (contact_s >= time_s[0]) & (contact_s <= time_s[-1])]
        axes.plot(
            at, np.interp(at, time_s, values), marker, color=colour, markersize=4, label=f"Detected, {side}"
        )


def draw_reference(axes: Any, contact_s: Array, is_left: Array) -> None:
    for left, (side, colour, _) in SIDES.items():
        if len(at := contact_s[is_left == left]):
            style = {"color": colour, "linestyle": "-" if left else "--", "linewidth": 0.6}
            axes.vlines(at, 0, 1, transform=axes.get_xaxis_transform(), label=f"Reference, {side}", **style)


def draw_freezes(axes: Any, freezes: Array, time_s: Array) -> None:
    for start, end in freezes[(freezes[:, 1] > time_s[0]) & (freezes[:, 0] < time_s[-1])]:
        axes.axvspan(start, end, color="C4", alpha=0.3, linewidth=0, label="Freeze (experimental)")


def draw_found(axes: Any, time_s: Array, values: Array, gait: xr.Dataset) -> None:
    """A result's contacts and freezes, on a signal."""
    is_left = gait["contact_side"].values == "left"
    draw_contacts(axes, time_s, values, gait["contact_time"].values, is_left, bool(gait["sides_known"].all()))
    draw_freezes(axes, periods(gait, "freeze"), time_s)


def draw_autocorrelation(
    axes: Any,
    signal: Array,
    stride_s: float,
    shown: Sequence[int],
    *,
    strides: float = 2.3,
    mirrored: bool = False,
) -> tuple[Array, Array, Array]:
    """Marks the step and stride peaks. Gives the coefficients and those lags."""
    signal = signal[: round(PIECE_STEPS / 2 * stride_s * FINE_HZ)]
    coefficients = autocorrelation(signal, min(round(strides * stride_s * FINE_HZ), len(signal) - 1))
    lag_s = np.arange(len(coefficients)) / FINE_HZ
    lags = np.array(dominant_lags(coefficients.T, stride_s * FINE_HZ))
    for axis in shown:
        colour, line = LINES[axis if len(shown) > 1 else VT]
        axes.plot(lag_s, coefficients[:, axis], line, color=colour, label=AXES[axis])
        if mirrored:
            axes.plot(-lag_s, coefficients[:, axis], line, color=colour)
        axes.plot(lag_s[lags[:, axis]], coefficients[lags[:, axis], axis], "o", color=colour)
    axes.axhline(0, color="0.7", linewidth=0.5)
    axes.set(xlabel="Lag (s)", ylabel="Autocorrelation", ylim=(-1.35, 1.35), yticks=[-1, 0, 1])
    return coefficients, lags[0], lags[1]


def draw_cyclogram(axes: Any, signal: Array, stride_s: float) -> None:
    """The trunk's path seen from behind."""
    edge = round(stride_s * FINE_HZ / 2)
    if len(signal) > 5 * edge:
        path = 100 * sway.integrated(signal, FINE_HZ, 2 / stride_s, "sacrum")[edge:-edge]
        axes.plot(-path[:, ML], path[:, VT], color="0.15", linewidth=0.5)
    axes.set(xlabel="Displacement to the right (cm)", ylabel="Displacement\nupwards (cm)")
    axes.set_aspect("equal", "datalim")


def draw_rhythm(lags: Any, path: Any, excerpt: Excerpt) -> None:
    """The autocorrelation and the cyclogram of a bout's steady steps, on these two axes."""
    steady = excerpt.signal[excerpt.steady]
    if len(steady) > 1.5 * excerpt.stride_s * FINE_HZ:
        draw_autocorrelation(lags, steady, excerpt.stride_s, [AP, ML, VT], strides=1.4)
    draw_cyclogram(path, steady, excerpt.stride_s)


@in_style
def walk_overview(
    excerpt: Excerpt, contact_s: Array, is_left: Array, sides_known: bool = True, freezes: Array = NONE
) -> Figure:
    """One bout on a page: signals with contacts, autocorrelation and cyclogram."""
    figure, (placeholder,) = panels(wide=True, row_mm=125)
    placeholder.remove()
    axes = figure.subplot_mosaic([["AP", "AP"], ["VT", "VT"], ["lags", "path"]], height_ratios=[2, 2, 3])
    for axis in AP, VT:
        own, values = axes[AXES[axis]], excerpt.signal[:, axis]
        draw_signal(own, excerpt.time, values, axis)
        draw_contacts(own, excerpt.time, values, contact_s, is_left, sides_known)
        draw_freezes(own, freezes, excerpt.time)
    axes["AP"].set_xlabel("")
    draw_rhythm(axes["lags"], axes["path"], excerpt)
    shared_legend(figure)
    return figure
