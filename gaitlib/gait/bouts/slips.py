"""A sensor that slips during a walk: the same stride goes on, but in other directions."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gaitlib.arrays import Array, by_column, cross, dot, single_by_row, smooth, unit_vector, windows
from gaitlib.gait.bouts.frame import COARSE_HZ, Posture

LEAST_S, REACH_S = 4, 30  # of walking that is compared, on each side of a moment
MIN_TILT_DEG, MIN_TURN_DEG = 10, 20
MIN_TILT_SDS = 3  # of the lean on either side: someone who bends while walking does not hold the new one
MIN_LIKENESS = 0.8  # of the two sides' patterns, once one is turned onto the other
MIN_VARIANCE_RATIO = 3  # of the turn, over what the scatter from second to second would give
LAG_REACH, LAG_STEP = 12, 2  # coarse samples, so up to about a step either way
POWER_FLOOR = 0.02


class Slips(NamedTuple):
    """In s from the start of the signal."""

    turns_s: list[float]  # about the vertical
    tilts_s: list[float]  # sought only where there is no turn, as the signal is first split at those


def find_slips(posture: Posture, walks: list[Array]) -> Slips:
    """When the sensor turns or tilts, and stays so. `walks` has the step times of each bout."""
    by_walk = [np.arange(int(time_s[0]) + 1, int(time_s[-1])) for time_s in walks]
    if sum(map(len, by_walk)) <= 2 * LEAST_S:
        return Slips([], [])
    seconds = np.concatenate(by_walk)
    walk = np.repeat(range(len(walks)), [len(own) for own in by_walk])
    up = by_column(_by_second(axis).mean(axis=1) for axis in posture.up.T)[seconds]
    patterns = _patterns(posture, unit_vector(up.mean(axis=0)))[seconds]
    if turns_s := _changes(seconds, lambda part: _turn(patterns[part])):
        return Slips(turns_s, [])
    return Slips([], _changes(seconds, lambda part: _tilt(up[part], walk[part])))


def _changes(seconds: Array, evidence_in: Callable[[Array], Array]) -> list[float]:
    """The middle of the second with the most evidence, and then the same on each side of it."""
    found, parts = [], [np.arange(len(seconds))]
    while parts:
        part = parts.pop()
        if len(part) > 2 * LEAST_S and (evidence := evidence_in(part)).any():
            at = LEAST_S + evidence.argmax()
            found.append(float(seconds[part[at]] + 0.5))
            parts += [part[:at], part[at + 1 :]]
    return sorted(found)


def _by_second(values: Array) -> Array:
    return values[: len(values) // COARSE_HZ * COARSE_HZ].reshape(-1, COARSE_HZ, *values.shape[1:])


def _patterns(posture: Posture, up: Array) -> Array:
    """For each second, how the horizontal acceleration goes with the vertical one at each lag.

    A horizontal direction is a complex number here, so a turn of the sensor multiplies a whole pattern by one factor.
    """
    one_way = unit_vector(cross(up, np.eye(3)[np.abs(up).argmin()]))
    dynamic = smooth(single_by_row(posture.dynamic), 1.0)
    vertical = dot(dynamic, single_by_row(posture.up))
    plane = one_way, cross(up, one_way)
    horizontal = _by_second(by_column(dynamic @ way - vertical * (posture.up @ way) for way in plane))
    rest = np.zeros(LAG_REACH, vertical.dtype)
    lagged = windows(np.concatenate([rest, vertical, rest]), 2 * LAG_REACH + 1)[:, ::LAG_STEP]
    products = horizontal.transpose(0, 2, 1) @ _by_second(lagged) / COARSE_HZ
    power = (
        np.einsum("sij,sij->s", horizontal, horizontal) / COARSE_HZ * (_by_second(vertical) ** 2).mean(axis=1)
    )
    return (products[:, 0] + 1j * products[:, 1]) / (np.sqrt(power)[:, None] + POWER_FLOOR)


def _turn(patterns: Array) -> Array:
    """For each second that has enough on both sides, the evidence of a turn; 0 where there is too little."""
    values = np.column_stack([patterns, dot(patterns, patterns.conj())])
    before, after, count_before, count_after = _sides(values, 0, len(values))
    size_before, size_after = (np.vecdot(side[:, :-1], side[:, :-1]).real for side in (before, after))
    scatter = count_before * (before[:, -1].real - size_before) + count_after * (
        after[:, -1].real - size_after
    )
    variance = scatter / (count_before + count_after - 2) * (1 / count_before + 1 / count_after)
    turn = np.vecdot(before[:, :-1], after[:, :-1])
    ratio = 2 * (np.abs(turn) - turn.real) / (variance + 1e-9)
    is_alike = np.abs(turn) > MIN_LIKENESS * np.sqrt(size_before * size_after)
    is_slip = is_alike & (np.abs(np.angle(turn, deg=True)) > MIN_TURN_DEG) & (ratio > MIN_VARIANCE_RATIO)
    return np.where(is_slip, ratio, 0)


def _tilt(up: Array, walk: Array) -> Array:
    """The same of a tilt. Only one inside a bout matters, as each bout is levelled by itself."""
    first, stop = (np.searchsorted(walk, walk[LEAST_S:-LEAST_S], side) for side in ("left", "right"))
    before, after, count_before, count_after = _sides(up, first, stop)
    angle_deg = np.degrees(np.arccos(dot(unit_vector(before), unit_vector(after)).clip(-1, 1)))
    shortening = 1 - np.minimum(
        dot(before, before), dot(after, after)
    )  # of a mean of unit vectors that scatter
    is_lasting = angle_deg > MIN_TILT_SDS * np.degrees(np.sqrt(shortening.clip(0)))
    is_slip = (angle_deg > MIN_TILT_DEG) & is_lasting & (np.minimum(count_before, count_after) >= LEAST_S)
    return np.where(is_slip, angle_deg**2 / (1 / count_before + 1 / count_after), 0)


def _sides(values: Array, first: Array | int, stop: Array | int) -> tuple[Array, Array, Array, Array]:
    """The means of the seconds before and after each, within these bounds, and how many seconds they hold."""
    at = np.arange(LEAST_S, len(values) - LEAST_S)
    sums = np.concatenate([0 * values[:1], values.cumsum(axis=0)])
    start, end = np.maximum(at - REACH_S, first), np.minimum(at + 1 + REACH_S, stop)
    count_before, count_after = np.maximum(at - start, 1), np.maximum(end - at - 1, 1)
    before = (sums.take(at, 0) - sums.take(start, 0)) * (1 / count_before[:, None])
    after = (sums.take(end, 0) - sums.take(at + 1, 0)) * (1 / count_after[:, None])
    return before, after, count_before, count_after
