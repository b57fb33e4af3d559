"""`make bench`: each library's whole pipeline on the same hour, in a process of its own, on one thread."""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import HOURS, PEER_PYTHON, hour_of, timed
from benchmarks.tools import PIPELINES
from gaitlib.gait.realtime import Recogniser


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        hour, answer = Path(folder, "hour.npy"), Path(folder, "answer.json")
        for kind in HOURS:
            np.save(hour, hour_of(kind))
            for name in PIPELINES:
                run = timed(
                    [
                        sys.executable if name == "gaitlib" else PEER_PYTHON,
                        "benchmarks/tools.py",
                        name,
                        hour,
                        answer,
                    ]
                )
                rows.append(
                    {
                        "signal": kind,
                        "library": name,
                        **json.loads(answer.read_text()),
                        "peak MB": round(run.peak_mb),
                    }
                )
    table = pd.DataFrame(rows)
    table["times gaitlib's"] = table.seconds / table.groupby("signal").seconds.transform("first")
    print(table.round(2).to_markdown(index=False))

    cycles = Recogniser().push(hour_of("continuous walking")[::2, ::-1])
    median, worst = 1000 * np.quantile([cycle.latency_s for cycle in cycles], [0.5, 1])
    print(f"\nReal-time recogniser, {len(cycles)} windows: latency {median:.2f} ms, at worst {worst:.2f} ms")


if __name__ == "__main__":
    main()
