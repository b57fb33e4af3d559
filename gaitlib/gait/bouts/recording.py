"""The bouts of a whole recording, read as a stream. What is learnt on the way is noted in the stream."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from gaitlib.arrays import GRAVITY
from gaitlib.errors import InputError
from gaitlib.gait.bouts.activity import WALKING
from gaitlib.gait.bouts.stretches import moving_stretches
from gaitlib.gait.bouts.walking import Bout, find_bouts
from gaitlib.reading.options import EXAMPLE, option
from gaitlib.reading.recording.grid import Piece
from gaitlib.reading.recording.mounting import Mounting, parse_axes
from gaitlib.reading.recording.stream import Stream
from gaitlib.reading.recording.wear import Wear

MIN_RECORDING_S = 1.0


def walking_bouts(stream: Stream, level_walking: bool = False) -> Iterator[Bout]:
    """The bouts of every activity, in order of time. Adds what it learns of the recording to `stream.attrs`."""
    yield from bouts_in(pieces_with_gravity(stream), stream, level_walking)


def bouts_in(pieces: Iterable[Piece], stream: Stream, level_walking: bool) -> Iterator[Bout]:
    attrs = stream.attrs
    declared = declared_mounting(attrs)
    stream.freezes = []
    contradiction = ""
    for stretch in moving_stretches(pieces, attrs["rate_hz"]):
        for bout in find_bouts(stretch, attrs["rate_hz"], declared, level_walking, stream.freezes.extend):
            if bout.contradicted and bout.activity == WALKING and not contradiction:
                followed = "the data" if bout.contradicted == "up" else "the declaration"
                contradiction = (
                    f"the declared mounting ({bout.contradicted} {attrs[bout.contradicted]}) contradicts the data "
                    f"({bout.inferred.describe()}); the analysis follows {followed}"
                )
            yield bout
    add_warning(attrs, contradiction)


def pieces_with_gravity(stream: Stream) -> Iterator[Piece]:
    """Where the export has none, gravity is added along the declared up."""
    if stream.attrs["has_gravity"]:
        return _counted(stream)
    declared = declared_mounting(stream.attrs)
    if declared is None:
        raise InputError(
            stream.attrs["source"],
            "its acceleration has no gravity, so up cannot be inferred",
            f"Declare the axes, as in {option('axes', EXAMPLE)}, or export acceleration with gravity.",
        )
    gravity = np.append(GRAVITY * declared.up, [0, 0, 0])  # nothing is added to a gyroscope
    return (
        piece._replace(values=piece.values + gravity[: piece.values.shape[1]]) for piece in _counted(stream)
    )


def declared_mounting(attrs: Mapping[str, Any]) -> Mounting | None:
    if "up" not in attrs:
        return None
    return parse_axes(attrs["source"], {"up": attrs["up"], "forward": attrs["forward"]})


def add_warning(attrs: dict[str, Any], warning: str) -> None:
    attrs["warnings"] = f"{attrs['warnings']}\n{warning}".strip()


def _counted(stream: Stream) -> Iterator[Piece]:
    """The stream's pieces, noting when it starts and ends, how much it holds, and when it was not worn."""
    attrs = stream.attrs
    samples = 0
    wear = Wear()
    for piece in stream.pieces:
        wear.add(piece)
        if not samples:
            attrs["start_s"] = float(piece.time[0])
        samples += len(piece.time)
        attrs["end_s"] = float(piece.time[-1])
        yield piece
    attrs["recorded_s"] = samples / attrs["rate_hz"]
    if attrs["recorded_s"] < MIN_RECORDING_S:
        raise InputError(
            attrs["source"],
            f"it is too short: {samples} samples, {attrs['recorded_s']:.2f} s",
            "Widen the crop." if attrs.get("cropped") else "Check that the recording was exported whole.",
        )
    stream.unworn = wear.unworn()
