"""The Daphnet recordings with their freezing labels, without what lies outside the experiment."""

import pandas as pd

from gaitlib.arrays import runs
from gaitlib.reading.recording.dataset import from_array, to_stream
from gaitlib.study.config import Study
from gaitlib.study.inputs.loading import TrialInputs
from gaitlib.study.sheet.trial import Trial

RATE_HZ = 64
OUTSIDE, NO_FREEZE, FREEZE = range(3)


def load(study: Study, trial: Trial) -> TrialInputs:
    table = pd.read_csv(study.data_folder / trial.file, usecols=["T1", "T2", "T3", "N"])
    trunk = table[["T1", "T2", "T3"]].where(table.N != OUTSIDE)
    return TrialInputs(
        to_stream(from_array(trunk, RATE_HZ, "mg").assign_attrs(source=trial.file)),
        freezes=runs(table.N.to_numpy() == FREEZE) / RATE_HZ,
    )
