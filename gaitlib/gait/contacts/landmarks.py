"""Timing a feature that recurs in every step."""

import numpy as np

from gaitlib.arrays import Array, smooth, vertex
from gaitlib.gait.bouts.walking import FINE_HZ

POOL_STRIDES = 8
SLACK_S = 0.04
SEARCH_S = 0.3
OFFSETS = np.arange(-round(SEARCH_S * FINE_HZ), round(SEARCH_S * FINE_HZ) + 1)


def around(signal: Array, time_s: Array) -> Array:
    """One row of samples around each time."""
    return signal.take(np.round(time_s * FINE_HZ).astype(int)[:, None] + OFFSETS, mode="clip").astype(
        np.float32
    )


def time_landmark(rows: Array, expected_s: Array, spread_s: Array, is_left: Array) -> Array:
    """The time of each row's peak near the expected one, given that `rows` came from `around`.

    Which peak is meant is settled on the mean of the same foot's nearby steps, as a single step may
    have two of like height. Each step's own peak is then sought within about SLACK_S of that.
    """
    rows = np.maximum(rows, 0)
    pooled = np.empty_like(rows)
    for foot in is_left, ~is_left:
        pooled[foot] = smooth(rows[foot], POOL_STRIDES)
    offsets = OFFSETS.astype(np.float32) / FINE_HZ
    usual = offsets[(pooled * _bell(offsets / spread_s[:, None].astype(np.float32))).argmax(axis=1)]
    own = (rows + 0.01 * pooled + 1e-6) * _bell((offsets - usual[:, None]) / SLACK_S)
    step, peak = np.arange(len(rows)), own.argmax(axis=1).clip(1, len(OFFSETS) - 2)
    fraction = vertex(own[step, peak - 1], own[step, peak], own[step, peak + 1])
    return (np.round(expected_s * FINE_HZ) + OFFSETS[peak] + fraction) / FINE_HZ


def _bell(deviation: Array) -> Array:
    return np.exp(-0.5 * np.minimum(deviation**2, 100))
