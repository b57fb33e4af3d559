"""The margins: the size of error to expect, scaled until it holds 90 % of the walks of people left out."""

import numpy as np
import pandas as pd
from scipy.optimize import nnls

from fitting.walks import REHABILITATION, STROKE, by_person
from gaitlib.arrays import Array
from gaitlib.gait.metrics.margins import SHORTNESS, terms_of_speed

COVERAGE = 0.9
LEAST_EXPECTED = 0.3  # of the median error, so that no walk weighs without bound
REWEIGHINGS = 4
PATIENTS = STROKE, REHABILITATION


def fit_margin(rows: pd.DataFrame, terms: pd.DataFrame) -> dict[str, float]:
    """From rows of data, person and error, where each error is that of a person who was left out."""
    terms = terms.drop(columns=SHORTNESS, errors="ignore")  # which is fitted to short passes
    values, errors, says = terms.to_numpy(float), rows.error.abs().to_numpy(), by_person(rows.person)
    ratios = np.zeros(len(rows))
    for own in rows.groupby("person").indices.values():
        others = [np.delete(column, own, axis=0) for column in (values, errors, says)]
        ratios[own] = errors[own] / (values[own] @ _expected_error(*others))
    # The many healthy walks must not pay for a margin that fails those who limp.
    groups = [ratios, *(ratios[(rows.data == data).to_numpy()] for data in PATIENTS)]
    scale = max(np.quantile(group, COVERAGE, method="higher") for group in groups if len(group))
    return dict(zip(terms, (scale * _expected_error(values, errors, says)).tolist(), strict=True))


def _expected_error(terms: Array, errors: Array, says: Array) -> Array:
    """No weight is negative, so a margin can only widen as a walk gets harder to read."""
    least = LEAST_EXPECTED * np.median(errors)
    expected = np.ones(len(errors))
    for _ in range(REWEIGHINGS):  # large errors also scatter more, and are weighed down to match
        roots = np.sqrt(says) / expected
        weights = nnls(terms * roots[:, None], errors * roots)[0]
        expected = np.maximum(terms @ weights, least)
    return weights


def fit_speed_margins(speeds: pd.DataFrame) -> dict[str, dict[str, float]]:
    """From rows of data, person, estimate, reference and step_count."""
    calibrated, changes = calibrated_speeds(speeds), speed_changes(speeds)
    plain = speeds.assign(error=speeds.estimate - speeds.reference)
    mean_terms = (speed_terms(changes) + speed_terms(changes, "_other")) / 2
    return {
        "speed_margin": fit_margin(plain, speed_terms(plain)),
        "calibrated_speed_margin": fit_margin(calibrated, speed_terms(calibrated)),
        "speed_change_margin": fit_margin(changes, mean_terms),
    }


def speed_terms(speeds: pd.DataFrame, suffix: str = "") -> pd.DataFrame:
    """A calibration's factor scales the margin as it does the speed."""
    terms = pd.DataFrame(terms_of_speed(speeds[f"estimate{suffix}"], speeds[f"step_count{suffix}"]))
    return terms.mul(speeds.get("factor", 1), axis=0)


def calibrated_speeds(speeds: pd.DataFrame) -> pd.DataFrame:
    """Each walk, scaled by each other walk of its person in turn."""
    both = _with_other_walks(speeds).query("number != number_other")
    factor = both.reference_other / both.estimate_other
    return both.assign(factor=factor, error=factor * both.estimate - both.reference)


def speed_changes(speeds: pd.DataFrame) -> pd.DataFrame:
    """Each two walks of one person, once."""
    both = _with_other_walks(speeds).query("number > number_other")
    return both.assign(error=both.estimate - both.estimate_other - (both.reference - both.reference_other))


def _with_other_walks(speeds: pd.DataFrame) -> pd.DataFrame:
    """In the other sets, a person's speeds are of a few strides each, or of one visit."""
    walks = speeds[speeds.data.isin(PATIENTS)]
    walks = walks.assign(number=np.arange(len(walks)))
    return walks.merge(walks, on=["data", "person"], suffixes=("", "_other"))
