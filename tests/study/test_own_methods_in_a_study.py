"""A project with one Python file and two lines of config."""

import json
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from conftest import planned, simulated, snakemake
from generated import DATA, STUDY, measure, new_project, plan_of, run_notebooks, shown, walk

import gaitlib
from gaitlib.manuscript import tables
from gaitlib.study.config import CONFIG
from gaitlib.workflow.__main__ import main
from gaitlib.workflow.explorer.widget import Explorer

pytestmark = pytest.mark.slow
MODULE = "notebooks/my_methods.py"
CODE = """import scipy

import gaitlib

FACTOR = 2


@gaitlib.metric(unit="steps/s", label="step rate <x>", decimals=2, description="It counts {all} steps")
def rate(bout):
    times = bout.contact_time.values
    return FACTOR * (len(times) - 1) / (times[-1] - times[0]) / 2


@gaitlib.metric(unit="m/s^2", label="peak acceleration", average="max")
def peak(bout):
    return abs(bout.acceleration).max("time")


@gaitlib.detector
def bumps(bout):
    vertical = gaitlib.butterworth(bout.acceleration.sel(axis="VT").values, 3, bout.rate_hz)
    return {"time_s": bout.time[scipy.signal.find_peaks(vertical, height=0)[0]]}
"""
KEYS = {"metrics": ["my_methods.rate", "my_methods.peak"], "detectors": ["my_methods.bumps"]}


def project_with(folder, people=2, code=CODE, **keys):
    """Patients walk at about 90 steps/min, and controls at about 115. Each walks twice, with reference contacts."""
    rows, references = [], {}
    for number in range(2 * people):
        person = number // 2
        values, walked = simulated((90 if person % 2 else 115) + person / 2, seconds=10, seed=number)
        sides = np.where(walked.is_left, "left", "right")
        references[f"{number}_feet.csv"] = pd.DataFrame({"time_s": walked.contact_s, "side": sides})
        rows.append(
            {
                "participant": f"p{person}",
                "group": "stroke" if person % 2 else "control",
                "repeat": number % 2 + 1,
            }
            | {
                "file": f"{number}.csv",
                "values": values,
                "reference_file": f"{number}_feet.csv",
                "height_m": 1.7,
            }
        )
    project = new_project(folder, rows, **KEYS | keys)
    for name, contacts in references.items():
        contacts.to_csv(project / DATA / name, index=False)
    (project / MODULE).write_text(code)
    return project


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    notebooks = ["outcomes", "metrics", "reliability", "agreement", "detectors"]
    project = project_with(tmp_path_factory.mktemp("own"), people=10, notebooks=notebooks)
    snakemake(project)
    return project


def test_the_metric_is_in_every_table_with_its_unit(built):
    trials = pd.read_csv(built / "results/studies/example/trials.csv")
    assert (60 * trials.rate).tolist() == pytest.approx(trials.cadence.tolist(), rel=0.02)
    folder = built / "results/tables/example"
    groups = pd.read_csv(folder / "groups.csv").set_index("metric")
    assert groups.difference["rate"] == pytest.approx(-24.5 / 60, abs=0.02) and "peak_VT" in groups.index
    assert pd.read_csv(folder / "reliability.csv").query("metric == 'rate'").icc.count() == 2
    for name in "groups", "metrics", "reliability":
        assert "(steps/s)" in (folder / f"{name}.tex").read_text()
    page = (built / "results/report/study-example.html").read_text()
    assert "Step rate &lt;x&gt; (steps/s)" in page and "Peak acceleration, VT (m/s²)" in page


def test_the_methods_and_the_manifest_name_each_function_and_its_checksum(built):
    record = json.loads((built / "results/manifest.json").read_text())["studies"]["example"]["own_methods"]
    checksum = subprocess.run(["sha256sum", built / MODULE], capture_output=True, text=True).stdout.split()[0]
    assert record["metrics"]["rate"]["sha256"] == record["detectors"]["bumps"]["sha256"] == checksum
    methods = (built / "results/tables/example/methods.tex").read_text()
    assert (
        r"my\_methods.rate" in methods and checksum[:12] in methods and r"It counts \{all\} steps." in methods
    )
    assert "the largest of those bouts" in methods


def test_the_detector_is_scored_beside_the_built_in_ones(built):
    scores = pd.read_csv(built / "results/tables/detectors.csv").set_index("detector")
    assert list(scores.index) == ["stride_first", "zijlstra", "youn", "bumps"] and scores.f1["bumps"] > 0.95
    assert r"my\_methods.bumps" in (built / "results/tables/detectors.tex").read_text()


