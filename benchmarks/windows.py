"""What windows cost: ten of one recording, and a short one of a week, each beside the analysis of the whole.

It needs 400 MB of temporary disk space.
"""

import tempfile
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import gaitlib
from benchmarks.common import HOUR, hour_of
from benchmarks.week import RATE_HZ, write_week
from gaitlib.study.config import Study, load_config
from gaitlib.study.measuring.trial import measure_trial
from gaitlib.study.sheet.trial import Trial

HEIGHT_M, WINDOW_S, WINDOWS, REPEATS = 1.7, 10, 10, 3
WEEK_HOURS = {"early": 2, "midway": 84, "late": 167}

Crops = list[dict[str, Any]]
Job = Callable[[], object]


def in_memory(path: Path, crops: Crops) -> list[Job]:
    recording = gaitlib.read(path)
    return [partial(gaitlib.analyze, recording, height_m=HEIGHT_M, **crop) for crop in crops]


def from_the_file(path: Path, crops: Crops) -> list[Job]:
    return [partial(gaitlib.analyze_file, path, height_m=HEIGHT_M, **crop) for crop in crops]


def as_rows(path: Path, crops: Crops) -> list[Job]:
    study, methods = Study(name="windows", folder=str(path.parent)), load_config(Path()).methods
    trials = [Trial(participant="A", file=path.name, height_m=HEIGHT_M, **crop) for crop in crops]
    return [partial(measure_trial, study, trial, methods) for trial in trials]


def _measured(way: Callable[[Path, Crops], list[Job]], path: Path, crops: Crops) -> float:
    warnings.simplefilter("ignore", gaitlib.InputWarning)
    gaitlib.analyze(gaitlib.simulate_walk(), height_m=HEIGHT_M)  # loads the modules and the model
    jobs, before_s = way(path, crops), time.process_time()
    for job in jobs:
        job()
    return time.process_time() - before_s


def processor_s(way: Callable[[Path, Crops], list[Job]], path: Path, crops: Crops) -> float:
    """In a new process, which remembers no earlier window."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_measured, way, path, crops).result()


def ten_windows(folder: Path) -> None:
    for minutes in 6, 60:
        values = hour_of("continuous walking")[: minutes * HOUR // 60]
        table = pd.DataFrame(values, columns=["acc_x", "acc_y", "acc_z"])
        table.insert(0, "time", np.arange(len(values)) / 100)
        table.to_csv(path := folder / "walk.csv", index=False, float_format="%.5f")
        starts_s = np.linspace(WINDOW_S, 60 * minutes - 2 * WINDOW_S, WINDOWS).round().tolist()
        crops = [{"start_s": start_s, "end_s": start_s + WINDOW_S} for start_s in starts_s]
        for way in in_memory, from_the_file, as_rows:
            whole_s = min(processor_s(way, path, [{}]) for _ in range(REPEATS))
            windows_s = min(processor_s(way, path, crops) for _ in range(REPEATS))
            print(
                f"{minutes} min, {way.__name__}: the whole {whole_s:.2f} s, "
                f"{WINDOWS} windows {windows_s:.2f} s ({windows_s / whole_s:.1f} times)"
            )


def windows_of_a_week(folder: Path) -> None:
    write_week(path := folder / "week.cwa")
    print(f"A week, the whole: {processor_s(from_the_file, path, [{}]):.1f} s")
    for place, hour in WEEK_HOURS.items():
        start_s = _walking_in(hour)
        crop = {"start_s": start_s, "end_s": start_s + WINDOW_S}
        print(
            f"A week, a window {place}, at {start_s / 3600:.0f} h: {processor_s(from_the_file, path, [crop]):.1f} s"
        )


def _walking_in(hour: int) -> float:
    """Half a minute into the walking that opens each of the week's blocks, which last a little over an hour."""
    block_s = HOUR / RATE_HZ
    return round(hour * 3600 // block_s * block_s) + 30


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        ten_windows(Path(folder))
        windows_of_a_week(Path(folder))


if __name__ == "__main__":
    main()
