"""Timed passes, and a recording's passes, turns and minutes."""

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, analyse, simulated, write_table
from generated import walk
from hypothesis import given, settings
from hypothesis import strategies as st

import gaitlib
from benchmarks.protocols import gated_walk, two_minute_walks
from gaitlib import InputError, InputWarning
from gaitlib.gait.fitted.model import shipped
from gaitlib.study.config import load_study_config
from gaitlib.study.inputs.loading import load_inputs
from gaitlib.study.sheet.reader import study_sheet
from gaitlib.workflow.commands.cli import main

TURNS_S = 15, 30  # each lasts 2 s


def standing(seconds):
    return np.tile([0, 0, 9.81], (100 * seconds, 1))


@pytest.fixture(scope="module")
def back_and_forth():
    values = simulated(seconds=42)[0]
    turning = np.random.default_rng(0).normal(0, 0.01, values.shape)
    for start_s in TURNS_S:
        turning[100 * start_s : 100 * start_s + 200, 2] += np.pi / 2
    return gaitlib.from_array(values, 100, angular_velocity_rad_s=turning)


def test_speed_is_the_gates_distance_over_their_time():
    gait = analyse(walk(100), start_s=5, end_s=11, timed_distance_m=6)
    assert gait.speed_m_s.item() == 1 and gait.length_source.item() == "timed"
    assert gait.step_length_m.item() == pytest.approx(0.6, rel=0.015) and not gait.attrs["warnings"]


@pytest.mark.parametrize(
    "timing",
    [
        {"timed_distance_m": 10},
        {"timed_duration_s": 8},
        {"timed_distance_m": "10", "timed_duration_s": 8},
        {"timed_distance_m": 10, "timed_duration_s": np.nan},
        {"timed_distance_m": 6, "start_s": 2, "end_s": 9, "pass_number": 1},
        {"pass_number": 0},
        {"pass_number": 2},
    ],
)
def test_impossible_timing_is_refused(timing):
    with pytest.raises(InputError):
        analyse(walk(), **timing)


@pytest.mark.parametrize("height_m", [1.63, None])
def test_a_distance_far_from_the_estimate_gives_a_warning(altered_walks, height_m):
    recording = gaitlib.read(altered_walks / "walk_25m.csv")
    with pytest.warns(InputWarning, match=r"gives a speed of 0.52 m/s, but the signal suggests 1.[23]"):
        gaitlib.analyze(recording, 10, height_m)
    assert "suggests" not in gaitlib.analyze(recording, 25, height_m).attrs["warnings"]


def test_passes_lie_between_turns_and_each_can_be_picked(back_and_forth):
    gait = gaitlib.analyze(back_and_forth, height_m=1.72)
    passes, turns = gaitlib.to_table(gait, "pass"), gaitlib.to_table(gait, "turn")
    assert list(turns.turn_angle_deg) == pytest.approx([180, 180], abs=5)
    assert list(passes.end_s[:2]) == pytest.approx(TURNS_S, abs=1)
    assert list(passes.start_s[1:]) == pytest.approx(np.add(TURNS_S, 2), abs=1)
    for row in passes.itertuples():
        one = gaitlib.analyze(back_and_forth, height_m=1.72, pass_number=row.pass_number)
        for name in "start_s", "end_s", "contact_count", "cadence", "step_asymmetry_percent":
            assert one[name].item() == pytest.approx(getattr(row, name))
        # A window's first step takes its length from the stride after it, and not from the one before.
        assert one.speed_m_s.item() == pytest.approx(row.speed_m_s, rel=0.01)


@settings(max_examples=10)
@given(st.lists(st.tuples(st.integers(80, 120), st.integers(4, 130)), min_size=1, max_size=3))
def test_the_minutes_share_out_every_step_and_metre(walks):
    gait = analyse(
        np.vstack([part for cadence, rest in walks for part in (walk(cadence), standing(rest))]),
        height_m=1.72,
    )
    minutes = gaitlib.to_table(gait, "minute")
    assert (
        list(minutes.minute) == list(range(1, len(minutes) + 1))
        and (minutes.duration_s[:-1].round(6) == 60).all()
    )
    assert minutes.contact_count.sum() == gait.sizes["contact"]
    steps_m = gait.contact_step_length_m
    assert minutes.distance_walked_m.sum() == pytest.approx(len(steps_m) * steps_m.mean().item(), rel=0.03)
    assert (minutes.distance_walked_m[minutes.contact_count == 0] == 0).all()
    assert len(gaitlib.to_table(gait, "pass")) == len(walks)


def test_steps_before_a_long_stop_need_the_tests_start():
    values = np.vstack([walk(), standing(30), walk(seconds=120)])
    unclear = gaitlib.walk_test(analyse(values, height_m=1.72))
    assert np.isnan(unclear.distance_walked_m) and "as start_s" in unclear.distance_walked_m.reason
    told = gaitlib.walk_test(analyse(values, height_m=1.72, start_s=48))
    assert abs(told.minute_cadence_change_percent) < 1 and told.distance_walked_m > 0


