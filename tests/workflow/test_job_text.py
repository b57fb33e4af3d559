"""Whatever a user writes, and however much of it, reaches its job."""

import contextlib
import json
import os
import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest
import yaml
from conftest import BIN, ROOT, planned, snakemake, write_table
from generated import SHEET, STUDY, new_project, walk
from hypothesis import given, settings
from hypothesis import strategies as st

from gaitlib.study.config import CONFIG, read_yaml
from gaitlib.workflow.invocation import as_inputs
from gaitlib.workflow.job_text import MAX_CHARACTERS, job_arguments, job_text

ODD = "{x} {study} {1,(} {{ <results> <y> %s $HOME `a` 'b"
RESULTS = "results/studies/example/results.nc"


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.text(max_size=30), st.integers(0, 3000))
def test_a_text_is_short_keeps_its_arguments_and_changes_with_them(tmp_path_factory, warning, count):
    arguments = {"kind": "report", "warnings": [warning] * count}
    with contextlib.chdir(tmp_path_factory.mktemp("jobs")):
        text = job_text(arguments)
        assert len(text.encode()) <= MAX_CHARACTERS and job_arguments(text) == arguments
        assert text == job_text(dict(reversed(arguments.items())))
        assert text != job_text(arguments | {"warnings": [warning] * (count + 1)})
        assert job_arguments(json.dumps(arguments)) == arguments  # as earlier releases gave it


def test_an_emptied_file_is_written_again(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    arguments = {"warnings": "w" * MAX_CHARACTERS}
    job_text(arguments)
    next(tmp_path.rglob("*.json")).write_text("")
    assert job_arguments(job_text(arguments)) == arguments


@settings(derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(["{", "}", "<", ">", "a", "1", ",", " ", "é"]), min_size=1).map("".join))
def test_snakemake_finds_no_pattern_in_an_input(name):
    from snakemake.io import get_wildcard_names
    from snakemake.pathvars import PATHVAR_REGEX

    if get_wildcard_names(name) or PATHVAR_REGEX.search(name):
        assert as_inputs([Path(name), Path("a b.csv")]) == [Path("a b.csv")]


def odd_project(folder, warnings=0):
    """Two walks, and a third that is excluded with a long reason. Missed trials add the warnings."""
    project = new_project(folder, [{"participant": "A"}])
    (project / SHEET).unlink()
    (data := project / "data" / ODD).mkdir()
    for name, cadence in (ODD, 100), ("b", 110), ("c", 120):
        write_table(data / f"{name}.csv", walk(cadence))
    rows = [{"participant": ODD, "group": ODD, "file": f"{ODD}.csv"}, {"participant": "B", "file": "b.csv"}]
    rows.append({"participant": "C", "file": "c.csv", "exclude": f"{ODD} é" * 2400})
    rows += [{"participant": f"p{i}", "affected_side": f"{ODD} {i}"} for i in range(warnings)]
    pd.DataFrame(rows).to_csv(project / f"config/studies/{ODD}.csv", index=False)
    keys = {
        "folder": f"data/{ODD}",
        "sheet": f"{ODD}.csv",
        "title": ODD,
        "notebooks": [],
        "trials_per_job": 200,
    }
    (project / STUDY).write_text(yaml.safe_dump(keys))
    return project


def cadences(project):
    trials = pd.read_csv(project / "results/studies/example/trials.csv").set_index("participant")
    return trials.cadence[[ODD, "B"]].tolist()


@pytest.mark.slow
@pytest.mark.parametrize("release", ["1", "0.2", "0.3"])
def test_a_released_snakefile_takes_any_name_and_length(tmp_path, release):
    project = odd_project(tmp_path / ODD)
    shutil.copy(ROOT / "tests/released" / release / "Snakefile", project)
    snakemake(project, RESULTS)
    assert cadences(project) == pytest.approx([100, 110], rel=0.02)


@pytest.mark.slow
def test_odd_names_and_1100_warnings_build_and_rebuild(tmp_path):
    project = odd_project(tmp_path / ODD, warnings=1100)
    (project / "data" / ODD / "c.csv").write_text("no recording")
    sheet = project / f"config/studies/{ODD}.csv"
    with sheet.open("a") as file:
        file.write("broken,,c.csv,,\n")
    subprocess.run([BIN / "gaitlib", "notebook", "mine"], cwd=project, check=True)
    notebook = json.loads((project / "notebooks/mine.ipynb").read_text())
    cell = next(cell for cell in notebook["cells"] if "parameters" in cell["metadata"].get("tags", []))
    cell["source"] = "".join(cell["source"]) + '\nnote = ""'
    notebook["cells"].append(cell | {"id": "note", "metadata": {}, "source": f"assert note == {ODD!r}"})
    (project / "notebooks/mine.ipynb").write_text(json.dumps(notebook))
    (project / STUDY).write_text(yaml.safe_dump(read_yaml(project / STUDY) | {"notebooks": ["mine"]}))
    config = read_yaml(project / CONFIG) | {"notebooks": {"mine": {"note": ODD}}}
    (project / CONFIG).write_text(yaml.safe_dump(config))

    said = snakemake(project)
    assert len(said.splitlines()) < 30 and "broken #1 failed" in said and "Report:" in said
    assert cadences(project) == pytest.approx([100, 110], rel=0.02)
    shown, folded = (project / "results/report/index.html").read_text().split("<details>", 1)
    assert "broken #1 failed" in shown and shown.count("is not understood") < 20
    assert (shown + folded).count("is not understood") == 1100

    assert not planned(project)
    write_table(recording := project / "data" / ODD / f"{ODD}.csv", walk(90))
    os.utime(recording, (10**9, 10**9))
    assert snakemake(project, RESULTS).count("] measure") == 1
    assert cadences(project) == pytest.approx([90, 110], rel=0.02)
    sheet.write_text(sheet.read_text().replace("p1099", "q1099"))
    assert "collect" in planned(project, RESULTS)
