"""The guide's recipes, built from simulated walks whose true values are known, and what can go wrong in them."""

import io
import json
import re
import shutil
from functools import cache

import numpy as np
import pandas as pd
import pytest
import yaml
from conftest import ROOT, simulated
from generated import DATA, gappy, measure, new_project, plan_of, run_notebooks, shown

import gaitlib
from gaitlib import InputError, InputWarning
from gaitlib.manuscript.papers.moe_nilssen import standard_speed_table
from gaitlib.study import walkers
from gaitlib.study.results.attention import DISTANCE, findings
from gaitlib.study.sheet.reader import read_sheet
from gaitlib.workflow.explorer.widget import Explorer

TIMED = ["timed_distance_m", "timed_duration_s"]
WALK_RATIO = 0.36  # step length over step frequency


def cadence_at(speed_m_s, ratio=WALK_RATIO):
    """Speed is step length times frequency, which is the ratio times the frequency squared."""
    return 60 * np.sqrt(speed_m_s / ratio)


@cache
def at(speed_m_s, ratio=WALK_RATIO, seconds=12, seed=0):
    return simulated(cadence_at(speed_m_s, ratio), 1, seconds, seed, np.sqrt(speed_m_s * ratio))[0]


def recipe(title):
    section = (ROOT / "docs/guide.md").read_text().partition(f"### {title}\n")[2]
    sheet, keys = (re.search(rf"```{kind}\n(.*?)```", section, re.DOTALL)[1] for kind in ("csv", "yaml"))
    return pd.read_csv(io.StringIO(sheet), dtype={"participant": str}).to_dict("records"), yaml.safe_load(
        keys
    )


def built(folder, rows, notebook, **keys):
    """The study's results, and the files of a notebook that the workflow runs on it."""
    project = new_project(folder, rows, **keys)
    assert notebook in plan_of(project).features["example"]
    return measure(project), run_notebooks(project, notebook)


def written(files, name):
    return pd.read_csv(io.BytesIO(files[f"tables/{name}.csv"]), dtype={"participant": str})


def timed_rows(speeds, **cells):
    return [
        {"participant": "a", "repeat": number, "file": f"{number}.csv", "values": at(speed, seed=number)}
        | {"timed_distance_m": 10, "timed_duration_s": 10 / speed, "height_m": 1.72, **cells}
        for number, speed in enumerate(speeds, 1)
    ]


@pytest.mark.slow
def test_the_recipe_for_gates_and_a_ten_metre_test(tmp_path):
    rows, keys = recipe("Timing gates or a 10-metre test")
    speeds = np.array([10 / 8.7, 6 / (11.6 - 5.2), 10 / 12.5, 10 / 9.6])
    both = np.vstack([at(speeds[2]), at(speeds[3])])
    for row, values in zip(rows, [at(speeds[0]), at(speeds[1]), both, both], strict=True):
        row["values"] = values
    results, files = built(tmp_path, rows, "outcomes", **keys)
    trials = results.counted["trials"]
    assert trials.in_analysis.all() and results.length_source == "timed distance"
    assert list(trials.speed_m_s) == pytest.approx(speeds)
    assert list(trials.cadence) == pytest.approx(cadence_at(speeds), rel=0.015)
    assert list(trials.step_length_m) == pytest.approx(np.sqrt(speeds * WALK_RATIO), rel=0.015)
    assert list(results.counted["shimmer"].meanGaitSpeed) == pytest.approx(speeds)
    assert trials.end_s[2] < len(at(speeds[2])) / 100 < trials.start_s[3]
    assert list(results["passes"].pass_number) == [1, 1, 1, 2]
    assert list(results["passes"].speed_m_s) == pytest.approx(speeds)
    assert "timed distance over its duration" in files["tables/methods.tex"].decode()
    assert not findings(results)


