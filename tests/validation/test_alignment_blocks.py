"""Passes are aligned in blocks, to save memory. Where the blocks fall must not show."""

import numpy as np
import pytest

from gaitlib.validation import walkway
from gaitlib.validation.contacts import Contacts

STEPS, MISSED = 60, 27
ONE_BLOCK = 2**30


@pytest.mark.parametrize("block_values", [1, 40_000])  # the smallest blocks, and blocks of unequal size
@pytest.mark.parametrize(
    ("starts", "footfalls", "turn_at"),
    [([4, 24, 44], 9, [20, 40]), ([4, 24, 44], 9, []), ([5], 50, [])],
    ids=["turns", "no turns", "one long pass"],
)
def test_the_block_size_does_not_change_the_offsets(monkeypatch, block_values, starts, footfalls, turn_at):
    rng = np.random.default_rng(0)
    true = Contacts(np.cumsum(rng.normal(0.55, 0.03, STEPS)), np.arange(STEPS) % 2 == 0)
    error_s = rng.normal(0, np.where(true.is_left, 0.004, 0.01))  # the feet differ, so their blocks do too
    detected = Contacts(true.time_s + error_s, true.is_left).part(np.delete(np.arange(STEPS), MISSED))
    mats = [true.part(start + np.arange(footfalls)) for start in starts]
    passes = [Contacts(mat.time_s - mat.time_s[0], mat.is_left) for mat in mats]
    passes.append(Contacts(np.cumsum(np.tile([0.45, 0.65], 4)), true.is_left[:8]))  # of somebody who limps
    turns = [(true.time_s[step - 2], true.time_s[step]) for step in turn_at]

    monkeypatch.setattr(walkway, "BLOCK_VALUES", ONE_BLOCK)
    *whole, foreign = walkway.align_passes(detected, passes, turns)
    monkeypatch.setattr(walkway, "BLOCK_VALUES", block_values)
    *in_blocks, foreign_in_blocks = walkway.align_passes(detected, passes, turns)

    assert whole == pytest.approx(true.time_s[starts], abs=0.01)
    assert in_blocks == pytest.approx(whole, abs=1e-9)
    assert isinstance(foreign, walkway.Unaligned) and repr(foreign_in_blocks) == repr(foreign)
