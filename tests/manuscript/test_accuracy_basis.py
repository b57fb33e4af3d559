"""Tables of accuracy say what they rest on, and a peer's stored figures stand only beside the same walks."""

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT
from generated import measure, new_project, walk

from fitting.walks import REHABILITATION, STUDIES
from gaitlib.compat.tables import study_agreement_table
from gaitlib.gait.fitted.model import HELD_OUT
from gaitlib.manuscript.tables import accuracy, basis, peers
from gaitlib.study.config import Study, load_study_config
from gaitlib.study.inputs.adapters import files
from gaitlib.study.results.stored import StudyResults

FITTED, DERIVED = "were fitted to the people of", "derived by gaitlib's own algorithm"
SPEEDS = {"p0": 0.5, "p1": 0.8, "p2": 0.9, "p3": 1.1, "p4": 1.4, "p5": 1.5}


@pytest.fixture(scope="module")
def measured(tmp_path_factory):
    """Six people on two days, with a contact reference and the feet's speed for the first."""
    folder, load = tmp_path_factory.mktemp("project"), files.load
    rows = [
        {
            "participant": person,
            "group": "all",
            "visit": visit,
            "file": f"{person}{visit}.csv",
            "height_m": 1.7,
        }
        | {"values": walk(90 + 5 * number + day), "reference_file": "" if day else "contacts.csv"}
        for number, person in enumerate(SPEEDS)
        for day, visit in enumerate("ab")
    ]
    new_project(folder, rows, visits=["a", "b"], retest=["a", "b"])
    contacts = pd.DataFrame({"time_s": np.arange(4, 10, 0.6), "side": ["left", "right"] * 5})
    contacts.to_csv(folder / "data/example/contacts.csv", index=False)

    def with_feet(study, trial):
        inputs = load(study, trial)
        inputs.whole_walk = {"speed_m_s": SPEEDS[trial.participant]} if trial.visit == "a" else {}
        return inputs

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(files, "load", with_feet)
        return measure(folder)


def posing_as(results, study):
    other = StudyResults(results.path)
    other.study = study
    return other


def test_the_list_of_fitted_data_sets_is_that_of_the_fit():
    listed = pd.read_csv(basis.DATA_SETS, index_col="data").adapter
    assert {*pd.read_csv(HELD_OUT).data, REHABILITATION} <= set(listed.index)
    studies = [load_study_config(ROOT, path.stem) for path in ROOT.glob("config/studies/*.yaml")]
    fitted = {study.name for study in studies if basis.is_fitted_to(study)}
    assert fitted == {*STUDIES, "felius2024", "felius2024_rehabilitation"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("study", "said"),
    [
        (load_study_config(ROOT, "ensink2024"), {FITTED, DERIVED}),
        (load_study_config(ROOT, "felius2024").model_copy(update={"name": "renamed"}), {FITTED, DERIVED}),
        (load_study_config(ROOT, "tripod"), {FITTED}),
        (Study(name="ensink2024"), set()),
        (Study(name="tripod", downloads="own.csv"), set()),
        (Study(name="mobilised", adapter="mobilised"), set()),
        (load_study_config(ROOT, "simulated_yang").model_copy(update={"name": "voisard2023"}), set()),
    ],
)
def test_each_table_says_what_it_rests_on_whatever_the_study_is_called(measured, study, said):
    results = posing_as(measured, study)
    across = accuracy.headline_table, accuracy.detectors_table, accuracy.margins_table
    for table in study_agreement_table(results), *(make([results]) for make in across):
        assert {words for words in (FITTED, DERIVED) if words in table.note} == said, table.caption
        assert (basis.LEFT_OUT in table.note) == (FITTED in said)


def test_the_left_out_tables_pass_over_figures_that_they_do_not_know(tmp_path, monkeypatch):
    figures = {"speed_error": 0.08, "speed_margin_coverage": 0.9, "new_figure": 7, "new_margin_coverage": 1}
    figures |= {
        "speed_change_error": 0.05,
        "speed_change_margin_median": 0.12,
        "speed_change_margin_coverage": 0.9,
    }
    about = {"sensors": "accelerometer", "data": REHABILITATION, "participants": 3, "n": 4}
    table = pd.DataFrame([about | {"figure": name, "value": value} for name, value in figures.items()])
    table.to_csv(tmp_path / "held_out.csv")
    for module in accuracy, basis:
        monkeypatch.setattr(module, "HELD_OUT", tmp_path / "held_out.csv")
    (row,) = accuracy.margins_table([]).cells.to_numpy().tolist()
    assert [row[0], *row[3:]] == ["Change of speed (m/s)", "3 / 4", "0.050", "0.12", "90"]
    left_out = basis.left_out_table()
    assert left_out.cells["Speed error (m/s)"].tolist() == ["0.080"] and DERIVED in left_out.note


@pytest.mark.slow
def test_a_peer_s_stored_figures_stand_beside_fresh_ones_of_the_same_walks(measured, tmp_path, monkeypatch):
    assert peers.peer_agreement_table(measured) is None and peers.peer_reliability_table(measured) is None
    trials = measured["trials"].set_index("trial")
    theirs = trials.participant.map(SPEEDS) + np.where(trials.visit == "a", 0.1, 0.3)
    stored = peers.speed_figures(measured, "peer 1.0", theirs)
    stored.assign(recordings=peers.recordings_digest(measured), made="How.").to_csv(tmp_path / "peers.csv")
    monkeypatch.setattr(peers, "PEER_FIGURES", tmp_path / "peers.csv")
    tables = peers.peer_agreement_table(measured), peers.peer_reliability_table(measured)
    found = pd.concat(table.numbers for table in tables).set_index(["method", "figure"]).value
    sem = 0.2 / np.sqrt(2)  # the SD of two values that lie 0.2 apart
    assert found["peer 1.0"][["error", "bias", "sem", "mdc"]].tolist() == pytest.approx(
        [0.1, 0.1, sem, 1.96 * np.sqrt(2) * sem]
    )
    first = trials[trials.visit == "a"]
    bias = (first.speed_from_height_m_s - first.participant.map(SPEEDS)).mean()
    assert found[peers.OWN, "bias"] == pytest.approx(bias) and "How." in tables[0].note


def test_no_figure_of_gaitlib_s_is_stored_among_the_peers():
    methods = pd.read_csv(peers.PEER_FIGURES).method
    assert len(methods) and methods.str.match(r"mobgap \d").all()
