"""A pass over a walkway, placed on the sensor's clock."""

import numpy as np

from gaitlib.arrays import Array
from gaitlib.references.contacts import Contacts

MIN_FOOTFALLS = 4
MIN_ODDS = 20
MIN_SCATTER_S = 0.003  # below the mat's own resolution, a closer fit is luck
MAX_SCATTER_S = 0.08


class Unaligned(Exception):
    """The contacts do not tell where in the recording the pass lies."""


def estimate_offset(detected: Contacts, mat: Contacts) -> float:
    """Seconds to add to the mat's clock.

    Every run of detected contacts with the mat's order of feet is a candidate. Regular walking fits a
    stride early or late almost as well, so the best must be MIN_ODDS times as likely as all others together.
    """
    count = len(mat.time_s)
    if count < MIN_FOOTFALLS or len(detected.time_s) < count:
        raise Unaligned(f"aligning takes {MIN_FOOTFALLS} footfalls, and as many detected contacts")
    runs = np.arange(len(detected.time_s) - count + 1)[:, None] + np.arange(count)
    differences = (detected.time_s[runs] - mat.time_s)[(detected.is_left[runs] == mat.is_left).all(axis=1)]
    if not len(differences) or differences.std(axis=1).min() > MAX_SCATTER_S:
        raise Unaligned("no run of detected steps fits the mat's")
    scatter = np.hypot(_scatter(differences, mat.is_left), MIN_SCATTER_S)
    best = scatter.argmin()
    others = ((scatter[best] / np.delete(scatter, best)) ** (count - 2)).sum()
    if others * MIN_ODDS > 1 or differences[best].std() > MAX_SCATTER_S:
        raise Unaligned("several runs of steps fit the mat's; give reference_offset_s")
    return float(differences[best].mean())


def _scatter(differences: Array, is_left: Array) -> Array:
    """RMS about each foot's own mean: a detector's lag may differ between the feet, at any offset."""
    squares = sum(differences[:, foot].var(axis=1) * foot.sum() for foot in (is_left, ~is_left) if foot.any())
    return np.sqrt(squares / len(is_left))
