"""Displacement relative to the moving base of support (Brodie et al. 2013)."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import scipy
from scipy import fft

from gaitlib.arrays import Array, by_column, cross, dot, resample, unit_vector
from gaitlib.gait.bouts.frame import COARSE_HZ, find_posture
from gaitlib.gait.bouts.walking import Bout
from gaitlib.gait.metrics.steady import Walk

TILT_CUTOFF = 0.25  # this and the cut-offs are multiples of the step frequency
CUTOFFS = {"sacrum": (0.5, 0.25, 0.5), "head": (0.5, 0.43, 0.5)}  # AP, ML, VT
SIDEWAYS_BAND = 0.35, 0.7  # around the stride frequency
MAX_SWAY_S, MARGIN_S, MIN_STEPS = 60, 3, 4

Cutoffs = Sequence[float] | None  # None takes the site's


def sensor_sway(
    acceleration: Array,
    rate_hz: float,
    step_hz: float,
    site: str,
    angular_velocity: Array | None = None,
    cutoffs: Cutoffs = None,
    left: Array | None = None,
) -> Array:
    """AP, ML and VT displacement in m, from a straight walk in the sensor's axes.

    The paper uses the accelerometer alone. An angular velocity (rad/s) also removes the tilt within each stride.
    """
    if angular_velocity is not None:
        acceleration = _without_rotation(acceleration, angular_velocity, rate_hz)
        left = None  # it was given in axes that turn
    level = corrected_acceleration(acceleration, rate_hz, step_hz, site, left)
    return integrated(level, rate_hz, step_hz, site, angular_velocity is None, cutoffs)


def bout_sway_rms(bout: Bout, walk: Walk, step_hz: float) -> Array:
    """Of the sacrum, in the first minute of the longest run of steady steps, which holds no turn."""
    start, stop = walk.longest_steady_run(bout.rate_hz) or (0, 0)
    if not (stop - start) / bout.rate_hz * step_hz >= MIN_STEPS - 0.5:
        return np.full(3, np.nan)
    stop = min(stop, start + round(MAX_SWAY_S * bout.rate_hz))
    margin = round(MARGIN_S * bout.rate_hz)
    first = max(0, start - margin)
    values = bout.raw.values[first : stop + margin, :3]
    # The filters' transform is many times as slow where its length has a large prime factor.
    length = max(fft.prev_fast_len(len(values) - 1) + 1, min(len(values), stop - first))
    path = sensor_sway(values[:length], bout.rate_hz, step_hz, "sacrum", left=bout.axes[1])
    return path[start - first : stop - first].std(axis=0)


def integrated(
    level: Array,
    rate_hz: float,
    step_hz: float,
    site: str,
    filter_velocity: bool = True,
    cutoffs: Cutoffs = None,
) -> Array:
    """Displacement from levelled acceleration. Filtering the velocity too damps what tilt leaks in."""
    level = np.asfortranarray(level)  # each axis contiguous, for speed
    velocity = _integral(level - level.mean(axis=0), rate_hz)
    if filter_velocity:
        velocity = high_passed(velocity, rate_hz, step_hz, site, cutoffs)
    return high_passed(_integral(velocity, rate_hz), rate_hz, step_hz, site, cutoffs)


def corrected_acceleration(
    acceleration: Array, rate_hz: float, step_hz: float, site: str, left: Array | None = None
) -> Array:
    """Equation 1: pitch and roll follow the low-passed acceleration."""
    acceleration = np.asfortranarray(acceleration)
    if left is None:
        left = unit_vector(find_posture(resample(acceleration, rate_hz, COARSE_HZ)).leftward.sum(axis=0))
    up = unit_vector(_low_passed(acceleration, TILT_CUTOFF * step_hz, rate_hz))
    if site == "head":  # the head hardly brakes, but it sways sideways once in each stride
        horizontal = acceleration - dot(acceleration, up)[:, None] * up
        slow, quick = (_low_passed(horizontal, edge * step_hz, rate_hz) for edge in SIDEWAYS_BAND)
        band = quick - slow
        sideways = np.linalg.eigh(band.T @ band)[1][:, -1]
        left = sideways if sideways @ left > 0 else -sideways
    forward = unit_vector(cross(left, up))
    return by_column(dot(acceleration, axis) for axis in (forward, cross(up, forward), up))


def high_passed(values: Array, rate_hz: float, step_hz: float, site: str, cutoffs: Cutoffs = None) -> Array:
    """AP, ML and VT without their slow part. For marker positions this is the whole method."""
    time = np.linspace(-1, 1, len(values))
    bend = time**2 - (time**2).mean()
    axes = values.T - np.outer(bend @ values / (bend @ bend), bend)  # travel would ring at the edges
    axes -= axes[:, [0, -1]] @ np.array([1 - time, 1 + time]) / 2
    cutoffs_hz = step_hz * np.array(CUTOFFS[site] if cutoffs is None else cutoffs)
    return _filtered(axes, -axes[:, -2:0:-1], cutoffs_hz, rate_hz, high=True).T


def _low_passed(values: Array, cutoff_hz: float, rate_hz: float) -> Array:
    return _filtered(values.T, values.T[:, -2:0:-1], np.array([cutoff_hz]), rate_hz, high=False).T


def _filtered(axes: Array, mirrored: Array, cutoffs_hz: Array, rate_hz: float, high: bool) -> Array:
    """A fourth-order Butterworth filter run forward and backward, as its gain on the mirrored signal's spectrum."""
    periodic = np.hstack([axes, mirrored])  # axis x time
    size = periodic.shape[1]
    low = 1 / (1 + _warped(size) / np.tan(np.pi * cutoffs_hz[:, None] / rate_hz) ** 8)
    gain = 1 - low if high else low
    return fft.irfft(fft.rfft(periodic) * gain, size)[:, : axes.shape[1]]


@lru_cache(1)  # a bout is filtered three times
def _warped(size: int) -> Array:
    return np.tan(np.pi * fft.rfftfreq(size)) ** 8


def _integral(values: Array, rate_hz: float) -> Array:
    return (np.cumsum(values, axis=0) - (values + values[0]) / 2) / rate_hz


def _without_rotation(acceleration: Array, angular_velocity: Array, rate_hz: float) -> Array:
    """The acceleration in the axes that the sensor had at its first sample."""
    orientation, steady = np.eye(3), np.empty_like(acceleration)
    turns = scipy.spatial.transform.Rotation.from_rotvec(np.nan_to_num(angular_velocity) / rate_hz)
    for i, turn in enumerate(turns.as_matrix()):
        steady[i] = orientation @ acceleration[i]
        orientation = orientation @ turn
    return steady
