"""The passes over a walkway, placed on the sensor's clock.

Regular walking fits a stride early or late almost as well as in its true place. So every place gets a
likelihood, the passes are weighed together, and one is dropped unless its best place is nearly certain.
"""

from collections.abc import Callable, Sequence
from itertools import product
from math import isqrt
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import logsumexp

from gaitlib.arrays import Array, nearest_index
from gaitlib.validation.contacts import Contacts, Span

MIN_FOOTFALLS = 4
MAX_DOUBT = 0.02
FEW_PLACES = 15  # among many more, with no turn to go by, one may fit by luck better than the model allows
# The noise model holds for all passes: each foot's scatter about the mat, and how much later the left is timed.
SCATTERS_S = np.geomspace(0.004, 0.1, 9)
GRID_S = 0.003
SHIFTS_S, FOOT_LAGS = GRID_S * np.arange(-40, 41), np.arange(-30, 31)
FOOT_LAG_SD_S, USUAL_SCATTER_S, SCATTER_LOG_SD = 0.02, 0.008, 0.7
TAILS = 5  # degrees of freedom of the scatter: a step is now and then far off
T_AREA = 2.6  # under the curve of Student's t with these, at a height of 1
MATCH_SHARE = 0.4  # of a step
MAX_FAULT_SHARE = 0.1  # contacts missed or added in a long pass; any pass may have two
FAULT_DENSITY = 0.2  # per s: a fault in a fiftieth of the steps, each then known to a tenth of a second
WRONG_SIDE_ODDS, TURN_ODDS = 0.5, 0.001  # for each footfall; for a pass
SAME_STRAIGHT_ODDS = 0.01  # of two passes without a turn between them, where turns were found
ELSEWHERE_ODDS = 1e-5  # that a pass is not among the detected steps at all
TURN_SLACK_S = 0.5
MOST_SKIPPED = 2  # passes in a row that may lie elsewhere
MOST_PLACES = 150  # for each pass, the best are kept
TINY = 1e-300  # keeps a logarithm finite
BLOCK_VALUES = 2**20  # large arrays are worked in blocks of about so many values, to save memory
REMEDY = "give reference_offset_s, or offset_s in Python"


class Unaligned(Exception):
    """The contacts do not tell where in the recording the pass lies."""


class Places(NamedTuple):
    """Where one pass may lie."""

    offset_s: Array
    start_s: Array
    end_s: Array
    log_likelihood: Array  # noise model x place, for one block of the models
    log_elsewhere: float  # the same for its lying nowhere among the detected steps


def estimate_offset(detected: Contacts, mat: Contacts) -> float:
    """Seconds to add to the clock of a single pass."""
    (offset,) = align_passes(detected, [mat])
    if isinstance(offset, Unaligned):
        raise offset
    return offset


def align_passes(
    detected: Contacts, passes: Sequence[Contacts], turns: Sequence[Span] = ()
) -> list[float | Unaligned]:
    """For each pass, the seconds to add to its clock, or why there are none.

    The passes come in order, do not overlap, and lie between turns.
    """
    turns_s = np.reshape(turns, (-1, 2))
    results: list[float | Unaligned] = []
    placed: dict[int, _Candidates] = {}
    for number, mat in enumerate(passes):
        results.append(Unaligned(f"several runs of steps fit the mat's; {REMEDY}"))
        try:
            placed[number] = _candidates(detected, mat, turns_s)
        except Unaligned as reason:
            results[number] = reason
    if not placed:
        return results
    posterior = _posterior(list(placed.values()), turns_s.mean(axis=1))
    for (number, places), probability in zip(placed.items(), posterior, strict=True):
        doubt = MAX_DOUBT if len(turns) else MAX_DOUBT * min(1, FEW_PLACES / len(probability))
        if probability.sum() < 0.5:
            results[number] = Unaligned(f"no run of detected steps fits the mat's; {REMEDY}")
        elif probability.max() > 1 - doubt:
            results[number] = float(places.offset_s[probability.argmax()])
    return results


class _Fits(NamedTuple):
    """A pass laid over the detected contacts, with a row for each place and a column for each footfall."""

    offset_s: Array
    nearest: Array  # the detected contact
    residual_s: Array
    matched: Array
    faults: Array  # the number of contacts that are missed or added


class _Candidates(NamedTuple):
    """What is kept of a pass: the likelihoods of all its places under all noise models would take 6 MB."""

    offset_s: Array
    start_s: Array
    end_s: Array
    log_odds: Array  # from sides, turns and faults, which the noise model does not change
    log_elsewhere: float
    fits: _Fits
    is_left: Array


