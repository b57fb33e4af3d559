"""The likeliest course of a state that is on or off, and tends to stay as it is."""

import numpy as np

from gaitlib.arrays import Array


def lasting_evidence(evidence: Array, links: Array) -> Array:
    """Each entry's evidence with that of all the others: above 0 where the state is on.

    `links` is what a change between two neighbours costs. This is the max-product solution of a two-state chain.
    """
    return evidence + _carried(evidence, links) + _carried(evidence[::-1], links[::-1])[::-1]


def _carried(evidence: Array, links: Array) -> Array:
    """What each entry learns from all those before it. A link passes on no more than its cost."""
    carried = [passed := 0.0]
    for own, link in zip(evidence.tolist(), links.tolist(), strict=False):
        total = own + passed
        passed = link if total > link else -link if total < -link else total
        carried.append(passed)
    return np.array(carried)
