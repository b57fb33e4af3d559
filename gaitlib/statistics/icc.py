"""ICC(2,1): two-way random effects, absolute agreement, single measurement (Shrout and Fleiss 1979)."""

import warnings

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gaitlib.arrays import Array
from gaitlib.statistics.bootstrap import Estimate, bootstrap, weighted_mean

ICC_NAME = "ICC(2,1), absolute agreement"
MIN_TARGETS = 3


def icc(ratings: ArrayLike) -> Estimate:
    """From complete targets x raters, by pingouin. Its F interval takes the targets as independent."""
    import pingouin  # slow to import, and under the GPL

    table = np.asarray(ratings, float)
    if len(table) < MIN_TARGETS or not np.ptp(table) > 0:
        return Estimate(np.nan, n=len(table))
    targets, raters = np.indices(table.shape).reshape(2, -1)
    long = pd.DataFrame({"target": targets, "rater": raters, "rating": table.ravel() / table.std()})
    pingouin.options["round.column.CI95"] = None
    with warnings.catch_warnings(action="ignore"):  # perfect agreement divides by zero in the F test
        result = pingouin.intraclass_corr(long, "target", "rater", "rating").set_index("Type").loc["ICC(A,1)"]
    return Estimate(float(result["ICC"]), float(result["CI95"][0]), float(result["CI95"][1]), n=len(table))


def icc_by_participant(ratings: Array, participants: ArrayLike) -> Estimate:
    """With an interval that resamples participants."""
    if len(ratings) < MIN_TARGETS or not np.ptp(ratings) > 0:
        return Estimate(np.nan, participants=len(set(np.asarray(participants))), n=len(ratings))
    return bootstrap(lambda weights: weighted_icc(weights, ratings), participants)


def weighted_icc(weights: Array, ratings: Array) -> Array:
    """The same coefficient from mean squares, for thousands of resamples at once."""
    between, raters, error = mean_squares(weights, ratings)
    n, k = weights.sum(axis=1), ratings.shape[1]
    return (between - error) / (between + (k - 1) * error + k * (raters - error) / n)


def measurement_error(weights: Array, ratings: Array) -> Array:
    """SEM for absolute agreement: the root of the variance within targets."""
    return np.sqrt(weighted_mean(weights, ratings.var(axis=1, ddof=1)))


def minimal_detectable_change(sem: float) -> float:
    """At 95 % confidence."""
    return 1.96 * np.sqrt(2) * sem


def mean_squares(weights: Array, ratings: Array) -> tuple[Array, Array, Array]:
    """Between targets, between raters, and residual."""
    ratings = ratings - ratings.mean()
    n, k, targets = weights.sum(axis=1), ratings.shape[1], ratings.mean(axis=1)
    grand = weighted_mean(weights, targets)
    total = n * k * (weighted_mean(weights, (ratings**2).mean(axis=1)) - grand**2)
    between = n * k * (weighted_mean(weights, targets**2) - grand**2)
    raters = n * ((weighted_mean(weights, ratings) - grand[:, None]) ** 2).sum(axis=1)
    return between / (n - 1), raters / (k - 1), (total - between - raters) / ((n - 1) * (k - 1))
