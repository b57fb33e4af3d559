"""Felius and colleagues' two-minute walks, from the lower back. The feet's reference is algorithm-derived."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from gaitlib.arrays import GRAVITY, Array
from gaitlib.errors import InputError
from gaitlib.reading.recording.dataset import from_array, to_stream
from gaitlib.study.config import Study
from gaitlib.study.inputs.adapters.feet import Feet, measure_foot
from gaitlib.study.inputs.loading import TrialInputs
from gaitlib.study.sheet.trial import Trial

START_UP_ROWS = 10
TICK_S, TICKS_TO_WRAP = 1e-4, 2**22
STRAY_ROWS = 21  # single stamps are far off, which a median over this many passes over
MAX_CLOCK_SHIFT_S = 0.05
RATE_ROWS = 1000  # a foot's clock may leap, which few stretches of this length hold
COLUMNS = ["T", "ax", "ay", "az", "gx", "gy", "gz"]
FETCH_AGAIN = "Download it again."
LEFT, RIGHT = "leftfoot.csv", "rightfoot.csv"


class Sensor(NamedTuple):
    acceleration: Array  # m/s²
    turning: Array  # rad/s
    rate_hz: float
    stamp_s: Array  # from the first sample

    def clock_lead_s(self, rows: int = 1) -> Array:
        """How far the stamps are ahead of an even clock, as a running median over this many rows."""
        lead_s = pd.Series(self.stamp_s - np.arange(len(self.stamp_s)) / self.rate_hz)
        return lead_s.rolling(rows, center=True).median().bfill().ffill().to_numpy()


def load(study: Study, trial: Trial) -> TrialInputs:
    """The sheet's `reference_file` is the left foot's, and the right foot's lies beside it."""
    back = read_sensor(study.data_folder / trial.file)
    if np.ptp(back.clock_lead_s(STRAY_ROWS)) > MAX_CLOCK_SHIFT_S:
        raise InputError(trial.file, "its clock shows lost samples", "Exclude the trial in the sheet.")
    recording = from_array(back.acceleration, back.rate_hz, "m/s^2", angular_velocity_rad_s=back.turning)
    inputs = TrialInputs(to_stream(recording.assign_attrs(source=trial.file)))
    if trial.reference_file:
        try:
            feet = read_feet(study.data_folder / trial.reference_file)
        except InputError as error:  # the recording is still worth analysing
            inputs.problems.append(str(error))
        else:
            if feet.doubt:
                inputs.problems.append(feet.doubt)
            else:
                inputs.whole_walk = feet.values
    return inputs


def read_feet(left: Path) -> Feet:
    if not left.name.endswith(LEFT):
        raise InputError(left.name, "it is not the left foot's file", f"Name the one that ends in {LEFT}.")
    right = left.with_name(left.name.removesuffix(LEFT) + RIGHT)
    if not right.is_file():
        raise InputError(right.name, "there is no such file", "Put it beside the left foot's.")
    feet = (read_sensor(path, RATE_ROWS) for path in (left, right))
    return Feet(*(measure_foot(foot.acceleration, foot.turning, foot.rate_hz) for foot in feet))


def read_sensor(path: Path, rate_rows: int | None = None) -> Sensor:
    """No samples are lost in these files, so the clock serves only to give each sensor's own rate.

    That is the median over all stretches of `rate_rows`, by default of half the file.
    """
    try:
        table = pd.read_csv(path, usecols=COLUMNS)[START_UP_ROWS:].astype(float)
    except ValueError:
        raise InputError(path.name, f"it is no table of {', '.join(COLUMNS)}", FETCH_AGAIN) from None
    rows = rate_rows or len(table) // 2
    if not 0 < rows < len(table):
        raise InputError(path.name, f"it has only {len(table)} samples", FETCH_AGAIN)
    ticks = np.unwrap(table["T"].to_numpy(), period=TICKS_TO_WRAP)
    period_s = TICK_S * np.median(ticks[rows:] - ticks[:-rows]) / rows
    return Sensor(
        table[["ax", "ay", "az"]].to_numpy() * GRAVITY,
        np.radians(table[["gx", "gy", "gz"]].to_numpy()),
        round(1 / period_s, 3),
        (ticks - ticks[0]) * TICK_S,
    )
