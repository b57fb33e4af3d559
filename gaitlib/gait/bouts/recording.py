"""The bouts of a whole recording, read as a stream. What is learnt on the way is noted in the stream."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from gaitlib.arrays import GRAVITY, Array
from gaitlib.errors import InputError, Reason
from gaitlib.gait.bouts.activity import WALKING
from gaitlib.gait.bouts.remembered import known_bouts
from gaitlib.gait.bouts.stretches import MAX_STRETCH_S, moving_stretches
from gaitlib.gait.bouts.walking import Bout, find_bouts
from gaitlib.gait.bouts.window import REMEDY, WHOLE, Window
from gaitlib.reading.options import EXAMPLE, option
from gaitlib.reading.recording.grid import Piece
from gaitlib.reading.recording.mounting import Mounting, parse_axes
from gaitlib.reading.recording.stream import Stream
from gaitlib.reading.recording.wear import Wear

MIN_RECORDING_S = 1.0
READ_ON_S = MAX_STRETCH_S + 60  # after a window; no later sample can change a stretch that the window meets
ROUNDING_S = 1e-6
OVERHANG_S = 1.0  # a window that ends later than this after the recording gets a warning

# A stretch's bouts and, once those have been taken, its freezes.
Searched = tuple[Iterable[Bout], list[Array]]
Search = Callable[[Piece], Searched]
Each = Callable[[Search, Iterable[Piece]], Iterable[Searched]]  # `map`, or the same on several cores


def walking_bouts(
    stream: Stream,
    level_walking: bool = False,
    height_m: float | None = None,
    window: Window = WHOLE,
    each: Each = map,
) -> Iterator[Bout]:
    """The bouts of every activity, in order of time. Adds what it learns of the recording to `stream.attrs`.

    With a window, they are the whole bouts of each stretch of movement that the window meets.
    """
    yield from bouts_in(pieces_with_gravity(stream, window), stream, level_walking, height_m, window, each)


def bouts_in(
    pieces: Iterable[Piece],
    stream: Stream,
    level_walking: bool,
    height_m: float | None = None,
    window: Window = WHOLE,
    each: Each = map,
) -> Iterator[Bout]:
    attrs, rate_hz = stream.attrs, stream.attrs["rate_hz"]
    declared = declared_mounting(attrs)
    stream.freezes = []
    contradiction = ""
    slips_s: set[float] = set()
    stretches, given = moving_stretches(pieces, rate_hz), (rate_hz, declared, level_walking, height_m)
    if window == WHOLE:
        searched = each(partial(_search, *given), stretches)
    else:
        met = (stretch for stretch in stretches if window.meets(stretch.time[0], stretch.time[-1]))
        searched = (known_bouts(stretch, *given)[:2] for stretch in met)
    for bouts, freezes in searched:
        for bout in bouts:
            slips_s.update(time_s for time_s in bout.slips_s if window.meets(time_s, time_s))
            if bout.contradicted and bout.activity == WALKING and not contradiction:
                followed = "the data" if bout.contradicted == "up" else "the declaration"
                contradiction = (
                    f"the declared mounting ({bout.contradicted} {attrs[bout.contradicted]}) contradicts the data "
                    f"({bout.inferred.describe()}); the analysis follows {followed}"
                )
            yield bout
        stream.freezes += freezes
    add_warning(attrs, contradiction)
    if slips_s:
        when = f"at {min(slips_s):.0f} s" + (
            f" and {len(slips_s) - 1} more time(s)" if len(slips_s) > 1 else ""
        )
        add_warning(
            attrs,
            f"the sensor slipped or the posture changed {when}, so the walk is split there into bouts "
            "that each have their own axes",
        )


def _search(
    rate_hz: float, declared: Mounting | None, level_walking: bool, height_m: float | None, stretch: Piece
) -> Searched:
    freezes: list[Array] = []
    return find_bouts(stretch, rate_hz, declared, level_walking, freezes.extend, height_m), freezes


def pieces_with_gravity(stream: Stream, window: Window = WHOLE) -> Iterator[Piece]:
    """Where the export has none, gravity is added along the declared up."""
    pieces = _counted(stream, window)
    if stream.attrs["has_gravity"]:
        return pieces
    declared = declared_mounting(stream.attrs)
    if declared is None:
        raise InputError(
            stream.attrs["source"],
            "its acceleration has no gravity, so up cannot be inferred",
            f"Declare the axes, as in {option('axes', EXAMPLE)}, or export acceleration with gravity.",
        )
    gravity = np.append(GRAVITY * declared.up, [0, 0, 0])  # nothing is added to a gyroscope
    return (piece._replace(values=piece.values + gravity[: piece.values.shape[1]]) for piece in pieces)


def declared_mounting(attrs: Mapping[str, Any]) -> Mounting | None:
    if "up" not in attrs:
        return None
    return parse_axes(attrs["source"], {"up": attrs["up"], "forward": attrs["forward"]})


def add_warning(attrs: dict[str, Any], warning: str) -> None:
    """One that is a `Reason` is also kept under its code, in `attrs["warning_codes"]`."""
    attrs["warnings"] = f"{attrs['warnings']}\n{warning}".strip()
    if isinstance(warning, Reason) and warning.code:
        attrs["warning_codes"] = json.dumps(coded_warnings(attrs) | {warning.code: warning})


def coded_warnings(attrs: Mapping[str, Any]) -> dict[str, str]:
    return json.loads(attrs.get("warning_codes", "{}"))


def _counted(stream: Stream, window: Window) -> Iterator[Piece]:
    """The stream's pieces, noting the window's first and last sample, how much it holds, and the time not worn."""
    attrs, rate_hz = stream.attrs, stream.attrs["rate_hz"]
    samples = inside = 0
    first_s = last_s = np.nan
    wear = Wear()
    for piece in stream.pieces:
        wear.add(piece)
        first_s, last_s = np.fmin(first_s, piece.time[0]), piece.time[-1]
        samples += len(piece.time)
        start, stop = np.searchsorted(piece.time, np.subtract(window, ROUNDING_S))
        if abs(last_s - window.end_s) < ROUNDING_S:  # so that a window up to the last sample is the whole
            stop = len(piece.time)
        if stop > start:
            if not inside:
                attrs["start_s"] = float(piece.time[start])
            attrs["end_s"] = float(piece.time[stop - 1])
            inside += int(stop - start)
        yield piece
        if last_s > window.end_s + READ_ON_S:
            break
    if samples < MIN_RECORDING_S * rate_hz:
        raise InputError(
            attrs["source"],
            f"it is too short: {samples} samples, {samples / rate_hz:.2f} s",
            "Check that the recording was exported whole.",
        )
    if not inside:
        place = "lies in a gap of the recording"
        if not window.meets(first_s, last_s):
            edge = f"ends at {last_s:.2f}" if window.start_s > last_s else f"starts at {first_s:.2f}"
            place = f"lies outside the recording, which {edge} s"
        raise InputError(attrs["source"], f"{window} {place}", REMEDY)
    if last_s + OVERHANG_S < window.end_s < np.inf:
        add_warning(attrs, f"{window} reaches beyond the recording, which ends at {last_s:.2f} s")
    if window != WHOLE:
        attrs["cropped"] = int(inside < samples)  # NetCDF has no flags
    attrs["recorded_s"] = inside / rate_hz
    stream.unworn = window.clip(wear.unworn())
