"""`python -m fitting.head`: where warmerdam2021's head sensor sits, for each person from the others' walks.

On a rigid head the sensor feels the markers' middle, plus the turning of the lever from there to itself.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial.transform import Rotation

from gaitlib.arrays import GRAVITY, Array, butterworth, runs
from gaitlib.study.config import Study, load_study_config
from gaitlib.study.measuring.trial import load_inputs
from gaitlib.study.sheet.reader import Trial, read_sheet, sheet_path
from gaitlib.validation.markers import head_frame

COLUMNS = ["head_sensor_forward_m", "head_sensor_left_m", "head_sensor_up_m"]
CUTOFF_HZ = 6
INNER = slice(40, -40)  # the filter spoils the frames at each end
ROUNDS = 20


def lever_m(study: Study, trial: Trial) -> Array:
    inputs = load_inputs(study, trial)
    assert inputs.markers is not None
    frame = head_frame(inputs.markers)
    assert frame
    rate_hz = inputs.markers.attrs["rate_hz"]
    start, stop = max(runs(np.isfinite(frame[0][:, 0])), key=np.ptp)  # the longest stretch in view
    seen = slice(start, stop)
    middle, axes = frame[0][seen], frame[1][seen]

    def twice_differentiated(values: Array) -> Array:
        return np.gradient(np.gradient(butterworth(values, CUTOFF_HZ, rate_hz), axis=0), axis=0) * rate_hz**2

    force = np.einsum("tji,tj->ti", axes, twice_differentiated(middle) + [0, 0, GRAVITY])[INNER]
    turning = np.einsum("tji,tjk->tik", axes, twice_differentiated(axes))[INNER]
    measured = inputs.sway_recordings["head"]["acceleration"].values
    felt = butterworth(measured, CUTOFF_HZ, rate_hz)[seen][INNER]
    lever = np.zeros(3)
    for _ in range(ROUNDS):  # the sensor's tilt on the head and the lever, each given the other
        excess = Rotation.align_vectors(force + turning @ lever, felt)[0].apply(felt) - force
        design = (turning - turning.mean(axis=0)).reshape(-1, 3)
        lever = np.linalg.lstsq(design, (excess - excess.mean(axis=0)).ravel())[0]
    return lever


def held_out_levers(study: Study, trials: list[Trial]) -> pd.DataFrame:
    people = [trial.participant for trial in trials]
    levers = pd.DataFrame([lever_m(study, trial) for trial in trials], columns=COLUMNS)
    own = levers.groupby(np.array(people)).mean()
    return pd.DataFrame([own.drop(person).mean() for person in people]).round(3)


if __name__ == "__main__":
    warmerdam = load_study_config(Path(), "warmerdam2021")
    sheet = sheet_path(Path(), warmerdam)
    levers = held_out_levers(warmerdam, read_sheet(sheet))
    pd.read_csv(sheet, dtype=str).assign(**levers).to_csv(sheet, index=False)
