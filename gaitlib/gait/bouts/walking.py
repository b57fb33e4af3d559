"""Bouts of walking in a stretch of movement."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from gaitlib.arrays import (
    Array,
    by_column,
    dot,
    median,
    nearest_index,
    quantile,
    resample,
    sample_at,
    single_by_row,
    smooth,
    unit_vector,
)
from gaitlib.gait.bouts.activity import FOOT, STAIRS, WALKING, classify, step_cues, time_scale
from gaitlib.gait.bouts.frame import COARSE_HZ, contradiction, find_posture, level_axes
from gaitlib.gait.bouts.freezing import FREEZING, episodes, freeze_index, regular_spans
from gaitlib.gait.bouts.rhythm import share_walking, track_stride
from gaitlib.gait.bouts.slips import find_slips
from gaitlib.gait.bouts.steps import Steps, find_steps
from gaitlib.gait.fitted.rules import Rules, shipped_rules
from gaitlib.reading.recording.grid import Piece
from gaitlib.reading.recording.mounting import Mounting

FINE_HZ = 100
BLOCK = FINE_HZ // COARSE_HZ
MIN_STEPS = 5
MIN_STEPS_THROUGHOUT = 4  # where the walk runs from the first sample to the last
MIN_BOUT_S = 2.0
MIN_LIKENESS = 0.35
MAX_PAUSE_S = 3.0
MAX_BENDING_DEG_S = 20  # sitting down and standing up tilt the trunk faster
MARGIN_S = 1.0
CUT_STRIDES = 0.75  # samples that begin or end this near to a step hold no start or stop of the walk
FREEZE_REACH_S = 10  # a bout carries the freezes that come this near to it
JOLT_SIGMA_S = 0.015
SAME_LEFT_DEG = 30  # if left moves further than this, the steps are sought again


@dataclass
class Bout:
    """Levelled acceleration (AP, ML, VT, without gravity) around one run of steps."""

    raw: Piece
    rate_hz: float
    signal: Array  # at the recording's rate
    fine: Array  # the same at FINE_HZ, for timing contacts
    axes: Array  # rows AP, ML, VT in the sensor's x, y, z
    steps: Steps  # times from the bout's first sample
    inferred: Mounting
    contradicted: str | None  # the declared direction that the data contradict
    knows_forward: bool
    activity: str = WALKING  # or another of activity.ACTIVITIES, or FOOT
    # In or near it, on the recording's clock.
    freezes: Array = field(default_factory=lambda: np.empty((0, 2)))
    slips_s: tuple[float, ...] = ()  # when the sensor slips, in its stretch of movement; likewise
    stretch_s: tuple[float, float] = -np.inf, np.inf  # the first and last sample of that stretch; likewise
    repeating_s: tuple[float, float] = -np.inf, np.inf  # when the whole walk's strides can repeat; likewise
    # What later stages found in it, by their settings, so that they do it once. A changed copy starts without.
    findings: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)

    @property
    def is_oriented(self) -> bool:
        """Forward is known, and the data do not contradict it."""
        return self.knows_forward and self.contradicted != "forward"

    @property
    def rhythms(self) -> Array:
        """Of each step, as if there were no standing around them."""
        return self.steps.rhythm / share_walking(self.raw.time[0] + self.steps.time_s, *self.repeating_s)

    @property
    def rhythm(self) -> float:
        return median(self.rhythms)

    @cached_property
    def has_gyroscope(self) -> bool:
        """One that is switched off, or stuck, writes the same numbers again and again."""
        turning = self.raw.values[:, 3:]
        return turning.size > 0 and bool((np.abs(np.diff(turning[::10], axis=0)) > 0).mean() > 0.5)

    @cached_property
    def fine_angular_velocity(self) -> Array:
        """About AP, ML and VT, at FINE_HZ."""
        return resample(np.nan_to_num(self.raw.values[:, 3:]) @ self.axes.T, self.rate_hz, FINE_HZ)

    @cached_property
    def single(self) -> Array:
        """`fine` in single precision, which filters twice as fast."""
        return self.fine.astype(np.float32, order="F")

    def part(self, first_s: float, last_s: float, margin_s: float) -> "Bout":
        """The steps nearest to this time, with a margin of signal around them. Its times count anew."""
        start = max(0, int((first_s - margin_s) * self.rate_hz))
        stop = int((last_s + margin_s) * self.rate_hz)
        first, last = nearest_index(self.steps.time_s, np.array([first_s, last_s]))
        steps, signal = self.steps.part(slice(first, last + 1)), self.signal[start:stop]
        return replace(
            self,
            raw=self.raw.part(start, stop),
            signal=signal,
            fine=resample(signal, self.rate_hz, FINE_HZ),
            steps=steps._replace(time_s=steps.time_s - start / self.rate_hz),
        )

    def during_steps(self, time_s: Array) -> Array:
        """The times that fall between the first and the last step, rather than in the margins."""
        start_s, end_s = self.steps.time_s[[0, -1]] + self.steps.stride_s[[0, -1]] * [-0.25, 0.25]
        return time_s[(time_s > start_s) & (time_s < end_s)]


class Axes(NamedTuple):
    left: Array  # the one to follow
    inferred: Mounting
    contradicted: str | None
    knows_forward: bool


class Group(NamedTuple):
    steps: Steps
    activity: str


class Movement:
    """A stretch of movement, with gravity split off."""

    def __init__(self, stretch: Piece, rate_hz: float, height_m: float | None = None) -> None:
        self.stretch, self.rate_hz, self.time_scale = stretch, rate_hz, time_scale(height_m)
        self.fine = resample(stretch.values[:, :3], rate_hz, FINE_HZ)
        self.posture = find_posture(by_column(_block_means(axis, BLOCK) for axis in self.fine.T))

    @cached_property
    def _jolt(self) -> Array:
        """In m/s² in a tenth of a second. It does not depend on the axes, so both passes share it."""
        jerk = smooth(single_by_row(self.fine), JOLT_SIGMA_S * FINE_HZ, order=1) / JOLT_SIGMA_S
        return 0.1 * np.sqrt(_block_means(dot(jerk, jerk), BLOCK))

    def steps(self, left: Array) -> tuple[Steps, dict[str, Array]]:
        """Every transfer of weight, with its cues to the activity."""
        if (scale := self.time_scale) != 1:  # a child's movement, slowed down, is an adult's
            steps, cues = Movement(self.stretch, self.rate_hz * scale).steps(left)
            return steps._replace(time_s=steps.time_s * scale, stride_s=steps.stride_s * scale), cues
        signal = self.posture.anatomical(left)
        samples = (np.arange(len(signal)) * self.rate_hz / COARSE_HZ).astype(int)
        bridged = self.stretch.bridged[samples]
        steps = find_steps(signal, self._jolt, track_stride(signal), bridged.astype(float))
        cues = step_cues(signal, steps, bridged) if len(steps.size) >= MIN_STEPS_THROUGHOUT else {}
        to_middle_of_block_s = (BLOCK - 1) / 2 / FINE_HZ
        return steps._replace(time_s=steps.time_s + to_middle_of_block_s), cues

    def groups(self, steps: Steps, cues: dict[str, Array], rules: Rules) -> list[Group]:
        """Runs of steps of one activity that are long enough, and rhythmic enough, to be a bout."""
        if not cues:
            return []
        labels = classify(cues, rules, MIN_STEPS, steps.time_s)
        upright = sample_at(self.posture.bending_deg_s(), steps.time_s * COARSE_HZ) < MAX_BENDING_DEG_S
        changes = np.flatnonzero(labels[1:] != labels[:-1]) + 1
        return [
            Group(group, str(labels[index[0]]))
            for index in np.split(np.arange(len(labels)), changes)
            for group in _group(steps.part(index[upright[index]]), len(self.fine) / FINE_HZ)
        ]

    @cached_property
    def freeze_index(self) -> Array:
        return freeze_index(self.stretch.values[:, :3], self.rate_hz)

    @property
    def band_powers(self) -> Array:
        """What `compat.gait.find_freezes` takes."""
        return self.freeze_index[:, np.newaxis]

    def freezes(self, groups: list[Group], rules: Rules) -> Array:
        """Those outside other activities than walking, on the recording's clock."""
        if FREEZING not in rules:
            return np.empty((0, 2))
        spans = np.reshape([group.steps.time_s[[0, -1]] for group in groups], (-1, 2))
        is_walk = np.array([group.activity == WALKING for group in groups], bool)
        regular = regular_spans([group.steps for group in groups])
        index = freeze_index(self.stretch.values[:, :3], self.rate_hz, skipped=regular)
        found = episodes(index, rules[FREEZING], spans[is_walk], spans[~is_walk])
        return self.stretch.time[0] + found

    def axes(self, walking: Array, declared: Mounting | None, has_turned: bool = False) -> Axes:
        """From the coarse samples that `walking` marks. A sensor that `has_turned` has left its declared axes."""
        left, is_clear = self.posture.left(walking)
        forward, _, up = level_axes(walking @ self.posture.up, left)
        inferred = Mounting(up, forward)
        if declared is None:
            return Axes(left, inferred, None, is_clear)
        contradicted = contradiction(declared, inferred if is_clear else Mounting(up, declared.forward))
        follows_data = contradicted == "up" or (has_turned and is_clear and not contradicted)
        if not follows_data:
            left = np.cross(up, declared.forward)
        return Axes(left, inferred, contradicted, knows_forward=True)

    def _repeating_s(self, steps: Steps) -> Array:
        """When these steps can repeat. It has no end where the samples end, which `track_stride` allows for."""
        ends_s, stride_s = steps.time_s[[0, -1]], steps.usual_stride_s
        has_room = np.abs(ends_s - [0, len(self.fine) / FINE_HZ]) > CUT_STRIDES * stride_s
        return self.stretch.time[0] + ends_s + [1, -1] * np.where(has_room, stride_s / 4, -np.inf)

    def bout(self, steps: Steps, axes: Axes) -> Bout:
        rate_hz = self.rate_hz
        first, last = (int(time * rate_hz) for time in steps.time_s[[0, -1]])
        start = max(0, first - int(MARGIN_S * rate_hz))
        raw = self.stretch.part(start, last + int(MARGIN_S * rate_hz))
        gravity = np.ones(last - first) @ self.stretch.values[first:last, :3] / (last - first)
        level = level_axes(gravity, axes.left)
        by_axis = level @ raw.values[:, :3].T  # each axis contiguous, for speed
        by_axis -= (level @ gravity)[:, None]
        return Bout(
            raw,
            rate_hz,
            signal=by_axis.T,
            fine=resample(by_axis.T, rate_hz, FINE_HZ),
            axes=level,
            steps=steps._replace(time_s=steps.time_s - start / rate_hz),
            inferred=axes.inferred,
            contradicted=axes.contradicted,
            knows_forward=axes.knows_forward,
            stretch_s=(self.stretch.time[0], self.stretch.time[-1]),
            repeating_s=tuple(self._repeating_s(steps)),
        )


