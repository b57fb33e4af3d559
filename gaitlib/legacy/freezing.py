"""The steps by which release 0.2 found freezes. Each still takes what the one before gives, by today's rule."""

import numpy as np

from gaitlib.arrays import Array, runs
from gaitlib.bouts.frame import COARSE_HZ
from gaitlib.bouts.freezing import HOP_S, THRESHOLD, freeze_index, lasting
from gaitlib.fitted.rules import Rule


def band_powers(dynamic: Array, up: Array) -> Array:
    """One column, the ratio of the two bands' powers. It does not depend on `up`."""
    return freeze_index(dynamic, COARSE_HZ)[:, np.newaxis]


def freeze_cues(powers: Array) -> dict[str, Array]:
    return {"index": powers[:, 0]}


def freeze_evidence(cues: dict[str, Array], rule: Rule) -> Array:
    """Above 0 in a freeze."""
    return lasting(cues["index"]) - rule[THRESHOLD][0]


def find_freezes(powers: Array, rule: Rule) -> Array:
    """Start and end of each episode, in seconds."""
    return runs(freeze_evidence(freeze_cues(powers), rule) > 0) * HOP_S
