"""A study's group as 0.1 and 0.2 named it. Today that is a `Sample` without a condition or a visit."""

from typing import NamedTuple

import pandas as pd
import xarray as xr

from gaitlib.statistics.labelled.measures import describe
from gaitlib.study.results.samples import Sample, whole_groups
from gaitlib.study.results.selection import Studies, largest_group
from gaitlib.study.results.stored import StudyResults


class Cohort(NamedTuple):
    study: StudyResults
    group: str

    def __str__(self) -> str:
        return f"{self.group or 'all'}, {self.study.label}"

    def rows(self, table: str) -> pd.DataFrame:
        return Sample(self.study, self.group, "", "").group_rows(table)

    def people(self, table: str, columns: list[str]) -> pd.DataFrame:
        """Each participant's means, so that one with many walks counts no more than another."""
        return self.rows(table).groupby("participant", as_index=False)[columns].mean()


def cohorts(studies: Studies) -> list[Cohort]:
    return [Cohort(one.study, one.group) for one in whole_groups(studies)]


def largest_cohort(studies: Studies, healthy: bool, named: str = "") -> Cohort | None:
    largest = largest_group(studies, healthy, named)
    return Cohort(largest.study, largest.group) if largest else None


def describe_walks(walks: pd.DataFrame, metrics: list[str]) -> xr.Dataset:
    """For the tables of 0.1, whose columns pool a group's conditions and visits."""
    values = {name: ("walk", walks[name].to_numpy(float)) for name in metrics}
    return describe(xr.Dataset(values, {"participant": ("walk", walks.participant.to_numpy(str))}))
