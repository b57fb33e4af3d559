"""Logistic regression, by Newton's method."""

import numpy as np
from scipy.special import expit

from gaitlib.arrays import Array


def fit_logistic(cues: Array, holds: Array, weights: Array, penalties: Array, steps: int = 10) -> Array:
    """Each example has a weight, and each cue a ridge penalty. A constant must be among the cues."""
    fitted = np.zeros(cues.shape[1])
    for _ in range(steps):
        chance = expit(cues @ fitted)
        curvature = (cues.T * (weights * chance * (1 - chance))) @ cues + np.diag(penalties)
        fitted += np.linalg.solve(curvature, cues.T @ (weights * (holds - chance)) - penalties * fitted)
    return fitted
