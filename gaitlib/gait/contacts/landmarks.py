"""Timing a feature that recurs in every step."""

import numpy as np

from gaitlib.arrays import Array, rows_around, smooth, vertex
from gaitlib.gait.bouts.walking import FINE_HZ

POOL_STRIDES = 8
SLACK_S = 0.04
SEARCH_S = 0.3
OFFSETS = np.arange(-round(SEARCH_S * FINE_HZ), round(SEARCH_S * FINE_HZ) + 1)


def around(signal: Array, time_s: Array) -> Array:
    """One row of samples around each time."""
    centres = np.round(time_s * FINE_HZ).astype(int)
    return rows_around(signal.astype(np.float32, copy=False), centres, int(OFFSETS[-1]))


def pooled_by_foot(values: Array, one_foot: Array) -> Array:
    """Each step's values as the mean of the same foot's nearby steps."""
    pooled = np.empty_like(values)
    for foot in one_foot, ~one_foot:
        pooled[foot] = smooth(values[foot], POOL_STRIDES)
    return pooled


def time_landmark(rows: Array, expected_s: Array, spread_s: Array, is_left: Array) -> Array:
    """The time of each row's peak near the expected one, given that `rows` came from `around`.

    Which peak is meant is settled on the mean of the same foot's nearby steps, as a single step may
    have two of like height. Each step's own peak is then sought within about SLACK_S of that.
    """
    rows = np.maximum(rows, 0)
    pooled = pooled_by_foot(rows, is_left)
    offsets_s = OFFSETS.astype(np.float32) / FINE_HZ
    likely = pooled * _bell(offsets_s / spread_s[:, None].astype(np.float32))
    usual_s = offsets_s[likely.argmax(axis=1)]
    # A step without a peak of its own follows the others.
    own = (rows + 0.01 * pooled + 1e-6) * _bell((offsets_s - usual_s[:, None]) / SLACK_S)
    step = np.arange(len(rows))
    peak = own.argmax(axis=1).clip(1, len(OFFSETS) - 2)
    fraction = vertex(own[step, peak - 1], own[step, peak], own[step, peak + 1])
    return (np.round(expected_s * FINE_HZ) + OFFSETS[peak] + fraction) / FINE_HZ


def _bell(deviation: Array) -> Array:
    return np.exp(-0.5 * np.minimum(deviation**2, 100))
