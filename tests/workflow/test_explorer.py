"""The explorer, driven as its front end drives it. `test_workflow.py` opens it in JupyterLab."""

import io
import json
import shutil
import sys

import numpy as np
import pandas as pd
import pytest
import yaml
from conftest import ROOT, simulated
from generated import DATA, SHEET, STUDY, gappy, measure, new_project, sheet, walk
from matplotlib.image import imread

from gaitlib.manuscript.figures.explorer import _extremes
from gaitlib.manuscript.report.html import render
from gaitlib.manuscript.tables.latex import to_latex
from gaitlib.manuscript.tables.study import metrics_table
from gaitlib.study.config import CONFIG, read_yaml
from gaitlib.study.results.attention import TREMBLING
from gaitlib.study.results.stored import StudyResults
from gaitlib.study.sheet.corrections import Correction, save_correction
from gaitlib.workflow.explorer.looks import relevant_span
from gaitlib.workflow.explorer.widget import Explorer

pytestmark = pytest.mark.slow

ODD = '=1+1 <b>50% & [["a"], ["b"]]'


@pytest.fixture
def project(tmp_path, monkeypatch):
    rows = [
        {"participant": "A", "file": "a.csv", "values": walk(seconds=50)},
        {"participant": "B", "file": "b.csv", "values": walk(90)},
    ]
    monkeypatch.chdir(new_project(tmp_path, rows))
    return tmp_path


@pytest.fixture
def explorer(project):
    return Explorer()


def send(picture, **message):
    picture._handle_custom_msg(message, [])


def click(picture, time_s, adds=False):
    """On a plot of 800 pixels."""
    send(picture, time_s=time_s, pixel_s=(picture.axis["end_s"] - picture.axis["start_s"]) / 800, adds=adds)


def times(explorer):
    return explorer.gait.contact_time.values.round(3).tolist()


def is_asking(explorer):
    return explorer.question.layout.display is None


def stored(project):
    return [json.loads(path.read_text()) for path in project.glob("config/studies/*.corrections/*")]


def has_green(picture):
    red, green, blue = imread(io.BytesIO(picture.value))[..., :3].T
    return bool(((red < 0.1) & (green > 0.55) & (blue < 0.5)).any())


def test_the_plot_shows_the_whole_window(explorer):
    explorer.window.value = 10, 45
    axis = explorer.picture.axis
    assert (axis["start_s"], axis["end_s"]) == (10, 45)
    image = imread(io.BytesIO(explorer.picture.value))
    is_marker = np.ptp(image[round(axis["top"] * len(image)) :, :, :3], axis=2) > 0.5
    shares = np.flatnonzero(is_marker.any(axis=0))[[0, -1]] / image.shape[1]
    drawn_s = np.interp(shares, [axis["left"], axis["right"]], [10, 45])
    true_s = simulated(seconds=50)[1].contact_s
    assert drawn_s == pytest.approx(true_s[(true_s > 10) & (true_s < 45)][[0, -1]], abs=0.7)


def test_a_long_signal_is_thinned_but_keeps_its_peaks():
    values = np.zeros(1_000_003)
    values[[123_457, -1]] = 5, -3
    assert {123_457, 1_000_002} <= set(drawn := _extremes(values)) and len(drawn) <= 4000


def test_a_click_picks_and_the_next_moves(explorer):
    explorer.window.value = 10, 20
    before = times(explorer)
    assert not has_green(explorer.picture)
    click(explorer.picture, before[8] + 0.03)
    assert explorer.editor.contact.index == 8 and times(explorer) == before and not explorer.is_unsaved
    assert has_green(explorer.picture) and has_green(explorer.close_up)

    click(explorer.close_up, before[8] + 0.1)
    assert times(explorer) == pytest.approx([*before[:8], before[8] + 0.1, *before[9:]], abs=0.0011)
    assert "Not saved" in explorer.saved.value and not has_green(explorer.picture)
    click(explorer.close_up, before[8] + 0.25)  # it has been let go
    assert times(explorer)[8] == pytest.approx(before[8] + 0.1, abs=0.0011)

    send(explorer.picture, key="undo")
    assert times(explorer) == before and explorer.saved.value == "" and explorer.editor.undo.disabled


