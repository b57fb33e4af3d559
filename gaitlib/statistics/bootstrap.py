"""Intervals that resample participants."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gaitlib.arrays import Array

RESAMPLES = 2000
MIN_PARTICIPANTS = 5  # for any interval or p-value


class Estimate(NamedTuple):
    value: float
    low: float = np.nan
    high: float = np.nan
    participants: int = 0
    n: int = 0  # walks, spans or windows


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


def weighted_mean(weights: Array, values: Array) -> Array:
    # einsum rather than BLAS, whose rounding would depend on the number of threads
    return np.einsum("rn,n...->r...", weights / weights.sum(axis=1, keepdims=True), values)


def mean_of(values: pd.Series, participants: pd.Series) -> Estimate:
    known = values.notna()
    return bootstrap(
        lambda weights: weighted_mean(weights, values[known].to_numpy(float)), participants[known]
    )


def ratio_of(numerators: pd.Series, denominators: pd.Series, participants: pd.Series) -> Estimate:
    sums = np.column_stack([numerators, denominators]).astype(float)
    return bootstrap(lambda weights: np.divide(*weighted_mean(weights, sums).T), participants)


def difference_of(first: pd.DataFrame, second: pd.DataFrame, column: str) -> Estimate:
    """Mean of one group minus that of another, each resampled by itself. It counts the smaller group."""
    groups = [group.dropna(subset=column) for group in (first, second)]
    if any(group.empty for group in groups):
        return Estimate(np.nan)
    means = [
        weighted_mean(resampled_weights(g.participant, i), g[column].to_numpy(float))
        for i, g in enumerate(groups)
    ]
    return summarise(means[0] - means[1], min(g.participant.nunique() for g in groups), sum(map(len, groups)))


def correlation_of(x: ArrayLike, y: ArrayLike) -> Estimate:
    """Pearson's r, from one pair of values for each participant."""
    pairs = np.column_stack([np.asarray(x, float), np.asarray(y, float)])
    pairs = pairs[np.isfinite(pairs).all(axis=1)]

    def correlation(weights: Array) -> Array:
        means, squares = weighted_mean(weights, pairs), weighted_mean(weights, pairs**2)
        return (weighted_mean(weights, pairs.prod(axis=1)) - means.prod(axis=1)) / np.sqrt(
            (squares - means**2).prod(axis=1)
        )

    return bootstrap(correlation, np.arange(len(pairs)))


def smallest_gap(table: pd.DataFrame) -> Estimate:
    """From the highest value in one column to the lowest in the next. Each row is a participant."""

    def gap(weights: Array) -> Array:
        drawn = np.where(weights[..., None] > 0, table.to_numpy(), np.nan)
        return np.fmin.reduce(
            np.fmin.reduce(drawn, axis=1)[:, 1:] - np.fmax.reduce(drawn, axis=1)[:, :-1], axis=1
        )

    return bootstrap(gap, table.index)
