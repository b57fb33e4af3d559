"""A metric at a standard speed, from a quadratic over self-chosen speeds (Moe-Nilssen and Helbostad 2004)."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

LEAST_SPEEDS = 3
MAX_ERROR_RATIO = 2  # of the estimate's standard error to that of a single walk


class SpeedCurve(NamedTuple):
    curve: Polynomial
    estimate: float
    extrapolated: bool  # the standard speed lies outside those walked
    walks: int


def fit_speed_curve(speed_m_s: ArrayLike, values: ArrayLike, standard_m_s: float = 1.0) -> SpeedCurve | None:
    """None for fewer than three different speeds."""
    x, y = np.asarray(speed_m_s, float), np.asarray(values, float)
    known = np.isfinite(x) & np.isfinite(y)
    x, y = x[known], y[known]
    if speed_count(x) < LEAST_SPEEDS:
        return None
    curve = Polynomial.fit(x, y, 2)
    return SpeedCurve(curve, float(curve(standard_m_s)), not x.min() <= standard_m_s <= x.max(), len(x))


def speed_count(speed_m_s: ArrayLike) -> int:
    """How many differ, to the nearest cm/s."""
    speeds = np.asarray(speed_m_s, float)
    return len(np.unique(speeds[np.isfinite(speeds)].round(2)))


def why_no_estimate(speed_m_s: ArrayLike, standard_m_s: float) -> str:
    """Empty if a quadratic over these speeds may be read at the standard speed."""
    speeds = np.asarray(speed_m_s, float)
    if speed_count(speeds) < LEAST_SPEEDS:
        return f"usable walks at fewer than {LEAST_SPEEDS} speeds"
    if standard_m_s > speeds.max() and not np.isclose(standard_m_s, speeds.max()):
        return f"all walks slower than {standard_m_s:g} m/s"
    if standard_m_s < speeds.min() and not np.isclose(standard_m_s, speeds.min()):
        return f"all walks faster than {standard_m_s:g} m/s"
    # The estimate is a weighted sum of the walks' values. Between two bunches of speeds the weights are huge.
    weights = np.linalg.pinv(np.vander(speeds - standard_m_s, 3))[-1]
    if np.linalg.norm(weights) > MAX_ERROR_RATIO:
        return f"speeds too bunched to fix the curve at {standard_m_s:g} m/s"
    return ""
