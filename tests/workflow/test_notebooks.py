"""What the notebooks show and say of a study."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import simulated
from generated import measure, new_project, run_notebooks

import gaitlib
from gaitlib.arrays import GRAVITY
from gaitlib.gait import label
from gaitlib.manuscript.papers import claims
from gaitlib.manuscript.report.methods.recordings import about_recordings
from gaitlib.manuscript.report.project import SCORECARD, write_report
from gaitlib.study.config import Study
from gaitlib.study.sheet.trial import Trial
from gaitlib.workflow import Explorer
from gaitlib.workflow.notebooks.features import features


class Shown(Exception):
    """Stops a notebook at its first plot."""


@pytest.fixture(scope="module", params=[False, True])
def with_a_freeze(request, tmp_path_factory):
    """A measured project, its results, and whether its study asks for freezes."""
    trembling = [0, 0, GRAVITY] + np.sin(2 * np.pi * 6 * np.arange(600) / 100)[:, None]
    values = np.vstack([simulated(seconds=30)[0][600:1500], trembling])
    rows = [{"participant": "A", "file": "a.csv", "values": values}]
    project = new_project(tmp_path_factory.mktemp("freeze"), rows, freezing=request.param)
    return project, measure(project), request.param


@pytest.mark.slow
@pytest.mark.parametrize("notebook", ["agreement", "gaitrite", "reliability"])
def test_the_example_shows_a_freeze_only_to_a_study_that_asks(with_a_freeze, monkeypatch, notebook):
    project, results, asks_for_freezes = with_a_freeze
    assert results["trials"].freeze_count.item() == 1

    def show(page, figure, *sources):
        raise Shown(*figure.axes[0].get_legend_handles_labels()[1])

    monkeypatch.setattr(gaitlib.Page, "show", show)
    with pytest.raises(Shown) as labels:
        run_notebooks(project, notebook)
    assert ("Freeze (experimental)" in labels.value.args) == asks_for_freezes


@pytest.mark.slow
@pytest.mark.parametrize("rate_hz, said", [(51.2, "51.2"), (999.7, "1000")])
def test_the_methods_give_the_rate_in_plain_digits(tmp_path, rate_hz, said):
    results = measure(
        new_project(tmp_path, [{"participant": "A", "file": "a.csv", "values": simulated()[0]}])
    )
    results["trials"]["rate_hz"] = rate_hz
    assert f"of 1 participant, at {said} Hz." in " ".join(about_recordings(results))


@pytest.mark.parametrize(("condition", "is_pace"), [("fasted", False), ("breakfast", False), ("fast", True)])
def test_a_meal_brings_in_no_analysis_across_speeds(condition, is_pace):
    trials = [Trial(participant="1", condition=name) for name in ("usual", condition)]
    assert ("speeds" in features(Study(name="meals"), trials)) == is_pace


@pytest.mark.slow
def test_a_claim_about_one_study_reaches_the_scorecard_and_the_report(tmp_path, monkeypatch):
    results = measure(
        new_project(tmp_path, [{"participant": "A", "file": "a.csv", "values": simulated()[0]}])
    )
    monkeypatch.chdir(tmp_path)
    page = gaitlib.Page("mine", ["example"], out_dir="out")
    assert page.question.per_study
    page.claims([claims.bound("Brisk walkers", gaitlib.load_study(results).cadence, page.study, least=80)])
    listing = Path(page.question.listing("example"))
    listing.parent.mkdir(parents=True)
    Path("out/notebooks/mine.json").rename(listing)

    write_report(Path("results/report/index.html"), [results], {}, [listing])
    rows = pd.read_csv(SCORECARD)[["Source", "Claim", "Verdict"]]
    assert rows.to_numpy().tolist() == [["example/mine", "Brisk walkers", "too little data"]]
    for name in "index", "study-example":
        assert "Brisk walkers" in Path(f"results/report/{name}.html").read_text()


@pytest.mark.parametrize(
    ("name", "remedy"),
    [
        ("nonsense", "Choose from"),
        ("cadense", "mean 'cadence'"),
        ("harmonic_ratio_X", "mean 'harmonic_ratio_"),
    ],
)
def test_an_unknown_metric_has_no_label(name, remedy):
    with pytest.raises(gaitlib.InputError, match=f"{name}.*{remedy}"):
        label(name)


@pytest.mark.slow
def test_the_contacts_beside_a_reference_are_not_the_corrected_ones(tmp_path, monkeypatch):
    rows = [{"participant": "A", "file": "a.csv", "values": simulated(seconds=15)[0]}]
    monkeypatch.chdir(project := new_project(tmp_path, rows))
    explorer = Explorer()
    explorer.editor.contact.index = 9
    detected_s = explorer.editor.time.value
    explorer.editor.time.value += 0.08
    explorer.save.click()
    measure(project)
    example = gaitlib.Page("agreement", ["example"]).walk("A #1")
    for contacts, moved_s in (example.found("stride_first"), 0.08), (example.detected(), 0):
        nearest_s = np.abs(contacts.contact_time - detected_s).min()
        assert nearest_s == pytest.approx(moved_s, abs=0.01)
