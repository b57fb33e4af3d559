"""Doing nothing changes nothing, and a crop selects the steps that the whole recording has there."""

import numpy as np
import pandas as pd
import pytest
from conftest import simulated, write_table
from generated import DATA, SHEET, measure, new_project, plan_of, sheet, walk
from hypothesis import given, settings
from hypothesis import strategies as st

import gaitlib
from gaitlib.gait.results.dataset import bout_table, contact_table
from gaitlib.reading.disk.checksums import sha256
from gaitlib.study.config import Methods, Study
from gaitlib.study.measuring.saved_contacts import listed, swapped, whole_contacts
from gaitlib.study.measuring.trial import measure_trial
from gaitlib.study.sheet.corrections import Correction, save_correction
from gaitlib.study.sheet.reader import Trial
from gaitlib.validation.simulation import devices
from gaitlib.workflow.explorer.widget import Explorer

pytestmark = pytest.mark.slow

METHODS = Methods(detector="stride_first", intensity_with_gravity=False, median_samples=3)
few = settings(max_examples=8)


def jog(seconds=15, cadence=165):
    """Half-sine pushes with a flight between them."""
    phase = np.arange(100 * seconds) / 100 * cadence / 60
    push = np.sin(np.pi * (phase % 1) / 0.7) * (phase % 1 < 0.7)
    values = np.column_stack(
        [-3 * np.sin(2 * np.pi * phase), np.sin(np.pi * phase), 9.81 * push / push.mean()]
    )
    return values + np.random.default_rng(0).normal(0, 0.05, values.shape)


def walk_and_jog(cadence, limp=1.0, seed=0):
    return np.vstack([walk(cadence, limp, seed, 20), jog(), walk()[:200]])


def measured(folder, correction=None, file="a.csv", **cells):
    if correction is not None:
        own = Correction(trial="A #1", file_sha256=sha256(folder / file), **correction)
        save_correction(folder / "correction.json", own)
        cells["correction_file"] = str(folder / "correction.json")
    trial = Trial(participant="A", file=file, height_m=1.72, **cells)
    tables = measure_trial(Study(name="s", folder=str(folder)), trial, METHODS)
    assert tables["trials"].status[0] != "failed", tables["trials"].reason[0]
    return tables


def as_saved(tables):
    contacts = tables["contacts"]
    return {
        "contacts": list(zip(contacts.contact_time.round(4), contacts.contact_side, strict=True)),
        "sides_known": bool(contacts.contact_side_known.all()),
    }


def assert_same(tables, others):
    assert tables.keys() == others.keys()
    for name in tables:
        pd.testing.assert_frame_equal(
            *(own[name].drop(columns="corrected", errors="ignore") for own in (tables, others))
        )


@few
@given(cadence=st.integers(60, 125), limp=st.sampled_from([1, 1.3]), seed=st.integers(0, 99))
def test_saving_the_detected_contacts_or_cropping_to_the_whole_keeps_every_result(
    tmp_path_factory, cadence, limp, seed
):
    folder, values = tmp_path_factory.mktemp("walk"), walk_and_jog(cadence, limp, seed)
    write_table(folder / "a.csv", values)
    plain, whole = measured(folder, distance_m=20), {"start_s": 0, "end_s": (len(values) - 1) / 100}
    assert plain["bouts"].activity.tolist() == ["walking", "running"]
    assert_same(measured(folder, as_saved(plain), distance_m=20), plain)
    assert_same(measured(folder, as_saved(plain) | whole, distance_m=20), plain)
    assert_same(measured(folder, distance_m=20, **whole), plain)
    assert_same(measured(folder, as_saved(plain), start_s=6), measured(folder, start_s=6))


@few
@given(
    cadence=st.integers(70, 120), place=st.integers(0, 20), edit=st.sampled_from(["move", "delete", "extend"])
)
def test_one_edit_leaves_the_other_bouts_and_the_margins(tmp_path_factory, cadence, place, edit):
    write_table((folder := tmp_path_factory.mktemp("walk")) / "a.csv", walk_and_jog(cadence))
    saved = as_saved(plain := measured(folder))
    (time_s, side), (first_s, _), (_, second_side) = (saved["contacts"][i] for i in (place, 0, 1))
    new = {
        "move": [(time_s + 0.01, side)],
        "delete": [],
        "extend": [(time_s, side), (first_s - 60 / cadence, second_side)],
    }
    saved["contacts"][place : place + 1] = new[edit]
    edited = measured(folder, saved)
    assert edited["contacts"].contact_time.values == pytest.approx(
        sorted(t for t, _ in saved["contacts"]), abs=1e-4
    )
    pd.testing.assert_frame_equal(edited["bouts"][1:], plain["bouts"][1:])
    before, after = (own["trials"].iloc[0] for own in (plain, edited))
    assert after.cadence == pytest.approx(cadence, rel=0.02) and after.detector == "given"
    assert after.step_asymmetry_margin_percent == pytest.approx(before.step_asymmetry_margin_percent, rel=0.2)


