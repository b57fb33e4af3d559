"""Where the data say too little, each statistic is right, or NaN with a reason."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import gaitlib
from gaitlib.compat.statistics import adjusted
from gaitlib.statistics import contrasts
from gaitlib.statistics.contrasts import rank_correlation

VISITS = ["pre", "post", "follow-up"]


def visits(people=10, seed=0):
    rng = np.random.default_rng(seed)
    values = rng.normal(100, 10, (people, 1)) + rng.normal(0, 3, (people, 3))
    return xr.DataArray(values, {"participant": [f"p{i}" for i in range(people)], "visit": VISITS})


def test_icc_and_reliability_give_one_interval():
    values = visits()
    alone, retest = gaitlib.icc(values), gaitlib.reliability(values, across="visit")
    assert (float(alone.low), float(alone.high)) == pytest.approx(
        (retest.icc_low.item(), retest.icc_high.item())
    )
    sem = np.sqrt(values.var("visit", ddof=1).mean().item())
    assert float(retest.sem_high) == pytest.approx(sem * np.sqrt(20 / stats.chi2.ppf(0.025, 20)))


def test_the_limits_have_the_noncentral_t_interval():
    a, b = visits(12).values.T[:2]
    found, differences = gaitlib.agreement(a, b), a - b
    error = differences.std(ddof=1) / np.sqrt(12)
    exact = differences.mean() + error * stats.nct.ppf([0.025, 0.975], 11, 1.96 * np.sqrt(12))
    assert [found.limit_high_low, found.limit_high_high] == pytest.approx(exact, abs=0.15 * error)
    assert (found.bias_low, found.bias_high) == pytest.approx(stats.ttest_rel(a, b).confidence_interval())


def test_one_persons_walks_give_no_icc_and_no_limits():
    reference = xr.DataArray([[90.0, 100, 110]], {"participant": ["p"], "repeat": [1, 2, 3]})
    found = gaitlib.agreement(reference + [[1, 2, 0]], reference)
    assert np.isnan([found.icc, found.limit_low, gaitlib.icc(reference + 1, reference)]).all()
    assert found.bias == pytest.approx(1) and "participants" in found.reason.item()


def test_no_visit_stands_in_for_another():
    values = visits()
    values[0, 1] = values[1, 0] = np.nan
    found = gaitlib.reliability(values, across="visit")
    assert float(found.icc) == pytest.approx(float(gaitlib.icc(values[2:]))) and found.dropped == 6
    values[:6, 2] = np.nan
    assert gaitlib.reliability(values, across="visit").compared == "pre, post"


@pytest.mark.parametrize("factor", [{"within": "visit"}, {"between": "visit"}])
@pytest.mark.parametrize("correction", [True, False])
def test_constant_data_give_no_p(factor, correction):
    found = gaitlib.anova(visits() * 0 + 0.1, correction=correction, **factor)
    assert np.isnan(found.p) and "do not vary" in found.reason.item()


def test_a_group_of_one_is_counted_as_dropped():
    values = visits(11).isel(visit=0).assign_coords(group=("participant", list("aaaaabbbbbc")))
    found = gaitlib.anova(values, between="group")
    assert found.p == pytest.approx(stats.ttest_ind(values[:5], values[5:10], equal_var=False).pvalue)
    assert (found.dropped, found.correction) == (1, "Welch") and "one participant: c" in found.reason.item()


@given(st.permutations(range(13)))
def test_someone_alone_in_a_category_changes_nothing_in_any_order(order):
    rows = pd.DataFrame({"value": visits(13).values[:, 0], "group": np.arange(13) % 2 == 0})
    rows["site"] = list("aabbaabbaabbc")
    without, shuffled = rows[:12], rows.iloc[order]
    found, expected = (adjusted(own.value, own.group, own[["site"]]) for own in (shuffled, without))
    assert found == pytest.approx(expected)


@pytest.mark.parametrize("spread", [0, 1, 3])
def test_a_covariate_that_does_not_vary_leaves_welchs_test(spread):
    is_small = pd.Series(np.arange(15) < 5)
    values = pd.Series(np.random.default_rng(0).normal(size=15) * np.where(is_small, spread, 1))
    found = adjusted(values, is_small, pd.DataFrame({"age": [70] * 15}))
    small, large = values[is_small], values[~is_small]
    expected = stats.ttest_ind_from_stats(small.mean(), small.std(), 5, large.mean(), large.std(), 10, False)
    assert found.p == pytest.approx(expected.pvalue)


def test_the_first_persons_gaps_do_not_order_the_visits():
    values = visits()
    values[0, 1] = values[3:, 2] = np.nan
    assert (
        gaitlib.reliability(values.assign_coords(recorded=values.notnull()), across="visit").compared
        == "pre, post"
    )


def test_one_more_walk_hardly_changes_an_interval():
    rows = visits(21).to_pandas()
    rows.index = pd.MultiIndex.from_arrays([[*range(20), 0], range(21)], names=["participant", "walk"])
    without, extra = (gaitlib.agreement(own.pre, own.post) for own in (rows[:20], rows))
    assert extra.icc_low.item() == pytest.approx(without.icc_low.item(), abs=0.1)
    assert extra.limit_high_high.item() == pytest.approx(without.limit_high_high.item(), rel=0.25)


def test_a_constant_offset_has_an_interval():
    reference = visits().values[:, 0]
    found = gaitlib.agreement(reference + 5, reference)
    assert 0 < found.icc_low < found.icc < found.icc_high < 1


def test_scatter_among_those_who_do_not_count_gives_no_interval():
    """Only site A has both groups, and its values are tied."""
    values, treated = pd.Series([3, 3, 1, 2, 4, 2, 2, 1, 3, 5.0]), pd.Series(np.arange(10) < 5)
    sites = pd.DataFrame({"site": list("AABBBAACCC")})
    found, reason = contrasts.adjusted_with_reason(values, treated, sites)
    assert found.difference == pytest.approx(3 - 2)
    assert np.isnan([found.low, found.high, found.p]).all() and reason == "the model leaves no scatter"


@pytest.mark.slow
@pytest.mark.parametrize("infinite", [np.inf, -np.inf])
def test_an_infinite_value_is_a_missing_one(infinite):
    values = np.random.default_rng(0).normal(100, 10, (12, 1, 1, 2))
    values[0], values[1, ..., 0] = infinite, infinite  # all of one person's walks, and one of another's
    labels = {"participant": list("abcdefghijkl"), "condition": ["usual"], "visit": ["pre"], "repeat": [1, 2]}
    study = xr.Dataset({"cadence": (list(labels), values)}, labels)
    study = study.assign_coords(group=("participant", ["patient"] * 6 + ["control"] * 6))
    found = gaitlib.compare_groups(study, ["cadence"], "control").iloc[0]
    means = np.r_[values[1, 0, 0, 1], values[2:].mean(axis=(1, 2, 3))]
    assert found.p == pytest.approx(stats.ttest_ind(means[:5], means[5:], equal_var=False).pvalue)
    assert (found.n, found.reason) == (5, "")


@pytest.mark.slow
def test_every_permutation_is_as_extreme_as_no_correlation():
    ranks = np.arange(1.0, 8)
    orders = [order for order in permutations(ranks) if (ranks - 4) @ order == 0]
    assert {rank_correlation(pd.Series(ranks), pd.Series(order))[3] for order in orders[::4]} == {1}
