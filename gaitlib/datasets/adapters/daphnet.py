"""The Daphnet recordings, without their freezing episodes and what lies outside the experiment."""

import pandas as pd

from gaitlib.datasets.inputs import TrialInputs
from gaitlib.project.config import Study
from gaitlib.project.sheet import Trial
from gaitlib.recording.dataset import from_array, to_stream

RATE_HZ = 64
NO_FREEZE = 1


def load(study: Study, trial: Trial) -> TrialInputs:
    table = pd.read_csv(study.data_folder / trial.file)
    trunk = table[["T1", "T2", "T3"]].where(table.N == NO_FREEZE)
    return TrialInputs(to_stream(from_array(trunk, RATE_HZ, "mg").assign_attrs(source=trial.file)))
