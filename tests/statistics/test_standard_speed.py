"""Values at a standard speed, on quadratics that are known exactly."""

import numpy as np
import pytest
import xarray as xr
from generated import made_up
from hypothesis import given
from hypothesis import strategies as st

import gaitlib
from gaitlib import InputError, InputWarning

DIMS = ["participant", "condition", "visit", "repeat"]


def study_of(speeds, values=None, **coords):
    """`speeds` has a row for each participant, or all four dimensions."""
    speeds = np.array(speeds, float)
    speeds = speeds[:, None, None] if speeds.ndim == 2 else speeds
    values = 40 + 80 * speeds - 15 * speeds**2 if values is None else np.reshape(values, speeds.shape)
    labels = {
        dim: [f"{dim[0]}{i}" for i in range(size)] for dim, size in zip(DIMS, speeds.shape, strict=True)
    }
    labels |= {name: (DIMS, np.reshape(own, speeds.shape)) for name, own in coords.items()}
    return xr.Dataset({"speed_m_s": (DIMS, speeds), "mine": (DIMS, values)}, labels)


@pytest.mark.filterwarnings("ignore::gaitlib.InputWarning")
@given(st.lists(st.floats(0.2, 2), min_size=1, max_size=8), st.floats(0.1, 2.2))
def test_a_value_is_exact_and_inside_the_speeds_or_else_has_a_reason(speeds, standard):
    found = gaitlib.at_speed(study_of([speeds]), ["mine"], standard)
    if found.excluded.item():
        assert np.isnan(found.mine.item())
    else:
        assert min(speeds) - 1e-4 <= standard <= max(speeds) + 1e-4
        assert found.mine.item() == pytest.approx(40 + 80 * standard - 15 * standard**2)


def test_each_kind_of_exclusion_is_named():
    speeds = [[0.6, 1.0, 1.4], [0.4, 0.5, 0.6], [1.1, 1.3, 1.5], [0.8, 1.2, np.nan], [0.60, 0.62, 1.4]]
    with pytest.warns(InputWarning, match="p1 .*p2 .*p3 .*p4 "):
        found = gaitlib.at_speed(study_of(speeds), ["mine"]).squeeze()
    assert found.mine.values == pytest.approx([105, *[np.nan] * 4], nan_ok=True)
    for reason, words in zip(
        found.excluded.values[1:], ["slower", "faster", "fewer", "bunched"], strict=True
    ):
        assert words in reason


def test_a_metric_has_only_the_range_of_the_walks_that_give_it():
    study = study_of([[0.6, 0.7, 0.8, 1.4]], [1, 2, 3, np.nan])
    with pytest.warns(InputWarning, match="mine: all walks slower"):
        found = gaitlib.at_speed(study.assign(other=study.speed_m_s), ["mine", "other"])
    assert np.isnan(found.mine.item()) and found.other.item() == pytest.approx(1)


@pytest.mark.parametrize(
    "flag",
    [{"in_analysis": [1, 1, 1, 0]}, {"speed_measured": [1, 1, 1, 0]}, {"speed_measured": [0, 0, 0, 1]}],
)
def test_a_walk_outside_the_analysis_or_with_another_kind_of_speed_is_not_used(flag):
    flags = {name: np.array(own, bool) for name, own in flag.items()}
    curve = gaitlib.speed_curves(study_of([[0.5, 0.9, 1.5, 1.1]], [5, 9, 15, 99], **flags), ["mine"]).iloc[0]
    assert (curve.value, curve.walks, curve.unused_walks) == (pytest.approx(10), 3, 1)


def test_visits_are_never_pooled_and_conditions_only_if_asked():
    speeds = np.broadcast_to([0.6, 1.1, 1.4], (1, 2, 2, 3))
    study = study_of(speeds, speeds + np.reshape([0, 10, 100, 110], (1, 2, 2, 1)))
    assert gaitlib.at_speed(study, ["mine"]).mine.values.ravel() == pytest.approx([51, 61])
    apart = gaitlib.at_speed(study, ["mine"], by_condition=True)
    assert apart.mine.values.ravel() == pytest.approx([1, 11, 101, 111])
    assert gaitlib.at_speed(study.sel(visit="v1", condition="c0"), ["mine"]).mine.item() == pytest.approx(11)


def test_a_covariate_that_differs_between_walks_is_averaged():
    found = gaitlib.at_speed(study_of([[0.6, 1.1, 1.4]], height_m=[1.70, 1.70, 1.73]), ["mine"])
    assert found.height_m.item() == pytest.approx(1.71)


def test_a_metric_with_axes_gives_each():
    study = study_of([[0.6, 1.1, 1.4]])
    study["sway"] = study.speed_m_s * xr.DataArray([1, 2, 3], {"axis": ["AP", "ML", "VT"]})
    found = gaitlib.at_speed(study, ["sway", "sway_VT"])
    assert {name: round(own.item(), 9) for name, own in found.items()} == {
        "sway_AP": 1,
        "sway_ML": 2,
        "sway_VT": 3,
    }


@pytest.mark.parametrize(
    "arguments", [("mine", 1), (["mien"], 1), (["mine"], 0), (["mine"], "1"), (["visit"], 1)]
)
def test_wrong_arguments_are_refused(arguments):
    with pytest.raises(InputError):
        gaitlib.at_speed(study_of([[0.6, 1.1, 1.4]]), *arguments)


def test_a_value_that_may_be_negative_has_no_percentage():
    study = made_up(visits=2)
    assert gaitlib.compare_changes(study, ["a"], "usual care").change_percent.isna().all()
    assert gaitlib.compare_changes(study + 100, ["a"], "usual care").change_percent.notna().all()
