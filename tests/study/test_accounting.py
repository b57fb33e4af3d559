"""One decision on who is analysed, a reason for each trial that a table lacks, and the list of what needs a look."""

import io
import json
import re

import numpy as np
import pandas as pd
import pytest
import yaml
from conftest import snakemake
from generated import DATA, STUDY, cohort, gappy, measure, new_project, run_notebooks, shown, walk

import gaitlib
from gaitlib.manuscript.tables.notes import left_out_notes
from gaitlib.study.config import CONFIG, read_yaml
from gaitlib.study.results.attention import DISTANCE, HEIGHT, KINDS, SPEED, TREMBLING, WALK_TEST, findings

pytestmark = pytest.mark.slow


def numbers(files, name):
    return pd.read_csv(io.BytesIO(files[f"tables/{name}.csv"]))


@pytest.mark.parametrize(("seed", "untrusted_by"), [(3, ""), (4, "study"), (5, "notebook")])
def test_every_table_has_the_same_trials_and_names_the_others(tmp_path, seed, untrusted_by):
    project = cohort(tmp_path, seed, people=6, include_untrusted=untrusted_by == "study")
    if untrusted_by == "notebook":
        config = read_yaml(project / CONFIG) | {"notebooks": {"outcomes": {"include_untrusted": True}}}
        (project / CONFIG).write_text(yaml.safe_dump(config))
    measure(project)
    files = run_notebooks(project, "outcomes", "metrics", "shimmer")
    trials, dropped = (
        pd.read_csv(project / f"results/studies/example/{n}.csv") for n in ("trials", "dropped")
    )

    kinds = ["missed", "excluded", "failed", "duplicate", "duplicate"] + (
        [] if untrusted_by else ["untrusted"]
    )
    assert sorted(trials.left_out_as.dropna()) == sorted(kinds)
    used, others = trials[trials.in_analysis], trials.trial[~trials.in_analysis]
    assert set(dropped.trial[dropped.what == "analysis"]) == set(others) and dropped.reason.notna().all()

    tables = shown(files, "outcomes") | shown(files, "metrics") | shown(files, "shimmer")
    for metric in "cadence", "speed_m_s":
        expected = used.groupby(["group", "visit"])[metric].agg(["mean", "count"]).query("count > 0")
        metrics = numbers(files, "metrics").query("metric == @metric").set_index(["group", "visit"])
        groups = numbers(files, "groups").query("metric == @metric").set_index(["group", "visit"])
        for table, count in (metrics.query("walks > 0"), "walks"), (groups, "n"):
            np.testing.assert_allclose(table[["mean", count]], expected.loc[table.index])
        lacking = used.trial[used[metric].isna()]
        assert set(dropped.trial[dropped.what == metric]) == set(lacking)
        for name in "metrics", "groups", "changes", "scores", "shimmer_variables":
            assert all(trial in tables[name]["note"] for trial in [*others, *lacking]), name
    assert len(lacking) and "no distance or height" in tables["metrics"]["note"]

    assert numbers(files, "participants").set_index("Characteristic").loc["Trials used"].astype(
        int
    ).sum() == len(used)
    counts = re.search(r"walks of ours: (.*?\d+ / \d+)\. ", tables["shimmer_variables"]["note"])[1]
    counts += " ".join(numbers(files, "shimmer_variables_supplement").iloc[-1, 1:].map(" {}".format))
    assert sum(map(int, re.findall(r"/ (\d+)", counts))) == len(used)
    assert f"That left {len(used)} trials" in files["tables/methods.tex"].decode()
    assert "Missed: 1 planned trial." in files["tables/groups.tex"].decode()
    has_baseline = used.participant[used.visit == trials.visit[0]]
    assert set(used.trial[~used.participant.isin(has_baseline)]) <= set(
        dropped.trial[dropped.what == "changes"]
    )


