"""The ANOVA of groups by conditions, in which each participant belongs to one group and walks in each condition.

Each group has its own covariance between conditions, and the degrees of freedom follow from these (Box's
approximation). So neither equal spreads nor sphericity are assumed. Groups weigh alike whatever their size (type III).
With few people, Hsu's degrees of freedom keep the level between groups, and HC3 variances keep it for skewed values.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from gaitlib.arrays import Array
from gaitlib.statistics.anova import NEEDS, Outcome, explained, joined, tested
from gaitlib.statistics.intervals import CONSTANT, ROUNDING

SPLIT_PLOT, ONE_WAY, REPEATED = "split-plot ANOVA", "one-way ANOVA", "repeated-measures ANOVA"
BOX = "Box"
MIN_IN_CELL = 2  # participants, for a spread
UNLINKED = "too few participants of a group have more than one level"
FEWEST_WITHIN = 3  # with two people of a group, the tests within people reject 7.5 % of true nulls


class SplitPlot(NamedTuple):
    between: Outcome
    within: Outcome
    interaction: Outcome


class Profile(NamedTuple):
    """One group's mean in each condition."""

    means: Array
    covariance: Array  # of the means
    people: int
    fewest: int  # who have a condition, and another to compare it with


def split_plot(
    table: pd.DataFrame, correction: bool = True, is_skewed: bool = False
) -> tuple[SplitPlot, pd.DataFrame]:
    """From rows indexed by group and participant, with a column for each condition. Also gives the part it used.

    Participants who lack a condition stay in, but for the plain test, which needs a complete table.
    """
    table, note = _usable(table, correction)
    groups = _groups(table)
    if len(groups) < 2 or table.shape[1] < 2:
        outcomes = [Outcome(reason=f"{NEEDS}, of each factor")] * len(SplitPlot._fields)
    elif profiles := _profiles(groups):
        effects = (True, False), (False, True), (True, True)
        outcomes = [_effect(SPLIT_PLOT, profiles, *compared, correction, is_skewed) for compared in effects]
    else:
        outcomes = [Outcome(reason=UNLINKED)] * len(SplitPlot._fields)
    return SplitPlot(*(one._replace(reason=joined(one.reason, note)) for one in outcomes)), table


def one_factor(table: pd.DataFrame, is_skewed: bool = False) -> tuple[Outcome, pd.DataFrame]:
    """The same test, of a table with a single group or a single condition."""
    table, note = _usable(table, correction=True)
    groups = _groups(table)
    is_between, is_within = len(groups) > 1, table.shape[1] > 1
    if not groups or not (is_between or is_within):
        found = Outcome(reason=NEEDS)
    elif profiles := _profiles(groups):
        found = _effect(ONE_WAY if is_between else REPEATED, profiles, is_between, is_within, True, is_skewed)
    else:
        found = Outcome(reason=UNLINKED)
    return found._replace(reason=joined(found.reason, note)), table


def _usable(table: pd.DataFrame, correction: bool) -> tuple[pd.DataFrame, str]:
    """The part of the table that can be tested, and a note of what is excluded."""
    notes = []
    if not correction and (incomplete := table.isna().any(axis=1).sum()):
        notes.append(f"participants excluded for lacking a level: {incomplete}")
        table = table.dropna()
    if alone := [name for name, own in _groups(table).items() if len(own) < MIN_IN_CELL]:
        notes.append(f"excluded for having one participant: {', '.join(map(str, alone))}")
        table = table.drop(alone, level=0)
    counts = [(~np.isnan(own)).sum(axis=0) for own in _groups(table).values()]
    if rare := [
        name for name, *cells in zip(table.columns, *counts, strict=True) if np.less(cells, MIN_IN_CELL).any()
    ]:
        notes.append(f"excluded for having under two participants of a group: {', '.join(map(str, rare))}")
        table = table.drop(columns=rare).dropna(how="all")
    return table, joined(*notes)


def _groups(table: pd.DataFrame) -> dict[object, Array]:
    codes, names = pd.factorize(table.index.get_level_values(0), sort=True)
    values = table.to_numpy(float)
    return {name: values[codes == code] for code, name in enumerate(names)}


def _profiles(groups: dict[object, Array]) -> list[Profile]:
    """Of all groups, or of none."""
    profiles = [found for own in groups.values() if (found := _profile(own))]
    return profiles if len(profiles) == len(groups) else []


