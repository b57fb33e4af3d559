"""A metric at a standard speed, from a quadratic over self-chosen speeds (Moe-Nilssen and Helbostad 2004)."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike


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
    if len(np.unique(x.round(2))) < 3:
        return None
    curve = Polynomial.fit(x, y, 2)
    return SpeedCurve(curve, float(curve(standard_m_s)), not x.min() <= standard_m_s <= x.max(), len(x))
