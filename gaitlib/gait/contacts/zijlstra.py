"""Zijlstra and Hof (2003): the peak of forward acceleration before it turns negative."""

import numpy as np
from scipy.signal import find_peaks

from gaitlib.arrays import AP, Array, butterworth
from gaitlib.gait.bouts.walking import FINE_HZ, Bout
from gaitlib.gait.contacts.sides import side_from_sway


def initial_contacts(bout: Bout) -> tuple[Array, Array]:
    forward = butterworth(bout.fine[:, AP], 20, FINE_HZ)
    # The paper's 2 Hz would erase steps faster than 120 a minute.
    step_hz = 2 / float(np.median(bout.steps.stride_s))
    slow = butterworth(forward, max(2.0, 1.1 * step_hz), FINE_HZ)
    slow -= butterworth(slow, step_hz / 4, FINE_HZ)  # the trunk's lean would move the zero line
    rises = np.r_[0, np.flatnonzero((slow[:-1] <= 0) & (slow[1:] > 0))]
    falls = np.flatnonzero((slow[:-1] > 0) & (slow[1:] <= 0))
    peaks = find_peaks(forward)[0]
    starts = rises[np.searchsorted(rises, falls, side="right") - 1]
    lobes = (peaks[a:b] for a, b in zip(*np.searchsorted(peaks, [starts, falls + 1]), strict=True))
    time_s = bout.during_steps(
        np.array([lobe[forward[lobe].argmax()] for lobe in lobes if len(lobe)]) / FINE_HZ
    )
    return time_s, side_from_sway(bout, time_s)
