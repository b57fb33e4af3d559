"""What kind of activity each step belongs to. It is walking, until a rule finds lasting evidence against that."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from gaitlib.arrays import AP, GRAVITY, VT, Array, dot, runs, smooth
from gaitlib.bouts.frame import COARSE_HZ
from gaitlib.bouts.steps import Steps
from gaitlib.fitted.rules import Rules, evidence

WALKING, OTHER, FOOT = "walking", "other", "foot"
ACTIVITIES = WALKING, "running", "stairs", OTHER
SIGMA_STEPS = 2.0
STAIRS_STRIDE_S, STAIRS_LIMP = (
    2.3,
    0.2,
)  # a slower or a more uneven gait is a patient's, whatever the rule says


class Kind(NamedTuple):
    activity: str
    steps: int  # its rule must hold for most of this many
    least_steps: int  # and so for this many in a row


# A later kind overrules an earlier one. A shuffle can look like pedalling, but not for long.
KINDS = {
    "stairs": Kind("stairs", 9, 5),
    "pedalling": Kind(OTHER, 41, 30),
    "rowing": Kind(OTHER, 41, 30),
    "jumping": Kind(OTHER, 9, 5),
    "running": Kind("running", 7, 5),
    FOOT: Kind(FOOT, 41, 5),
}


def step_cues(signal: Array, steps: Steps) -> dict[str, Array]:
    """Of the strides around each step. `signal` is AP, ML and VT at COARSE_HZ, so any rate gives the same."""
    edges = np.minimum((steps.time_s * COARSE_HZ).astype(int), len(signal) - 1)
    signal, lengths = signal.astype(np.float32), np.diff(edges).clip(1)

    def around(values: Array) -> Array:
        each = np.add.reduceat(values, edges)[:-1] / lengths
        return smooth(np.concatenate([each, each[-1:]]), SIGMA_STEPS) + 1e-9

    def skewness(values: Array) -> Array:
        squares = values * values
        return around(squares * values) / around(squares) ** 1.5

    fast, slow, change = smooth(signal, 1.0), smooth(signal, 2.0), smooth(signal, 2.0, order=1)
    bounce, motion = around(fast[:, VT] ** 2), dot(change, change)
    shares = np.clip(np.diff(steps.time_s, prepend=-np.inf) / steps.stride_s - 0.5, -0.25, 0.25)
    sizes = np.sqrt(around(slow[:, VT] ** 2) * around(slow[:, AP] ** 2))
    return {
        "flight": -np.minimum.reduceat(fast[:, VT], edges) / GRAVITY,  # 1 in free fall
        "bounce": np.log(bounce) / 2,
        "horizontal": np.log(np.maximum(around(dot(fast, fast)) / bounce - 1, 1e-6))
        / 2,  # against the bounce
        "impact": np.sqrt(around((signal[:, VT] - slow[:, VT]) ** 2) / around(signal[:, VT] ** 2)),
        "peak": skewness(fast[:, VT]),  # bearing weight is brief and hard
        "loading": skewness(change[:, VT]),  # the load comes faster than it goes
        "push": skewness(change[:, AP]),  # a walker brakes faster than they push off
        "thrust": around(slow[:, VT] * slow[:, AP]) / sizes,  # forward while the load is highest
        "rest": around((motion < 0.02 * smooth(motion, COARSE_HZ)).astype(float)),  # only a foot stands still
        "stride": np.log(steps.stride_s),
        "limp": 4 * np.abs(smooth(shares * (-1) ** np.arange(len(shares)), 2 * SIGMA_STEPS)),
        "rhythm": steps.rhythm,
        "coupling": smooth(steps.coupling, SIGMA_STEPS),
    }


def classify(cues: dict[str, Array], rules: Rules, min_steps: int) -> Array:
    """Each step's activity, or FOOT. Under `min_steps` of walking join the activity beside them."""
    labels = np.full(len(cues["stride"]), WALKING, "U8")
    for name in filter(rules.__contains__, KINDS):
        holds = evidence(cues, rules[name]) > 0
        if name == "stairs":
            holds &= (cues["stride"] < np.log(STAIRS_STRIDE_S)) & (cues["limp"] < STAIRS_LIMP)
        if holds.any():
            kind = KINDS[name]
            for start, stop in runs(ndimage.uniform_filter1d(holds.astype(float), kind.steps) > 0.5):
                if stop - start >= kind.least_steps:
                    labels[start:stop] = kind.activity
    if np.mean(labels == FOOT) > 0.5:  # the sensor stays where it is
        labels[:] = FOOT
    for start, stop in runs(labels == WALKING):
        if stop - start < min(min_steps, len(labels)):
            labels[start:stop] = labels[start - 1 if start else stop]
    return labels
