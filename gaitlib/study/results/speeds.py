"""Walks at several speeds."""

from typing import NamedTuple

import pandas as pd

from gaitlib.gait.metrics.length_source import GIVEN, LengthSource
from gaitlib.statistics.speed_curve import (
    LEAST_SPEEDS,
    SpeedCurve,
    fit_speed_curve,
    speed_count,
    why_no_estimate,
)
from gaitlib.study.results.selection import Example, Studies, real_if_any
from gaitlib.study.results.stored import StudyResults

SEVERAL_SPEEDS = 1.3  # the fastest over the slowest walk; repeats at one pace differ by less
TIMED = [*GIVEN, LengthSource.MEASURED]


class Walker(NamedTuple):
    study: StudyResults
    participant: str
    walks: pd.DataFrame  # with speed_m_s and cadence_autocorrelation
    fit: SpeedCurve | None

    def why_no_estimate(self, standard_m_s: float) -> str:
        walks = self.walks.dropna(subset="cadence_autocorrelation")
        return why_no_estimate(walks.speed_m_s.dropna(), standard_m_s)


def walkers(studies: Studies, standard_m_s: float) -> list[Walker]:
    """Everyone who, at one visit, walked in two conditions or more, or was timed at clearly different speeds."""
    found = []
    for study in studies:
        trials, pairs = study.counted["trials"].query("in_analysis"), study["pairs"]
        reference = trials.trial.map(pairs[pairs.metric == "speed_m_s"].groupby("trial").reference.mean())
        for (_, participant, visit), walks in trials.groupby(["group", "participant", "visit"], sort=False):
            walks = walks.assign(speed_m_s=_one_kind_of_speed(walks, reference[walks.index].astype(float)))
            conditions, speeds = walks.condition.nunique(), walks.speed_m_s
            name = f"{participant}, {visit}" if len(study.levels.visit) > 1 else participant
            is_by_design = study.study.standard_speed_m_s or walks.length_source.isin(TIMED).any()
            is_spread = speeds.max() > SEVERAL_SPEEDS * speeds.min()
            if conditions > 2 or (conditions == 1 and is_spread and is_by_design):
                fit = fit_speed_curve(speeds, walks.cadence_autocorrelation, standard_m_s)
                found.append(Walker(study, name, walks, fit))
            elif conditions == 2:  # too few for a quadratic
                found.append(Walker(study, name, walks, None))
    return found


def _one_kind_of_speed(walks: pd.DataFrame, reference: pd.Series) -> pd.Series:
    """The reference's, or else the measured ones, if they are enough for a curve. Other walks then have none."""
    is_measured = walks.length_source == LengthSource.MEASURED
    kinds = reference, walks.speed_m_s.where(is_measured)
    enough = (own for own in kinds if speed_count(own) >= LEAST_SPEEDS or own.notna().all())
    return next(enough, walks.speed_m_s.mask(is_measured))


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
