"""A command that only looks changes nothing, and only a build that vouches for the report names it."""

import os
import shutil
import signal
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
import yaml
from conftest import BIN, ROOT, SNAKEMAKE, planned, snakemake, write_table
from generated import DATA, STUDY, new_project, walk

from gaitlib.study.config import CONFIG, read_yaml

pytestmark = pytest.mark.slow

REPORT, RESULTS = "results/report/index.html", "results/studies/example/results.nc"
STAMP = "data/public/.fetched.json"
LOOKS = [
    *("--summary", "--detailed-summary", "--dag", "--rulegraph", "--filegraph", "--d3dag", "--dry-run"),
    *("--list-rules", "--list-target-rules", "--list-changes params", "--list-untracked", "--containerize"),
    *("--lint", "--report ../report.html", "--executor dryrun", "--delete-all-output -n", "--summ"),
    "--profile ../profile",
]
WAITING = """
rule wait:
    output: "results/waited"
    shell: "touch ../waiting; while [ ! -e ../go ]; do sleep 0.05; done; touch {output}"

rule fail:
    output: "results/never"
    shell: "exit 1"
"""


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """One walk with a warning, and a public study that the mirror lacks."""
    row = {"participant": "A", "file": "a.csv", "affected_side": "unsure", "values": walk()}
    project = new_project(tmp_path_factory.mktemp("built"), [row], notebooks=[])
    studies = project / "config/studies"
    (studies / "public.yaml").write_text("downloads: public.downloads.csv\nnotebooks: []\n")
    (studies / "public.downloads.csv").write_text(f"path,sha256,url\na.csv,{'0' * 64},http://127.0.0.1/a\n")
    (studies / "public.csv").write_text("participant,file\nA,a.csv\n")
    (project / CONFIG).write_text(yaml.safe_dump(read_yaml(project / CONFIG) | {"studies": "example,public"}))
    with (project / "Snakefile").open("a") as snakefile:
        snakefile.write(WAITING)
    assert "Report:" in snakemake(project)
    return project


@pytest.fixture
def project(built, tmp_path):
    return Path(shutil.copytree(built, tmp_path / "project"))


def state(project):
    paths = [path for path in project.rglob("*") if ".snakemake" not in path.parts]
    return {path: (path.stat().st_mtime_ns, path.is_file() and path.read_bytes()) for path in paths}


def tables(project):
    return {path.name: path.read_bytes() for path in project.glob("results/studies/example/*.csv")}


def hand_over(project):
    """Without Snakemake's records, with an outdated stamp, and with another recording under the old date."""
    shutil.rmtree(project / ".snakemake")
    (project / STAMP).write_text("{}")
    write_table(project / DATA / "a.csv", walk(90))
    os.utime(project / DATA / "a.csv", (10**9, 10**9))


def look(project, flags):
    """Some end with 1, as `--lint` does when it has advice."""
    command = [*SNAKEMAKE, "--cores", "1", *flags.split()]
    environment = os.environ | {"GAITLIB_MIRROR": "mirror"}
    said = subprocess.run(command, cwd=project, env=environment, capture_output=True, text=True).stderr
    assert not [text for text in ("Report:", "Warning: ", "Traceback") if text in said], (flags, said)


def test_no_look_changes_a_copied_project_or_its_next_build(project, tmp_path):
    (tmp_path / "profile").mkdir()
    (tmp_path / "profile/config.yaml").write_text("summary: true\n")
    hand_over(project)
    before, earlier = state(project), tables(project)
    for flags in LOOKS:
        look(project, flags)
        assert state(project) == before, flags
    assert planned(project, RESULTS) == {"measure", "collect"} and "fetch" in planned(project)
    snakemake(project, "no_such_target", ok=False)
    assert state(project) == before

    snakemake(project, STAMP)  # from now on there are some records
    assert planned(project) == {"measure", "collect", "write_report", "all"}
    assert "Report:" in snakemake(project) and not planned(project)
    ignored = shutil.ignore_patterns("results", ".snakemake")
    snakemake(clean := Path(shutil.copytree(project, tmp_path / "clean", ignore=ignored)), RESULTS)
    assert tables(project) == tables(clean) != earlier


@pytest.mark.parametrize("release", ["1", "0.2", "0.3"])
def test_no_look_changes_a_released_project(project, release):
    shutil.copy(ROOT / "tests/released" / release / "Snakefile", project)
    hand_over(project)
    before = state(project)
    for flags in "--summary", "--dry-run":
        look(project, flags)
    assert state(project) == before


def test_only_a_build_announces_its_downloads(project):
    (project / STAMP).unlink()
    (project / "fetch_nothing.smk").write_text(
        (project / "Snakefile").read_text().replace("{PYTHON:q} -m gaitlib.workflow", "false")
    )
    environment = {name: value for name, value in os.environ.items() if name != "GAITLIB_MIRROR"}
    for flag, is_announced in ("--summary", False), ("--keep-going", True):
        command = [BIN / "snakemake", "--cores", "1", "--snakefile", "fetch_nothing.smk", flag, STAMP]
        run = subprocess.run(command, cwd=project, env=environment, capture_output=True, text=True)
        assert ("downloading 1 file" in run.stderr) == is_announced


def test_the_report_is_named_only_when_it_is_current(project):
    said = snakemake(project.parent, "--directory", project, "--snakefile", project / "Snakefile")
    assert "Nothing to be done" in said and said.splitlines()[-1] == f"Report: {project / REPORT}"
    assert "Report:" not in snakemake(project, "no_such_target", ok=False)

    config = read_yaml(project / CONFIG)
    config["style"]["dpi"] = 100  # it changes the report alone
    (project / CONFIG).write_text(yaml.safe_dump(config))
    for flags in [RESULTS], ["--until", "collect"], ["--rerun-triggers", "mtime"]:
        said = snakemake(project, *flags)
        assert "Report:" not in said and "'unsure' is not understood" in said, flags
    assert "Report:" not in snakemake(project, "--keep-going", "all", "fail", ok=False)

    assert "Report:" in snakemake(project, REPORT)
    (project / "config/published.yaml").rename(project / "elsewhere.yaml")
    (project / STUDY).write_text("notebooks: [shimmer]")
    said = snakemake(project, ok=False)
    assert "MissingInput" in said and "Report:" not in said


@contextmanager
def waiting_build(project):
    run = subprocess.Popen(
        [BIN / "snakemake", "--cores", "1", "all", "wait"],
        cwd=project,
        env=os.environ | {"GAITLIB_MIRROR": "mirror"},
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # ignored in a background job
    )
    try:
        while run.poll() is None and not (project.parent / "waiting").exists():
            time.sleep(0.02)
        yield run
    finally:
        (project.parent / "go").touch()
        run.wait()


def test_a_second_build_is_refused_and_disturbs_nothing(project):
    with waiting_build(project) as first:
        before, locks = state(project), sorted(project.glob(".snakemake/locks/*"))
        for target in "all", "fail":  # Snakemake's own lock would let the latter run, and withdraw the report
            said = snakemake(project, target, ok=False)
            assert (
                said.splitlines()[-1].startswith("error: Another build is running") and "Report:" not in said
            )
        snakemake(project, "--dry-run")
        assert state(project) == before and sorted(project.glob(".snakemake/locks/*")) == locks != []
    assert first.returncode == 0 and "Report:" in first.stderr.read()


def test_an_interrupted_build_names_no_report(project):
    with waiting_build(project) as run:
        os.killpg(run.pid, signal.SIGINT)
        said = run.communicate()[1]
    assert run.returncode != 0 and "Report:" not in said
