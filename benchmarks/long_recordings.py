"""Time and memory for 1, 10 and 168 hours of CSV at 100 Hz. It needs 2 GB of temporary disk space."""

import io
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import BIN, hour_of, timed
from gaitlib.workflow.commands.init import init_project


def write_recording(path: Path, kind: str, hours: int) -> None:
    text = io.StringIO()
    np.savetxt(text, hour_of(kind), "%.3f", ",")
    with path.open("w") as file:
        file.write("Sample rate: 100 Hz\nacc_x,acc_y,acc_z\n")
        file.writelines([text.getvalue()] * hours)


def main() -> None:
    rows = []
    for kind in "daily activities", "continuous walking":
        for hours in 1, 10, 168:
            with tempfile.TemporaryDirectory() as folder:
                init_project(project := Path(folder))
                write_recording(recording := project / "data/example/long.csv", kind, hours)
                (project / "config/studies/example.csv").write_text(
                    "participant,file,height_m\n1,long.csv,1.7\n"
                )
                runs = {
                    "gaitlib analyze": timed(
                        [BIN / "gaitlib", "analyze", recording, "--height=1.7", "--out", project / "out"]
                    )
                }
                if hours == 168:
                    runs["workflow"] = timed(
                        [BIN / "snakemake", "--cores=2", "--config", "studies=example"], cwd=project
                    )
                steps, report_kb = (
                    pd.read_csv(project / "out/days.csv").steps.sum(),
                    (project / "out/report.html").stat().st_size // 1024,
                )
            for name, run in runs.items():
                rows.append([kind, hours, name, round(run.seconds, 1), round(run.peak_mb), steps, report_kb])
    columns = ["signal", "hours", "command", "seconds", "peak MB", "steps", "page kB"]
    print(pd.DataFrame(rows, columns=columns).to_markdown(index=False))


if __name__ == "__main__":
    main()