def test_no_click_moves_a_contact_by_accident(explorer):
    before, editor = times(explorer), explorer.editor
    editor.contact.index = 20
    click(explorer.picture, before[20] + 0.1)
    assert "too coarse" in editor.status.value
    click(explorer.close_up, before[21] + 0.25)
    assert "neighbour" in editor.status.value

    span = explorer.close_up.axis["start_s"]
    click(explorer.close_up, before[22])
    assert editor.contact.index == 22 and explorer.close_up.axis["start_s"] == span
    send(explorer.close_up, key="cancel")
    click(explorer.close_up, before[22] + 0.2)
    assert times(explorer) == before and not explorer.is_unsaved


def test_a_click_away_from_the_contacts_brings_that_time_into_the_close_up(explorer):
    explorer.editor.contact.index = 40
    explorer.editor.cancel.click()
    click(explorer.picture, 1)  # standing
    assert (explorer.close_up.axis["start_s"], explorer.close_up.axis["end_s"]) == (0, 4)
    assert explorer.editor.contact.index == 0 and not has_green(explorer.close_up)


def test_a_typed_time_past_a_neighbour_is_pointed_out(explorer):
    explorer.editor.contact.index = 20
    explorer.editor.time.value += 0.1
    assert "neighbour" not in explorer.editor.status.value
    explorer.editor.time.value += 0.7
    assert "neighbour" in explorer.editor.status.value


def test_a_click_adds_a_missing_contact_on_its_side(explorer):
    explorer.editor.contact.index = 20
    before, sides = times(explorer), explorer.gait.contact_side.values.tolist()
    explorer.editor.delete.click()
    click(explorer.close_up, before[19] + 0.01, adds=True)
    assert len(times(explorer)) == len(before) - 1
    click(explorer.close_up, before[20], adds=True)
    assert times(explorer) == before and explorer.gait.contact_side.values.tolist() == sides


def test_a_window_without_walking_is_drawn_too(explorer):
    explorer.window.value = 0, 2
    assert "no walking" in explorer.message.value and explorer.tables.value == ""
    assert explorer.picture.layout.display is None and explorer.picture.axis["end_s"] == 2
    for time_s in 0.5, 1.2:
        click(explorer.picture, time_s, adds=True)
    assert [time for time, _ in explorer.editor.contacts] == [0.5, 1.2]
    explorer.window.value = 5, 5
    assert explorer.picture.layout.display == "none" and explorer.gait is None


def test_without_anywidget_the_controls_work(project, monkeypatch):
    monkeypatch.setitem(sys.modules, "anywidget", None)
    monkeypatch.delitem(sys.modules, "gaitlib.workflow.explorer.clickable", raising=False)
    explorer = Explorer()
    assert "pip install anywidget" in explorer.plots.help.value
    assert bytes(explorer.picture.value).startswith(b"\x89PNG")
    count = len(times(explorer))
    explorer.editor.delete.click()
    explorer.save.click()
    assert len(stored(project)[0]["contacts"]) == count - 1


def test_every_way_out_asks_and_the_method_keeps_the_edits(project):
    shutil.copy(project / SHEET, project / "config/studies/other.csv")
    (project / "config/studies/other.yaml").write_text(f"folder: {DATA}")
    explorer = Explorer()
    explorer.editor.delete.click()
    edited = times(explorer)
    ways = {"trial": "B #1", "study": "other", "file": f"{DATA}/b.csv", "rate": 50, "sensor": "back"}
    for name, value in ways.items():
        old, getattr(explorer, name).value = getattr(explorer, name).value, value
        assert is_asking(explorer) and getattr(explorer, name).value == old
        explorer.question.stay.click()
        assert not is_asking(explorer) and times(explorer) == edited
    explorer.detector.value, explorer.height.value = "zijlstra", 1.8
    assert not is_asking(explorer) and times(explorer) == edited and not stored(project)


@pytest.mark.parametrize("answer, files", [("save", ["A #1"]), ("discard", [])])
def test_an_answer_leads_on(explorer, project, answer, files):
    explorer.editor.delete.click()
    explorer.trial.value = "B #1"
    getattr(explorer.question, answer).click()
    assert explorer.trial.value == "B #1" and explorer.gait.cadence.item() == pytest.approx(90, rel=0.03)
    assert [own["trial"] for own in stored(project)] == files
    assert not is_asking(explorer) and not explorer.is_unsaved and explorer.editor.undo.disabled


def test_a_crop_and_a_reason_are_edits_but_a_window_is_not(explorer):
    explorer.window.value = 5, 20
    assert not explorer.is_unsaved
    for control, value, empty in (explorer.crop, True, False), (explorer.reason, "why", ""):
        control.value = value
        assert "Not saved" in explorer.saved.value
        control.value = empty
        assert explorer.saved.value == ""


