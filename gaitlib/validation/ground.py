"""The ground that the person walks on: a treadmill's belt, and the straight passes of a path."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy

from gaitlib.arrays import Array, butterworth, dot, runs, unit_vector
from gaitlib.validation.contacts import MAX_STEP_S
from gaitlib.validation.sites import HEELS, TOES, WELL_SEEN

HEEL_CUTOFF_HZ = 12
MIN_REACH_M = 0.08  # by which a heel's lead over the sacrum must peak
FLAT_SHARE = 0.1  # of a stride
MIN_BELT_M_S = 0.05
MIN_TRAVEL_M = 0.5  # of a pass
MAX_STRAY_M = 0.15  # from a straight line; the sacrum sways by up to half of this
# A path that strays further has a corner if it bends sharply there, or if the detour would bias its speed.
MAX_BEND_DEG, MAX_DETOUR = 45, 1.015
MAX_RETREAT_M = 0.3
TURN_REACH_M = 0.4  # a turn reaches at least this far from its corner, and on while the heading is off
HEADING_M, MAX_HEADING_DEG = 0.6, 15
UNSEEN_S = 1.0  # a pass is taken to go on for this long after the sacrum is lost
JUMP_M, JUMP_M_S = 0.05, 8.0  # no sacrum moves so far and so fast from one frame to the next


class FlatFeet(NamedTuple):
    """A row for each stride of each foot, in order."""

    frame: Array
    velocity: Array  # horizontal, in the laboratory's axes; overground it is none


class Belt(NamedTuple):
    forward: Array  # against its motion
    speed_m_s: Array  # in each frame


class Pass(NamedTuple):
    around: slice  # its frames, with its half of each turn
    straight: slice
    forward: Array


def horizontal(vectors: Array, up: Array) -> Array:
    return vectors - (vectors @ up)[..., None] * up


def flat_feet(sites: dict[str, Array], up: Array, rate_hz: float, parts: tuple[str, str] = HEELS) -> FlatFeet:
    """A foot is flat where its velocity changes least: after it has rolled down, and before it rises."""
    found = []
    for foot in [sites[site] for site in parts if site in sites]:
        lead = horizontal(foot - sites["sacrum"], up)
        for start, stop in runs(np.isfinite(lead[:, 0])):
            if stop - start < rate_hz / 2:
                continue
            own = lead[start:stop] - lead[start:stop].mean(axis=0)
            swing = own @ np.linalg.eigh(own.T @ own)[1][:, -1]
            velocity = np.gradient(butterworth(foot[start:stop], HEEL_CUTOFF_HZ, rate_hz), axis=0) * rate_hz
            for first, last in _strides(swing, rate_hz):
                width = max(2, round(FLAT_SHARE * (last - first)))
                windows = np.lib.stride_tricks.sliding_window_view(velocity[first:last], width, axis=0)
                flat = windows.var(axis=2).sum(axis=1).argmin()
                found.append([start + first + flat + width / 2, *windows[flat].mean(axis=1)])
    rows = np.reshape(sorted(found), (-1, 4))
    return FlatFeet(rows[:, 0], horizontal(rows[:, 1:], up))


def _strides(swing: Array, rate_hz: float) -> list[tuple[int, int]]:
    """From one extreme of a foot's swing to the next of its kind, by the kind of which there are more."""
    peaks = max((scipy.signal.find_peaks(way * swing, prominence=MIN_REACH_M)[0] for way in (1, -1)), key=len)
    return [(first, last) for first, last in pairwise(peaks) if 2 < last - first < 2 * MAX_STEP_S * rate_hz]


def find_belt(sites: dict[str, Array], up: Array, rate_hz: float) -> Belt | None:
    """There is one if the flat feet are carried much faster than the sacrum travels."""
    heels, toes = (flat_feet(sites, up, rate_hz, parts) for parts in (HEELS, TOES))
    if not len(heels.frame):
        return None
    path = horizontal(sites["sacrum"], up)
    seen = np.flatnonzero(np.isfinite(path[:, 0]))
    travel_m_s = np.linalg.norm(path[seen[-1]] - path[seen[0]]) * rate_hz / np.ptp(seen)
    velocity = np.median(heels.velocity, axis=0)
    if np.linalg.norm(velocity) <= max(MIN_BELT_M_S, 2 * travel_m_s):
        return None
    backward = unit_vector(velocity)

    def speeds(feet: FlatFeet) -> Array:
        """The median of three flat feet in a row drops a stumble, but keeps a change of speed."""
        speed_m_s = scipy.ndimage.median_filter(feet.velocity @ backward, 3, mode="nearest")
        return np.interp(np.arange(len(path)), feet.frame, speed_m_s)

    # A foot only ever rolls forward, so the part of it that goes back fastest is the one at rest on the belt.
    well_seen = [feet for feet in (heels, toes) if len(feet.frame) >= WELL_SEEN * len(heels.frame)]
    return Belt(-backward, max(map(speeds, well_seen), key=np.mean))


