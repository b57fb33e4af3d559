"""Bland-Altman and identity plots, and the detectors side by side."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from gaitlib.arrays import Array
from gaitlib.manuscript.figures.groups import group_colour, group_name
from gaitlib.manuscript.figures.settings import in_style
from gaitlib.manuscript.figures.style import (
    CONDITION_MARKERS,
    MARKERS,
    NARROW_EMS,
    name_metric,
    nothing_to_show,
    panel_grid,
    panels,
    reference_line,
    shared_legend,
    small_pt,
    symbol,
    width_ems,
    wrapped,
)
from gaitlib.manuscript.tables import cells
from gaitlib.manuscript.tables.accuracy import SCORE_COLUMNS
from gaitlib.manuscript.tables.agreement import agreement_decimals, measure_name, paired_name
from gaitlib.manuscript.tables.table import Table
from gaitlib.statistics.agreement import limits_of_agreement
from gaitlib.statistics.intervals import Estimate
from gaitlib.statistics.labelled.measures import agreement
from gaitlib.statistics.proportional import proportional_bias
from gaitlib.study.results.stored import StudyResults

BLAND_ALTMAN = "bland-altman"
LINE = {"color": "0.15", "linewidth": 0.7, "zorder": 3}
LABEL_GAP = 0.1  # of a panel's height, so that an outlier cannot squeeze the lines' labels together
# A narrower panel has its legend on more lines, and a still narrower one only the values beside its lines.
ROOMY_EMS, NAMED_EMS = 30, 23
HEADROOM = 0.15  # of a panel's height, for each line of its legend
MANY_POINTS, RASTERISED_POINTS = 200, 5000
SLOPE, OF_GROUP, IN_PERCENT = "slope", "group", "per cent"  # tell a caption which lines were drawn
DETECTOR_FILLS = "0.1", "0.6", "white", "white"  # colours are the groups'


@in_style
def pairs_figure(
    pairs: xr.Dataset,
    kind: str,
    metrics: Sequence[str] | None = None,
    system: str = "",
    study: StudyResults | None = None,
) -> Figure:
    """A "bland-altman" or "identity" panel for each of these metrics, from `estimate` and `reference`.

    With the pairs' `study`, each group has its colour. One person's pairs get limits only if they are single steps.
    """
    pairs = pairs.sel(metric=[m for m in metrics if m in pairs.metric]) if metrics else pairs
    return pairs_grid(titled_pairs(pairs, system, study), kind, bool(pairs.attrs.get("single_steps")))


def titled_pairs(
    pairs: xr.Dataset, system: str, study: StudyResults | None
) -> list[tuple[str, pd.DataFrame]]:
    """A title and the points for each metric that has any."""
    shown = []
    for metric in pairs.metric.values:
        points = pairs.sel(metric=metric).to_dataframe().dropna(subset=["estimate", "reference"])
        if len(points):
            knows_method = not system and "reference_kind" in pairs.coords
            title = paired_name(pairs, metric) if knows_method else measure_name(system, metric)
            shown.append((title, _in_series(points, study)))
    return shown


def _in_series(pairs: pd.DataFrame, study: StudyResults | None) -> pd.DataFrame:
    """With each point's `colour`, `marker` and `series`: its group or, for one person, its condition."""
    if study is None:
        return pairs.assign(colour="C0", marker="o", series="")
    groups = pairs.trial.map(study["trials"].set_index("trial").group)
    is_one = pairs.participant.nunique() == 1 and len(study.levels.condition) > 1
    names, levels = (pairs.condition, study.levels.condition) if is_one else (groups, study.levels.group)
    markers = CONDITION_MARKERS if is_one else MARKERS
    return pairs.assign(
        colour=groups.map({group: group_colour(study, group) for group in study.levels.group}),
        marker=[markers[levels.index(name) % len(markers)] for name in names],
        series=names.map(group_name) if len(levels) > 1 else "",
    )


