"""Accuracy on the public walks. The bounds are the project's targets or, where one is missed, a peer's figure."""

import json

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT

import gaitlib
from gaitlib.recording.dataset import to_dataset
from gaitlib.references import markers
from gaitlib.references.contacts import match_contacts
from gaitlib.statistics.agreement import agreement, contact_scores
from gaitlib.studies.adapters.ensink import foot_contacts
from gaitlib.studies.config import load_config, load_study
from gaitlib.studies.sheet import read_sheet, sheet_path
from gaitlib.studies.trial import load_inputs, measure_trial


def study_in(name, folder):
    study = load_study(ROOT, name).model_copy(update={"folder": str(folder)})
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
    spans, _ = measured("ensink2024", mirror / "ensink2024")
    found = scores(spans)
    assert spans.reference.sum() == 883
    assert found.f1 >= 0.995 and found.timing_error_ms <= 22 and found.sides_right >= 0.99
    assert found.cadence_mape_percent <= 0.3
    assert found.step_time_error_ms <= 38  # scikit-digital-health's; the target of 20 ms is missed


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
    assert agreement(speeds).absolute_error.value < 0.12  # Kirk et al. 2024; the target of 0.10 is missed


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


def test_one_ensink_reference_precedes_the_foots_own_impact(mirror):
    study, trials = study_in("ensink2024", mirror / "ensink2024")
    delays_ms = {}
    for trial in trials:
        sites = study.data_folder / trial.reference_file
        for side in "leftfoot", "rightfoot":
            foot = gaitlib.read(next(sites.parent.glob("*" + json.loads(sites.read_bytes())[side])), 100)
            jerk = np.linalg.norm(np.gradient(foot["acceleration"], axis=0), axis=1)
            contacts = np.round(100 * foot_contacts(foot)[-45:-10]).astype(int)
            delays_ms[trial.participant, side] = (
                10 * jerk[contacts[:, None] + np.arange(30)].mean(axis=0).argmax()
            )
    assert delays_ms.pop(("pp01", "leftfoot")) >= 150 and max(delays_ms.values()) <= 50
