"""Notes, marks and the glossary follow from a table's facts, whatever the user's own words are."""

import inspect
import json
import re
import shutil

import h5py
import pandas as pd
import pytest
import yaml
from conftest import ROOT
from generated import measure, new_project, plan_of, run_notebooks, shown, walk
from hypothesis import given
from hypothesis import strategies as st

import gaitlib
from gaitlib.manuscript import tables
from gaitlib.manuscript.tables.spreadsheet import as_text
from gaitlib.manuscript.tables.table import Table
from gaitlib.reading.options import READING, flag
from gaitlib.study.config import CONFIG, Study, read_yaml
from gaitlib.study.results import accounting, attention
from gaitlib.study.results.stored import StudyResults
from gaitlib.workflow.commands.cli import parser
from gaitlib.workflow.notebooks.discovery import find_question

STOPWATCH = "Stopwatch speed (m/s)"


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    rows = [
        {"participant": f"F{i + 1}", "group": "CI" if i % 2 else "control", "file": f"{i}.csv"}
        | {
            "values": walk(100 + i, seed=i),
            STOPWATCH: 1 + i / 10,
            "speed_timed_m_s": 1 + i % 3,
            "z": -2.1 + i,
        }
        | {"stride_length_m": 9 + i, "origin": "unpublished", "exclude": "" if i else "tripped"}
        for i in range(12)
    ]
    keys = {
        "assumed_height_m": 1.7,
        "scores": [STOPWATCH, "stride_length_m"],
        "outcomes": ["speed_m_s", "stance_percent"],
    }
    measure(project := new_project(tmp_path_factory.mktemp("facts"), rows, **keys))
    return project


@pytest.fixture(scope="module")
def files(project):
    return run_notebooks(project, "outcomes", "metrics")


@pytest.fixture
def page(project, tmp_path, monkeypatch):
    monkeypatch.chdir(project)
    return gaitlib.Page("mine", ["example"], out_dir=str(tmp_path))


def items(page):
    return json.loads((page.out_dir / "notebooks/mine.json").read_text())["items"]


@pytest.mark.slow
def test_only_our_speeds_are_marked_as_from_an_assumed_height(files, page):
    found = shown(files, "outcomes")
    assert "assumed" not in json.dumps(found["participants"]) and STOPWATCH in str(found["participants"])
    assert {row[0] for row in found["scores"]["rows"]} == {STOPWATCH, "Stride length m", ""}
    assert {row[1] for row in found["scores"]["rows"]} == {
        "Speed (m/s), assumed height",
        "Stance share of the gait cycle (%)",
    }
    figures = [
        item for item in json.loads(files["notebooks/outcomes.json"])["items"] if item["kind"] == "figure"
    ]
    assert {item["name"] for item in figures if "is assumed" in item["caption"]} == {"groups", "scores"}

    own = pd.DataFrame({STOPWATCH: [1.1], "speed_timed_m_s": [1.2], "speed_m_s": [1.0]})
    page.table("undeclared", own)
    page.table("declared", own, metrics=[])
    undeclared, declared = items(page)
    assert undeclared["columns"] == [STOPWATCH, "speed_timed_m_s", "speed_m_s, assumed height"]
    assert "1.7 m is assumed" in undeclared["note"] and "assumed" not in json.dumps(declared)


@pytest.mark.slow
def test_a_table_that_the_user_lays_out_keeps_the_note_on_the_height(page):
    ours = tables.metrics_table(page.study)
    page.table("rows", Table.of("Mine.", [{"Data": f"{page.study.label}, all", "speed_m_s": "1.1"}]))
    page.table("cut", Table(ours.caption, ours.cells.head(12)))
    assert all("assumed height" in str(item) and "1.7 m is assumed" in item["note"] for item in items(page))
    assert items(page)[0]["rows"] == [["example, all", "1.1"]]


@pytest.mark.slow
def test_a_column_named_like_an_older_metric_does_not_hide_it(tmp_path):
    rows = [{"participant": "a", "file": "a.csv", "values": walk(), "cadence": 1}]
    results = measure(new_project(tmp_path, rows, outcomes=["cadence"]))
    assert accounting.outcomes(results) == ["cadence"] and results["trials"].sheet_cadence[0] == "1"


