"""Agreement between estimates and a reference."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gaitlib.arrays import Array
from gaitlib.statistics.bootstrap import Estimate, mean_of, ratio_of
from gaitlib.statistics.icc import icc_by_participant


class Agreement(NamedTuple):
    icc: Estimate
    mape_percent: Estimate
    absolute_error: Estimate
    bias: Estimate
    limits: tuple[float, float]
    dropped: list[str]  # trials in which the estimate or the reference is missing


def percentage_errors(estimate: pd.Series, reference: pd.Series) -> pd.Series:
    """Their mean is the MAPE. Undefined where the reference is 0."""
    return 100 * (estimate - reference).abs() / reference.abs().replace(0, np.nan)


def limits_of_agreement(differences: Array) -> tuple[float, float]:
    """Bland and Altman's 95 % limits."""
    if len(differences) < 2:
        return np.nan, np.nan
    spread = 1.96 * differences.std(ddof=1)
    return differences.mean() - spread, differences.mean() + spread


def agreement(pairs: pd.DataFrame) -> Agreement:
    """From rows of trial, participant, estimate and reference."""
    complete = pairs.estimate.notna() & pairs.reference.notna()
    used, people = pairs[complete], pairs.participant[complete]
    differences = used.estimate - used.reference
    return Agreement(
        icc_by_participant(used[["estimate", "reference"]].to_numpy(float), people),
        mean_of(percentage_errors(used.estimate, used.reference), people),
        mean_of(differences.abs(), people),
        mean_of(differences, people),
        limits_of_agreement(differences.to_numpy(float)),
        list(pairs.trial[~complete].unique()),
    )


def coverage(pairs: pd.DataFrame) -> Estimate:
    """The share of pairs whose reference lies within the estimate's margin."""
    known = pairs.dropna(subset=["estimate", "reference", "margin"])
    return mean_of(
        ((known.estimate - known.reference).abs() <= known.margin).astype(float), known.participant
    )


def contact_scores(spans: pd.DataFrame) -> dict[str, Estimate]:
    """From the rows of `score_span`, each with its participant."""
    ratios = {
        "f1": (2 * spans.matched, spans.detected + spans.reference),
        "recall": (spans.matched, spans.reference),
        "precision": (spans.matched, spans.detected),
        "timing_error_ms": (1000 * spans.timing_error_s, spans.timed),
        "timing_bias_ms": (1000 * spans.timing_bias_s, spans.timed),
        "step_time_error_ms": (1000 * spans.step_error_s, spans.steps),
        "sides_right": (spans.sides_right, spans.matched),
        "sides_known": (spans.sides_known, spans.matched),
        "cadence_mape_percent": (spans.cadence_error_percent, spans.spans),
        "asymmetry_error_percent": (spans.asymmetry_error_percent, spans.asymmetries),
        "final_contact_error_ms": (1000 * spans.final_error_s, spans.finals),
    }
    return {name: ratio_of(*parts, spans.participant) for name, parts in ratios.items()}
