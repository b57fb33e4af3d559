"""Real walks to measure on, and a way to time a command."""

import os
import subprocess
import sys
import time
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from gaitlib import InputWarning
from gaitlib.arrays import Array
from gaitlib.reading.recording.dataset import to_dataset
from gaitlib.study.config import load_study_config
from gaitlib.study.measuring.trial import load_inputs
from gaitlib.study.sheet.reader import Trial, read_sheet, sheet_path
from gaitlib.validation.contacts import ContactReference

BIN = Path(sys.executable).parent
PEER_PYTHON = ".venv-peers/bin/python"
ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"], "1")
SCORED_STUDIES = "voisard2023", "ensink2024", "voisard_impaired", "mobilised"
ONE_WALKER = "pp07"
HOURS = "continuous walking", "one stroke survivor", "daily activities"
HOUR = 360_000  # samples at 100 Hz


class Walk(NamedTuple):
    trial: Trial
    recording: xr.Dataset
    reference: ContactReference
    upright: Array  # acceleration as up, right, forward


def walks(name: str) -> Iterator[Walk]:
    """The study's trials that have a contact reference."""
    study = load_study_config(Path(), name)
    if not study.data_folder.joinpath(read_sheet(sheet_path(Path(), study))[0].file).is_file():
        sys.exit(f"This needs the study {name}. Run `make` where it can be fetched.")
    signs = [1, 1, 1] if name == "mobilised" else [1, -1, -1]  # as each data set documents its mounting
    for trial in read_sheet(sheet_path(Path(), study)):
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            inputs = load_inputs(study, trial)
            recording = to_dataset(inputs.stream)
        if inputs.contacts:
            yield Walk(trial, recording, inputs.contacts, recording["acceleration"].to_numpy() * signs)


def hour_of(kind: str) -> Array:
    """Real signal, tiled: each stroke survivor's scored minute, that of one of them, or the staged daily activities."""
    if kind != "daily activities":
        parts = [
            walk.upright[slice(*(round(100 * t) for t in walk.reference.spans[0]))]
            for walk in walks("ensink2024")
            if kind == "continuous walking" or walk.trial.participant == ONE_WALKER
        ]
    else:
        parts = [walk.upright for walk in walks("mobilised") if walk.trial.condition == "daily activities"]
    return np.resize(np.vstack(parts), (HOUR, 3))


class Timed(NamedTuple):
    seconds: float
    peak_mb: float  # of the largest process
    output: str
    processor_s: float


def timed(command: Sequence[object], environment: dict[str, str] | None = None, **options: Any) -> Timed:
    # GNU time, because a child's peak memory as Python reports it starts from this process's own.
    start = time.perf_counter()
    result = subprocess.run(
        ["time", "-f", "%M %U %S", *map(str, command)],
        capture_output=True,
        text=True,
        env=os.environ | ONE_THREAD | (environment or {}),
        **options,
    )
    if result.returncode:
        sys.exit(result.stdout + result.stderr)
    peak_kb, user_s, system_s = map(float, result.stderr.split()[-3:])
    return Timed(
        time.perf_counter() - start, peak_kb / 1024, result.stdout + result.stderr, user_s + system_s
    )
