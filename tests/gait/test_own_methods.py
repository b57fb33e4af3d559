"""A user's own metric or detector on one recording, and the two examples that a project comes with."""

import hashlib
import json
import math
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from conftest import ROOT, simulated
from hypothesis import given
from hypothesis import strategies as st

import gaitlib
from gaitlib.validation.contacts import match_contacts

AXES = ["AP", "ML", "VT"]
MARGINS = ["speed_margin_m_s", "speed_change_margin_m_s", "step_asymmetry_margin_percent"]


@pytest.fixture(scope="module")
def recording():
    return gaitlib.from_array(simulated(limp=1.2, seconds=15)[0], 100)


@pytest.fixture(scope="module")
def usual(recording):
    return gaitlib.analyze(recording, height_m=1.72)


@gaitlib.metric(unit="m/s^2", label="peak acceleration")
def peak(bout):
    return abs(bout.acceleration).max("time")


def returning(value, kind=gaitlib.metric):
    def mine(bout):
        return value(bout) if callable(value) else value

    return kind(mine)


def repeating(gait, with_sides=True):
    """A detector that gives this result's contacts, in reverse."""
    contacts = {"time_s": gait.contact_time.values[::-1], "side": gait.contact_side.values[::-1]}
    return returning(
        pd.DataFrame(contacts) if with_sides else {"time_s": contacts["time_s"]}, gaitlib.detector
    )


def with_sides_swapped(gait):
    return gait.assign(contact_side=xr.where(gait.contact_side == "left", "R", "L"))


def test_a_metric_sees_the_body_acceleration_and_changes_nothing_else(recording, usual):
    def vandal(bout):
        bout.acceleration.values[:] = 0
        bout.contact_time.values[:] = 0
        return 1

    gait = gaitlib.analyze(recording, height_m=1.72, metrics=[gaitlib.metric(vandal), peak])
    walk = gaitlib.body_acceleration(recording).sel(time=slice(gait.start_s.item(), gait.end_s.item()))
    assert gait.peak.values[0] == pytest.approx(abs(walk).max("time").values, rel=0.01)
    assert gait.peak.attrs["units"] == "m/s^2" and gait.peak.attrs["long_name"] == "peak acceleration"
    xr.testing.assert_equal(gait.drop_vars(["peak", "vandal"]), usual)
    table = gaitlib.to_table(gait)
    assert table.peak_VT[0] == gait.peak.sel(axis="VT").item() and table.attrs["units"]["peak_VT"] == "m/s^2"


def test_a_metric_sees_only_the_window_and_knows_the_steady_steps(recording):
    seen = []
    gait = gaitlib.analyze(
        recording, start_s=6, end_s=12, metrics=[returning(lambda bout: seen.append(bout) or 0)]
    )
    (bout,) = seen
    assert bout.contact_time.values.tolist() == gait.contact_time.values.tolist()
    assert 0 <= gait.start_s.item() - bout.time[0] < 0.01 and 0 <= bout.time[-1] - gait.end_s.item() < 0.01
    steady_s = gait.contact_step_time_s.where(gait.contact_steady).sum().item()
    assert bout.steady.sum().item() / 100 == pytest.approx(steady_s, abs=0.02)


@given(
    st.permutations(AXES),
    st.sampled_from([dict, pd.Series, lambda own: pd.Series(own).rename_axis("axis").to_xarray()]),
)
def test_the_axes_of_a_value_are_matched_by_their_labels(recording, order, kind):
    value = kind({axis: AXES.index(axis) for axis in order})
    assert gaitlib.analyze(recording, metrics=[returning(value)]).mine.values.tolist() == [[0, 1, 2]]


def test_a_missing_value_has_its_reason(recording, usual):
    def never(bout):
        raise AssertionError

    metrics = [returning(math.inf), gaitlib.metric(never, min_strides=100)]
    gait = gaitlib.analyze(recording, metrics=metrics)
    assert gait.mine.isnull().all() and "its function gives no value: mine" in gait.withheld.item()
    assert "too few strides (200 steady steps needed): never" in gait.withheld.item()
    swapped = repeating(with_sides_swapped(usual))
    gait = gaitlib.analyze(recording, detector=swapped, metrics=[gaitlib.metric(never, needs_sides=True)])
    assert gait.never.isnull().all() and not gait.sides_known.any()


