"""The references that are derived from sensors on the feet, and the extracts that the fit reads."""

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT
from scipy.spatial.transform import Rotation

from fitting import extracts
from gaitlib import InputError
from gaitlib.study.config import load_study_config
from gaitlib.study.inputs.adapters.feet import Feet, Foot, measure_foot
from gaitlib.study.inputs.adapters.felius import read_feet
from gaitlib.study.inputs.fetch import Unavailable
from gaitlib.study.inputs.loading import load_inputs
from gaitlib.study.sheet.reader import study_sheet

RATE_HZ, FINER = 103, 10
MOVING = 0.55  # of a stride


def constructed_foot(strides, stride_s, mounting, bias_deg_s=(2, -6, -7)):
    """What a sensor feels on a foot that stands for 8 s and then takes strides of (length in m, turn in degrees)."""
    rate_hz = RATE_HZ * FINER
    time = np.arange(-8, len(strides) * stride_s + 1, 1 / rate_hz)
    position, heading, pitch, facing = np.zeros((len(time), 3)), 0 * time, 0 * time, 0.0
    for number, (length_m, turn_deg) in enumerate(strides):
        phase = np.clip((time / stride_s - number) / MOVING, 0, 1)
        done, lift = phase - np.sin(2 * np.pi * phase) / (2 * np.pi), np.sin(np.pi * phase) ** 3
        facing += np.radians(turn_deg)
        position += np.c_[np.outer(length_m * done, [np.cos(facing), np.sin(facing)]), 0.1 * lift]
        heading += np.radians(turn_deg) * done
        pitch += lift * (0.4 + 2 * np.cos(np.pi * phase))  # toes down, far up, and flat again
    rocking = np.clip(time / stride_s - MOVING / 2, 0, len(strides))  # stillest in the middle of its rest
    pitch += 0.02 * np.cos(2 * np.pi * rocking)
    pose = Rotation.from_euler("ZY", np.c_[heading, pitch]) * Rotation.from_euler(
        "xyz", mounting, degrees=True
    )
    force = np.gradient(np.gradient(position, axis=0), axis=0) * rate_hz**2 + [0, 0, 9.81]
    pose, force = pose[::FINER], force[::FINER]
    turning = (pose[:-1].inv() * pose[1:]).as_rotvec() * RATE_HZ + np.radians(bias_deg_s)
    noise = np.random.default_rng(0).normal(0, 0.003, turning.shape)
    return pose.inv().apply(force)[1:], turning + noise


@pytest.mark.slow
@pytest.mark.parametrize("mounting", [(0, 0, 0), (170, 25, 0), (20, -40, 180)])
@pytest.mark.parametrize(("length_m", "stride_s"), [(1.4, 1.0), (0.4, 2.4)])
def test_a_constructed_foot_gives_its_straight_strides(length_m, stride_s, mounting):
    """Most strides here turn and are short, so a median of them all would be far off."""
    strides = ([(length_m, 0)] * 8 + [(length_m / 2, 36)] * 10) * 4
    foot = measure_foot(*constructed_foot(strides, stride_s, mounting), RATE_HZ)
    assert foot.length_m == pytest.approx(length_m, abs=0.02)  # a bias of 0.05 deg/s makes 1 cm in 2.4 s
    assert foot.time_s == pytest.approx(stride_s, rel=0.01)
    assert foot.swings == len(strides)


def test_feet_that_disagree_or_stand_still_say_so():
    foot = Foot(1.0, 1.25, 50)
    agreeing = Feet(foot, Foot(1.1, 1.25, 51))
    assert not agreeing.doubt
    assert agreeing.values == pytest.approx({"speed_m_s": 0.84, "stride_time_s": 1.25, "contact_count": 101})
    assert "stride length" in Feet(foot, foot._replace(length_m=1.11)).doubt
    assert "stride time" in Feet(foot, foot._replace(time_s=1.32)).doubt
    assert "fewer steps" in Feet(foot, foot._replace(swings=20)).doubt
    still = measure_foot(*constructed_foot([], 1, (0, 0, 0)), RATE_HZ)
    assert "straight strides" in Feet(foot, still).doubt


@pytest.mark.parametrize("text", ["", "T,ax\n1,2\n", "T,ax,ay,az,gx,gy,gz\n" + "1,0,0,1,0,0,0\n" * 50])
def test_a_foot_file_that_cannot_serve_is_named(tmp_path, text):
    for foot in "left", "right":
        (tmp_path / f"a_{foot}foot.csv").write_text(text)
    with pytest.raises(InputError, match="a_leftfoot.csv"):
        read_feet(tmp_path / "a_leftfoot.csv")


@pytest.fixture(scope="module")
def felius(mirror):
    if not any(mirror.glob("felius2024/*/*/*leftfoot.csv")):
        pytest.skip("needs felius2024, with its foot files, in GAITLIB_MIRROR")
    return load_study_config(ROOT, "felius2024").model_copy(update={"folder": str(mirror / "felius2024")})


