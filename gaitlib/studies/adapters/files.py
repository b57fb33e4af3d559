"""Ordinary files: every study that is not one of the public sets."""

from typing import Any

import numpy as np

from gaitlib.errors import InputError
from gaitlib.files.gaitrite import read_gaitrite
from gaitlib.files.optical import read_markers
from gaitlib.files.references import read_contacts, reference_kind
from gaitlib.recording.dataset import read, stream_file
from gaitlib.references.contacts import ContactReference, Contacts, whole_spans
from gaitlib.studies.config import Study
from gaitlib.studies.inputs import TrialInputs
from gaitlib.studies.sheet import Trial


def reading_options(study: Study) -> dict[str, Any]:
    axes = {"up": study.up, "forward": study.forward} if study.up else None
    return {"axes": axes, **study.model_dump(include={"rate_hz", "unit", "sensor", "columns"})}


def load(study: Study, trial: Trial) -> TrialInputs:
    inputs = TrialInputs(stream_file(study.data_folder / trial.file, **reading_options(study)))
    for name in filter(None, [trial.reference_file, trial.marker_file]):
        try:
            _add_reference(inputs, study, trial, name)
        except InputError as error:  # the recording is still worth analysing
            inputs.problems.append(str(error))
    return inputs


def _add_reference(inputs: TrialInputs, study: Study, trial: Trial, name: str) -> None:
    path, options = study.data_folder / name, reading_options(study)
    offset_s = (trial.reference_offset_s or 0) if name == trial.reference_file else 0
    kind = reference_kind(path)
    if kind == "contacts":
        time_s, is_left = map(np.array, zip(*read_contacts(path), strict=True))
        inputs.contacts = ContactReference(
            Contacts(time_s + offset_s, is_left), whole_spans(time_s + offset_s)
        )
    elif kind == "walkway":
        passes = read_gaitrite(path)
        if (trial.reference_walk or (1 if len(passes) == 1 else np.inf)) > len(passes):
            raise InputError(
                path, f"it holds {len(passes)} walks", "Say which under reference_walk, counting from 1."
            )
        inputs.walkway = passes[(trial.reference_walk or 1) - 1]
    else:
        markers = read_markers(path)
        inputs.markers = markers.assign_coords(time=markers.time + offset_s)
        inputs.sway_recordings["sacrum"] = read(study.data_folder / trial.file, **options)
        if trial.head_file:
            head_options: dict[str, Any] = options | {"sensor": study.head_sensor, "axes": None}
            inputs.sway_recordings["head"] = read(study.data_folder / trial.head_file, **head_options)
