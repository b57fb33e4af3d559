"""A sheet keeps the meaning that it had in the release that made its project."""

import json
import shutil
import warnings

import pandas as pd
import pytest
from conftest import ROOT, snakemake, write_table
from generated import DATA, SHEET, STUDY, measure, walk

import gaitlib
from gaitlib.study.config import CONFIG, inferred_release, load_study_config, read_yaml
from gaitlib.study.results.accounting import design_columns
from gaitlib.study.results.attention import HEADING, findings
from gaitlib.study.sheet.origin import TODAYS_RELEASE
from gaitlib.study.sheet.reader import study_sheet
from gaitlib.workflow.commands.init import init_project
from gaitlib.workflow.explorer.chooser import studies_with_data
from gaitlib.workflow.plan import Plan

FOLDERS = {"0.1": ROOT / "tests/released/1", "0.2": ROOT / "tests/released/0.2"}
FOLDERS |= {"0.3": ROOT / "tests/released/0.3", "0.4": ROOT}
PARTS = "Snakefile", "config/config.yaml", "config/published.yaml", STUDY, "notebooks"


def project_of(folder, release, *replaced):
    """Each of `replaced` is a file or folder, and the release to take it from."""
    (folder / DATA).mkdir(parents=True)
    (folder / "config/studies").mkdir(parents=True)
    for part, source in *((part, release) for part in PARTS), *replaced:
        if (path := FOLDERS[source] / part).is_dir():
            shutil.copytree(path, folder / part, dirs_exist_ok=True)
        else:
            shutil.copyfile(path, folder / part)
    return folder


def read(project, columns, stated=None):
    """The trials of A, B and C, and the warnings that name the key."""
    rows = {"participant": list("ABC"), "file": "a.csv"} | columns
    pd.DataFrame(rows).to_csv(project / SHEET, index=False)
    (project / STUDY).write_text(f"sheet_release: {stated}" if stated else "")
    with warnings.catch_warnings(record=True, action="always") as caught:
        trials = study_sheet(project, load_study_config(project, "example"))
    return trials, [str(one.message) for one in caught if "sheet_release" in str(one.message)]


# The columns, a field, and what the `read_sheet` of 0.1, of 0.2 and of 0.3 gave for it. None stands for no values.
REASONS, TIMES, VISITS = ["fell", "no", "0"], ["1.5", "NA", "2"], ["pre", "post", "pre"]
EXCLUDED, CROPPED = ["fell", None, None], [1.5, None, 2]
CASES = [
    ({"exclude": REASONS}, "exclude", None, EXCLUDED, EXCLUDED),
    ({"Excluded": REASONS}, "exclude", None, EXCLUDED, None),
    ({"Reason for exclusion": REASONS, "Excluded": "yes"}, "exclude", None, EXCLUDED, None),
    ({"Excluded": "yes", "exclude": REASONS}, "exclude", None, EXCLUDED, EXCLUDED),
    ({"exclusion": [".", "n/a", "Unchecked"]}, "exclude", None, [".", None, "Unchecked"], None),
    ({"start_s": TIMES}, "start_s", None, CROPPED, CROPPED),
    ({"Start time": TIMES}, "start_s", None, CROPPED, None),
    ({"Starts": TIMES}, "start_s", None, CROPPED, None),
    ({"to": TIMES}, "end_s", None, CROPPED, None),
    ({"start": ["1", "10:30", ""], "from": TIMES}, "start_s", None, None, None),
    ({"measured_speed_m_s": ["1.5", "", "2"]}, "measured_speed_m_s", None, None, CROPPED),
    ({"measured_speed_cm_s": ["150", "", "200"]}, "measured_speed_m_s", None, None, CROPPED),
    ({"Measured speed (km/h)": ["5.4", "", "7.2"]}, "measured_speed_m_s", None, None, CROPPED),
    ({"cropped_distance_m": TIMES}, "cropped_distance_m", None, None, CROPPED),
    ({"redcap_event_name": VISITS}, "visit", None, None, VISITS),
    ({"timepoint": VISITS, "session": "x"}, "visit", None, VISITS, ["x"] * 3),
    ({"paretic leg": "L"}, "affected_side", None, ["left"] * 3, ["left"] * 3),
    ({"file_part": "T1"}, "file_part", None, ["T1"] * 3, ["T1"] * 3),
]


