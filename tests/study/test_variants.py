"""A study's own methods, and its sensitivity analyses."""

import contextlib
import io
import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest
import yaml
from conftest import ROOT, snakemake
from generated import (
    DATA,
    SHEET,
    STUDY,
    gappy,
    measure,
    new_project,
    plan_of,
    run_notebooks,
    sheet,
    shown,
    walk,
)
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import gaitlib
from gaitlib.errors import InputError
from gaitlib.reading.disk.checksums import sha256
from gaitlib.study.config import Study, load_study_config, read_yaml
from gaitlib.study.methods import MAIN_ANALYSIS, Methods, variant_folder
from gaitlib.study.sheet.corrections import Correction, correction_path, save_correction
from gaitlib.workflow.__main__ import main

RESULTS = "results/studies/example/results.nc"
ZIJLSTRA = {"methods": {"detector": "zijlstra"}}
CADENCES = {"control": [104, 108, 110, 113, 115, 119], "stroke": [80, 84, 87, 91, 96, 98]}
AGES = [61, 75, 58, 66, 70, 52]
VARIANTS = {
    "Zijlstra's": ZIJLSTRA,
    "Untrusted <b> & 100 %": {"include_untrusted": True},
    "Both": ZIJLSTRA | {"include_untrusted": True},
    "No corrections": {"corrections": False},
    "No calibration": {"calibration": False},
    "Without c0": {"exclude_participants": ["c0"]},
    "For age": {"covariates": ["age"]},
    "Shorter": {"assumed_height_m": 1.5},
    "No patients": {"exclude_participants": [f"s{i}" for i in range(6)]},
}


def build(project):
    """By the jobs that Snakemake would run. Gives the trials that each analysis had to measure."""
    plan, measured = plan_of(project), {}
    with contextlib.chdir(project):
        for name in plan.analyses:
            with contextlib.redirect_stderr(io.StringIO()) as log:
                jobs = [plan.measure_job(name, str(batch)) for batch in range(len(plan.batches[name]))]
                assert not any(main(job) for job in [*jobs, plan.collect_job(name)]), log.getvalue()
            measured[name.rpartition("/")[2]] = {line.split()[0] for line in log.getvalue().splitlines()}
    return measured


def set_keys(project, **keys):
    (project / STUDY).write_text(yaml.safe_dump(read_yaml(project / STUDY) | keys, sort_keys=False))


def two_groups(folder, **keys):
    """s5 is untrusted, c1 has a measured speed, and a correction gives s0 a cadence of 75."""
    rows = [
        {
            "participant": f"{group[0]}{i}",
            "group": group,
            "file": f"{group}{i}.csv",
            "age": AGES[i] + len(group),
        }
        | {"values": walk(cadence, seed=i), "measured_speed_m_s": ""}
        for group, cadences in CADENCES.items()
        for i, cadence in enumerate(cadences)
    ]
    rows[-1]["values"], rows[1]["measured_speed_m_s"] = gappy(rows[-1]["values"]), 1.4
    project = new_project(folder, rows, outcomes=["cadence", "speed_m_s"], assumed_height_m=1.72)
    plan = plan_of(project)
    trial = next(trial for trial in plan.trials["example"] if trial.participant == "s0")
    contacts = [(0.5 + 0.8 * step, ("left", "right")[step % 2]) for step in range(12)]
    correction = Correction(
        trial=trial.name, file_sha256=sha256(project / DATA / trial.file), contacts=contacts
    )
    save_correction(correction_path(project, plan.studies["example"], trial), correction)
    set_keys(project, **keys)
    return project


def few_people(folder, labels=({},), people=5, **keys):
    """Each further set of labels adds 6 steps/min, and 1 more for each further person."""
    rows = [
        {"participant": f"{person:03}", "file": f"{person}_{place}.csv", **own}
        | {"values": walk(90 + 4 * person + place * (6 + person), seed=person)}
        for person in range(people)
        for place, own in enumerate(labels)
    ]
    return new_project(folder, rows, **{"outcomes": ["cadence"]} | keys)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    project = two_groups(tmp_path_factory.mktemp("variants"), variants=VARIANTS)
    return project, build(project)


