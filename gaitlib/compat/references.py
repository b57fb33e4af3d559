"""Released functions on references. `read_reference` now gives what they computed."""

import numpy as np

from gaitlib.arrays import AP, Array, runs
from gaitlib.validation.contacts import MAX_STEP_S, Span
from gaitlib.validation.markers import Tracks


def whole_spans(time_s: Array) -> list[Span]:
    """A reference's walks, split at its pauses."""
    return [(time_s[first], time_s[last]) for first, last in runs(np.diff(time_s) < MAX_STEP_S)]


def marker_speed(tracks: Tracks, span: Span) -> float:
    """Within one pass."""
    start, end = tracks.at("sacrum", np.array(span))[:, AP]
    return float((end - start) / (span[1] - span[0]))
