"""The statistics of plain arrays, against published examples and mathematics."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from gaitlib.compat.statistics import one_way, within_participants
from gaitlib.manuscript.papers import claims
from gaitlib.statistics.agreement import agreement
from gaitlib.statistics.contrasts import holm
from gaitlib.statistics.icc import icc, weighted_icc
from gaitlib.statistics.intervals import Estimate, mean_of
from gaitlib.statistics.reliability import reliability
from gaitlib.statistics.speed_curve import fit_speed_curve

# Shrout and Fleiss, Psychological Bulletin 86 (1979), Table 2. They give ICC(2,1) = .29 and WMS = 6.26.
JUDGES = np.array(
    [[9, 2, 5, 8], [6, 1, 3, 2], [8, 4, 6, 8], [7, 1, 2, 6], [10, 5, 6, 9], [6, 2, 4, 7]], float
)


def long_table(ratings):
    people, repeats = np.indices(ratings.shape).reshape(2, -1)
    return pd.DataFrame(
        {
            "trial": [f"{p}-{r}" for p, r in zip(people, repeats, strict=True)],
            "participant": people,
            "repeat": repeats,
            "value": ratings.ravel(),
        }
    )


def test_shrout_and_fleiss():
    assert round(icc(JUDGES).value, 2) == 0.29
    result = reliability(long_table(JUDGES), "value")
    assert result.icc.value == pytest.approx(icc(JUDGES).value)
    assert (result.icc.participants, result.icc.n) == (6, 24)
    assert result.sem.value**2 == pytest.approx(6.26, abs=0.005)
    assert result.mdc == pytest.approx(2.772 * np.sqrt(6.26), rel=1e-3)


@pytest.mark.slow
@given(weights=st.lists(st.integers(1, 3), min_size=6, max_size=6))
def test_the_resampled_icc_is_pingouins(weights):
    assert weighted_icc(np.array([weights], float), JUDGES)[0] == pytest.approx(
        icc(JUDGES.repeat(weights, 0)).value
    )


def test_reliability_names_what_it_drops():
    result = reliability(long_table(JUDGES).drop([1, 2, 3]), "value")
    assert result.dropped == ["0-0"] and result.icc.participants == 5


def test_agreement():
    pairs = pd.DataFrame(
        {"trial": list("abcd"), "participant": list("ABCC"), "reference": [100, 200, 50, 80]}
    )
    result = agreement(pairs.assign(estimate=[110, 190, 53, np.nan]))
    assert result.mape_percent.value == pytest.approx(7) and result.bias.value == pytest.approx(1)
    assert result.limits == pytest.approx((1 - 1.96 * np.sqrt(103), 1 + 1.96 * np.sqrt(103)))
    assert result.dropped == ["d"] and result.bias[3:] == (3, 3)


def test_repeating_each_walk_does_not_narrow_the_interval():
    values, people = pd.Series(np.random.default_rng(0).normal(size=30)), pd.Series(range(30))
    once, often = mean_of(values, people), mean_of(values.repeat(10), people.repeat(10))
    assert often[:3] == pytest.approx(once[:3]) and often[3:] == (30, 300)
    assert once.high - once.low == pytest.approx(2 * 1.96 * values.sem(), rel=0.1)


def test_anova():
    assert one_way(long_table(JUDGES), "value", "repeat").p == pytest.approx(stats.f_oneway(*JUDGES.T).pvalue)
    paired = within_participants(long_table(JUDGES[:, [0, 3]]), "value", "repeat")
    assert paired == (
        "repeated-measures ANOVA",
        pytest.approx(stats.ttest_rel(JUDGES[:, 0], JUDGES[:, 3]).pvalue),
    )
    gappy = within_participants(long_table(JUDGES).drop(5), "value", "repeat")
    assert gappy.model == "mixed model" and gappy.p < 0.001


def test_speed_curve():
    speeds = np.array([0.6, 0.8, 1.3, 1.5])
    inside, outside = (fit_speed_curve(speeds, 40 + 80 * speeds - 15 * speeds**2, at) for at in (1.0, 2.0))
    assert (inside.estimate, inside.extrapolated) == (pytest.approx(105), False)
    assert (outside.estimate, outside.extrapolated) == (pytest.approx(140), True)
    assert fit_speed_curve([1, 1, 2], [1, 2, 3]) is None


@pytest.mark.parametrize(
    ("low", "high", "people", "simulated", "expected"),
    [
        (0.5, np.inf, 9, False, "agrees"),
        (0.7, np.inf, 9, False, "inconclusive"),
        (0.9, np.inf, 9, False, "differs"),
        (0.55, 0.85, 9, False, "agrees"),
        (0.75, 0.95, 9, False, "inconclusive"),
        (0.2, 0.4, 9, False, "differs"),
        (0.5, np.inf, 4, False, "too little data"),
        (0.5, np.inf, 9, True, "simulated only"),
    ],
)
def test_verdicts(low, high, people, simulated, expected):
    assert claims.verdict(Estimate(0.7, 0.6, 0.8, people, 20), low, high, simulated) == expected


def test_arithmetic_allows_for_rounding():
    assert claims.arithmetic("", "0.31", *claims.ratio_range(0.26, 0.86, 0.005))["Verdict"] == "consistent"
    assert claims.arithmetic("", "1.169", *claims.ratio_range(113.9, 98.6, 0.05))["Verdict"] == "inconsistent"


@given(st.lists(st.floats(0, 1) | st.sampled_from([np.nan, 0.01]), max_size=8))
def test_holms_correction_follows_its_definition(values):
    """The largest product of a p up to this one and the number of tests from that p on."""
    made = [p for p in values if not np.isnan(p)]
    products = {p: min(1, p * sum(other >= p for other in made)) for p in made}
    expected = [max((products[other] for other in made if other <= p), default=np.nan) for p in values]
    np.testing.assert_array_equal(holm(pd.Series(values, dtype=float)), expected)
