"""Do the intervals cover, and do the tests keep their level? Simulated, with the truth known from mathematics.

python -m benchmarks.calibration [STUDIES] [SCENARIO...]
"""

import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

from gaitlib.arrays import Array
from gaitlib.statistics import contrasts, intervals
from gaitlib.statistics.agreement import agreement, limits_with_intervals
from gaitlib.statistics.anova import between_groups, within_people
from gaitlib.statistics.icc import icc_by_participant, standard_error_of_measurement
from gaitlib.statistics.labelled.changes import individual_changes
from gaitlib.statistics.visit_effects import VisitEffect, adjusted_differences, course, difference_in_change

SIZES = 5, 8, 12, 20  # people, in the smallest group
COVERAGE, MOST_LEVEL = (93, 98), 6.5  # the targets, in per cent
COVERS, REJECTS = "covers", "rejects"
Outcomes = dict[tuple[str, str], float]  # how often in this study, and NaN where the result is withheld
Random = np.random.Generator


def covers(name: str, found: tuple[float, ...], truth: float) -> Outcomes:
    """`found` starts with the value and its interval."""
    return {(COVERS, name): np.nan if np.isnan(found[1]) else float(found[1] <= truth <= found[2])}


def rejects(name: str, p: float) -> Outcomes:
    return {(REJECTS, name): np.nan if np.isnan(p) else float(p < 0.05)}


def _agreement(rng: Random, walks: Array, design: str) -> Outcomes:
    """A bias of 2, with an SD of 3 between people and 2 between walks. Errors do not depend on the true value."""
    person = np.repeat(np.arange(len(walks)), walks)
    reference = rng.normal(100, 10, len(walks))[person] + rng.normal(0, 3, len(person))
    errors = 2 + rng.normal(0, 3, len(walks))[person] + rng.normal(0, 2, len(person))
    pairs = {"trial": range(len(person)), "participant": person, "reference": reference}
    found = agreement(pd.DataFrame(pairs | {"estimate": reference + errors}))
    variance = 10**2 + 3**2  # of the reference
    sd = np.sqrt(3**2 + 2**2)  # of the errors
    size = stats.foldnorm.mean(2 / sd, scale=sd)
    reciprocal = (1 + variance / 100**2 + 3 * variance**2 / 100**4) / 100  # the mean of 1 / reference
    low, high = limits_with_intervals(errors, person)
    return (
        covers(f"Bias, {design}", found.bias, 2)
        | covers(f"Agreement ICC, {design}", found.icc, 2 * variance / (2 * variance + sd**2 + 2**2))
        | covers(f"Lower limit, {design}", low, 2 - 1.96 * sd)
        | covers(f"Upper limit, {design}", high, 2 + 1.96 * sd)
        | covers(f"Absolute error, {design}", found.absolute_error, size)
        | covers(f"MAPE, {design}", found.mape_percent, 100 * size * reciprocal)
    )


def one_walk(rng: Random, people: int) -> Outcomes:
    return _agreement(rng, np.ones(people, int), "one walk each")


def several_walks(rng: Random, people: int) -> Outcomes:
    return _agreement(rng, rng.integers(2, 7, people), "2 to 6 walks each")


def one_second_walk(rng: Random, people: int) -> Outcomes:
    return _agreement(rng, np.array([2] + [1] * (people - 1)), "one person has two")


def retest(rng: Random, people: int) -> Outcomes:
    ratings = rng.normal(0, 2, (people, 1)) + rng.normal(size=(people, 3))
    sem = standard_error_of_measurement(ratings)
    icc = icc_by_participant(ratings, range(people))
    return covers("Retest ICC", icc, 4 / 5) | covers("SEM and MDC", sem, 1)


def unchanged(rng: Random, people: int) -> Outcomes:
    """Days differ as much as repeats do."""
    values = rng.normal(size=(people, 1, 3, 1)) + rng.normal(size=(people, 1, 3, 2))
    labels = {"participant": range(people), "condition": [""], "visit": ["a", "b", "c"], "repeat": [1, 2]}
    study = xr.DataArray(values, labels).to_dataset(name="value")
    later = individual_changes(study, ["value"], retest=["a", "b"]).query("then == 'c'")
    return {(REJECTS, "Detectable change, in unchanged people"): later.beyond_detectable.mean()}


def contacts(rng: Random, people: int) -> Outcomes:
    person = pd.Series(np.repeat(np.arange(people), 3))
    tries = pd.Series(rng.integers(15, 45, len(person)))
    hits = pd.Series(rng.binomial(tries, rng.beta(27, 3, people)[person]))
    errors = tries * rng.lognormal(0, 0.4, people)[person]
    share, size = intervals.share_of(hits, tries, person), intervals.size_of(errors, tries, person)
    true_share, true_size = 27 / (27 + 3), np.exp(0.4**2 / 2)
    return covers("A share of contacts, such as F1", share, true_share) | covers(
        "Timing error", size, true_size
    )