def test_a_masked_value_is_missing_and_not_zero(recording):
    by_axis = np.ma.array([1.0, 0.0, 3.0], mask=[False, True, False])
    for value in by_axis, dict(zip(AXES, by_axis, strict=True)):
        np.testing.assert_equal(
            gaitlib.analyze(recording, metrics=[returning(value)]).mine.values, [[1, np.nan, 3]]
        )
    assert gaitlib.analyze(recording, metrics=[returning(np.ma.masked)]).mine.isnull().all()


def test_a_stored_result_names_the_function_and_its_code(recording, tmp_path):
    gaitlib.save(gaitlib.analyze(recording, metrics=[peak]), tmp_path / "walk.nc")
    stored = gaitlib.load(tmp_path / "walk.nc")
    checksum = hashlib.sha256(Path(__file__).read_bytes()).hexdigest()
    assert (stored.peak.function, stored.peak.sha256) == (f"{__name__}.peak", checksum)
    assert json.loads(stored.own_methods)["metrics"]["peak"]["sha256"] == checksum
    assert gaitlib.to_table(stored).filter(like="peak_").shape == (1, 3)


@pytest.mark.parametrize("with_sides", [True, False])
def test_a_detector_gives_its_contacts_metrics_but_none_of_our_margins(recording, usual, with_sides):
    gait = gaitlib.analyze(recording, height_m=1.72, detector=repeating(usual, with_sides))
    for name in "contact_time", "cadence", "step_asymmetry_signed_percent", "speed_m_s":
        assert gait[name].values == pytest.approx(usual[name].values)
    assert all(usual[name].notnull().all() and gait[name].isnull().all() for name in MARGINS)
    assert (
        json.loads(gait.parameters)["detector"] == "mine"
        and "mine" in json.loads(gait.own_methods)["detectors"]
    )


def test_a_correction_does_not_earn_a_detector_our_margins(recording, usual):
    contacts = gaitlib.to_table(usual, "contact")
    contacts.loc[5, "contact_time"] += 0.05
    gait = gaitlib.analyze(recording, height_m=1.72, detector=repeating(usual), contacts=contacts)
    assert gait.speed_m_s.notnull().all() and all(gait[name].isnull().all() for name in MARGINS)


def test_swapped_sides_are_not_taken_as_known(recording, usual):
    gait = gaitlib.analyze(recording, detector=repeating(with_sides_swapped(usual)))
    assert not gait.sides_known.any() and gait.step_asymmetry_signed_percent.isnull().all()


def test_a_window_does_not_remember_an_earlier_detector_of_the_same_name(recording, usual):
    later = usual.assign(contact_time=usual.contact_time + 0.04)
    first, second = (gaitlib.analyze(recording, start_s=1, detector=repeating(own)) for own in (usual, later))
    assert second.contact_time[3] - first.contact_time[3] == pytest.approx(0.04)


def test_a_detector_that_finds_nothing_gives_no_bout(recording):
    gait = gaitlib.analyze(recording, detector=returning({"time_s": []}, gaitlib.detector))
    assert not gait.sizes["bout"] and "mine gives no two contacts" in gait.reason


def test_an_exception_names_the_function_the_recording_and_the_line(recording):
    def helper():
        return 1 / 0

    def broken(bout):
        return helper()

    line = helper.__code__.co_firstlineno + 1
    for options in {"metrics": [gaitlib.metric(broken)]}, {"detector": gaitlib.detector(broken)}:
        with pytest.raises(
            gaitlib.InputError, match=rf"^array: .*\.broken failed at line {line} of .*by zero"
        ) as caught:
            gaitlib.analyze(recording, **options)
        assert isinstance(caught.value.__cause__, ZeroDivisionError)


