"""A trial cut to the time that its sheet and its correction give, and its references with it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import xarray as xr

from gaitlib.errors import InputError
from gaitlib.gait.bouts.activity import WALKING
from gaitlib.reading.recording.grid import Piece
from gaitlib.reading.recording.stream import Stream
from gaitlib.study.inputs.loading import TrialInputs
from gaitlib.validation.contacts import Span

ROUNDING_S = 1e-6


def crop_span(start_s: float | None, end_s: float | None) -> Span:
    return (start_s or -np.inf), (np.inf if end_s is None else end_s)


def cuts_walking(whole: xr.Dataset, span: Span) -> bool:
    """Whether the whole recording has steps outside the span, so that what was measured of it all no longer holds."""
    is_walking = whole["activity"].values[whole["contact_bout"].values] == WALKING
    time_s = whole["contact_time"].values[is_walking]
    return bool(((time_s < span[0]) | (time_s > span[1])).any())


def cropped(inputs: TrialInputs, start_s: float | None, end_s: float | None) -> TrialInputs:
    """Times stay on the recording's clock. A walkway and markers are cut once their contacts are placed on it."""
    if start_s is None and end_s is None:
        return inputs
    start, end = crop_span(start_s, end_s)

    def holds(span: Span) -> bool:
        return start <= span[0] and span[1] <= end

    contacts = inputs.contacts and inputs.contacts.inside((start, end))
    speeds = [(span, speed) for span, speed in inputs.speeds if holds(span)]
    strides = [[stride for stride in bout if holds(stride[0])] for bout in inputs.optical_strides]
    lost = {
        "its contacts lie outside the crop": inputs.contacts and not contacts,
        "its speed is that of a walk which the crop cuts": len(speeds) < len(inputs.speeds),
        "its values are those of the whole walk, and cannot be cut to the crop": inputs.whole_walk,
    }
    freezes = None if inputs.freezes is None else inputs.freezes.clip(start, end)
    return replace(
        inputs,
        stream=Stream(inputs.stream.attrs, _pieces(inputs.stream, start, end)),
        contacts=contacts,
        speeds=speeds,
        whole_walk={},
        optical_strides=[
            cut for cut, bout in zip(strides, inputs.optical_strides, strict=True) if cut or not bout
        ],
        sway_recordings={
            site: own.sel(time=slice(start, end)) for site, own in inputs.sway_recordings.items()
        },
        freezes=None if freezes is None else freezes[freezes[:, 1] > freezes[:, 0]],
        problems=inputs.problems + [problem for problem, applies in lost.items() if applies],
    )


def _pieces(stream: Stream, start: float, end: float) -> Iterator[Piece]:
    """From the start up to, but without, the end; unless that is the last sample. Notes whether any was cut."""
    piece = next(stream.pieces)
    any_inside = False
    stream.attrs["cropped"] = 0  # NetCDF has no flags
    while True:
        following = next(stream.pieces, None)
        first, stop = np.searchsorted(piece.time, [start - ROUNDING_S, end - ROUNDING_S])
        if following is None and piece.time[-1] <= end + ROUNDING_S:
            stop = len(piece.time)
        stream.attrs["cropped"] |= int(stop - first < len(piece.time))
        if stop > first:
            any_inside = True
            yield piece.part(first, stop)
        if following is None:
            break
        piece = following
    if not any_inside:
        raise InputError(
            stream.attrs["source"],
            f"it has no samples between start_s ({max(start, 0):g}) and end_s, as it ends at {piece.time[-1]:.1f} s",
            "Give both in seconds from its first sample.",
        )