def test_given_contacts_do_not_make_a_jog_a_walk():
    recording = gaitlib.from_array(walk_and_jog(97))
    contacts = gaitlib.to_table(gaitlib.analyze(recording), "contact")
    gait = gaitlib.analyze(recording, contacts=contacts.assign(contact_time=contacts.contact_time + 0.05))
    assert gait.activity.values.tolist() == ["walking", "running"] and gait.trusted.values.tolist() == [
        True,
        False,
    ]
    assert np.isnan(gait.step_asymmetry_margin_percent[0])  # none of them is the detector's


@few
@given(first=st.integers(0, 900), last=st.integers(2000, 2900), seed=st.integers(0, 99))
def test_a_crop_gives_what_that_window_of_the_recording_gives(tmp_path_factory, first, last, seed):
    write_table((folder := tmp_path_factory.mktemp("walk")) / "a.csv", walk(100, 1.2, seed, 25))
    crop = {"start_s": first / 100, "end_s": last / 100}
    gait = gaitlib.analyze(gaitlib.read(folder / "a.csv"), height_m=1.72, **crop)
    whole = measured(folder)["contacts"].query("@first <= 100 * contact_time < @last")
    for cropped in measured(folder, **crop), measured(folder, crop):
        pd.testing.assert_frame_equal(cropped["bouts"], bout_table(gait))
        pd.testing.assert_frame_equal(cropped["contacts"], contact_table(gait))
        assert cropped["contacts"].contact_time.values == pytest.approx(whole.contact_time.values)
        assert cropped["outline"].time_s.between(*crop.values()).all()
        assert cropped["windows"].start_s.between(*crop.values()).all()


@pytest.mark.parametrize(
    "crop, status, reason",
    [
        ({"start_s": 9, "end_s": 4}, "failed", "does not end after it starts"),
        ({"start_s": 90}, "failed", "lies outside the recording, which ends at"),
        ({"end_s": 2}, "no walking", "holds no whole step"),
    ],
)
def test_a_crop_without_steps_says_why(tmp_path, crop, status, reason):
    write_table(tmp_path / "a.csv", walk())
    save_correction(
        path := tmp_path / "a.json", Correction(trial="A", file_sha256=sha256(tmp_path / "a.csv"), **crop)
    )
    for cells in [{"correction_file": str(path)}, *([crop] if len(crop) == 1 else [])]:
        trial = Trial(participant="A", file="a.csv", **cells)
        row = measure_trial(Study(name="s", folder=str(tmp_path)), trial, METHODS)["trials"].iloc[0]
        assert row.status == status and reason in row.reason


def test_crops_of_a_long_recording_share_its_checksum(tmp_path):
    """Reading stops two hours after the early crop."""
    rest = np.random.default_rng(0).normal([0, 0, 9.81], 0.02, (25 * 4 * 3600, 3))
    values = np.vstack([walk()[::4], rest])
    write_table(tmp_path / "a.csv", values, time=np.arange(len(values)) / 25)
    early, whole = (measured(tmp_path, **crop)["trials"].iloc[0] for crop in ({"end_s": 12}, {}))
    assert early.samples_sha256 == whole.samples_sha256 and early.recorded_s == pytest.approx(12)


@pytest.mark.parametrize("is_swapped", [False, True])
def test_the_detector_fills_the_time_outside_an_old_corrections_crop(is_swapped):
    """Its first contact was timed inside the crop on the cut signal, and lies outside it in the whole."""
    gait = gaitlib.analyze(gaitlib.from_array(np.vstack([walk(seconds=15), walk(90)])))
    found = swapped(listed(gait)) if is_swapped else listed(gait)
    saved = [(round(time + 0.02, 4), side) for time, side in found[5:15]]
    crop = {"start_s": found[5][0] + 0.01, "end_s": found[14][0] + 0.2}
    old = Correction(trial="A", file_sha256="0", contacts=saved[:3] + saved[4:], **crop)
    assert gait.sizes["bout"] == 2
    assert whole_contacts(old, gait) == [*found[:5], *saved[:3], *saved[4:], *found[15:]]
    assert whole_contacts(old.model_copy(update={"covers_recording": True}), gait) == old.contacts


