"""Mobilise-D's example recordings: contacts from the INDIP system, speed from the optical one."""

from typing import Any

import numpy as np
from scipy.io import loadmat

from gaitlib.datasets.inputs import TrialInputs
from gaitlib.project.config import Study
from gaitlib.project.sheet import Trial
from gaitlib.recording.dataset import from_array, to_stream
from gaitlib.references.contacts import ContactReference, Contacts

TESTS = {"straight": "Test5", "daily activities": "Test11"}


def load(study: Study, trial: Trial) -> TrialInputs:
    tests = loadmat(study.data_folder / trial.file, simplify_cells=True)["data"]["TimeMeasure1"]
    data = tests[TESTS[trial.condition]][f"Trial{trial.repeat}"]
    back = data["SU"]["LowerBack"]
    recording = from_array(
        back["Acc"], back["Fs"]["Acc"], "g", angular_velocity_rad_s=np.radians(back["Gyr"])
    )
    inputs = TrialInputs(to_stream(recording.assign_attrs(source=trial.file)))
    for bout in _bouts(data, "Stereophoto"):
        strides = zip(bout["Stride_InitialContacts"], bout["Stride_Length"], strict=True)
        inputs.optical_strides.append(
            [(tuple(span), length) for span, length in strides if np.isfinite(length)]
        )
    if bouts := _bouts(data, "INDIP"):
        time_s, sides = (
            np.concatenate([b[f"InitialContact_{n}"] for b in bouts]) for n in ("Event", "LeftRight")
        )
        time_s, first = np.unique(time_s, return_index=True)
        known = np.isfinite(time_s)  # INDIP lists contacts that it could not time
        contacts = Contacts(time_s[known], sides[first][known] == "Left")
        inputs.contacts = ContactReference(contacts, [(bout["Start"], bout["End"]) for bout in bouts])
    else:
        inputs.problems.append("the INDIP system gives no walking bout")
    return inputs


def _bouts(data: dict[str, Any], system: str) -> list[dict[str, Any]]:
    bouts = data["Standards"][system]["ContinuousWalkingPeriod"]
    return [bouts] if isinstance(bouts, dict) else list(bouts)
