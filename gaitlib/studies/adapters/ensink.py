"""Ensink and colleagues' treadmill walks. The contacts are algorithm-derived, from the foot gyroscopes."""

import json

import numpy as np
import xarray as xr

from gaitlib.arrays import Array, butterworth
from gaitlib.recording.dataset import read, stream_file
from gaitlib.references.contacts import ContactReference, Contacts
from gaitlib.studies.adapters.files import reading_options
from gaitlib.studies.config import Study
from gaitlib.studies.inputs import TrialInputs
from gaitlib.studies.sheet import Trial

SCORED_S = 70, 10  # before the last contact


def load(study: Study, trial: Trial) -> TrialInputs:
    sites = study.data_folder / trial.reference_file
    endings = json.loads(sites.read_bytes())
    left, right = (
        foot_contacts(read(next(sites.parent.glob(f"*{endings[foot]}")), study.rate_hz))
        for foot in ("leftfoot", "rightfoot")
    )
    order = np.argsort(np.r_[left, right])
    time_s = np.r_[left, right][order]
    scored = time_s[(time_s > time_s[-1] - SCORED_S[0]) & (time_s < time_s[-1] - SCORED_S[1])]
    reference = ContactReference(Contacts(time_s, order < len(left)), [(scored[0], scored[-1])])
    return TrialInputs(stream_file(study.data_folder / trial.file, **reading_options(study)), reference)


def foot_contacts(foot: xr.Dataset) -> Array:
    """The zero crossing that ends each swing: the lobe of angular velocity that turns the foot furthest."""
    rate_hz, gyroscope = foot.attrs["rate_hz"], foot["angular_velocity"].to_numpy()
    pitch = butterworth(gyroscope @ np.linalg.eigh(np.cov(gyroscope.T))[1][:, -1], 15, rate_hz)
    crossings = np.flatnonzero(np.diff(pitch > 0)) + 1
    angles = np.add.reduceat(pitch, crossings)[:-1] / rate_hz
    if np.quantile(angles[angles > 0.2], 0.75) < np.quantile(-angles[angles < -0.2], 0.75):
        angles = -angles
    after = crossings[1:][angles > 0.5 * np.median(angles[angles > 0.3])]
    return foot["time"].to_numpy()[after] + pitch[after] / (pitch[after - 1] - pitch[after]) / rate_hz
