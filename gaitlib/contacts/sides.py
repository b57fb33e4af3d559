"""Left or right."""

import numpy as np

from gaitlib.arrays import ML, Array, sample_at, smooth
from gaitlib.bouts.walking import FINE_HZ, Bout

MAX_CARRIED_EVIDENCE = 1.5  # m/s²: what it takes to accept the same foot twice in a steady rhythm


def alternate(evidence: Array, time_s: Array, stride_s: Array) -> Array:
    """True for left: the sides that best fit each step's evidence, given that feet take turns.

    This is the max-product solution of a two-state chain. A link is strong where the step lasts
    about half a stride, and void where a step may have been missed or counted twice.
    """
    share = np.diff(time_s) / stride_s[1:]
    links = (MAX_CARRIED_EVIDENCE * np.clip((0.32 - np.abs(share - 0.5)) / 0.12, 0, 1)).tolist()
    own = evidence.tolist()
    return evidence + _carried(own, links) + _carried(own[::-1], links[::-1])[::-1] > 0


def _carried(own: list[float], links: list[float]) -> Array:
    messages, message = [0.0], 0.0
    for evidence, limit in zip(own, links, strict=False):
        message = -(evidence + message)
        message = limit if message > limit else -limit if message < -limit else message
        messages.append(message)
    return np.array(messages)


def side_from_sway(bout: Bout, time_s: Array) -> Array:
    """True for left where the trunk is moving left at contact (Zijlstra and Hof 2003)."""
    stride_s = np.interp(time_s, bout.steps.time_s, bout.steps.stride_s)
    lateral = smooth(bout.fine[:, ML], 0.18 * np.median(bout.steps.stride_s) * FINE_HZ)  # the first harmonic
    before, after = (sample_at(lateral, (time_s + shift * stride_s) * FINE_HZ) for shift in (-0.25, 0.25))
    return alternate(before - after, time_s, stride_s)
