"""Left or right."""

import numpy as np

from gaitlib.arrays import AP, ML, VT, Array, median, sample_at, smooth, unit_vector
from gaitlib.gait.bouts.walking import FINE_HZ, Bout
from gaitlib.gait.chain import lasting_evidence
from gaitlib.gait.fitted.model import Weights

MAX_CARRIED_EVIDENCE = 1.5  # m/s²: what it takes to accept the same foot twice in a steady rhythm
FULL_LINK, NO_LINK = 0.2, 0.32  # how far a step's share of the stride is from a half
PHASES = np.linspace(-0.25, 0.25, 11)  # strides from the contact
PHASE_SIGMA = 0.04
SWAY_SIGMA = 0.18  # strides, which leaves the first harmonic
CUE_AXES = {"lateral": ML, "roll": AP, "yaw": VT}  # the first is an acceleration
USUAL_EVIDENCE = 0.3  # so that it takes five contrary steps to break the alternation
PATTERN_STEPS = 10  # with this many, a walker's own pattern counts as much as the fitted one
MIN_LOG_ODDS = 0.5  # of the mean step, less its standard error


def side_cues(bout: Bout, time_s: Array, names: list[str]) -> dict[str, Array]:
    """The shape of each named signal around each contact, as contact x phase. The feet mirror each other."""
    stride_s = bout.steps.stride_at(time_s)
    stride = median(stride_s) * FINE_HZ
    positions = (time_s[:, None] + stride_s[:, None] * PHASES) * FINE_HZ
    cues = {}
    for name in names:
        axes = bout.single if name == "lateral" else bout.fine_angular_velocity
        signal = axes[:, CUE_AXES[name]]
        rows = sample_at(smooth(signal - smooth(signal, stride / 2), PHASE_SIGMA * stride), positions)
        cues[name] = rows / np.sqrt((rows**2).mean(axis=1, keepdims=True) + 1e-3)
    return cues


def decide_sides(bout: Bout, time_s: Array, weights: Weights) -> tuple[Array, bool]:
    """True for each of the bout's steps that is the left foot's, and whether that is known.

    The walker's own pattern tells one foot from the other, across pauses too. The fitted pattern
    then says, once for the whole bout, which of the two is the left.
    """
    cues = np.hstack(list(side_cues(bout, time_s, list(weights)).values()))
    fitted = np.concatenate(list(weights.values()))
    changes = np.diff(cues, axis=0)
    own = np.linalg.eigh(changes.T @ changes)[1][:, -1]
    pattern = np.copysign(len(cues) / PATTERN_STEPS, own @ fitted) * own + unit_vector(fitted)
    evidence = (cues - cues.mean(axis=0)) @ pattern
    evidence *= USUAL_EVIDENCE / (np.abs(evidence).mean() + 1e-9)
    one_foot = alternate(evidence, bout.steps.time_s, bout.steps.stride_s)

    log_odds = np.where(one_foot, 1, -1) * (cues @ fitted)
    for_left = log_odds.mean()  # that this one foot is the left
    return one_foot == (for_left > 0), sure_of_sides(bout, np.sign(for_left) * log_odds)


def sure_of_sides(bout: Bout, log_odds: Array) -> bool:
    """From each step's log odds for the side that it was given. Left is only as sure as forward."""
    clear = log_odds.mean() - log_odds.std() / np.sqrt(len(log_odds)) > MIN_LOG_ODDS
    return bool(clear and bout.is_oriented)


def alternate(evidence: Array, time_s: Array, stride_s: Array) -> Array:
    """True for left: the sides that best fit each step's evidence, given that feet take turns.

    A link is strong where the step lasts about half a stride, and void where a step may have been
    missed or counted twice.
    """
    share = np.diff(time_s) / stride_s[1:]
    links = np.interp(np.abs(share - 0.5), [FULL_LINK, NO_LINK], [MAX_CARRIED_EVIDENCE, 0])
    signs = np.ones(len(evidence))
    signs[1::2] = -1  # so that taking turns is a state that lasts
    return signs * lasting_evidence(signs * evidence, links) > 0


def side_from_sway(bout: Bout, time_s: Array) -> Array:
    """True for left where the trunk is moving left at contact (Zijlstra and Hof 2003)."""
    stride_s = bout.steps.stride_at(time_s)
    lateral = smooth(bout.fine[:, ML], SWAY_SIGMA * bout.steps.usual_stride_s * FINE_HZ)
    before, after = (sample_at(lateral, (time_s + shift * stride_s) * FINE_HZ) for shift in (-0.25, 0.25))
    return alternate(before - after, time_s, stride_s)
