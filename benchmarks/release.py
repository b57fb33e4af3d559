"""`make compare`: five everyday jobs with this code and with release 0.3, in turn on the same machine.

Name any of edit, build, hour, week and tests to run only those. Both versions run from fresh copies, with the libraries
of this environment. The release is taken from the git history.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import psutil

from benchmarks.cohorts import BUILD, add_walks
from benchmarks.common import BIN, HOURS, ONE_THREAD, PEER_PYTHON, Timed, hour_of, timed
from benchmarks.week import write_week
from gaitlib.reading.disk.checksums import sha256
from gaitlib.study.config import load_study_config
from gaitlib.study.sheet.corrections import correction_path, read_trials

RELEASE = "d38cd72"
TRIALS, RUNS = 100, 3
LOOK_EVERY_S = 0.05


class Version(NamedTuple):
    folder: Path

    def run(self, command: Sequence[object], cwd: Path | None = None) -> Timed:
        return timed(command, {"PYTHONPATH": str(self.folder)}, cwd=cwd or self.folder)

    def peak_mb_together(self, command: Sequence[object]) -> float:
        """Of the command and all its processes. Memory that they share counts once."""
        environment = os.environ | ONE_THREAD | {"PYTHONPATH": str(self.folder)}
        quiet = subprocess.DEVNULL
        process, peak = psutil.Popen(list(map(str, command)), env=environment, stdout=quiet, stderr=quiet), 0
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(
                    peak, sum(one.memory_full_info().pss for one in [process, *process.children(True)])
                )
            time.sleep(LOOK_EVERY_S)
        assert process.returncode == 0, command
        return peak / 2**20


class Row(NamedTuple):
    job: str
    release: float
    now: float


def copy_of_release(folder: Path) -> Version:
    folder.mkdir()
    archive = subprocess.run(["git", "archive", RELEASE], stdout=subprocess.PIPE, check=True).stdout
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return _ready(folder)


def copy_of_checkout(folder: Path) -> Version:
    listed = subprocess.run(["git", "ls-files", "-z"], stdout=subprocess.PIPE, text=True, check=True).stdout
    for path in filter(Path.is_file, map(Path, listed.split("\0"))):
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(path, folder / path)
    return _ready(folder)


def _ready(folder: Path) -> Version:
    version = Version(folder)
    version.run([sys.executable, "-m", "compileall", "-q", "gaitlib"])
    imported = version.run([sys.executable, "-P", "-c", "import gaitlib; print(gaitlib.__file__)"]).output
    assert imported.startswith(str(folder)), f"the installed gaitlib hides that in {folder}"
    return version


def edit(versions: Sequence[Version], scratch: Path) -> Iterator[Row]:
    """From the edit to the report. Each figure is the median of three edits, each to another person."""
    projects = {version: scratch / version.folder.name for version in versions}
    for version, project in projects.items():
        version.run([BIN / "gaitlib", "init", project])
        add_walks(project, TRIALS)
        version.run(BUILD, project)
    edits: dict[str, Callable[[Path, int], None]] = {
        "One corrected trial (s)": lambda project, number: crop(project, 31 * number + 7),
        "One more person (s)": lambda project, number: add_walks(project, TRIALS + 5 * (number + 1)),
    }
    for job, change in edits.items():
        seconds = []
        for number in range(RUNS):
            for project in projects.values():
                change(project, number)
            seconds.append([version.run(BUILD, project).seconds for version, project in projects.items()])
        yield Row(job, *np.median(seconds, axis=0))


def crop(project: Path, row: int) -> None:
    """As the explorer saves it: the trial without its first 8 s."""
    study = load_study_config(project, "example")
    trial = read_trials(project, study)[row]
    path, recording = correction_path(project, study, trial), project / study.data_folder / trial.file
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps({"trial": trial.name, "file_sha256": sha256(recording), "start_s": 8}))


def build(versions: Sequence[Version], scratch: Path) -> Iterator[Row]:
    """The release's own Snakefile, studies and notebooks ask this code for the outputs that the release had.

    The figures are medians of three builds, but for this code's own default build, which runs once.
    """
    command, (release, now) = [BIN / "snakemake", "--cores=8"], versions

    def seconds(version: Version) -> float:
        with tempfile.TemporaryDirectory(dir=scratch) as project:
            release.run([BIN / "gaitlib", "init", project])
            return version.run(command, Path(project)).seconds

    runs = [list(map(seconds, versions)) for _ in range(RUNS)]
    print(f"Each pair of builds (s): {np.round(runs).tolist()}", file=sys.stderr)
    before_s, now_s = np.median(runs, axis=0)
    yield Row("The default build of 0.3 (s)", before_s, now_s)
    yield Row("Each version's own default build (s)", before_s, now.run(command).seconds)


def hour(versions: Sequence[Version], scratch: Path) -> Iterator[Row]:
    """Each figure is the worst of three runs, against mobgap's healthy pipeline, which is the quicker of its two."""
    samples, answer = scratch / "hour.npy", scratch / "answer.json"

    def seconds(version: Version, python: object, pipeline: str) -> float:
        version.run([python, Path("benchmarks/tools.py").absolute(), pipeline, samples, answer])
        return float(json.loads(answer.read_text())["seconds"])

    for kind in HOURS:
        np.save(samples, hour_of(kind))
        leads = []
        for _ in range(RUNS):
            peer_s = seconds(versions[0], Path(PEER_PYTHON).absolute(), "mobgap, healthy")
            leads.append([peer_s / seconds(version, sys.executable, "gaitlib") for version in versions])
        yield Row(f"An hour of {kind} (times as fast as mobgap)", *np.min(leads, axis=0))


