"""Whether a bout's metrics can be trusted, and why not."""

from typing import Any

import numpy as np

from gaitlib.arrays import Array, mean, median
from gaitlib.gait.bouts.activity import FOOT, OTHER
from gaitlib.gait.bouts.walking import Bout
from gaitlib.gait.metrics.steady import Walk
from gaitlib.gait.metrics.timing import step_times

MIN_STRIDES = 1
MIN_RHYTHM = 0.35
MAX_STRIDE_CHANGE_PERCENT = 10
MAX_BRIDGED_PERCENT = 5
MIN_RATE_HZ = 40
# An axis is clipped if it spans this much, stays on an extreme so often, and is rarely within this share of it.
CLIPPED_SPAN_M_S2, CLIPPED_REPEATS, NEAR_LIMIT = 2, 3, 0.02
IF_WALKING = "if all of it is level walking, declare that with --level-walking (level_walking)"
NOT_WALKING = {
    "running": f"running, not walking; {IF_WALKING}",
    "stairs": f"stairs, not level walking; {IF_WALKING}",
    OTHER: f"rhythmic movement without steps, such as cycling; {IF_WALKING}",
    FOOT: "the sensor seems to be on a foot or a leg, not on the trunk",
}


def doubts(bout: Bout, walk: Walk, metrics: dict[str, Any]) -> list[str]:
    """Irregularity is judged from stride to stride, so a long walk may change its pace and still be trusted."""
    strides, bridged = metrics["steady_step_count"] // 2, metrics["bridged_percent"]
    step_s = step_times(walk.time_s, walk.is_steady)
    stride_s = step_s[1:] + step_s[:-1]
    change = 100 * mean(np.abs(stride_s[2:] / stride_s[:-2] - 1))
    rhythm = median(bout.steps.rhythm)
    checks = {
        NOT_WALKING.get(bout.activity, ""): bout.activity in NOT_WALKING,
        f"too few strides ({strides} steady, {MIN_STRIDES} needed)": strides < MIN_STRIDES,
        f"irregular (successive strides differ by {change:.0f} %)": change > MAX_STRIDE_CHANGE_PERCENT,
        f"irregular (rhythm {rhythm:.2f})": rhythm < MIN_RHYTHM,
        "clipped at the sensor's range": is_clipped(bout.raw.values[:, :3]),
        f"{bridged:.0f} % bridged samples": bridged > MAX_BRIDGED_PERCENT,
        f"rate of {bout.rate_hz:.4g} Hz too low for variability and asymmetry": bout.rate_hz < MIN_RATE_HZ,
        "the declared mounting contradicts the data": bout.contradicted,
        "forward is unclear, so the sides may be swapped; declare the axes": not bout.knows_forward,
    }
    return [text for text, applies in checks.items() if applies]


def is_clipped(acceleration: Array) -> bool:
    """Whether an axis rests on its own extreme, with more samples there than just short of it."""
    for axis in np.ascontiguousarray(acceleration.T):
        low, high = axis.min(), axis.max()
        if not high - low > CLIPPED_SPAN_M_S2:
            continue
        for limit in low, high:
            at_limit = axis == limit
            if np.count_nonzero(at_limit[1:] & at_limit[:-1]) >= CLIPPED_REPEATS:
                nearby = np.abs(axis - limit) < NEAR_LIMIT * (high - low)
                if np.count_nonzero(at_limit) > np.count_nonzero(nearby) / 2:
                    return True
    return False
