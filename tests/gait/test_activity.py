"""Only walking is counted, and wear time is found. The rules' held-out figures come from `make fit`."""

import json

import numpy as np
import pandas as pd
import pytest
from conftest import analyse, simulated
from scipy.spatial.transform import Rotation

import gaitlib
from gaitlib.arrays import GRAVITY, resample
from gaitlib.gait.bouts.activity import classify, step_cues
from gaitlib.gait.bouts.steps import Steps
from gaitlib.gait.bouts.walking import find_bouts
from gaitlib.gait.fitted.rules import RULES_HELD_OUT, evidence
from gaitlib.reading.recording.grid import Piece

RNG = np.random.default_rng(0)


def still(seconds, rate_hz=100):
    return RNG.normal([0, 0, GRAVITY], 0.02, (round(seconds * rate_hz), 3))


@pytest.fixture(scope="module")
def waist(mirror):
    def read(task, person="SA01"):
        table = pd.read_csv(mirror / f"sisfall/{person}/{task}_{person}_R01.txt", header=None, comment=";")
        return resample(table.dropna().to_numpy()[:, 6:9] * GRAVITY / 1024, 200, 100)

    return read


@pytest.mark.slow
@pytest.mark.parametrize("rate_hz", [25, 100])
def test_a_day_of_real_activities_gives_the_walkings_own_steps(waist, practice, rate_hz):
    bike = resample(np.load(practice / "activities.npz")["p1/cycle_vertical"], 25, 100)
    walks = [waist("D01"), waist("D02")]
    bike = Rotation.align_vectors(walks[0].mean(axis=0), bike.mean(axis=0))[0].apply(bike)
    rest = still(600) - [0, 0, GRAVITY] + walks[0].mean(axis=0)
    day = np.vstack([rest, walks[0], waist("D03"), bike, walks[1], rest])
    gait = analyse(resample(Rotation.random(rng=1).apply(day), 100, rate_hz), rate_hz)
    (summary,) = gaitlib.daily_summary(gait).itertuples()
    own = sum(analyse(walk, level_walking=True).sizes["contact"] for walk in walks)
    assert summary.steps == pytest.approx(own, rel=0.05)
    assert summary.running_min == pytest.approx(100 / 60, rel=0.1) and summary.other_min == pytest.approx(
        5, rel=0.1
    )
    assert set(gait.activity.values[gait.trusted]) <= {"walking"}


@pytest.mark.slow
def test_running_is_read_and_not_trusted_unless_declared_walking(waist):
    gait = analyse(waist("D03"), height_m=1.7)
    assert (
        set(gait.activity.values) == {"running"} and not gait.trusted.any() and gait.speed_m_s.isnull().all()
    )
    assert set(analyse(waist("D03"), level_walking=True).activity.values) == {"walking"}


def bouts(values, rate_hz=100, height_m=None):
    stretch = Piece(np.arange(len(values)) / rate_hz, values, np.zeros(len(values), bool))
    return list(find_bouts(stretch, rate_hz, None, height_m=height_m))


def activities(values, rate_hz=100, height_m=None):
    return {bout.activity for bout in bouts(values, rate_hz, height_m)}


@pytest.mark.parametrize("height_m", [0.85, 1.0, 1.3])
@pytest.mark.parametrize(("task", "activity"), [("D02", "walking"), ("D03", "running")])
def test_a_child_has_the_activity_and_the_steps_of_a_similar_adult(waist, task, activity, height_m):
    values, scale = waist(task, "SA04")[1000:3000], np.sqrt(height_m / 1.7)
    (adult,), (child,) = bouts(values), bouts(values, 100 / scale, height_m)
    assert child.activity == adult.activity == activity
    adult_s, child_s = (bout.raw.time[0] + bout.steps.time_s for bout in (adult, child))
    assert child_s == pytest.approx(scale * adult_s, abs=0.01)
    assert child.steps.usual_stride_s == pytest.approx(scale * adult.steps.usual_stride_s, rel=0.01)


@pytest.mark.parametrize("height_m", [1.5, 2.0])
def test_an_adults_height_changes_no_step(simulated_walk, height_m):
    (told,), (untold,) = bouts(simulated_walk, height_m=height_m), bouts(simulated_walk)
    np.testing.assert_array_equal(told.steps.time_s, untold.steps.time_s)


@pytest.fixture(scope="module")
def flights(waist, mirror):
    """Each person's level walk, with the first and the last 7 s of their steps on stairs: up and down."""
    found = []
    for path in sorted(mirror.glob("sisfall/*/D05*")):
        level, stairs = (waist(task, path.parent.name) for task in ("D01", "D05"))
        time_s = np.concatenate([bout.raw.time[0] + bout.steps.time_s for bout in bouts(stairs)])
        first, last = (100 * time_s[[0, -1]]).astype(int)
        found += [(level[1000:2500], stairs[first:][:700]), (level[1000:2500], stairs[:last][-700:])]
    assert len(found) == 26
    return found


