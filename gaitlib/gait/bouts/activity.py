"""What kind of activity each step belongs to. It is walking, until a rule finds lasting evidence against that."""

import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from gaitlib.arrays import AP, GRAVITY, ML, VT, Array, dot, previous, runs, single_by_row, smooth
from gaitlib.gait.bouts.frame import COARSE_HZ
from gaitlib.gait.bouts.steps import Steps
from gaitlib.gait.chain import lasting_evidence
from gaitlib.gait.fitted.rules import VETO, Rules, evidence, log_odds

WALKING, STAIRS, OTHER, FOOT = "walking", "stairs", "other", "foot"
ACTIVITIES = WALKING, "running", STAIRS, OTHER
UPSTAIRS, DOWNSTAIRS = "upstairs", "downstairs"  # they differ as much as each does from walking
SIGMA_STEPS = 2.0
SWAY_SIGMA, DRIFT_SIGMA = 4.0, 10.0  # samples: slower than a step, and slower than a stride
DROPOUT_SAMPLES = 3  # a shorter one changes no cue
RESTING_SHARE = 0.02  # of the power of the motion nearby
MAX_EXCESS = 0.25  # strides by which a step differs from half a stride
# A slower or a more uneven gait is a patient's, whatever the rule for stairs says.
STAIRS_STRIDE_S, STAIRS_LIMP = 2.3, 0.3
# A flight ends. So many steps that all resemble stairs are more often an unusual walk, and lose these log odds.
ENDLESS_STEPS, ENDLESS_DOUBT = 121, 3.0
CLEAR_EVIDENCE = 4.0  # log odds; no one step counts for more
AGAINST = -2.0  # log odds
RULED_OUT_STEPS = 8  # so many in a row against an activity end it, whatever surrounds them
PAUSE_S, PAUSE_SHARE = 3.0, 0.25  # after a pause, a change of activity needs this share of the evidence
# The rules were fitted to adults of about this height. Nearly none was shorter than the second.
ADULT_HEIGHT_M, SHORTEST_ADULT_M = 1.7, 1.5


class Kind(NamedTuple):
    activity: str
    steps: float  # to start or end it without a pause takes the evidence of this many clear steps
    least_steps: int


# A later kind overrules an earlier one. A shuffle can look like pedalling, but not for long.
KINDS = {
    UPSTAIRS: Kind(STAIRS, 1.5, 5),
    DOWNSTAIRS: Kind(STAIRS, 1.5, 5),
    "pedalling": Kind(OTHER, 30, 30),
    "rowing": Kind(OTHER, 15, 30),
    "jumping": Kind(OTHER, 5, 5),
    "running": Kind("running", 8, 5),
    FOOT: Kind(FOOT, 15, 5),
}


def time_scale(height_m: float | None) -> float:
    """How long a child takes for what takes an adult 1 s.

    By dynamic similarity, time goes with the square root of height, and accelerations stay as they are.
    """
    if height_m is not None and height_m < SHORTEST_ADULT_M:
        return math.sqrt(height_m / ADULT_HEIGHT_M)
    return 1.0


