"""The margins: the size of error to expect, scaled until it holds 90 % of the walks of people left out."""

import numpy as np
import pandas as pd
from scipy.optimize import nnls

from fitting.walks import STROKE, by_person
from gaitlib.arrays import Array

COVERAGE = 0.9


def fit_margin(pairs: pd.DataFrame, folds: list[str]) -> dict[str, dict[str, float]]:
    """From rows of data, person, error and terms, where each error is that of a person who was left out."""
    terms = pd.DataFrame(list(pairs.terms))
    pairs, terms = pairs.reset_index(drop=True), terms.reset_index(drop=True)
    fitted = {}
    for fold in folds:
        others = (pairs.person != fold).to_numpy()
        ratios = np.zeros(len(pairs))
        for person in pairs.person[others].unique():
            own = (pairs.person == person).to_numpy()
            ratios[own] = pairs.error[own] / (terms[own] @ _expected_error(pairs, terms, others & ~own))
        # The many healthy walks must not pay for a margin that fails those who limp.
        groups = others, others & (pairs.data == STROKE).to_numpy()
        scale = max(np.quantile(ratios[group], COVERAGE, method="higher") for group in groups)
        fitted[fold] = dict(zip(terms, (scale * _expected_error(pairs, terms, others)).tolist(), strict=True))
    return fitted


def _expected_error(pairs: pd.DataFrame, terms: pd.DataFrame, used: Array) -> Array:
    """No weight is negative, so a margin can only widen as a walk gets harder to read."""
    values, errors = terms[used].to_numpy(), pairs.error[used].to_numpy()
    expected = np.ones(len(errors))
    for _ in range(4):  # large errors also scatter more, and are weighed down to match
        roots = np.sqrt(by_person(pairs.person[used])) / expected
        weights = nnls(values * roots[:, None], errors * roots)[0]
        expected = np.maximum(values @ weights, 0.3 * np.median(errors))
    return weights
