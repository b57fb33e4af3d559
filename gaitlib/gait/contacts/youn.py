"""Youn and colleagues: peaks of anteroposterior jerk."""

import numpy as np
from scipy.signal import find_peaks

from gaitlib.arrays import AP, Array, butterworth
from gaitlib.gait.bouts.walking import FINE_HZ, Bout
from gaitlib.gait.contacts.sides import side_from_sway


def braking_jerk(signal: Array) -> Array:
    """Rate at which the forward acceleration falls, in m/s³, at FINE_HZ."""
    return -np.gradient(butterworth(signal[:, AP], 10, FINE_HZ)) * FINE_HZ


def initial_contacts(bout: Bout) -> tuple[Array, Array]:
    jerk = braking_jerk(bout.fine)
    step = float(np.median(bout.steps.stride_s)) / 2 * FINE_HZ
    time_s = bout.during_steps(find_peaks(jerk, height=0.5 * jerk.std(), distance=0.65 * step)[0] / FINE_HZ)
    return time_s, side_from_sway(bout, time_s)