def find_bouts(
    stretch: Piece,
    rate_hz: float,
    declared: Mounting | None,
    level_walking: bool = False,
    note_freezes: Callable[[Array], None] = lambda freezes: None,
    height_m: float | None = None,
    turned_s: tuple[float, ...] = (),
) -> Iterator[Bout]:
    """`note_freezes` is given all those of the stretch, as a freeze needs no bout.

    `turned_s` is when the sensor turned, if this is the part of a stretch between two such slips.
    """
    if len(stretch.time) < MIN_BOUT_S * rate_hz:
        return
    movement = Movement(stretch, rate_hz, height_m)
    rules = {name: shipped_rules()[name] for name in (FOOT, FREEZING)} if level_walking else shipped_rules()
    # Left is judged from all movement first, and then from the walking alone.
    left, _ = movement.posture.left(np.ones(len(movement.posture.up)))
    first, cues = movement.steps(left)
    if not (found := movement.groups(first, cues, rules)):
        note_freezes(movement.freezes([], rules))
        return
    # In the wrong axes, walking can pass for stairs.
    on_foot = [group.steps.time_s for group in found if group.activity in (WALKING, STAIRS)]
    slips = find_slips(movement.posture, on_foot)
    if slips.turns_s:  # each part has a forward of its own
        cuts = [round(time_s * rate_hz) for time_s in slips.turns_s]
        turned_s += tuple(stretch.time[cuts].tolist())
        for start, stop in pairwise([0, *cuts, len(stretch.time)]):
            part = stretch.part(start, stop)
            yield from find_bouts(part, rate_hz, declared, level_walking, note_freezes, height_m, turned_s)
        return
    walking = np.zeros(len(movement.posture.up))
    for steps, _ in [group for group in found if group.activity == WALKING] or found:
        walking[int(steps.time_s[0] * COARSE_HZ) : int(steps.time_s[-1] * COARSE_HZ)] = 1
    axes = movement.axes(walking, declared, has_turned=bool(turned_s))
    if unit_vector(axes.left) @ left < np.cos(np.radians(SAME_LEFT_DEG)):
        steps, own = movement.steps(unit_vector(axes.left))
        # The activities stay as they were found: the rules are fitted so, and a declaration may be wrong.
        cues = {name: np.interp(steps.time_s, first.time_s, cues[name]) for name in own}
        found = movement.groups(steps, cues, rules)
    freezes = movement.freezes(found, rules)
    note_freezes(freezes)
    for steps, activity in found:
        for run in steps.split_at(slips.tilts_s):  # each is levelled by its own gravity
            bout = movement.bout(run, axes)
            bout.activity = activity
            bout.slips_s = turned_s + tuple(stretch.time[0] + time_s for time_s in slips.tilts_s)
            if activity == WALKING:
                bout.freezes = freezes[overlapping(freezes, stretch.time[0] + run.time_s, FREEZE_REACH_S)]
            yield bout