def test_edits_that_cannot_be_saved_stay(explorer, project):
    (project / "config/studies/example.corrections").write_text("a file in the folder's place")
    explorer.editor.delete.click()
    explorer.trial.value = "B #1"
    explorer.question.save.click()
    assert explorer.trial.value == "A #1" and explorer.is_unsaved and "Not saved: " in explorer.saved.value


def test_edits_of_a_file_are_guarded_too(explorer):
    explorer.file.value = f"{DATA}/b.csv"
    explorer.editor.delete.click()
    explorer.trial.value = "A #1"
    assert is_asking(explorer) and explorer.question.save.disabled and explorer.trial.value is None
    explorer.question.discard.click()
    assert explorer.file.value == "" and explorer.message.value.startswith("A #1")


def test_running_the_cell_again_offers_the_edits(explorer):
    explorer.trial.value = "B #1"
    explorer.editor.delete.click()
    explorer.reason.value = "a stumble"
    again = Explorer()
    assert "B #1" in again.restore.description and not again.is_unsaved
    again.restore.click()
    assert (again.trial.value, again.reason.value, times(again)) == ("B #1", "a stumble", times(explorer))
    again.save.click()
    assert Explorer().restore.layout.display == "none"


def test_the_offer_outlasts_a_later_explorer_and_keeps_the_view(explorer):
    explorer.height.value = 1.8
    explorer.editor.delete.click()
    between = Explorer()
    for reason in "x", "":
        between.reason.value = reason
    last = Explorer()
    last.restore.click()
    assert (last.height.value, times(last)) == (1.8, times(explorer))


def test_nothing_can_be_edited_under_an_error(explorer):
    before = times(explorer)
    explorer.height.value = 172
    explorer.editor.delete.click()
    assert "impossible" in explorer.message.value and not explorer.is_unsaved
    explorer.height.value = 1.72
    assert times(explorer) == before


def test_discarded_corrections_come_back_by_undo(explorer, project):
    explorer.window.value, explorer.crop.value, explorer.reason.value = (5, 20), True, "a turn"
    explorer.editor.delete.click()
    explorer.save.click()
    saved = stored(project)
    explorer.discard.click()
    explorer.deletion.yes.click()
    assert not stored(project) and explorer.reason.value == ""
    explorer.editor.undo.click()
    explorer.save.click()
    assert stored(project) == saved


def test_a_reason_reaches_the_build_as_text(explorer, project):
    explorer.editor.delete.click()
    explorer.reason.value = ODD
    explorer.save.click()
    explorer.trial.value = "B #1"
    assert explorer.reason.value == ""
    explorer.window.value, explorer.crop.value, explorer.reason.value = (1, 13), True, "only a crop"
    explorer.save.click()
    assert stored(project) and Explorer().reason.value == ODD

    table = metrics_table(measure(project))
    written = pd.read_csv(project / "results/studies/example/trials.csv")
    assert written.correction_reason.tolist() == [f"'{ODD}", "only a crop"]
    assert f"Corrected by hand: A #1 ({ODD}), B #1 (only a crop)." in table.note
    assert "&lt;b&gt;50% &amp;" in render("table.html", table=table.as_dict())
    assert r"\textless{}b\textgreater{}50\% \&" in to_latex(table, "metrics", 174)


def test_a_stored_reason_is_one_line_and_so_is_each_contact(tmp_path):
    contacts = [(1, "left"), (2, "right")]
    own = Correction(trial="A", file_sha256="0", contacts=contacts, reason=" two\r\nlines\x00\x0b é ")
    save_correction(path := tmp_path / "a.json", own)
    assert json.loads(path.read_bytes())["reason"] == "two lines é"
    assert path.read_text(encoding="utf-8").splitlines()[1] == '[1.0, "left"],'


def test_a_released_correction_and_study_have_no_reason(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "tests/released/0.2", tmp_path / "project"))
    CONFIG.write_text(yaml.safe_dump(read_yaml(CONFIG) | {"studies": ["example"]}))
    explorer = Explorer()
    assert 6.909 in times(explorer) and explorer.window.value == (1, 13)
    assert explorer.reason.value == "" and not explorer.is_unsaved
    results = StudyResults(ROOT / "tests/released/0.2/study/results.nc")
    assert results["trials"].correction_reason.tolist() == [""] * 3
    assert "Corrected by hand: 001 pre #1." in metrics_table(results).note


