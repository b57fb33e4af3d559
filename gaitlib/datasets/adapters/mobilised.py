"""Mobilise-D's references, and its example recordings: contacts from the INDIP system, speed from the optical one."""

from pathlib import Path

import numpy as np

from gaitlib.datasets.inputs import TrialInputs
from gaitlib.files.mobilised import find_part, reference_bouts
from gaitlib.project.config import Study
from gaitlib.project.sheet import Trial
from gaitlib.recording.dataset import stream_file
from gaitlib.references.contacts import ContactReference, Contacts

TESTS = {"straight": "Test5", "daily activities": "Test11"}
OPTICAL = "Stereophoto"
SYSTEMS = "INDIP", OPTICAL, "Walkway"  # contacts are from the first that has any


def load(study: Study, trial: Trial) -> TrialInputs:
    path, part = study.data_folder / trial.file, f"{TESTS[trial.condition]}/Trial{trial.repeat}"
    inputs = TrialInputs(stream_file(path, sensor=part))
    add_references(inputs, path, part, SYSTEMS[:1])
    return inputs


def add_references(inputs: TrialInputs, path: Path, part: str, systems: tuple[str, ...] = SYSTEMS) -> None:
    _, data = find_part(path, part)
    for bout in reference_bouts(data, OPTICAL):
        strides = zip(
            np.reshape(bout["Stride_InitialContacts"], (-1, 2)), np.ravel(bout["Stride_Length"]), strict=True
        )
        inputs.optical_strides.append(
            [(tuple(span), length) for span, length in strides if np.isfinite(length)]
        )
    if bouts := next(filter(None, (reference_bouts(data, system) for system in systems)), None):
        time_s, sides = (
            np.concatenate([b[f"InitialContact_{n}"] for b in bouts]) for n in ("Event", "LeftRight")
        )
        time_s, first = np.unique(time_s, return_index=True)
        known = np.isfinite(time_s)  # INDIP lists contacts that it could not time
        contacts = Contacts(time_s[known], sides[first][known] == "Left")
        inputs.contacts = ContactReference(contacts, [(bout["Start"], bout["End"]) for bout in bouts])
    elif "Standards" in data:
        inputs.problems.append(f"the {' or '.join(systems)} system gives no walking bout")
