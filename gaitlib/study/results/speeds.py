"""Walks at several speeds."""

from typing import NamedTuple

import pandas as pd

from gaitlib.statistics.speed_curve import SpeedCurve, fit_speed_curve
from gaitlib.study.results.selection import Example, Studies, real_if_any
from gaitlib.study.results.stored import StudyResults


class Walker(NamedTuple):
    study: StudyResults
    participant: str
    walks: pd.DataFrame  # with speed_m_s and cadence_autocorrelation
    fit: SpeedCurve | None


def walkers(studies: Studies, standard_m_s: float) -> list[Walker]:
    """Everyone who walked in two conditions or more. Speed is the reference's where there is one."""
    found = []
    for study in studies:
        trials, pairs = study["trials"], study["pairs"]
        measured = trials.trial.map(pairs[pairs.metric == "speed_m_s"].groupby("trial").reference.mean())
        trials = trials.assign(speed_m_s=measured.fillna(trials.speed_m_s))[trials.in_analysis]
        for (_, participant), walks in trials.groupby(["group", "participant"], sort=False):
            conditions = walks.condition.nunique()
            if conditions > 2:
                fit = fit_speed_curve(walks.speed_m_s, walks.cadence_autocorrelation, standard_m_s)
                found.append(Walker(study, participant, walks, fit))
            elif conditions == 2:  # too few for a quadratic
                found.append(Walker(study, participant, walks, None))
    return found


def by_speed(study: StudyResults) -> pd.DataFrame:
    """The walks, with their conditions in order of mean cadence."""
    walks = study.counted["youn"].dropna(subset="cadence")
    order = walks.groupby("condition").cadence.mean().sort_values().index
    return walks.assign(condition=pd.Categorical(walks.condition, order, ordered=True))


def widest_speeds(studies: Studies) -> list[Example]:
    """One person's slowest, middle and fastest walk, from the measured study that has the most of those."""
    return max(map(example_speeds, real_if_any(studies)), key=len, default=[])


def example_speeds(study: StudyResults) -> list[Example]:
    """The slowest, middle and fastest walk of the first person who has the most speeds."""
    person = ["participant", "group"]  # one name in two groups is two people
    walks = by_speed(study).drop_duplicates([*person, "condition"]).sort_values("condition")
    steady = study["trials"].dropna(subset="cadence")
    trusted = steady[steady.trusted_bouts > 0]
    walks = walks[walks.trial.isin((trusted if len(trusted) else steady).trial)]
    if walks.empty:
        return []
    own = max((trials for _, trials in walks.groupby(person).trial), key=len)
    return [Example(study, trial) for trial in own.iloc[[0, len(own) // 2, -1]].unique()]
