"""ICC(2,1): two-way random effects, absolute agreement, single measurement (Shrout and Fleiss 1979)."""

import warnings

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from gaitlib.arrays import Array
from gaitlib.statistics import pivots
from gaitlib.statistics.intervals import MIN_PARTICIPANTS, TAILS, Z_95, Estimate, varies

ICC_NAME = "ICC(2,1), absolute agreement"
MIN_TARGETS = 3


def icc(ratings: ArrayLike) -> Estimate:
    """From complete targets x raters, by pingouin. Its F interval takes the targets as independent."""
    import pingouin  # slow to import, and under the GPL

    table = np.asarray(ratings, float)
    if len(table) < MIN_TARGETS or not varies(table):
        return Estimate(np.nan, n=len(table))
    targets, raters = np.indices(table.shape).reshape(2, -1)
    long = pd.DataFrame({"target": targets, "rater": raters, "rating": table.ravel() / table.std()})
    pingouin.options["round.column.CI95"] = None
    with warnings.catch_warnings(action="ignore"):  # perfect agreement divides by zero in the F test
        result = pingouin.intraclass_corr(long, "target", "rater", "rating").set_index("Type").loc["ICC(A,1)"]
    return Estimate(float(result["ICC"]), float(result["CI95"][0]), float(result["CI95"][1]), n=len(table))


def icc_by_participant(ratings: Array, participants: ArrayLike) -> Estimate:
    """With the F interval where each participant is one target, and a generalised one where some are several."""
    people = len(set(np.asarray(participants)))
    found = Estimate(np.nan, participants=people, n=len(ratings))
    if people < 2 or len(ratings) < MIN_TARGETS or not varies(ratings):
        return found
    with np.errstate(divide="ignore", invalid="ignore"):
        found = found._replace(value=float(weighted_icc(_equal_weights(ratings), ratings)[0]))
    if people < MIN_PARTICIPANTS:
        return found
    residuals = ratings - ratings[:, :1] - ratings[:1] + ratings[0, 0]
    if people == len(ratings) and varies(residuals, ratings):  # without any, F is infinite
        by_f = icc(ratings)
        found = found._replace(low=by_f.low, high=by_f.high)
    else:
        found = pivots.with_interval(found, _drawn_icc(ratings, participants))
    lowest = min(found.value, -1.0)
    return found._replace(low=max(found.low, lowest))


def _drawn_icc(ratings: Array, participants: ArrayLike) -> Array:
    raters = ratings.shape[1]
    level = pivots.draw(ratings.mean(axis=1), participants)
    contrasts = scipy.linalg.helmert(raters) @ ratings.T
    differences = [pivots.draw(own, participants, seed) for seed, own in enumerate(contrasts, 1)]
    error = np.mean([own.variance for own in differences], axis=0)
    bias = np.mean([own.mean**2 for own in differences], axis=0)
    targets = level.variance - error / raters
    return targets / (targets + bias + error)


def standard_error_of_measurement(ratings: Array) -> Estimate:
    """From participants x repeats, with its χ² interval."""
    people, df = len(ratings), ratings.size - len(ratings)
    if not people:
        return Estimate(np.nan)
    sem = float(measurement_error(_equal_weights(ratings), ratings)[0])
    if people < MIN_PARTICIPANTS:
        return Estimate(sem, participants=people, n=people)
    high, low = sem * np.sqrt(df / scipy.stats.chi2.ppf(TAILS, df))
    return Estimate(sem, float(low), float(high), people, people)


def minimal_detectable_change(sem: float) -> float:
    """At 95 % confidence."""
    return Z_95 * np.sqrt(2) * sem


def detectable_change(sem: ArrayLike, df: ArrayLike) -> Array:
    """What 5 % of unchanged people exceed, where the SEM is itself estimated on so many degrees of freedom."""
    return scipy.stats.t.ppf(TAILS[1], df) * np.sqrt(2) * np.asarray(sem)


def weighted_icc(weights: Array, ratings: Array) -> Array:
    """The same coefficient from mean squares, for each row of weights."""
    between, raters, error = mean_squares(weights, ratings)
    n, k = weights.sum(axis=1), ratings.shape[1]
    return (between - error) / (between + (k - 1) * error + k * (raters - error) / n)


def measurement_error(weights: Array, ratings: Array) -> Array:
    """SEM for absolute agreement: the root of the variance within targets."""
    return np.sqrt(weighted_mean(weights, ratings.var(axis=1, ddof=1)))


def mean_squares(weights: Array, ratings: Array) -> tuple[Array, Array, Array]:
    """Between targets, between raters, and residual."""
    ratings = ratings - ratings.mean()
    n, k = weights.sum(axis=1), ratings.shape[1]
    targets = ratings.mean(axis=1)
    grand = weighted_mean(weights, targets)
    total = n * k * (weighted_mean(weights, (ratings**2).mean(axis=1)) - grand**2)
    between = n * k * (weighted_mean(weights, targets**2) - grand**2)
    raters = n * ((weighted_mean(weights, ratings) - grand[:, None]) ** 2).sum(axis=1)
    return between / (n - 1), raters / (k - 1), (total - between - raters) / ((n - 1) * (k - 1))


def weighted_mean(weights: Array, values: Array) -> Array:
    # einsum rather than BLAS, whose rounding would depend on the number of threads
    return np.einsum("rn,n...->r...", weights / weights.sum(axis=1, keepdims=True), values)


def _equal_weights(ratings: Array) -> Array:
    return np.ones((1, len(ratings)))
