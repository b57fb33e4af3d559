"""Jobs on a cluster, and what is said of a failed one. Snakemake's Slurm plugin meets scripts in place of Slurm."""

import os

import pandas as pd
import pytest
from conftest import ROOT, snakemake
from generated import new_project, walk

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
COMPLETED = 'case "$*" in *--parsable2*) echo "4711|COMPLETED";; esac'
# The node starts without the stored text of its job, as when a shared file system is slow.
RUN_AT_ONCE = """rm -r .snakemake/gaitlib.jobs
export SLURM_JOB_ID=4711 SLURM_CPUS_PER_TASK=1
for one; do case "$one" in --wrap=*) sh -c "${one#--wrap=}" > node.log 2>&1;; esac; done
echo 4711"""
SRUN = 'while [ "${1#-}" != "$1" ]; do shift; done; exec "$@"'
REJECTED = "echo 'sbatch: error: invalid partition specified' >&2; exit 1"


@pytest.fixture
def project(tmp_path, monkeypatch):
    (tmp_path / "Snakefile").write_text(SNAKEFILE)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    return tmp_path


def on_slurm(project, monkeypatch, bodies, *targets, ok=True):
    pytest.importorskip("snakemake_executor_plugin_slurm")
    (scripts := project / "bin").mkdir()
    for name, body in (dict.fromkeys(QUIET, "") | bodies).items():
        (scripts / name).write_text(f"#!/bin/sh\n{body}\n")
        (scripts / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{scripts}{os.pathsep}{os.environ['PATH']}")
    options = "--executor slurm --jobs 1 --slurm-no-account --slurm-init-seconds-before-status-checks 1"
    return snakemake(project, *targets, *options.split(), "--seconds-between-status-checks", "1", ok=ok)


def test_a_node_runs_a_long_job_on_a_file_with_braces(tmp_path, monkeypatch):
    rows = [
        {"participant": "A", "file": "{a}.csv", "values": walk()},
        {"participant": "B", "exclude": "é" * 30_000},
    ]
    project, batch = new_project(tmp_path, rows), "results/cache/example/batch0.npz"
    on_slurm(project, monkeypatch, {"sbatch": RUN_AT_ONCE, "sacct": COMPLETED, "srun": SRUN}, batch)
    assert (project / "node.log").is_file()
    assert "] measure" not in snakemake(project, "results/studies/example/results.nc")
    assert pd.read_csv(project / "results/studies/example/trials.csv").cadence[0] == pytest.approx(
        108, rel=0.02
    )


@pytest.mark.parametrize(
    "sbatch, expected",
    [
        ("echo 4711", ["'4711' failed", "TIMEOUT", "4711.log", "--set-resources measure:runtime="]),
        (REJECTED, ["invalid partition specified"]),
    ],
    ids=["time-out", "rejected"],
)
def test_slurms_reason_is_shown(project, monkeypatch, sbatch, expected):
    said = on_slurm(project, monkeypatch, {"sbatch": sbatch, "sacct": TIMED_OUT}, ok=False)
    failure = said[said.index("measure failed") :]
    assert [text for text in expected if text not in failure] == [] and "--wrap" not in said


def test_a_local_failure_stays_one_line(project):
    said = snakemake(project, ok=False)
    assert "measure failed. Its log: measure.log\n" in said
    assert not [line for line in said.splitlines() if line.startswith(" ")]
