"""Agreement between estimates and a reference."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gaitlib.arrays import Array
from gaitlib.statistics import pivots
from gaitlib.statistics.icc import icc_by_participant
from gaitlib.statistics.intervals import (
    Z_95,
    Estimate,
    mean_of,
    mean_size,
    ones_for,
    ratio_of,
    share_of,
    size_of,
)

ROUNDING = 1e-9


class Agreement(NamedTuple):
    icc: Estimate
    mape_percent: Estimate
    absolute_error: Estimate
    bias: Estimate
    limits: tuple[float, float]
    dropped: list[str]  # trials in which the estimate or the reference is missing


def percentage_errors(estimate: pd.Series, reference: pd.Series) -> pd.Series:
    """Their mean is the MAPE. Undefined where the reference is 0, or is only a rounding error away from it."""
    size = reference.abs()
    return 100 * (estimate - reference).abs() / size.where(size > ROUNDING * estimate.abs())


def limits_of_agreement(differences: Array) -> tuple[float, float]:
    """Bland and Altman's 95 % limits."""
    if len(differences) < 2:
        return np.nan, np.nan
    spread = Z_95 * differences.std(ddof=1)
    return differences.mean() - spread, differences.mean() + spread


def limits_with_intervals(differences: Array, participants: ArrayLike) -> tuple[Estimate, Estimate]:
    """The lower and the upper limit. One person's walks say nothing of the differences between people."""
    people = len(set(np.asarray(participants)))
    if people < 2:
        return Estimate(np.nan), Estimate(np.nan)
    drawn = pivots.draw(differences, participants)
    spread = Z_95 * np.sqrt(drawn.variance)
    low, high = (
        Estimate(end, participants=people, n=len(differences)) for end in limits_of_agreement(differences)
    )
    return pivots.with_interval(low, drawn.mean - spread), pivots.with_interval(high, drawn.mean + spread)


def agreement(pairs: pd.DataFrame) -> Agreement:
    """From rows of trial, participant, estimate and reference."""
    complete = pairs.estimate.notna() & pairs.reference.notna()
    used, people = pairs[complete], pairs.participant[complete]
    differences = used.estimate - used.reference
    return Agreement(
        icc_by_participant(used[["estimate", "reference"]].to_numpy(float), people),
        mean_size(percentage_errors(used.estimate, used.reference), people),
        mean_size(differences.abs(), people),
        mean_of(differences, people),
        limits_of_agreement(differences.to_numpy(float)) if people.nunique() > 1 else (np.nan, np.nan),
        list(pairs.trial[~complete].unique()),
    )


def coverage(pairs: pd.DataFrame) -> Estimate:
    """The share of pairs whose reference lies within the estimate's margin."""
    known = pairs.dropna(subset=["estimate", "reference", "margin"])
    within = (known.estimate - known.reference).abs() <= known.margin
    return share_of(within, ones_for(within), known.participant)


def contact_scores(spans: pd.DataFrame) -> dict[str, Estimate]:
    """From the rows of `score_span`, each with its participant."""
    ratios = {
        "f1": (share_of, spans.matched, (spans.detected + spans.reference) / 2),
        "recall": (share_of, spans.matched, spans.reference),
        "precision": (share_of, spans.matched, spans.detected),
        "timing_error_ms": (size_of, 1000 * spans.timing_error_s, spans.timed),
        "timing_bias_ms": (ratio_of, 1000 * spans.timing_bias_s, spans.timed),
        "step_time_error_ms": (size_of, 1000 * spans.step_error_s, spans.steps),
        "sides_right": (share_of, spans.sides_right, spans.matched),
        "sides_known": (share_of, spans.sides_known, spans.matched),
        "cadence_mape_percent": (size_of, spans.cadence_error_percent, spans.spans),
        "asymmetry_error_percent": (size_of, spans.asymmetry_error_percent, spans.asymmetries),
        "final_contact_error_ms": (size_of, 1000 * spans.final_error_s, spans.finals),
    }
    return {name: kind(top, bottom, spans.participant) for name, (kind, top, bottom) in ratios.items()}
