"""When each foot lands: a fitted filter scores every instant near a step, mostly on the shock that follows."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gaitlib.arrays import AP, VT, Array, held, sample_at, smooth
from gaitlib.filters import correlate
from gaitlib.gait.bouts.walking import FINE_HZ, Bout
from gaitlib.gait.contacts.landmarks import OFFSETS, around, pooled_by_foot
from gaitlib.gait.fitted.model import Sensors, Weights

# The filter is piecewise linear, with a weight at each inner knot. Lags are in samples after the contact.
KNOTS = np.array([-30, -18, -11, -7, -4, -2, 0, 2, 4, 7, 11, 18, 30])
FOURTH_DIFFERENCE = np.array([1, -4, 6, -4, 1], np.float32)
LOCAL_SIGMA = 0.7 * FINE_HZ
SLACK = 0.03 * FINE_HZ  # how far one step may lie from its foot's usual instant
EXPECTED_SPREAD = 0.05  # strides
BRISK_STRIDE_S, SLOWEST_STRIDE_S = 1.1, 2.3
LANDMARK_SPREAD_S, LANDMARK_REACH_S = 0.04, 0.2
NOISE_CONTRAST = 0.05  # about twice the variance that noise alone gives the smoothed level
RISE_SIGMA, RISE_LAG = 0.03 * FINE_HZ, 0.07 * FINE_HZ


class Candidates(NamedTuple):
    """The instants at which each step's contact may lie, as step x instant, and the evidence on them."""

    expected_s: Array
    time_s: Array
    signals: dict[str, Array]  # to be filtered
    priors: Array  # term x step x instant
    one_foot: Array


class Impacts(NamedTuple):
    time_s: Array
    spread_s: Array  # SD of the instants that each step's own signal allows
    rise: Array  # of the shock at this foot's landings, in log units
    softness: Array  # how much less that is than the other foot's


def candidates(
    bout: Bout, expected_s: Array, landmark_s: Array, one_foot: Array, with_gyroscope: bool
) -> Candidates:
    signals = {
        "shock": shock(bout.single),
        "forward": _standardised(bout.single[:, AP]),
        "vertical": _standardised(bout.single[:, VT]),
    }
    if with_gyroscope:
        signals["angular_shock"] = shock(bout.fine_angular_velocity)
    stride_s = bout.steps.stride_s[:, None]
    time_s = (np.round(expected_s * FINE_HZ)[:, None] + OFFSETS) / FINE_HZ
    late = (time_s - expected_s[:, None]) / (EXPECTED_SPREAD * stride_s)
    # A slow foot may land without a shock, and then the turn of the forward acceleration is the better guide.
    slowness = np.clip(stride_s, BRISK_STRIDE_S, SLOWEST_STRIDE_S) - BRISK_STRIDE_S
    astray = np.minimum(np.abs(time_s - landmark_s[:, None]), LANDMARK_REACH_S) / LANDMARK_SPREAD_S
    priors = np.array([late, late**2, slowness * astray], np.float32)
    return Candidates(expected_s, time_s, signals, priors, one_foot)


def shock(signal: Array) -> Array:
    """Log size of the fourth difference, which passes little below 15 Hz. It jumps when a foot lands."""
    axes = signal.T.astype(np.float32, copy=False)
    size = np.sqrt(sum(np.correlate(held(axis, 2), FOURTH_DIFFERENCE) ** 2 for axis in axes))
    level = np.log(size + 0.1 * smooth(size, LOCAL_SIGMA) + 1e-3)
    level -= smooth(level, LOCAL_SIGMA)
    # Where no shock reaches the sensor, this is only its noise, which must not move the contacts.
    contrast = smooth(smooth(level, RISE_SIGMA) ** 2, 2 * LOCAL_SIGMA) ** 2
    return level * contrast / (contrast + NOISE_CONTRAST**2)


def _standardised(signal: Array) -> Array:
    signal = smooth(signal, 1.0)
    signal -= smooth(signal, LOCAL_SIGMA)
    return signal / np.sqrt(smooth(signal**2, LOCAL_SIGMA) + 0.1**2)


def filtered(found: Candidates, cue: str, weights: Array | list[float]) -> Array:
    """One signal's score for each candidate."""
    reach = KNOTS[-1]
    score = correlate(held(found.signals[cue], reach), _kernel(tuple(weights)))
    return around(score[reach:-reach], found.expected_s)


@lru_cache(64)
def _kernel(weights: tuple[float, ...]) -> tuple[float, ...]:
    lags = np.arange(KNOTS[0], KNOTS[-1] + 1)
    return tuple(np.interp(lags, KNOTS, [0, *weights, 0]).tolist())


def scores(found: Candidates, weights: Weights) -> Array:
    """Log odds of each candidate, up to a constant for each step."""
    prior = np.einsum("t,tsi->si", np.array(weights["priors"], np.float32), found.priors)
    return sum((filtered(found, cue, weights[cue]) for cue in found.signals), prior)


def time_impacts(found: Candidates, fitted: Sensors) -> Impacts:
    """The mean of each step's likely instants, near those that the same foot's nearby steps favour."""
    own = scores(found, fitted.impact)
    usual = smooth(_chances(pooled_by_foot(own, found.one_foot)).T, SLACK).T
    likely = _chances(fitted.impact_sharpness * own + np.log(usual + 1e-9))
    time_s = found.time_s[:, 0] + likely @ (OFFSETS - OFFSETS[0]) / FINE_HZ
    alone = _chances(own)
    spread = np.sqrt(np.maximum(alone @ OFFSETS**2 - (alone @ OFFSETS) ** 2, 0))

    # The shock of a soft landing is seen late, so the softer foot moves earlier and the harder one later.
    level = smooth(found.signals["shock"], RISE_SIGMA)
    after, before = (sample_at(level, time_s * FINE_HZ + lag) for lag in (RISE_LAG, -RISE_LAG))
    rise = pooled_by_foot(after - before, found.one_foot)
    neighbours = np.pad(rise, 1, "reflect")
    softness = (neighbours[:-2] + neighbours[2:]) / 2 - rise
    return Impacts(time_s - fitted.soft_landing_s * softness, spread / FINE_HZ, rise, softness)


def _chances(log_odds: Array) -> Array:
    """The softmax of each step's instants."""
    odds = np.exp(log_odds - log_odds.max(axis=1, keepdims=True))
    odds /= odds.sum(axis=1, keepdims=True)
    return odds