@in_style
def pairs_grid(shown: list[tuple[str, pd.DataFrame]], kind: str, single_steps: bool = False) -> Figure:
    if not shown:
        return nothing_to_show("No value could be paired with a reference.")
    if kind == BLAND_ALTMAN:  # its labels need a column's width
        most, row_mm = (1 if len(shown) == 3 else 2), (54 if len(shown) > 1 else 62)
    else:
        most, row_mm = 3, (56 if len(shown) > 2 else 72)
    figure, grid = panel_grid(len(shown), most, row_mm=row_mm, gridspec_kw={"wspace": 0.06})
    for axes, (title, pairs) in zip(grid, shown, strict=True):
        unit = title[title.index("(") : title.index(")") + 1] if "(" in title else ""
        if kind == BLAND_ALTMAN:
            _bland_altman(axes, pairs, single_steps)
            axes.set(xlabel=f"Mean of both {unit}", ylabel=f"gaitlib − reference {unit}")
        else:
            _identity(axes, pairs)
            axes.set(xlabel=f"Reference {unit}", ylabel=f"gaitlib {unit}")
        name_metric(axes.set_title(title), title)
        axes.set_label(title)
        axes.locator_params(nbins=5)
    shared_legend(figure)
    return figure


def _points(axes: Any, pairs: pd.DataFrame, x: pd.Series, y: pd.Series) -> None:
    size, alpha = (2.6, 0.45) if len(pairs) > MANY_POINTS else (3.4, 0.65)
    for (name, colour, marker), own in pairs.groupby(["series", "colour", "marker"], sort=False):
        style = {"color": colour, "alpha": alpha, "markersize": size} | symbol(marker)
        axes.plot(
            x[own.index], y[own.index], label=name or None, rasterized=len(pairs) > RASTERISED_POINTS, **style
        )


def _bland_altman(axes: Any, pairs: pd.DataFrame, single_steps: bool) -> None:
    means, differences = (pairs.estimate + pairs.reference) / 2, pairs.estimate - pairs.reference
    _points(axes, pairs, means, differences)
    people = {"participant": ("pair", pairs.get("participant", pairs.index).to_numpy())}
    found = agreement(xr.DataArray(pairs.estimate.to_numpy(), people, "pair"), pairs.reference.to_numpy())
    bias, low, high = (
        float(found.bias),
        cells.estimate(found, "limit_low"),
        cells.estimate(found, "limit_high"),
    )
    if single_steps:
        low, high = map(Estimate, limits_of_agreement(differences.to_numpy()))
    axes.axhline(bias, **LINE)
    for limit in low, high:
        if np.isfinite(limit.value):
            axes.axhline(limit.value, linestyle="--", **LINE)
        if np.isfinite(limit.low):
            axes.axhspan(limit.low, limit.high, color="0.9", linewidth=0, zorder=0)
    _group_lines(axes, pairs.assign(mean=means, difference=differences))
    _trends(axes, found, np.array([means.min(), means.max()]))
    gap = LABEL_GAP * np.ptp(axes.get_ylim())
    decimals = agreement_decimals(float(found.absolute_error), low.value, high.value)
    for name, value, height in (
        ("Upper limit", high.value, max(high.value, bias + gap)),
        ("Bias", bias, bias),
        ("Lower limit", low.value, min(low.value, bias - gap)),
    ):
        if np.isfinite(value):
            number, place = cells.number(value, decimals), ("axes fraction", "data")
            text = f"{name} {number}" if width_ems(axes) >= NAMED_EMS else number
            axes.annotate(text, (1, height), (3, 0), place, "offset points", va="center", size=small_pt())


def _group_lines(axes: Any, pairs: pd.DataFrame) -> None:
    """Groups that differ in their bias can hide a slope that each of them has."""
    for colour, own in pairs.groupby("colour") if pairs.colour.nunique() > 1 else ():
        line = proportional_bias(own["mean"], own.difference, own.participant)
        if np.isfinite(line.p):
            ends = np.array([own["mean"].min(), own["mean"].max()])
            axes.plot(
                ends, line.intercept + line.slope.value * ends, color=colour, linewidth=0.8, gid=OF_GROUP
            )


def _trends(axes: Any, found: xr.Dataset, ends: Array) -> None:
    """The line of proportional bias and, if the scatter grows, the limits in per cent, named above the points."""
    named = {}
    if np.isfinite(slope := float(found.slope)):
        gap = " " if width_ems(axes) >= ROOMY_EMS else "\n"
        test = f",{gap}{cells.p_stated(float(found.slope_p))}" if found.slope_p.notnull() else ""
        line = axes.plot(
            ends, float(found.intercept) + slope * ends, "-.", gid=SLOPE, **LINE | {"linewidth": 1}
        )
        named[f"Slope {cells.number(slope, 3)}{test}"] = line[0]
    percent = np.array([found.limit_low_percent, found.limit_high_percent])
    if found.scatter_grows and np.isfinite(percent).all():
        limits = axes.plot(
            ends, np.outer(ends, percent / 100), ":", gid=IN_PERCENT, **LINE | {"linewidth": 1}
        )
        named["Limits {} to {} %".format(*(cells.number(end, 1) for end in percent))] = limits[0]
    if named:
        (bottom, top), lines = axes.get_ylim(), len("\n".join(named).splitlines())
        axes.set_ylim(bottom, top + HEADROOM * lines * (top - bottom))
        axes.legend(
            named.values(),
            named,
            loc="upper left",
            borderaxespad=0.2,
            borderpad=0,
            labelspacing=0.1,
            handlelength=1.5,
            handletextpad=0.4,
        )


