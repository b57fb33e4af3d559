"""A project that can be handed over: its own study, its recorded environment, and a build somewhere else."""

import contextlib
import importlib
import json
import os
import platform
import re
import shlex
import shutil
import subprocess
import sys
import zipfile
from importlib.metadata import version
from pathlib import Path

import pytest
import yaml
from conftest import BIN, ROOT, simulated, snakemake, write_table
from generated import files_with_names, plan_of, with_names
from hypothesis import given
from hypothesis import strategies as st
from packaging.requirements import Requirement

import gaitlib
from gaitlib.study.config import CONFIG, STUDIES, load_config, load_study_config, read_yaml
from gaitlib.validation.simulation import devices
from gaitlib.workflow.commands import libraries, shipped
from gaitlib.workflow.commands.cli import main
from gaitlib.workflow.commands.init import STUDY_NAME, init_project
from gaitlib.workflow.digests import code_digest
from gaitlib.workflow.drift import environment_warnings


def contents(folder, pattern="*"):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob(pattern) if path.is_file()}


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def pins(project):
    lines = (project / "requirements.txt").read_text().splitlines()
    return {one.name: one for one in (Requirement(line) for line in lines if line[0] not in "#.")}


def record(project):
    with contextlib.chdir(project):
        return main(["environment"])


