"""After any edits, and whatever the files' dates, a rebuild gives what a clean build gives."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from conftest import ROOT, snakemake, write_table
from generated import DATA, SHEET, STUDY, measure, new_project, plan_of, sheet, walk

from gaitlib.reading.disk.checksums import sha256
from gaitlib.reading.disk.companions import SENSOR_LOGGER
from gaitlib.study.config import CONFIG, read_yaml
from gaitlib.study.sheet.corrections import Correction, correction_path, save_correction
from gaitlib.workflow.digests import AFTER_MEASURING

pytestmark = pytest.mark.slow

RESULTS = "results/studies/example/results.nc"
BIDS = "sub-1/sub-1_task-walk_motion.tsv"
CHANNELS = "name\tcomponent\ttype\ttracked_point\tunits\n" + "".join(
    f"{a}\t{a}\tACCEL\tback\tm/s^2\n" for a in "xyz"
)


def small_study(folder):
    """Its BIDS recording fails at first, for want of a sidecar."""
    rows = [
        {
            "participant": f"p{i}",
            "file": f"{i}.csv",
            "height_m": 1.7,
            "age": 60,
            "end_s": "",
            "values": walk(95 + i, seed=i),
        }
        for i in range(3)
    ]
    project = new_project(
        folder, [*rows, {"participant": "bids", "file": BIDS}], trials_per_job=2, notebooks=["metrics"]
    )
    (project / DATA / "sub-1").mkdir()
    np.savetxt(project / DATA / BIDS, walk(), "%.4f", "\t")
    (project / DATA / "dataset_description.json").write_text("{}")
    (project / DATA / "task-walk_motion.json").write_text('{"SamplingFrequency": 100}')
    return project


def replace_recording(project, rng):
    write_table(project / DATA / "1.csv", walk(rng.uniform(80, 120), seed=9))


def correct_sidecars(project, rng):
    (project / DATA / BIDS.replace("motion.tsv", "channels.tsv")).write_text(CHANNELS)
    (project / DATA / "task-walk_motion.json").write_text(
        json.dumps({"SamplingFrequency": rng.uniform(90, 110)})
    )


def edit_own_column(project, rng):
    sheet(project).assign(age=rng.integers(40, 80, 4)).to_csv(project / SHEET, index=False)


def sort_and_crop(project, rng):
    rows = sheet(project).assign(end_s=rng.integers(11, 15, 4)).sample(frac=1, random_state=rng)
    rows.to_csv(project / SHEET, index=False)


def save_a_correction(project, rng):
    plan = plan_of(project)
    trial = next(trial for trial in plan.trials["example"] if trial.participant == "p0")
    own = Correction(
        trial=trial.name, file_sha256=sha256(project / DATA / trial.file), start_s=rng.uniform(2, 5)
    )
    save_correction(correction_path(project, plan.studies["example"], trial), own)


def edit_study(project, rng):
    keys = read_yaml(project / STUDY) | {"assumed_height_m": round(rng.uniform(1.5, 1.9), 2), "missing": [60]}
    (project / STUDY).write_text(yaml.safe_dump(keys))


def lose_snakemakes_records(project, rng):
    shutil.rmtree(project / ".snakemake")
    replace_recording(project, rng)


EDITS = [
    replace_recording,
    correct_sidecars,
    correct_sidecars,
    edit_own_column,
    sort_and_crop,
    save_a_correction,
    edit_study,
    lose_snakemakes_records,
]


def backdate(project):
    for part in "config", "data", "notebooks":
        for path in (project / part).rglob("*"):
            os.utime(path, (10**9, 10**9))


def clean_copy(project, folder):
    shutil.rmtree(folder, ignore_errors=True)
    return Path(shutil.copytree(project, folder, ignore=shutil.ignore_patterns("results", ".snakemake")))


def contents(project, *patterns):
    return {
        str(p.relative_to(project)): p.read_bytes() for pattern in patterns for p in project.glob(pattern)
    }


def test_a_rebuild_equals_a_clean_build_after_each_edit(tmp_path):
    project, rng = small_study(tmp_path / "project"), np.random.default_rng(0)
    backdate(project)
    snakemake(project, RESULTS)
    before = contents(project, "results/studies/*/*.csv")
    for edit in rng.permutation(EDITS):
        edit(project, rng)
        backdate(project)
        snakemake(project, RESULTS)
        measure(clean := clean_copy(project, tmp_path / "clean"))
        rebuilt = contents(project, "results/studies/*/*.csv")
        assert rebuilt == contents(clean, "results/studies/*/*.csv") != before, edit.__name__
        before = rebuilt
    assert set(pd.read_csv(project / "results/studies/example/trials.csv").status) == {"analysed"}


def test_a_rebuild_leaves_no_table_that_a_clean_build_lacks(tmp_path):
    project = small_study(tmp_path / "project")
    (project / STUDY).write_text("notebooks: [metrics, shimmer, outcomes]")
    snakemake(project)
    (mine := project / "results/tables/example/mine.txt").write_text("the user's own")

    (project / STUDY).write_text("notebooks: [metrics]")
    notebook = project / "notebooks/metrics.ipynb"
    notebook.write_text(
        re.sub(r'(writes_tables = \[|page\.table\()\\"metrics', r'\1\\"means', notebook.read_text())
    )
    config = read_yaml(project / CONFIG)
    config["style"]["colours"].reverse()
    (project / CONFIG).write_text(yaml.safe_dump(config))
    correct_sidecars(project, np.random.default_rng(0))
    backdate(project)
    snakemake(project)
    snakemake(clean := clean_copy(project, tmp_path / "clean"))

    mine.unlink()  # it is still there
    compared = [f"results/**/*.{ending}" for ending in ("csv", "tex", "png", "pdf")] + [
        "results/report/*.*",
        "results/*.json",
    ]
    assert contents(project, *compared) == contents(clean, *compared)
    assert (
        contents(project, "results/[tfn]*/**/*.*").keys() == contents(clean, "results/[tfn]*/**/*.*").keys()
    )
    assert (project / "results/tables/example/means.csv").is_file()


def test_measuring_imports_no_code_that_its_digest_passes_over():
    modules = (
        "gaitlib.workflow.__main__",
        "gaitlib.workflow.job_kinds",
        "gaitlib.study.measuring.batch",
        "gaitlib.validation.simulation.protocols",
    )
    modules += tuple(
        ".".join(path.relative_to(ROOT).with_suffix("").parts)
        for folder in ("reading", "study/inputs/adapters")
        for path in (ROOT / "gaitlib" / folder).rglob("[!_]*.py")
    )
    script = f"import sys, {', '.join(modules)}; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "gaitlib.filters" in loaded and all((ROOT / "gaitlib" / name).is_dir() for name in AFTER_MEASURING)
    assert not {f"gaitlib.{name.replace('/', '.')}" for name in AFTER_MEASURING} & set(loaded)


def test_readers_find_other_files_only_through_the_list_of_companions():
    looking = {
        path.name
        for path in (ROOT / "gaitlib/reading").rglob("*.py")
        if any(
            call in path.read_text()
            for call in ("with_name(", "with_suffix(", "glob(", ".parent /", "iterdir(")
        )
    }
    assert looking == {"companions.py", "atomic.py", "formats.py"}  # the last two write, and list a folder


@pytest.mark.parametrize("name", SENSOR_LOGGER.values())
def test_a_phones_other_files_are_inputs(tmp_path, monkeypatch, name):
    project = new_project(tmp_path, [{"participant": "A", "file": "Accelerometer.csv", "values": walk()}])
    monkeypatch.chdir(project)
    jobs = set()
    for text in "first", "other":
        (project / DATA / name).write_text(text)
        backdate(project)
        jobs.add(plan_of(project).measure_job("example", "0"))
    assert len(jobs) == 2