def groups(rng: Random, people: int) -> Outcomes:
    """The smaller group varies three times as much, and is slower."""
    is_small = pd.Series(np.arange(3 * people) < people)
    values = pd.Series(rng.normal(size=3 * people) * np.where(is_small, 3, 1))
    speed = pd.DataFrame({"speed": rng.normal(size=3 * people) - is_small})
    found = {
        "Welch's test": contrasts.welch(values[is_small], values[~is_small]),
        "Groups with a covariate": contrasts.adjusted_with_reason(values + speed.speed, is_small, speed)[0],
        "Mean, and paired change": contrasts.paired(values[is_small]),
    }
    outcomes: Outcomes = {}
    for name, contrast in found.items():
        outcomes |= covers(name, contrast, 0) | rejects(name, contrast.p)
    return outcomes


def correlations(rng: Random, people: int) -> Outcomes:
    x, noise = rng.normal(size=(2, people))
    y = 0.6 * x + 0.8 * noise
    rho = 6 / np.pi * np.arcsin(0.6 / 2)  # Spearman's, of a normal pair whose r is 0.6
    return (
        covers("Pearson's r", intervals.correlation_of(x, y), 0.6)
        | covers("Spearman's rho", contrasts.rank_correlation(pd.Series(x), pd.Series(y)), rho)
        | rejects("Spearman's rho", contrasts.rank_correlation(pd.Series(x), pd.Series(noise))[3])
    )


def _drifting(rng: Random, people: int, visits: int) -> Array:
    """People drift further apart with each visit, so nothing is spherical."""
    own_level = rng.normal(0, 2, (people, 1))
    drifts = rng.normal(size=(people, visits)) * np.arange(1, visits + 1)
    return own_level + np.cumsum(drifts, axis=1)


def variances(rng: Random, people: int) -> Outcomes:
    table = pd.DataFrame(_drifting(rng, people, 4)).rename_axis("participant")
    rows = table.melt(ignore_index=False).reset_index()
    with_gaps = rows[rng.random(len(rows)) > 0.15]
    level = np.repeat([0, 1, 2], [people, 2 * people, 3 * people])
    apart = pd.DataFrame(
        {"value": rng.normal(size=len(level)) * np.array([3, 1.5, 1])[level], "level": level}
    )
    return (
        rejects("ANOVA within, four visits", within_people(rows, "value", "variable").test.p)
        | rejects("ANOVA within, 15 % missing", within_people(with_gaps, "value", "variable").test.p)
        | rejects("ANOVA between, unequal groups and spreads", between_groups(apart, "value", "level").test.p)
    )


def _with_drop_outs(rng: Random, people: int, lost: int) -> Array:
    """More start, and those who do worst at the second visit miss the third."""
    values = _drifting(rng, people + lost, 3)
    values[np.argsort(values[:, 1])[:lost], 2] = np.nan
    return values


def _no_effect(name: str, effect: VisitEffect, people: int) -> Outcomes:
    found = effect.tested(people)
    return covers(name, (found.difference, found.low, found.high), 0) | rejects(name, found.p)


def heavy_drop_out(rng: Random, people: int) -> Outcomes:
    values = _with_drop_outs(rng, people, people)
    return _no_effect("One group's course, the worse half drop out", course(values)[2], people)


def trials(rng: Random, people: int) -> Outcomes:
    control, treated = (_with_drop_outs(rng, people, people // 3) for _ in range(2))
    values = np.vstack([control, treated])
    arm = np.repeat([[0.0], [1.0]], len(control), axis=0)
    age = rng.normal(size=arm.shape)
    change = course(treated)[2]
    found = {
        "Treatment effect, two visits": adjusted_differences(values[:, :2] + age, arm, age)[1][0],
        "Treatment effect, with drop-outs": adjusted_differences(values + age, arm, age)[2][0],
        "One group's course, with drop-outs": change,
        "Difference in change, with drop-outs": difference_in_change(change, course(control / 3)[2]),
    }
    outcomes: Outcomes = {}
    for name, effect in found.items():
        outcomes |= _no_effect(name, effect, people)
    return outcomes


# A scenario's place is its seed, so new ones go last.
SCENARIOS: dict[str, Callable[[Random, int], Outcomes]] = {
    scenario.__name__: scenario
    for scenario in (one_walk, several_walks, retest, contacts, groups, correlations, variances, trials)
    + (one_second_walk, unchanged, heavy_drop_out)
}


def rates(scenario: str, people: int, studies: int) -> pd.Series:
    """In per cent of the studies that gave a result."""
    rng = np.random.default_rng([people, list(SCENARIOS).index(scenario)])
    found = 100 * pd.DataFrame([SCENARIOS[scenario](rng, people) for _ in range(studies)]).mean()
    return found.set_axis(pd.MultiIndex.from_tuples(found.index))


def main(studies: int, scenarios: list[str]) -> int:
    jobs = list(product(scenarios, SIZES, [studies]))
    with ProcessPoolExecutor() as pool:
        found = list(pool.map(rates, *zip(*jobs, strict=True)))
    table = pd.DataFrame({size: pd.concat(found[place :: len(SIZES)]) for place, size in enumerate(SIZES)})
    missed = 0
    for (kind, name), row in table.iterrows():
        is_met = row.between(*COVERAGE) if kind == COVERS else row <= MOST_LEVEL
        missed += (~is_met).sum()
        texts = row.map("{:.1f}".format) + is_met.map({True: "", False: " (missed)"})
        print(f"| {name} | {kind} | {' | '.join(texts)} |")
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else 4000, sys.argv[2:] or list(SCENARIOS)))
