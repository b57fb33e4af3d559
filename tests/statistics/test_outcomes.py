"""A study's own question: the statistics by simulation, and the way from a clinical sheet to the tables."""

import re
import shutil
import subprocess

import docx
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from conftest import simulated, snakemake, write_table
from scipy import stats

import gaitlib
from gaitlib.workflow.commands.init import init_project

OUTCOMES = ["a", "b", "c"]


def made_up(rng, patients_sd=3.0):
    """Eight people in each group, two visits, two repeats, and no true difference. Patients vary more."""
    spread = np.repeat([1.0, patients_sd], 8)[:, None, None, None]
    dims = ["participant", "condition", "visit", "repeat"]
    noise = {
        name: (dims, spread * (rng.normal(size=(16, 1, 1, 1)) + 0.5 * rng.normal(size=(16, 1, 2, 2))))
        for name in OUTCOMES
    }
    coords = {
        "participant": [f"p{i}" for i in range(16)],
        "condition": [""],
        "visit": ["pre", "post"],
        "repeat": [1, 2],
    }
    return xr.Dataset(noise, coords).assign_coords(group=("participant", ["control"] * 8 + ["stroke"] * 8))


@pytest.mark.slow
def test_a_table_as_a_whole_is_rarely_significant_by_chance():
    rng, found = np.random.default_rng(1), []
    for _ in range(100):
        study = made_up(rng)
        found.append(gaitlib.compare_groups(study, OUTCOMES, "control").p_adjusted.min())
    assert np.mean(np.array(found) < 0.05) <= 0.09


@pytest.mark.slow
def test_groups_are_compared_on_each_participants_mean():
    study = made_up(np.random.default_rng(0)).sel(visit=["pre"])
    row = gaitlib.compare_groups(study, OUTCOMES, "control").sort_values("p").iloc[0]
    control, stroke = study[row.metric].mean("repeat").values.reshape(2, 8)
    expected = stats.ttest_ind(stroke, control, equal_var=False)
    assert (row.p, row.low, row.p_adjusted) == pytest.approx(
        (expected.pvalue, expected.confidence_interval().low, min(1, 3 * expected.pvalue))
    )
    pooled = np.sqrt((stroke.var(ddof=1) + control.var(ddof=1)) / 2)
    assert row.effect_size == pytest.approx((stroke.mean() - control.mean()) / pooled * (1 - 3 / 55))


@pytest.mark.slow
def test_a_covariate_explains_away_a_difference_that_it_causes():
    study = made_up(np.random.default_rng(0), patients_sd=1)
    study["b"] = study.b - 3 * (study["group"] == "stroke")
    study["a"] = 2 * study.b + 0.1 * study.a
    row = gaitlib.compare_groups(study, ["a"], "control", ["b"]).iloc[0]
    assert row.p < 0.001 and abs(row.covariate_difference) < 0.3


@pytest.mark.slow
def test_changes_tolerate_a_missed_visit_and_name_nobody_without_a_retest():
    study = made_up(np.random.default_rng(0), patients_sd=1)
    study["a"].loc[{"participant": "p8", "visit": "post"}] += 9
    study["a"].loc[{"participant": "p9", "visit": "post"}] = np.nan
    row = gaitlib.compare_changes(study, ["a"], "control").set_index("group").loc["stroke"]
    change = study.a.mean("repeat").diff("visit").values.ravel()
    assert row.n == 7 and np.isnan(row.detectable) and not row.rose and "retest" in row.detectable_reason
    assert row.interaction_p == pytest.approx(
        stats.ttest_ind(change[8:], change[:8], equal_var=False, nan_policy="omit").pvalue
    )


@pytest.mark.slow
def test_an_outcome_that_is_named_twice_counts_once():
    study = made_up(np.random.default_rng(0))
    row = gaitlib.compare_changes(study, ["a", "a"], "control").set_index("group").loc["stroke"]
    before, after = study.a.mean("repeat").values[8:, 0].T
    assert (row.n, row.p) == (8, pytest.approx(stats.ttest_rel(after, before).pvalue))
    one_test = study.isel(participant=slice(8), visit=[0])
    found = gaitlib.correlate(one_test, ["a", "a"], ["b", "b"])
    assert len(found) == 1 and found.p_adjusted[0] == found.p[0]
    assert len(gaitlib.compare_groups(study, ["a", "a"], "control")) == len(study.visit)


def test_four_people_give_no_p_value():
    row = gaitlib.compare_groups(
        made_up(np.random.default_rng(0)).isel(participant=slice(12)), ["a"], "control"
    ).iloc[0]
    assert np.isfinite(row.difference) and np.isnan([row.p, row.low, row.p_adjusted]).all()


