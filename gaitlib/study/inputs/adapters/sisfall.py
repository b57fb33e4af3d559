"""SisFall's recordings, which are counts without a header, from a sensor at the waist."""

import io

import numpy as np
import pandas as pd

from gaitlib.reading.recording.dataset import from_array, to_stream
from gaitlib.study.config import Study
from gaitlib.study.inputs.loading import TrialInputs
from gaitlib.study.sheet.trial import Trial

RATE_HZ = 200
G_PER_COUNT, DEG_S_PER_COUNT = 16 / 2**14, 4000 / 2**16


def load(study: Study, trial: Trial) -> TrialInputs:
    text = (study.data_folder / trial.file).read_bytes().replace(b";", b"")
    counts = pd.read_csv(io.BytesIO(text), header=None).dropna().to_numpy(float)
    turning = np.radians(counts[:, 3:6] * DEG_S_PER_COUNT)
    recording = from_array(counts[:, 6:9] * G_PER_COUNT, RATE_HZ, "g", angular_velocity_rad_s=turning)
    about = {"source": trial.file, "sides_unknown": "the sensor is not on the back"}
    return TrialInputs(to_stream(recording.assign_attrs(about)))