def test_stepping_through_the_things_to_look_at(tmp_path, monkeypatch):
    standing = np.random.default_rng(0).normal([0, 0, 9.81], 0.02, (3000, 3))
    values = {"A": walk(), "B": walk(90), "C": walk(90), "<D>": walk()[:10], "E": walk(120)}
    values["F"] = np.vstack([standing, gappy(walk(100)), standing])
    rows = [
        {"participant": name, "file": f"{i}.csv", "values": values[name]} for i, name in enumerate(values)
    ]
    monkeypatch.chdir(new_project(tmp_path, rows))
    explorer = Explorer()
    looks = explorer.looks
    assert "Build the study" in looks.place.value
    measure(tmp_path)

    looks.next.click()
    assert "1 of 3" in looks.place.value and "same samples" in looks.text.value and looks.previous.disabled
    assert explorer.trial.value == "B #1"
    looks.trials.children[1].click()
    assert explorer.trial.value == "C #1" and "1 of 3" in looks.place.value

    explorer.editor.delete.click()
    looks.next.click()
    assert is_asking(explorer) and "1 of 3" in looks.place.value
    explorer.question.discard.click()
    assert "2 of 3" in looks.place.value and "&lt;D&gt;" in looks.text.value
    assert "too short" in explorer.message.value

    looks.next.click()
    assert explorer.trial.value == "F #1" and "Untrusted" in looks.text.value and looks.next.disabled
    start_s, end_s = explorer.window.value  # it walks for 10 s, from about 33 s
    assert 27 < start_s < 34 and 42 < end_s < 49 and not explorer.is_unsaved
    assert explorer.close_up.axis["start_s"] < explorer.editor.picked_s < explorer.close_up.axis["end_s"]

    sheet(tmp_path).assign(start_s=[""] * 5 + [10]).drop(3).to_csv(SHEET, index=False)
    explorer = Explorer()
    for _ in range(2):
        explorer.looks.next.click()
    assert "not at hand" in explorer.looks.text.value
    explorer.looks.next.click()
    assert explorer.window.value[0] == 10 and not explorer.is_unsaved


def test_trembling_opens_at_the_longest_freeze():
    class Results:
        def of_trial(self, name, trial):
            rows = [("found", 20, 22), ("found", 50, 58), ("label", 70, 99)]
            return pd.DataFrame(rows, columns=["source", "start_s", "end_s"])

    assert relevant_span(Results(), TREMBLING, "A #1") == (40, 68)


def test_a_moved_contact_keeps_its_foot_and_the_windows_feet_are_the_whole_recordings(explorer):
    whole = explorer.editor.contacts
    explorer.window.value = 18, 23
    assert explorer.editor.contacts == [contact for contact in whole if 18 <= contact[0] < 23]
    explorer.editor.contact.index = 4
    explorer.editor.time.value += 0.02
    assert explorer.is_unsaved and [side for _, side in explorer.corrected] == [side for _, side in whole]


def test_a_saved_correction_is_deleted_only_after_a_yes(explorer, project):
    explorer.editor.delete.click()
    explorer.save.click()
    saved, question = stored(project), explorer.deletion
    explorer.discard.click()
    assert stored(project) == saved and question.layout.display is None
    question.no.click()
    question.yes.click()  # hidden by now
    assert stored(project) == saved and question.layout.display == "none"

    explorer.discard.click()
    explorer.trial.value = "B #1"  # the question was about A
    explorer.reason.value = "a stumble"
    explorer.save.click()
    question.yes.click()
    assert len(stored(project)) == 2 and question.layout.display == "none"


def test_edits_that_were_never_saved_are_discarded_at_once(explorer):
    before = times(explorer)
    explorer.editor.delete.click()
    explorer.discard.click()
    assert times(explorer) == before and explorer.deletion.layout.display == "none"


def test_a_correction_may_lie_outside_the_project(project, tmp_path_factory):
    outside = tmp_path_factory.mktemp("outside")
    (project / STUDY).write_text(f"sheet: {shutil.copy(project / SHEET, outside)}")
    explorer = Explorer()
    explorer.editor.delete.click()
    explorer.save.click()
    assert len(list(outside.rglob("*.json"))) == 1
    explorer.discard.click()
    explorer.deletion.yes.click()
    assert not list(outside.rglob("*.json"))
