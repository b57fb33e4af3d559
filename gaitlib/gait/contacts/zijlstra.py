"""Zijlstra and Hof (2003): the peak of forward acceleration before it turns negative."""

import numpy as np
import scipy

from gaitlib.arrays import AP, Array, butterworth, runs
from gaitlib.gait.bouts.walking import FINE_HZ, Bout
from gaitlib.gait.contacts.sides import side_from_sway

PEAK_CUTOFF_HZ, SLOW_CUTOFF_HZ = 20, 2.0


def initial_contacts(bout: Bout) -> tuple[Array, Array]:
    forward = butterworth(bout.fine[:, AP], PEAK_CUTOFF_HZ, FINE_HZ)
    # The paper's 2 Hz would erase steps faster than 120 a minute.
    step_hz = 2 / bout.steps.usual_stride_s
    slow = butterworth(forward, max(SLOW_CUTOFF_HZ, 1.1 * step_hz), FINE_HZ)
    slow -= butterworth(slow, step_hz / 4, FINE_HZ)  # the trunk's lean would move the zero line
    peaks = scipy.signal.find_peaks(forward)[0]
    contacts = []
    for start, stop in runs(slow > 0):
        own = peaks[np.searchsorted(peaks, start - 1) : np.searchsorted(peaks, stop)]
        if len(own) and stop < len(slow):  # the last lobe may never turn negative
            contacts.append(own[forward[own].argmax()])
    time_s = bout.during_steps(np.array(contacts) / FINE_HZ)
    return time_s, side_from_sway(bout, time_s)
