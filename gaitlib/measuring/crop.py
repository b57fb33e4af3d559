"""A trial cut to the time that its sheet or its correction gives."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gaitlib.datasets.inputs import TrialInputs
from gaitlib.errors import InputError
from gaitlib.recording.grid import Piece
from gaitlib.recording.stream import Stream


def cropped(inputs: TrialInputs, start_s: float | None, end_s: float | None) -> TrialInputs:
    """Times stay on the recording's clock. References are scored only inside the crop."""
    if start_s is None and end_s is None:
        return inputs
    start, end = start_s or 0.0, np.inf if end_s is None else end_s
    contacts = inputs.contacts
    if contacts:
        spans = [(max(first, start), min(last, end)) for first, last in contacts.spans]
        spans = [span for span in spans if len(contacts.contacts.within(span)) > 1]
        turns = [turn for turn in contacts.turns if start <= turn[0] and turn[1] <= end]
        contacts = replace(contacts, spans=spans, turns=turns) if spans else None
    return replace(
        inputs,
        stream=Stream(inputs.stream.attrs, _pieces(inputs.stream, start, end)),
        contacts=contacts,
        speeds=[(span, speed) for span, speed in inputs.speeds if start <= span[0] and span[1] <= end],
    )


def _pieces(stream: Stream, start: float, end: float) -> Iterator[Piece]:
    last_s, any_inside = 0.0, False
    for piece in stream.pieces:
        first, stop = np.searchsorted(piece.time, [start, end])
        last_s = piece.time[-1]
        if stop > first:
            any_inside = True
            yield piece.part(first, stop)
    if not any_inside:
        raise InputError(
            stream.attrs["source"],
            f"it has no samples between start_s ({start:g}) and end_s, as it ends at {last_s:.1f} s",
            "Give both in seconds from its first sample.",
        )