@pytest.fixture(scope="module")
def clinic(tmp_path_factory):
    """Simulated. Patients walk at 80 steps/min with a longer affected step, and gain 10 by the second visit."""
    project, rows = tmp_path_factory.mktemp("clinic"), []
    init_project(project)
    for person in range(12):
        is_patient, side = person < 6, ["Left", "Right"][person % 2]
        for visit, repeat in [(visit, repeat) for visit in ("Before", "After") for repeat in (1, 2)]:
            cadence = (80 + 10 * (visit == "After") if is_patient else 110) + person % 6
            limp, name = (
                1.3 ** (1 if side == "Right" else -1) if is_patient else 1,
                f"{person}_{visit}_{repeat}.csv",
            )
            write_table(project / "data/example" / name, simulated(cadence, limp, 14, seed=len(rows))[0])
            rows.append(
                {
                    "Participant": f"P{person}",
                    "Name": "Secret",
                    "Group": "CVA" if is_patient else "CTRL",
                    "Visit": visit,
                }
                | {
                    "File": name,
                    "Age": 60 + person,
                    "Sex": "FM"[person % 2],
                    "Affected side": side if is_patient else "",
                }
                | {
                    "FMA/66": cadence / 2 if is_patient else "",
                    "Height (cm)": 172,
                    "Exclude": "no",
                    "end_s": "",
                    "distance_m": "",
                }
            )
    rows[0]["Exclude"], rows[2]["File"], rows[5]["end_s"], rows[6]["distance_m"] = "stumbled", "", 12, 11
    pd.DataFrame(rows).to_csv(project / "config/studies/example.csv", index=False)
    (project / "config/studies/example.yaml").write_text(
        "control_group: CTRL\ncovariates: [age]\nscores: [FMA/66]\nnotebooks: [outcomes, reliability, metrics, yang]\n"
    )
    (project / "terminal.txt").write_text(snakemake(project, "--config", "studies=example"))
    return project


def table(project, name):
    return pd.read_csv(project / f"results/tables/example/{name}.csv")


@pytest.mark.slow
def test_the_sheets_columns_reach_the_results_and_names_do_not(clinic):
    trials = pd.read_csv(clinic / "results/studies/example/trials.csv")
    assert (
        trials.status[:4].tolist() == ["excluded", "analysed", "missed", "analysed"]
        and trials.reason[0] == "stumbled"
    )
    assert trials["FMA/66"][0] == 40 and trials.recorded_s[5] == pytest.approx(12)
    assert trials.step_asymmetry_affected_percent.dropna().values == pytest.approx(100 * 0.3 / 1.15, abs=6)
    assert "may identify a person: Name" in (clinic / "terminal.txt").read_text()
    assert not [
        path for path in clinic.glob("results/**/*.*") if path.is_file() and b"Secret" in path.read_bytes()
    ]

    study = gaitlib.load_study(clinic / "results/studies/example/results.nc")
    assert study.cadence.dims == ("participant", "condition", "visit", "repeat") and list(study.visit) == [
        "Before",
        "After",
    ]
    assert (study["Age"].dims, study["FMA/66"].dims) == (("participant",), ("participant", "visit"))
    assert study.attrs["length_source"] == "body height"
    assert gaitlib.load(clinic / "results/studies/example/results.nc").cadence.count() == 46


@pytest.mark.slow
def test_the_tables_find_what_was_simulated(clinic):
    groups = table(clinic, "groups").query("metric == 'cadence'")
    assert groups.difference.tolist() == pytest.approx([-30, -20], abs=1) and (groups.p_adjusted < 0.01).all()
    changes = table(clinic, "changes").query("metric == 'cadence'").set_index("group")
    assert changes.interaction_difference["CVA"] == pytest.approx(10, abs=1)
    assert "unsuitable" in changes.effect_note["CVA"]
    assert table(clinic, "scores").query("metric == 'cadence'").rho.min() > 0.9
    counts = table(clinic, "participants").set_index("Characteristic").CVA
    assert counts[["Trials recorded", "Trials excluded", "Trials used"]].tolist() == ["23", "1", "22"]
    reliability = table(clinic, "reliability").query("metric == 'cadence'")
    assert len(reliability) == 4 and reliability.mdc.max() < 3  # the change between the visits is no error
    yang = pd.read_csv(clinic / "results/tables/yang_table1.csv")
    assert {name.partition(",")[0] for name in yang if "ours" in name} == {"CVA", "CTRL"}
    assert "Parkinson" not in " ".join(table(clinic, "../scorecard").Claim)


@pytest.mark.slow
def test_the_methods_say_what_was_done_and_cite_it(clinic, tmp_path):
    folder = clinic / "results/tables/example"
    text = " ".join(paragraph.text for paragraph in docx.Document(folder / "methods.docx").paragraphs)
    assert all(
        words in text for words in ("47 trials of 12", "1 was excluded", "'CTRL'", "for age", "FMA/66")
    )
    cited = set(re.findall(r"\\cite\{(\w+)\}", (folder / "methods.tex").read_text()))
    assert cited == set(re.findall(r"@\w+\{(\w+),", (folder / "references.bib").read_text())) != set()
    if not shutil.which("pdflatex"):
        pytest.skip("needs pdflatex with booktabs")
    body = "".join(path.read_text() + "\\clearpage\n" for path in folder.glob("*.tex"))
    (tmp_path / "all.tex").write_text(
        f"\\documentclass[a4paper]{{article}}\\usepackage{{booktabs}}\\begin{{document}}{body}\\end{{document}}"
    )
    run = subprocess.run(
        ["pdflatex", "-halt-on-error", "all.tex"], cwd=tmp_path, capture_output=True, stdin=subprocess.DEVNULL
    )
    assert run.returncode == 0 and b"Float too large" not in run.stdout