def straight_passes(path: Array, rate_hz: float, forward: Array | None = None) -> list[Pass]:
    """Of the sacrum's horizontal path, which has NaN where it is not seen. A belt gives the way forward."""
    passes = []
    for seen, whole in _unbroken(path, rate_hz):
        points = path[seen]
        corners = [] if forward is not None else _corners(points)
        for start, end in pairwise([0, *corners, len(points) - 1]):
            first, last = start, end
            if start in corners:
                first += _turn_length(points[start : end + 1])
            if end in corners:
                last -= _turn_length(points[start : end + 1][::-1])
            if last <= first or np.linalg.norm(points[last] - points[first]) < MIN_TRAVEL_M:
                continue
            around, straight = (
                slice(seen[a] if start in corners else whole.start, seen[b] if end in corners else whole.stop)
                for a, b in ((start, end), (first, last))
            )
            heading = _heading(path[seen[first] : seen[last] + 1]) if forward is None else forward
            passes.append(Pass(around, straight, heading))
    return passes


def _heading(path: Array) -> Array:
    """Markers flicker and stray at the edge of the cameras' view, so a long unbroken track decides if there is one."""
    start, stop = max(runs(np.isfinite(path[:, 0])), key=np.ptp)
    unbroken, whole = path[stop - 1] - path[start], path[-1] - path[0]
    return unit_vector(unbroken if np.linalg.norm(unbroken) > WELL_SEEN * np.linalg.norm(whole) else whole)


def _unbroken(path: Array, rate_hz: float) -> list[tuple[Array, slice]]:
    """The frames in which the sacrum is seen, and those around them, between long gaps and jumps."""
    seen = np.flatnonzero(np.isfinite(path[:, 0]))
    apart_s, apart_m = np.diff(seen) / rate_hz, np.linalg.norm(np.diff(path[seen], axis=0), axis=1)
    is_jump = apart_m > np.maximum(JUMP_M, JUMP_M_S * apart_s)
    parts = np.split(seen, np.flatnonzero(is_jump | (apart_s > 2 * UNSEEN_S)) + 1)
    edges = [0, *((before[-1] + after[0] + 1) // 2 for before, after in pairwise(parts)), len(path)]
    reach = round(UNSEEN_S * rate_hz)
    return [
        (part, slice(max(start, part[0] - reach), min(stop, part[-1] + 1 + reach)))
        for part, (start, stop) in zip(parts, pairwise(edges), strict=True)
    ]


def _corners(points: Array) -> list[int]:
    """Splits the path at its sharpest departure from a straight line, again and again (Douglas and Peucker)."""
    corners, parts = [], [(0, len(points) - 1)]
    while parts:
        start, end = parts.pop()
        if 0 < (corner := _corner(points[start : end + 1])) < end - start:
            corners.append(start + corner)
            parts += [(start, start + corner), (start + corner, end)]
    return sorted(corners)


def _corner(points: Array) -> int:
    """0 where there is none."""
    moved = points - points[0]
    chord_m = np.linalg.norm(moved[-1])
    if chord_m < MIN_TRAVEL_M:  # it ends where it began
        away_m = np.linalg.norm(moved, axis=1)
        return int(away_m.argmax()) if away_m.max() > MIN_TRAVEL_M else 0
    along_m = moved @ moved[-1] / chord_m
    stray_m = np.linalg.norm(moved - np.outer(along_m, moved[-1] / chord_m), axis=1)
    far = int(stray_m.argmax())
    legs = np.array([moved[far], moved[-1] - moved[far]])
    is_bent = _angle_deg(*legs) > MAX_BEND_DEG or np.linalg.norm(legs, axis=1).sum() > MAX_DETOUR * chord_m
    if stray_m[far] > MAX_STRAY_M and is_bent:
        return far
    retreat_m = np.maximum.accumulate(along_m) - along_m
    back = int(retreat_m.argmax())
    if retreat_m[back] < MAX_RETREAT_M:
        return 0
    return back if back < len(points) - 1 and along_m[back] < 0 else int(along_m[:back].argmax()) or back


def _turn_length(points: Array) -> int:
    """The number of points until the path has left the corner at which it starts."""
    away_m = np.maximum.accumulate(np.linalg.norm(points - points[0], axis=1))
    ahead = points[np.searchsorted(away_m, away_m + HEADING_M).clip(max=len(points) - 1)]
    is_out = (away_m > TURN_REACH_M) & (_angle_deg(ahead - points, points[-1] - points) < MAX_HEADING_DEG)
    return int(is_out.argmax()) if is_out.any() else len(points)


def _angle_deg(a: Array, b: Array) -> Array:
    return np.degrees(np.arccos(dot(unit_vector(a), unit_vector(b)).clip(-1, 1)))
