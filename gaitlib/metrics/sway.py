"""Displacement relative to the moving base of support (Brodie et al. 2013)."""

import numpy as np
from scipy import integrate, signal
from scipy.spatial.transform import Rotation

from gaitlib.arrays import Array, butterworth, dot, resample, unit_vector
from gaitlib.bouts.frame import COARSE_HZ, find_posture

TILT_CUTOFF = 0.25  # this and the cut-offs are multiples of the step frequency
CUTOFFS = {"sacrum": (0.5, 0.25, 0.5), "head": (0.5, 0.43, 0.5)}  # AP, ML, VT


def sensor_sway(
    acceleration: Array, rate_hz: float, step_hz: float, site: str, angular_velocity: Array | None = None
) -> Array:
    """AP, ML and VT displacement in m, from a straight walk in the sensor's axes.

    The paper uses the accelerometer alone. An angular velocity (rad/s) also removes the tilt within each stride.
    """
    if angular_velocity is not None:
        acceleration = _without_rotation(acceleration, angular_velocity, rate_hz)
    level = corrected_acceleration(acceleration, rate_hz, step_hz, site)
    return integrated(level, rate_hz, step_hz, site, filter_velocity=angular_velocity is None)


def integrated(
    level: Array, rate_hz: float, step_hz: float, site: str, filter_velocity: bool = True
) -> Array:
    """Displacement from levelled acceleration. Filtering the velocity too damps what tilt leaks in."""
    velocity = integrate.cumulative_trapezoid(level - level.mean(axis=0), dx=1 / rate_hz, axis=0, initial=0)
    if filter_velocity:
        velocity = high_passed(velocity, rate_hz, step_hz, site)
    position = integrate.cumulative_trapezoid(velocity, dx=1 / rate_hz, axis=0, initial=0)
    return high_passed(position, rate_hz, step_hz, site)


def corrected_acceleration(acceleration: Array, rate_hz: float, step_hz: float, site: str) -> Array:
    """Equation 1: pitch and roll follow the low-passed acceleration."""
    left = unit_vector(find_posture(resample(acceleration, rate_hz, COARSE_HZ)).leftward.sum(axis=0))
    up = unit_vector(butterworth(acceleration, TILT_CUTOFF * step_hz, rate_hz))
    if site == "head":  # the head hardly brakes, but it sways sideways once in each stride
        horizontal = acceleration - dot(acceleration, up)[:, None] * up
        band = butterworth(horizontal, 0.7 * step_hz, rate_hz) - butterworth(
            horizontal, 0.35 * step_hz, rate_hz
        )
        sideways = np.linalg.eigh(band.T @ band)[1][:, -1]
        left = sideways if sideways @ left > 0 else -sideways
    forward = unit_vector(np.cross(left, up))
    return np.column_stack([dot(acceleration, axis) for axis in (forward, np.cross(up, forward), up)])


def high_passed(values: Array, rate_hz: float, step_hz: float, site: str) -> Array:
    """AP, ML and VT without their slow part. For marker positions this is the whole method."""
    time = np.linspace(-1, 1, len(values))
    values = values - np.vander(time, 3) @ np.polyfit(time, values, 2)  # travel would ring at the edges
    filters = (
        signal.butter(4, cutoff * step_hz, "highpass", fs=rate_hz, output="sos") for cutoff in CUTOFFS[site]
    )
    return np.column_stack(
        [
            signal.sosfiltfilt(sections, axis, padlen=len(axis) - 1)
            for sections, axis in zip(filters, values.T, strict=True)
        ]
    )


def _without_rotation(acceleration: Array, angular_velocity: Array, rate_hz: float) -> Array:
    """The acceleration in the axes that the sensor had at its first sample."""
    orientation, steady = np.eye(3), np.empty_like(acceleration)
    for i, turn in enumerate(Rotation.from_rotvec(np.nan_to_num(angular_velocity) / rate_hz).as_matrix()):
        steady[i], orientation = orientation @ acceleration[i], orientation @ turn
    return steady