def test_a_gap_or_a_missing_height_gives_no_distance():
    recording = gaitlib.from_array(walk(seconds=60), 100)
    assert "no height" in gaitlib.walk_test(gaitlib.analyze(recording)).distance_walked_m.reason
    broken = gaitlib.walk_test(gaitlib.analyze(recording.drop_isel(time=range(2000, 3000)), height_m=1.72))
    assert np.isnan(broken.distance_walked_m) and "gaps" in broken.distance_walked_m.reason


@pytest.mark.filterwarnings("ignore::gaitlib.InputWarning")
@pytest.mark.parametrize("lost", [(500, 4000), (10000, 13500), (10100, None)])
def test_a_recording_that_misses_an_end_of_the_test_gives_no_values(lost):
    recording = gaitlib.from_array(walk(seconds=135), 100)
    rest = recording.drop_isel(time=range(recording.sizes["time"])[slice(*lost)])
    gait = gaitlib.analyze(rest, height_m=1.72, start_s=10, end_s=130)
    assert gaitlib.walk_test(gait).drop_vars("turn_count").to_array().isnull().all()
    assert gaitlib.to_table(gait, "minute").start_s[0] == 10


def test_someone_who_gives_up_has_a_distance_but_no_change():
    test = gaitlib.walk_test(
        analyse(np.vstack([walk(seconds=68), standing(60)]), height_m=1.72, start_s=2, end_s=122)
    )
    assert test.distance_walked_m > 0 and "stood for most" in test.minute_speed_change_percent.reason


def test_a_long_walk_in_a_corridor_keeps_the_papers_windows():
    recording = gaitlib.from_array(np.vstack([walk(seconds=5, seed=seed) for seed in range(4)]), 100)
    assert gaitlib.recognise(recording).equals(gaitlib.recognise(recording, steady=False))


@pytest.mark.slow
def test_a_recording_called_turns_is_never_overwritten(tmp_path):
    before = write_table(tmp_path / "turns.csv", walk()).read_bytes()
    for _ in range(2):
        assert not main(["analyze", str(tmp_path), "--out", str(tmp_path)])
        assert (tmp_path / "turns.csv").read_bytes() == before
        assert list(pd.read_csv(tmp_path / "recordings.csv").query("status == 'analysed'").file) == [
            "turns.csv"
        ]


def test_no_walking_gives_empty_tables():
    gait = analyse(standing(20) + np.random.default_rng(0).normal(0, 0.02, (2000, 3)))
    assert gaitlib.to_table(gait, "pass").empty and "cadence" in gaitlib.to_table(gait, "minute")
    assert np.isnan(gaitlib.walk_test(gait).distance_walked_m)


@pytest.mark.slow
def test_the_command_writes_what_the_calls_give(tmp_path):
    path = write_table(tmp_path / "walk.csv", np.vstack([walk(90, seconds=50), walk(110, seconds=50)]))
    assert not main(["analyze", str(path), "--out", str(tmp_path / "all"), "--height", "1.72"])
    gait = gaitlib.analyze_file(path, height_m=1.72)
    for name, dimension in {"passes": "pass", "turns": "turn", "minutes": "minute"}.items():
        table = pd.read_csv(tmp_path / f"all/{name}.csv").drop(columns="file")
        pd.testing.assert_frame_equal(
            table, gaitlib.to_table(gait, dimension), check_dtype=False, check_index_type=False
        )
    row = pd.read_csv(tmp_path / "all/recordings.csv").iloc[0]
    assert row.minute_cadence_change_percent == pytest.approx(100 * (110 / 90 - 1), abs=3)
    assert "Minute by minute" in (tmp_path / "all/report.html").read_text()

    timing = ["--pass-number", "2", "--timed-distance", "55", "--timed-duration", "50"]
    assert not main(["analyze", str(path), "--out", str(tmp_path / "one"), *timing])
    bout = pd.read_csv(tmp_path / "one/metrics.csv").iloc[0]
    assert (bout.speed_m_s, bout.step_length_m) == pytest.approx((1.1, 0.6), rel=0.01)


def public(name, mirror):
    study = load_study_config(ROOT, name).model_copy(update={"folder": str(mirror / name)})
    return study, study_sheet(ROOT, study)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::gaitlib.InputWarning")
def test_gates_in_real_marker_recordings_give_the_heels_step_length(mirror):
    study, trials = public("warmerdam2021", mirror)
    for row in (gated_walk(load_inputs(study, trial)) for trial in trials):
        assert row["trusted"] and row["speed_m_s"] == pytest.approx(row["true_speed_m_s"])
        assert row["step_m"] == pytest.approx(row["true_step_m"], rel=0.05)


@pytest.mark.slow
def test_the_distance_of_real_two_minute_walks_is_near_that_of_the_feet(mirror):
    study, trials = public("felius2024", mirror)
    scored = [trial for trial in trials if trial.reference_file][::3]
    walks = pd.DataFrame(row for trial in scored for row in two_minute_walks(study, trial, shipped()))
    # Kirk et al. (2024) report speed errors of up to 0.12 m/s, which is 14 m in two minutes.
    assert (walks.distance_m - walks.true_m).abs().mean() < 14 and len(walks) >= 12
