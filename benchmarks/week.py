"""A week as an Axivity .cwa and as an ActiGraph .gt3x, of which a tenth is real movement.

It needs 400 MB of temporary disk space.
"""

import tempfile
import zipfile
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import actigraph, axivity
from benchmarks.common import BIN, HOUR, hour_of, timed
from gaitlib.arrays import Array

RATE_HZ = 98.7  # an Axivity's clock is never at its nominal rate
MOVING = HOUR // 20  # samples of each of the two kinds in an hour


def hours(count: int) -> Iterator[Array]:
    walking, daily = hour_of("continuous walking"), hour_of("daily activities")
    rest = np.random.default_rng(0).normal(daily[:100].mean(axis=0), 0.05, (HOUR, 3))
    for hour in range(count):
        values, part = rest.copy(), slice(hour % 20 * MOVING, (hour % 20 + 1) * MOVING)
        values[:MOVING], values[HOUR // 2 :][:MOVING] = walking[part], daily[part]
        yield values


def write_week(path: Path) -> None:
    with path.open("wb") as file:
        file.write(axivity.HEADER)
        for hour, values in enumerate(hours(round(168 * RATE_HZ / 100))):
            file.write(axivity.packets(values, datetime(2024, 5, 6), RATE_HZ, hour * HOUR))


def write_gt3x_week(path: Path) -> None:
    """At 100 Hz and without idle sleep, which would leave less to analyse."""
    with zipfile.ZipFile(path, "w") as archive:
        with archive.open("log.bin", "w") as log:
            for hour, values in enumerate(hours(168)):
                start_s = actigraph.START_S + 3600 * hour
                log.write(b"".join(actigraph.records(actigraph.to_counts(values), start_s)))
        archive.writestr("info.txt", actigraph.info())


def main() -> None:
    for name, write in ("week.cwa", write_week), ("week.gt3x", write_gt3x_week):
        with tempfile.TemporaryDirectory() as folder:
            write(path := Path(folder, name))
            run = timed([BIN / "gaitlib", "analyze", path, "--height=1.7", "--out", Path(folder, "out")])
            steps = pd.read_csv(Path(folder, "out/days.csv")).steps.sum()
        print(
            f"{name}: {run.seconds:.1f} s, {run.processor_s:.1f} s of processor time, {run.peak_mb:.0f} MB, "
            f"{steps} steps"
        )


if __name__ == "__main__":
    main()
