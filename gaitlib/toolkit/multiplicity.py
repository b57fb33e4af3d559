"""Which of a table's tests are corrected together."""

import numpy as np
import pandas as pd
import xarray as xr

from gaitlib.statistics.contrasts import holm


def is_primary(metrics: pd.Series, visits: pd.Series, study: xr.Dataset) -> pd.Series:
    """The study's `primary_outcome`, at its `primary_visit` if it names one."""
    visit = study.attrs.get("primary_visit")
    return (metrics == study.attrs.get("primary_outcome")) & (visits == visit if visit else True)


def corrected(
    table: pd.DataFrame, alone: pd.Series | None = None, by: pd.Series | None = None
) -> pd.DataFrame:
    """Holm's correction in each `p_adjusted` column, over the rows that are alike in `by` and not tested `alone`."""
    families = np.zeros(len(table), int) if by is None else pd.factorize(by)[0]
    if alone is not None:
        families = np.where(alone, -1 - np.arange(len(table)), families)
    tests = [name.removesuffix("_adjusted") for name in table if name.endswith("p_adjusted")]
    return table.assign(
        **{f"{name}_adjusted": table[name].astype(float).groupby(families).transform(holm) for name in tests}
    )
