"""Analyses of variance, by statsmodels."""

import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats


class Test(NamedTuple):
    model: str
    p: float = np.nan


def one_way(walks: pd.DataFrame, metric: str, factor: str) -> Test:
    from statsmodels.stats.oneway import anova_oneway

    groups = [group.to_numpy(float) for _, group in walks.dropna(subset=metric).groupby(factor)[metric]]
    groups = [group for group in groups if len(group) > 1]
    if len(groups) < 2 or not any(np.ptp(group) for group in groups):
        return Test("too little data")
    return Test("one-way ANOVA", float(anova_oneway(groups, use_var="equal").pvalue))


def within_participants(walks: pd.DataFrame, metric: str, factor: str) -> Test:
    """Repeated-measures ANOVA where everyone has every level; else a mixed model with random intercepts."""
    from statsmodels.formula.api import mixedlm
    from statsmodels.stats.anova import AnovaRM

    means = walks.dropna(subset=metric).groupby(["participant", factor], observed=True)[metric].mean()
    data = means.rename_axis(["participant", "level"]).rename("value").reset_index().astype({"level": str})
    people, levels = data.participant.nunique(), data.level.nunique()
    if people < 2 or levels < 2 or len(data) < people + levels or not data.value.std() > 0:
        return Test("too little data")
    if len(data) == people * levels:
        table = AnovaRM(data, "value", "participant", ["level"]).fit().anova_table
        return Test("repeated-measures ANOVA", float(table["Pr > F"].iloc[0]))
    data["value"] /= data.value.std()
    with warnings.catch_warnings(action="ignore"):  # a variance of 0 between people is a valid fit
        fit = mixedlm("value ~ C(level)", data, groups="participant").fit(method="powell")
    # An F test on the within-participant degrees of freedom: Wald's chi-square overstates small samples.
    effects, covariance = fit.fe_params.to_numpy()[1:], fit.cov_params().to_numpy()[1:levels, 1:levels]
    f = effects @ np.linalg.pinv(covariance) @ effects / (levels - 1)
    return Test("mixed model", float(stats.f.sf(f, levels - 1, len(data) - people - levels + 1)))