@pytest.mark.slow
def test_the_recipe_for_several_speeds(tmp_path):
    walks, keys = recipe("Several speeds")
    ratios = {f"p{i}": 0.30 + 0.004 * i for i in range(5)} | {f"c{i}": 0.38 + 0.004 * i for i in range(5)}
    rows = [
        walk
        | {
            "participant": who,
            "group": "patient" if who[0] == "p" else "control",
            "file": f"{who}{number}.csv",
        }
        | {"values": at(8 / walk["timed_duration_s"], ratio)}
        for who, ratio in ratios.items()
        for number, walk in enumerate(walks)
    ]
    rows += [row | {"participant": "slow", "group": "patient"} for row in timed_rows([0.5, 0.6, 0.8])]
    keys["outcomes"].append("sample_entropy")
    results, files = built(
        tmp_path, rows, "standard_speed", **keys, metrics=["example_metric.sample_entropy"]
    )

    values = written(files, "standard_speed").pivot_table("value", "participant", "metric")
    true = pd.Series(ratios).sort_index()
    assert list(values.index) == list(true.index) and values.notna().all(axis=None)
    assert list(values.cadence) == pytest.approx(list(cadence_at(1, true)), rel=0.015)
    assert list(values.step_length_m) == pytest.approx(list(np.sqrt(true)), rel=0.015)
    groups = written(files, "standard_speed_groups").set_index("metric")
    difference = cadence_at(1, true.filter(like="p")).mean() - cadence_at(1, true.filter(like="c")).mean()
    assert groups.difference["cadence"] == pytest.approx(difference, abs=1) and groups.n["cadence"] == 5
    for table in shown(files, "standard_speed").values():
        assert "Excluded (all walks slower than 1 m/s): slow." in table["note"]
    assert "figures/speed_curves.png" in files
    assert "reliability" not in plan_of(tmp_path).features["example"]

    with pytest.warns(InputWarning, match=r"slow \(all walks slower"):
        standard = gaitlib.at_speed(gaitlib.load_study(results), ["cadence"], speed_m_s=1.0)
    assert gaitlib.compare_groups(standard, ["cadence"]).difference[0] == pytest.approx(
        groups.difference["cadence"]
    )
    paper = standard_speed_table(walkers([results], 1.0), 1.0).cells.set_index("Participant")
    assert paper["Cadence (steps/min)"]["slow"] == "n/a"
    assert float(paper["Cadence (steps/min)"]["p0"]) == pytest.approx(cadence_at(1, 0.30), rel=0.015)


@pytest.mark.slow
def test_the_recipe_for_a_two_minute_test(tmp_path):
    (row,), keys = recipe("A two-minute or six-minute test")
    first, last = at(1.2, seconds=80)[1000:8000], at(1.0, seconds=80)[1000:8000]  # the change is at 70 s
    results, files = built(tmp_path, [row | {"values": np.vstack([first, last])}], "metrics", **keys)
    trial, minutes = results["trials"].iloc[0], results["minutes"]
    assert minutes[["start_s", "end_s"]].to_numpy().tolist() == [[10, 70], [70, 130]]
    assert list(minutes.cadence) == pytest.approx(cadence_at(np.array([1.2, 1.0])), rel=0.01)
    assert trial.minute_cadence_change_percent == pytest.approx(100 * (np.sqrt(1 / 1.2) - 1), abs=1)
    # The simulator is not the gait that the model of step length was fitted to, so lengths are only near.
    assert trial.minute_speed_change_percent == pytest.approx(100 * (1 / 1.2 - 1), abs=3)
    assert trial.distance_walked_m == pytest.approx(60 * (1.2 + 1.0), rel=0.12)
    assert trial.distance_walked_m == pytest.approx(60 * minutes.speed_m_s.sum(), rel=0.02)
    table = written(files, "walk_test").set_index("metric")["mean"]
    assert table["distance_walked_m"] == pytest.approx(trial.distance_walked_m)
    assert len(pd.read_csv(results.path.with_name("minutes.csv"))) == 2 and "figures/minutes.png" in files


