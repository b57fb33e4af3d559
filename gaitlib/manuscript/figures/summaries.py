"""For each source document, our result beside its own. The report's front page shows them.

`published` is `Page.published`, and a `Fit` says which of our samples stand for the document's groups.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from gaitlib.gait.metrics.variables import YOUN_DIMENSIONS
from gaitlib.gait.realtime import PARAMETERS
from gaitlib.manuscript.figures.groups import PUBLISHED, group_colour, group_name, wrapped
from gaitlib.manuscript.figures.settings import in_style
from gaitlib.manuscript.figures.speeds import draw_people
from gaitlib.manuscript.figures.style import (
    NARROW_EMS,
    Plot,
    nothing_to_show,
    panel_grid,
    panels,
    shared_legend,
    small_pt,
)
from gaitlib.manuscript.papers.brodie import PAPERS_METHOD, RANGE, SITES, Part, ranges_cm
from gaitlib.manuscript.papers.fit import Fit
from gaitlib.manuscript.papers.moe_nilssen import GAITS, MOE_NILSSEN
from gaitlib.manuscript.papers.table_parts import BySample, Published
from gaitlib.manuscript.papers.yang import GROUPS, YANG
from gaitlib.manuscript.tables.cells import so_many
from gaitlib.study.results.samples import Sample
from gaitlib.study.results.stored import StudyResults

__all__ = ["about_neither", "brodie", "moe_nilssen", "shimmer", "yang", "youn"]

THEIRS = {"marker": "D", "color": PUBLISHED, "linestyle": "", "markersize": 3.5, "label": "Published"}
APART = 0.17  # theirs stands this far before a tick, and ours after it
ROW_MM = 52
NEITHER = "Neither"
ABOUT_NEITHER = (
    f'"{NEITHER}" is a group of ours that is not taken as healthy, nor to have the paper\'s diagnosis, so no '
    "published value stands beside it."
)


@in_style
def moe_nilssen(published: Published, fit: Fit, samples: BySample) -> Figure:
    """Regularity and symmetry in our `samples`, beside the paper's two walkers."""
    if not fit.samples:
        return nothing_to_show()
    parts = [(f"The paper's {gait} gait", gait, fit.like_published(role)) for gait, role in GAITS.items()]
    if other := fit.unlike_published():
        parts.append((f"{NEITHER} of its groups", "", other))
    figure, grid = panel_grid(len(parts), row_mm=ROW_MM, sharey=True)
    shown = [(axis, index, name) for axis in ("VT", "ML") for index, name in enumerate(MOE_NILSSEN)]
    for axes, (title, gait, sample) in zip(grid, parts, strict=True):
        for x, (axis, index, name) in enumerate(shown):
            if gait:
                axes.plot(x - APART, published["table1"][gait][axis][index], **THEIRS)
            if sample:
                _draw_sample(axes, x + APART, samples[sample][name].sel(axis=axis), sample)
        names = [f"{['Ad1', 'Ad2', 'Ratio'][index]}\n{axis}" for axis, index, _ in shown]
        axes.axhline(0, color="0.7", linewidth=0.5, zorder=0)
        axes.set(xticks=range(len(shown)), xticklabels=names, title=title, xlim=(-0.5, len(shown) - 0.4))
        axes.set_ylabel("Coefficient" if axes.get_subplotspec().is_first_col() else "")
    figure.remark = ABOUT_NEITHER if other else ""
    return _beside_published(figure)


@in_style
def yang(published: Published, fit: Fit, samples: BySample) -> Figure:
    """The four real-time parameters in our `samples`, beside the paper's means and SDs."""
    if not fit.samples:
        return nothing_to_show()
    figure, grid = panel_grid(len(PARAMETERS), 4, NARROW_EMS, row_mm=ROW_MM + 6)
    paces = [pace for pace in ("normal", "fast") if any(fit.get(role, pace) for role in GROUPS)]
    places = []
    for pace in paces:
        ending = "" if paces == ["normal"] else f", {pace}"
        places += [
            (title + ending, pace, role, fit.like_published(role, pace)) for role, title in GROUPS.items()
        ]
        if other := fit.unlike_published(pace):
            places.append((NEITHER + ending, pace, "", other))
            figure.remark = ABOUT_NEITHER
    for axes, name in zip(grid, PARAMETERS, strict=True):
        for x, (_, pace, role, sample) in enumerate(places):
            if role:
                mean, sd, _ = published["table1"][pace][name][role]
                axes.errorbar(x - APART, mean, sd, **THEIRS, elinewidth=0.9)
            if sample:
                _draw_sample(axes, x + APART, samples[sample][name], sample)
        axes.set(xticks=range(len(places)), xlim=(-0.5, len(places) - 0.5), ylabel=YANG[name])
        axes.set_xticklabels([title for title, *_ in places])
        axes.set_ylim((None, None) if name == "cadence" else (0, 1.05))
    return _beside_published(figure)


