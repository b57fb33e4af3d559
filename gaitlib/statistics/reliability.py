"""Test-retest reliability."""

from typing import NamedTuple

import pandas as pd

from gaitlib.statistics.icc import (
    icc_by_participant,
    minimal_detectable_change,
    standard_error_of_measurement,
)
from gaitlib.statistics.intervals import Estimate


class Reliability(NamedTuple):
    icc: Estimate  # counts participants and walks
    sem: Estimate
    mdc: float
    dropped: list[str]


def repeats_table(
    walks: pd.DataFrame, metric: str, close_gaps: bool = True
) -> tuple[pd.DataFrame, list[str]]:
    """Participants x their first k repeats, with the k that keeps most walks; and the walks left out.

    A later repeat stands in for a missing one. Without `close_gaps` it does not, as one visit is not another.
    """
    known = walks.dropna(subset=metric).sort_values(["participant", "repeat"])
    order = (
        known.groupby("participant").cumcount() if close_gaps else known["repeat"].rank(method="dense") - 1
    )
    known = known.assign(order=order.astype(int))
    table = known.groupby(["participant", "order"], observed=True)[metric].mean().unstack()
    unbroken = table.notna().cumprod(axis=1).sum(axis=1)  # each one's repeats before their first gap
    repeats = max(range(2, table.shape[1] + 1), key=lambda k: k * (unbroken >= k).sum(), default=2)
    table = table[unbroken >= repeats].reindex(columns=range(repeats))
    used = known[(known.order < repeats) & known.participant.isin(table.index)]
    return table, list(walks.trial[~walks.trial.isin(used.trial)])


def reliability(walks: pd.DataFrame, metric: str, close_gaps: bool = True) -> Reliability:
    """From one condition's rows of trial, participant, repeat and the metric."""
    table, dropped = repeats_table(walks, metric, close_gaps)
    ratings = table.to_numpy(float)
    sem = standard_error_of_measurement(ratings)
    coefficient = icc_by_participant(ratings, table.index)._replace(n=ratings.size)
    return Reliability(coefficient, sem, minimal_detectable_change(sem.value), dropped)