@pytest.mark.slow
def test_a_study_stored_with_sentences_alone_has_the_same_findings_and_reasons(tmp_path):
    """As 0.3 stored it: without the tables of reasons and mountings, and without stride length."""
    walks = (
        {"height_m": 1.7},
        {"values": walk(seed=1) * [-1, -1, 1]},
        {"measured_speed_m_s": 2.9},
        {"distance_m": 500},
    )
    rows = [
        {"participant": "ab"[i // 2], "repeat": i, "file": f"{i}.csv", "values": walk(seed=i)} | own
        for i, own in enumerate(walks)
    ]
    rows.append(
        {"participant": "c", "repeat": 1, "file": "c.csv", "values": walk(seconds=4), "height_m": 1.7}
    )
    now = measure(new_project(tmp_path, rows, outcomes=["stride_length_m"]))
    with h5py.File(path := shutil.copy(now.path, tmp_path / "old.nc"), "a") as file:
        file.attrs["tables"] = json.dumps(
            sorted(set(json.loads(file.attrs["tables"])) - {"reasons", "mountings"})
        )
        del file["tables/trials/stride_length_m"]
    then = StudyResults(path)
    assert {attention.SPEED, attention.MOUNTING} <= {finding.kind for finding in attention.findings(now)}
    assert attention.findings(then) == attention.findings(now)
    assert then.warnings("distance_unused") == now.warnings("distance_unused") != {}
    pd.testing.assert_frame_equal(accounting.all_dropped(then), accounting.all_dropped(now))
    pd.testing.assert_series_equal(then["trials"].stride_length_m, now["trials"].stride_length_m)


@pytest.mark.slow
def test_the_users_own_figure_keeps_its_labels(page):
    for name, metrics in ("undeclared", None), ("declared", []):
        figure, (axes,) = page.panels()
        axes.set(ylabel=STOPWATCH, title="Published by us")
        page.figure(name, figure, "Mine.", metrics=metrics)
        assert axes.get_ylabel() == STOPWATCH
    undeclared, declared = (item["caption"] for item in items(page))
    assert "1.7 m is assumed" in undeclared and declared == "Mine. Data: measured, example."


@pytest.mark.slow
def test_names_are_not_taken_for_statistics_or_a_source(files, page):
    found = shown(files, "outcomes") | shown(files, "metrics")
    assert "F1 #1" in found["metrics"]["note"] and "CI" in found["metrics"]["columns"]
    assert not any("harmonic mean" in table["note"] for table in found.values())
    assert {name for name, table in found.items() if "CI, confidence" in table["note"]} == {
        "groups",
        "scores",
    }
    assert "unpublished" in str(found["participants"]["rows"])
    assert all(table["caption"].endswith(" Data: measured, example.") for table in found.values())
    assert b"confidence interval" not in files["figures/groups.txt"]
    page.table("mine", pd.DataFrame({"origin": ["unpublished"]}), "Mine.")
    page.table("beside", pd.DataFrame({"origin": ["Yang"]}), "Theirs.", published=True)
    assert [item["caption"] for item in items(page)] == [
        "Mine. Data: measured, example.",
        "Theirs. Data: published; measured, example.",
    ]


@pytest.mark.slow
def test_a_table_knows_its_metrics_trials_and_abbreviations(page):
    table = tables.metrics_table(page.study)
    assert {"cadence", "speed_m_s", "stance_percent"} <= set(
        table.metrics
    ) and "swing_percent" not in table.metrics
    assert set(table.terms) == {"SD", "AP", "VT"}
    assert sorted(table.trials(page.study)) == sorted(f"F{i} #1" for i in range(2, 13))


@pytest.mark.slow
def test_the_sheets_own_columns_are_written_as_they_are(project):
    """One of them has the name of a metric that is newer than the sheet may be."""
    trials = pd.read_csv(project / "results/studies/example/trials.csv")
    assert trials.z[0] == -2.1 and trials.stride_length_m.tolist() == list(range(9, 21))
    assert gaitlib.load_study(project / "results/studies/example/results.nc").stride_length_m.min() == 9
    assert pd.read_csv(project / "results/studies/example/bouts.csv").stride_length_m.max() < 2
    assert any("'stride_length_m' keeps its name" in warning for warning in plan_of(project).warnings)


@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from(["{}", "{:+.2f}", "{:e}"]))
def test_a_number_is_no_formula_unless_more_follows(number, layout):
    text = layout.format(number)
    assert as_text(text) == text and as_text(text.replace(".", ",")) == text.replace(".", ",")
    assert as_text(f"-{text}+A1") == f"'-{text}+A1" and as_text(f"={text}") == f"'={text}"


@pytest.mark.slow
def test_a_tables_name_may_hold_a_dot(page, tmp_path):
    for cutoff in 0.5, 0.8:
        page.table(f"cutoff_{cutoff}", pd.DataFrame({"cutoff": [cutoff]}), metrics=[])
    assert [pd.read_csv(tmp_path / f"tables/cutoff_{cutoff}.csv").cutoff[0] for cutoff in (0.5, 0.8)] == [
        0.5,
        0.8,
    ]
    assert len(list(tmp_path.glob("tables/cutoff_0.[58].*"))) == 6
    (tmp_path / "notebooks/dots.ipynb").write_text(
        (ROOT / "gaitlib/workflow/commands/template.ipynb").read_text().replace("NAME", "cutoff_0.5")
    )
    assert find_question(tmp_path, "dots").tables == ["cutoff_0.5"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "notebooks", [ROOT / "notebooks", ROOT / "tests/released/0.3/notebooks"], ids=["now", "0.3"]
)
@pytest.mark.parametrize("parameters, window_s", [({}, 5), ({"yang": {"window_s": 4}}, 4)])
def test_the_configs_window_holds_unless_the_notebook_is_given_one(tmp_path, notebooks, parameters, window_s):
    rows = [{"participant": "a", "file": "a.csv", "values": walk(seconds=30)}]
    project = new_project(tmp_path, rows, notebooks=["yang"])
    shutil.copy(notebooks / "yang.ipynb", project / "notebooks")
    config = read_yaml(project / CONFIG) | {"notebooks": parameters}
    (project / CONFIG).write_text(yaml.safe_dump(config | {"methods": config["methods"] | {"window_s": 5}}))
    measure(project)
    files = run_notebooks(project, "yang")
    for name in "figures/yang_figure2.txt", "tables/yang_table2.tex":
        assert set(re.findall(r"([\d.]+) s window", files[name].decode())) == {str(window_s)}


def test_each_reading_option_is_an_argument_a_flag_and_a_study_key():
    arguments = set(inspect.signature(gaitlib.read).parameters) - {"path", "axes"}
    assert arguments | {"up", "forward"} == set(READING) <= set(Study.model_fields)
    for name in READING:
        value = "ios" if name == "phone" else "1"
        assert getattr(parser().parse_args(["inspect", "walk.csv", flag(name), value]), name) is not None
