"""Which steps count as steady walking."""

import math
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from gaitlib.arrays import Array, is_within, previous, runs
from gaitlib.gait.bouts.rhythm import CLEAR_RHYTHM
from gaitlib.gait.bouts.steps import Steps
from gaitlib.gait.bouts.walking import CUT_STRIDES, Bout
from gaitlib.gait.bouts.window import Window
from gaitlib.gait.contacts.detection import Detection

STEP_RANGE = 0.15, 0.85  # of the local stride
MAX_DROPOUT_S, DROPOUT_MARGIN_S = 0.1, 0.1
FREEZE_MARGIN_S = 2.0  # steps shorten before a freeze, and its edges are found only this closely
SLIP_MARGIN_S = 1.5
GENTLE_STEP = 0.7  # of the size of the same foot's next step inward: one that starts or stops a walk
PIECE_STEPS = 20
CONTEXT_S = 3.0  # of signal around a window's steps, for the filters to settle
LONG_RUN_STEPS = 12  # a run this long spares two steps at each end, a shorter one only one


@dataclass
class Walk:
    """A bout's contacts. Step i ends at contact i and belongs to the foot that lands there."""

    time_s: Array
    is_left: Array
    is_step: Array  # follows a contact of the other foot without a pause
    is_steady: Array
    in_turn: Array
    turns: Array = field(default_factory=lambda: np.empty((0, 3)))  # start, end and angle
    detection: Detection = Detection(np.empty(0), np.empty(0, bool), sides_known=False)

    def samples(self, rate_hz: float) -> slice:
        """From the first contact to the last."""
        return slice(max(0, int(self.time_s[0] * rate_hz) - 1), int(self.time_s[-1] * rate_hz) + 1)

    def steady_runs(self, rate_hz: float) -> Array:
        """First and last sample of each unbroken run of steady steps."""
        return np.round(self.time_s[runs(self.is_steady) - 1] * rate_hz).astype(int)

    def longest_steady_run(self, rate_hz: float) -> tuple[int, int] | None:
        spans = self.steady_runs(rate_hz)
        return tuple(spans[(spans[:, 1] - spans[:, 0]).argmax()]) if len(spans) else None

    def steady_pieces(self) -> Array:
        """First and last contact of pieces short enough for a drifting pace not to pass as irregularity."""
        pieces: list[tuple[int, int]] = []
        for first, last in (runs(self.is_steady) - 1).tolist():
            count = math.ceil((last - first) / PIECE_STEPS)
            pieces += pairwise(round(first + i * ((last - first) / count)) for i in range(count + 1))
        return np.array(pieces, int).reshape(-1, 2)


def classify_steps(bout: Bout, time_s: Array, is_left: Array, turns: Array) -> Walk:
    """Steady steps neither start nor stop a walk, nor touch a turn, a freeze, a slip, a dropout or a falter."""
    share = (time_s - previous(time_s, -np.inf)) / bout.steps.stride_at(time_s)
    is_step = (share > STEP_RANGE[0]) & (share < STEP_RANGE[1]) & (is_left != previous(is_left, False))
    is_steady = is_step.copy()
    starts, stops = _starts_and_stops(bout, time_s)
    for start, stop in runs(is_step):
        spare = 2 if stop - start >= LONG_RUN_STEPS else 1
        if starts or start > 1:
            is_steady[start : start + spare] = False
        if stops or stop < len(time_s):
            is_steady[stop - spare : stop] = False

    dropouts = runs(bout.raw.bridged) / bout.rate_hz
    dropouts = dropouts[dropouts[:, 1] - dropouts[:, 0] > MAX_DROPOUT_S]
    freezes = bout.freezes - bout.raw.time[0] + [-FREEZE_MARGIN_S, FREEZE_MARGIN_S]
    dropouts += [-DROPOUT_MARGIN_S, DROPOUT_MARGIN_S]
    slips = np.reshape(bout.slips_s, (-1, 1)) - bout.raw.time[0] + [-SLIP_MARGIN_S, SLIP_MARGIN_S]
    spans = np.vstack([turns[:, :2], freezes, slips, dropouts, _falters(bout.steps)])
    for start, stop in np.searchsorted(time_s, spans):
        is_steady[start : stop + 1] = False
    detection = Detection(time_s, is_left, sides_known=True)
    return Walk(time_s, is_left, is_step, is_steady, is_within(turns[:, :2], time_s), turns, detection)


def _starts_and_stops(bout: Bout, time_s: Array) -> tuple[bool, bool]:
    """False at an end where a short walk that fills its recording is under way. A long one can spare its ends."""
    size = bout.steps.size
    if len(time_s) > LONG_RUN_STEPS or len(size) < 3:
        return True, True
    first_s, last_s = np.subtract(bout.stretch_s, bout.raw.time[0])
    has_room = max(time_s[0] - first_s, last_s - time_s[-1]) > CUT_STRIDES * bout.steps.usual_stride_s
    is_gentle = size[[0, -1]] < GENTLE_STEP * size[[2, -3]]
    starts, stops = has_room | is_gentle
    return starts, stops


def steps_in(window: Window, bout: Bout, walk: Walk) -> tuple[Bout, Walk] | None:
    """The window's contacts, as they were found and judged in the whole walk, and the signal around them."""
    inside = np.flatnonzero(window.holds(bout.raw.time[0] + walk.time_s))
    if len(inside) in (0, len(walk.time_s)):
        return (bout, walk) if len(inside) else None
    first_s, last_s = walk.time_s[inside[[0, -1]]]
    part = bout.part(first_s, last_s, CONTEXT_S)
    shift_s = part.raw.time[0] - bout.raw.time[0]
    time_s, is_left = walk.time_s[inside] - shift_s, walk.is_left[inside]
    begins_inside = inside > inside[0]  # the step that ends at the first contact began before the window
    turns = walk.turns[(walk.turns[:, 1] > first_s) & (walk.turns[:, 0] < last_s)]
    return part, Walk(
        time_s,
        is_left,
        walk.is_step[inside] & begins_inside,
        walk.is_steady[inside] & begins_inside,
        walk.in_turn[inside],
        turns - [shift_s, shift_s, 0],
        walk.detection.part(inside)._replace(time_s=time_s),
    )


def _falters(steps: Steps) -> Array:
    """A stride on each side of a step that does not show where the rhythm is faint; unless that is how they walk."""
    own = steps.part(np.isnan(steps.size) & (steps.rhythm < CLEAR_RHYTHM) & (not steps.hide_one_foot))
    return np.column_stack([own.time_s - own.stride_s, own.time_s + own.stride_s])
