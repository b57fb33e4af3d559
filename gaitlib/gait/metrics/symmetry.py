"""Left against right (Patterson et al. 2010, as in the Shimmer description). Right counts as paretic."""

from typing import TypeVar

import numpy as np
import pandas as pd

from gaitlib.arrays import Array, mean
from gaitlib.gait.metrics.variables import SIDED

Value = TypeVar("Value", float, Array)


def symmetry_ratio(left: Array, right: Array) -> Array:
    """Larger over smaller; negative when the right is longer."""
    return np.where(right > left, -right / left, left / right)


def symmetry_index(left: Value, right: Value) -> Value:
    return 100 * abs(right - left) / ((right + left) / 2)


def signed_index(left: Value, right: Value) -> Value:
    """The symmetry index, positive when the left is the larger."""
    return 100 * (left - right) / ((right + left) / 2)


def gait_asymmetry(left: Array, right: Array) -> Array:
    return 100 * np.abs(np.log(right / left))


def symmetry_angle(left: Array, right: Array) -> Array:
    return 100 * np.abs(45 - np.degrees(np.arctan(right / left))) / 90


def mean_stride_index(step_s: Array, is_left: Array) -> float:
    """Youn's symmetry: the index of each stride's two steps, without its sign, averaged over strides."""
    starts_stride = is_left[:-1]
    return mean(symmetry_index(left=step_s[:-1][starts_stride], right=step_s[1:][starts_stride]))


def by_affected_side(rows: pd.DataFrame) -> pd.DataFrame:
    """From rows with `affected_side`. An asymmetry is positive where the affected side's value is the larger."""
    sides = [(rows.affected_side == side).to_numpy() for side in ("left", "right")]
    columns: dict[str, Array] = {}
    for both in SIDED.values():
        left, right = (rows[both.sided.format(side=side)] for side in ("left", "right"))
        affected, other = (np.select(sides, pair, np.nan) for pair in ([left, right], [right, left]))
        columns |= {both.sided.format(side="affected"): affected, both.sided.format(side="unaffected"): other}
        if both.affected_asymmetry:
            columns[both.affected_asymmetry] = signed_index(affected, other)
    return pd.DataFrame(columns, rows.index)
