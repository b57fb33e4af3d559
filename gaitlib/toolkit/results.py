"""Results as flat tables."""

import pandas as pd
import xarray as xr

from gaitlib.errors import InputError, suggest
from gaitlib.metrics.dataset import bout_table, contact_table

DIMENSIONS = "bout", "contact", "turn", "freeze", "unworn"


def to_table(gait: xr.Dataset, dimension: str = "bout") -> pd.DataFrame:
    """A row for each bout, contact, turn, freeze or unworn period of a result, with the units in `attrs["units"]`.

    `gait.to_dataframe()` would cross all dimensions, and so has no rows for a walk without turns.
    A metric with three axes takes three columns, such as `step_regularity_VT`.

    >>> gait = gaitlib.analyze(gaitlib.simulate_walk())
    >>> len(gaitlib.to_table(gait, "bout")), len(gaitlib.to_table(gait, "turn"))
    (1, 0)
    """
    if not isinstance(gait, xr.Dataset) or "contact_time" not in gait:
        raise InputError(
            "to_table", "this is not the result of an analysis", "Give what gaitlib.analyze returns."
        )
    if dimension not in DIMENSIONS:
        raise InputError("to_table", f"there is no table of {dimension!r}", suggest(dimension, DIMENSIONS))
    if dimension not in gait.dims:
        raise InputError(
            "to_table",
            f"one {dimension} has been selected, or the result is older than that dimension",
            f"Select with a list: {dimension}=[0].",
        )
    if dimension in ("bout", "contact"):
        table = bout_table(gait) if dimension == "bout" else contact_table(gait)
    else:
        table = pd.DataFrame({name: values for name, values in gait.items() if values.dims == (dimension,)})
    names = {column: column if column in gait else column.rpartition("_")[0] for column in table}
    table.attrs["units"] = {column: gait[name].attrs.get("units", "1") for column, name in names.items()}
    return table
