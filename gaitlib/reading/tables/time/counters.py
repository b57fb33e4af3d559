"""A device's counter beside stamps of whole packets or seconds. It shows the lost samples that these hide."""

import numpy as np

from gaitlib.arrays import Array

MOST_LOST = 255  # in a row; the stamps themselves show a longer loss
BYTE, MOST_LOST_AT_A_WRAP = 256, 16  # a counter wraps at a multiple of a byte, but may also be reset
LEAST_STEADY = 0.8  # the share of steps that are exactly 1


def counts_samples(counts: Array) -> bool:
    return bool(len(counts) > 1 and np.mean(np.diff(counts) == 1) >= LEAST_STEADY)


class LostRows:
    """Puts an empty row back for each count that is skipped."""

    def __init__(self) -> None:
        self._count = self._stamp = np.nan

    def restored(self, stamps: Array, values: Array, counts: Array) -> tuple[Array, Array]:
        usable = np.isfinite(stamps)
        stamps, values, counts = stamps[usable], values[usable], counts[usable]
        if not len(stamps):
            return stamps, values
        counts_above, stamps_above = np.r_[self._count, counts[:-1]], np.r_[self._stamp, stamps[:-1]]
        self._count, self._stamp = counts[-1], stamps[-1]
        skipped = counts - counts_above - 1
        wraps = (skipped < -BYTE / 2) & (skipped % BYTE <= MOST_LOST_AT_A_WRAP)
        skipped = np.where(wraps, skipped % BYTE, skipped)
        rows = 1 + np.where((skipped > 0) & (skipped <= MOST_LOST), skipped, 0).astype(int)
        owner = np.repeat(np.arange(len(rows)), rows)
        to_come = np.cumsum(rows)[owner] - 1 - np.arange(len(owner))
        # Where the stamp changes across a loss, half of the loss goes to each.
        stamps = np.where(2 * to_come >= rows[owner], stamps_above[owner], stamps[owner])
        return stamps, np.where(to_come[:, None] > 0, np.nan, values[owner])
