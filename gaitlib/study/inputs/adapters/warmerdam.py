"""Warmerdam and colleagues' walks with sensors at pelvis and head, and optical markers."""

import numpy as np
import pandas as pd
from scipy.io import loadmat

from gaitlib.reading.recording.dataset import from_array, to_stream
from gaitlib.reading.references.marker_data import marker_dataset
from gaitlib.study.config import Study
from gaitlib.study.inputs.loading import TrialInputs
from gaitlib.study.sheet.trial import Trial
from gaitlib.validation.contacts import ContactReference, Contacts

SENSORS = {"sacrum": "pelvis", "head": "head"}


def load(study: Study, trial: Trial) -> TrialInputs:
    imu, optical = (
        loadmat(study.data_folder / n, simplify_cells=True)["data"] for n in (trial.file, trial.marker_file)
    )
    recordings = {}
    for site, sensor in SENSORS.items():
        at = list(imu["imu_location"]).index(sensor)
        # Described as deg/s, but a swinging foot peaks at 7 to 16 in these files, which only rad/s allows.
        recording = from_array(
            imu["acc"][..., at], imu["fs"], "g", angular_velocity_rad_s=imu["gyro"][..., at]
        )
        recordings[site] = recording.assign_attrs(source=trial.file)
    positions = optical["pos"][:, :3].transpose(0, 2, 1)
    names = list(optical["marker_location"])
    markers = marker_dataset(trial.marker_file, positions, names, optical["fs"], "mm", "z")
    inputs = TrialInputs(to_stream(recordings["sacrum"]), markers=markers, sway_recordings=recordings)
    if trial.reference_file:
        events = pd.read_csv(study.data_folder / trial.reference_file, sep="\t")
        time_s, kind = events.onset.to_numpy() / imu["fs"], events.event_type
        initial = kind.str.startswith("initial").to_numpy()
        contacts = Contacts(time_s[initial], np.array(kind.str.endswith("left"))[initial])
        walk = time_s[kind == "start"][0], time_s[kind == "stop"][0]
        trusted = contacts.time_s[contacts.within(walk)]
        inputs.contacts = ContactReference(contacts, [(trusted[0], trusted[-1])])
    return inputs
