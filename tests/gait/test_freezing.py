"""The freeze index, its episodes, and which studies show them. Its held-out figures come from `make fit`."""

from importlib import import_module

import numpy as np
import pandas as pd
import pytest
import yaml
from conftest import analyse, simulated, write_table
from generated import measure, run_notebooks
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal
from scipy.spatial.transform import Rotation

import gaitlib
from gaitlib.arrays import GRAVITY, resample
from gaitlib.gait.bouts import freezing
from gaitlib.gait.fitted.rules import shipped_rules
from gaitlib.gait.realtime import Recogniser
from gaitlib.gait.results.dataset import periods
from gaitlib.manuscript.report.methods.analysis import about_analysis
from gaitlib.manuscript.tables.activity import freezes_table, held_out
from gaitlib.manuscript.tables.days import wear_table
from gaitlib.study.config import CONFIG, read_yaml
from gaitlib.study.results.attention import TREMBLING, findings
from gaitlib.workflow.commands.init import init_project

WALK = simulated(seconds=30)[0][600:2600]  # 20 s


def still(seconds, noise=0.02):
    return np.random.default_rng(0).normal([0, 0, GRAVITY], noise, (round(seconds * 100), 3))


def trembling(seconds):
    return still(seconds) + np.sin(2 * np.pi * 6 * np.arange(seconds * 100) / 100)[:, None]


FROZEN = np.vstack([WALK, trembling(10), WALK])


def tones(rate_hz, stepping, shaking, shaking_hz=7):
    """Sines of these amplitudes, at 1.7 Hz upward and at `shaking_hz` forward."""
    phase = 2 * np.pi * np.arange(round(12 * rate_hz)) / rate_hz
    forward, up = shaking * np.sin(shaking_hz * phase), GRAVITY + stepping * np.sin(1.7 * phase)
    return np.column_stack([forward, np.zeros(len(phase)), up])


@pytest.mark.parametrize("rate_hz", [20, 25, 51.2, 100, 833])
def test_the_index_is_the_ratio_of_powers_at_any_rate_and_mounting(rate_hz):
    values = Rotation.random(rng=1).apply(tones(rate_hz, stepping=0.5, shaking=1.5))
    assert freezing.freeze_index(values, rate_hz) == pytest.approx((1.5 / 0.5) ** 2, rel=0.01)


def test_the_index_agrees_with_scipys_periodogram():
    values = still(3, noise=1)
    hz, power = signal.periodogram(values, 100, "hann", axis=0)
    expected = power[(hz > 2.99) & (hz < 8.01)].sum() / power[(hz > 0.5) & (hz < 2.99)].sum()
    assert freezing.freeze_index(values, 100) == pytest.approx(expected, rel=1e-4)


def test_skipped_spans_have_no_index():
    index = freezing.freeze_index(tones(100, stepping=0.5, shaking=1.5), 100, skipped=np.array([[2, 5]]))
    assert index == pytest.approx(np.repeat([9, 0, 9], [4, 6, 14]), rel=0.01)


def test_only_enough_power_in_the_band_counts():
    """A sine of amplitude 0.2 has the least power, 0.02."""
    assert freezing.freeze_index(tones(100, 0.05, 0.21), 100).all()
    assert not freezing.freeze_index(tones(100, 0.05, 0.19), 100).any()
    assert not freezing.freeze_index(tones(100, 0.05, 2, shaking_hz=10), 100).any()


def test_a_freeze_is_found_and_its_steps_are_not_steady():
    gait = analyse(FROZEN)
    assert gaitlib.to_table(gait, "freeze").to_numpy() == pytest.approx(np.array([[20, 30]]), abs=1.5)
    assert gait.attrs["freeze_count"] == 1 and gait.attrs["frozen_percent"] == pytest.approx(20, abs=5)
    assert not gait.contact_steady[(gait.contact_time > 20) & (gait.contact_time < 30)].any()


@pytest.mark.parametrize("rate_hz", [25, 100])
@pytest.mark.parametrize(
    ("parts", "span"),
    [
        ([WALK, trembling(90), WALK], (20, 110)),
        ([trembling(8), WALK], (0, 8)),
        ([still(30), trembling(10), still(30)], (30, 40)),
        ([trembling(20)], (0, 20)),
    ],
    ids=["long", "at the start", "without a bout", "throughout"],
)
def test_a_freeze_needs_no_steps_before_it(parts, span, rate_hz):
    gait = analyse(resample(np.vstack(parts), 100, rate_hz), rate_hz)
    assert periods(gait, "freeze") == pytest.approx(np.array([span]), abs=1.5)


def test_given_contacts_leave_the_freezes_as_they_are():
    values, time_s = np.vstack([FROZEN, still(20), trembling(10)]), np.arange(1, 49, 0.55)
    gait = analyse(values, contacts={"time_s": time_s, "side": np.resize(["left", "right"], len(time_s))})
    assert periods(gait, "freeze") == pytest.approx(np.array([[20, 30], [70, 80]]), abs=1.5)
    assert gait.contact_in_freeze[(gait.contact_time > 22) & (gait.contact_time < 28)].all()


