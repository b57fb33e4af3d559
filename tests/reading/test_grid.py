"""Uneven samples are put on the grid by straight lines, wherever the blocks end."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from gaitlib.reading.raw import Block, array_blocks
from gaitlib.reading.recording.grid import LEAST_BRIDGED, join, on_grid

RATE_HZ = 100


@settings(derandomize=True, deadline=None)
@given(st.lists(st.sampled_from([1, 2, 5, 7, 8, 9, 20, 150]), min_size=1, max_size=80), st.integers(1, 90))
def test_the_grid_holds_the_straight_lines_between_the_samples(eighths, rows):
    positions = np.cumsum([0, *eighths]) / 8
    values = np.random.default_rng(0).normal(size=(len(positions), 6))
    piece = join(list(on_grid(array_blocks(positions / RATE_HZ, values, rows), RATE_HZ)))
    grid = np.arange(int(positions[-1]) + 1)
    np.testing.assert_allclose(piece.time, grid / RATE_HZ)
    np.testing.assert_allclose(
        piece.values.T, [np.interp(grid, positions, own) for own in values.T], atol=1e-9
    )
    distance = np.abs(grid[:, None] - positions).min(axis=1)
    is_clear = distance != LEAST_BRIDGED
    np.testing.assert_array_equal(piece.bridged[is_clear], distance[is_clear] > LEAST_BRIDGED)


def test_a_sample_on_the_grid_is_kept_beside_a_missing_one():
    values = np.ones((4, 6))
    values[2, 3:] = np.nan
    (piece,) = on_grid([Block(np.array([0, 1, 2.5, 4]) / RATE_HZ, values)], RATE_HZ)
    np.testing.assert_array_equal(piece.values[:, 3], [1, 1, np.nan, np.nan, 1])
