"""Statistics of earlier releases. Their resampling gives intervals that are too narrow with few participants."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gaitlib.arrays import Array
from gaitlib.statistics.anova import Anova, between_groups, within_people
from gaitlib.statistics.contrasts import Contrast, adjusted_with_reason
from gaitlib.statistics.intervals import (
    MIN_PARTICIPANTS,
    Estimate,
    jackknife,
    ones_for,
    t_interval,
    welch_df,
)

RESAMPLES = 2000


def resampled_weights(participants: ArrayLike, seed: int = 0) -> Array:
    """How often each row is drawn. The first row of weights is the sample itself."""
    codes, people = pd.factorize(np.asarray(participants), sort=True)
    draws = np.random.default_rng(seed).multinomial(
        len(people), np.ones(len(people)) / len(people), RESAMPLES
    )
    return np.vstack([np.ones(len(people)), draws])[:, codes]


def summarise(draws: Array, participants: int, count: int) -> Estimate:
    """The sample's own value, which comes first, with the 95 % percentile interval of the rest."""
    resampled = draws[1:][np.isfinite(draws[1:])]
    enough = participants >= MIN_PARTICIPANTS and len(resampled) >= RESAMPLES / 2
    low, high = np.percentile(resampled, [2.5, 97.5]) if enough else (np.nan, np.nan)
    return Estimate(float(draws[0]), float(low), float(high), participants, count)


def bootstrap(statistic: Callable[[Array], Array], participants: ArrayLike) -> Estimate:
    """`statistic` takes weights (resample x row) and gives one value for each resample."""
    people = np.asarray(participants)
    if not len(people):
        return Estimate(np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):
        return summarise(statistic(resampled_weights(people)), len(set(people)), len(people))


def adjusted(values: pd.Series, in_group: pd.Series, covariates: pd.DataFrame) -> Contrast:
    contrast, _ = adjusted_with_reason(values, in_group, covariates)
    return contrast


class Test(NamedTuple):
    model: str
    p: float = np.nan


def one_way(walks: pd.DataFrame, metric: str, factor: str) -> Test:
    """The plain test, as in Yang's table."""
    result = between_groups(walks, metric, factor, correction=False).test
    return Test(result.model, result.p)


def within_participants(walks: pd.DataFrame, metric: str, factor: str) -> Test:
    result = within_people(walks, metric, factor).test
    return Test(result.model, result.p)


def between_anova(walks: pd.DataFrame, metric: str, factor: str) -> Anova:
    return between_groups(walks, metric, factor).test


def within_anova(walks: pd.DataFrame, metric: str, factor: str) -> Anova:
    return within_people(walks, metric, factor).test


def difference_of(first: pd.DataFrame, second: pd.DataFrame, column: str) -> Estimate:
    """Mean of one group minus that of another, with Welch's interval. It counts the smaller group."""
    a, b = (jackknife(own[column], ones_for(own[column]), own.participant) for own in (first, second))
    difference = a.estimate.value - b.estimate.value
    variances = np.square([a.standard_error, b.standard_error])
    df = welch_df(variances, [a.df, b.df]) if variances.sum() > 0 else np.nan
    people = min(a.estimate.participants, b.estimate.participants)
    low, high = t_interval(difference, np.sqrt(variances.sum()), df)
    return Estimate(difference, low, high, people, a.estimate.n + b.estimate.n)
