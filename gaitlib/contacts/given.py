"""Contacts that the user gives, and the bouts around them."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gaitlib.arrays import Array, sample_at, smooth
from gaitlib.bouts.frame import COARSE_HZ
from gaitlib.bouts.rhythm import track_stride
from gaitlib.bouts.steps import Steps
from gaitlib.bouts.walking import MARGIN_S, MAX_PAUSE_S, Bout, Movement
from gaitlib.errors import InputError
from gaitlib.fitted.rules import shipped_rules
from gaitlib.recording.grid import Piece, join
from gaitlib.recording.mounting import Mounting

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
    return Given(whole.time_s.to_numpy(), is_left.to_numpy(bool), len(rows) - len(whole))


def bouts_around(
    source: str, pieces: Iterable[Piece], rate_hz: float, given: Given, declared: Mounting | None
) -> Iterator[tuple[Bout, Array]]:
    """Each run of contacts without a pause or a gap in the recording, with the indices of its contacts."""
    whole = join(list(pieces))
    samples = np.searchsorted(whole.time, given.time_s).clip(max=len(whole.time) - 1)
    if (outside := np.abs(whole.time[samples] - given.time_s) > 1.5 / rate_hz).any():
        raise InputError(
            source,
            f"it has no samples at the contact at {given.time_s[outside][0]:g} s",
            f"Give seconds on the recording's clock, which runs from {whole.time[0]:g} to {whole.time[-1]:g}.",
        )
    edges = np.r_[0, np.flatnonzero(np.diff(whole.time) > 1.5 / rate_hz) + 1, len(whole.time)]
    stretch = np.searchsorted(edges, samples, side="right")
    breaks = np.flatnonzero((np.diff(given.time_s) > MAX_PAUSE_S) | (np.diff(stretch) > 0)) + 1
    margin = round(MARGIN_S * rate_hz)
    for index in np.split(np.arange(len(samples)), breaks):
        if len(index) > 1:
            start, stop = edges[stretch[index[0]] - 1], edges[stretch[index[0]]]
            raw = whole.part(max(start, samples[index[0]] - margin), min(stop, samples[index[-1]] + margin))
            yield _bout(raw, rate_hz, given.time_s[index] - raw.time[0], declared), index


def _bout(raw: Piece, rate_hz: float, time_s: Array, declared: Mounting | None) -> Bout:
    movement = Movement(raw, rate_hz)
    axes = movement.axes(np.ones(len(movement.posture.up)), declared)
    strides_s = time_s[2:] - time_s[:-2] if len(time_s) > 2 else 2 * np.diff(time_s)
    usual_s = np.median(strides_s)  # a missed contact or a hesitation must not pass for a slow stride
    stride_s = np.interp(
        time_s, time_s[1:][: len(strides_s)], smooth(strides_s.clip(0.7 * usual_s, 1.3 * usual_s), 3)
    )
    rhythm = sample_at(track_stride(movement.posture.anatomical(axes.left)).strength, time_s * COARSE_HZ)
    unused = np.zeros(len(time_s))
    bout = movement.bout(Steps(time_s, stride_s, rhythm, unused, unused, unused), axes)
    bout.freezes = movement.freezes([], shipped_rules())
    return bout
