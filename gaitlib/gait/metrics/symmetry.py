"""Left against right (Patterson et al. 2010, as in the Shimmer description). Right counts as paretic."""

from typing import TypeVar

import numpy as np

from gaitlib.arrays import Array, mean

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