@in_style
def shimmer(fit: Fit, variables: BySample, trials: BySample) -> Figure:
    """Three of the document's statements, on our samples' Shimmer `variables` and `trials`. It has no values."""
    if not (shown := [sample for sample in fit.samples.values() if sample in trials]):
        return nothing_to_show()
    figure, (asymmetry, harmonics, variability) = panel_grid(3, row_mm=ROW_MM + 6)
    for x, sample in enumerate(shown):
        _draw_sample(asymmetry, x, variables[sample].Asymmetry_VT, sample)
        own = trials[sample].sel(axis="AP").mean("repeat")
        colour = group_colour(sample.study, sample.group)
        dots = {"color": colour, "alpha": 0.7, "markeredgewidth": 0, "markersize": 4}
        harmonics.plot(own.harmonic_ratio_menz, own.harmonic_ratio, "o", **dots)
        variability.plot(own.stride_time_sd_s, own.stride_time_cv_percent, "o", **dots)
    counts = [int(variables[sample].Asymmetry_VT.mean("repeat").count()) for sample in shown]
    names = [f"{group_name(sample.group)}\nn = {count}" for sample, count in zip(shown, counts, strict=True)]
    asymmetry.set(xticks=range(len(shown)), xticklabels=names)
    asymmetry.set(
        xlim=(-0.5, len(shown) - 0.5), ylabel="Asymmetry_VT", title="Stated: larger in cerebral palsy"
    )
    most = max(*harmonics.get_xlim(), *harmonics.get_ylim())
    harmonics.plot([0, most], [0, most], color=PUBLISHED, linewidth=0.6)
    harmonics.text(0.75 * most, 0.7 * most, "equal", fontsize=small_pt(), va="top")
    harmonics.set(xlabel="Ratio of 20 harmonics", ylabel="Ratio of 10 harmonics")
    harmonics.set(xlim=(0, most), ylim=(0, most), title="Stated: effectively the same")
    variability.set(
        xlabel="Stride time SD (s)", ylabel="Stride time CV (%)", title="Stated: highly correlated"
    )
    return _beside_published(figure)


@in_style
def brodie(
    published: Published,
    study: StudyResults | None,
    pairs: Mapping[Part, xr.Dataset],
    iccs: Mapping[Part, xr.DataArray],
) -> Figure:
    """One study's sway and its ICC with the markers, beside the paper's. The keys are (study, system)."""
    if study is None:
        return nothing_to_show()
    figure, (sway, agreement) = panels(1, 2, row_mm=ROW_MM + 8)
    x = np.arange(len(SITES))
    theirs = [published["table1"][site] for site in SITES]
    part = study, PAPERS_METHOD
    own, icc = pairs[part], iccs[part].reindex(metric=SITES)
    colour = group_colour(study, study.levels.group[0]) if len(study.levels.group) == 1 else "0.55"
    sway.vlines(x - APART, *np.transpose([entry["range_cm"] for entry in theirs]), PUBLISHED, linewidth=3)
    sway.vlines(x + APART, *ranges_cm(own).to_numpy(), colour, linewidth=3)
    agreement.plot(x - APART, [entry["icc"] for entry in theirs], **THEIRS)
    agreement.vlines(x + APART, icc.low, icc.high, colour)
    people = len(set(own.participant.values))
    agreement.plot(
        x + APART, icc, "o", color=colour, markersize=4, label=f"Ours, {so_many(people, 'participant')}"
    )
    sway.set(ylabel=RANGE, ylim=(0, None))
    agreement.set(ylabel="ICC with the markers", ylim=(min(0.5, agreement.get_ylim()[0]), 1.03))
    for axes in sway, agreement:
        axes.set(xticks=x, xticklabels=[group_name(site).replace(" ", "\n") for site in SITES])
    return _beside_published(figure)


@in_style
def youn(published: Published, group: Sample | None, groups: BySample) -> Figure:
    """The three dimensions of one of our `groups` along its speeds, each under what the paper states of it."""
    if group is None:
        return nothing_to_show()
    figure, grid = panel_grid(len(YOUN_DIMENSIONS), 3, NARROW_EMS, row_mm=ROW_MM)
    for axes, (name, title) in zip(grid, YOUN_DIMENSIONS.items(), strict=True):
        people = groups[group][name].mean("repeat").transpose("condition", "participant").to_pandas()
        about = f"Ours, {wrapped(group.group) or 'all'}, mean of {people.notna().any().sum()}"
        draw_people(axes, people, group_colour(group.study, group.group), about)
        axes.set(ylabel=title, title=f"Stated: {published[name]}", ylim=(0, None))
    return _beside_published(figure)


def about_neither(figure: Figure) -> str:
    """A sentence for the caption of a summary that has such a panel or tick, and otherwise nothing."""
    return figure.remark if isinstance(figure, Plot) else ""


def _beside_published(figure: Plot) -> Figure:
    figure.published = True
    shared_legend(figure)
    return figure


def _draw_sample(axes: Any, x: float, values: xr.DataArray, sample: Sample) -> None:
    """A dot for each person, and their mean and SD."""
    people, colour = values.mean("repeat").to_series().dropna(), group_colour(sample.study, sample.group)
    spread = np.random.default_rng(0).uniform(0.07, 0.2, len(people))
    axes.plot(x + spread, people, "o", color=colour, alpha=0.45, markeredgewidth=0, markersize=2.8)
    mean = {"marker": "o", "color": colour, "linestyle": "", "markersize": 4, "elinewidth": 0.9}
    axes.errorbar(x, people.mean(), people.std(), **mean, label=f"Ours, {wrapped(sample.group) or 'all'}")