def test_a_recording_counts_once(tmp_path):
    cells = [
        ("A", "slow", 1, 0, "", ""),
        ("A", "slow", 2, 0, "", ""),  # listed twice
        ("B", "slow", 1, 1, "", ""),
        ("B", "quick", 1, 1, "", ""),  # either may be wrong
        ("C", "slow", 1, 2, 0, 13),
        ("C", "slow", 2, 2, 13, ""),  # two parts of one recording
        ("D", "slow", 1, 3, 0, 2),  # too short to be of use
        ("D", "slow", 2, 3, "", ""),
    ]
    rows = [
        dict(zip(["participant", "condition", "repeat", "seed", "start_s", "end_s"], own, strict=True))
        | {"file": f"{i}.csv", "values": walk(seed=own[3], seconds=20)}
        for i, own in enumerate(cells)
    ]
    project = new_project(tmp_path, rows)
    path = project / DATA / "1.csv"
    path.write_bytes(path.read_text().replace("\n", "\r\n").encode("utf-16"))
    results = measure(project)
    assert results["trials"].query("in_analysis").trial.tolist() == [
        "A slow #1",
        "C slow #1",
        "C slow #2",
        "D slow #2",
    ]
    assert gaitlib.load_study(results).cadence.count() == len(results.counted["shimmer"]) == 4
    assert [one.trials for one in findings(results)][:2] == [
        ["A slow #1", "A slow #2"],
        ["B slow #1", "B quick #1"],
    ]


def test_a_patient_whom_zijlstra_cannot_follow_is_named(tmp_path, mirror):
    project = new_project(tmp_path, [{"participant": "A", "file": "a.csv"}])
    ensink = pd.read_csv(project / "config/studies/ensink2024.csv").query("participant in ('pp02', 'pp03')")
    ensink[["participant", "file"]].to_csv(project / "config/studies/example.csv", index=False)
    (project / STUDY).write_text(yaml.safe_dump({"folder": str(mirror / "ensink2024"), "rate_hz": 100}))
    results = measure(project)
    dropped = pd.read_csv(project / "results/studies/example/dropped.csv").query("what == 'shimmer'")
    assert dropped.participant.tolist() == ["pp03"] and results["shimmer"].participant.tolist() == ["pp02"]
    assert re.search("zijlstra.*pp03", " ".join(left_out_notes(results, "shimmer")))


@pytest.fixture(scope="module")
def troubled(tmp_path_factory):
    """Simulated, with one fault of each kind, and without heights."""
    turned = walk(seed=20) * [-1, -1, 1]
    faults = {
        "copy": (walk(seed=1), walk(seed=1)),
        "lost": (walk(seed=2), walk(seed=3)[:240]),
        "<b>gappy": (walk(seed=4), gappy(walk(seed=5))),
        "swapped": (walk(limp=1.5, seconds=20), walk(limp=1 / 1.5, seconds=20)),
        "turned": (walk(seed=6), turned),
        **{f"p{i}": (walk(90 + 4 * i, seed=i), walk(91 + 4 * i + i % 2, seed=10 + i)) for i in range(4)},
    }
    rows = [
        {"participant": who, "visit": f"day {day}", "file": f"{i}_{day}.csv", "values": values}
        | {"berg": 999 if (who, day) == ("p0", 2) else 40 + i}
        for i, (who, walks) in enumerate(faults.items())
        for day, values in enumerate(walks, 1)
    ]
    keys = {"assumed_height_m": 1.7, "retest": ["day 1", "day 2"], "notebooks": ["metrics", "reliability"]}
    project = new_project(tmp_path_factory.mktemp("troubled"), rows, **keys)
    (project / "terminal.txt").write_text(snakemake(project))
    return project