@pytest.mark.slow
def test_a_walk_has_the_feet_s_values_or_the_reason_and_an_old_sheet_has_neither(felius):
    trials = {trial.name: trial for trial in study_sheet(ROOT, felius)}
    kept, doubted = (load_inputs(felius, trials[f"{name} test #1"]) for name in ("H13", "S016H"))
    assert set(kept.whole_walk) == {"speed_m_s", "stride_time_s", "contact_count"} and not kept.problems
    assert not doubted.whole_walk and "the feet differ" in doubted.problems[0]
    old = load_inputs(felius, trials["H13 test #1"].model_copy(update={"reference_file": ""}))
    assert not old.whole_walk and not old.problems


@pytest.fixture(scope="module")
def rebuilt(felius, mirror, practice, tmp_path_factory):
    folder = tmp_path_factory.mktemp("extracts")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GAITLIB_MIRROR", str(mirror))
        extracts.build(folder, allow_partial=True)
    return folder


@pytest.mark.slow
def test_the_feet_give_the_practice_set_s_speeds(practice, rebuilt):
    ours, theirs = (pd.read_csv(f / "rehabilitation_walks.csv", index_col=0) for f in (rebuilt, practice))
    theirs, labels = theirs.loc[ours.index], ["person", "group", "visit"]
    assert len(ours) >= 22 and list(ours) == list(theirs) and ours[labels].equals(theirs[labels])
    assert (ours.feet_agree == theirs.feet_agree).mean() > 0.95
    ours, theirs = (table[ours.feet_agree & theirs.feet_agree] for table in (ours, theirs))
    np.testing.assert_allclose(ours.speed_m_s, theirs.speed_m_s, rtol=0.03)
    np.testing.assert_allclose(ours.stride_time_s, theirs.stride_time_s, rtol=0.02)
    np.testing.assert_allclose(ours.steps, theirs.steps, rtol=0.07)
    assert abs((ours.speed_m_s - theirs.speed_m_s).mean()) < 0.005


@pytest.mark.slow
def test_the_rebuilt_signals_and_contacts_are_the_practice_set_s(practice, rebuilt):
    with np.load(rebuilt / "rehabilitation_walks.npz") as ours:
        theirs = np.load(practice / "rehabilitation_walks.npz")
        for name, counts in ours.items():
            assert counts.dtype == theirs[name].dtype
            assert counts.shape[1] == pytest.approx(theirs[name].shape[1], rel=0.005)
            shared = min(counts.shape[1], theirs[name].shape[1])
            apart = np.quantile(np.abs(counts[:, :shared] - theirs[name][:, :shared]), 0.99, axis=1)
            assert (apart <= [2, 2, 2, 15, 15, 15]).all(), name  # the gyroscope's bias is an estimate
    with np.load(rebuilt / "stroke_walks.npz") as ours:
        theirs = np.load(practice / "stroke_walks.npz")
        walks = {key.partition("/")[0] for key in ours}
        assert len(walks) >= 9 and set(ours) == {key for key in theirs if key.partition("/")[0] in walks}
        tolerances = {"acc": 1e-5, "gyro": 1e-5, "height_m": 0, "span": 0.025, "speed_m_s": 0.005}
        for walk in walks:
            for part, tolerance in tolerances.items():
                np.testing.assert_allclose(ours[f"{walk}/{part}"], theirs[f"{walk}/{part}"], 0, tolerance)
            found = []
            for own in ours, theirs:
                time_s, (start, end) = own[f"{walk}/contact_time"], own[f"{walk}/span"]
                found.append(
                    np.c_[time_s, own[f"{walk}/contact_is_left"]][(time_s >= start) & (time_s <= end)]
                )
            np.testing.assert_allclose(*found, 0, 0.025)


@pytest.mark.slow
def test_activities_are_known_by_their_values(practice, tmp_path, monkeypatch):
    """The practice set's own values, in files laid out as the public ones are."""
    monkeypatch.setenv("GAITLIB_MIRROR", str(tmp_path / "mirror"))
    theirs = np.load(practice / "activities.npz")
    for place, name in {"a09": "row", "a10": "jump", "a11": "walk_4kmh", "a12": "run_8kmh"}.items():
        (folder := tmp_path / "mirror/uci_activities/data" / place / "p2").mkdir(parents=True)
        for number, segment in enumerate(np.split(theirs[f"p2/{name}"], 60), 1):
            np.savetxt(folder / f"s{number:02}.txt", np.c_[segment, np.ones((125, 42))], "%.5g", ",")
    makers = dict(extracts.activity_makers(tmp_path / "extracts"))
    assert list(makers) == list(theirs)
    for name in "p2/walk_4kmh", "p2/run_8kmh":
        np.testing.assert_array_equal(makers[name](), theirs[name], strict=True)
    with pytest.raises(InputError, match="checksum of its values"):
        makers["p2/walk_outdoors"]()


def test_a_missing_file_stops_the_extracts_unless_a_part_is_asked_for(tmp_path, monkeypatch):
    monkeypatch.setenv("GAITLIB_MIRROR", str(tmp_path / "empty"))
    with pytest.raises(Unavailable, match="lacks uci_activities/data/a05/p1/s01.txt"):
        extracts.build(tmp_path / "extracts")
    assert not list(tmp_path.glob("extracts/*.*"))
    lacking = extracts.build(tmp_path / "extracts", allow_partial=True)
    assert len(lacking) == 5 * 12 + 42 + 229
    assert (tmp_path / "extracts" / extracts.LACKING).read_text().splitlines() == lacking