def test_a_study_of_short_passes_says_why_it_has_no_variability(project):
    sheet(project).assign(start_s=8, end_s=11).to_csv(project / SHEET, index=False)
    results = measure(project)
    assert results["trials"].in_analysis.all() and results["trials"].stride_time_sd_s.isna().all()
    dropped = pd.read_csv(project / "results/studies/example/dropped.csv").query("what == 'stride_time_sd_s'")
    assert dropped.reason.tolist() == ["too few strides (8 steady steps needed)"] * 2


def test_a_crop_of_one_contact_holds_no_walking(tmp_path):
    write_table(tmp_path / "a.csv", walk())
    time_s = measured(tmp_path)["contacts"].contact_time[8]
    assert measured(tmp_path, start_s=time_s - 0.1, end_s=time_s + 0.1)["trials"].status[0] == "no walking"


def test_an_old_correction_gains_the_contacts_that_its_cut_signal_hid():
    gait = gaitlib.analyze(gaitlib.from_array(walk(seconds=15)))
    found = listed(gait)
    crop = {"start_s": found[5][0] - 0.08, "end_s": found[15][0] + 0.12}
    assert whole_contacts(Correction(trial="A", file_sha256="0", contacts=found[6:15], **crop), gait) == found
    deleted = whole_contacts(Correction(trial="A", file_sha256="0", contacts=found[7:15], **crop), gait)
    assert set(found) - set(deleted) == {found[6]}


def test_guessed_sides_are_not_called_known_where_the_detector_names_them_otherwise(tmp_path):
    write_table(tmp_path / "a.csv", np.vstack([walk(seconds=15), walk(90)]))
    plain = measured(tmp_path)
    guessed = {"contacts": swapped(as_saved(plain)["contacts"]), "sides_known": False, "end_s": 15}
    assert plain["bouts"].sides_known.all() and not measured(tmp_path, guessed)["bouts"].sides_known.any()


def test_a_distance_holds_only_while_the_crop_keeps_every_step(tmp_path):
    write_table(tmp_path / "a.csv", walk(seconds=20))
    whole, standing, cut, stated = (
        measured(tmp_path, distance_m=21.6, **cells)["trials"].iloc[0]
        for cells in ({}, {"start_s": 1}, {"end_s": 15}, {"end_s": 15, "cropped_distance_m": 12.6})
    )
    assert [own.speed_m_s for own in (whole, standing, stated)] == pytest.approx(
        [0.6 * 108 / 60] * 3, rel=0.05
    )
    assert standing.length_source == "distance" and "the crop leaves out steps" in cut.warnings
    assert cut.speed_m_s == cut.speed_from_height_m_s


@pytest.mark.parametrize("kind", ["walkway", "walkway without an offset", "markers", "contacts"])
def test_a_crop_cuts_the_reference_too(tmp_path, kind):
    values, truth = simulated(seconds=12, seed=2)
    write_table(tmp_path / "a.csv", values)
    texts = {
        "walkway": devices.GAITRITE_HEADER + devices.gaitrite_rows(truth, 1, 0),
        "markers": devices.motive_file(truth, np.random.default_rng(0)),
        "contacts": devices.contacts_file(truth),
    }
    (tmp_path / "reference.csv").write_text(texts[kind.split()[0]])
    cells = {"reference_file": "reference.csv", "reference_offset_s": None if "offset" in kind else 0}
    whole, cropped = (
        measured(tmp_path, **cells, **crop)["spans"].set_index("detector").loc["stride_first"]
        for crop in ({}, {"end_s": truth.contact_s[8] + 0.3})
    )
    assert 3 < cropped.matched == cropped.reference == cropped.detected < whole.reference
    outside = measured(tmp_path, **cells, start_s=truth.contact_s[-2] - 0.1 if kind == "contacts" else 12)
    assert "spans" not in outside and "crop" in " ".join(outside["dropped"].reason)


@pytest.fixture
def project(tmp_path, monkeypatch):
    rows = [
        {"participant": "A", "file": f"{i}.csv", "values": walk(90 + 20 * i, seconds=20)} for i in range(2)
    ]
    monkeypatch.chdir(new_project(tmp_path, rows))
    return tmp_path