def test_stored_results_open_without_the_code(built, tmp_path):
    shutil.copy(built / "results/studies/example/results.nc", tmp_path)
    program = (
        "import gaitlib; study = gaitlib.load_study('results.nc'); gaitlib.compare_groups(study, ['rate']); "
        "print(study.peak.dims[-1], study.rate.units, study.rate.function)"
    )
    run = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True)
    assert run.stdout.split() == ["axis", "steps/s", "my_methods.rate"], run.stderr


def test_only_an_edit_of_the_code_measures_again(built):
    assert not planned(built)
    (built / MODULE).write_text(CODE.replace("FACTOR = 2", "FACTOR = 4"))
    try:
        assert {"measure", "collect", "run_outcomes"} <= planned(built)
    finally:
        (built / MODULE).write_text(CODE)


@pytest.mark.parametrize("helper", ["notebooks/helper", "lab/helper"])
def test_an_edit_of_a_helper_module_reaches_the_cached_trials(tmp_path, helper):
    module = helper.removeprefix("notebooks/").replace("/", ".")
    project = project_with(tmp_path, code=CODE.replace("FACTOR = 2", f"from {module} import FACTOR"))
    (project / "lab").mkdir()  # without __init__.py
    rates = []
    for factor in 2, 4:  # of the same size, and perhaps within the same second
        (project / f"{helper}.py").write_text(f"FACTOR = {factor}")
        rates.append(measure(project)["trials"].rate.to_numpy())
    assert rates[1] == pytest.approx(2 * rates[0])


def test_a_fault_in_a_calibrating_trial_names_that_trial(tmp_path, monkeypatch, capsys):
    rows = [
        {"participant": "a", "repeat": i, "file": f"{i}.csv", "values": walk(seconds=10 * i)} for i in (1, 2)
    ]
    rows[1]["measured_speed_m_s"] = 1.0
    project = new_project(tmp_path, rows, methods={"detector": "my_methods.bumps"})
    (project / MODULE).write_text(
        CODE.replace("    vertical =", "    assert bout.sizes['time'] < 1500\n    vertical =")
    )
    monkeypatch.chdir(project)
    assert (
        main(plan_of(project).measure_job("example", "0")) == 1 and "trial 'a #2'" in capsys.readouterr().err
    )


def test_a_metric_without_any_value_takes_the_axes_that_the_study_names(tmp_path):
    code = CODE.replace('average="max"', "min_strides=50")
    results = measure(project_with(tmp_path, code=code, outcomes=["cadence", "peak_VT"]))
    assert (
        "'Peak acceleration, AP'" in tables.metrics_table(results).note
        and results["trials"].peak_VT.isna().all()
    )


@pytest.mark.parametrize("name", ["bumps", "my_methods.bumps"])
def test_it_can_be_the_main_detector_without_our_margins(tmp_path, monkeypatch, name):
    results = measure(project := project_with(tmp_path, methods={"detector": name}))
    trials = results["trials"]
    assert set(trials.detector) == {"bumps"} and trials.speed_m_s.notna().all()
    assert trials.filter(like="margin").isna().all(axis=None) and results["pairs"].margin.isna().all()
    files = run_notebooks(project, "outcomes", "agreement", "reliability")
    assert b"do not apply to the investigators' own detector" in files["tables/methods.tex"]
    assert "the main detector is my_methods.bumps" in shown(files, "agreement")["agreement"]["note"]
    monkeypatch.chdir(project)
    explorer = Explorer()
    gait, (_, trial) = explorer.gait, explorer.picked
    assert gait.rate.item() == pytest.approx(trials.set_index("trial").rate[trial.name])
    assert json.loads(gait.parameters)["detector"] == "bumps"


def test_a_fault_in_one_trial_stops_the_build_and_names_it(tmp_path, monkeypatch, capsys):
    code = CODE.replace("    return FACTOR", "    assert len(times) > 18, 'too few'\n    return FACTOR")
    job = plan_of(project := project_with(tmp_path, code=code)).measure_job("example", "0")
    monkeypatch.chdir(project)
    assert main(job) == 1
    said = capsys.readouterr().err.splitlines()[-1]
    assert all(
        part in said for part in ("trial 'p1 #1'", "my_methods.rate", f"line 11 of {MODULE}", "too few")
    )


