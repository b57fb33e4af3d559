"""Youn and colleagues: peaks of anteroposterior jerk."""

import numpy as np
import scipy

from gaitlib.arrays import AP, Array, butterworth
from gaitlib.gait.bouts.walking import FINE_HZ, Bout
from gaitlib.gait.contacts.sides import side_from_sway

CUTOFF_HZ = 10
MIN_PEAK_SD = 0.5
MIN_APART_STEPS = 0.65


def braking_jerk(signal: Array) -> Array:
    """Rate at which the forward acceleration falls, in m/s³, at FINE_HZ."""
    return -np.gradient(butterworth(signal[:, AP], CUTOFF_HZ, FINE_HZ)) * FINE_HZ


def initial_contacts(bout: Bout) -> tuple[Array, Array]:
    jerk = braking_jerk(bout.fine)
    step = bout.steps.usual_stride_s / 2 * FINE_HZ
    peaks = scipy.signal.find_peaks(jerk, height=MIN_PEAK_SD * jerk.std(), distance=MIN_APART_STEPS * step)[0]
    time_s = bout.during_steps(peaks / FINE_HZ)
    return time_s, side_from_sway(bout, time_s)
