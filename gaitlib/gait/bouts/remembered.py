"""The bouts of the latest stretches, kept so that further windows of a recording cost no second analysis."""

import hashlib
from typing import NamedTuple

import numpy as np

from gaitlib.arrays import Array
from gaitlib.gait.bouts.stretches import MAX_STRETCH_SAMPLES
from gaitlib.gait.bouts.walking import Bout, find_bouts
from gaitlib.reading.recording.grid import Piece
from gaitlib.reading.recording.mounting import Mounting


class Known(NamedTuple):
    bouts: list[Bout]
    freezes: list[Array]
    samples: int


_known: dict[str, Known] = {}  # by a checksum of all that they rest on, the latest last


def known_bouts(
    stretch: Piece, rate_hz: float, declared: Mounting | None, level_walking: bool, height_m: float | None
) -> Known:
    digest = hashlib.sha256(repr([rate_hz, declared, level_walking, height_m]).encode())
    for column in stretch:
        digest.update(np.ascontiguousarray(column).data)
    key = digest.hexdigest()
    if key not in _known:
        freezes: list[Array] = []
        bouts = find_bouts(stretch.copy(), rate_hz, declared, level_walking, freezes.extend, height_m)
        _known[key] = Known(list(bouts), freezes, len(stretch.time))
    _known[key] = latest = _known.pop(key)
    while len(_known) > 1 and sum(one.samples for one in _known.values()) > MAX_STRETCH_SAMPLES:
        del _known[next(iter(_known))]
    return latest