def test_a_correction_follows_its_recording_and_meets_the_sheets_crop(project):
    explorer = Explorer()
    explorer.window.value, explorer.crop.value = (2, 20), True
    explorer.editor.contact.index = 12
    explorer.editor.time.value = moved_s = round(explorer.editor.time.value + 0.02, 3)
    explorer.save.click()
    sheet(project)[::-1].assign(start_s=["", 5]).to_csv(
        project / SHEET, index=False
    )  # it is now the second repeat

    results = measure(project)
    trial = results["trials"].set_index("file").loc["0.csv"]
    assert (trial.trial, trial.start_s, trial.end_s, trial.recorded_s) == ("A #2", 5, 20, pytest.approx(15))
    assert moved_s in results.of_trial("contacts", "A #2").contact_time.round(3).values
    assert trial.step_asymmetry_margin_percent > 0 and results["trials"].corrected.sum() == 1
    assert results.of_trial("days", "A #2").covered_h.item() == pytest.approx(15 / 3600, rel=0.01)
    assert any("only the time that both keep" in said for said in plan_of(project).warnings)

    write_table(project / DATA / "0.csv", walk(80))
    sheet(project)[::-1].to_csv(project / SHEET, index=False)
    assert "has changed since this correction" in measure(project)["trials"].reason[0]


def test_the_example_walk_of_a_cropped_trial_keeps_its_context(project):
    sheet(project).assign(start_s=9, end_s=15).to_csv(project / SHEET, index=False)
    contacts = measure(project).of_trial("contacts", "A #1")
    example = gaitlib.Page("agreement", ["example"]).walk("A #1")
    first_s, last_s = example.recording.time.values[[0, -1]]
    assert first_s < 6 and last_s > 18 and 9 <= example.steady.start < example.steady.stop <= 15
    again = gaitlib.analyze(example.recording, **example.crop)
    assert again.contact_time.values == pytest.approx(contacts.contact_time.values, abs=0.01)


def test_a_cropped_distance_holds_only_for_its_own_crop(tmp_path):
    write_table(tmp_path / "a.csv", walk(seconds=20))
    narrowed = measured(tmp_path, {"end_s": 10}, end_s=15, cropped_distance_m=12.6)["trials"].iloc[0]
    assert narrowed.length_source == "model" and "the crop leaves out steps" in narrowed.warnings
    uncropped = measured(tmp_path, distance_m=21.6, cropped_distance_m=12.6)
    assert uncropped["trials"].speed_m_s[0] == pytest.approx(1.08, rel=0.05)
    assert "there is no crop" in uncropped["trials"].warnings[0]
    shortened = {"contacts": as_saved(uncropped)["contacts"][:-6]}
    assert "first and last contact" in measured(tmp_path, shortened, distance_m=21.6)["trials"].warnings[0]


@pytest.mark.parametrize("name", ["S4854P_T2_Ja", "S011P_Test_Yes", "S6400P_T3_Ja"])
def test_an_edit_in_a_crop_of_a_real_walk_changes_that_contact_alone(tmp_path, practice, name):
    """In a file cut to these crops, the detector would find other contacts and sides."""
    write_table(tmp_path / "a.csv", 0.005 * np.load(practice / "rehabilitation_walks.npz")[name][:3].T)
    crop = {"start_s": 40, "end_s": 60}
    saved, plain = as_saved(measured(tmp_path)), measured(tmp_path, **crop)

    def with_one_moved(near_s):
        moved = min(saved["contacts"], key=lambda contact: abs(contact[0] - near_s))
        contacts = [(time + 0.01 * (time == moved[0]), side) for time, side in saved["contacts"]]
        return measured(tmp_path, saved | {"contacts": contacts}, **crop)

    assert_same(with_one_moved(80), plain)
    edited = with_one_moved(50)
    after, before = (own["contacts"].contact_time.to_numpy() for own in (edited, plain))
    apart = np.abs(after[:, None] - before) > 1e-4
    assert max(apart.all(axis=1).sum(), apart.all(axis=0).sum()) <= 1 and len(before) > 10
    assert edited["trials"].sides_known[0] == plain["trials"].sides_known[0]


def test_a_correction_does_not_follow_to_another_part_of_its_file(project):
    (folder := project / "config/studies/example.corrections").mkdir()
    save_correction(
        folder / "a.json",
        Correction(trial="B #1", file_sha256=sha256(project / DATA / "0.csv"), file_part="Trial1"),
    )
    for part, follows in ("Trial2", False), ("Trial1", True):
        sheet(project).assign(file_part=part).to_csv(project / SHEET, index=False)
        assert bool(plan_of(project).trials["example"][0].correction_file) == follows


def test_two_crops_that_share_no_time_fail_only_their_trial(project):
    explorer = Explorer()
    explorer.window.value, explorer.crop.value = (1, 9), True
    explorer.save.click()
    sheet(project).assign(start_s=10).to_csv(project / SHEET, index=False)
    trials = measure(project)["trials"]
    assert trials.status.tolist() == ["failed", "analysed"] and "share no time" in trials.reason[0]