def test_a_stop_and_a_sensors_noise_are_no_freeze():
    for values in np.vstack([WALK, still(10), WALK]), still(600, noise=0.15):
        (recogniser := Recogniser(100)).push(values)
        assert analyse(values).sizes["freeze"] == 0 and not recogniser.freezes


def test_a_knock_is_no_freeze():
    values = still(30)
    values[1500:1520] += 10 * np.sin(2 * np.pi * np.arange(20) / 20)[:, None]
    (threshold,) = shipped_rules()["freezing"]["threshold"]
    assert freezing.lasting(freezing.freeze_index(values, 100)).max() > threshold  # it deceives the index
    assert analyse(values).sizes["freeze"] == 0


def test_another_activity_takes_only_its_own_time_from_a_freeze():
    index, rule = np.full(120, 9.0), {"threshold": [2.0]}  # a minute
    found = freezing.episodes(index, rule, walks=np.empty((0, 2)), others=np.array([[20.0, 40.0]]))
    assert found.tolist() == [[0, 18], [42, 60]]


@pytest.mark.slow
def test_real_exercise_is_no_freeze(practice):
    with np.load(practice / "activities.npz") as archive:
        keys = [key for key in archive if "/run" in key or "/cycle" in key]
        frozen_s = sum(np.diff(periods(analyse(archive[key], 25), "freeze")).sum() for key in keys)
        assert frozen_s < 0.01 * sum(len(archive[key]) / 25 for key in keys)


def test_the_fit_flags_under_a_hundredth_of_other_peoples_time():
    flagged = held_out().query("figure == 'time flagged'").set_index("data").value
    assert flagged["gaitlib: all"] < 0.01 and flagged["gaitlib: rehabilitation walks"] < 0.01


@pytest.mark.slow
@given(st.lists(st.integers(0, 2500), max_size=6))
def test_a_freeze_is_raised_in_real_time_whatever_the_chunks(cuts):
    recogniser = Recogniser()
    for chunk in np.split(FROZEN[::2], sorted(cuts)):
        recogniser.push(chunk)
    (freeze,) = recogniser.freezes
    assert (freeze.start_s, freeze.end_s) == pytest.approx((20, 30), abs=1.5)
    # The middle of the fifth hop lies 2.25 s after the start, and its window ends 1.5 s later.
    assert freeze.delay_s == pytest.approx(3.75, abs=0.02) and not recogniser.is_frozen


def test_real_time_gives_the_analysis_episode_and_outlives_a_dropout():
    values = FROZEN.copy()
    values[500:520] = np.nan
    (recogniser := Recogniser(100)).push(values)
    assert [[f.start_s, f.end_s] for f in recogniser.freezes] == periods(analyse(FROZEN), "freeze").tolist()


def test_the_released_steps_still_find_a_freeze():
    released = import_module("gaitlib.bouts.freezing")
    coarse = resample(FROZEN, 100, 25)
    powers = released.band_powers(coarse - coarse.mean(axis=0), np.array([0, 0, 1]))
    found = released.find_freezes(powers, shipped_rules()["freezing"])
    assert found == pytest.approx(np.array([[20, 30]]), abs=1.5)


@pytest.mark.slow
@pytest.mark.parametrize("asks", [False, True])
def test_a_study_stores_its_freezes_and_shows_them_if_it_asks(tmp_path, asks):
    init_project(project := tmp_path / "project")
    (project / "data/example").mkdir(parents=True, exist_ok=True)
    write_table(project / "data/example/a.csv", FROZEN)
    (project / "config/studies/example.csv").write_text("participant,file\nA,a.csv\n")
    (project / "config/studies/example.yaml").write_text(f"freezing: {asks}\n")
    config = read_yaml(project / CONFIG) | {"studies": ["example"]}
    (project / CONFIG).write_text(yaml.safe_dump(config))
    results = measure(project)
    assert pd.read_csv(project / "results/studies/example/trials.csv").freeze_count.tolist() == [1]
    assert ("tables/freezes.csv" in run_notebooks(project, "metrics")) == asks
    assert ("Freezes" in wear_table(results["days"], results.shows_freezes).cells) == asks
    methods = " ".join(about_analysis(results, ["cadence"], []))
    assert ("freez" in methods.lower()) == ("experimental" in methods) == asks and "3 to 8 Hz" in methods
    assert (TREMBLING in [one.kind for one in findings(results)]) != asks
    results["trials"]["freezes_labelled"] = True
    assert "experimental" in freezes_table(results).note


def test_quick_regular_steps_are_no_freeze_though_their_power_lies_in_its_band():
    gait = analyse(simulated(180, step_m=0.4)[0], level_walking=True)
    assert gait.sizes["freeze"] == 0 and gait.cadence.item() == pytest.approx(180, rel=0.01)
