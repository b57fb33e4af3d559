"""The explorer shows what the build will compute, or says that it shows a preview."""

import json

import numpy as np
import pandas as pd
import pytest
import yaml
from conftest import write_table
from generated import DATA, SHEET, new_project, sheet, walk

from gaitlib.gait.results.dataset import bout_table, contact_table
from gaitlib.study.config import CONFIG, load_config, load_study_config, read_yaml
from gaitlib.study.measuring.calibrate_study import Calibrator
from gaitlib.study.measuring.saved_contacts import listed, swapped
from gaitlib.study.measuring.trial import measure_trial
from gaitlib.study.sheet.corrections import read_trials
from gaitlib.workflow.explorer import plots, widget
from gaitlib.workflow.explorer.widget import Explorer

pytestmark = pytest.mark.slow

ACTIONS = ["delete", "add", "side", "swap", "window", "discard", "method", *["move", "crop", "undo"] * 2]


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Opens A, who limps, with these cells. Nothing is drawn, as that is the slow part."""
    monkeypatch.setattr(plots.Plots, "draw", lambda *_: None)
    monkeypatch.setattr(widget, "plot_rhythm", lambda _: None)
    monkeypatch.setattr(widget.style, "render", lambda *_, **__: b"")
    monkeypatch.chdir(tmp_path)

    def start(second=(), methods=(), **cells):
        rows = [
            {"participant": "A", "file": "a.csv", "values": walk(100, 1.3, 0, 24), "height_m": 1.72} | cells,
            {"participant": "A", "file": "b.csv", "values": walk(90)} | dict(second),
        ]
        config = read_yaml(new_project(tmp_path, rows) / CONFIG)
        CONFIG.write_text(yaml.safe_dump(config | {"methods": config["methods"] | dict(methods)}))
        return Explorer()

    return start


def files(explorer):
    return [json.loads(path.read_text()) for path in explorer.project.glob("config/studies/*.corrections/*")]


def assert_as_built(explorer):
    """From the files on disk, as a job reads them."""
    project = explorer.project
    study, methods = load_study_config(project, "example"), load_config(project).methods
    trials = read_trials(project, study)
    built = measure_trial(study, trials[0], methods, calibrator=Calibrator(study, methods.detector, trials))
    assert "The build gives these numbers." in explorer.basis.text.value and not explorer.is_preview
    assert built["trials"].warnings[0] == explorer.gait.attrs["warnings"]
    for name, shown in ("bouts", bout_table(explorer.gait)), ("contacts", contact_table(explorer.gait)):
        pd.testing.assert_frame_equal(built[name][list(shown)], shown, rtol=1e-9)


def save_and_compare(explorer):
    """What was on show before saving is what the build gives, unless it was called a preview."""
    before, was_preview = explorer.gait, explorer.is_preview
    explorer.save.click()
    assert not explorer.is_unsaved and (was_preview or before.equals(explorer.gait))
    assert_as_built(explorer)


def move(explorer, index, by_s):
    explorer.editor.contact.index = index
    explorer.editor.time.value += by_s


def act(explorer, rng):
    editor = explorer.editor
    if editor.contacts:
        editor.contact.index = int(rng.integers(len(editor.contacts)))
    match rng.choice(ACTIONS):
        case "move":
            editor.time.value += rng.choice([-0.06, 0.02, 0.9, 200])
        case "side":
            editor.side.value = "left" if editor.side.value == "right" else "right"
        case "window":
            explorer.window.value = round(rng.uniform(0, 12), 1), round(rng.uniform(14, 31), 1)
        case "crop":
            if not explorer.crop.value:
                explorer.window.value = round(rng.uniform(0, 12), 1), round(rng.uniform(14, 31), 1)
            explorer.crop.value = not explorer.crop.value
        case "discard":
            explorer.discard.click()
            explorer.deletion.yes.click()
        case "method":
            name, value = [("detector", "youn"), ("height", 1.6), ("distance", 20)][rng.integers(3)]
            getattr(explorer, name).value = value
        case button:
            getattr(editor, button).click()


SHEETS = {
    "plain": {},
    "distance": {"distance_m": 24, "cropped_distance_m": 12},
    "crop": {"start_s": 6, "end_s": 22, "methods": {"intensity_with_gravity": True}},
    "crop and distance": {"start_s": 6, "end_s": 22, "cropped_distance_m": 16},
    "measured": {"measured_speed_m_s": 1.1, "end_s": 25},
    "calibrated": {"second": {"measured_speed_m_s": 1.0}, "methods": {"detector": "zijlstra"}},
}


@pytest.mark.parametrize("seed, name", list(enumerate(SHEETS)))
def test_after_any_sequence_the_explorers_numbers_are_the_builds(start, seed, name):
    explorer, rng = start(**SHEETS[name]), np.random.default_rng(seed)
    assert_as_built(explorer)
    for _ in range(6):
        for _ in range(rng.integers(1, 6)):
            act(explorer, rng)
        save_and_compare(explorer)
    assert Explorer().gait.equals(explorer.gait)


def test_a_calibration_follows_a_correction_that_another_explorer_saves(start):
    explorer = start(second={"measured_speed_m_s": 1.0, "values": np.vstack([walk(80), walk(120)])})
    other = Explorer()
    other.trial.index = 1
    other.window.value, other.crop.value = (0, 16), True
    other.save.click()
    move(explorer, 5, 0.01)
    save_and_compare(explorer)


def test_an_edit_and_then_a_crop(start):
    move(explorer := start(), 15, 0.08)
    explorer.window.value, explorer.crop.value = (8, 18), True
    assert not explorer.is_preview and "once you save" in explorer.basis.text.value
    save_and_compare(explorer)


def test_swapping_in_a_window_swaps_the_whole_recording(start):
    before = (explorer := start()).gait
    explorer.window.value = 8, 18
    explorer.editor.swap.click()
    save_and_compare(explorer)
    assert listed(explorer.gait) == swapped(listed(before))
    asymmetry = before.step_asymmetry_signed_percent.item()
    assert explorer.gait.step_asymmetry_signed_percent.item() == pytest.approx(-asymmetry, rel=1e-3)


def test_removing_a_saved_crop_brings_all_contacts_back(start):
    count = (explorer := start()).gait.sizes["contact"]
    explorer.window.value, explorer.crop.value = (8, 18), True
    move(explorer, 5, 0.03)
    explorer.save.click()
    assert len(files(explorer)[0]["contacts"]) == count
    again = Explorer()
    again.crop.value = False
    assert again.gait.sizes["contact"] == count and not again.is_preview
    save_and_compare(again)


def test_an_impossible_time_is_refused(start):
    values = walk(100, 1.3, 0, 24).copy()
    values[100:220] = 0
    editor = (explorer := start(values=values)).editor
    outside_window_s = editor.contacts[-1][0]
    explorer.window.value = 8, 18
    before = editor.contacts
    refused = {200: "outside the recording", -1: "outside the recording", 1.5: "in a gap"}
    refused |= {before[6][0] + 0.01: "already", before[7][0]: "already", outside_window_s: "already"}
    for time_s, reason in refused.items():
        editor.contact.index = 5
        editor.time.value = time_s
        assert reason in editor.status.value and editor.contacts == before and not explorer.is_unsaved
        assert editor.time.value == round(before[5][0], 3)


def test_a_crop_that_the_build_would_refuse_is_not_saved(start):
    explorer = start(start_s=10)
    explorer.window.value, explorer.crop.value = (1, 9), True
    explorer.save.click()
    assert "share no time" in explorer.message.value and "Not saved" in explorer.saved.value
    assert not files(explorer) and explorer.gait is None and explorer.basis.text.value == ""


@pytest.mark.parametrize(
    "control, value, place",
    [("detector", "youn", "config/config.yaml"), ("height", 1.5, "height_m"), ("distance", 20, "distance_m")],
)
def test_a_method_is_a_preview_and_is_not_saved(start, control, value, place):
    explorer = start()
    for is_edited in False, True:
        getattr(explorer, control).value = value
        assert explorer.is_preview and place in explorer.basis.text.value
        if is_edited:
            explorer.editor.delete.click()
        save_and_compare(explorer)
        assert "is not saved" in explorer.saved.value and getattr(explorer, control).value != value
        assert len(files(explorer)) == is_edited


def test_undo_takes_back_a_crop_and_its_removal(start):
    explorer = start()
    explorer.window.value, explorer.crop.value = (8, 18), True
    explorer.window.value = 8, 20
    explorer.crop.value = False
    for window in (8, 20), (8, 18):
        explorer.editor.undo.click()
        assert explorer.crop.value and explorer.window.value == window
    explorer.editor.undo.click()
    assert not explorer.crop.value and not explorer.is_unsaved and explorer.editor.undo.disabled
    assert_as_built(explorer)


@pytest.mark.parametrize("meanwhile", ["saved", "changed", "removed"])
def test_a_second_explorer_does_not_overwrite_the_first(start, meanwhile):
    first = start()
    if meanwhile != "saved":
        move(first, 3, 0.03)
        first.save.click()
    second = Explorer()
    move(first, 10, 0.05)
    for button in [first.discard, first.deletion.yes] if meanwhile == "removed" else [first.save]:
        button.click()
    theirs = files(first)

    move(second, 20, 0.05)
    mine = second.corrected
    for buttons in [second.save], [second.discard, second.deletion.yes]:
        for button in buttons:
            button.click()
        assert f"was {meanwhile} elsewhere" in second.saved.value and second.is_preview
        assert files(first) == theirs and second.corrected == mine
    second.conflict.yes.click()
    assert_as_built(second)
    second.editor.undo.click()
    save_and_compare(second)
    assert second.corrected == mine


def test_restored_edits_do_not_overwrite_a_later_correction(start):
    move(start(), 3, 0.03)
    move(other := Explorer(), 10, 0.05)
    other.save.click()
    again = Explorer()
    again.restore.click()
    again.save.click()
    assert "elsewhere" in again.saved.value and again.is_unsaved


def test_edits_are_not_saved_for_a_recording_that_was_replaced(start):
    move(explorer := start(), 3, 0.03)
    write_table(explorer.project / DATA / "a.csv", walk(80))
    explorer.save.click()
    assert "has changed since it was opened" in explorer.saved.value and not files(explorer)


@pytest.mark.parametrize("keys, rows", [("<b>: 1", "A,a.csv,"), ("", "A,a.csv,<b>")])
def test_a_broken_study_is_reported_and_the_others_open(start, keys, rows):
    studies = start().project / "config/studies"
    (studies / "broken.yaml").write_text(f"folder: {DATA}\n{keys}")
    (studies / "broken.csv").write_text(f"participant,file,height_m\n{rows}\n")
    explorer = Explorer()
    assert "broken" in explorer.problems.value and "&lt;b&gt;" in explorer.problems.value
    assert explorer.study.options == ("example",)
    assert_as_built(explorer)


def test_the_sheets_crop_holds_in_any_window(start):
    explorer = start(start_s=6, end_s=22)
    assert explorer.window.value == (6, 22) and "from 6 to 22 s" in explorer.basis.text.value
    explorer.window.value = 0, 30
    assert_as_built(explorer)
    explorer.crop.value = True
    save_and_compare(explorer)
    explorer.window.value = 10, 15
    explorer.crop.value = False
    assert explorer.window.value == (6, 22) and not explorer.is_preview


def test_a_window_that_is_no_crop_is_a_preview_without_the_crops_distance(start, monkeypatch):
    monkeypatch.setattr(widget, "FIRST_WINDOW_S", 15)
    explorer = start(cropped_distance_m=12)
    assert explorer.is_preview and "covers 0 to 15 s" in explorer.basis.text.value
    assert explorer.gait.length_source.item() == "model"
    explorer.crop.value = True
    assert explorer.gait.length_source.item() == "distance" and explorer.distance.value == 12
    explorer.editor.undo.click()
    explorer.window.value = 5, 10
    explorer.basis.reset.click()
    assert_as_built(explorer)


def test_a_changed_sheet_and_an_excluded_trial_are_pointed_out(start):
    explorer = start()
    sheet(explorer.project).assign(exclude="<fell>").to_csv(SHEET, index=False)
    explorer.editor.delete.click()
    assert explorer.is_preview and "Run the cell again" in explorer.basis.text.value
    assert "excludes this trial: &lt;fell&gt;" in Explorer().basis.text.value
