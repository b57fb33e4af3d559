"""Ordinary files: every study that is not one of the public sets."""

from pathlib import Path
from typing import Any

import numpy as np

from gaitlib.datasets.inputs import TrialInputs
from gaitlib.errors import InputError
from gaitlib.files.gaitrite import WalkwayPass
from gaitlib.files.optical import read_markers
from gaitlib.files.references import read_contacts, read_walkway, reference_kind
from gaitlib.project.config import Study
from gaitlib.project.sheet import Trial
from gaitlib.recording.dataset import read, stream_file
from gaitlib.references.contacts import ContactReference, Contacts, whole_spans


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
        inputs.passes, inputs.compared_passes = _passes(path, trial)
    else:
        markers = read_markers(path)
        inputs.markers = markers.assign_coords(time=markers.time + offset_s)
        inputs.sway_recordings["sacrum"] = read(study.data_folder / trial.file, **options)
        if trial.head_file:
            head_options: dict[str, Any] = options | {"sensor": study.head_sensor, "axes": None}
            inputs.sway_recordings["head"] = read(study.data_folder / trial.head_file, **head_options)


def _passes(path: Path, trial: Trial) -> tuple[list[WalkwayPass], list[int]]:
    """The passes that lie in the trial's recording, and which of these are the trial's own."""
    passes = read_walkway(path)
    if trial.reference_walk is None:
        if len(passes) > 1 and (passes[0].footfalls is None or trial.shares_reference):
            raise InputError(
                path, f"it holds {len(passes)} walks", "Say which under reference_walk, counting from 1."
            )
        if trial.reference_offset_s is not None and not _share_a_clock(passes):
            raise InputError(
                path,
                f"each of its {len(passes)} walks has a clock of its own, so one offset cannot place them",
                "Empty reference_offset_s, or give each walk a row with its reference_walk.",
            )
        return passes, list(range(len(passes)))
    if trial.reference_walk > len(passes):
        raise InputError(
            path, f"it holds only {len(passes)} walks", "Correct reference_walk, counting from 1."
        )
    numbers = sorted(n for n in {trial.reference_walk, *trial.walks_in_file} if n <= len(passes))
    return [passes[number - 1] for number in numbers], [numbers.index(trial.reference_walk)]


def _share_a_clock(passes: list[WalkwayPass]) -> bool:
    times = [walk.footfalls.time_s for walk in passes if walk.footfalls is not None]
    return len(times) < 2 or bool((np.diff(np.concatenate(times)) > 0).all())
