"""Tables in which the rows of several devices take turns."""

import re
from collections.abc import Sequence
from itertools import pairwise

from gaitlib.files.text import cell, key, to_number

NAMES = r"(device|sensor|imu|node)(name|id|no|number|address|label|location)?|mac(address)?|serial(number)?"
MOST_DEVICES = 16


def device_column(names: Sequence[str], samples: list[list[str]], used: Sequence[int | None]) -> int | None:
    """One that is headed so, or whose few words change from row to row."""
    for column in [column for column in range(max(map(len, samples))) if column not in used]:
        labels = [cell(row, column) for row in samples if cell(row, column)]
        if len(labels) < 0.9 * len(samples) or len(set(labels)) > min(MOST_DEVICES, len(labels) / 2):
            continue
        alternates = sum(a != b for a, b in pairwise(labels)) > len(labels) / 4
        is_text = to_number(labels[0]) != to_number(labels[0])
        if re.fullmatch(NAMES, key(cell(list(names), column))) or alternates and is_text:
            return column
    return None