def values(trials, field):
    found = [getattr(trial, field) or None for trial in trials]
    return found if any(found) else None


@pytest.fixture(scope="module")
def projects(tmp_path_factory):
    return {release: project_of(tmp_path_factory.mktemp("made"), release) for release in FOLDERS}


@pytest.mark.parametrize("case", CASES, ids=lambda case: ",".join(case[0]))
def test_the_key_gives_a_releases_meaning_in_any_project(projects, case):
    columns, field, *expected = case
    for release, then in zip(FOLDERS, [*expected, expected[-1]], strict=True):
        trials, said = read(projects["0.2"], columns, release)
        assert (values(trials, field), said) == (then, [])
        assert then or set(trials[0].extras) == set(columns)


@pytest.mark.parametrize("case", CASES, ids=lambda case: ",".join(case[0]))
def test_a_project_keeps_its_meaning_and_says_what_it_assumes(projects, case):
    columns, field, first, second, today = case
    acts_since_0_2 = second and today
    assumed = {"0.1": today if acts_since_0_2 or field == "cropped_distance_m" else first}
    assumed |= {"0.2": today if field == "cropped_distance_m" else second, "0.3": today, "0.4": today}
    for release, then in zip(FOLDERS, [first, second, today, today], strict=True):
        trials, said = read(projects[release], columns)
        assert values(trials, field) == assumed[release]
        assert len(said) == (not assumed[release] == then == today)
        assert all(f"sheet_release: {release}" in one and any(map(one.count, columns)) for one in said)
        assert not any(trial.doubtful_columns for trial in trials)


@pytest.mark.parametrize("release", ["0.1", "0.2"])
def test_an_old_sheets_own_speeds_may_hold_anything(projects, release):
    columns = {"measured_speed_m_s": ["95", "-1", "slow"], "measured_speed_km_h": "999"}
    assert read(projects[release], columns)[0][0].extras == {
        "measured_speed_m_s": "95",
        "measured_speed_km_h": "999",
    }
    with pytest.raises(gaitlib.InputError, match="sheet_release"):
        read(projects["0.3"], {"measured_speed_m_s": "95"})


@pytest.mark.parametrize("keys", ["sheet_release: 0.5", "sheet_release: 0.20", "inferred_release: '0.2'"])
def test_a_wrong_release_is_refused(tmp_path, keys):
    (project_of(tmp_path, "0.4") / STUDY).write_text(keys)
    with pytest.raises(gaitlib.InputError, match="example.yaml.*sheet_release"):
        load_study_config(tmp_path, "example")


@pytest.mark.parametrize("release", FOLDERS)
def test_the_release_is_told_after_usual_edits(tmp_path, release):
    project = project_of(tmp_path, release)
    assert inferred_release(project) == release
    for name in "Snakefile", CONFIG:
        text = (project / name).read_text().replace("mem_mb=1500", "mem_mb=4000").replace("  - tripod\n", "")
        edited = f"# from gaitlib.project.sheet import café\n{text}"
        (project / name).write_text(edited, encoding="utf-8-sig", newline="\r\n")
    for path in project.glob("notebooks/*.ipynb"):
        path.write_text(json.dumps(json.loads(path.read_text())))
    (project / STUDY).write_text("title: Mine")
    shutil.copyfile(FOLDERS["0.1"] / "notebooks/yang.ipynb", project / "notebooks/mine.ipynb")
    shutil.copytree(FOLDERS["0.2"] / "study", project / "results/studies/example")
    for name in "agreement", "metrics", "outcomes", "yang", "youn", "brodie", "shimmer", "moe_nilssen":
        shutil.copy(ROOT / f"notebooks/{name}.ipynb", project / "notebooks")
    init_project(project)
    assert inferred_release(project) == release


def test_a_new_project_names_its_release_and_needs_no_other_sign(tmp_path):
    init_project(tmp_path)
    (tmp_path / "Snakefile").write_text("include: 'rules.smk'")
    shutil.rmtree(tmp_path / "notebooks")
    lines = (tmp_path / CONFIG).read_text().splitlines(keepends=True)
    (tmp_path / CONFIG).write_text("".join(line for line in lines if "felius" not in line))
    assert inferred_release(tmp_path) == TODAYS_RELEASE == gaitlib.__version__.rpartition(".")[0]


