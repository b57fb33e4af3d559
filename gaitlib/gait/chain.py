"""The likeliest course of a state that is on or off, and tends to stay as it is."""

import numpy as np

from gaitlib.arrays import Array


def lasting_evidence(evidence: Array, links: Array) -> Array:
    """Each entry's evidence with that of all the others: above 0 where the state is on.

    `links` is what a change between two neighbours costs. This is the max-product solution of a two-state chain.
    """
    return evidence + _carried(evidence, links) + _carried(evidence[::-1], links[::-1])[::-1]


def _carried(own: Array, links: Array) -> Array:
    """The messages m[i + 1] = clip(own[i] + m[i], -links[i], links[i]), from m[0] = 0.

    Each is a shift and a clip. Two of those make one, so they are joined by doubling.
    """
    shift, low, high, reach = own[:-1].astype(float), -links, links.copy(), 1
    while reach < len(shift):
        later = slice(reach, None)
        limits = [
            np.minimum(np.maximum(edge[:-reach] + shift[later], low[later]), high[later])
            for edge in (low, high)
        ]
        low[later], high[later], shift[later] = *limits, shift[:-reach] + shift[later]
        reach *= 2
    return np.concatenate([[0.0], np.minimum(np.maximum(shift, low), high)])
