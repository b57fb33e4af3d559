"""What earlier releases offered for a study, and today's code no longer calls."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from gaitlib.errors import InputError
from gaitlib.gait.bouts.recording import ROUNDING_S
from gaitlib.gait.bouts.window import WHOLE, Window
from gaitlib.reading.recording.grid import Piece
from gaitlib.reading.recording.stream import Stream
from gaitlib.study.inputs.loading import TrialInputs
from gaitlib.study.measuring.crop import references_in
from gaitlib.study.sheet.visits import infer_order


def in_order(visits: Iterable[str]) -> list[str]:
    return infer_order([("", visit) for visit in visits]).visits


def cropped(inputs: TrialInputs, start_s: float | None, end_s: float | None) -> TrialInputs:
    """Cuts the signals as well as the references. Times stay on the recording's clock."""
    if (crop := Window.of(start_s, end_s)) == WHOLE:
        return inputs
    return replace(
        references_in(inputs, crop),
        stream=Stream(inputs.stream.attrs, _pieces(inputs.stream, *crop)),
        sway_recordings={site: own.sel(time=slice(*crop)) for site, own in inputs.sway_recordings.items()},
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
