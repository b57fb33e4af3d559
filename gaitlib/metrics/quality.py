"""Whether a bout's metrics can be trusted, and why not."""

from typing import Any

import numpy as np

from gaitlib.arrays import Array
from gaitlib.bouts.walking import Bout

MIN_STRIDES = 3
MIN_REGULARITY = 0.4
MAX_STRIDE_CV_PERCENT = 10
MAX_BRIDGED_PERCENT = 5
MIN_RATE_HZ = 40


def doubts(bout: Bout, metrics: dict[str, Any]) -> list[str]:
    strides, variation = metrics["steady_step_count"] // 2, metrics["stride_time_cv_percent"]
    regularity = np.max(metrics.get("stride_regularity", np.nan))
    checks = {
        f"too few strides ({strides} steady, {MIN_STRIDES} needed)": strides < MIN_STRIDES,
        f"irregular (stride time varies by {variation:.0f} %)": variation > MAX_STRIDE_CV_PERCENT,
        f"irregular (stride regularity {regularity:.2f})": regularity < MIN_REGULARITY,
        "clipped at the sensor's range": is_clipped(bout.raw.values[:, :3]),
        f"{metrics['bridged_percent']:.0f} % bridged samples": metrics["bridged_percent"]
        > MAX_BRIDGED_PERCENT,
        f"rate of {bout.rate_hz:.4g} Hz too low for variability and asymmetry": bout.rate_hz < MIN_RATE_HZ,
        "the declared mounting contradicts the data": bout.contradicted,
    }
    return [text for text, applies in checks.items() if applies]


def is_clipped(acceleration: Array) -> bool:
    """Whether an axis that moves keeps resting on its own extreme."""
    for axis in np.ascontiguousarray(acceleration.T):
        low, high = axis.min(), axis.max()
        held = axis[1:][axis[1:] == axis[:-1]]
        if high - low > 2 and np.count_nonzero((held == low) | (held == high)) >= max(3, len(axis) / 2000):
            return True
    return False
