"""Test-retest reliability."""

from typing import NamedTuple

import numpy as np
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
    known = walks.dropna(subset=[metric, "participant"] if close_gaps else [metric, "participant", "repeat"])
    person, people = pd.factorize(known["participant"], sort=True)
    order, _ = pd.factorize(known["repeat"], sort=True, use_na_sentinel=False)
    if close_gaps:
        by_person = np.lexsort((order, person))
        order[by_person] = np.arange(len(known)) - np.searchsorted(person[by_person], person[by_person])
    sums, counts = np.zeros((2, len(people), order.max(initial=1) + 1))
    np.add.at(sums, (person, order), known[metric].to_numpy(float))
    np.add.at(counts, (person, order), 1)
    unbroken = (counts > 0).cumprod(axis=1).sum(axis=1)  # each one's repeats before their first gap
    repeats = max(range(2, counts.shape[1] + 1), key=lambda k: k * (unbroken >= k).sum())
    is_kept = unbroken >= repeats
    table = pd.DataFrame(sums[is_kept, :repeats] / counts[is_kept, :repeats], people[is_kept])
    used = known.trial[(order < repeats) & is_kept[person]]
    return table.rename_axis(index="participant", columns="order"), list(walks.trial[~walks.trial.isin(used)])


def reliability(walks: pd.DataFrame, metric: str, close_gaps: bool = True) -> Reliability:
    """From one condition's rows of trial, participant, repeat and the metric."""
    table, dropped = repeats_table(walks, metric, close_gaps)
    ratings = table.to_numpy(float)
    sem = standard_error_of_measurement(ratings)
    coefficient = icc_by_participant(ratings, table.index)._replace(n=ratings.size)
    return Reliability(coefficient, sem, minimal_detectable_change(sem.value), dropped)
