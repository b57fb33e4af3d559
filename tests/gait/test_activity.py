"""Only walking is counted, and wear time is found. The rules' held-out figures come from `make fit`."""

import json

import numpy as np
import pandas as pd
import pytest
from conftest import analyse, simulated
from scipy.spatial.transform import Rotation

import gaitlib
from gaitlib.arrays import GRAVITY, resample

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
