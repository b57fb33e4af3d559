"""Analyses of variance, by statsmodels. By default they assume neither equal spreads nor sphericity."""

import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from gaitlib.arrays import Array
from gaitlib.statistics.intervals import CONSTANT, FEW, MIN_PARTICIPANTS, varies

WELCH, GREENHOUSE_GEISSER = "Welch", "Greenhouse-Geisser"
NEEDS = "it takes two levels with values that differ"


class Anova(NamedTuple):
    model: str = "too little data"
    F: float = np.nan
    df_effect: float = np.nan
    df_error: float = np.nan
    p: float = np.nan
    effect_size: float = np.nan  # partial eta squared, which no correction changes


class Outcome(NamedTuple):
    test: Anova = Anova()
    correction: str = ""
    epsilon: float = np.nan  # by which the effect's degrees of freedom were multiplied
    reason: str = ""
    left_out: tuple[object, ...] = ()  # levels


def between_groups(walks: pd.DataFrame, metric: str, factor: str, correction: bool = True) -> Outcome:
    """Welch's ANOVA needs each level's own spread, so it leaves out a level with one value."""
    from statsmodels.stats.oneway import anova_oneway

    walks = walks.dropna(subset=metric)
    counts = walks.groupby(factor, observed=True).size()
    alone = tuple(counts.index[counts == 1]) if correction else ()
    walks = walks[~walks[factor].isin(alone)]
    note = f"left out for having one participant: {', '.join(map(str, alone))}" if alone else ""
    groups = [own.to_numpy(float) for _, own in walks.groupby(factor, observed=True)[metric]]
    if len(groups) < 2:
        return Outcome(reason=joined(NEEDS, note), left_out=alone)
    if not any(map(varies, groups)):
        return Outcome(reason=joined(CONSTANT, note), left_out=alone)
    if correction and not all(map(varies, groups)):
        return Outcome(reason=joined(f"{CONSTANT} at one level", note), left_out=alone)

    df_effect, df_error = len(groups) - 1, len(walks) - len(groups)
    f = scipy.stats.f_oneway(*groups).statistic
    share = explained(f, df_effect, df_error)
    if correction:
        welch = anova_oneway(groups, use_var="unequal")
        f, df_error = welch.statistic, welch.df_denom
        if (smallest := min(map(len, groups))) < MIN_PARTICIPANTS:
            # So few can look alike by chance, which Welch's formula takes for precision.
            df_error = min(df_error, len(groups) * (smallest - 1))
    people = walks.participant.nunique() if "participant" in walks else len(walks)
    test, reason = tested("one-way ANOVA", f, df_effect, df_error, share, people)
    return Outcome(test, WELCH if correction else "", reason=joined(reason, note), left_out=alone)


def within_people(walks: pd.DataFrame, metric: str, factor: str, correction: bool = True) -> Outcome:
    """Repeated-measures ANOVA where everyone has every level; else a mixed model with random intercepts."""
    means = walks.dropna(subset=metric).groupby(["participant", factor], observed=True)[metric].mean()
    table = means.unstack().to_numpy(float)
    people, levels = table.shape
    df_effect, df_error = levels - 1, len(means) - people - levels + 1
    if people < 2 or levels < 2 or df_error < 1:
        return Outcome(reason=NEEDS)
    changes = [[(a - b)[~np.isnan(a - b)] for a in table.T] for b in table.T]
    if not any(varies(own, means) for row in changes for own in row):
        return Outcome(reason=f"{CONSTANT} from one participant's changes to another's")

    model, f = _within_f(table)
    share = explained(f, df_effect, df_error)
    is_corrected = correction and levels > 2  # two levels are always spherical
    epsilon = _epsilon(changes) if is_corrected else 1.0
    test, reason = tested(model, f, epsilon * df_effect, epsilon * df_error, share, people)
    return Outcome(test, GREENHOUSE_GEISSER if is_corrected else "", epsilon, reason)


def _within_f(table: Array) -> tuple[str, float]:
    from statsmodels.stats.anova import AnovaRM

    from gaitlib.statistics.likelihood import QuickMixedLM

    person, level = np.nonzero(~np.isnan(table))
    values = (table[person, level] - np.nanmean(table)) / np.nanstd(table)
    levels = table.shape[1]
    if len(values) == table.size:
        rows = pd.DataFrame({"value": values, "participant": person, "level": level})
        found = AnovaRM(rows, "value", "participant", ["level"]).fit().anova_table
        return "repeated-measures ANOVA", found["F Value"].iloc[0]
    with warnings.catch_warnings(action="ignore"):  # a variance of 0 between people is a valid fit
        fit = QuickMixedLM(values, np.eye(levels)[level], person).fit(method="powell")
    # An F test on the within-participant degrees of freedom: Wald's chi-square overstates small samples.
    contrasts = scipy.linalg.helmert(levels)
    effects = contrasts @ fit.fe_params
    covariance = contrasts @ fit.cov_params()[:levels, :levels] @ contrasts.T
    return "mixed model", effects @ np.linalg.pinv(covariance) @ effects / (levels - 1)


def _epsilon(changes: list[list[Array]]) -> float:
    """Greenhouse and Geisser's, from the variance of the change between each two levels, in those who have both."""
    least = 1 / (len(changes) - 1)
    if any(len(own) < 2 for row in changes for own in row):
        return least
    contrasts = scipy.linalg.helmert(len(changes))
    variances = np.array([[own.var(ddof=1) for own in row] for row in changes])
    covariance = -contrasts @ variances @ contrasts.T / 2
    return float(max(least * np.trace(covariance) ** 2 / (covariance**2).sum(), least))


def explained(f: float, df_effect: int, df_error: int) -> float:
    return 1 - df_error / (f * df_effect + df_error)


def tested(
    model: str, f: float, df_effect: float, df_error: float, effect_size: float, people: int
) -> tuple[Anova, str]:
    test = Anova(model, float(f), float(df_effect), float(df_error), effect_size=float(effect_size))
    if people < MIN_PARTICIPANTS:
        return test, FEW
    return test._replace(p=float(scipy.stats.f.sf(f, df_effect, df_error))), ""


def joined(*reasons: str) -> str:
    return "; ".join(filter(None, reasons))