def _profile(values: Array) -> Profile | None:
    """Least-squares means of the model participant + condition, with their covariance by the jackknife.

    Conditions are thus compared within people. Without gaps these are the plain means and their usual covariance.
    """
    people, levels = values.shape
    seen = ~np.isnan(values)
    shares = seen / seen.sum(axis=1, keepdims=True)  # of each condition in a person's mean
    own_means = np.nanmean(values, axis=1, keepdims=True)
    samples = np.vstack([np.ones(people), 1 - np.eye(people)])  # everyone, and then without each
    centring = seen[:, :, None] * (np.eye(levels) - shares[:, None, :])
    # Adding 1 to the normal equations makes the conditions' effects sum to 0.
    equations = np.einsum("sp,pij->sij", samples, centring) + 1
    if np.linalg.matrix_rank(equations, tol=ROUNDING).min() < levels:
        return None
    totals = np.einsum("sp,pi->si", samples, np.nan_to_num(values - own_means))
    effects = np.linalg.solve(equations, totals[..., None])[..., 0]
    own_levels = own_means.T - np.einsum("si,pi->sp", effects, shares)
    means = effects + np.average(own_levels, axis=1, weights=samples, keepdims=True)
    covariance = (people - 1) * np.atleast_2d(np.cov(means[1:].T, ddof=0))
    return Profile(means[0], covariance, people, seen[seen.sum(axis=1) > 1].sum(axis=0).min())


def _contrasts(levels: int, are_compared: bool) -> Array:
    """Levels that are not compared are averaged."""
    return scipy.linalg.helmert(levels) if are_compared else np.full((1, levels), 1 / levels)


def _effect(
    model: str, profiles: list[Profile], is_between: bool, is_within: bool, correction: bool, is_skewed: bool
) -> Outcome:
    """The effect of the groups, of the conditions or, with both, their interaction."""
    means = np.array([own.means for own in profiles])
    of_groups, of_levels = _contrasts(len(means), is_between), _contrasts(means.shape[1], is_within)
    sizes = np.array([own.fewest if is_within else own.people for own in profiles])  # who tell of this effect
    effects = of_groups @ means @ of_levels.T
    covariances = np.array([of_levels @ own.covariance @ of_levels.T for own in profiles])
    spreads = np.trace(covariances, axis1=1, axis2=2)
    # The contrasts lose digits to the covariance that they cancel, and the covariance to the means.
    rounding = max(
        ROUNDING * np.trace(own.covariance) + ((ROUNDING * own.means) ** 2).max() for own in profiles
    )
    if not spreads.max() > rounding:
        return Outcome(reason=CONSTANT)

    df_effect, df_error = effects.size, len(of_levels) * (sizes - 1).sum()
    effect_squares = np.trace(effects.T @ np.linalg.solve(of_groups / sizes @ of_groups.T, effects))
    error_squares = (sizes * (sizes - 1) * spreads).sum()
    f = (effect_squares / df_effect) / (error_squares / df_error)
    share, people = explained(f, df_effect, df_error), sum(own.people for own in profiles)
    if not correction:
        test, reason = tested(model, f, df_effect, df_error, share, people)
        return Outcome(test, reason=reason)

    if is_skewed:  # a sample that misses the long tail has both a wrong mean and a small spread
        covariances *= (sizes / (sizes - 1))[:, None, None]  # HC3 (MacKinnon and White 1985)
    # Each group's part in the covariance of the effects
    parts = np.array([np.kron(np.outer(g, g), own) for g, own in zip(of_groups.T, covariances, strict=True)])
    expected = np.trace(parts.sum(axis=0))
    box_effect = expected**2 / (parts.sum(axis=0) ** 2).sum()
    box_error = expected**2 / ((parts**2).sum(axis=(1, 2)) / (sizes - 1)).sum()
    if not is_within:
        # Hsu's bound. A small group can look alike by chance, which Box's formula takes for precision.
        box_error = min(box_error, box_effect * (sizes.min() - 1))
    test, reason = tested(model, (effects**2).sum() / expected, box_effect, box_error, share, people)
    if is_within and sizes.min() < FEWEST_WITHIN:
        test = test._replace(p=np.nan)
        reason = f"a level with fewer than {FEWEST_WITHIN} participants of a group gives no p-value"
    return Outcome(test, BOX, float(box_effect / df_effect), reason)