def test_a_study_overrides_any_of_the_projects_methods():
    project = Methods(
        detector="youn", intensity_with_gravity=True, median_samples=5, sway_cutoffs={"head": (0.4, 0.4, 0.4)}
    )
    own = {"intensity_with_gravity": False, "window_s": 5, "sway_cutoffs": {"sacrum": (0.3, 0.3, 0.3)}}
    assert Study(name="a", methods=own).methods_in(project).model_dump() == {
        "detector": "youn",
        "intensity_with_gravity": False,
        "median_samples": 5,
        "window_s": 5,
        "sway_cutoffs": {"head": (0.4, 0.4, 0.4), "sacrum": (0.3, 0.3, 0.3)},
    }


def test_a_variant_starts_from_its_studys_methods():
    study = Study(name="a", methods={"detector": "youn", "window_s": 5}, variants={"z": ZIJLSTRA})
    varied = study.varied(study.variants["z"]).methods
    assert (varied.detector, varied.window_s) == ("zijlstra", 5)


@settings(derandomize=True, max_examples=200)
@given(st.text(min_size=1, max_size=300).filter(lambda name: any(map(str.isalnum, name))))
def test_any_name_gives_one_short_folder_that_the_snakefile_allows(name):
    assert re.fullmatch(r"variants/\w+", variant_folder(name))
    assert len(variant_folder(name).encode()) < 255


def test_names_that_differ_in_a_sign_are_two_variants():
    study = Study(name="a", variants={"Age > 65": ZIJLSTRA, "Age < 65": ZIJLSTRA})
    assert len(set(map(variant_folder, study.variants))) == 2


def test_names_and_participants_stay_as_they_are_typed(tmp_path):
    project = few_people(tmp_path)
    (project / STUDY).write_text("variants:\n  no: {exclude_participants: [001, 004], corrections: no}\n")
    variant = load_study_config(project, "example").variants["no"]
    assert (variant.exclude_participants, variant.corrections) == (["001", "004"], False)


@pytest.mark.parametrize(
    ("variants", "message"),
    [
        (
            {"a": {"detector": "zijlstra"}},
            "there is no key 'detector' under 'variants.a'.*`methods: {detector",
        ),
        ({"a": {"methods": {"detector": "zijlsta"}}}, "there is no detector 'zijlsta'.*zijlstra"),
        ({"a": {"methods": {"median_samples": 4}}}, "variants.a.methods.median_samples"),
        ({"a": {"covariates": ["weight"]}}, "variant 'a'.*'weight' under covariates"),
        ({"a": {"exclude_participants": ["1"]}}, "variant 'a'.*no participant '1'"),
        ({"a": {"exclude_participants": [f"00{i}" for i in range(5)]}}, "leaves no trial"),
        ({"a": "zijlstra"}, "no `key: value` pairs under 'variants.a'"),
        (["zijlstra"], "the variants have no names"),
        ({"A b": ZIJLSTRA, "a-B": ZIJLSTRA}, "'a-B' is too much like 'A b'"),
        ({"main analysis": ZIJLSTRA}, "'main analysis' is reserved"),
        ({"..": ZIJLSTRA}, "cannot be called '..'"),
    ],
)
def test_a_wrong_variant_is_refused_before_any_job(tmp_path, variants, message):
    with pytest.raises(InputError, match=f"example.yaml.*{message}"):
        plan_of(few_people(tmp_path, variants=variants))


def test_empty_keys_and_merges_are_ordinary_yaml(tmp_path):
    project = few_people(tmp_path)
    (project / STUDY).write_text("variants:\n")
    assert load_study_config(project, "example").variants == {}
    (project / STUDY).write_text("variants:\n  a: &a\n    covariates:\n  b: {<<: *a, corrections: false}\n")
    merged = load_study_config(project, "example").variants["b"]
    assert (merged.covariates, merged.corrections) == ([], False)


def test_variants_that_cannot_be_built_give_a_warning(tmp_path):
    project = few_people(tmp_path, variants={"z": ZIJLSTRA}, notebooks=["metrics"])
    assert "its key notebooks does not list sensitivity" in plan_of(project).warnings[-1]
    set_keys(project, notebooks=None)
    (project / "notebooks/sensitivity.ipynb").unlink()
    assert "`gaitlib init .` adds it" in plan_of(project).warnings[-1]
    assert list(plan_of(project).analyses) == ["example"]


def test_without_variants_there_is_no_sensitivity_analysis(tmp_path):
    assert plan_of(few_people(tmp_path, notebooks=["metrics", "sensitivity"])).features["example"] == {
        "metrics"
    }


