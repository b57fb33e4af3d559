"""Which of a table's tests are corrected together."""

import numpy as np
import pandas as pd
import xarray as xr

from gaitlib.statistics.contrasts import holm
from gaitlib.statistics.labelled.people import levels_of


def is_untreated(visits: pd.Series, study: xr.Dataset) -> pd.Series:
    """The baseline of a study with later visits, and its retests if others follow."""
    order, retest = levels_of(study)["visit"], np.atleast_1d(study.attrs.get("retest", [])).tolist()
    baseline = study.attrs.get("baseline", order[0])
    others_follow = bool(set(order) - {*retest, ""})
    untreated = retest if baseline in retest and others_follow else [baseline]
    return visits.isin(untreated) & (len(order) > 1)


def is_primary(metrics: pd.Series, visits: pd.Series, study: xr.Dataset) -> pd.Series:
    """The study's `primary_outcome`, at its `primary_visit` if it names one."""
    visit = study.attrs.get("primary_visit")
    when = ~is_untreated(visits, study) if visit is None else visits == visit
    return (metrics == study.attrs.get("primary_outcome")) & when


def corrected(table: pd.DataFrame, by: pd.Series | None = None) -> pd.DataFrame:
    """Holm's correction in each `p_adjusted` column, over the rows that are alike in `by` and not `primary`."""
    families = np.zeros(len(table), int) if by is None else pd.factorize(by)[0]
    each_alone = -1 - np.arange(len(table))
    families = np.where(table.get("primary", False), each_alone, families)
    tests = [name.removesuffix("_adjusted") for name in table if name.endswith("p_adjusted")]
    return table.assign(
        **{f"{name}_adjusted": table[name].astype(float).groupby(families).transform(holm) for name in tests}
    )
