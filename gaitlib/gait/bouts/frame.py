"""The body's axes in a sensor that may be worn any way round."""

from dataclasses import dataclass

import numpy as np

from gaitlib.arrays import Array, by_column, cross, dot, smooth, unit_vector
from gaitlib.reading.recording.mounting import Mounting

COARSE_HZ = 25
GRAVITY_SIGMA_S = 0.7  # follows posture, yet leaves most of the slowest stride
PENDULUM_SIGMA_S = 0.08
MIN_EVIDENCE = 0.05  # a correlation; steady walking gives ten times this
SWAY_SIGMA_S = 0.25
AGREEING_COSINE = 0.5  # 60°


@dataclass
class Posture:
    """A stretch at COARSE_HZ, with gravity split off. Vectors are in the sensor's axes."""

    up: Array
    dynamic: Array
    leftward: Array  # each sample's evidence of where left is

    def anatomical(self, left: Array) -> Array:
        """AP, ML and VT acceleration. Left is the one axis that bending forward does not move."""
        forward = unit_vector(cross(left, self.up))
        vertical = dot(self.dynamic, self.up)
        lateral = self.dynamic @ left - vertical * (self.up @ left)
        return by_column([dot(self.dynamic, forward), lateral, vertical])

    def left(self, weights: Array) -> tuple[Array, bool]:
        """Where left is in these samples, and whether that is clear.

        Where it is not, the axis of slow sway stands in, which may as well point right.
        """
        evidence = weights @ self.leftward / weights.sum()
        if np.linalg.norm(evidence) > MIN_EVIDENCE:
            return unit_vector(evidence), True
        horizontal = self.dynamic - dot(self.dynamic, self.up)[:, None] * self.up
        sway = smooth(horizontal, SWAY_SIGMA_S * COARSE_HZ) * weights[:, None]
        axis = np.linalg.eigh(sway.T @ sway)[1][:, -1]
        return axis * np.copysign(1, axis @ evidence), False

    def bending_deg_s(self) -> Array:
        change = np.gradient(self.up, axis=0)
        return np.degrees(np.sqrt(dot(change, change))) * COARSE_HZ


def find_posture(acceleration: Array) -> Posture:
    """Up is where gravity is. Forward is where the trunk brakes as it bears weight, like a pendulum."""
    gravity = smooth(acceleration, GRAVITY_SIGMA_S * COARSE_HZ)
    up = unit_vector(gravity)
    dynamic = acceleration - gravity
    load = smooth(dot(dynamic, up), PENDULUM_SIGMA_S * COARSE_HZ)
    lateral_turn = cross(smooth(dynamic, PENDULUM_SIGMA_S * COARSE_HZ, order=1), up)
    # Scaled to the local amplitudes, so that one sit-down cannot outvote many steps.
    power = smooth(load**2, COARSE_HZ) * smooth(dot(lateral_turn, lateral_turn), COARSE_HZ)
    weight = load / (np.sqrt(np.maximum(power, 0)) + 0.02)
    return Posture(up, dynamic, lateral_turn * weight[:, None])


def level_axes(gravity: Array, left: Array) -> Array:
    """Rows AP, ML and VT: the rotation that levels a walk by its mean gravity (Moe-Nilssen 1998)."""
    up = unit_vector(gravity)
    forward = unit_vector(cross(left, up))
    return np.array([forward, cross(up, forward), up])


def contradiction(declared: Mounting, inferred: Mounting) -> str | None:
    """Which declared direction is over 60° from the one in the data."""
    forward = unit_vector(declared.forward - inferred.up * (declared.forward @ inferred.up))
    if declared.up @ inferred.up < AGREEING_COSINE:
        return "up"
    return "forward" if forward @ inferred.forward < AGREEING_COSINE else None
