"""ICC, MAPE, agreement and ANOVA on labelled values."""

import numpy as np
import pandas as pd
import pingouin
import pytest
import xarray as xr
from scipy import stats
from test_formulas import JUDGES

import gaitlib


def test_pairs_are_matched_by_their_labels_and_the_missing_are_counted():
    a, b = pd.Series([110, 190, 53, np.nan], list("abcd")), pd.Series([80, 50, 200, 100], list("dcba"))
    found = gaitlib.mape(a, b)
    assert (float(found), found.n, found.dropped) == (
        pytest.approx(7),
        3,
        1,
    ) and "fewer than 5" in found.reason.item()
    assert "three" in gaitlib.icc(a[:2], b[2:]).reason.item()


def test_named_dimensions_are_paired_by_name_without_coordinates_too():
    square = xr.DataArray(JUDGES[:4], dims=["participant", "repeat"])
    assert float(gaitlib.mape(square, square.T)) == 0


def test_dimensions_without_names_are_paired_by_position():
    assert float(gaitlib.mape(xr.DataArray(JUDGES[:4]).T, JUDGES[:4].T)) == 0
    assert float(gaitlib.mape(xr.DataArray(JUDGES).T, JUDGES.T)) == 0


@pytest.mark.parametrize("column", ["metric", "column"])
def test_one_side_may_name_the_metrics_and_the_other_the_participants(column):
    estimate = xr.DataArray(np.tile([110.0, 150.0], (12, 1)), {"metric": ["u", "v"]}, ("row", "metric"))
    people = {"participant": ("row", np.repeat(list("abcdef"), 2))}
    error = gaitlib.mape(estimate, xr.DataArray(np.full((12, 2), 100.0), people, ("row", column)))
    assert error.sel(metric=["u", "v"]).values == pytest.approx([10, 50])
    assert (error.participants == 6).all()


BY_DIMENSION = xr.DataArray(JUDGES, dims=["participant", "repeat"])
BY_LABEL = xr.DataArray(JUDGES.ravel(), {"trial": range(24)}).assign_coords(
    participant=("trial", np.repeat(range(6), 4))
)


@pytest.mark.parametrize(
    ("knows", "zeros"),
    [
        (BY_DIMENSION, np.zeros((6, 4))),
        (BY_DIMENSION, pd.DataFrame(np.zeros((6, 4)))),
        (BY_LABEL, pd.Series(0.0, pd.RangeIndex(24, name="trial"))),
    ],
)
def test_participants_count_whichever_side_names_them(knows, zeros):
    low, high = stats.ttest_1samp(JUDGES.mean(axis=1), 0).confidence_interval()
    first, second = gaitlib.agreement(knows, zeros), gaitlib.agreement(zeros, knows)
    assert first.participants == second.participants == 6
    assert (first.bias_low.item(), second.bias_low.item()) == pytest.approx((low, -high))


def test_the_participant_is_the_unit():
    once = xr.DataArray(JUDGES, dims=["participant", "condition"]).assign_coords(
        group=("participant", list("aaabbb"))
    )
    often = once.expand_dims(repeat=5)
    within, expected = (
        gaitlib.anova(often, within="condition", correction=False),
        pingouin.rm_anova(pd.DataFrame(JUDGES), effsize="np2").iloc[0],
    )
    assert [within[n].item() for n in ("F", "df_error", "p", "effect_size")] == pytest.approx(
        expected[["F", "ddof2", "p_unc", "np2"]].tolist()
    )
    between = gaitlib.anova(often, between="group", correction=False)
    assert between.p.item() == pytest.approx(stats.ttest_ind(*JUDGES.mean(axis=1).reshape(2, 3)).pvalue)
    narrow, wide = (gaitlib.mape(x.isel(condition=0), x.isel(condition=3)) for x in (often, once))
    assert (narrow.low, narrow.participants) == (pytest.approx(wide.low.item()), 6)


def test_each_axis_gets_its_own_result():
    table = xr.DataArray(
        np.dstack([JUDGES, -2 * JUDGES]), {"axis": ["AP", "VT"]}, ["participant", "repeat", "axis"]
    )
    assert gaitlib.reliability(table.assign_attrs(units="m")).sem.values == pytest.approx(
        [6.26**0.5, 2 * 6.26**0.5], rel=1e-3
    )
    assert gaitlib.icc(table).round(2).to_series().to_dict() == {"AP": 0.29, "VT": 0.29}


@pytest.mark.parametrize(
    "call",
    [
        lambda: gaitlib.icc([1, 2, 3], [1, 2]),
        lambda: gaitlib.icc([1, 2, 3]),
        lambda: gaitlib.mape(["a"], [1]),
        lambda: gaitlib.anova(JUDGES),
        lambda: gaitlib.anova(xr.DataArray(JUDGES, dims=["participant", "repeat"]), within="repeats"),
    ],
)
def test_a_wrong_argument_is_an_input_error(call):
    with pytest.raises(gaitlib.InputError):
        call()


def test_a_reference_that_is_zero_but_for_rounding_gives_no_percentage():
    assert float(gaitlib.mape([110, 0.004], [100, 2e-15])) == pytest.approx(10)


def test_walks_without_a_participant_are_dropped_from_reliability_and_are_not_one_person():
    people = ["a", "a", "b", "b", "c", "c", None, None]
    cadence = xr.DataArray([100, 102, 110, 108, 90, 92, 60, 120], dims="walk")
    labelled = cadence.assign_coords(participant=("walk", people), repeat=("walk", [1, 2] * 4))
    found = gaitlib.reliability(labelled)
    assert found.sem.item() == pytest.approx(np.sqrt(2)) and (found.n, found.dropped) == (6, 2)