@pytest.mark.parametrize(
    ("release", "parts", "source"),
    [
        ("0.2", ["Snakefile"], "0.4"),
        ("0.2", ["config/config.yaml"], "0.4"),
        ("0.2", ["Snakefile", "notebooks", STUDY], "0.4"),
        ("0.2", ["Snakefile", "notebooks", "config/config.yaml"], "0.4"),
        ("0.1", ["Snakefile"], "0.2"),
        ("0.3", ["Snakefile"], "0.2"),
    ],
)
def test_mixed_files_tell_no_release(tmp_path, release, parts, source):
    assert inferred_release(project_of(tmp_path, release, *((part, source) for part in parts))) == "unknown"


def with_walks(project):
    """B is excluded in 0.2, and A's first walk calibrates her second in 0.3."""
    rows = ["participant,repeat,file,height_m,Excluded,measured_speed_m_s"]
    rows += ["A,1,0.csv,1.72,no,0.9", "A,2,1.csv,1.72,,", "B,1,2.csv,1.72,fell,", "C,1,3.csv,1.72,0,"]
    for seed in range(4):
        write_table(project / DATA / f"{seed}.csv", walk(seed=seed))
    (project / SHEET).write_text("\n".join(rows))
    (project / STUDY).write_text("notebooks: []")
    return project


@pytest.mark.slow
@pytest.mark.parametrize("release", ["0.1", "0.2", "0.3"])
def test_a_released_project_builds_with_the_meaning_that_it_had(tmp_path, release):
    project = with_walks(project_of(tmp_path, release))
    said = snakemake(project, "--config", "studies=example")
    trials = pd.read_csv(project / "results/studies/example/trials.csv")
    study = gaitlib.load_study(project / "results/studies/example/results.nc")
    is_excluded = [False, False, release == "0.2", False]
    assert (trials.status == "excluded").tolist() == is_excluded and study.cadence.count() == 4 - sum(
        is_excluded
    )
    assert trials.calibration_factor.notna().tolist() == [release == "0.3"] * 2 + [False] * 2
    assert trials.get("sheet_measured_speed_m_s", trials.measured_speed_m_s)[0] == 0.9
    assert ("Excluded" in trials) == (release != "0.2")
    assert ("sheet_release" in (project / "results/report/index.html").read_text()) == (release != "0.3")
    assert HEADING not in said
    _, in_explorer = studies_with_data(project, [])[0]["example"]
    assert [bool(trial.exclude) for trial in in_explorer] == is_excluded
    if release == "0.2":  # a new Snakefile leaves the release in doubt
        shutil.copy(ROOT / "Snakefile", project)
        said = snakemake(project, "--config", "studies=example")
        assert f"{HEADING}: 2" in said and "in a sheet written for gaitlib 0.2 it excludes trials" in said
        assert "sheet_release" in (project / "results/report/study-example.html").read_text()
        rebuilt = pd.read_csv(project / "results/studies/example/trials.csv")
        assert rebuilt.in_analysis.all() and rebuilt.calibration_factor.count() == 2


@pytest.mark.slow
def test_trials_are_flagged_until_the_key_names_the_release(tmp_path):
    project = with_walks(project_of(tmp_path, "0.2"))
    (project / "Snakefile").write_text("include: 'rules.smk'")
    excluded, speed = [one for one in findings(measure(project)) if one.kind == HEADING]
    assert (excluded.trials, speed.trials) == (["B #1"], ["A #1", "A #2"])
    assert "'Excluded'" in excluded.text and "0.2 it excludes" in excluded.text
    assert "so it calibrates" in speed.text and "sheet_release" in speed.text
    (project / STUDY).write_text("sheet_release: 0.2\nscores: [measured_speed_m_s]")
    results = measure(project)
    assert not findings(results) and results["trials"].in_analysis.tolist() == [True, True, False, True]
    assert design_columns(results, "scores") == ["sheet_measured_speed_m_s"]


def test_a_job_changes_with_the_release_even_if_no_measurement_does(tmp_path, monkeypatch):
    monkeypatch.chdir(project := with_walks(project_of(tmp_path, "0.3")))
    values = read_yaml(CONFIG) | {"studies": ["example"]}
    before = Plan(values).collect_job("example")
    shutil.copy(FOLDERS["0.2"] / "notebooks/explore.ipynb", project / "notebooks")
    assert Plan(values).collect_job("example") != before
