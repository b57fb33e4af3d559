"""Ordinary files: every study that is not one of the public sets."""

from pathlib import Path
from typing import Any

import numpy as np

from gaitlib.errors import InputError
from gaitlib.reading.options import TableOptions, seeking
from gaitlib.reading.recording.dataset import stream_file, to_dataset
from gaitlib.reading.recording.stream import Stream
from gaitlib.reading.references.gaitrite import WalkwayPass
from gaitlib.reading.references.kinds import read_contacts, read_walkway, reference_kind
from gaitlib.reading.references.marker_data import starting_at
from gaitlib.reading.references.optical import of_subject, read_markers
from gaitlib.study.config import Study
from gaitlib.study.inputs.adapters.mobilised import add_references
from gaitlib.study.inputs.loading import ASSUMED_START, TrialInputs
from gaitlib.study.sheet.trial import Trial
from gaitlib.validation.contacts import ContactReference, Contacts, whole_spans
from gaitlib.validation.faults import sparing_the_trial


def reading_options(study: Study) -> dict[str, Any]:
    axes = {"up": study.up, "forward": study.forward} if study.up else None
    return {
        "axes": axes,
        **study.model_dump(include={"rate_hz", "unit", "sensor", "columns", "phone", *TableOptions._fields}),
        "one_of_many": True,
    }


def load(study: Study, trial: Trial) -> TrialInputs:
    inputs = TrialInputs(_stream(study, trial))
    holds_references = inputs.stream.attrs["source_format"] == "Mobilise-D"
    if holds_references:
        add_references(inputs, study.data_folder / trial.file, inputs.stream.attrs["sensor"])
    for name in filter(None, [trial.reference_file, trial.marker_file]):
        if name == trial.file and holds_references:
            continue
        with sparing_the_trial(study.data_folder / name, inputs.problems.append):
            _add_reference(inputs, study, trial, name)
    return inputs


def _stream(study: Study, trial: Trial) -> Stream:
    options: dict[str, Any] = reading_options(study) | {"sensor": trial.file_part or study.sensor}
    # Other rows may crop the same file, and a correction reads it again.
    is_read_again = bool(trial.start_s is not None or trial.end_s or trial.correction_file)
    return stream_file(study.data_folder / trial.file, remember=is_read_again, **options)


def _add_reference(inputs: TrialInputs, study: Study, trial: Trial, name: str) -> None:
    path = study.data_folder / name
    offset_s = (trial.reference_offset_s or 0) if trial.reference_file in (name, "") else 0
    kind = reference_kind(path)
    if kind == "contacts":
        inputs.contacts = _contacts(path, offset_s)
    elif kind == "walkway":
        inputs.passes, inputs.compared_passes = _passes(path, trial)
    else:
        _add_markers(inputs, trial, path, offset_s)
        _add_sway_recordings(inputs, study, trial)


def _contacts(path: Path, offset_s: float) -> ContactReference:
    time_s, is_left = map(np.array, zip(*read_contacts(path), strict=True))
    if not (spans := whole_spans(time_s + offset_s)):
        raise InputError(path, "no two of its contacts are a step apart", "Give their times in s.")
    return ContactReference(Contacts(time_s + offset_s, is_left), spans)


def _add_markers(inputs: TrialInputs, trial: Trial, path: Path, offset_s: float) -> None:
    markers = read_markers(path)
    if trial.marker_subject:
        markers = of_subject(markers, trial.marker_subject)
    if trial.marker_offset_s is not None:
        offset_s = trial.marker_offset_s
    elif "start_assumed" in markers.attrs and not offset_s:
        inputs.warnings.append(ASSUMED_START)
    inputs.markers = starting_at(markers, offset_s)


def _add_sway_recordings(inputs: TrialInputs, study: Study, trial: Trial) -> None:
    inputs.sway_recordings["sacrum"] = to_dataset(_stream(study, trial))
    if trial.head_file:
        path = study.data_folder / trial.head_file
        options: dict[str, Any] = reading_options(study) | {"sensor": study.head_sensor, "axes": None}
        with sparing_the_trial(path, inputs.problems.append), seeking("head"):
            inputs.sway_recordings["head"] = to_dataset(stream_file(path, **options))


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