def test_variants_change_no_job_of_the_main_analysis(tmp_path):
    def jobs():
        plan = plan_of(project)
        with contextlib.chdir(project):
            notebook = plan.notebook_job(plan.questions["outcomes"], ["example"])
            return plan.measure_job("example", "0"), plan.collect_job("example"), notebook

    project = few_people(tmp_path)
    without = jobs()
    set_keys(project, variants={"z": ZIJLSTRA, "all": {"include_untrusted": True}})
    assert jobs() == without


@pytest.mark.slow
def test_a_variant_measures_only_the_trials_that_it_changes(built):
    _, measured = built
    assert len(measured["example"]) == len(measured["zijlstras"]) == 12
    assert (
        measured[variant_folder("Untrusted <b> & 100 %").removeprefix("variants/")]
        == measured["both"]
        == measured["for_age"]
        == set()
    )
    assert (measured["no_corrections"], measured["no_calibration"]) == ({"s0"}, {"c1"})


@pytest.mark.slow
def test_each_variant_gives_the_difference_of_the_simulated_cadences(built):
    found = gaitlib.sensitivity(built[0] / RESULTS, ["cadence"]).set_index("variant")
    assert list(found.index) == [MAIN_ANALYSIS, *VARIANTS]
    control, stroke = CADENCES.values()
    corrected = [75, *stroke[1:]]
    expected = {
        MAIN_ANALYSIS: (corrected[:5], control),
        "Zijlstra's": (corrected[:5], control),
        "Untrusted <b> & 100 %": (corrected, control),
        "No corrections": (stroke[:5], control),
        "Without c0": (corrected[:5], control[1:]),
    }
    for name, (patients, controls) in expected.items():
        welch, row = stats.ttest_ind(patients, controls, equal_var=False), found.loc[name]
        truth = [np.mean(patients) - np.mean(controls), *welch.confidence_interval()]
        assert [row.estimate, row.low, row.high] == pytest.approx(truth, abs=0.4), name
        assert (row.n, row.control_n) == (len(patients), len(controls))
    assert found.minus_main["No corrections"] == pytest.approx((80 - 75) / 5, abs=0.1)

    is_patient, ages = np.repeat([1, 0], [5, 6]), [*np.add(AGES[:5], 6), *np.add(AGES, 7)]
    terms = np.column_stack([is_patient, ages, np.ones(11)])
    adjusted = np.linalg.lstsq(terms, [*corrected[:5], *control])[0][0]
    assert found.estimate["For age"] == pytest.approx(adjusted, abs=0.2)
    assert np.isnan(found.estimate["No patients"]) and found.reason["No patients"]


@pytest.mark.slow
def test_a_variant_equals_a_study_with_its_settings(built, tmp_path):
    settings = ZIJLSTRA | {"include_untrusted": True}
    measure(two_groups(tmp_path, **settings))
    for table in "trials", "contacts":
        variant = built[0] / f"results/studies/example/variants/both/{table}.csv"
        assert variant.read_bytes() == (tmp_path / f"results/studies/example/{table}.csv").read_bytes()
    speeds = [
        gaitlib.load_study(built[0] / RESULTS, variant=name).speed_m_s for name in (None, "No calibration")
    ]
    assert speeds[0].sel(participant="c1").item() == pytest.approx(1.4)
    assert "speed_measured" not in speeds[1].coords


