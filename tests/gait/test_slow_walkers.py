"""The slowest walkers keep their steps, an unbroken activity keeps its label, and turns need no gyroscope."""

import itertools

import numpy as np
import pandas as pd
import pytest
from conftest import analyse, simulated
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import gaitlib
from fitting.walks import rehabilitation_walks
from gaitlib.arrays import GRAVITY
from gaitlib.gait.bouts.activity import classify
from gaitlib.gait.chain import lasting_evidence
from gaitlib.gait.results.dataset import bout_table
from gaitlib.reading.recording.dataset import to_dataset
from gaitlib.study.measuring.summary import trial_summary

RUNNING = {"running": {"constant": [0.0], "flight": [1.0, -100.0]}}  # its evidence is the cue itself


@pytest.fixture(scope="module")
def rehabilitation(practice):
    """Each scored walk's recording, and what the feet say of it."""
    walks = [inputs for *_, inputs in rehabilitation_walks(practice) if inputs.whole_walk]
    return [(to_dataset(inputs.stream), inputs.whole_walk) for inputs in walks]


@given(st.lists(st.tuples(st.integers(-9, 9), st.integers(0, 9)), min_size=1, max_size=7))
def test_lasting_evidence_is_the_best_course_with_the_state_on_less_the_best_with_it_off(entries):
    evidence, links = np.array(entries, float).T
    courses = np.array(list(itertools.product([0, 1], repeat=len(entries))))
    scores = courses @ evidence - np.abs(np.diff(courses)) @ links[1:]
    expected = [scores[state == 1].max() - scores[state == 0].max() for state in courses.T]
    np.testing.assert_allclose(lasting_evidence(evidence, links[1:]), expected)


def labels(evidence, time_s=None):
    return classify({"flight": evidence, "stride": np.zeros(len(evidence))}, RUNNING, 5, time_s)


@pytest.mark.parametrize(("level", "activity"), [(-0.5, "walking"), (0.5, "running")])
def test_an_unbroken_activity_near_the_border_does_not_flicker(level, activity):
    assert set(labels(level + 2 * np.sin(np.arange(300) / 6))) == {activity}


def test_a_clear_run_is_found_inside_a_walk_and_a_short_one_between_pauses():
    evidence = np.repeat([-8.0, 8, -8], [50, 20, 50])
    assert ((labels(evidence) == "running") == (evidence > 0)).all()
    evidence = np.repeat([-8.0, 8, -8], [50, 6, 50])
    time_s = np.arange(106) / 2 + np.repeat([0, 5, 10], [50, 6, 50])
    assert ((labels(evidence, time_s) == "running") == (evidence > 0)).all()


@pytest.mark.slow
def test_a_short_walk_between_two_rides_keeps_its_steps(practice):
    recorded = np.load(practice / "activities.npz")
    for person in "p1", "p2", "p3", "p4", "p5":
        ride, walk = recorded[f"{person}/cycle_vertical"], recorded[f"{person}/walk_4kmh"][500:875]
        gait = gaitlib.analyze(gaitlib.from_array(np.vstack([ride[:2500], walk, ride[2500:5000]]), 25))
        during = (gait.contact_time > 100) & (gait.contact_time < 115)
        assert during.sum() >= 0.85 * gaitlib.analyze(gaitlib.from_array(walk, 25)).sizes["contact"] > 15


@pytest.mark.parametrize("period_s", [2.2, 3.0])
def test_a_rocking_chair_takes_no_steps(period_s):
    phase = 2 * np.pi * np.arange(0, 60, 0.01) / period_s
    values = np.column_stack([np.sin(phase), 0 * phase, GRAVITY + 0.3 * np.cos(phase)])
    assert analyse(values + np.random.default_rng(0).normal(0, 0.02, values.shape)).sizes["contact"] == 0


def lurching(stride_s):
    """Constructed step-to gait without sway: nothing shows when the other foot lands."""
    late_s = np.arange(0, 20 * stride_s, 0.01) % stride_s - stride_s / 2
    lurch = np.exp(-0.5 * (late_s / 0.15) ** 2)
    values = np.column_stack([-12 * late_s * lurch, 0 * lurch, GRAVITY + 1.5 * lurch])
    return values + np.random.default_rng(0).normal(0, 0.02, values.shape)