@pytest.fixture
def project(tmp_path):
    init_project(tmp_path / "project", "stroke")
    return tmp_path / "project"


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Makes a library look installed."""

    def forget():
        importlib.invalidate_caches()
        libraries.installed.cache_clear()
        libraries.pinned.cache_clear()

    def add(name, number="1.0", requires=(), **files):
        (about := site / f"{name}-1.dist-info").mkdir(exist_ok=True)
        lines = [f"Name: {name}", f"Version: {number}", *(f"Requires-Dist: {one}" for one in requires)]
        for file, text in {"METADATA": "\n".join(lines), "top_level.txt": f"{name}_module", **files}.items():
            (about / file).write_text(text)
        forget()

    (site := tmp_path / "site").mkdir()
    monkeypatch.syspath_prepend(site)
    yield add
    forget()


@given(
    st.sampled_from(["007", "1e3", "no", "null", "2024-01-02", "example"])
    | st.from_regex(STUDY_NAME, fullmatch=True)
)
def test_a_project_holds_only_its_own_study_whatever_that_is_called(tmp_path_factory, name):
    init_project(project := tmp_path_factory.mktemp("named"), name)
    assert names(project / STUDIES) == [f"{name}.csv", f"{name}.yaml"] and names(project / "data") == [name]
    assert read_yaml(project / CONFIG) == read_yaml(ROOT / CONFIG) | {"studies": [name]}
    assert load_config(project).studies == [name] and load_study_config(project, name).title == name
    assert f"data/{name}/" in (project / "README.md").read_text()


@pytest.mark.parametrize(
    "name", ["", "my study", "../up", "_x", "étude", "a.b", "x" * 61, "sisfall", "Tripod"]
)
def test_a_name_that_cannot_be_used_writes_nothing(tmp_path, capsys, name):
    assert main(["init", str(tmp_path / "new"), "--study", name]) == 1
    assert "error: --study" in capsys.readouterr().err and not (tmp_path / "new").exists()


def test_a_build_before_the_sheet_is_filled_in_says_what_to_do(project):
    with pytest.raises(gaitlib.InputError, match="stroke.csv: it lists no trials. Add a row"):
        plan_of(project)


def test_init_again_adds_what_is_missing_but_no_other_study(project):
    (project / "requirements.txt").write_text("as recorded")
    shutil.rmtree(project / "environment")
    before = contents(project)
    for study in None, "stroke":
        (project / "notebooks/yang.ipynb").unlink()
        assert init_project(project, study)[0] == [Path("notebooks/yang.ipynb")]
        assert contents(project) == before and names(project / "data") == ["stroke"]


def test_a_public_study_comes_once_the_config_lists_it(project):
    (project / CONFIG).write_text((project / CONFIG).read_text().replace('- "stroke"', "- tripod"))
    init_project(project)
    assert {"tripod.yaml", "tripod.csv", "tripod.downloads.csv"} < set(names(project / STUDIES))


def test_a_second_study(project, capsys):
    config = (project / CONFIG).read_bytes()
    assert main(["init", str(project), "--study", "Stroke"]) == 1
    assert main(["init", str(project), "--study", "falls"]) == 0
    assert (
        '`- "falls"` under `studies`' in capsys.readouterr().out and (project / CONFIG).read_bytes() == config
    )
    assert names(project / STUDIES) == ["falls.csv", "falls.yaml", "stroke.csv", "stroke.yaml"]


def test_the_environment_is_exact_and_names_no_place(project, tmp_path):
    text, pinned = (project / "requirements.txt").read_text(), pins(project)
    assert f"# Python {platform.python_version()}\n" in text and not re.search(
        r"://|@|(?m:^-)|(?<!\S)/", text
    )
    assert all(str(one.specifier) == f"=={version(name)}" for name, one in pinned.items())
    assert {"numpy", "snakemake", "contourpy", "ipykernel"} < pinned.keys()
    assert not {"gaitlib", "pip", "pytest", "ruff", "mypy", "hypothesis", "mobgap"} & pinned.keys()
    assert not pinned["pexpect"].marker.evaluate({"sys_platform": "win32"})
    python, _, from_pip = yaml.safe_load((project / "environment.yml").read_text())["dependencies"]
    assert python == "python={}.{}".format(*sys.version_info) and from_pip == {"pip": ["-r requirements.txt"]}
    init_project(tmp_path / "other", "stroke")
    assert contents(tmp_path / "other") == contents(project)


@pytest.mark.slow
def test_the_projects_wheel_is_this_gaitlib_and_makes_the_same_project(project, tmp_path):
    zipfile.ZipFile(next(project.glob("environment/*.whl"))).extractall(site := tmp_path / "site")
    subprocess.run(
        [sys.executable, "-m", "compileall", "-q", site / "gaitlib/template"], check=True
    )  # as pip does
    code = (
        "import gaitlib.cli as c, gaitlib.workflow.digests as d; c.main(['init', '../new', '--study', 'stroke']);"
        "print(d.LIBRARY.resolve(), d.code_digest('all'))"
    )
    run = subprocess.run([sys.executable, "-c", code], cwd=site, check=True, capture_output=True, text=True)
    assert run.stdout.splitlines()[-1] == f"{site / 'gaitlib'} {code_digest('all')}"
    assert contents(tmp_path / "new") == contents(project)


def test_the_wheel_carries_no_study_that_a_user_added_to_the_checkout(tmp_path, monkeypatch):
    init_project(checkout := tmp_path / "checkout")
    public = {path.name for path in (checkout / STUDIES).iterdir()}
    for name in (
        "clinic.yaml",
        "clinic.csv",
        "example.xlsx",
        "example.csv",
        "example.corrections/a.json",
        "../all.csv",
    ):
        (checkout / STUDIES / name).parent.mkdir(exist_ok=True)
        (checkout / STUDIES / name).write_text("title: Jane Doe, patient")
    monkeypatch.setattr(shipped, "template_folder", lambda: checkout)
    init_project(tmp_path / "new", "stroke")
    names = zipfile.ZipFile(next(tmp_path.glob("new/environment/*.whl"))).namelist()
    assert {name.partition("config/studies/")[2] for name in names} == {*public, ""}
    assert not any(b"Jane Doe, patient" in content for content in contents(tmp_path / "new").values())


def test_a_new_study_in_an_old_project_has_todays_headings(tmp_path):
    shutil.copytree(ROOT / "tests/released/0.2", tmp_path, dirs_exist_ok=True)
    init_project(tmp_path, "fresh")
    assert load_study_config(tmp_path, "fresh").sheet_release == "0.4"
    assert load_study_config(tmp_path, "example").inferred_release == "0.2"
    assert load_study_config(ROOT, "example").inferred_release == "unknown"  # a checkout is renewed by a pull


def test_the_libraries_of_the_projects_own_code_are_recorded(project, install, capsys):
    here = f'sys_platform == "{sys.platform}"'
    install(
        "entropy", "2.0+cpu", ["helper[fast]", 'elsewhere; sys_platform == "none"', 'docs; extra == "docs"']
    )
    install("helper", requires=[f'native; {here} and extra == "fast"', "entropy"])
    install("native", requires=["below"])
    install("private", **{"direct_url.json": '{"url": "file:///home/me", "dir_info": {}}'})
    for name in "below", "elsewhere", "docs", "plots", "detectors":
        install(name)
    (project / "notebooks/mine.py").write_text(
        "import os, absent, ours, private_module\nimport entropy_module.x"
    )
    (project / "ours.py").write_text("")
    cell = {"cell_type": "code", "source": ["%matplotlib inline\n", "from helpers.plots import draw"]}
    (project / "helpers").mkdir()  # which only the notebook imports
    (project / "helpers/plots.py").write_text("from plots_module import draw")
    (project / "notebooks/mine.ipynb").write_text(json.dumps({"cells": [cell]}))
    (project / "notebooks/damaged.ipynb").write_text("{")
    (project / STUDIES / "stroke.yaml").write_text("detectors: [detectors_module.best]")
    before = pins(project)
    assert record(project) == 0
    added = {str(one) for name, one in pins(project).items() if name not in before}
    everywhere = {"entropy==2.0", "helper==1.0", "plots==1.0", "detectors==1.0"}
    assert added == everywhere | {f"native==1.0; {here}", f"below==1.0; {here}"}
    said, (first, second) = (out := capsys.readouterr()).out, out.err.splitlines()
    assert "entropy: not recorded -> 2.0" in said and "imports absent," in first and "private was" in second
    assert "/home/me" not in (project / "requirements.txt").read_text() and not environment_warnings(project)


def test_an_example_module_counts_once_a_study_uses_it(project, install):
    install("peer", **{"top_level.txt": "mobgap"})
    assert record(project) == 0 and "peer" not in pins(project)
    (project / STUDIES / "stroke.yaml").write_text("methods: {detector: example_detector.mobgap_ionescu}")
    assert "peer is 1.0 and is not recorded" in environment_warnings(project)[0]
    assert record(project) == 0 and "peer" in pins(project)


def test_a_users_own_files_are_not_replaced(project):
    (project / "environment.yml").write_text("mine")
    assert record(project) == 0 and (project / "environment.yml").read_text() == "mine"
    (project / "requirements.txt").write_text("numpy==1.0")
    assert record(project) == 1 and (project / "requirements.txt").read_text() == "numpy==1.0"
    assert (
        environment_warnings(project)
        == environment_warnings(ROOT)
        == environment_warnings(project / "data")
        == []
    )


@pytest.mark.parametrize(
    "pattern, edit, difference",
    [
        (r"\+code\w+", "+code0", "gaitlib's code has changed"),
        (r"Python \S+", "Python 3.9.1", "instead of 3.9)"),
        (r"(?m)^numpy==\S+", "numpy==1.0", f"(numpy is {version('numpy')} instead of 1.0)"),
        (r"(?m)^([\w-]+)==\S+", r"\1==0", "more libraries differ"),
        (r"(Python \d+\.\d+)\S+", r"\1.99", None),
        (r"(?m)^(tqdm|jupyterlab)==\S+", r"\1==0", None),
        ("\n", "\r\n", None),
    ],
)
def test_one_warning_if_a_result_could_differ(project, pattern, edit, difference):
    path = project / "requirements.txt"
    path.write_text(re.sub(pattern, edit, path.read_text()))
    warnings = environment_warnings(project)
    assert [difference in one and "`gaitlib environment`" in one for one in warnings] == [True] * bool(
        difference
    )
    assert record(project) == 0 and not environment_warnings(project)


@pytest.mark.slow
def test_someone_else_installs_from_the_projects_files_and_gets_the_same_tables(tmp_path):
    wanted = f"lazy-loader=={version('lazy-loader')}"
    probe = [sys.executable, "-m", "pip", "download", "--no-deps", "--retries=0", "--timeout=15", wanted]
    if subprocess.run(probe, cwd=tmp_path, capture_output=True).returncode:
        pytest.skip("needs a package index, which pip cannot reach")

    ours, theirs = tmp_path / "ours", tmp_path / "another place" / "the study"
    subprocess.run([BIN / "gaitlib", "init", ours, "--study", "007"], check=True)
    rows = ["participant,file,reference_file,reference_offset_s,height_m"]
    for number in 1, 2, 3:
        values, truth = simulated(90 + 6 * number, 1.1, seconds=12, seed=number)
        write_table(ours / f"data/007/{number}.csv", values)
        export = tmp_path / "Featherstone.csv"
        export.write_text(with_names(devices.GAITRITE_HEADER + devices.gaitrite_rows(truth, 1, 0.5)), "utf-8")
        saved = gaitlib.save_reference(export, ours / "data/007", rename=True)
        rows.append(f"p{number},{number}.csv,{saved.name},0.5,1.72")
    (ours / STUDIES / "007.csv").write_text("\n".join(rows))
    with (ours / STUDIES / "007.yaml").open("a") as settings:
        settings.write("papers: []\n")  # their notebooks would double the time
    snakemake(ours)
    shutil.copytree(ours, theirs, ignore=shutil.ignore_patterns("results", ".snakemake"))

    commands = re.findall(r"```bash\n(.*?)```", (theirs / "README.md").read_text(), re.DOTALL)
    where = "python -c 'import gaitlib.workflow.digests as d; print(d.LIBRARY, d.code_digest(\"all\"))'"
    plain = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "GAITLIB"))}
    (python := tmp_path / "python3").write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} "$@"')
    python.chmod(0o755)
    plain["PATH"] = f"{tmp_path}:{os.defpath}"  # the right Python, but not the tests' own pip or snakemake
    plain["PIP_COMPILE"] = "0"  # most modules are never imported
    script = ["bash", "-e", "-c", "".join([*commands, where])]
    run = subprocess.run(script, cwd=theirs, env=plain, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr[-4000:]

    library, _, digest = run.stdout.splitlines()[-1].rpartition(" ")
    assert Path(library).is_relative_to(theirs / ".venv") and digest == code_digest("all")
    (origin,) = theirs.glob(".venv/lib/*/site-packages/gaitlib-*/direct_url.json")
    assert "/the%20study/environment/gaitlib-" in origin.read_text() and "software differs" not in run.stderr
    tables = contents(ours / "results", "*.csv")
    assert contents(theirs / "results", "*.csv") == tables
    assert b"p3" in tables[Path("studies/007/pass_pairs.csv")] and not files_with_names(ours)