@pytest.mark.slow
def test_the_table_says_what_each_variant_changes(built):
    files = run_notebooks(built[0], "outcomes", "sensitivity")
    table = shown(files, "sensitivity")["sensitivity"]
    for words in (
        "Added in 'Untrusted <b> & 100 %': s5 #1.",
        "In the variant 'Without c0', participant c0 was excluded.",
        "In the variant 'For age', the estimates were adjusted for age.",
        "In the variant 'No corrections', manual corrections of contacts and crops were ignored.",
        "detected by Zijlstra and Hof's detector instead of gaitlib's detector",
        "In 'Both', these trials keep their manually corrected contacts: s0 #1.",
        "a height of 1.5 m instead of 1.72 m was assumed",
        "In the variant 'No patients', participants s0, s1, s2, s3, s4 and s5 were excluded.",
    ):
        assert words in table["note"]
    assert (
        rb"\& 100" in files["tables/sensitivity.tex"]
        and rb"\& 100" in files["tables/sensitivity_methods.tex"]
    )
    found, groups = (
        pd.read_csv(io.BytesIO(files[f"tables/{name}.csv"])) for name in ("sensitivity", "groups")
    )
    columns = ["low", "high", "p", "p_adjusted", "n", "control_n"]
    assert (
        found.query("variant == @MAIN_ANALYSIS")[columns].values.tolist() == groups[columns].values.tolist()
    )
    heights = found.query("metric == 'speed_m_s'").set_index("variant").assumed_height_m
    assert (heights[MAIN_ANALYSIS], heights["Shorter"]) == (1.72, 1.5)
    assert files["figures/sensitivity.png"].startswith(b"\x89PNG")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("labels", "analysis", "everyone", "without_last"),
    [
        ([{}], "mean", 100, 98),
        ([{"condition": "single"}, {"condition": "dual"}], "change between conditions", 8.5, 8),
        ([{"visit": "pre"}, {"visit": "post"}], "change", 8.5, 8),
    ],
)
def test_the_main_result_follows_the_design(tmp_path, labels, analysis, everyone, without_last):
    keys = {"variants": {"fewer": {"exclude_participants": "005"}}, "conditions": ["single", "dual"]}
    project = few_people(tmp_path, labels, 6, **keys)
    build(project)
    found = gaitlib.sensitivity(project / RESULTS)
    assert list(found.analysis) == [analysis] * 2 and list(found.n) == [6, 5]
    assert list(found.estimate) == pytest.approx([everyone, without_last], abs=0.2)
    assert len(shown(run_notebooks(project, "sensitivity"), "sensitivity")["sensitivity"]["rows"]) == 2


def said(project):
    """The table's note, the caption and the methods."""
    build(project)
    files = run_notebooks(project, "sensitivity")
    texts = [files[name].decode() for name in ("figures/sensitivity.txt", "tables/sensitivity_methods.tex")]
    return shown(files, "sensitivity")["sensitivity"]["note"], *texts


@pytest.mark.slow
def test_an_outcome_that_lacks_the_first_condition_changes_from_its_own_first(tmp_path):
    labels = [{"condition": "belt"}, *({"condition": name, "distance_m": 11} for name in ("single", "dual"))]
    keys = {"outcomes": ["speed_m_s", "cadence"], "conditions": ["belt", "single", "dual"]}
    project = few_people(tmp_path, labels, 2, variants={"all": {"include_untrusted": True}}, **keys)
    note, caption, _ = said(project)
    found = gaitlib.sensitivity(project / RESULTS).query("variant == 'all'")
    assert found[["metric", "baseline", "condition"]].values.tolist() == [
        ["speed_m_s", "single", "dual"],
        ["cadence", "belt", "single"],
        ["cadence", "belt", "dual"],
    ]
    assert all("'single' for speed (m/s) or 'belt' for cadence" in text for text in (note, caption))


@pytest.mark.slow
def test_the_words_name_a_sole_condition_and_another_source_of_speed(tmp_path):
    labels = [{"condition": name, "height_m": 1.7} for name in ("single", "dual")]
    keys = {"outcomes": ["speed_m_s"], "conditions": ["single", "dual"]}
    project = few_people(
        tmp_path, labels, 3, variants={"one": {"exclude_participants": ["001", "002"]}}, **keys
    )
    rows = sheet(project)
    rows.assign(distance_m=np.where(rows.participant == "000", "9", "")).to_csv(project / SHEET, index=False)
    note, caption, methods = said(project)
    assert all(
        "came from the distance instead of the body height" in text for text in (note, caption, methods)
    )
    assert all("All are of the condition 'dual'." in text for text in (note, caption))
    assert "in the sheet" not in (project / "results/studies/example/variants/one/dropped.csv").read_text()


