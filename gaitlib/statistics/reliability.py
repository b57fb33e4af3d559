"""Test-retest reliability."""

from typing import NamedTuple

import pandas as pd

from gaitlib.statistics.bootstrap import Estimate, bootstrap
from gaitlib.statistics.icc import icc_by_participant, measurement_error, minimal_detectable_change


class Reliability(NamedTuple):
    icc: Estimate  # counts participants and walks
    sem: Estimate
    mdc: float
    dropped: list[str]


def repeats_table(walks: pd.DataFrame, metric: str) -> tuple[pd.DataFrame, list[str]]:
    """Participants x their first k repeats, with the k that keeps most walks; and the walks left out."""
    known = walks.dropna(subset=metric).sort_values(["participant", "repeat"])
    known = known.assign(order=known.groupby("participant").cumcount())
    counts = known.groupby("participant").size()
    repeats = max(range(2, max(counts, default=0) + 1), key=lambda k: k * (counts >= k).sum(), default=2)
    used = known[(known.order < repeats) & (known.participant.map(counts) >= repeats)]
    table = used.pivot(index="participant", columns="order", values=metric).reindex(columns=range(repeats))
    return table, list(walks.trial[~walks.trial.isin(used.trial)])


def reliability(walks: pd.DataFrame, metric: str) -> Reliability:
    """From one condition's rows of trial, participant, repeat and the metric."""
    table, dropped = repeats_table(walks, metric)
    ratings = table.to_numpy(float)
    sem = bootstrap(lambda weights: measurement_error(weights, ratings), table.index)
    coefficient = icc_by_participant(ratings, table.index)._replace(n=ratings.size)
    return Reliability(coefficient, sem, minimal_detectable_change(sem.value), dropped)
