"""A walk's speed, stride time and steps from a sensor on each foot. The two need not share a clock."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.integrate import cumulative_trapezoid
from scipy.spatial.transform import Rotation

from gaitlib.arrays import Array, butterworth, cross

STILL_S, STILL_SHARE = 1, 0.05  # a gyroscope is taken to rest in this share of its seconds
PITCH_CUTOFF_HZ = 6
MIN_LOBE_RAD = 0.15  # smaller ones do not count towards the usual size
SWING_SHARE = 0.25  # of the usual swing's angle; steps in a turn are small
SAME_SWING = 0.4  # of the usual stride time; a foot that hesitates gives two lobes
RESTING_S = 0.15  # over which a foot's stillness, and gravity, are averaged
MAX_TURN_DEG = 20
MIN_STRIDES = 5
MAX_LENGTH_GAP, MAX_TIME_GAP = 0.10, 0.05  # between the feet, as shares of their mean
MIN_SWING_SHARE = 2 / 3  # of the other foot's; a file that was cut short has fewer


class Foot(NamedTuple):
    """Medians over its straight strides; NaN where it has too few."""

    length_m: float
    time_s: float
    swings: int
    distance_m: float = np.nan  # of all its strides, also in turns


class Feet(NamedTuple):
    left: Foot
    right: Foot

    @property
    def values(self) -> dict[str, float]:
        left_m_s, right_m_s = (foot.length_m / foot.time_s for foot in self)
        return {
            "speed_m_s": (left_m_s + right_m_s) / 2,
            "stride_time_s": (self.left.time_s + self.right.time_s) / 2,
            "contact_count": self.left.swings + self.right.swings,
        }

    @property
    def doubt(self) -> str:
        """Why the values cannot serve as a reference; empty if they can."""
        left, right = np.array([(foot.length_m, foot.time_s) for foot in self])
        length_gap, time_gap = 2 * np.abs(left - right) / (left + right)
        if np.isnan(length_gap):
            return f"a foot has fewer than {MIN_STRIDES} straight strides"
        if length_gap > MAX_LENGTH_GAP:
            return f"the feet differ by over {100 * MAX_LENGTH_GAP:g} % in stride length"
        if time_gap > MAX_TIME_GAP:
            return f"the feet differ by over {100 * MAX_TIME_GAP:g} % in stride time"
        fewer, more = sorted(foot.swings for foot in self)
        if fewer < MIN_SWING_SHARE * more:
            return "one foot has far fewer steps than the other"
        return ""


def measure_foot(acceleration: Array, turning: Array, rate_hz: float) -> Foot:
    """From m/s² and rad/s, in any mounting."""
    turning = turning - gyroscope_bias(turning, rate_hz)
    pitch = pitch_rate(turning, PITCH_CUTOFF_HZ, rate_hz)
    width = round(RESTING_S * rate_hz)
    unrest = np.convolve(np.linalg.norm(turning, axis=1), np.ones(width), "same")

    def flat_feet(swung: Array) -> list[int]:
        return [start + unrest[start:stop].argmin() for (_, start), (stop, _) in pairwise(swung)]

    # The axis has no sign. With the wrong one, push-off and landing pass for swings, and no rest lies between them.
    options = [found for sign in (1, -1) if len(found := swings(sign * pitch, rate_hz)) > MIN_STRIDES]
    if not options:
        return Foot(np.nan, np.nan, 0)
    swung = min(options, key=lambda option: unrest[flat_feet(option)].mean())
    straight, total_m = [], 0.0
    for start, end in pairwise(flat_feet(swung)):
        gravity = acceleration[max(0, start - width // 2) : start + width // 2 + 1].mean(axis=0)
        length_m, turn_deg = stride(acceleration[start : end + 1], turning[start : end + 1], gravity, rate_hz)
        total_m += length_m
        if turn_deg < MAX_TURN_DEG:
            straight.append((length_m, (end - start) / rate_hz))
    if len(straight) < MIN_STRIDES:
        return Foot(np.nan, np.nan, len(swung))
    length_m, time_s = np.median(straight, axis=0)
    return Foot(float(length_m), float(time_s), len(swung), total_m)


def gyroscope_bias(turning: Array, rate_hz: float) -> Array:
    """What it reads while it is stillest, as before the walk. In these sensors it reaches 9 deg/s."""
    unrest = pd.Series(np.linalg.norm(turning, axis=1)).rolling(round(STILL_S * rate_hz), center=True).std()
    return np.median(turning[unrest <= unrest.quantile(STILL_SHARE)], axis=0)


def pitch_rate(turning: Array, cutoff_hz: float, rate_hz: float) -> Array:
    """The angular velocity about the axis on which the foot turns most. Its sign is arbitrary."""
    _, axes = np.linalg.eigh(np.cov(turning.T))
    return butterworth(turning @ axes[:, -1], cutoff_hz, rate_hz)


def swings(pitch: Array, rate_hz: float) -> Array:
    """The first sample of each swing, and the one after its last: the large positive lobes of the pitch rate."""
    crossings = np.flatnonzero(np.diff(pitch > 0)) + 1
    angles = np.diff(np.r_[0, np.cumsum(pitch)][crossings]) / rate_hz
    if len(large := angles[angles > MIN_LOBE_RAD]) < MIN_STRIDES:
        return np.empty((0, 2), int)
    lobes = np.c_[crossings[:-1], crossings[1:]][angles > SWING_SHARE * np.median(large)]
    apart = np.diff(lobes[:, 0])
    is_new = apart > SAME_SWING * np.median(apart)
    return np.c_[lobes[np.r_[True, is_new], 0], lobes[np.r_[is_new, True], 1]]


def stride(acceleration: Array, turning: Array, gravity: Array, rate_hz: float) -> tuple[float, float]:
    """Level length in m and turn in degrees, between two flat feet. `gravity` is that felt at the first."""
    steps = Rotation.from_rotvec(turning[1:] / rate_hz).as_matrix()  # a sample holds the turn up to it
    poses = [_levelled(gravity)]
    for step in steps:
        poses.append(poses[-1] @ step)
    level = np.einsum("tij,tj->ti", poses, acceleration)[:, :2]
    turn_deg = Rotation.from_matrix(poses[-1] @ poses[0].T).as_rotvec(degrees=True)[2]
    return distance_between_rests_m(level, rate_hz), abs(float(turn_deg))


def _levelled(gravity: Array) -> Array:
    """The rows are two level directions and the vertical. Neither a length nor a turn depends on the heading."""
    up = gravity / np.linalg.norm(gravity)
    level = cross(up, np.eye(3)[np.abs(up).argmin()])
    level /= np.linalg.norm(level)
    return np.array([level, cross(up, level), up])


def distance_between_rests_m(acceleration: Array, rate_hz: float) -> float:
    """Any velocity that is left at the end is taken for a steady drift."""
    velocity = cumulative_trapezoid(acceleration, dx=1 / rate_hz, axis=0, initial=0)
    velocity -= np.linspace(0, velocity[-1], len(velocity))
    return float(np.linalg.norm(velocity.sum(axis=0))) / rate_hz
