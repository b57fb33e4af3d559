"""A kinematic walker: footfalls, and the paths of sacrum, head and heels. X is forward, Y left, Z up."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

Array = NDArray[Any]

RATE_HZ = 500
G = 9.80665
STANDING_S = 2.5
DRIFT_SIGMA_S = 0.8  # what is slower than this is no oscillation
DOUBLE_SUPPORT = 0.24  # of a step
LEG_SHARE, TRUNK_SHARE = 0.53, 0.4  # of the height


@dataclass(frozen=True)
class Gait:
    height_m: float
    speed_m_s: float
    walk_ratio: float  # step length in m over step frequency in Hz, which a person keeps across speeds
    variability: float  # coefficient of variation of step time and length
    limp: float  # right step time over left


@dataclass(frozen=True)
class Walk:
    time_s: Array
    paths: dict[str, Array]  # sacrum, head, left heel, right heel
    contact_s: Array
    lift_s: Array  # when the same foot next leaves the ground
    is_left: Array
    heel_x_m: Array


def walk(gait: Gait, distance_m: float, rng: np.random.Generator) -> Walk:
    """From standing to standing."""
    step_m = np.sqrt(gait.speed_m_s * gait.walk_ratio)
    count = round(distance_m / step_m) + 2
    is_left = (np.arange(count) + rng.integers(2)) % 2 == 0
    durations = step_m / gait.speed_m_s * np.where(is_left, 2, 2 * gait.limp) / (1 + gait.limp)
    durations *= 1 + gait.variability * rng.normal(size=count)
    lengths = step_m * (1 + gait.variability * rng.normal(size=count))
    lengths[[0, -1]] *= 0.6  # starting and stopping
    contact_s = STANDING_S + np.cumsum(durations)
    heel_x = np.cumsum(lengths)
    time = np.arange(round((contact_s[-1] + STANDING_S + 1) * RATE_HZ)) / RATE_HZ

    transfer_s = DOUBLE_SUPPORT * durations.mean()
    lift_s = np.r_[contact_s[1:] + transfer_s, np.nan]
    sacrum = _sacrum(
        time, contact_s + transfer_s / 3, lengths, is_left, LEG_SHARE * gait.height_m, transfer_s
    )
    paths = {"sacrum": sacrum, "head": _head(sacrum, TRUNK_SHARE * gait.height_m, durations.mean())}
    swing_start_s = np.r_[STANDING_S, contact_s[:-1] + transfer_s]
    for name, foot, y in ("left heel", is_left, 0.08), ("right heel", ~is_left, -0.08):
        paths[name] = _heel(time, swing_start_s[foot], contact_s[foot], heel_x[foot], y)
    return Walk(time, paths, contact_s, lift_s, is_left, heel_x)


def specific_force(path: Array) -> Array:
    """What an upright accelerometer feels along this path, in m/s²."""
    return np.gradient(np.gradient(path, axis=0), axis=0) * RATE_HZ**2 + [0, 0, G]


def _sacrum(
    time: Array, change_s: Array, lengths: Array, is_left: Array, leg_m: float, transfer_s: float
) -> Array:
    """An inverted pendulum over each stance foot, rounded where the weight changes feet."""
    knots = np.r_[0, STANDING_S - 0.3, change_s, change_s[-1] + 0.7, time[-1]]
    midway = np.cumsum(lengths) - lengths / 2
    progress = scipy.interpolate.PchipInterpolator(knots, np.r_[0, 0, midway, [lengths.sum()] * 2])(time)
    stance = np.searchsorted(change_s, time)
    reach = progress - np.r_[0, np.cumsum(lengths)][stance]
    sigma = transfer_s / 3 * RATE_HZ

    z = gaussian_filter1d(np.sqrt(leg_m**2 - (0.8 * reach) ** 2), sigma, mode="nearest")  # the foot rolls
    push_right = np.r_[0, np.where(is_left, 1, -1)[:-1], 0][stance]
    x, y = (
        _oscillation(gaussian_filter1d(G / leg_m * lever, sigma / 2))
        for lever in (0.7 * reach, -0.06 * push_right)
    )
    return np.column_stack([gaussian_filter1d(progress, 0.2 * RATE_HZ, mode="nearest") + x, y, z])


def _oscillation(acceleration: Array) -> Array:
    """The displacement that an acceleration causes about the line of travel."""
    values = acceleration
    for _ in range(2):
        values = scipy.integrate.cumulative_trapezoid(values, dx=1 / RATE_HZ, initial=0)
        values -= _drift(values)
    return values


def _drift(values: Array) -> Array:
    """A Gaussian so wide that the Fourier transform is many times as quick as `gaussian_filter1d`."""
    sigma = DRIFT_SIGMA_S * RATE_HZ
    radius = round(4 * sigma)
    weights = np.exp(-0.5 * (np.arange(-radius, radius + 1) / sigma) ** 2)
    return scipy.signal.fftconvolve(np.pad(values, radius, "edge"), weights / weights.sum(), "valid")


def _head(sacrum: Array, trunk_m: float, step_s: float) -> Array:
    """The trunk damps the pelvis's surges and impacts, and leans a little further sideways."""
    damping = np.array([0.2, 0.1, 0.04]) * step_s * RATE_HZ
    smoothed = [
        gaussian_filter1d(axis, sigma, mode="nearest") for axis, sigma in zip(sacrum.T, damping, strict=True)
    ]
    return np.column_stack(smoothed) * [1, 1.2, 1] + [0.05, 0, trunk_m]


def _heel(time: Array, swing_start_s: Array, contact_s: Array, heel_x: Array, y: float) -> Array:
    x, z = np.zeros_like(time), np.full_like(time, 0.03)
    for start, end, stride in zip(swing_start_s, contact_s, np.diff(heel_x, prepend=0), strict=True):
        lifted, landed = np.searchsorted(time, [start, end])
        phase = (time[lifted:landed] - start) / (end - start)
        x[lifted:landed] += stride * (1 - np.cos(np.pi * phase)) / 2
        x[landed:] += stride
        z[lifted:landed] += 0.12 * np.sin(np.pi * phase) ** 2
    return np.column_stack([x, np.full_like(time, y), z])
