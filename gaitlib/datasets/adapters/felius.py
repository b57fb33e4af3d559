"""Felius and colleagues' two-minute walks, from the sensor on the lower back."""

import numpy as np
import pandas as pd

from gaitlib.datasets.inputs import TrialInputs
from gaitlib.errors import InputError
from gaitlib.project.config import Study
from gaitlib.project.sheet import Trial
from gaitlib.recording.dataset import from_array, to_stream

START_UP_ROWS = 10
TICK_S, TICKS_TO_WRAP = 1e-4, 2**22
STRAY_ROWS = 21  # single stamps are far off, which a median over this many passes over


def load(study: Study, trial: Trial) -> TrialInputs:
    """No samples are lost in these files, so the clock serves only to give each sensor's own rate."""
    table = pd.read_csv(study.data_folder / trial.file)[START_UP_ROWS:]
    ticks, rows = np.unwrap(table["T"].to_numpy(float), period=TICKS_TO_WRAP), np.arange(len(table))
    half = len(table) // 2
    period = np.median(ticks[half : 2 * half] - ticks[:half]) / half
    if np.ptp(pd.Series(ticks - period * rows).rolling(STRAY_ROWS).median().dropna()) * TICK_S > 0.05:
        raise InputError(trial.file, "its clock shows lost samples", "Exclude the trial in the sheet.")
    recording = from_array(
        table[["ax", "ay", "az"]],
        round(1 / (period * TICK_S), 3),
        "g",
        angular_velocity_rad_s=np.radians(table[["gx", "gy", "gz"]]),
    )
    return TrialInputs(to_stream(recording.assign_attrs(source=trial.file)))
