"""Yang's own protocol: walks of 5 m, whose steady steps fill no window."""

import json
import shutil

import h5py
import numpy as np
import pytest
from conftest import simulated
from generated import measure, new_project, run_notebooks, shown

import gaitlib
from gaitlib.arrays import GRAVITY
from gaitlib.gait import realtime
from gaitlib.manuscript.papers import yang_windows
from gaitlib.study.results import accounting
from gaitlib.study.results.selection import Example
from gaitlib.study.results.stored import StudyResults

PACES = {"normal": (110, 0.75), "fast": (126, 0.85)}  # steps/min and m: 1.4 and 1.8 m/s
STEP_SAMPLE = 0.05  # at 50 Hz, one sample is under 5 % of a step


def walk_of(cadence, step_m, distance_m=5, seed=0, limp=1.0):
    return simulated(cadence, limp, distance_m / (step_m * cadence / 60), seed, step_m)[0]


def recognised(values, **options):
    return gaitlib.recognise(gaitlib.from_array(values, 100), level_walking=True, **options)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("cadence", "step_m"), [(100, 0.55), *PACES.values()])
def test_a_walk_from_standing_to_standing_has_its_cadence_and_no_window_of_standing(cadence, step_m, seed):
    windows = recognised(walk_of(cadence, step_m, seed=seed))
    assert windows.cadence.item() == pytest.approx(cadence, rel=STEP_SAMPLE)
    assert windows.start_s.item() > 2.5 and windows.duration_s.item() <= 3.5  # the walker stands for 2.5 s
    assert windows.attrs["dropped"] == 0 and windows.attrs["reason"] == ""


def test_a_signal_shorter_than_a_window_is_one_window():
    walk = gaitlib.body_acceleration(gaitlib.simulate_walk()).sel(time=slice(10, 12.495))
    sine = walk.copy(data=np.outer(np.sin(2 * np.pi * 2 * walk.time), [1, 0, 1]))
    (window,) = gaitlib.recognise(sine).to_pandas().itertuples()
    assert (window.cadence, window.duration_s) == (120, 2.5)
    assert [window.step_regularity, window.stride_regularity] == pytest.approx([1, 1], abs=0.03)
    assert gaitlib.recognise(sine[:50]).attrs["reason_code"] == "too_short"
    with pytest.raises(gaitlib.InputError, match="only in a recording"):
        gaitlib.recognise(sine, steady=True)


def test_a_long_walks_windows_count_from_the_first_sample_unless_steady_ones_are_asked_for():
    values = walk_of(108, 0.6, 20)
    assert recognised(values).identical(recognised(values, steady=False))
    assert (recognised(values).start_s % 3.5 == 0).all()
    steady = recognised(values, steady=True)
    assert (steady.duration_s == 3.5).all() and steady.start_s[0] > 2.5


@pytest.mark.parametrize(
    ("values", "options", "code"),
    [
        (walk_of(100, 0.6, 1.8), {}, "few_steps"),
        (walk_of(45, 0.5), {}, "long_strides"),
        (walk_of(108, 0.6), {"window_s": 1.2}, "long_strides"),
        (walk_of(108, 0.6)[:200], {"axes": {"up": "+z", "forward": "+x"}}, "no_walking"),
    ],
)
def test_a_walk_without_values_has_the_true_reason(values, options, code):
    recording = gaitlib.from_array(values, 100, axes=options.get("axes"))
    windows = gaitlib.recognise(recording, options.get("window_s", 3.5), steady=True, level_walking=True)
    assert windows.sizes["window"] == 0 and windows.attrs["reason_code"] == code


@pytest.mark.parametrize(
    ("name", "replacement", "code"),
    [
        ("MIN_VERTICAL_M_S2", GRAVITY, "faint"),
        ("MIN_PEAK", 3, "no_peaks"),  # two autocorrelations add up to about 2
        ("cadence_from_lag", lambda lag, rate_hz: 30 * rate_hz / lag, "misread"),  # halved
    ],
)
def test_each_way_in_which_a_short_window_fails_is_named(monkeypatch, name, replacement, code):
    monkeypatch.setattr(realtime, name, replacement)
    windows = recognised(walk_of(*PACES["normal"]))
    assert (windows.sizes["window"], windows.attrs["dropped"], windows.attrs["reason_code"]) == (0, 1, code)


def test_a_real_brisk_walk_has_the_references_cadence(altered_walks):
    windows = gaitlib.recognise(gaitlib.read(altered_walks / "brisk_5m.csv"))
    assert windows.cadence.item() == pytest.approx(111.2, rel=STEP_SAMPLE)


@pytest.fixture(scope="module")
def rows():
    walks = [
        {"participant": f"{group}{person}", "group": group, "condition": pace, "cadence": cadence + person}
        | {"values": walk_of(cadence + person, step_m, seed=person, limp=limp)}
        for group, limp in [("healthy", 1.0), ("Parkinson's", 1.1)]
        for person in range(2)
        for pace, (cadence, step_m) in PACES.items()
    ]
    walks.append(walks[0] | {"participant": "stopped", "values": walk_of(100, 0.6, 1.8)})
    return [walk | {"file": f"{number}.csv"} for number, walk in enumerate(walks)]


@pytest.fixture(scope="module")
def project(tmp_path_factory, rows):
    return new_project(tmp_path_factory.mktemp("5 m"), rows, level_walking=True, include_untrusted=True)


@pytest.fixture(scope="module")
def results(project):
    return measure(project)


@pytest.mark.slow
def test_a_study_has_each_walks_cadence_and_one_call_gives_the_same(results, rows):
    for row in rows[:-1]:
        trial = f"{row['participant']} {row['condition']} #1"
        stored, own = results.of_trial("windows", trial), recognised(row["values"])
        assert stored.cadence.item() == pytest.approx(row["cadence"], rel=2 * STEP_SAMPLE)
        assert stored.duration_s.item() < 3.5
        for name in "start_s", "duration_s", *realtime.PARAMETERS:
            assert stored[name].item() == pytest.approx(own[name].item(), abs=1e-4)
        curve = yang_windows.window_curve(Example(results, trial))
        for lag, value in curve.peaks["VT"]:
            assert curve.lags["VT"].sel(lag=lag).item() == pytest.approx(value, abs=0.005)


@pytest.mark.slow
def test_the_notebook_draws_short_windows_and_says_why_a_walk_is_missing(project, results):
    (why,) = accounting.without_row(results, "windows").values()
    assert why.code == "few_steps"
    assert accounting.all_dropped(results).query("what == 'yang'").reason.tolist() == [why]
    files = run_notebooks(project, "yang")
    note = shown(files, "yang")["yang_table1"]["note"]
    assert why in note and "In 8 of our walks the steady steps fill no window" in note
    for number in 2, 3, 4:
        assert "The window is shortened" in files[f"figures/yang_figure{number}.txt"].decode()


@pytest.mark.slow
def test_an_earlier_releases_results_say_that_no_window_was_filled(results, tmp_path):
    with h5py.File(path := shutil.copy(results.path, tmp_path / "old.nc"), "a") as file:
        file.attrs["tables"] = json.dumps(sorted(set(json.loads(file.attrs["tables"])) - {"reasons"}))
    (why,) = accounting.without_row(StudyResults(path), "windows").values()
    assert why.code == "no_full_window"