@pytest.mark.slow
def test_a_correction_releases_the_asymmetry_only_if_it_moves_the_unseen_steps():
    values = lurching(2.8)
    found = analyse(values)
    contacts = pd.DataFrame({"time_s": found.contact_time, "side": found.contact_side})
    is_unseen = np.abs(contacts.time_s % 2.8 - 1.4) > 0.5
    assert np.isnan(analyse(values, contacts=contacts[1:]).step_time_cv_percent.item())
    moved = contacts.assign(time_s=contacts.time_s + 0.1 * is_unseen)
    assert np.isfinite(analyse(values, contacts=moved).step_time_cv_percent.item())


@pytest.mark.parametrize("stride_s", [2.2, 2.8, 3.3])
def test_one_lurch_a_stride_is_two_steps_whose_own_times_are_withheld(stride_s):
    gait = analyse(lurching(stride_s), height_m=1.7)
    assert gait.sizes["contact"] == pytest.approx(39, abs=2)
    assert gait.cadence.item() == pytest.approx(120 / stride_s, rel=0.02) and gait.speed_m_s.item() > 0
    for name in "step_asymmetry_percent", "step_time_cv_percent":
        assert np.isnan(gait[name].item())
        assert name in gait.withheld.item().partition("do not show")[2]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cadence", "limp", "seconds"), [(60, 1, 40), (108, 1, 8), (108, 1.4, 60), (135, 1, 30)]
)
def test_a_straight_walk_has_no_turn(cadence, limp, seconds):
    assert analyse(simulated(cadence, limp, seconds)[0]).turn_count.item() == 0


@pytest.mark.slow
def test_the_slowest_real_walks_keep_their_steps_and_get_a_speed(rehabilitation):
    rows = []
    for recording, feet in rehabilitation:
        if feet["speed_m_s"] < 0.4:
            gait = analyse(recording.acceleration.values, height_m=1.72)
            speed_m_s = trial_summary(gait, bout_table(gait))["speed_m_s"]
            rows.append((gait.sizes["contact"] / feet["contact_count"], speed_m_s, set(gait.activity.values)))
    shares, speeds, activities = zip(*rows, strict=True)
    assert len(rows) == 19 and np.isfinite(speeds).all() and set.union(*activities) == {"walking"}
    assert (np.abs(np.subtract(shares, 1)) <= 0.1).sum() >= 17


@pytest.mark.slow
def test_a_gyroscope_that_sticks_is_as_good_as_none(rehabilitation):
    recording = max(rehabilitation, key=lambda walk: walk[1]["speed_m_s"])[0].copy(deep=True)
    recording.angular_velocity[3000:] = recording.angular_velocity[3000]
    without = gaitlib.analyze(recording.drop_vars("angular_velocity"))
    assert gaitlib.analyze(recording).sizes["turn"] == without.sizes["turn"] > 5


@pytest.mark.slow
def test_real_turns_are_found_without_the_gyroscope_however_the_sensor_is_worn(rehabilitation):
    rows = []
    for recording, feet in rehabilitation[::8]:
        told = gaitlib.analyze(recording)
        alone = analyse(Rotation.random(rng=len(rows)).apply(recording.acceleration.values), height_m=1.72)
        assert alone.turn_angle_deg.isnull().all()
        middle_s = (alone.turn_start_s + alone.turn_end_s).values[:, None] / 2
        right = ((middle_s > told.turn_start_s.values) & (middle_s < told.turn_end_s.values)).any(axis=1)
        error = trial_summary(alone, bout_table(alone))["speed_m_s"] - feet["speed_m_s"]
        rows.append((told.sizes["turn"], len(right), right.sum(), error))
    walks = pd.DataFrame(rows, columns=["true", "found", "right", "error"])
    assert walks.right.sum() > 0.8 * walks.true.sum() and walks.right.sum() > 0.9 * walks.found.sum()
    assert abs(walks.error.mean()) < 0.04
