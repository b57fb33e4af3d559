"""Statistics of earlier releases. Resampling gives intervals that are too narrow with few participants."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gaitlib.arrays import Array
from gaitlib.statistics.contrasts import Contrast, adjusted_with_reason
from gaitlib.statistics.intervals import MIN_PARTICIPANTS, Estimate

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
