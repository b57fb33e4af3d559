"""Figures of single walks, for the notebooks of 0.1."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from scipy import fft

from gaitlib.arrays import AP, AXES, ML, VT, Array
from gaitlib.gait.bouts.walking import FINE_HZ
from gaitlib.gait.contacts.youn import braking_jerk
from gaitlib.gait.metrics.autocorrelation import autocorrelation
from gaitlib.manuscript.figures.signals import (
    draw_autocorrelation,
    draw_contacts,
    draw_reference,
    draw_signal,
)
from gaitlib.manuscript.figures.speeds import speed_signals
from gaitlib.manuscript.figures.style import ACCELERATION, nothing_to_show, panels, shared_legend
from gaitlib.manuscript.figures.sway import if_any
from gaitlib.manuscript.figures.walk import draw_lags, plot_signal
from gaitlib.study.results.selection import Example

SHOWN_STRIDES, JERK_STRIDES, SHOWN_S = 6, 4, 4
SLACK_S = 0.02  # by which a contact may lie outside the steady steps


def _strides(walk: Example, count: float = SHOWN_STRIDES) -> tuple[Array, Array]:
    time_s, signal = walk.steady()
    samples = round(count * walk.summary.stride_time_s * FINE_HZ)
    return time_s[:samples], signal[:samples]


def _marks(walk: Example, source: str) -> tuple[Array, Array]:
    marks = walk.contacts(source)
    return marks.time_s.to_numpy(), marks.is_left.to_numpy(bool)


@if_any
def contacts(walks: list[Example], detector: str, shown: Sequence[int] = (AP, VT)) -> Figure:
    """Detected contacts as points, the reference's as lines."""
    figure, grid = panels(len(walks) * len(shown), wide=True, row_mm=32)
    for walk, own in zip(walks, grid.reshape(len(walks), -1), strict=True):
        time_s, signal = _strides(walk)
        own[0].set_title(walk.title)
        for axes, axis in zip(own, shown, strict=True):
            draw_reference(axes, *_marks(walk, "reference"))
            draw_signal(axes, time_s, signal[:, axis], axis)
            draw_contacts(
                axes, time_s, signal[:, axis], *_marks(walk, detector), walk.summary.sides_known != 0
            )
    shared_legend(figure)
    return figure


@if_any
def accelerations(walks: list[Example]) -> Figure:
    """All three axes on one scale, a column for each walk."""
    return speed_signals(walks, SHOWN_S)


@if_any
def jerk(walks: list[Example], with_steps: bool) -> Figure:
    walk = walks[0]
    time_s, signal = _strides(walk, JERK_STRIDES)
    values = xr.DataArray(-braking_jerk(signal), {"time": time_s}, attrs={"units": "m/s^3"})
    return plot_signal(
        values.assign_coords(axis="AP"), walk.trial, walk.found("youn") if with_steps else None
    )


@if_any
def biased_and_unbiased(walks: list[Example]) -> Figure:
    figure, (top, *lower) = panels(3, row_mm=32)
    time_s, signal = _strides(walks[0])
    draw_signal(top, time_s, signal[:, VT], VT)
    top.set_title(walks[0].trial)
    for axes, name in zip(lower, ("Biased", "Unbiased"), strict=True):
        values = autocorrelation(signal[:, VT], unbiased=name == "Unbiased")
        lags = xr.DataArray(values, {"lag": np.arange(len(values)) / FINE_HZ})
        draw_lags(axes, lags.assign_coords(axis="VT"), name, mirrored=True)
    return figure


@if_any
def peaks(
    walks: list[Example], shown: Sequence[Sequence[int]], names: Sequence[str], mirrored: bool = False
) -> Figure:
    """A panel for each walk and each set of axes, with the step and stride peaks named."""
    figure, grid = panels(len(walks) * len(shown))
    for axes, (walk, together) in zip(grid, [(walk, each) for walk in walks for each in shown], strict=True):
        reach = 1.4 if mirrored else 2.3
        coefficients, *lags = draw_autocorrelation(
            axes, walk.steady()[1], walk.summary.stride_time_s, together, strides=reach, mirrored=mirrored
        )
        axis = together[0]
        for name, lag in zip(names, (both[axis] for both in lags), strict=True):
            value = coefficients[lag, axis]
            below = axis == ML and value < 0
            options = {"textcoords": "offset points", "ha": "center", "fontsize": "small"}
            axes.annotate(f"{name} {value:.2f}", (lag / FINE_HZ, value), (0, -10 if below else 5), **options)
        titles = [walk.summary.group, walk.trial, " and ".join(AXES[axis] for axis in together)]
        axes.set_title(", ".join(filter(None, titles)))
    if any(len(together) > 1 for together in shown):
        shared_legend(figure)
    return figure


@if_any
def spectrum(walks: list[Example]) -> Figure:
    """Over whole strides, so that each harmonic of the stride falls on a frequency of the transform."""
    figure, (axes,) = panels()
    walk = walks[0]
    time_s, signal = walk.steady()
    contact_s = _marks(walk, walk.study.detector)[0]
    is_steady = (contact_s >= time_s[0] - SLACK_S) & (contact_s <= time_s[-1] + SLACK_S)
    same_foot = contact_s[is_steady][::2][: SHOWN_STRIDES + 1]
    if len(same_foot) < 2:
        return nothing_to_show()
    forward = signal[(time_s >= same_foot[0]) & (time_s < same_foot[-1]), AP]
    amplitude = 2 * np.abs(fft.rfft(forward - forward.mean())) / len(forward)
    frequency, strides = fft.rfftfreq(len(forward), 1 / FINE_HZ), len(same_foot) - 1
    axes.plot(frequency[: 11 * strides], amplitude[: 11 * strides], color="0.15", linewidth=0.7)
    for first, name, style in (1, "odd harmonics", "sC1"), (2, "even harmonics", "oC0"):
        bins = strides * np.arange(first, 11, 2)
        axes.plot(frequency[bins], amplitude[bins], style, label=name)
    axes.set(xlabel="Frequency (Hz)", ylabel=f"AP amplitude {ACCELERATION}", title=walk.trial)
    axes.legend()
    return figure
