"""`make peers`: gaitlib's speed beside mobgap's on felius2024, against the feet and between its two days.

The peers' figures are stored for the report, which computes gaitlib's anew.
"""

import json
import subprocess
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import gaitlib
from benchmarks.common import PEER_PYTHON
from benchmarks.tools import RATE_HZ, SENSOR_TO_HEIGHT
from gaitlib.arrays import resample
from gaitlib.gait.results.dataset import bout_table
from gaitlib.manuscript.tables import peers
from gaitlib.manuscript.tables.basis import basis_notes
from gaitlib.manuscript.tables.spreadsheet import write_csv
from gaitlib.reading.recording.dataset import to_dataset
from gaitlib.study.config import Study
from gaitlib.study.inputs.loading import load_inputs
from gaitlib.study.measuring.summary import trial_summary
from gaitlib.study.results.stored import StudyResults
from gaitlib.study.sheet.reader import study_sheet

RESULTS = Path("results/studies/felius2024/results.nc")
MADE = (
    "The figures of mobgap are stored, from `make peers`. It had whole files at 100 Hz with the axes, the "
    f"gyroscope and a sensor at {SENSOR_TO_HEIGHT:g} of the height, and its speed is the median of its seconds."
)


def own_speed(study: Study, recording: xr.Dataset) -> float:
    gait = gaitlib.analyze(recording, height_m=study.assumed_height_m, level_walking=study.level_walking)
    return trial_summary(gait, bout_table(gait))["speed_from_height_m_s"]


def peer_speeds(study: Study, recordings: dict[str, xr.Dataset]) -> dict[str, dict[str, float]]:
    """These sensors have x up and z forward, as mobgap expects."""
    signals = {
        name: resample(
            np.c_[own["acceleration"], np.degrees(own["angular_velocity"])], own.attrs["rate_hz"], RATE_HZ
        )
        for name, own in recordings.items()
    }
    with tempfile.TemporaryDirectory() as folder:
        walks, answer = Path(folder, "walks.npz"), Path(folder, "speeds.json")
        np.savez(walks, allow_pickle=False, height_m=np.array(study.assumed_height_m), **signals)
        subprocess.run([PEER_PYTHON, "benchmarks/tools.py", "speeds", walks, answer], check=True)
        return json.loads(answer.read_text())


def main() -> None:
    warnings.simplefilter("ignore", gaitlib.InputWarning)
    results = StudyResults(RESULTS)
    study = results.study
    recordings = {
        trial.name: to_dataset(load_inputs(study, trial.model_copy(update={"reference_file": ""})).stream)
        for trial in study_sheet(Path(), study)
        if trial.is_measured
    }

    def figures(speeds: dict[str, dict[str, float]]) -> pd.DataFrame:
        return pd.concat(peers.speed_figures(results, name, pd.Series(own)) for name, own in speeds.items())

    theirs = figures(peer_speeds(study, recordings))
    theirs = theirs.round(4).assign(recordings=peers.recordings_digest(results), made=MADE)
    write_csv(peers.PEER_FIGURES, theirs)
    alone = {name: own_speed(study, own.drop_vars("angular_velocity")) for name, own in recordings.items()}
    with_gyroscope = {name: own_speed(study, own) for name, own in recordings.items()}
    both = pd.concat([figures({"gaitlib, accelerometer alone": alone, peers.OWN: with_gyroscope}), theirs])
    for table in peers.format_peer_agreement(results, both), peers.format_peer_reliability(results, both):
        print(f"\n{table.caption}\n\n{table.cells.to_markdown(index=False, disable_numparse=True)}")
    print("", *basis_notes([results]), sep="\n")


if __name__ == "__main__":
    main()