@pytest.mark.slow
def test_the_recipe_for_a_dual_task(tmp_path):
    (single, dual), keys = recipe("A dual task")
    dual_s = [dual["timed_duration_s"], 9, 9.5, 11, 12.5]
    rows = [
        row | {"participant": f"p{i}", "file": f"{i}{row['file']}", "values": at(10 / row[TIMED[1]], seed=i)}
        for i, seconds in enumerate(dual_s)
        for row in (dual | {"timed_duration_s": seconds}, single)
    ]
    results, files = built(tmp_path, rows, "outcomes", **keys)
    costs = [100 * (8 / seconds - 1) for seconds in dual_s]
    own = gaitlib.individual_changes(gaitlib.load_study(results), ["speed_m_s"]).change_percent
    assert list(own) == pytest.approx(costs) and own[0] == pytest.approx(-20)
    half_width = 2.776 * np.std(costs, ddof=1) / np.sqrt(5)  # Student's t with 4 degrees of freedom
    row = written(files, "changes").set_index("metric").loc["speed_m_s"]
    assert row.change_percent == pytest.approx(np.mean(costs))
    assert row.change_percent_high == pytest.approx(np.mean(costs) + half_width, abs=0.01)
    table = shown(files, "outcomes")["changes"]
    assert table["rows"][0][table["columns"].index("In % [95 % CI]")].startswith(f"−{-np.mean(costs):.1f} [")
    assert "negative where the value falls" in table["note"]


@pytest.mark.slow
@pytest.mark.parametrize("is_timed", [True, False])
def test_a_walk_that_splits_or_is_not_timed_changes_no_other(tmp_path, is_timed):
    rows = timed_rows([0.7, 0.9, 1.1, 1.3, 1.0])
    if not is_timed:
        rows = [row | {"distance_m": 120 / row.pop(TIMED[1]), TIMED[0]: None} for row in rows]
    keys = {"timed_passes": is_timed}
    before = measure(new_project(tmp_path / "before", rows, **keys)).counted["trials"]
    rows[3] = rows[3] | {"values": np.vstack([at(1.3, seconds=4), at(1.3, seconds=4, seed=9)])}
    rows[4] = rows[4] | {"timed_duration_s": None, "distance_m": None}
    project = new_project(tmp_path / "after", rows, **keys)
    results = measure(project)
    after = results.counted["trials"]
    assert list(after.speed_m_s[:3]) == list(before.speed_m_s[:3]) and after.bouts[3] == 2
    assert np.isnan(after.speed_m_s[4]) and results["trials"].speed_m_s[4] > 0
    dropped = pd.read_csv(results.path.with_name("dropped.csv")).query("what == 'speed_m_s'")
    assert "a #5" in set(dropped.trial)
    if is_timed:
        assert after.speed_m_s[3] == pytest.approx(1.3)
        assert any("no time for it" in line and "a #5" in line for line in plan_of(project).warnings)
        assert gaitlib.speed_curves(gaitlib.load_study(results), ["cadence"]).walks.item() == 4


@pytest.mark.slow
@pytest.mark.parametrize("case", ["untrusted", "cropped", "other condition", "excluded pilot"])
def test_the_source_of_speed_follows_the_sheet(tmp_path, case):
    rows = timed_rows([1.0] * 5, timed_distance_m=None, timed_duration_s=None)
    if case == "cropped":
        rows = [row | {"start_s": 1, "cropped_distance_m": 12} for row in rows[:2]]
        rows[1]["values"] = np.vstack([at(1.0, seconds=4), at(1.0, seconds=4, seed=9)])
    elif case == "excluded pilot":
        rows[0] |= {"exclude": "pilot", "timed_distance_m": 10, "timed_duration_s": 10}
    else:
        rows[:3] = [row | {"distance_m": 12} for row in rows[:3]]
        if case == "untrusted":
            rows[0]["values"] = gappy(rows[0]["values"])
        else:
            rows[4]["condition"] = "long"
    results = measure(new_project(tmp_path, rows, timed_passes=case == "excluded pilot"))
    assert results.length_source == ("distance" if case in ("untrusted", "cropped") else "body height")


def test_a_forgotten_duration_does_not_pass_for_gates_unnoticed(tmp_path):
    rows = timed_rows([1.0, 1.1], start_s=2, end_s=14)
    rows[1]["timed_duration_s"] = None
    warnings = plan_of(new_project(tmp_path, rows, timed_passes=True)).warnings
    assert any("times at the gates in a #2" in line for line in warnings)


