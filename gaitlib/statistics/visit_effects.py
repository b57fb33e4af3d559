"""A trial's effects at each later visit. `values` is people x visits from the baseline on, NaN where missed."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
import scipy

from gaitlib.arrays import Array
from gaitlib.statistics.contrasts import standardised
from gaitlib.statistics.intervals import FEW, MIN_PARTICIPANTS, ROUNDING, t_interval, welch_df
from gaitlib.statistics.mixed import Effect, MixedModel, Unfit

BASELINE = 0
MOST_VISITS = 6  # in one model; further ones add little but time
Visits = tuple[int, ...]


class Tested(NamedTuple):
    difference: float
    low: float = np.nan
    high: float = np.nan
    p: float = np.nan
    df: float = np.nan
    reason: str = ""


class VisitEffect(NamedTuple):
    effect: Effect = Effect()
    visits: Visits = ()  # those that its model drew on
    reason: str = ""

    def tested(self, people: int) -> Tested:
        """`people` is the number at that visit in the smaller group."""
        value, variance, df = self.effect
        if people < MIN_PARTICIPANTS:
            return Tested(value, reason=FEW)
        error = np.sqrt(variance)
        p = float(2 * scipy.stats.t.sf(abs(value) / error, df))
        return Tested(value, *t_interval(value, error, df), p, df, self.reason)


def adjusted_differences(values: Array, treated: Array, covariates: Array) -> dict[int, list[VisitEffect]]:
    """At each later visit, each treated group minus the control group, at an equal baseline and covariates.

    `treated` has a column of 0 and 1 for each. The baseline is a covariate, as in ANCOVA. If someone lacks it,
    it is a response on which the groups do not differ: the same model, written so that they stay in.
    """
    groups = treated.shape[1]
    common = np.column_stack([np.ones(len(values)), covariates])
    design = np.hstack([treated, common])
    baseline = values[:, BASELINE]
    lacks_baseline = np.isnan(baseline)

    @cache
    def fit(visits: Visits) -> tuple[MixedModel, Visits, int]:
        """The model, the visits that are its responses, and its number of terms at each."""
        later = visits[1:]
        if np.isfinite(values[lacks_baseline][:, later]).any():
            before_treatment = np.hstack([np.zeros_like(treated), common])
            designs = [before_treatment] + [design] * len(later)
            return MixedModel(values[:, visits], designs), visits, design.shape[1]
        with_baseline = np.column_stack([design, standardised(baseline)])
        return MixedModel(values[:, later], [with_baseline] * len(later)), later, with_baseline.shape[1]

    def difference(visit: int, group: int) -> VisitEffect:
        def from_model(visits: Visits) -> Effect:
            model, responses, terms = fit(visits)
            return model.effect(np.kron(np.equal(responses, visit), np.eye(terms)[group]))

        return _with_most_visits(from_model, visit, values.shape[1])

    return {
        visit: [difference(visit, group) for group in range(groups)] for visit in range(1, values.shape[1])
    }


def course(values: Array, covariates: Array | None = None) -> dict[int, VisitEffect]:
    """One group's mean change from the baseline to each later visit, where the covariates are 0."""
    constant = np.ones((len(values), 1))
    design = constant if covariates is None else np.column_stack([constant, covariates])

    @cache
    def fit(visits: Visits) -> MixedModel:
        return MixedModel(values[:, visits], [design] * len(visits))

    def change(visit: int) -> VisitEffect:
        def from_model(visits: Visits) -> Effect:
            signs = np.equal(visits, visit).astype(float) - np.equal(visits, BASELINE)
            return fit(visits).effect(np.kron(signs, np.eye(design.shape[1])[0]))

        return _with_most_visits(from_model, visit, values.shape[1])

    return {visit: change(visit) for visit in range(1, values.shape[1])}


def common_ground(*groups: Array) -> Array:
    """The covariates nearest to 0 that every group can speak of. If only patients use a cane, that is without one."""
    unknown = [scipy.linalg.null_space(own - own.mean(axis=0), ROUNDING).T for own in groups]
    places = [directions @ own.mean(axis=0) for directions, own in zip(unknown, groups, strict=True)]
    return np.linalg.lstsq(np.vstack(unknown), np.concatenate(places))[0]


def difference_in_change(own: VisitEffect, control: VisitEffect) -> VisitEffect:
    """Each group has its own model, since patients vary more than healthy people."""
    if reason := own.reason or control.reason:
        return VisitEffect(reason=reason)
    variances = own.effect.variance, control.effect.variance
    df = welch_df(variances, [own.effect.df, control.effect.df])
    effect = Effect(own.effect.value - control.effect.value, sum(variances), df)
    return VisitEffect(effect, tuple(sorted({*own.visits} & {*control.visits})))


def _with_most_visits(from_model: Callable[[Visits], Effect], visit: int, count: int) -> VisitEffect:
    """All visits if the data allow. Otherwise each that they do, first those that came just before."""
    others = sorted(set(range(1, count)) - {visit}, key=lambda other: (other > visit, abs(other - visit)))

    def attempt(*visits: int) -> VisitEffect:
        try:
            return VisitEffect(from_model(tuple(sorted(visits))), tuple(sorted(visits)))
        except Unfit as unfit:
            return VisitEffect(reason=str(unfit))

    best = attempt(BASELINE, visit, *others[: MOST_VISITS - 2])
    if not best.reason:
        return best
    best = attempt(BASELINE, visit)
    for other in others:
        if best.reason or len(best.visits) == MOST_VISITS:
            break
        wider = attempt(*best.visits, other)
        if not wider.reason:
            best = wider
    return best
