"""Step, stride and phase durations. They serve detected and reference contacts alike."""

import numpy as np

from gaitlib.arrays import Array, mean, standard_deviation
from gaitlib.metrics import symmetry


def step_times(time_s: Array, counted: Array) -> Array:
    """Duration of the step that ends at each contact; NaN where it is not counted."""
    return np.where(counted, np.diff(time_s, prepend=np.nan), np.nan)


def timing_metrics(step_s: Array, is_left: Array) -> dict[str, float]:
    stride_s = step_s + np.r_[np.nan, step_s[:-1]]
    metrics: dict[str, float] = {}
    for name, values in ("step", step_s), ("stride", stride_s):
        left, right, deviation = mean(values[is_left]), mean(values[~is_left]), standard_deviation(values)
        both = mean_of_feet(values, is_left)
        metrics |= {
            f"{name}_time_s": both,
            f"{name}_time_left_s": left,
            f"{name}_time_right_s": right,
            f"{name}_time_sd_s": deviation,
            f"{name}_time_cv_percent": 100 * deviation / both,
        }
    left, right = metrics["step_time_left_s"], metrics["step_time_right_s"]
    return metrics | {
        "cadence": 60 / metrics["step_time_s"],
        "step_asymmetry_percent": symmetry.symmetry_index(left, right),
        "stride_symmetry_index_percent": symmetry.mean_stride_index(step_s, is_left),
    }


def phase_metrics(time_s: Array, is_left: Array, trailing_off_s: Array, step_s: Array) -> dict[str, float]:
    """Swing runs from a foot's lifting to its landing; double support counts both periods of a stride."""
    opening_s = np.r_[np.nan, (trailing_off_s - time_s)[:-1]]  # the double support that opens each step
    swing_s = step_s - opening_s
    swing, double = mean_of_feet(swing_s, is_left), 2 * mean_of_feet(step_s - swing_s, is_left)
    return {"swing_time_s": swing, "stance_time_s": swing + double, "double_support_time_s": double}


def mean_of_feet(values: Array, is_left: Array) -> float:
    """Both feet weigh the same, or an odd number of unequal steps would bias the mean."""
    return (mean(values[is_left]) + mean(values[~is_left])) / 2
