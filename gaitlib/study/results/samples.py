"""The walks that are summarised together: one group, in one condition, at one visit."""

from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd
import xarray as xr

from gaitlib.study.results.dataset import load_study
from gaitlib.study.results.stored import StudyResults


class Sample(NamedTuple):
    """The walks of one group, in one condition, at one visit. Nothing is pooled across these."""

    study: StudyResults
    group: str
    condition: str
    visit: str

    @property
    def cohort(self) -> str:
        return ", ".join(filter(None, self[1:])) or "all"

    def rows(self, table: str) -> pd.DataFrame:
        own = self.study[table]
        return own[(own.group == self.group) & (own.condition == self.condition) & (own.visit == self.visit)]

    def __str__(self) -> str:
        return ", ".join(filter(None, [self.study.label, *self[1:]]))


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
