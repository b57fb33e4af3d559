"""Tables in which the rows of several devices, or of several of a phone's sensors, take turns."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from gaitlib.arrays import Array
from gaitlib.files.text import cell, key, to_number

NAMES = (
    r"(device|sensor|imu|node)(name|id|no|number|address|label|location|type)?|mac(address)?|serial(number)?"
)
MOST_DEVICES = 16
LEAST_TURNS = 10
LEAST_JUMP = 0.02  # of the signal's size


def device_column(
    names: Sequence[str], samples: list[list[str]], used: Sequence[int | None], values: Array | None = None
) -> int | None:
    """One that is headed so, whose few words change from row to row, or whose codes part the `values`."""
    named = None
    for column in [column for column in range(max(map(len, samples))) if column not in used]:
        if len({cell(row, column) for row in samples[: 10 * MOST_DEVICES]}) > MOST_DEVICES + 1:
            continue
        cells = [cell(row, column) for row in samples]
        labels = list(filter(None, cells))
        if len(labels) < 0.9 * len(samples) or len(set(labels)) > min(MOST_DEVICES, len(labels) / 2):
            continue
        is_named, is_text = (
            re.fullmatch(NAMES, key(cell(list(names), column))),
            math.isnan(to_number(labels[0])),
        )
        alternates = sum(a != b for a, b in pairwise(labels)) > len(labels) / 4
        is_code = is_text or all(label.isdecimal() for label in labels)
        if is_named and len(set(labels)) > 1 or alternates and is_text:
            return column
        if is_code and values is not None and _parts(np.array(cells), np.nan_to_num(values)):
            return column
        if is_named and named is None:  # another device may appear later
            named = column
    return named


def _parts(codes: Array, values: Array) -> bool:
    """Whether, where a code returns, the signal carries on from that code's last row and not from the row above."""
    size = np.linalg.norm(values, axis=1).mean()
    for code in np.unique(codes):
        rows = np.flatnonzero(codes == code)
        returns = np.flatnonzero(np.diff(rows) > 1)
        if len(returns) >= LEAST_TURNS:
            last, again = rows[returns], rows[returns + 1]
            own, other = (
                np.median(np.linalg.norm(values[again] - values[i], axis=1)) for i in (last, again - 1)
            )
            if other > max(2 * own, LEAST_JUMP * size):
                return True
    return False
