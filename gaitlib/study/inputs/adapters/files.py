"""Ordinary files: every study that is not one of the public sets."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from gaitlib.errors import InputError
from gaitlib.reading.disk.accents import forms
from gaitlib.reading.options import reading_arguments, seeking
from gaitlib.reading.recording.dataset import stream_file, to_dataset
from gaitlib.reading.recording.stream import Stream
from gaitlib.reading.references.footfalls import WalkwayPass, walk_numbers
from gaitlib.reading.references.kinds import read_contacts, read_walkway, reference_kind
from gaitlib.reading.references.marker_data import starting_at
from gaitlib.reading.references.optical import of_subject, read_markers
from gaitlib.reading.references.options import ReferenceOptions, reference_options
from gaitlib.study.config import Study
from gaitlib.study.inputs.adapters.mobilised import add_references
from gaitlib.study.inputs.loading import TrialInputs
from gaitlib.study.sheet.trial import Trial
from gaitlib.validation.contacts import ContactReference, Contacts, joined
from gaitlib.validation.faults import sparing_the_trial
from gaitlib.validation.footfalls import listed_reference
from gaitlib.validation.kinds import MARKERS
from gaitlib.validation.placing import walks_to_compare
from gaitlib.validation.walks import contacts_of


def reading_options(study: Study) -> dict[str, Any]:
    return reading_arguments(study) | {"one_of_many": True}


def load(study: Study, trial: Trial) -> TrialInputs:
    inputs = TrialInputs(_stream(study, trial))
    holds_references = inputs.stream.attrs["source_format"] == "Mobilise-D"
    if holds_references:
        add_references(inputs, study.data_folder / trial.file, inputs.stream.attrs["sensor"])
    for name in filter(None, [trial.reference_file, trial.marker_file]):
        if name == trial.file and holds_references:
            continue
        note = inputs.noting(kind=MARKERS if name == trial.marker_file else "")
        with sparing_the_trial(study.data_folder / name, note):
            _add_reference(inputs, study, trial, name)
    return inputs


def _stream(study: Study, trial: Trial) -> Stream:
    part = trial.file_part or study.reading.sensor
    try:
        return _stream_of_part(study, trial, part)
    except InputError:
        for other in forms(part or "")[1:]:  # it may be a file in an archive from a Mac
            with suppress(InputError):
                return _stream_of_part(study, trial, other)
        raise


def _stream_of_part(study: Study, trial: Trial, part: str | None) -> Stream:
    options: dict[str, Any] = reading_options(study) | {"sensor": part}
    # Other rows may crop the same file, and a correction reads it again.
    is_read_again = bool(trial.start_s is not None or trial.end_s or trial.correction_file)
    return stream_file(study.data_folder / trial.file, remember=is_read_again, **options)


def _add_reference(inputs: TrialInputs, study: Study, trial: Trial, name: str) -> None:
    path = study.data_folder / name
    offset_s = trial.reference_offset_s if trial.reference_file in (name, "") else None
    inputs.options = reference_options(path, study.reference_options | trial.reference_options)
    kind = reference_kind(path, inputs.options)
    if kind == "contacts":
        _add_contacts(inputs, path, offset_s or 0)
    elif kind == "walkway":
        inputs.passes, inputs.compared_passes = _passes(path, trial, inputs.options)
    else:
        markers = read_markers(path)
        if trial.marker_subject:
            markers = of_subject(markers, trial.marker_subject)
        inputs.marker_offset_s = offset_s if trial.marker_offset_s is None else trial.marker_offset_s
        inputs.markers = starting_at(markers, inputs.marker_offset_s or 0)
        _add_sway_recordings(inputs, study, trial)


def _add_contacts(inputs: TrialInputs, path: Path, offset_s: float) -> None:
    """Its doubts stay with its contacts, as a crop may leave them out."""
    reference = listed_reference(path, Contacts.of(read_contacts(path, inputs.options)))
    walks = [contacts_of(reference, walk).shifted(offset_s) for walk in walks_to_compare(reference)]
    inputs.contacts = ContactReference(joined(walks), [walk.span() for walk in walks])
    inputs.warnings += reference.attrs["warnings"].splitlines()


def _add_sway_recordings(inputs: TrialInputs, study: Study, trial: Trial) -> None:
    inputs.sway_recordings["sacrum"] = to_dataset(_stream(study, trial))
    if trial.head_file:
        path = study.data_folder / trial.head_file
        options: dict[str, Any] = reading_options(study) | {"sensor": study.head_sensor, "axes": None}
        with sparing_the_trial(path, inputs.noting(outcome="")), seeking("head"):
            inputs.sway_recordings["head"] = to_dataset(stream_file(path, **options))


def _passes(path: Path, trial: Trial, options: ReferenceOptions) -> tuple[list[WalkwayPass], list[int]]:
    """The passes that lie in the trial's recording, and which of these are the trial's own."""
    passes = read_walkway(path, options)
    numbers = walk_numbers(passes)
    if trial.reference_walk is None:
        if numbers[-1] > 1 and (passes[0].footfalls is None or trial.shares_reference):
            raise InputError(
                path, f"it holds {numbers[-1]} walks", "Say which under reference_walk, counting from 1."
            )
        return passes, list(range(len(passes)))
    if trial.reference_walk > numbers[-1]:
        raise InputError(
            path, f"it holds only {numbers[-1]} walks", "Correct reference_walk, counting from 1."
        )
    kept = [i for i, number in enumerate(numbers) if number in (trial.reference_walk, *trial.walks_in_file)]
    return [passes[i] for i in kept], [
        place for place, i in enumerate(kept) if numbers[i] == trial.reference_walk
    ]