def test_a_trial_without_a_value_is_accounted_for_and_fits_any_shape(tmp_path):
    code = CODE.replace(
        "    return abs", "    if bout.sizes['contact'] < 19:\n        return float('nan')\n    return abs"
    )
    results = measure(project := project_with(tmp_path, code=code, outcomes=["peak"], trials_per_job=1))
    assert "peak" not in results["trials"] and results["trials"].peak_AP.count() == 2
    dropped = pd.read_csv(project / "results/studies/example/dropped.csv").query("what == 'peak_VT'")
    assert dropped.trial.tolist() == ["p1 #1", "p1 #2"] and set(dropped.reason) == {
        "its function gives no value"
    }
    assert set(results["reasons"].query("metric == 'peak'").code) == {"no_value"}


def test_an_axis_that_the_metric_never_gives_is_in_no_table(tmp_path):
    results = measure(
        project_with(tmp_path, code=CODE.replace('.max("time")', '.max("time").sel(axis=["AP", "VT"])'))
    )
    table = tables.metrics_table(results)
    assert table.metrics[-2:] == ["peak_AP", "peak_VT"] and "Dropped" not in table.note
    assert gaitlib.load_study(results).peak.count(["participant", "repeat"]).squeeze().values.tolist() == [
        4,
        0,
        4,
    ]


def test_the_bouts_of_a_trial_are_averaged_as_the_metric_says(tmp_path):
    code = "import gaitlib\n" + "".join(
        f"@gaitlib.metric(average='{how}')\ndef {how}_steps(bout):\n    return bout.contact_steady.sum()\n"
        for how in ("mean", "max", "min", "sum")
    )
    rows = [{"participant": "a", "file": "a.csv", "values": np.vstack([walk(seconds=10), walk(seconds=20)])}]
    project = new_project(
        tmp_path, rows, metrics=[f"my_methods.{how}_steps" for how in ("mean", "max", "min", "sum")]
    )
    (project / MODULE).write_text(code)
    results = measure(project)
    short, long = results["bouts"].steady_step_count
    found = results["trials"][["mean_steps", "max_steps", "min_steps", "sum_steps"]].iloc[0].tolist()
    assert found == pytest.approx([(short**2 + long**2) / (short + long), long, short, short + long])


@pytest.mark.parametrize(
    "keys, code, said",
    [
        ("metrics: [my_method.rate]", CODE, "no module 'my_method'.*Did you mean 'my_methods'"),
        ("metrics: [my_methods.rat]", CODE, "has no metric 'rat'. Did you mean 'rate'"),
        ("metrics: [my_methods.bumps]", CODE, "not a metric. Write @gaitlib.metric"),
        ("metrics: [rate]", CODE, "Give its module and its name"),
        ("methods: {detector: bumps}", CODE, "no detector 'bumps'"),
        ("metrics: my_methods.rate", "\ndef (", "my_methods.py, line 2: importing it fails with SyntaxError"),
        ("metrics: my_methods.rate", "import nowhere", "my_methods.py, line 1: .*'nowhere'. Install it"),
        (
            "metrics: my_methods.cadence",
            CODE.replace("def rate", "def cadence"),
            "line 8: the name 'cadence'",
        ),
        ("metrics: my_methods.status", CODE.replace("def rate", "def status"), "already used by gaitlib"),
        ("metrics: my_methods.age", CODE.replace("def rate", "def age"), "the sheet's column 'Age'"),
        ("metrics: json.rate", CODE, "json.py: Python already has a module of this name"),
    ],
)
def test_a_mistake_is_named_before_any_job_starts(tmp_path, keys, code, said):
    project = new_project(tmp_path, [{"participant": "a", "file": "a.csv", "values": walk(), "Age": 60}])
    (project / STUDY).write_text(keys)
    (project / ("notebooks/json.py" if "json" in keys else MODULE)).write_text(code)
    with pytest.raises(gaitlib.InputError, match=said):
        plan_of(project)


def test_a_detector_that_nothing_scores_gets_a_warning_unless_it_is_the_projects(tmp_path):
    project = new_project(tmp_path, [{"participant": "a", "file": "a.csv", "values": walk()}], **KEYS)
    (project / MODULE).write_text(CODE)
    assert any("my_methods.bumps is not scored" in warning for warning in plan_of(project).warnings)
    (project / CONFIG).write_text((project / CONFIG).read_text().replace("stride_first", "my_methods.bumps"))
    assert not plan_of(project).warnings and measure(project)["trials"].detector.tolist() == ["bumps"]
