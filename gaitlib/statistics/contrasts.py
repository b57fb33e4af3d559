"""Differences between groups, changes within people, and correlations. Each value is one participant's."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from gaitlib.arrays import Array
from gaitlib.statistics.intervals import CONSTANT, FEW, MIN_PARTICIPANTS, ROUNDING, Z_95, t_interval, varies

EXACT_BELOW = 10  # people; the t approximation overstates a rank correlation among fewer
PERMUTATIONS = 20_000
LARGEST_RHO = 0.999  # Fisher's z of 1 is infinite
MIN_RESIDUAL_DF = 3


class Contrast(NamedTuple):
    """With fewer than MIN_PARTICIPANTS on a side there is only the difference."""

    difference: float = np.nan
    low: float = np.nan
    high: float = np.nan
    effect_size: float = np.nan
    p: float = np.nan


def welch(values: pd.Series, control: pd.Series) -> Contrast:
    """Welch's test, and Hedges' g."""
    import pingouin
    from statsmodels.stats.weightstats import CompareMeans

    values, control = values.dropna(), control.dropna()
    difference = values.mean() - control.mean()
    if min(len(values), len(control)) < MIN_PARTICIPANTS or not (varies(values) or varies(control)):
        return Contrast(difference)
    means = CompareMeans.from_data(values.to_numpy(), control.to_numpy())
    low, high = means.tconfint_diff(usevar="unequal")
    g = pingouin.compute_effsize(values, control, eftype="hedges")
    return Contrast(difference, low, high, g, means.ttest_ind(usevar="unequal")[1])


def paired(changes: pd.Series) -> Contrast:
    """A t test of the mean change. The effect size is that mean over the changes' SD."""
    from statsmodels.stats.weightstats import DescrStatsW

    changes = changes.dropna()
    if len(changes) < MIN_PARTICIPANTS or not varies(changes):
        return Contrast(changes.mean())
    sample = DescrStatsW(changes.to_numpy())
    low, high = sample.tconfint_mean()
    return Contrast(changes.mean(), low, high, changes.mean() / changes.std(), sample.ttest_mean()[1])


def why_untested(contrast: Contrast, *sizes: int) -> str:
    """For `welch` and `paired`, on samples of these sizes."""
    if min(sizes) < MIN_PARTICIPANTS:
        return FEW
    return CONSTANT if np.isnan(contrast.p) else ""


def covariate_terms(covariates: pd.DataFrame) -> Array:
    """A standardised column for each number and each category. Some are redundant, which models must allow."""
    if covariates.columns.empty:
        return np.empty((len(covariates), 0))
    terms = pd.get_dummies(covariates, dtype=float).to_numpy(float)
    return np.array([standardised(column) for column in terms.T]).reshape(-1, len(covariates)).T


def standardised(values: Array) -> Array:
    """0 where there is no value, or no spread."""
    known = values[~np.isnan(values)]
    return np.nan_to_num((values - known.mean()) / known.std()) if varies(known) else np.zeros(len(values))


def adjusted_with_reason(
    values: pd.Series, in_group: pd.Series, covariates: pd.DataFrame
) -> tuple[Contrast, str]:
    """The group's coefficient in a linear model, with HC2 standard errors on Satterthwaite's degrees of freedom.

    Without covariates this is Welch's test.
    """
    known = values.notna() & covariates.notna().all(axis=1)
    y, group = values[known].to_numpy(float), in_group[known].to_numpy(float)
    if min(group.sum(), (1 - group).sum()) < MIN_PARTICIPANTS:
        return Contrast(), FEW
    others = scipy.linalg.orth(np.column_stack([np.ones(len(y)), covariate_terms(covariates[known])]))
    unexplained = group - others @ (others.T @ group)
    if not varies(unexplained, group):
        return Contrast(), "the covariates cannot be told from the groups"
    weights = unexplained / (unexplained @ unexplained)
    to_residuals = np.eye(len(y)) - others @ others.T - np.outer(unexplained, weights)
    difference, residuals = weights @ y, to_residuals @ y
    free = np.diag(to_residuals)  # 1 - leverage; their sum is the residual degrees of freedom
    # Someone alone in a category is fitted exactly, and says nothing of the scatter or, usually, of the groups.
    informs = free > ROUNDING
    if round(free.sum()) < MIN_RESIDUAL_DF or np.abs(weights[~informs]).sum() > np.sqrt(ROUNDING):
        return Contrast(difference), "too few participants for the model's terms"
    if not varies(residuals[np.abs(weights) > ROUNDING], y):
        return Contrast(difference), "the model leaves no scatter"
    shares = weights[informs] ** 2 / free[informs]
    error = np.sqrt(shares @ residuals[informs] ** 2)
    # Each group has its own variance here too: a common one overstates what a small, scattered group can tell.
    side = group.astype(int)
    variances = (np.bincount(side, residuals**2) / np.bincount(side, free))[side]
    covariance = ((to_residuals * variances) @ to_residuals)[np.ix_(informs, informs)]
    df = (shares @ np.diag(covariance)) ** 2 / (shares @ covariance**2 @ shares)
    effect_size = difference / np.sqrt(residuals @ residuals / free.sum())
    p = 2 * scipy.stats.t.sf(abs(difference) / error, df)
    return Contrast(difference, *t_interval(difference, error, df), effect_size, p), ""


def rank_correlation(values: pd.Series, scores: pd.Series) -> tuple[float, float, float, float]:
    """Spearman's rho, its 95 % interval by Bonett and Wright's standard error, and p."""
    known = values.notna() & scores.notna()
    if known.sum() < MIN_PARTICIPANTS or not (varies(values[known]) and varies(scores[known])):
        return np.nan, np.nan, np.nan, np.nan
    # Sorted, so that the permutations do not depend on the order of the rows.
    ranks = np.transpose(sorted(zip(values[known].rank(), scores[known].rank(), strict=True)))
    rho, p = scipy.stats.pearsonr(*ranks)
    if abs(rho) < ROUNDING:  # scipy would let rounding break the ties with other permutations
        p = 1.0
    elif known.sum() < EXACT_BELOW:
        permutations = scipy.stats.PermutationMethod(PERMUTATIONS, rng=np.random.default_rng(0))
        p = scipy.stats.pearsonr(*ranks, method=permutations).pvalue
    z = np.arctanh(np.clip(rho, -LARGEST_RHO, LARGEST_RHO))
    half_width = Z_95 * np.sqrt((1 + rho**2 / 2) / (known.sum() - 3))
    low, high = np.tanh([z - half_width, z + half_width])
    return rho, min(low, rho), max(high, rho), p


def holm(p: pd.Series) -> Array:
    """Over the tests that could be made: the smallest p times their number, the next times one less, and so on."""
    # Not statsmodels' `multipletests`, which collects Python's garbage on each call and so takes up to a second.
    values = p.to_numpy(float, na_value=np.nan)
    order = np.argsort(values)[: p.count()]  # NaN sorts last
    result = np.full(len(values), np.nan)
    result[order] = np.maximum.accumulate(values[order] * np.arange(len(order), 0, -1))
    return np.minimum(result, 1)
