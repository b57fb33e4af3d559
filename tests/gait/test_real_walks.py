"""Accuracy on the public walks. The bounds are the project's targets or, where one is missed, a peer's figure."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT

import gaitlib
from benchmarks import walkway
from fitting import head
from gaitlib.arrays import sample_at, smooth
from gaitlib.reading.recording.dataset import to_dataset
from gaitlib.statistics.agreement import agreement, contact_scores, coverage
from gaitlib.study.config import load_config, load_study_config
from gaitlib.study.measuring.comparisons import detected_contacts
from gaitlib.study.measuring.trial import load_inputs, measure_trial
from gaitlib.study.sheet.reader import read_sheet, sheet_path
from gaitlib.validation import markers
from gaitlib.validation.contacts import Contacts, match_contacts
from gaitlib.validation.walkway import estimate_offset

pytestmark = pytest.mark.slow


def study_in(name, folder):
    study = load_study_config(ROOT, name).model_copy(update={"folder": str(folder)})
    return study, read_sheet(sheet_path(ROOT, study))


def measured(name, folder):
    study, trials = study_in(name, folder)
    results = [(trial, measure_trial(study, trial, load_config(ROOT).methods)) for trial in trials]
    spans, pairs = (
        pd.concat(
            [
                tables[table].assign(trial=t.name, participant=t.participant)
                for t, tables in results
                if table in tables
            ]
        )
        for table in ("spans", "pairs")
    )
    return spans[spans.detector == "stride_first"], pairs.reset_index().set_index(
        ["system", "metric"]
    ).sort_index()


def scores(spans):
    return pd.Series({name: estimate.value for name, estimate in contact_scores(spans).items()})


def test_voisard2023(mirror):
    spans, pairs = measured("voisard2023", mirror / "voisard2023")
    found = scores(spans)
    assert spans.reference.sum() == 2285
    assert found.f1 >= 0.998 and found.cadence_mape_percent <= 0.5
    assert (
        found.timing_error_ms <= 18 and found.step_time_error_ms <= 14 and found.final_contact_error_ms <= 30
    )
    # The gyroscope shows the reference's feet to be swapped in these two walks: see docs/validation.md.
    assert scores(spans[~spans.trial.isin(["04 normal #1", "04 normal #2"])]).sides_right >= 0.99
    for metric in "cadence", "cadence_autocorrelation", "cadence_whole_sample":
        assert agreement(pairs.loc["whole walk", metric].reset_index()).mape_percent.value < 1.5
    turns = pairs.loc["turns"]
    assert turns.estimate.notna().all() and (turns.estimate - turns.reference).abs().mean() < 0.2


def test_ensink2024(mirror):
    spans, pairs = measured("ensink2024", mirror / "ensink2024")
    found = scores(spans)
    assert found.f1 >= 0.995 and found.timing_error_ms <= 22 and found.sides_right >= 0.99
    assert found.cadence_mape_percent <= 0.3 and found.step_time_error_ms <= 20
    asymmetry = pairs.loc["whole walk", "step_asymmetry_signed_percent"].reset_index()
    assert agreement(asymmetry).absolute_error.value < 4 and agreement(asymmetry).icc.value > 0.9
    speed = pairs.loc["foot sensors", "speed_m_s"].reset_index()
    assert agreement(speed).absolute_error.value < 0.1
    assert agreement(speed[speed.reference < 0.7]).absolute_error.value < 0.08
    assert coverage(asymmetry).value > 0.85 and coverage(speed).value > 0.85


def test_ensinks_references_are_those_of_the_practice_set(mirror, practice):
    study, trials = study_in("ensink2024", mirror / "ensink2024")
    walks = np.load(practice / "stroke_walks.npz")
    for trial in trials:
        inputs, name = (
            load_inputs(study, trial),
            f"{trial.participant}_{trial.file.split('exported00')[1][0]}",
        )
        ours = inputs.contacts.contacts.time_s[inputs.contacts.contacts.within(inputs.contacts.spans[0])]
        assert np.abs(ours[:, None] - walks[f"{name}/contact_time"]).min(axis=1).mean() < 0.001
        assert inputs.speeds[0][1] == pytest.approx(walks[f"{name}/speed_m_s"], abs=0.005)


def test_phases_add_up_to_the_stride_or_are_withheld(mirror):
    study, trials = study_in("ensink2024", mirror / "ensink2024")
    for trial in trials:
        bout = gaitlib.analyze(to_dataset(load_inputs(study, trial).stream)).isel(bout=-1)
        if trial.participant == "pp01":  # strides on both sides of the slowest that can be timed
            assert "too slow to time final contacts: stance_time_s" in bout["withheld"].item()
            continue
        for side in "", "_left", "_right":
            whole = bout[f"stance_time{side}_s"] + bout[f"swing_time{side}_s"]
            assert whole.item() == pytest.approx(bout[f"stride_time{side}_s"].item(), abs=1e-9)


@pytest.mark.parametrize(("stride_s", "rocking_m_s2"), [(1.4, 0), (2.9, 2)])
def test_step_to_gait_keeps_its_weak_step(mirror, stride_s, rocking_m_s2):
    """Constructed from a real walk: each right step is shortened and weakened, and the trunk rocks."""
    study, trials = study_in("ensink2024", mirror / "ensink2024")
    inputs = load_inputs(study, trials[0])
    contacts, values = inputs.contacts.contacts, to_dataset(inputs.stream)["acceleration"].values
    scored = contacts.within(inputs.contacts.spans[0])[:60]
    is_left = contacts.is_left[scored]
    true_s = np.cumsum(np.where(is_left, 0.62, 0.38) * stride_s)
    time_s = np.arange(true_s[0], true_s[-1], 0.01)
    values = sample_at(values, 100 * np.interp(time_s, true_s, contacts.time_s[scored]))
    gain = smooth(np.where(is_left[np.searchsorted(true_s[1:] - 0.1 * stride_s, time_s)], 1, 0.35), 6)
    values = values.mean(axis=0) + gain[:, None] * (values - values.mean(axis=0))
    values[:, 2] += rocking_m_s2 * np.sin(2 * np.pi * time_s / stride_s)
    gait = gaitlib.analyze(gaitlib.from_array(values))
    assert 57 <= gait.sizes["contact"] <= 60  # the first and the last lie on the recording's edges
    assert gait["cadence"].item() == pytest.approx(120 / stride_s, rel=0.03)


def test_tripod_through_the_ordinary_readers(mirror):
    study, trials = study_in("tripod", mirror / "tripod")
    synchronised = pd.read_csv(next(study.data_folder.rglob("SyncInfo.csv"))).set_index("run").ic_time
    for trial in trials:
        inputs = load_inputs(study, trial)
        mat, detected = (
            inputs.passes[0].footfalls,
            detected_contacts(gaitlib.analyze(to_dataset(inputs.stream))),
        )
        offset_s = estimate_offset(detected, Contacts(mat.time_s.to_numpy(), mat.is_left.to_numpy()))
        assert mat.time_s[0] + offset_s == pytest.approx(synchronised[trial.file.split("/")[-3]], abs=0.15)
    speeds = measured("tripod", mirror / "tripod")[1].loc["walkway", "speed_m_s"]
    assert speeds.reference.tolist() == pytest.approx([3.0 / 3.6, 3.7 / 3.6, 4.4 / 3.6], abs=0.015)


def test_mat_length_pieces_of_real_references_are_placed(mirror):
    study, trials = study_in("voisard2023", mirror / "voisard2023")
    rng, counts = np.random.default_rng(0), Counter()
    for trial in [trial for trial in trials if trial.name not in ("04 normal #1", "04 normal #2")]:
        inputs = load_inputs(study, trial)
        recording = to_dataset(inputs.stream)
        for _ in range(5):  # as in the benchmark; one draw is too few to tell 7 % from 10 %
            counts += walkway.outcomes(recording, inputs.contacts, rng)
    assert counts["slipped"] <= 1 and counts["dropped"] < 0.1 * counts.total()


def test_the_head_sensors_position_comes_from_the_other_people(mirror):
    study, trials = study_in("warmerdam2021", mirror / "warmerdam2021")
    in_sheet = [trial.head_sensor_position_m for trial in trials]
    np.testing.assert_allclose(head.held_out_levers(study, trials), in_sheet, atol=0.001)


def test_very_slow_walk(mirror):
    found = scores(measured("voisard_impaired", mirror / "voisard_impaired")[0])
    assert found.f1 >= 0.97 and found.timing_error_ms <= 50 and found.step_time_error_ms <= 45
    assert found.sides_right >= 0.98 and found.cadence_mape_percent <= 2


def test_mobilised():
    if not (ROOT / "data/mobilised/HA").is_dir():
        pytest.skip("needs the mobilised study: run `make` first")
    spans, pairs = measured("mobilised", ROOT / "data/mobilised")
    assert scores(spans).f1 >= 0.88 and scores(spans).sides_right >= 0.95
    speeds = pairs.loc["optical", "speed_m_s"].reset_index()
    assert agreement(speeds[speeds.trial.str.contains("straight")]).absolute_error.value < 0.10
    assert agreement(speeds).absolute_error.value < 0.09


def test_sacral_sway_reaches_brodies_agreement(mirror):
    spans, pairs = measured("warmerdam2021", mirror / "warmerdam2021")
    assert scores(spans).sides_right >= 0.95
    for method, axis, published in [
        ("accelerometer", "VT", 0.99),
        ("gyroscope", "AP", 0.82),
        ("gyroscope", "ML", 0.81),
    ]:
        assert agreement(pairs.loc[f"sway, {method}", f"sacrum {axis}"].reset_index()).icc.value >= published


def test_marker_contacts_match_the_authors(mirror):
    study, trials = study_in("warmerdam2021", mirror / "warmerdam2021")
    for trial in trials[:3]:
        inputs = load_inputs(study, trial)
        ours, theirs = markers.marker_contacts(markers.find_tracks(inputs.markers)), inputs.contacts.contacts
        trusted = theirs.within(inputs.contacts.spans[0])
        i, j = match_contacts(ours.time_s, theirs.time_s[trusted]).T
        assert np.abs(ours.time_s[i] - theirs.time_s[trusted][j]).mean() < 0.03
        assert len(j) == len(trusted) and np.array_equal(ours.is_left[i], theirs.is_left[trusted])


def test_two_voisard_references_have_their_feet_swapped(mirror):
    """After a left contact the pelvis rolls one way in four of this person's walks, and the other way in two."""
    study, trials = study_in("voisard2023", mirror / "voisard2023")
    rolls = []
    for trial in [trial for trial in trials if trial.participant == "04"]:
        inputs = load_inputs(study, trial)
        contacts, roll = inputs.contacts.contacts, to_dataset(inputs.stream)["angular_velocity"].sel(axis="z")
        after = np.interp(contacts.time_s + 0.09, roll["time"], roll)
        rolls.append(np.sign(after[contacts.is_left].mean() - after[~contacts.is_left].mean()))
    assert rolls[0] == rolls[1] == -rolls[2] and len(set(rolls[2:])) == 1


@pytest.mark.parametrize("name", ["felius2024", "felius2024_rehabilitation"])
def test_the_rehabilitation_walks_have_the_stride_time_of_their_feet(mirror, practice, name):
    """Their sensors run at 102 to 104 Hz, so taking them for 100 Hz would be 3 % off."""
    if not (mirror / "felius2024").is_dir():
        pytest.skip("needs felius2024 in GAITLIB_MIRROR")
    study = load_study_config(ROOT, name).model_copy(update={"folder": str(mirror / "felius2024")})
    feet = (
        pd.read_csv(practice / "rehabilitation_walks.csv").query("feet_agree").set_index("walk").stride_time_s
    )
    ratios = []
    for trial in [trial for trial in read_sheet(sheet_path(ROOT, study)) if trial.file][::3]:
        person, _, _, visit, aid, _ = trial.file.rpartition("/")[2].split("_")
        row = measure_trial(study, trial, load_config(ROOT).methods, papers=[])["trials"].iloc[0]
        if row.trusted_bouts and (walk := f"{person}_{visit}_{aid}") in feet:
            ratios.append(row.stride_time_s / feet[walk])
    assert len(ratios) >= 10 and np.median(ratios) == pytest.approx(1, abs=0.01)
