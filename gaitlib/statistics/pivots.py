"""Generalised intervals (Weerahandi), for what combines means and variances and so has no t, F or χ² interval.

Each mean and variance is drawn from its own t or χ² law, given the data. The interval is the middle 95 % of
whatever is computed from these draws. Unlike resampling, this allows for how little five people say of a variance.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gaitlib.arrays import Array
from gaitlib.statistics.intervals import MIN_PARTICIPANTS, TAILS, Estimate, welch_df

DRAWS = 20_000


class Draws(NamedTuple):
    mean: Array
    variance: Array  # of single walks: between people and within them


def draw(values: Array, participants: ArrayLike, seed: int = 0) -> Draws:
    """From two or more participants, each with any number of values."""
    codes, people = pd.factorize(np.asarray(participants), use_na_sentinel=False)
    counts = np.bincount(codes)
    means = np.bincount(codes, values) / counts
    within_df = max(len(values) - len(people), 1)
    within = ((values - means[codes]) ** 2).sum() / within_df
    share = np.mean(1 / counts)  # of the variance within people, which is left in their means
    between = max(means.var(ddof=1) - within * share, 0)
    # The mean of a person with few walks scatters more than the others', which costs degrees of freedom.
    scatters = between + within / counts
    effective_people = welch_df(scatters, 1) if scatters.any() else len(people)
    means_df = max(effective_people - 1, 1)

    rng = np.random.default_rng(seed)
    # Rounded, or the last digit of a sum would send the generator down another path.
    means_chi2, walks_chi2 = rng.chisquare(np.round([means_df, within_df], 6), (DRAWS, 2)).T
    means_squares, walks_squares = means.var(ddof=1) * means_df, within * within_df
    of_means, of_walks = means_squares / means_chi2, walks_squares / walks_chi2
    mean = means.mean() + np.sqrt(of_means / len(people)) * rng.normal(size=DRAWS)
    # The means cannot scatter less than their walks make them. Where a draw says so, both tell of one variance.
    pooled = (means_squares / share + walks_squares) / (means_chi2 + walks_chi2)
    return Draws(mean, np.where(of_means < share * of_walks, pooled, of_means + (1 - share) * of_walks))


def with_interval(estimate: Estimate, draws: Array) -> Estimate:
    """The draws weigh people alike and the estimate weighs walks alike, so the interval is made to hold it."""
    if estimate.participants < MIN_PARTICIPANTS:
        return estimate
    low, high = np.quantile(draws, TAILS)
    return estimate._replace(low=float(min(low, estimate.value)), high=float(max(high, estimate.value)))