@pytest.mark.parametrize(
    "value, said",
    [
        (None, "None"),
        ("1.5", "a str"),
        (1j, "not a real number"),
        ([1, 2], r"shape \(2,\)"),
        ([1, [2, 3]], "no array of numbers"),
        ({"x": 1}, "labels"),
        (lambda bout: bout.acceleration, "'time'"),
        (lambda bout: bout.contact_time[:3], "'contact': 3"),
    ],
)
def test_a_metric_of_the_wrong_shape_is_refused(recording, value, said):
    with pytest.raises(gaitlib.InputError, match=rf"mine, at line \d+ of .*, returns .*{said}"):
        gaitlib.analyze(recording, metrics=[returning(value)])


@pytest.mark.parametrize(
    "value, said",
    [
        (None, "None"),
        ([5.0, 6.0], "a list without `time_s`"),
        ({"time_s": [500, 550]}, "a contact at 500 s, outside"),
        ({"time_s": [5, np.nan]}, "a contact at nan s"),
        ({"time_s": [[5, 6]]}, "shape"),
        ({"time_s": ["a"]}, "not all numbers"),
        ({"time_s": [5, 6], "side": ["left"]}, r"2 time\(s\) but 1 side"),
        ({"time_s": [5, 6], "sides": ["left", "right"]}, "the name 'sides'"),
        ({"time_s": [5, 6], "side": [0, 1]}, "the side 0"),
    ],
)
def test_contacts_of_the_wrong_shape_are_refused(recording, value, said):
    with pytest.raises(gaitlib.InputError, match=rf"mine, at line \d+ of .*, returns .*{said}"):
        gaitlib.analyze(recording, detector=returning(value, gaitlib.detector))


@pytest.mark.parametrize(
    "kind, name",
    [
        *(
            (gaitlib.metric, name)
            for name in ("cadence", "Cadence", "rms_m_s2_VT", "contact_time", "axis", "curve")
        ),
        *((gaitlib.detector, name) for name in ("zijlstra", "given", "reference")),
    ],
)
def test_a_name_that_is_in_use_is_refused(kind, name):
    def function(bout): ...

    function.__name__ = name
    with pytest.raises(gaitlib.InputError, match="Rename"):
        kind(function)


def test_other_mistakes_say_what_to_do(recording):
    with pytest.raises(gaitlib.InputError, match="@gaitlib.metric above it"):
        gaitlib.analyze(recording, metrics=[len])
    with pytest.raises(gaitlib.InputError, match="@gaitlib.detector above it"):
        gaitlib.analyze(recording, detector=peak)
    with pytest.raises(gaitlib.InputError, match="'mine' is already in use"):
        gaitlib.analyze(recording, metrics=[returning(1), returning(2)])
    with pytest.raises(gaitlib.InputError, match="options by their names"):
        gaitlib.metric("m/s")
    with pytest.raises(gaitlib.InputError, match="another metric has the label 'Cadence'"):
        returning(1, gaitlib.metric(label="Cadence"))
    with pytest.raises(gaitlib.InputError, match="average cannot be 'median'"):
        gaitlib.metric(average="median")


def test_the_example_of_sample_entropy(recording):
    """Two samples of white noise lie within r SD of each other with the chance erf(r / 2)."""
    example = runpy.run_path(str(ROOT / "notebooks/example_metric.py"))
    noise = np.random.default_rng(0).normal(size=4000)
    assert example["entropy"](noise) == pytest.approx(-math.log(math.erf(0.1)), abs=0.05)
    assert example["entropy"](np.tile([0.0, 1, 2, 5], 50)) == 0
    found = gaitlib.analyze(recording, metrics=[example["sample_entropy"]]).sample_entropy
    assert found.shape == (1, 3) and ((found > 0) & (found < 1)).all()


@pytest.mark.slow
def test_the_example_that_wraps_mobgap(w):
    pytest.importorskip("mobgap", reason="needs mobgap: pip install mobgap==1.2.0")
    example = runpy.run_path(str(ROOT / "notebooks/example_detector.py"))
    recording = gaitlib.from_array(w, 100)
    ours, theirs = (
        gaitlib.analyze(recording, detector=own) for own in ("stride_first", example["mobgap_ionescu"])
    )
    assert (
        len(match_contacts(theirs.contact_time.values, ours.contact_time.values))
        > 0.9 * ours.sizes["contact"]
    )
    assert theirs.cadence.item() == pytest.approx(ours.cadence.item(), rel=0.02)
