"""Tables in which the rows of several devices, or of several of a phone's sensors, take turns."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from gaitlib.arrays import Array
from gaitlib.errors import InputError
from gaitlib.reading.options import NONE, option
from gaitlib.reading.tables.columns import choose_label
from gaitlib.reading.tables.evidence import is_plausible
from gaitlib.reading.text.cells import cell, key, to_number

NAMES = (
    r"(device|sensor|imu|node)(name|id|no|number|address|label|location|type)?|mac(address)?|serial(number)?"
)
MOST_DEVICES = 16
LEAST_FILLED = 0.9  # of the rows, in a column of codes
LEAST_TURNS, LEAST_SHARE = 10, 0.15  # of a code, for it to count as evidence
LONGEST_TURN = 100  # rows; the label of an activity stays away for longer
LEAST_JUMP = 0.02  # of the signal's size


def code_columns(samples: list[list[str]], used: Sequence[int | None]) -> list[int]:
    """Those that are filled with a few words or whole numbers."""
    width = max(map(len, samples))
    return [column for column in range(width) if column not in used and _holds_codes(samples, column)]


def _holds_codes(samples: list[list[str]], column: int) -> bool:
    if len({cell(row, column) for row in samples[: 10 * MOST_DEVICES]}) > MOST_DEVICES + 1:
        return False  # as the first rows show for most columns
    labels = list(filter(None, (cell(row, column) for row in samples)))
    codes = set(labels)
    return (
        len(labels) >= LEAST_FILLED * len(samples)
        and len(codes) <= min(MOST_DEVICES, len(labels) / 2)
        and not any(to_number(code) % 1 > 0 for code in codes)
    )


def device_column(
    names: Sequence[str], samples: list[list[str]], used: Sequence[int | None], values: Array | None = None
) -> int | None:
    """One that is headed so, whose few words change from row to row, or whose codes part the `values`."""
    named = None
    for column in code_columns(samples, used):
        cells = [cell(row, column) for row in samples]
        labels = list(filter(None, cells))
        is_named = re.fullmatch(NAMES, key(cell(list(names), column)))
        alternates = sum(a != b for a, b in pairwise(labels)) > len(labels) / 4
        if (is_named and len(set(labels)) > 1) or (alternates and np.isnan(to_number(labels[0]))):
            return column
        if values is not None and parts_sensors(pd.Series(cells), values):
            return column
        if is_named and named is None:  # another device may appear later
            named = column
    return named


def parts_sensors(cells: pd.Series, values: Array) -> bool:
    """Whether, where a code returns, the signal carries on from that code's last row and not from the row above."""
    usable = is_plausible(values)
    codes, labels = pd.factorize(cells[usable])
    values = values[usable]
    if not 1 < len(labels) <= MOST_DEVICES:
        return False
    for code in range(len(labels)):
        rows = np.flatnonzero(codes == code)
        returns = np.flatnonzero(np.diff(rows) > 1)
        last, again = rows[returns], rows[returns + 1]
        is_common = len(returns) >= LEAST_TURNS and len(rows) >= LEAST_SHARE * len(codes)
        if is_common and np.median(again - last) <= LONGEST_TURN:
            from_its_last = _mean_size(values[again] - values[last])
            from_above = _mean_size(values[again] - values[again - 1])
            if from_above > max(2 * from_its_last, LEAST_JUMP * _mean_size(values)):
                return True
    return False


def _mean_size(vectors: Array) -> float:
    return float(np.linalg.norm(vectors, axis=1).mean())


def choose_device(source: object, title: str, labels: list[str], wanted: str | None) -> str:
    if not labels:
        raise InputError(source, f"its column '{title}' is empty", f"Correct {option('sensor_column')}.")
    try:
        return labels[choose_label(source, labels, wanted, ask=True)]
    except InputError as error:
        remedy = f"{error.remedy} If all rows are one sensor's, give {option('sensor_column', NONE)}."
        raise InputError(source, f"{error.cause}, by its column '{title}'", remedy) from None
