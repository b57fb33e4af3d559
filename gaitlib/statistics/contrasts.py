"""Differences between groups, changes within people, and correlations. Each value is one participant's."""

import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from gaitlib.arrays import Array
from gaitlib.statistics.bootstrap import MIN_PARTICIPANTS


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
    if min(len(values), len(control)) < MIN_PARTICIPANTS or not values.var() + control.var() > 0:
        return Contrast(difference)
    means = CompareMeans.from_data(values.to_numpy(), control.to_numpy())
    low, high = means.tconfint_diff(usevar="unequal")
    g = pingouin.compute_effsize(values, control, eftype="hedges")
    return Contrast(difference, low, high, g, means.ttest_ind(usevar="unequal")[1])


def paired(changes: pd.Series) -> Contrast:
    """A t test of the mean change. The effect size is that mean over the changes' SD."""
    from statsmodels.stats.weightstats import DescrStatsW

    changes = changes.dropna()
    if len(changes) < MIN_PARTICIPANTS or not changes.std() > 0:
        return Contrast(changes.mean())
    sample = DescrStatsW(changes.to_numpy())
    low, high = sample.tconfint_mean()
    return Contrast(changes.mean(), low, high, changes.mean() / changes.std(), sample.ttest_mean()[1])


def adjusted(values: pd.Series, in_group: pd.Series, covariates: pd.DataFrame) -> Contrast:
    """The group's coefficient in a linear model, with standard errors that allow unequal variances (HC3)."""
    from statsmodels.api import OLS

    known = values.notna() & covariates.notna().all(axis=1)
    terms = (
        pd.get_dummies(covariates[known], drop_first=True, dtype=float)
        if covariates.shape[1]
        else covariates[known]
    )
    terms = terms.loc[:, terms.nunique() > 1]
    design = np.column_stack(
        [in_group[known], np.ones(known.sum()), (terms - terms.mean()) / terms.std()]
    ).astype(float)
    sizes = in_group[known].sum(), (~in_group[known]).sum()
    if (
        min(sizes) < MIN_PARTICIPANTS
        or np.linalg.matrix_rank(design) < design.shape[1]
        or len(design) < design.shape[1] + 3
    ):
        return Contrast()
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        fit = OLS(values[known].to_numpy(), design).fit(cov_type="HC3", use_t=True)
        low, high = fit.conf_int()[0]
        return Contrast(fit.params[0], low, high, fit.params[0] / np.sqrt(fit.scale), fit.pvalues[0])


def rank_correlation(values: pd.Series, scores: pd.Series) -> tuple[float, float, float, float]:
    """Spearman's rho, its 95 % interval by Bonett and Wright's standard error, and p."""
    known = values.notna() & scores.notna()
    if known.sum() < MIN_PARTICIPANTS or min(values[known].nunique(), scores[known].nunique()) < 2:
        return np.nan, np.nan, np.nan, np.nan
    ranks = values[known].rank().to_numpy(), scores[known].rank().to_numpy()
    rho, p = stats.pearsonr(*ranks)
    if known.sum() < 10:  # the t approximation overstates so few
        p = stats.pearsonr(
            *ranks, method=stats.PermutationMethod(20_000, rng=np.random.default_rng(0))
        ).pvalue
    half = 1.96 * np.sqrt((1 + rho**2 / 2) / (known.sum() - 3))
    low, high = np.tanh(np.arctanh(np.clip(rho, -0.999, 0.999)) + np.array([-half, half]))
    return rho, min(low, rho), max(high, rho), p


def holm(p: pd.Series) -> Array:
    """Over the tests that could be made."""
    from statsmodels.stats.multitest import multipletests

    result, known = np.full(len(p), np.nan), p.notna().to_numpy()
    if known.any():
        result[known] = multipletests(p[known].to_numpy(float), method="holm")[1]
    return result
