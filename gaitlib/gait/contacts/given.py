"""Contacts that the user gives, and the bouts around them."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gaitlib.arrays import GAP_SAMPLES, ML, Array, sample_at, smooth, unbroken
from gaitlib.errors import InputError
from gaitlib.gait.bouts.frame import COARSE_HZ
from gaitlib.gait.bouts.rhythm import track_stride
from gaitlib.gait.bouts.steps import Steps
from gaitlib.gait.bouts.walking import MARGIN_S, Axes, Bout, Movement
from gaitlib.gait.bouts.window import WHOLE, Window
from gaitlib.gait.fitted.rules import shipped_rules
from gaitlib.reading.recording.grid import Piece
from gaitlib.reading.recording.mounting import Mounting

NAME = "given"
COLUMNS = ("time_s", "side"), ("contact_time", "contact_side")
SIDES = {"left": True, "l": True, "right": False, "r": False}
MIN_APART_S = 0.05
STRIDE_RANGE = 0.7, 1.3  # of the usual one: a missed contact or a hesitation must not pass for a slow stride
STRIDE_SIGMA_STEPS = 3
STEPS_AROUND = 2
REMEDY = "Give a table or mapping with `time_s` and `side` (left or right)."


class Given(NamedTuple):
    time_s: Array  # on the recording's clock, in order
    is_left: Array
    dropped: int = 0  # rows without a time or a side
    sides_known: bool = True

    def within(self, window: Window) -> "Given":
        inside = window.holds(self.time_s) | (window == WHOLE)  # which refuses an infinite time later
        return self._replace(time_s=self.time_s[inside], is_left=self.is_left[inside])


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
    if (outside := np.abs(whole.time[samples] - time_s) > GAP_SAMPLES / rate_hz).any():
        raise InputError(
            source,
            f"it has no samples at the contact at {time_s[outside][0]:g} s",
            f"Give seconds on the recording's clock, which runs from {whole.time[0]:g} to {whole.time[-1]:g}.",
        )
    stops = [stop for _, stop in unbroken(whole.time, rate_hz)]
    return np.searchsorted(stops, samples, side="right")


def _around(whole: Piece, rate_hz: float, time_s: Array) -> Piece:
    """The samples of these contacts, with margins that end at any gap."""
    first, last = np.searchsorted(whole.time, time_s[[0, -1]]).clip(max=len(whole.time) - 1)
    start = max(0, first - round(MARGIN_S * rate_hz))
    wide = whole.part(start, last + round(MARGIN_S * rate_hz))
    return next(wide.part(a, b) for a, b in unbroken(wide.time, rate_hz) if a <= first - start < b)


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
    rhythm = sample_at(track_stride(movement.posture.anatomical(axes.left)).strength, time_s * COARSE_HZ)
    unused = np.zeros(len(time_s))
    bout = movement.bout(Steps(time_s, _local_strides(time_s), rhythm, unused, unused, unused), axes)
    if detected:
        bout.activity, bout.freezes = detected.activity, detected.freezes
        bout.slips_s, bout.stretch_s = detected.slips_s, detected.stretch_s
        bout.repeating_s = detected.repeating_s
        if _is_in_the_midst(detected, movement.stretch.time[0] + time_s):  # as a mat's contacts are
            bout.stretch_s = tuple(movement.stretch.time[0] + time_s[[0, -1]])
    else:
        bout.stretch_s = whole.time[0], whole.time[-1]
        bout.freezes = movement.freezes([], shipped_rules())
    return bout


def _is_in_the_midst(detected: Bout, time_s: Array) -> bool:
    """Whether the walk has steps before and after these contacts, which then hold no start or stop."""
    steps_s = detected.raw.time[0] + detected.steps.time_s
    return (
        len(steps_s) > 2 * STEPS_AROUND
        and steps_s[STEPS_AROUND - 1] < time_s[0]
        and time_s[-1] < steps_s[-STEPS_AROUND - 1]
    )


def _local_strides(time_s: Array) -> Array:
    """The duration of the strides near each contact."""
    stride_s = time_s[2:] - time_s[:-2] if len(time_s) > 2 else 2 * np.diff(time_s)
    shortest_s, longest_s = np.multiply(STRIDE_RANGE, np.median(stride_s))
    middle_s = time_s[1 : len(stride_s) + 1]
    return np.interp(time_s, middle_s, smooth(stride_s.clip(shortest_s, longest_s), STRIDE_SIGMA_STEPS))