def step_cues(signal: Array, steps: Steps, bridged: Array | None = None) -> dict[str, Array]:
    """Of the strides around each step. `signal` is AP, ML and VT at COARSE_HZ, so any rate gives the same."""
    edges = np.minimum((steps.time_s * COARSE_HZ).astype(int), len(signal) - 1)
    lengths = np.diff(edges).clip(1)
    signal = single_by_row(signal)
    seen = _away_from_dropouts(edges, np.zeros(0, bool) if bridged is None else bridged)

    def around(values: Array) -> Array:
        each = np.add.reduceat(values, edges)[:-1] / lengths
        if 0 < len(seen) < len(each):
            each = np.interp(np.arange(len(each)), seen, each[seen])
        return smooth(np.concatenate([each, each[-1:]]), SIGMA_STEPS) + 1e-9

    def correlation(a: Array, b: Array) -> Array:
        return around(a * b) / np.sqrt(around(a * a) * around(b * b))

    def skewness(values: Array) -> Array:
        squares = values * values
        return around(squares * values) / around(squares) ** 1.5

    def horizontal_power(values: Array) -> Array:
        """Whichever way is forward, which cannot be told on the way downstairs."""
        return around(values[:, AP] ** 2 + values[:, ML] ** 2)

    fast, slow, change = smooth(signal, 1.0), smooth(signal, 2.0), smooth(signal, 2.0, order=1)
    bounce = around(fast[:, VT] ** 2)
    horizontal = around(dot(fast, fast)) / bounce - 1  # against the bounce
    motion = dot(change, change)
    is_resting = motion < RESTING_SHARE * smooth(motion, COARSE_HZ)
    share = (steps.time_s - previous(steps.time_s, -np.inf)) / steps.stride_s
    excess = np.clip(share - 0.5, -MAX_EXCESS, MAX_EXCESS)
    excess[share > 1] = 0  # the first step, and one after a pause
    excess[1::2] *= -1  # one foot's long step is the other's short one
    rough = signal - smooth(signal, 1.5)
    shock = np.sqrt(smooth(dot(rough, rough), 1.5))
    shock -= smooth(shock, 8.0)
    load = slow[:, VT]
    braking = np.hypot(around(load * change[:, AP]), around(load * change[:, ML]))
    return {
        # A walker vaults over the leg, and is slowest at the top. Someone who steps down is not.
        "pendulum": braking / np.sqrt(around(load**2) * horizontal_power(change)),
        "rise": np.log(around(_integral(_integral(signal[:, VT])) ** 2)) / 2,  # of the trunk in each step
        "sway": np.log(horizontal_power(smooth(signal, SWAY_SIGMA))) / 2,
        "swing": np.log(horizontal_power(fast)) / 2,  # the sway with all that is quicker
        "flight": -np.minimum.reduceat(fast[:, VT], edges) / GRAVITY,  # 1 in free fall
        "bounce": np.log(bounce) / 2,
        "horizontal": np.log(np.maximum(horizontal, 1e-6)) / 2,
        "impact": np.sqrt(around((signal[:, VT] - slow[:, VT]) ** 2) / around(signal[:, VT] ** 2)),
        "peak": skewness(fast[:, VT]),  # bearing weight is brief and hard
        "loading": skewness(change[:, VT]),  # the load comes faster than it goes
        "push": skewness(change[:, AP]),  # a walker brakes faster than they push off
        "thrust": correlation(slow[:, VT], slow[:, AP]),  # forward while the load is highest
        "strike": correlation(-change[:, AP], shock),  # even a shuffle brakes with a shock
        "rest": around(is_resting.astype(float)),  # only a foot stands still
        "stride": np.log(steps.stride_s),
        "limp": np.abs(smooth(excess, 2 * SIGMA_STEPS)) / MAX_EXCESS,
        "rhythm": steps.rhythm,
        "coupling": smooth(steps.coupling, SIGMA_STEPS),
    }


def _away_from_dropouts(edges: Array, bridged: Array) -> Array:
    """The steps whose cues hold. A straight line across a dropout would pass for the rise on a stair."""
    is_seen = np.ones(len(edges) - 1, bool)
    for start, stop in runs(bridged):
        if stop - start >= DROPOUT_SAMPLES:
            is_seen &= (edges[1:] < start - DRIFT_SIGMA) | (edges[:-1] > stop + DRIFT_SIGMA)
    return np.flatnonzero(is_seen)


def _integral(values: Array) -> Array:
    """Over time, without its drift."""
    total = np.cumsum(values, dtype=float) / COARSE_HZ
    return total - smooth(total, DRIFT_SIGMA)


def classify(cues: dict[str, Array], rules: Rules, min_steps: int, time_s: Array | None = None) -> Array:
    """Each step's activity, or FOOT. Under `min_steps` of walking join the activity beside them.

    A change of activity has a cost, so an unbroken one is judged as a whole, and its label does not flicker.
    """
    labels = np.full(len(cues["stride"]), WALKING, "U8")
    gaps_s = np.zeros(len(labels))[1:] if time_s is None else np.diff(time_s)
    links = CLEAR_EVIDENCE * np.where(gaps_s > PAUSE_S, PAUSE_SHARE, 1.0)
    for name, kind in KINDS.items():
        if name not in rules:
            continue
        own = evidence(cues, rules[name])
        if kind.activity == STAIRS:
            is_alike = (own > AGAINST).astype(float)
            own -= ENDLESS_DOUBT * ndimage.uniform_filter1d(is_alike, ENDLESS_STEPS, mode="constant")
            own[(cues["stride"] > np.log(STAIRS_STRIDE_S)) | (cues["limp"] > STAIRS_LIMP)] = VETO
        if (own > 0).any():
            counted = _counted(own, log_odds(cues, rules[name]) < AGAINST, kind)
            for start, stop in runs(lasting_evidence(counted, kind.steps * links) > 0):
                is_all_there_is = stop - start == len(labels) and kind.least_steps <= min_steps
                if stop - start >= kind.least_steps or is_all_there_is:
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