@pytest.mark.slow
def test_the_words_on_covariates_hold_where_a_value_or_a_result_is_missing(tmp_path):
    variants = {"none": VARIANTS["No patients"], "mass": {"covariates": ["mass"]}}
    variants["speed"] = {"covariates": ["speed"]}
    project = two_groups(tmp_path, covariates=["age"], variants=variants)
    rows = sheet(project)
    rows = rows.assign(age=rows.age.mask(rows.participant == "c2", ""), mass=["", *range(71, 82)])
    rows.to_csv(project / SHEET, index=False)
    note, _, _ = said(project)
    assert "no covariate" not in note and "adjusted for mass instead of age" in note
    assert "A covariate is not adjusted for itself." in note
    found = gaitlib.sensitivity(project / RESULTS).set_index(["metric", "variant"])
    study = gaitlib.load_study(project / RESULTS)
    speeds = study.speed_m_s.where(study.in_analysis).groupby("group").mean(...)
    plain = speeds.sel(group="stroke") - speeds.sel(group="control")
    assert found.estimate["speed_m_s", "speed"] == pytest.approx(plain.item())
    assert np.isnan(found.n["cadence", "none"])
    assert "Dropped (only from 'age': empty in the sheet): c2 #1." in note
    assert "Dropped in 'mass' (only from 'mass': empty in the sheet): c0 #1." in note


@pytest.mark.slow
def test_a_value_that_only_a_variant_has_is_named(tmp_path):
    project = few_people(
        tmp_path, people=2, outcomes=["speed_m_s"], variants={"guess": {"assumed_height_m": 1.7}}
    )
    sheet(project).assign(height_m=["1.8", ""]).to_csv(project / SHEET, index=False)
    assert "Added in 'guess' (only for 'Speed': the main analysis has no value): 001 #1." in said(project)[0]


@pytest.mark.slow
def test_output_that_spans_studies_names_a_studys_own_methods(tmp_path):
    project = few_people(tmp_path, people=2, methods={"intensity_with_gravity": True})
    measure(project)
    with contextlib.chdir(project), contextlib.redirect_stdout(io.StringIO()):
        page = gaitlib.Page("youn", ["example"], out_dir="out")
        page.table("values", pd.DataFrame({"intensity_m_s2": [9.9]}), "Values.")
        page.figure("values", page.panels()[0], "Values.")
    for name in "tables/values.tex", "figures/values.txt":
        assert (
            "sets its own methods: intensity was computed with gravity"
            in (project / "out" / name).read_text()
        )


@pytest.mark.slow
def test_a_variant_of_another_build_is_never_set_beside_the_main_analysis(tmp_path):
    project = few_people(tmp_path, people=2, variants={"z": ZIJLSTRA})
    measure(project)
    with pytest.raises(InputError, match="'z' has not been built"):
        gaitlib.sensitivity(project / RESULTS)
    build(project)
    assert len(gaitlib.sensitivity(project / RESULTS)) == 2
    set_keys(project, variants={"z": {"corrections": False}})
    with pytest.raises(InputError, match="'z' is out of date"):
        gaitlib.load_study(project / RESULTS, variant="z")
    set_keys(project, variants={"z": ZIJLSTRA}, assumed_height_m=1.6)
    measure(project)
    with pytest.raises(InputError, match="'z' is out of date"):
        gaitlib.sensitivity(project / RESULTS)


@pytest.mark.slow
def test_snakemake_adds_and_removes_variants_beside_untouched_main_results(tmp_path):
    def files(folder="results/studies"):
        return {path: path.stat().st_mtime_ns for path in (project / folder).rglob("*") if path.is_file()}

    project = few_people(tmp_path, people=2, notebooks=["sensitivity"], variants={"{first}": ZIJLSTRA})
    snakemake(project)
    first = project / "results/studies/example" / variant_folder("{first}")
    before = {path: time for path, time in files().items() if first not in path.parents}
    (first / "mine.txt").write_text("kept")
    copy = shutil.copytree(first, first.with_name("sent"))
    set_keys(project, variants={"Größer": ZIJLSTRA})
    snakemake(project)
    assert before.items() <= files().items()
    assert [path.name for path in first.iterdir()] == ["mine.txt"] and (copy / "trials.csv").is_file()
    assert not (project / "results/logs/example/variants/grösser/measure0.log").read_text()  # from the cache
    assert list(pd.read_csv(project / "results/tables/example/sensitivity.csv").variant) == [
        MAIN_ANALYSIS,
        "Größer",
    ]
    manifest = json.loads((project / "results/manifest.json").read_text())
    assert manifest["studies"]["example"]["variants"] == {"grösser": ZIJLSTRA}

    shutil.copy(ROOT / "tests/released/0.3/Snakefile", project)
    assert "the Snakefile is of an earlier release" in snakemake(project)
    assert not (project / "results/tables/example/sensitivity.csv").exists()
