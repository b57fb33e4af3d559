"""Analyses of variance, by statsmodels."""

import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from gaitlib.statistics.bootstrap import MIN_PARTICIPANTS


class Test(NamedTuple):
    model: str
    p: float = np.nan


class Anova(NamedTuple):
    model: str = "too little data"
    F: float = np.nan
    df_effect: float = np.nan
    df_error: float = np.nan
    p: float = np.nan
    effect_size: float = np.nan  # partial eta squared


def one_way(walks: pd.DataFrame, metric: str, factor: str) -> Test:
    result = between_anova(walks, metric, factor)
    return Test(result.model, result.p)


def within_participants(walks: pd.DataFrame, metric: str, factor: str) -> Test:
    result = within_anova(walks, metric, factor)
    return Test(result.model, result.p)


def between_anova(walks: pd.DataFrame, metric: str, factor: str) -> Anova:
    from statsmodels.stats.oneway import anova_oneway

    walks = walks.dropna(subset=metric)
    groups = [group.to_numpy(float) for _, group in walks.groupby(factor)[metric] if len(group) > 1]
    if len(groups) < 2 or not any(np.ptp(group) for group in groups):
        return Anova()
    result = anova_oneway(groups, use_var="equal")
    people = walks.participant.nunique() if "participant" in walks else len(walks)
    return _anova("one-way ANOVA", result.statistic, result.df_num, result.df_denom, people)


def within_anova(walks: pd.DataFrame, metric: str, factor: str) -> Anova:
    """Repeated-measures ANOVA where everyone has every level; else a mixed model with random intercepts."""
    from statsmodels.formula.api import mixedlm
    from statsmodels.stats.anova import AnovaRM

    means = walks.dropna(subset=metric).groupby(["participant", factor], observed=True)[metric].mean()
    data = means.rename_axis(["participant", "level"]).rename("value").reset_index().astype({"level": str})
    people, levels = data.participant.nunique(), data.level.nunique()
    if people < 2 or levels < 2 or len(data) < people + levels or not data.value.std() > 0:
        return Anova()
    df_error = len(data) - people - levels + 1
    if len(data) == people * levels:
        table = AnovaRM(data, "value", "participant", ["level"]).fit().anova_table
        return _anova("repeated-measures ANOVA", table["F Value"].iloc[0], levels - 1, df_error, people)
    data["value"] /= data.value.std()
    with warnings.catch_warnings(action="ignore"):  # a variance of 0 between people is a valid fit
        fit = mixedlm("value ~ C(level)", data, groups="participant").fit(method="powell")
    # An F test on the within-participant degrees of freedom: Wald's chi-square overstates small samples.
    effects, covariance = fit.fe_params.to_numpy()[1:], fit.cov_params().to_numpy()[1:levels, 1:levels]
    f = effects @ np.linalg.pinv(covariance) @ effects / (levels - 1)
    return _anova("mixed model", f, levels - 1, df_error, people)


def _anova(model: str, f: float, df_effect: float, df_error: float, people: int) -> Anova:
    p = stats.f.sf(f, df_effect, df_error) if people >= MIN_PARTICIPANTS else np.nan
    share = 1 - df_error / (f * df_effect + df_error)
    return Anova(model, *map(float, (f, df_effect, df_error, p, share)))
