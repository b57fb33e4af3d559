"""A week as an Axivity .cwa, of which a tenth is real movement. It needs 400 MB of temporary disk space."""

import resource
import tempfile
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import axivity
from benchmarks.common import BIN, HOUR, hour_of, timed

RATE_HZ = 98.7  # a device's clock is never at its nominal rate
MOVING = HOUR // 20  # samples of each of the two kinds in an hour


def write_week(path: Path) -> None:
    walking, daily = hour_of("continuous walking"), hour_of("daily activities")
    rest = np.random.default_rng(0).normal(daily[:100].mean(axis=0), 0.05, (HOUR, 3))
    with path.open("wb") as file:
        file.write(axivity.HEADER)
        for hour in range(round(168 * RATE_HZ / 100)):
            values, part = rest.copy(), slice(hour % 20 * MOVING, (hour % 20 + 1) * MOVING)
            values[:MOVING], values[HOUR // 2 :][:MOVING] = walking[part], daily[part]
            file.write(axivity.packets(values, datetime(2024, 5, 6), RATE_HZ, hour * HOUR))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_week(path := Path(folder, "week.cwa"))
        run = timed([BIN / "gaitlib", "analyze", path, "--height=1.7", "--out", Path(folder, "out")])
        steps, used = (
            pd.read_csv(Path(folder, "out/days.csv")).steps.sum(),
            resource.getrusage(resource.RUSAGE_CHILDREN),
        )
    print(f"{used.ru_utime + used.ru_stime:.1f} s of processor time, {run.peak_mb:.0f} MB, {steps} steps")


if __name__ == "__main__":
    main()