def week(versions: Sequence[Version], scratch: Path) -> Iterator[Row]:
    """Each figure is the median of three runs, but for the last, as looking at memory takes time."""
    write_week(path := scratch / "week.cwa")
    command = [BIN / "gaitlib", "analyze", path, "--height=1.7", "--out"]
    runs = [[version.run([*command, scratch / "out"]) for version in versions] for _ in range(RUNS)]
    for unit, field in {
        "s": "seconds",
        "processor s": "processor_s",
        "MB, largest process": "peak_mb",
    }.items():
        figures = [[getattr(run, field) for run in pair] for pair in runs]
        yield Row(f"A week's .cwa ({unit})", *np.median(figures, axis=0))
    together = [version.peak_mb_together([*command, scratch / "out"]) for version in versions]
    yield Row("A week's .cwa (MB, all processes)", *together)


def tests(versions: Sequence[Version], scratch: Path) -> Iterator[Row]:
    """The command of each version's `make test`. Some tests read the default build, and others the shared data."""
    minutes = {}
    for version in reversed(versions):
        version.run([BIN / "snakemake", "--cores=8"])
        recipe = version.run(["make", "--dry-run", "--old-file=.venv/.ready", f"BIN={BIN}", "test"]).output
        command = next(line for line in recipe.splitlines() if line.startswith(str(BIN)))
        run = version.run(["sh", "-c", f"{command} || true"])  # a failure is shown, and costs no figure
        print(run.output, file=sys.stderr)
        minutes[version] = run.seconds / 60
    yield Row("make test (min)", *(minutes[version] for version in versions))


JOBS = {job.__name__: job for job in (edit, build, hour, week, tests)}


def main(names: Sequence[str]) -> None:
    if unknown := set(names) - set(JOBS):
        sys.exit(f"There is no job {', '.join(sorted(unknown))}. Choose among {', '.join(JOBS)}.")
    rows = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if (shared := Path("../shared").resolve()).is_dir():
            (folder / "shared").symlink_to(shared)
        versions = copy_of_release(folder / "release"), copy_of_checkout(folder / "now")
        for job in names or JOBS:
            with tempfile.TemporaryDirectory() as scratch:
                for row in JOBS[job](versions, Path(scratch)):
                    print(f"{row.job}: {row.release:.1f}, now {row.now:.1f}", file=sys.stderr)
                    rows.append(row)
    table = pd.DataFrame(rows)
    print(table.assign(ratio=table.now / table.release).round(2).to_markdown(index=False))


if __name__ == "__main__":
    main(sys.argv[1:])
