"""What a column's own numbers say of it: whether it runs like a clock, or weighs like gravity."""

import numpy as np

from gaitlib.arrays import GRAVITY, Array
from gaitlib.reading.raw import DAY_S, HOUR_S

GRAVITY_RANGE = 0.75, 1.3  # in g: wide enough for a poor calibration, too narrow for another unit
USUAL_GRAVITIES = 1.0, GRAVITY, 1000.0, 1000 * GRAVITY  # in g, m/s², mg and mm/s²
LARGEST_NUMBER, LARGEST_SAMPLE = 1e30, 1e9  # beyond these, a cell is damaged
WINDOW_ROWS = 200
MOST_TIMES_USUAL = 20  # a larger row is a spike, or a total
BUNCHED = 0.3  # of the period: rows that follow so closely came in one packet
LEAST_RAMP_ROWS = 50
COARSE_ROWS = 5  # so many rows to a stamp make it coarse
MOST_FALLS = 0.02  # of a clock's rises
LEAST_BUNCHED = 0.25  # of the rows
RESTART_STEPS, PAUSE_STEPS = 10, 5  # a fall or a rise by so many usual ones
LONGEST_COUNTED = 3.5  # periods; a longer step may be no whole number of them


def is_plausible(triple: Array) -> Array:
    """False for rows that are missing, damaged or all zero."""
    return np.logical_and((np.abs(triple) < LARGEST_SAMPLE).all(axis=1), triple.any(axis=1))


def gravity_size(triple: Array) -> float:
    """The size of its steady part, where that dominates and is gravity's in a usual unit. Otherwise NaN."""
    measured = triple[is_plausible(triple)]
    if not len(measured):
        return np.nan
    sizes = np.linalg.norm(measured, axis=1)
    measured = measured[sizes <= MOST_TIMES_USUAL * np.median(sizes)]
    windows = np.array_split(measured, max(1, len(measured) // WINDOW_ROWS))
    steady = float(np.median([np.linalg.norm(window.mean(axis=0)) for window in windows]))
    fits = any(GRAVITY_RANGE[0] < steady / size < GRAVITY_RANGE[1] for size in USUAL_GRAVITIES)
    return steady if fits and steady > 0.5 * np.linalg.norm(measured, axis=1).mean() else np.nan


def rises(numbers: Array) -> bool:
    """Like a clock, which may stand, and now and then start again."""
    steps = np.diff(numbers[np.isfinite(numbers)])
    return bool((steps > 0).any() and (steps < 0).sum() <= MOST_FALLS * (steps > 0).sum())


def is_ramp(numbers: Array) -> bool:
    """It never falls, for longer than any acceleration could."""
    steps = np.diff(numbers[np.isfinite(numbers)])
    return bool((steps > 0).sum() >= LEAST_RAMP_ROWS and not (steps < 0).any())


def unevenness(stamps: Array) -> float:
    """0 for a sensor's own clock, even with dropouts; 1 for one stamp to a packet; more if the packets jitter."""
    period = typical_period(stamps)
    if not period > 0:
        return np.inf
    steps = np.diff(stamps)
    multiples = steps / period
    on_time = (multiples > 0.5) & (np.abs(multiples - np.round(multiples)) < 0.25)
    changes = np.flatnonzero(steps > 0) + 1
    if len(changes) < 3:
        return float(1 - on_time.mean())
    spans = np.diff(stamps[changes]) / np.diff(changes) / period
    return float(1 - on_time.mean() + min(1.0, np.median(np.abs(spans - 1))))


def is_bunched(stamps: Array) -> bool:
    in_a_packet = np.diff(stamps) <= BUNCHED * typical_period(stamps)
    return len(stamps) > 1 and bool(in_a_packet.mean() >= LEAST_BUNCHED)


def has_losses(stamps: Array) -> bool:
    steps = np.diff(stamps)
    return bool((steps > 0).any() and (steps > 1.5 * np.median(steps[steps > 0])).any())


def unwrapped(stamps: Array) -> Array:
    """For judging a clock's pace: where it starts again, it takes its usual step instead."""
    steps = np.diff(stamps)
    if not (steps < 0).any() or not (steps > 0).any():
        return stamps
    usual = np.quantile(steps[steps > 0], 0.5, method="lower")
    return stamps + np.r_[0, np.cumsum(np.where(steps < -RESTART_STEPS * usual, usual - steps, 0))]


def past_midnights(time_s: Array) -> Array:
    """Times of day that count on where they fall by over an hour."""
    return time_s + DAY_S * np.cumsum(np.diff(time_s, prepend=time_s[:1]) < -HOUR_S)


def sharing_the_first(stamps: Array) -> int:
    """Where stamps are much coarser than the samples, the rows of the first, which may be only partly filled."""
    changes = np.flatnonzero(np.diff(stamps) > 0) + 1
    return int(changes[0]) if len(changes) > 1 and np.median(np.diff(changes)) >= COARSE_ROWS else 0


def typical_period(stamps: Array) -> float:
    """Ticks from one sample to the next, whatever the dropouts, jitter and rounding."""
    steps = np.diff(stamps[sharing_the_first(stamps) :])
    forward = steps[steps > 0]
    if not len(forward):
        return np.nan
    usual = np.quantile(forward, 0.5, method="lower")
    multiples = forward / usual
    on_a_lattice = np.mean(np.abs(multiples - np.round(multiples)) < 0.2) > 0.95 and multiples.min() > 0.5
    if on_a_lattice and np.mean(steps == 0) < 0.02:
        short = multiples < LONGEST_COUNTED
        return float(forward[short].sum() / np.round(multiples[short]).sum())
    # Jittered, or stamped once for several samples: every row counts, and only pauses do not.
    steps = steps[: np.flatnonzero(steps > 0)[-1] + 1]
    closing = np.flatnonzero(steps)  # the step that ends each run of rows with one stamp
    is_pause = np.abs(steps[closing]) > PAUSE_STEPS * np.quantile(forward, 0.9, method="lower")
    rows_in_run = np.diff(closing, prepend=-1)
    return float(steps[np.repeat(~is_pause, rows_in_run)].mean())
