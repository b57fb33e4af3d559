"""Step, stride and phase durations. They serve detected and reference contacts alike."""

import numpy as np

from gaitlib.arrays import Array, mean, previous, standard_deviation
from gaitlib.gait.metrics import symmetry


def step_times(time_s: Array, counted: Array) -> Array:
    """Duration of the step that ends at each contact; NaN where it is not counted."""
    return np.where(counted, time_s - previous(time_s), np.nan)


def timing_metrics(step_s: Array, is_left: Array) -> dict[str, float]:
    stride_s = step_s + previous(step_s)
    metrics: dict[str, float] = {}
    for name, values in ("step", step_s), ("stride", stride_s):
        left, right = mean(values[is_left]), mean(values[~is_left])
        both = (left + right) / 2
        deviation = standard_deviation(values)
        metrics |= {
            f"{name}_time_s": both,
            f"{name}_time_left_s": left,
            f"{name}_time_right_s": right,
            f"{name}_time_sd_s": deviation,
            f"{name}_time_cv_percent": 100 * deviation / both,
            f"{name}_asymmetry_percent": symmetry.symmetry_index(left, right),
        }
    left, right = metrics["step_time_left_s"], metrics["step_time_right_s"]
    return metrics | {
        "cadence": 60 / metrics["step_time_s"],
        "step_asymmetry_signed_percent": symmetry.signed_index(left, right),
        "stride_symmetry_index_percent": symmetry.mean_stride_index(step_s, is_left),
    }


def phase_metrics(time_s: Array, is_left: Array, trailing_off_s: Array, step_s: Array) -> dict[str, float]:
    """Over the strides that give the stride time, so that each foot's stance and swing add up to it.

    Swing runs from a foot's lifting to its landing. A side's double support is the one that its landing opens.
    """
    stride_s = step_s + previous(step_s)
    # The double supports of the stride that ends at each contact, by whose landing opened them.
    others_s = previous(trailing_off_s - time_s)
    own_s = previous(others_s)
    swing_s = step_s - others_s
    phases = {"swing": swing_s, "stance": stride_s - swing_s, "double_support": own_s}
    whole = np.isfinite(stride_s + own_s + others_s)
    metrics: dict[str, float] = {}
    for name, values in phases.items():
        left, right = mean(values[whole & is_left]), mean(values[whole & ~is_left])
        both = left + right if name == "double_support" else (left + right) / 2
        metrics |= {f"{name}_time_s": both, f"{name}_time_left_s": left, f"{name}_time_right_s": right}
    return metrics


def mean_of_feet(values: Array, is_left: Array) -> float:
    """Both feet weigh the same, or an odd number of unequal steps would bias the mean."""
    return (mean(values[is_left]) + mean(values[~is_left])) / 2
