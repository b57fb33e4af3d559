"""Whether a bout's steps were found correctly, and why that is in doubt."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from gaitlib.arrays import Array, mean
from gaitlib.gait.bouts.activity import FOOT, OTHER
from gaitlib.gait.bouts.steps import LONGEST_STEP_S
from gaitlib.gait.bouts.walking import Bout
from gaitlib.gait.fitted.model import shipped
from gaitlib.gait.metrics.steady import Walk
from gaitlib.gait.metrics.timing import step_times

FEW_STEPS = 5  # fewer give no two strides of one foot to compare, so their rhythm must be clearer
MAX_BRIDGED_PERCENT = 25
MIN_RATE_HZ = 20
# An axis is clipped if it spans this much, has this share of its samples on an extreme, and few just short of it.
CLIPPED_SPAN_M_S2, CLIPPED_SHARE, NEAR_LIMIT = 2, 0.02, 0.02
RANGES_ALIKE = 0.8  # a sensor reaches about as far either way, so a much smaller extreme is not its limit
# In a coarse sensor, a smooth peak puts up to 2.4 times as many samples on its top level as on the next.
ROUNDED_PEAK = 3
IF_WALKING = "if all of it is level walking, declare that with --level-walking (level_walking)"
NOT_WALKING = {
    "running": f"running, not walking; {IF_WALKING}",
    "stairs": f"stairs, not level walking; {IF_WALKING}",
    OTHER: f"rhythmic movement without steps, such as cycling; {IF_WALKING}",
    FOOT: "the sensor seems to be on a foot or a leg, not on the trunk",
}


class Regularity(NamedTuple):
    """Of one walk, or arrays of many. It is judged from stride to stride, so a long walk may change its pace."""

    rhythm: Any
    stride_change_percent: Any
    steady_step_count: Any
    may_be_doubled: Any  # one foot's steps were placed unseen, in a stride that is short enough to be a step

    @classmethod
    def of(cls, bout: Bout, walk: Walk) -> "Regularity":
        step_s = step_times(walk.time_s, walk.is_steady)
        stride_s = step_s[1:] + step_s[:-1]
        stride_s = stride_s[np.isfinite(stride_s)]  # so that a jump across a turn or a dropout counts too
        change = 100 * mean(np.abs(stride_s[2:] / stride_s[:-2] - 1))
        may_be_doubled = bout.steps.hide_one_foot and bout.steps.usual_stride_s < LONGEST_STEP_S
        return cls(bout.rhythm, change, np.count_nonzero(walk.is_steady), may_be_doubled)

    def is_faint(self, limits: Mapping[str, float]) -> Any:
        must_be_clear = (self.steady_step_count < FEW_STEPS) | self.may_be_doubled
        return self.rhythm < np.where(must_be_clear, limits["clear_rhythm"], limits["rhythm"])

    def is_uneven(self, limits: Mapping[str, float]) -> Any:
        return self.stride_change_percent > limits["stride_change_percent"]


def doubts(
    bout: Bout, walk: Walk, metrics: dict[str, Any], limits: Mapping[str, float] | None = None
) -> list[str]:
    limits, own, bridged = limits or shipped().trust, Regularity.of(bout, walk), metrics["bridged_percent"]
    checks = {
        NOT_WALKING.get(bout.activity, ""): bout.activity in NOT_WALKING,
        "too few strides (each foot needs a steady step)": not metrics["cadence"] > 0,
        f"irregular (successive strides differ by {own.stride_change_percent:.0f} %)": own.is_uneven(limits),
        f"irregular (rhythm {own.rhythm:.2f})": own.is_faint(limits),
        "clipped at the sensor's range": is_clipped(bout.raw.values[walk.samples(bout.rate_hz), :3]),
        f"{bridged:.0f} % of the samples are interpolated (bridged)": bridged > MAX_BRIDGED_PERCENT,
        f"rate of {bout.rate_hz:.4g} Hz too low to time the steps": round(bout.rate_hz) < MIN_RATE_HZ,
        "the declared mounting contradicts the data": bout.contradicted,
        "forward is unclear, so the sides may be swapped; declare the axes": not bout.knows_forward,
    }
    return [text for text, applies in checks.items() if applies]


def is_clipped(acceleration: Array) -> bool:
    """Whether an axis rests on its own extreme, with more samples there than just short of it."""
    for axis in np.ascontiguousarray(acceleration.T):
        low, high = axis.min(initial=np.inf), axis.max(initial=-np.inf)
        if not high - low > CLIPPED_SPAN_M_S2:
            continue
        for limit in low, high:
            at_limit = np.count_nonzero(axis == limit)
            could_be_range = abs(limit) > RANGES_ALIKE * max(-low, high)
            if could_be_range and at_limit > max(CLIPPED_SHARE * len(axis), 1):
                short_by = np.abs(axis[axis != limit] - limit)
                nearby = np.count_nonzero(short_by < NEAR_LIMIT * (high - low))
                at_next_level = np.count_nonzero(short_by == short_by.min())
                if at_limit > max(nearby, ROUNDED_PEAK * at_next_level):
                    return True
    return False
