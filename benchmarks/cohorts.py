"""The workflow on 100 and 1,000 trials, made by reusing the voisard2023 walks with five for each person."""

import re
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.common import BIN, timed
from gaitlib.workflow.commands.init import init_project

BUILD = [BIN / "snakemake", "--cores=2", "--config", "studies=example"]


def make_cohort(project: Path, trials: int) -> None:
    init_project(project)
    add_walks(project, trials)


def add_walks(project: Path, trials: int) -> None:
    """Up to so many. Rows and files that exist already are left as they are."""
    originals, rows = (
        sorted(Path("data/voisard2023/GaitData").glob("*_lb.txt")),
        ["participant,file,height_m"],
    )
    for trial in range(trials):
        if not (path := project / f"data/example/{trial}.txt").exists():
            # Each copy ends a row earlier than the last, or it would be left out as a duplicate.
            lines = originals[trial % len(originals)].read_bytes().splitlines(keepends=True)
            path.write_bytes(b"".join(lines[: -1 - trial // len(originals)]))
        rows.append(f"{trial // 5:03d},{path.name},1.7")
    (project / "config/studies/example.csv").write_text("\n".join(rows))


def main() -> None:
    rows = []
    for trials in 100, 1000:
        with tempfile.TemporaryDirectory() as folder:
            make_cohort(project := Path(folder), trials)
            measuring = timed([*BUILD[:2], "results/studies/example/results.nc", *BUILD[2:]], cwd=project)
            rest, again = timed(BUILD, cwd=project), timed(BUILD, cwd=project)
            cached = set(project.glob("results/cache/example/trials/*/*"))
            add_walks(project, trials + 5)
            grown = timed(BUILD, cwd=project)
            recomputed = len(set(project.glob("results/cache/example/trials/*/*")) - cached)
        jobs = sum(len(re.findall(r"^\[\d+\] ", run.output, re.MULTILINE)) for run in (measuring, rest))
        rows.append(
            [trials, jobs, *(round(run.seconds, 1) for run in (measuring, rest, again, grown)), recomputed]
        )
    columns = [
        "trials",
        "jobs",
        "measuring (s)",
        "notebooks and report (s)",
        "nothing to do (s)",
        "one more person (s)",
    ]
    print(pd.DataFrame(rows, columns=[*columns, "trials recomputed"]).to_markdown(index=False))


if __name__ == "__main__":
    main()