def overlapping(spans: Array, time_s: Array, reach_s: float) -> Array:
    """Which spans come within reach of the time from the first to the last of these."""
    return (spans[:, 1] > time_s[0] - reach_s) & (spans[:, 0] < time_s[-1] + reach_s)


def _block_means(values: Array, factor: int) -> Array:
    whole = len(values) // factor * factor
    return values[:whole].reshape(-1, factor) @ np.full(factor, 1 / factor, values.dtype)


def _group(steps: Steps, duration_s: float) -> list[Steps]:
    gaps, strides = np.diff(steps.time_s), steps.stride_s[1:]
    pauses = np.flatnonzero(gaps > np.maximum(MAX_PAUSE_S, 1.25 * strides)) + 1
    # A bout neither starts nor ends with a lone shuffle.
    in_a_row = np.append(gaps < strides, False)
    groups = []
    for index in np.split(np.arange(len(steps.size)), pauses):
        threes = index[:-1][in_a_row[index[:-1]] & in_a_row[index[1:]]]
        if len(threes):
            groups.append(steps.part(slice(threes[0], threes[-1] + 3)))
    return [group for group in groups if _is_bout(group, duration_s)]


def _is_bout(steps: Steps, duration_s: float) -> bool:
    first_s, last_s = steps.time_s[[0, -1]]
    if max(first_s, duration_s - last_s) < CUT_STRIDES * steps.stride_s[0]:
        is_long_enough = len(steps.size) >= MIN_STEPS_THROUGHOUT
    else:
        is_long_enough = len(steps.size) >= MIN_STEPS and last_s - first_s >= MIN_BOUT_S
    if not is_long_enough:
        return False
    likeness = steps.rhythm + steps.coupling / 2
    return quantile(likeness, 0.75) > MIN_LIKENESS