def _blocks(rows: int, values_per_row: int) -> list[slice]:
    size = max(1, BLOCK_VALUES // max(1, values_per_row))
    return [slice(first, first + size) for first in range(0, rows, size)]


def _best_fits(time_s: Array, mat_s: Array) -> _Fits:
    count = len(mat_s)
    reach_s = MATCH_SHARE * np.ptp(mat_s) / (count - 1)
    # Two anchors, as the contact of either may have been missed. A place found twice is kept once.
    guess_s = (time_s[:, None] - mat_s[[count // 2 - 1, count // 2]]).ravel()
    offset_s, faults, misfit = np.empty((3, len(guess_s)))
    for block in _blocks(len(guess_s), count):
        fits = _fits(time_s, mat_s, guess_s[block], reach_s)
        offset_s[block], faults[block] = fits.offset_s, fits.faults
        misfit[block] = np.where(fits.matched, fits.residual_s**2, reach_s**2).mean(axis=1)
    fitting = np.flatnonzero(faults <= max(2, MAX_FAULT_SHARE * count))
    kept: list[int] = []
    for place in fitting[misfit[fitting].argsort(kind="stable")]:
        if len(kept) < MOST_PLACES and (np.abs(offset_s[kept] - offset_s[place]) > reach_s).all():
            kept.append(place)
    if not kept:
        raise Unaligned("no run of detected steps fits the mat's")
    return _fits(time_s, mat_s, guess_s[kept], reach_s)


def _fits(time_s: Array, mat_s: Array, offset_s: Array, reach_s: float) -> _Fits:
    for _ in range(2):
        nearest = nearest_index(time_s, mat_s + offset_s[:, None])
        offset_s = np.median(time_s[nearest] - mat_s, axis=1)
    residual_s = time_s[nearest] - mat_s - offset_s[:, None]
    matched = np.abs(residual_s) < reach_s

    first, stop = np.searchsorted(time_s, offset_s[:, None] + mat_s[[0, -1]] + [-reach_s, reach_s]).T
    missed = len(mat_s) - matched.sum(axis=1)
    added = np.maximum(stop - first - matched.sum(axis=1), 0)
    return _Fits(offset_s, nearest, residual_s, matched, missed + added)


def _candidates(detected: Contacts, mat: Contacts, turns: Array) -> _Candidates:
    if len(mat.time_s) < MIN_FOOTFALLS or len(detected.time_s) < len(mat.time_s) - 1:
        raise Unaligned(f"aligning takes {MIN_FOOTFALLS} footfalls, and as many detected contacts")
    offset_s, nearest, residual_s, matched, faults = fits = _best_fits(detected.time_s, mat.time_s)
    start_s, end_s = offset_s + mat.time_s[0], offset_s + mat.time_s[-1]
    known = matched if detected.side_known is None else matched & detected.side_known[nearest]
    wrong_side = (known & (detected.is_left[nearest] != mat.is_left)).sum(axis=1)
    in_turn = (start_s[:, None] < turns[:, 1] - TURN_SLACK_S) & (end_s[:, None] > turns[:, 0] + TURN_SLACK_S)
    prior = np.log(WRONG_SIDE_ODDS) * wrong_side + np.log(TURN_ODDS) * in_turn.any(axis=1)
    log_odds = prior + faults * np.log(FAULT_DENSITY)
    offset_s = offset_s + (matched * residual_s).sum(axis=1) / matched.sum(axis=1)
    elsewhere = np.log(ELSEWHERE_ODDS * len(detected.time_s) / GRID_S) + _log_likelihood_alone(mat)
    return _Candidates(offset_s, start_s, end_s, log_odds, elsewhere, fits, mat.is_left)


def _places(mat: _Candidates, left_s: Array, right_s: Array) -> Places:
    """Under the noise models with these scatters of the left and the right foot."""
    fit = _log_likelihood(mat.fits.residual_s, mat.fits.matched, mat.is_left, left_s, right_s)
    return Places(mat.offset_s, mat.start_s, mat.end_s, fit + mat.log_odds, mat.log_elsewhere)


def _log_likelihood_alone(mat: Contacts) -> float:
    """Of the mat's step times, given only each foot's own mean and their scatter."""
    step_s, is_left = np.diff(mat.time_s), mat.is_left[1:]
    squares = sum(step_s[foot].var() * foot.sum() for foot in (is_left, ~is_left) if foot.any())
    scatter_s = np.hypot(np.sqrt(squares / (len(step_s) - 2)), 2 * SCATTERS_S[0])
    return float(-len(step_s) * np.log(scatter_s * np.sqrt(2 * np.pi * np.e)))


def _log_likelihood(
    residual_s: Array, matched: Array, is_left: Array, left_s: Array, right_s: Array
) -> Array:
    """Student's t, summed over each place's exact offset, for every lag and pair of scatters."""
    left, left_top = _foot_likelihood(residual_s[:, is_left], matched[:, is_left], left_s)
    right, right_top = _foot_likelihood(residual_s[:, ~is_left], matched[:, ~is_left], right_s)
    left = np.pad(left, ((0, 0), (0, 0), (FOOT_LAGS[-1], FOOT_LAGS[-1])))
    by_lag = np.moveaxis(sliding_window_view(left, len(SHIFTS_S), axis=2), 2, 0) @ right.mT
    both = np.log(by_lag + TINY) + left_top + right_top.mT  # lag x place x left scatter x right scatter
    return np.moveaxis(both, 1, -1).reshape(-1, len(residual_s))


def _foot_likelihood(residual_s: Array, matched: Array, scatters_s: Array) -> tuple[Array, Array]:
    """Place x scatter x shift, as a share of that at the best shift, and the logarithm of the latter."""
    scatter = scatters_s[:, None, None]
    summed = np.empty((len(residual_s), len(scatters_s), len(SHIFTS_S)))
    for block in _blocks(len(residual_s), summed[0].size * residual_s.shape[1]):
        squares = (residual_s[block, None, :, None] - SHIFTS_S) ** 2 * (1 / (TAILS * scatter**2))
        density = -(TAILS + 1) / 2 * np.log(1 + squares) - np.log(T_AREA * scatter)  # log1p is slower
        summed[block] = np.einsum("pafs,pf->pas", density, matched[block].astype(float))
    top = summed.max(axis=2, keepdims=True)
    return np.exp(summed - top), top


def _posterior(passes: list[_Candidates], turn_s: Array) -> list[Array]:
    """Each place's probability over all arrangements and noise models.

    The models do not meet in the chain, so it is run for a block of left and a block of right scatters at a time.
    """
    counts = [len(mat.offset_s) for mat in passes]
    width = max(1, isqrt(BLOCK_VALUES // (len(FOOT_LAGS) * sum(counts))))
    scatters_s = np.split(SCATTERS_S, range(width, len(SCATTERS_S), width))
    by_place, total = np.full(sum(counts), -np.inf), -np.inf
    for block in product(scatters_s, repeat=2):
        at_place, at_all = _log_sums([_places(mat, *block) for mat in passes], _noise_prior(*block), turn_s)
        by_place, total = np.logaddexp(by_place, at_place), np.logaddexp(total, at_all)
    return np.split(np.exp(by_place - total), np.cumsum(counts)[:-1])


def _log_sums(passes: list[Places], prior: Array, turn_s: Array) -> tuple[Array, float]:
    """Over the arrangements that use each place, and over all, by a chain's forward and backward sums."""
    before = _chain(passes, lambda earlier, later: _link(earlier, later, turn_s))
    after = _chain(passes[::-1], lambda later, earlier: _link(earlier, later, turn_s).T)[::-1]
    elsewhere = [places.log_elsewhere for places in passes]
    by_place, by_last_placed = [], []
    for i, places in enumerate(passes):
        so_far = before[i] + prior + places.log_likelihood
        by_place.append(logsumexp(so_far + after[i], axis=0))
        by_last_placed.append(logsumexp(so_far) + sum(elsewhere[i + 1 :]))
    return np.concatenate(by_place), logsumexp([*by_last_placed, logsumexp(prior) + sum(elsewhere)])


def _chain(passes: list[Places], link: Callable[[Places, Places], Array]) -> list[Array]:
    """For each place of each pass, the log likelihood of all the passes that come before it in the list."""
    elsewhere = [places.log_elsewhere for places in passes]
    sums: list[Array] = []
    for i, places in enumerate(passes):
        total = np.full(places.log_likelihood.shape, sum(elsewhere[:i]), float)
        if near := range(max(0, i - 1 - MOST_SKIPPED), i):
            weights = [sums[j] + passes[j].log_likelihood + sum(elsewhere[j + 1 : i]) for j in near]
            odds = [link(passes[j], places) for j in near]
            total = np.logaddexp(total, _sum_over(np.hstack(weights), np.vstack(odds)))
        sums.append(total)
    return sums


def _noise_prior(left_s: Array, right_s: Array) -> Array:
    lag = -0.5 * (GRID_S * FOOT_LAGS / FOOT_LAG_SD_S) ** 2
    left, right = (
        -0.5 * (np.log(foot / USUAL_SCATTER_S) / SCATTER_LOG_SD) ** 2 for foot in (left_s, right_s)
    )
    return (lag[:, None, None] + left[:, None] + right).reshape(-1, 1)


def _link(earlier: Places, later: Places, turn_s: Array) -> Array:
    """The odds of each pair of places."""
    turned = np.searchsorted(turn_s, earlier.end_s)[:, None] < np.searchsorted(turn_s, later.start_s)
    in_order = earlier.end_s[:, None] < later.start_s
    return in_order * np.where(turned | (len(turn_s) == 0), 1, SAME_STRAIGHT_ODDS)


def _sum_over(log_weights: Array, odds: Array) -> Array:
    top = log_weights.max(axis=1, keepdims=True)
    return np.log(np.exp(log_weights - top) @ odds + TINY) + top
