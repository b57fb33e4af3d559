"""What kind of activity each step belongs to. It is walking, until a rule finds lasting evidence against that."""

from typing import NamedTuple

import numpy as np

from gaitlib.arrays import AP, GRAVITY, VT, Array, dot, runs, smooth
from gaitlib.gait.bouts.frame import COARSE_HZ
from gaitlib.gait.bouts.steps import Steps
from gaitlib.gait.chain import lasting_evidence
from gaitlib.gait.fitted.rules import VETO, Rules, evidence, log_odds

WALKING, OTHER, FOOT = "walking", "other", "foot"
ACTIVITIES = WALKING, "running", "stairs", OTHER
SIGMA_STEPS = 2.0
# A slower or a more uneven gait is a patient's, whatever the rule for stairs says.
STAIRS_STRIDE_S, STAIRS_LIMP = 2.3, 0.2
CLEAR_EVIDENCE = 4.0  # log odds; no one step counts for more
AGAINST = -2.0  # log odds
RULED_OUT_STEPS = 8  # so many in a row against an activity end it, whatever surrounds them
PAUSE_S, PAUSE_SHARE = 3.0, 0.25  # after a pause, a change of activity needs this share of the evidence


class Kind(NamedTuple):
    activity: str
    steps: int  # to start or end it without a pause takes the evidence of this many clear steps
    least_steps: int


# A later kind overrules an earlier one. A shuffle can look like pedalling, but not for long.
KINDS = {
    "stairs": Kind("stairs", 5, 5),
    "pedalling": Kind(OTHER, 30, 30),
    "rowing": Kind(OTHER, 15, 30),
    "jumping": Kind(OTHER, 5, 5),
    "running": Kind("running", 8, 5),
    FOOT: Kind(FOOT, 15, 5),
}


def step_cues(signal: Array, steps: Steps) -> dict[str, Array]:
    """Of the strides around each step. `signal` is AP, ML and VT at COARSE_HZ, so any rate gives the same."""
    edges = np.minimum((steps.time_s * COARSE_HZ).astype(int), len(signal) - 1)
    signal, lengths = signal.astype(np.float32), np.diff(edges).clip(1)

    def around(values: Array) -> Array:
        each = np.add.reduceat(values, edges)[:-1] / lengths
        return smooth(np.concatenate([each, each[-1:]]), SIGMA_STEPS) + 1e-9

    def correlation(a: Array, b: Array) -> Array:
        return around(a * b) / np.sqrt(around(a * a) * around(b * b))

    def skewness(values: Array) -> Array:
        squares = values * values
        return around(squares * values) / around(squares) ** 1.5

    fast, slow, change = smooth(signal, 1.0), smooth(signal, 2.0), smooth(signal, 2.0, order=1)
    bounce, motion = around(fast[:, VT] ** 2), dot(change, change)
    shares = np.clip(np.diff(steps.time_s, prepend=-np.inf) / steps.stride_s - 0.5, -0.25, 0.25)
    rough = signal - smooth(signal, 1.5)
    shock = np.sqrt(smooth(dot(rough, rough), 1.5))
    return {
        "flight": -np.minimum.reduceat(fast[:, VT], edges) / GRAVITY,  # 1 in free fall
        "bounce": np.log(bounce) / 2,
        "horizontal": np.log(np.maximum(around(dot(fast, fast)) / bounce - 1, 1e-6))
        / 2,  # against the bounce
        "impact": np.sqrt(around((signal[:, VT] - slow[:, VT]) ** 2) / around(signal[:, VT] ** 2)),
        "peak": skewness(fast[:, VT]),  # bearing weight is brief and hard
        "loading": skewness(change[:, VT]),  # the load comes faster than it goes
        "push": skewness(change[:, AP]),  # a walker brakes faster than they push off
        "thrust": correlation(slow[:, VT], slow[:, AP]),  # forward while the load is highest
        "strike": correlation(
            -change[:, AP], shock - smooth(shock, 8.0)
        ),  # even a shuffle brakes with a shock
        "rest": around((motion < 0.02 * smooth(motion, COARSE_HZ)).astype(float)),  # only a foot stands still
        "stride": np.log(steps.stride_s),
        "limp": 4 * np.abs(smooth(shares * (-1) ** np.arange(len(shares)), 2 * SIGMA_STEPS)),
        "rhythm": steps.rhythm,
        "coupling": smooth(steps.coupling, SIGMA_STEPS),
    }


def classify(cues: dict[str, Array], rules: Rules, min_steps: int, time_s: Array | None = None) -> Array:
    """Each step's activity, or FOOT. Under `min_steps` of walking join the activity beside them.

    A change of activity has a cost, so an unbroken one is judged as a whole, and its label does not flicker.
    """
    labels = np.full(len(cues["stride"]), WALKING, "U8")
    gaps_s = np.zeros(len(labels))[1:] if time_s is None else np.diff(time_s)
    links = CLEAR_EVIDENCE * np.where(gaps_s > PAUSE_S, PAUSE_SHARE, 1.0)
    for name in filter(rules.__contains__, KINDS):
        kind, own = KINDS[name], evidence(cues, rules[name])
        if name == "stairs":
            own[(cues["stride"] > np.log(STAIRS_STRIDE_S)) | (cues["limp"] > STAIRS_LIMP)] = VETO
        if (own > 0).any():
            counted = _counted(own, log_odds(cues, rules[name]) < AGAINST, kind)
            for start, stop in runs(lasting_evidence(counted, kind.steps * links) > 0):
                if stop - start >= kind.least_steps:
                    labels[start:stop] = kind.activity
    if np.mean(labels == FOOT) > 0.5:  # the sensor stays where it is
        labels[:] = FOOT
    for start, stop in runs(labels == WALKING):
        if stop - start < min(min_steps, len(labels)):
            labels[start:stop] = labels[start - 1 if start else stop]
    return labels


def _counted(own: Array, is_against: Array, kind: Kind) -> Array:
    """Each step's evidence. A stretch that is ruled out outweighs a change of activity at both its ends."""
    counted = own.clip(-CLEAR_EVIDENCE, CLEAR_EVIDENCE)
    for start, stop in runs(is_against):
        if stop - start >= RULED_OUT_STEPS:
            counted[start:stop] = -CLEAR_EVIDENCE * kind.steps
    return counted