def test_what_needs_a_look_tops_the_page_with_its_plots(troubled, browser):
    terminal = (troubled / "terminal.txt").read_text()
    assert "example: 6 things need a look" in terminal and re.search("999 for p0 day 2.*missing: ", terminal)
    browser.goto((troubled / "results/report/study-example.html").as_uri())
    items = browser.locator("#look li").all_inner_texts()
    subjects = "copy day 1", "lost day 2", "<b>gappy day 2", "berg", "swapped", "turned"
    kinds = [kind for kind in KINDS if kind not in (SPEED, DISTANCE, WALK_TEST, HEIGHT, TREMBLING)]
    assert all(
        item.lower().startswith(f"{kind}: {who}")
        for item, kind, who in zip(items, kinds, subjects, strict=True)
    )
    assert browser.locator("#look").bounding_box()["y"] < browser.locator("table").first.bounding_box()["y"]
    assert "The baseline is 'day 1'" in browser.inner_text("body")
    for link in browser.eval_on_selector_all("#look a", "links => links.map(link => link.href)"):
        browser.goto(link)
        subjects = subjects[1:] if browser.evaluate("document.images[0].naturalWidth") > 300 else subjects
    assert not subjects


def test_each_speed_says_that_its_height_is_assumed(troubled):

    trials = pd.read_csv(troubled / "results/studies/example/trials.csv")
    assert trials.height_assumed.all() and trials.height_m.isna().all() and trials.speed_m_s.count() > 12
    for name in "metrics", "reliability", "shimmer_reliability":
        text = (troubled / f"results/tables/example/{name}.tex").read_text()
        assert re.search(r"Speed( \(m/s\))?, assumed height", text) and "1.7 m is assumed" in text
    items = json.loads((troubled / "results/notebooks/example/metrics.json").read_text())["items"]
    assert "1.7 m is assumed" in next(item["caption"] for item in items if item["name"] == "distributions")
    study = gaitlib.load_study(troubled / "results/studies/example/results.nc")
    assert "assumed height" in study.speed_m_s.long_name and "assumed" not in study.cadence.long_name


def test_between_day_reliability_is_that_of_the_people_with_both_days(troubled):
    trials = pd.read_csv(troubled / "results/studies/example/trials.csv").query("in_analysis")
    days = trials.pivot(index="participant", columns="visit", values="cadence").dropna()
    row = pd.read_csv(troubled / "results/tables/example/reliability.csv").set_index("metric").loc["cadence"]
    assert (row.across, row.participants, len(days)) == ("visit", 6, 6)
    assert row["sem"] == pytest.approx(np.sqrt((days.diff(axis=1).iloc[:, 1] ** 2).mean() / 2))
    assert row.icc == pytest.approx(float(gaitlib.icc(days))) and "lost day 1 #1" in row.dropped


def test_a_value_without_its_partner_and_a_person_without_a_walk_are_accounted_for(tmp_path):
    """One walk loses its distance to a crop, and an assumed height does not displace the others'."""
    rows = [
        {"participant": f"p{i}", "visit": visit, "file": f"{i}{visit}.csv", "age": 60, "distance_m": 11}
        | {"values": walk(seed=2 * i + (visit == "pre"))}
        for i in range(3)
        for visit in ("pre", "post")
    ]
    rows[0] |= {"end_s": 10}
    rows.append({"participant": "old", "visit": "pre", "file": "", "age": 90})
    results = measure(project := new_project(tmp_path, rows, outcomes=["cadence", "speed_m_s"]))
    tables = shown(run_notebooks(project, "outcomes"), "outcomes")
    dropped = pd.read_csv(project / "results/studies/example/dropped.csv").set_index("what")
    assert dropped.trial["changes of speed_m_s"] == "p0 post #1"  # from the paired change; the model keeps it
    assert [row[2][-3:] for row in tables["changes"]["rows"][2:]] == ["(2)", "(3)"]
    assert [row[1] for row in tables["participants"]["rows"][:3]] == ["4", "3", "60.0 ± 0.0"]
    (project / STUDY).write_text("assumed_height_m: 1.7")
    assert results.length_source == measure(project).length_source == "distance"