def _identity(axes: Any, pairs: pd.DataFrame) -> None:
    if (margin := pairs.get("margin")) is not None and margin.notna().any():
        ends = pairs.estimate - margin, pairs.estimate + margin
        axes.vlines(pairs.reference, *ends, "0.8", linewidth=0.5, zorder=0, label="90 % margin")
    _points(axes, pairs, pairs.reference, pairs.estimate)
    limits = np.array([axes.get_xlim(), axes.get_ylim()])
    both = limits.min(), limits.max()
    axes.plot(both, both, label="Line of identity", **LINE | {"zorder": 1})
    axes.set(xlim=both, ylim=both)


@in_style
def step_series(ours_s: Array, theirs_s: Array) -> Figure:
    """One walk's step times in s, by gaitlib and by the reference, step by step."""
    if not len(ours_s):
        return nothing_to_show()
    figure, (axes,) = panels(wide=True)
    steps = np.arange(len(ours_s)) + 1
    axes.plot(steps, theirs_s, "s--", color="0.55", label="Reference")
    axes.plot(steps, ours_s, "o-", color="0.1", label="gaitlib")
    axes.set(xlabel="Step", ylabel="Step time (s)")
    axes.locator_params("x", integer=True)
    shared_legend(figure)
    return figure


@in_style
def placements(shift_s: Array, scatter_s: Array) -> Figure:
    """How well a walkway's footfalls fit among the contacts: the scatter at each shift from the chosen place."""
    figure, (axes,) = panels(wide=True)
    scatter_ms = 1000 * scatter_s
    axes.plot(shift_s, scatter_ms, "o-", color="0.1")
    reference_line(axes, 0, "Chosen place", vertical=True)
    axes.set(
        xlabel="Shift from the chosen place (s)", ylabel="Scatter (ms)", ylim=(0, 1.2 * scatter_ms.max())
    )
    return figure


@in_style
def detector_scores(table: Table, names: Mapping[str, str] | None = None) -> Figure:
    """The scores of `tables.detectors_table`, a row for each study. `names` maps a study's label to its name."""
    if table.numbers is None:
        return nothing_to_show("No study has a contact reference.")
    scores, studies = table.numbers, list(table.numbers.data.unique())
    labels = [wrapped((names or {}).get(study, study), 5) for study in studies]
    shown = ["f1", "timing_error_ms", "step_time_error_ms", "cadence_mape_percent"]
    count = max(scores.detector.nunique(), len(DETECTOR_FILLS))
    figure, grid = panel_grid(
        len(shown), len(shown), NARROW_EMS, row_mm=26 + 3 * count * len(studies), sharey=True
    )
    for axes, name in zip(grid, shown, strict=True):
        for i, (detector, own) in enumerate(scores.groupby("detector", sort=False)):
            y = own.data.map(studies.index) + 0.8 * ((i + 0.5) / count - 0.5)
            fill, marker = DETECTOR_FILLS[i % len(DETECTOR_FILLS)], MARKERS[i % len(MARKERS)]
            axes.hlines(y, own[f"{name}_low"], own[f"{name}_high"], "0.3", linewidth=0.6)
            axes.plot(own[name], y, marker, color="0.1", mfc=fill, mew=0.5, ms=3.6, label=detector)
        for row in range(0, len(studies), 2):
            axes.axhspan(row - 0.5, row + 0.5, color="0.95", linewidth=0, zorder=0)
        title = SCORE_COLUMNS[name][0]
        axes.set(xlabel=title, label=title, yticks=range(len(studies)), yticklabels=labels)
        axes.margins(x=0.1)
    grid[0].set_ylim(len(studies) - 0.5, -0.5)
    shared_legend(figure)
    return figure
