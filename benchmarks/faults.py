"""Kill the workflow 20 times and fill its disk; compare the tables with clean builds on 1 and 8 cores.

Filling the disk mounts a small tmpfs, which takes root. Without root that part is skipped.
"""

import os
import random
import shutil
import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from benchmarks.cohorts import make_cohort
from benchmarks.common import BIN, timed
from gaitlib.reading.disk.checksums import sha256

KILLS = 20
STUDIES = "studies=example,voisard_impaired,simulated_moe_nilssen"


def build(cores: int) -> list[str]:
    return [str(BIN / "snakemake"), f"--cores={cores}", "--config", STUDIES]


def checksums(project: Path, pattern: str) -> dict[Path, str]:
    return {path.relative_to(project): sha256(path) for path in project.glob(pattern) if path.is_file()}


def killed_after(project: Path, seconds: float) -> bool:
    """False if the run had ended by then. Kernels have sessions of their own, so the whole tree is killed."""
    run = psutil.Popen(build(8), cwd=project, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    time.sleep(seconds)
    if run.poll() is not None:
        assert run.returncode == 0, "a run after a kill failed"
        return False
    for process in [run, *run.children(recursive=True)]:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    run.wait()
    return True


def verify(name: str, project: Path, clean: Path) -> None:
    timed(build(8), cwd=project)
    for pattern in "results/**/*.csv", "data/*/**/[!.]*":
        assert checksums(project, pattern) == checksums(clean, pattern), f"{name}: {pattern} differs"
    print(
        f"{name}: {len(checksums(project, 'results/**/*.csv'))} CSV files and the raw data equal the clean build's"
    )


def kill_repeatedly(folder: Path, clean: Path, full_run_s: float) -> None:
    """A project that gets finished between the kills is verified, and the kills go on in a fresh one."""
    rng, kills = random.Random(0), 0
    while kills < KILLS:
        make_cohort(project := folder / f"killed{kills}", 15)
        while kills < KILLS and killed_after(project, rng.uniform(0.5, 0.6 * full_run_s)):
            kills += 1
        verify(f"after {kills} kills", project, clean)


def fill_disk(project: Path, clean: Path) -> None:
    project.mkdir()
    if (
        os.geteuid()
        or subprocess.run(["mount", "-t", "tmpfs", "-o", "size=200m", "tmpfs", project]).returncode
    ):
        print("full disk: skipped, as no tmpfs could be mounted")
        return
    try:
        make_cohort(project, 15)
        shutil.rmtree(
            project / "environment"
        )  # no build reads the wheel, and the smallest disk has no room for it
        for size_mb in 6, 10, 14, 18, 24, 30:
            subprocess.run(["mount", "-o", f"remount,size={size_mb}m", project], check=True)
            failed = subprocess.run(build(8), cwd=project, capture_output=True).returncode
            print(f"{size_mb} MB disk: the run {'failed' if failed else 'finished'}")
        subprocess.run(["mount", "-o", "remount,size=200m", project], check=True)
        verify("after a full disk", project, clean)
    finally:
        subprocess.run(["umount", project], check=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for project in "one", "eight":
            make_cohort(folder / project, 15)
        timed(build(1), cwd=folder / "one")
        full_run_s = timed(build(8), cwd=folder / "eight").seconds
        verify("8 cores against 1", folder / "eight", folder / "one")
        fill_disk(folder / "small", folder / "one")
        kill_repeatedly(folder, folder / "one", full_run_s)


if __name__ == "__main__":
    main()
