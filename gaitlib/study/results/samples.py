"""The walks that are summarised together: one group, in one condition, at one visit."""

from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd
import xarray as xr

from gaitlib.study.results.dataset import load_study
from gaitlib.study.results.stored import StudyResults


class Sample(NamedTuple):
    """The walks of one group, in one condition, at one visit. Nothing is pooled across these.

    With the condition and the visit left empty it also names the group as a whole.
    """

    study: StudyResults
    group: str
    condition: str
    visit: str

    @property
    def cohort(self) -> str:
        return ", ".join(filter(None, [self.group, self.condition, self.visit])) or "all"

    @property
    def whole_group(self) -> "Sample":
        return self._replace(condition="", visit="")

    def rows(self, table: str) -> pd.DataFrame:
        own = self.group_rows(table)
        return own[(own.condition == self.condition) & (own.visit == self.visit)]

    def group_rows(self, table: str) -> pd.DataFrame:
        """In every condition and at every visit."""
        rows = self.study[table]
        return rows[rows.group == self.group]

    def __str__(self) -> str:
        return ", ".join(filter(None, [self.study.label, self.group, self.condition, self.visit]))


def whole_groups(studies: Iterable[StudyResults]) -> list[Sample]:
    return [Sample(study, group, "", "") for study in studies for group in study["trials"].group.unique()]


def samples(studies: Iterable[StudyResults], table: str = "trials") -> dict[Sample, xr.Dataset]:
    """Each sample that has a value, along `participant` and `repeat`."""
    found = {}
    for results in studies:
        study = load_study(results, table)
        study = study.where(study.in_analysis)
        first = next(iter(study))
        for group in dict.fromkeys(study["group"].values.tolist()):
            people = study.isel(participant=study["group"].values == group)
            for condition in study["condition"].values.tolist():
                for visit in study["visit"].values.tolist():
                    own = people.sel(condition=condition, visit=visit)
                    if own[first].notnull().any():
                        found[Sample(results, group, condition, visit)] = own
    return found
