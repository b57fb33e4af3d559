"""Contacts that the user gives, and the bouts around them."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gaitlib.arrays import ML, Array, sample_at, smooth
from gaitlib.errors import InputError
from gaitlib.gait.bouts.frame import COARSE_HZ
from gaitlib.gait.bouts.rhythm import track_stride
from gaitlib.gait.bouts.steps import Steps
from gaitlib.gait.bouts.walking import MARGIN_S, Axes, Bout, Movement
from gaitlib.gait.fitted.rules import shipped_rules
from gaitlib.reading.recording.grid import Piece
from gaitlib.reading.recording.mounting import Mounting

NAME = "given"
COLUMNS = ("time_s", "side"), ("contact_time", "contact_side")
SIDES = {"left": True, "l": True, "right": False, "r": False}
MIN_APART_S = 0.05
REMEDY = "Give a table or mapping with `time_s` and `side` (left or right)."


class Given(NamedTuple):
    time_s: Array  # on the recording's clock, in order
    is_left: Array
    dropped: int = 0  # rows without a time or a side
    sides_known: bool = True


def parse_contacts(source: str, table: Any) -> Given:
    try:
        time, side = next((table[t], table[s]) for t, s in COLUMNS if t in table and s in table)
        rows = pd.DataFrame({"time_s": np.asarray(time, float), "side": np.asarray(side, object)})
    except (StopIteration, TypeError, ValueError):
        raise InputError(source, "the contacts are no table of times and sides", REMEDY) from None
    whole = rows.dropna().sort_values("time_s")
    is_left = whole.side.astype(str).str.strip().str.lower().map(SIDES)
    if is_left.isna().any():
        raise InputError(source, f"a contact's side is {whole.side[is_left.isna()].iloc[0]!r}", REMEDY)
    if (close := whole.time_s.diff() < MIN_APART_S).any():
        raise InputError(source, f"two contacts lie at {whole.time_s[close].iloc[0]:.2f} s", "Remove one.")
    is_known = "contact_side_known" not in table or bool(np.all(table["contact_side_known"]))
    return Given(whole.time_s.to_numpy(), is_left.to_numpy(bool), len(rows) - len(whole), is_known)


def stretch_numbers(source: str, whole: Piece, rate_hz: float, time_s: Array) -> Array:
    """How many gaps of the recording lie before each contact."""
    samples = np.searchsorted(whole.time, time_s).clip(max=len(whole.time) - 1)
    if (outside := np.abs(whole.time[samples] - time_s) > 1.5 / rate_hz).any():
        raise InputError(
            source,
            f"it has no samples at the contact at {time_s[outside][0]:g} s",
            f"Give seconds on the recording's clock, which runs from {whole.time[0]:g} to {whole.time[-1]:g}.",
        )
    return np.searchsorted(_after_gaps(whole, rate_hz), samples, side="right")


def _after_gaps(piece: Piece, rate_hz: float) -> Array:
    return np.flatnonzero(np.diff(piece.time) > 1.5 / rate_hz) + 1


def unbroken(whole: Piece, rate_hz: float) -> list[Piece]:
    return [whole.part(*edges) for edges in pairwise([0, *_after_gaps(whole, rate_hz), len(whole.time)])]


def _around(whole: Piece, rate_hz: float, time_s: Array) -> Piece:
    """The samples of these contacts, with margins that end at any gap."""
    first, last = np.searchsorted(whole.time, time_s[[0, -1]]).clip(max=len(whole.time) - 1)
    start = max(0, first - round(MARGIN_S * rate_hz))
    wide = whole.part(start, last + round(MARGIN_S * rate_hz))
    edges = np.r_[0, _after_gaps(wide, rate_hz), len(wide.time)]
    stretch = np.searchsorted(edges, first - start, side="right")
    return wide.part(edges[stretch - 1], edges[stretch])


def bout_of(
    whole: Piece, rate_hz: float, time_s: Array, declared: Mounting | None, detected: Bout | None = None
) -> Bout:
    """Its strides are those of the contacts. A bout that was detected there lends its axes, activity and freezes."""
    movement = Movement(_around(whole, rate_hz, time_s), rate_hz)
    time_s = time_s - movement.stretch.time[0]
    if detected:
        axes = Axes(detected.axes[ML], detected.inferred, detected.contradicted, detected.knows_forward)
    else:
        axes = movement.axes(np.ones(len(movement.posture.up)), declared)
    strides_s = time_s[2:] - time_s[:-2] if len(time_s) > 2 else 2 * np.diff(time_s)
    usual_s = np.median(strides_s)  # a missed contact or a hesitation must not pass for a slow stride
    stride_s = np.interp(
        time_s, time_s[1:][: len(strides_s)], smooth(strides_s.clip(0.7 * usual_s, 1.3 * usual_s), 3)
    )
    rhythm = sample_at(track_stride(movement.posture.anatomical(axes.left)).strength, time_s * COARSE_HZ)
    unused = np.zeros(len(time_s))
    bout = movement.bout(Steps(time_s, stride_s, rhythm, unused, unused, unused), axes)
    bout.activity = detected.activity if detected else bout.activity
    bout.freezes = detected.freezes if detected else movement.freezes([], shipped_rules())
    return bout
