"""How sure a bout's asymmetry and speed are: each margin is a fitted sum of the ways a walk is hard to read."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from gaitlib.arrays import Array, mean, standard_deviation
from gaitlib.gait.metrics.steady import Walk
from gaitlib.gait.metrics.timing import step_times

SHORTNESS, LONG_WALK_STEPS = "shortness", 40


def margin(terms: Mapping[str, float], weights: Mapping[str, float]) -> float:
    return float(sum(weight * terms[name] for name, weight in weights.items())) if weights else math.nan


def asymmetry_terms(walk: Walk, metrics: Mapping[str, Any]) -> dict[str, float]:
    """Moving one foot's contacts by 1 % of the stride changes the asymmetry by 4 points."""
    spread_s, rise = walk.detection.spread_s, walk.detection.rise
    assert spread_s is not None and rise is not None
    feet = walk.is_steady & walk.is_left, walk.is_steady & ~walk.is_left
    step_s = step_times(walk.time_s, walk.is_steady)
    points_per_s = 200 / metrics["step_time_s"]
    return {
        "constant": 1.0,
        "blur": points_per_s * max(mean(spread_s[foot]) for foot in feet),
        "softness": np.exp(-min(mean(rise[foot]) for foot in feet)),
        "scatter": points_per_s / 2 * math.hypot(*(_standard_error(step_s[foot]) for foot in feet)),
        SHORTNESS: shortness(np.count_nonzero(walk.is_steady)),
    }


def speed_terms(walk: Walk, metrics: Mapping[str, Any]) -> dict[str, float]:
    """Only a model of release 0.2 weighs `disagreement`."""
    disagreement = abs(metrics["speed_m_s"] - metrics["speed_pendulum_m_s"])
    return terms_of_speed(metrics["speed_m_s"], int(walk.is_steady.sum())) | {"disagreement": disagreement}


def terms_of_speed(speed_m_s: Any, step_count: Any) -> dict[str, Any]:
    """In m/s, for one walk or an array of them. The speed is the model's, before any calibration."""
    brevity = 1 / np.sqrt(np.maximum(step_count, 1))
    return {"constant": 1.0, "speed": speed_m_s, "brevity": brevity, SHORTNESS: shortness(step_count)}


def shortness(step_count: Any) -> Any:
    """What widens a margin on a short pass. It is 0 for a long walk."""
    return np.maximum(1 / np.sqrt(np.maximum(step_count, 1)) - 1 / math.sqrt(LONG_WALK_STEPS), 0)


def _standard_error(values: Array) -> float:
    """One step alone is taken to be off by a tenth of itself."""
    return standard_deviation(values) / np.sqrt(len(values)) if len(values) > 1 else 0.1 * mean(values)
