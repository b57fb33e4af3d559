"""The walks that illustrate a method. A stated rule chooses each, and its numbers are the stored ones."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
import xarray as xr

from gaitlib.arrays import AXES, Array
from gaitlib.manuscript.papers.choosing import is_kind
from gaitlib.study.results.samples import Sample, whole_groups
from gaitlib.study.results.selection import Chosen, Example, Studies, pick_walk, real_if_any

__all__ = ["groups_like", "showing", "typical", "with_right_contacts"]

SAME_CONTACT_S = 0.05
LEAST_CONTACTS = 4
# The columns with the lag and the height of the step's peak and of the stride's, less the axis.
PEAK_COLUMNS = {
    "trials": [("step_lag_s", "step_regularity"), ("stride_lag_s", "stride_regularity")],
    "shimmer": [("Step_time", "Step_regularity"), ("Stride_time", "Stride_regularity")],
}


class Trait(NamedTuple):
    """What a figure is meant to show."""

    words: str  # they complete "walks with ..."
    holds: Callable[[Example], bool]
    otherwise: "Trait | None" = None  # what a walk that stands in must still have


class Curve(NamedTuple):
    """By axis: an autocorrelation along `lag`, and the lag and height of its step and stride peaks."""

    lags: dict[str, xr.DataArray]
    peaks: dict[str, list[tuple[float, float]]]


class _Likeness(NamedTuple):
    """Compared in this order."""

    is_first: bool
    is_of_kind: bool
    is_near: bool  # healthy if that is the kind, and otherwise not
    is_own: bool
    people: int


def groups_like(studies: Studies, kind: str, first: Sample | None = None) -> list[Sample]:
    """The groups to look in: that of `first`, then those of this kind, the user's own, and the largest.

    `kind` is "healthy", "stroke" or "parkinson".
    """
    likeness = {}
    for group in whole_groups(real_if_any(studies)):
        if people := group.group_rows("trials").dropna(subset="cadence").participant.nunique():
            likeness[group] = _Likeness(
                is_first=first is not None and first.whole_group == group,
                is_of_kind=is_kind(group, kind),
                is_near=is_kind(group, "healthy") == (kind == "healthy"),
                is_own=group.study.study.is_own,
                people=people,
            )
    ranked = sorted(likeness, key=lambda group: likeness[group], reverse=True)
    # A healthy walk stands for a patient's, or the other way round, only where there is no other.
    return [group for group in ranked if likeness[group].is_near] or ranked


def typical(groups: Iterable[Sample], by: str = "stride_regularity_VT") -> Example | None:
    """The median trusted walk of the first group that has one or, failing that, an untrusted one."""
    walks = [walk for group in groups if (walk := pick_walk(group.study, group.group_rows("trials"), by))]
    trusted = [walk for walk in walks if walk.summary.trusted_bouts > 0]
    return next(iter(trusted or walks), None)


def showing(
    trait: Trait, groups: list[Sample], by: str = "stride_regularity_VT", rank: float = 0.5
) -> Example | None:
    """Of the trusted walks with this trait in the first group that has any, the one at this quantile of a metric.

    If most of them lack the metric, cadence takes its place.
    Its caption counts them or, where there is none and a typical walk stands in, says so.
    """
    for group in groups:
        trusted = group.group_rows("trials").dropna(subset="cadence").query("trusted_bouts > 0")
        own = trusted.loc[[trait.holds(Example(group.study, trial)) for trial in trusted.trial]]
        ranked_by = by if own[by].count() >= len(own) / 2 else "cadence"  # short walks have no regularity
        if isinstance(walk := pick_walk(group.study, own, ranked_by, rank, trait.words), Chosen):
            share = f". Of its group's {len(trusted)} trusted walks, {len(own)} qualified"
            return Chosen.by(walk.rule + (share if len(own) < len(trusted) else ""), *walk)
    walk = showing(trait.otherwise, groups, by) if trait.otherwise else typical(groups, by)
    if isinstance(walk, Chosen):
        return Chosen.by(f"{walk.rule}. Its group has no trusted walk with {trait.words}", *walk)
    return None


def opening(walk: Example, seconds: float = 0, strides: float = 0) -> slice:
    """The first so many seconds, or strides, of its steady steps; with a reference, from where that begins."""
    time_s, _ = walk.steady()
    stride_s = walk.summary.stride_time_s
    margin_s = stride_s / 4  # so that no contact lies on the edge
    reference = walk.contacts("reference").time_s
    reference = reference[reference.between(time_s[0] - margin_s, time_s[-1])]
    start_s = (reference.min() if len(reference) else time_s[0]) - margin_s
    return slice(start_s, min(time_s[-1] + margin_s, start_s + seconds + strides * stride_s))


def with_right_contacts(studies: Studies, detector: str, **length: float) -> Example | None:
    """A walk whose `opening` has each of this detector's contacts in its place, and lacks none.

    A reference is the judge. Where no study has one, the study's own detector is.
    """
    groups = groups_like(studies, "healthy")
    referenced = [group for group in groups if (group.group_rows("marks").source == "reference").any()]

    def holds(walk: Example) -> bool:
        if not len(walk.steady()[0]):
            return False
        judge = "reference" if referenced else walk.study.detector
        found, true = (walk.contacts(source).time_s.to_numpy() for source in (detector, judge))
        return _coincide(found, true, opening(walk, **length))

    if not referenced and any(group.study.detector == detector for group in groups):
        return typical(groups, "cadence")  # it cannot judge itself
    whose = "the reference's" if referenced else "those of the study's own detector"
    words = f"all the contacts in view within {1000 * SAME_CONTACT_S:g} ms of {whose}"
    return showing(Trait(words, holds), referenced or groups, "cadence")


def _coincide(found: Array, true: Array, shown: slice) -> bool:
    """Whether enough contacts are shown, and each has one of the other kind beside it."""
    gaps = np.abs(found[:, None] - true)
    times = np.concatenate([found, true])
    to_nearest = np.concatenate([gaps.min(axis=1, initial=np.inf), gaps.min(axis=0, initial=np.inf)])
    is_shown = (times >= shown.start) & (times <= shown.stop)
    return is_shown.sum() >= 2 * LEAST_CONTACTS and bool((to_nearest[is_shown] <= SAME_CONTACT_S).all())


def stored_curve(walk: Example | None, table: str = "trials") -> Curve | None:
    """The mean autocorrelation behind a walk's row of "trials" or "shimmer", with that row's regularities."""
    if walk is None:
        return None
    points = walk.study.of_trial("curves", walk.trial).query("source == @table")
    rows = walk.study.of_trial(table, walk.trial)
    if points.empty or rows.empty:
        return None
    row, curves, peaks = rows.iloc[0], {}, {}
    for axis in AXES if table == "trials" else ["AP", "VT"]:
        peaks[axis] = [(row[f"{lag}_{axis}"], row[f"{height}_{axis}"]) for lag, height in PEAK_COLUMNS[table]]
        (step_s, _), (stride_s, _) = peaks[axis]
        lag_s = np.interp(points.steps, [0, 1, 2, 4], [0, step_s, stride_s, 2 * stride_s])
        curve = xr.DataArray(points[axis].to_numpy(float), {"lag": lag_s})
        curves[axis] = curve.expand_dims({"axis": [axis]})
    return Curve(curves, peaks)