@pytest.mark.parametrize("pace", [1.0, 1.25])
def test_under_a_third_of_short_flights_are_walking_at_any_mounting(flights, pace):
    walked = []
    for _, flight in flights:
        quick = flight.mean(axis=0) + pace * (flight - flight.mean(axis=0))  # the same velocities
        values = resample(Rotation.random(rng=2).apply(quick), 100 * pace, 50)
        walked.append("walking" in activities(values, 50))
    assert np.mean(walked) < 1 / 3


def test_most_short_flights_split_a_level_walk(flights):
    found = [
        [bout.activity for bout in bouts(np.vstack([level, flight, level]))] for level, flight in flights
    ]
    assert all(own[0] == own[-1] == "walking" for own in found)
    assert np.mean(["stairs" in own for own in found]) > 1 / 2


def test_short_files_meet_their_targets_in_people_left_out():
    figures = pd.read_csv(RULES_HELD_OUT)
    bands = figures[(figures.kind == "short walk") & figures.data.str.endswith("m/s")]
    assert len(bands) == 4 and (bands.value < 0.02).all()
    flights = figures[figures.figure.isin(["walking, alone", "walking, quickened"])]
    assert len(flights) == 8 and (flights.value < 1 / 3).all()


def swinging(lead, heading):
    """The middle step's cues and the first one's, where braking comes `lead` radians before the load."""
    phase = 2 * np.pi * np.arange(500) / 12.5
    forward = -np.sin(phase + lead)
    signal = np.column_stack([np.cos(heading) * forward, np.sin(heading) * forward, np.cos(phase)])
    ones = np.ones(36)
    cues = pd.DataFrame(step_cues(signal, Steps(1 + np.arange(36) / 2, ones, ones, ones, ones, ones)))
    return cues.iloc[18], cues.iloc[0]


@pytest.mark.parametrize("heading", [0, 1, np.pi])
@pytest.mark.parametrize("lead", [0, np.pi / 3, np.pi / 2])
def test_the_pendulum_cue_is_the_cosine_of_the_lead_whichever_way_is_forward(lead, heading):
    middle, _ = swinging(lead, heading)
    assert middle.pendulum == pytest.approx(np.cos(lead), abs=0.02)
    assert np.exp(middle.rise) == pytest.approx(np.sqrt(0.5) / (4 * np.pi) ** 2, rel=0.05)  # a / ω²


def test_even_steps_have_no_limp_from_the_first_one():
    _, first = swinging(0, 0)
    assert first.limp == pytest.approx(0, abs=1e-6)


def test_a_cue_with_a_spread_has_no_limit_and_counts_against_on_both_sides():
    rule = {"constant": [1.0], "rise": [0.5, 2.0, 2.0]}
    assert evidence({"rise": np.array([0.0, 2, 8])}, rule) == pytest.approx([0, 2, -4])


@pytest.mark.parametrize(("count", "activity"), [(15, "stairs"), (300, "walking")])
def test_weak_evidence_makes_a_flight_but_not_endless_stairs(count, activity):
    cues = {name: np.zeros(count) for name in ("rise", "stride", "limp")}
    assert set(classify(cues, {"upstairs": {"constant": [1.0], "rise": [1.0, 0.0, 1.0]}}, 5)) == {activity}


def test_the_unit_of_a_jumper_is_read():
    """In the air for 60 % of the time, so that the median magnitude is next to nothing."""
    values = np.resize([0.01] * 30 + [2.485] * 20, 1000)[:, None] * [0, 0, 1]
    assert gaitlib.from_array(values, unit="g").attrs["source_unit"] == "g"


@pytest.mark.slow
def test_a_sensor_on_the_foot_is_never_trusted(mirror):
    sites = list(mirror.glob("ensink2024/data/*/*/*/sensorspec*"))
    assert sites
    for path in sites:
        gait = gaitlib.analyze_file(
            next(path.parent.glob(f"*{json.loads(path.read_text())['leftfoot']}")), rate_hz=100
        )
        assert not gait.trusted.any() and "not on the trunk" in " ".join(gait.quality.values)


@pytest.mark.slow
def test_a_day_on_the_shelf_stays_out_of_the_weeks_mean():
    """Constructed: a fidget every ten minutes, but none from hour 26 to 46."""
    values = still(48 * 3600, 25)
    for start in np.r_[0 : 26 * 6, 46 * 6 : 48 * 6] * 600 * 25:
        values[start : start + 500, :2] += 0.5
    values[90_000:][:500] = simulated()[0][600:2600:4]
    days = gaitlib.daily_summary(analyse(values, 25))
    assert list(days.worn_h) == pytest.approx([24, 4], abs=0.2) and list(days.valid) == [True, False]
    assert gaitlib.weekly_summary(days).steps.item() == days.steps[0] == pytest.approx(36, abs=2)