@pytest.mark.slow
def test_only_a_test_has_a_distance_and_one_that_is_cut_short_is_listed(tmp_path):
    walks = [("2 min", 125), ("2 min", 125), ("2 min", 75), ("10 m", 10)]
    rows = [
        {"participant": f"p{i}", "condition": name, "file": f"{i}.csv", "height_m": 1.72}
        | {
            "values": at(1.0, seconds=seconds, seed=i),
            "start_s": 3,
            "end_s": 123 if name == "2 min" else None,
        }
        for i, (name, seconds) in enumerate(walks)
    ]
    results = measure(new_project(tmp_path, rows))
    distance_m = gaitlib.load_study(results).distance_walked_m.to_series().dropna()
    assert list(distance_m.index.get_level_values("participant")) == ["p0", "p1"]
    assert [one.trials for one in findings(results)] == [["p2 2 min #1"]]


@pytest.mark.slow
def test_without_the_key_the_columns_are_the_users_own(tmp_path):
    project = new_project(tmp_path, timed_rows([1.0, 0.8], timed_distance_m=-4, pass_number="7"))
    results = measure(project)
    assert results.length_source == "body height" and {*TIMED, "pass_number"} <= set(results.extras)
    assert list(results["trials"].pass_number) == ["7", "7"] and results["trials"].in_analysis.all()
    assert any("set timed_passes: true" in line for line in plan_of(project).warnings)


@pytest.mark.slow
def test_doubtful_distances_and_missing_passes_are_listed(tmp_path):
    rows = timed_rows([1.0, 1.1, 1.2])
    rows[0]["timed_distance_m"], rows[1]["pass_number"] = 4, 2
    rows[2]["values"] = np.vstack([at(1.2), at(1.2, seed=9)])
    results = measure(new_project(tmp_path, rows, timed_passes=True))
    doubts = {one.trials[0]: one.text for one in findings(results) if one.kind == DISTANCE}
    assert "0.40 m/s" in doubts["a #1"] and "pick the timed pass" in doubts["a #3"]
    assert "no pass 2, as it has 1" in results["trials"].reason[1]


@pytest.mark.slow
def test_the_explorer_shows_a_numbered_pass_as_the_build_has_it(tmp_path, monkeypatch):
    rows = timed_rows([1.2], pass_number=2, values=np.vstack([at(0.8), at(1.2)]))
    trial = measure(new_project(tmp_path, rows, timed_passes=True))["trials"].iloc[0]
    monkeypatch.chdir(tmp_path)
    explorer = Explorer()
    assert not explorer.basis.is_preview
    assert explorer.gait.speed_m_s.item() == pytest.approx(1.2)
    assert explorer.gait.cadence.item() == pytest.approx(trial.cadence)
    assert json.loads(explorer.gait.attrs["parameters"])["start_s"] == trial.start_s


@pytest.mark.parametrize(
    ("cells", "named"),
    [
        ("0,8,,,", "timed_distance_m"),
        ("1000,8,,,", "timed_distance_m"),
        ("0.5,1,,,", "timed_distance_m"),
        ("10,-8,,,", "timed_duration_s"),
        ("10,8200,,,", "timed_duration_s"),
        ("10,0:08,,,", "timed_duration_s"),
        ("10,,4,4.5,", "end_s"),
        ("10,8,,,0", "pass_number"),
        ("10,8,,,1.5", "pass_number"),
    ],
)
def test_an_impossible_cell_is_named(tmp_path, cells, named):
    path = tmp_path / "sheet.csv"
    path.write_text(
        f"participant,file,{','.join(TIMED)},start_s,end_s,pass_number\na,a.csv,10,8,,,\nb,b.csv,{cells}\n"
    )
    with pytest.raises(InputError, match=f"line 3: .*'{named}'"):
        read_sheet(path, timed_passes=True)


@pytest.mark.slow
def test_eight_walks_without_conditions_give_the_known_cadence(tmp_path, altered_walks):
    folder = altered_walks.parent / "protocols/eight-speeds"
    rows = pd.read_csv(folder / "sheet.csv").to_dict("records")
    project = new_project(tmp_path, rows)
    shutil.copytree(folder, project / DATA, dirs_exist_ok=True)
    results = measure(project)
    standard = gaitlib.at_speed(gaitlib.load_study(results), ["cadence"], 1.0)
    assert standard.cadence.item() == pytest.approx(99.4, abs=1)
    assert walkers([results], 1.0)[0].fit.estimate == pytest.approx(99.4, abs=1)
