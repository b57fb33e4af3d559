"""Acceleration with its contacts, autocorrelation and cyclograms, drawn on given axes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from gaitlib.arrays import AP, AXES, ML, VT, Array
from gaitlib.gait.bouts.walking import FINE_HZ
from gaitlib.gait.metrics import sway
from gaitlib.gait.metrics.autocorrelation import autocorrelation, dominant_lags
from gaitlib.gait.metrics.excerpt import Excerpt
from gaitlib.gait.metrics.steady import PIECE_STEPS
from gaitlib.manuscript.figures.style import ACCELERATION, SIDES, panels, shared_legend

NONE = np.empty((0, 2))
LINES = {AP: ("0.45", "--"), ML: ("0.45", ":"), VT: ("0.15", "-")}


def draw_signal(axes: Any, time_s: Array, values: Array, axis: int) -> None:
    axes.plot(time_s, values, color="0.15", linewidth=0.7)
    axes.set(xlabel="Time (s)", ylabel=f"{AXES[axis]} acceleration\n{ACCELERATION}", xlim=time_s[[0, -1]])


def draw_contacts(
    axes: Any, time_s: Array, values: Array, contact_s: Array, is_left: Array, sides_known: bool = True
) -> None:
    for left, (side, colour, marker) in SIDES.items():
        side = side if sides_known else "one foot" if left else "the other"
        at = contact_s[(is_left == left) & (contact_s >= time_s[0]) & (contact_s <= time_s[-1])]
        axes.plot(
            at, np.interp(at, time_s, values), marker, color=colour, markersize=4, label=f"Detected, {side}"
        )


def draw_reference(axes: Any, contact_s: Array, is_left: Array) -> None:
    for left, (side, colour, _) in SIDES.items():
        if len(at := contact_s[is_left == left]):
            options = {
                "linestyle": "-" if left else "--",
                "linewidth": 0.6,
                "transform": axes.get_xaxis_transform(),
            }
            axes.vlines(at, 0, 1, color=colour, label=f"Reference, {side}", **options)


def draw_freezes(axes: Any, freezes: Array, time_s: Array) -> None:
    for start, end in freezes[(freezes[:, 1] > time_s[0]) & (freezes[:, 0] < time_s[-1])]:
        axes.axvspan(start, end, color="C4", alpha=0.3, linewidth=0, label="Freeze (experimental)")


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


def walk_overview(
    excerpt: Excerpt, contact_s: Array, is_left: Array, sides_known: bool = True, freezes: Array = NONE
) -> Figure:
    """One bout on a page: signals with contacts, autocorrelation and cyclogram."""
    figure, (placeholder,) = panels(wide=True, row_mm=125)
    placeholder.remove()
    axes = figure.subplot_mosaic([["AP", "AP"], ["VT", "VT"], ["lags", "path"]], height_ratios=[2, 2, 3])
    for axis in AP, VT:
        draw_signal(axes[AXES[axis]], excerpt.time, excerpt.signal[:, axis], axis)
        draw_contacts(
            axes[AXES[axis]], excerpt.time, excerpt.signal[:, axis], contact_s, is_left, sides_known
        )
        draw_freezes(axes[AXES[axis]], freezes, excerpt.time)
    axes["AP"].set_xlabel("")
    steady = excerpt.signal[excerpt.steady]
    if len(steady) > 1.5 * excerpt.stride_s * FINE_HZ:
        draw_autocorrelation(axes["lags"], steady, excerpt.stride_s, [AP, ML, VT], strides=1.4)
    draw_cyclogram(axes["path"], steady, excerpt.stride_s)
    shared_legend(figure)
    return figure
