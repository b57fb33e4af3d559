"""Yang and colleagues (2011), for the notebook of 0.1."""

import pandas as pd
import xarray as xr

from gaitlib.compat.papers.cohorts import Cohort, cohorts
from gaitlib.compat.papers.source_tables import yang_layout, yang_table2
from gaitlib.gait.realtime import PARAMETERS
from gaitlib.manuscript.papers import arithmetic, yang
from gaitlib.manuscript.papers.choosing import is_kind
from gaitlib.manuscript.papers.table_parts import Published
from gaitlib.manuscript.tables.table import Table
from gaitlib.statistics.agreement import percentage_errors
from gaitlib.statistics.labelled.measures import anova, describe, mape
from gaitlib.study.results.samples import Sample
from gaitlib.study.results.selection import Studies, real_if_any
from gaitlib.study.results.storage import IDENTITY
from gaitlib.study.results.stored import StudyResults

TITLES = yang.YANG
COLUMNS = {False: ("Patients: mean ± SD", "Patients: p"), True: ("Healthy: mean ± SD", "Healthy: p")}


def table1(studies: Studies, published: Published) -> Table:
    """In 0.1 a walk was the unit, and a later repeat stood in for a missing one."""
    described, tests = {}, {}
    for cohort in cohorts(studies):
        for pace, walks in walk_means(cohort, yang.REPEATS).groupby("condition", sort=False):
            sample = Sample(cohort.study, cohort.group, str(pace), "")
            values = xr.Dataset({name: ("walk", walks[name].to_numpy(float)) for name in TITLES})
            described[sample] = describe(values).assign(participants=walks.participant.nunique())
            by_repeat = values.assign_coords(repeat=("walk", walks.repeat.to_numpy()))
            tests[sample] = anova(by_repeat, between="repeat", correction=False)
    about_sides = "Published patients have Parkinson's disease."
    about_ours = ["Ours are mean ± SD over walks. Later repeats are not used."]
    return yang_layout(published, described, tests, _side_of, about_sides, about_ours)


def _side_of(sample: Sample) -> str:
    return "Healthy" if is_kind(sample, "healthy") else "Patients"


def table2(studies: Studies, published: Published) -> Table:
    shown = real_if_any([study for study in studies if len(study["long_walks"])])
    return yang_table2(published, {study: arithmetic.window_errors(study["long_walks"]) for study in shown})


def cadence_table(studies: Studies, published: Published) -> Table:
    return yang.yang_cadence(published, {study: cadence_mape(study) for study in studies})


def cadence_mape(study: StudyResults) -> xr.DataArray:
    """Also of a study without a reference, whose row still counts its skipped windows."""
    walks = yang.scored_cadences([study]).get(study, cadence_errors(study))
    return mape(walks.cadence, walks.reference_cadence)


def walk_means(cohort: Cohort, repeats: int | None = None) -> pd.DataFrame:
    """Each walk's mean over its windows, for the first so many repeats."""
    means = cohort.rows("windows").groupby(IDENTITY, as_index=False, sort=False)[PARAMETERS].mean()
    means = means.merge(cohort.rows("trials")[["trial", "tug_s"]], on="trial")
    means["repeat"] = means.groupby(["participant", "condition"]).repeat.rank()
    return means if repeats is None else means[means.repeat <= repeats]


def cadence_errors(study: StudyResults) -> pd.DataFrame:
    """Each walk's mean over the windows that have a reference."""
    windows = study["windows"].dropna(subset="reference_cadence")
    walks = windows.groupby(IDENTITY, as_index=False, sort=False)[["cadence", "reference_cadence"]].mean()
    return walks.assign(error=percentage_errors(walks.cadence, walks.reference_cadence))
