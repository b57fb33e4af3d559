"""What the brief terminal says of a failed job. Snakemake's Slurm plugin meets scripts in place of Slurm."""

import os

import pytest
from conftest import ROOT, snakemake

pytestmark = pytest.mark.slow

SNAKEFILE = """
from gaitlib.workflow import terminal
terminal.keep_brief()

rule measure:
    output: "out.txt"
    log: "measure.log"
    resources: runtime=1, mem_mb=100, slurm_partition="short"
    shell: "exit 1"
"""
QUIET = "sinfo", "scontrol", "squeue", "scancel", "sacctmgr", "sshare", "srun"
TIMED_OUT = 'case "$*" in *--parsable2*) echo "4711|TIMEOUT";; esac'
REJECTED = "echo 'sbatch: error: invalid partition specified' >&2; exit 1"


@pytest.fixture
def project(tmp_path, monkeypatch):
    (tmp_path / "Snakefile").write_text(SNAKEFILE)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    return tmp_path


@pytest.mark.parametrize(
    "sbatch, expected",
    [
        ("echo 4711", ["'4711' failed", "TIMEOUT", "4711.log", "--set-resources measure:runtime="]),
        (REJECTED, ["invalid partition specified"]),
    ],
    ids=["time-out", "rejected"],
)
def test_slurms_reason_is_shown(project, monkeypatch, sbatch, expected):
    pytest.importorskip("snakemake_executor_plugin_slurm")
    (scripts := project / "bin").mkdir()
    for name, body in (dict.fromkeys(QUIET, "") | {"sbatch": sbatch, "sacct": TIMED_OUT}).items():
        (scripts / name).write_text(f"#!/bin/sh\n{body}\n")
        (scripts / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{scripts}{os.pathsep}{os.environ['PATH']}")
    options = "--executor slurm --jobs 1 --slurm-no-account --slurm-init-seconds-before-status-checks 1"
    said = snakemake(project, *options.split(), "--seconds-between-status-checks", "1", ok=False)
    failure = said[said.index("measure failed") :]
    assert [text for text in expected if text not in failure] == [] and "--wrap" not in said


def test_a_local_failure_stays_one_line(project):
    said = snakemake(project, ok=False)
    assert "measure failed. Its log: measure.log\n" in said
    assert not [line for line in said.splitlines() if line.startswith(" ")]
