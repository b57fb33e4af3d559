"""A rule from examples: a logistic regression, with a limit for each cue."""

import numpy as np
import pandas as pd
from scipy.special import expit

from gaitlib.arrays import Array
from gaitlib.gait.fitted.rules import CONSTANT, Rule

RIDGE = 1e-3  # on standardised cues, for weights that sum to about 1
LIMIT_QUANTILE, LIMIT_SLACK_SD = 0.005, 0.25


def fit_rule(cues: pd.DataFrame, holds: Array, weights: Array) -> Rule:
    values = cues.to_numpy()
    centre, scale = values.mean(axis=0), values.std(axis=0)
    design = np.column_stack([np.ones(len(values)), (values - centre) / scale])
    fitted, ridge = np.zeros(design.shape[1]), RIDGE * np.diag([0, *np.ones(len(centre))])
    for _ in range(15):  # Newton's method
        chance = expit(design @ fitted)
        curvature = (design.T * (weights * chance * (1 - chance))) @ design + ridge
        fitted += np.linalg.solve(curvature, design.T @ (weights * (holds - chance)) - ridge @ fitted)
    slopes, examples = fitted[1:] / scale, values[holds] * np.sign(fitted[1:])
    limits = np.sign(slopes) * (
        np.quantile(examples, LIMIT_QUANTILE, axis=0) - LIMIT_SLACK_SD * examples.std(axis=0)
    )
    terms = {name: [slope, limit] for name, slope, limit in zip(cues, slopes, limits, strict=True)}
    return {CONSTANT: [fitted[0] - slopes @ centre], **terms}
