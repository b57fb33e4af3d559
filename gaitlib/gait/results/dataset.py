"""Bout results as one xarray dataset, and that dataset as flat tables."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from gaitlib.arrays import AXES, Array
from gaitlib.errors import InputError, suggest
from gaitlib.gait.bouts.activity import WALKING
from gaitlib.gait.metrics.bout import BoutResult, reported, withheld
from gaitlib.gait.metrics.description import Variables
from gaitlib.gait.metrics.own import from_record
from gaitlib.gait.metrics.variables import (
    BOUT,
    BOUT_BY_AXIS,
    CONTACT,
    FREEZE,
    OF_BOUT,
    OF_PART,
    SIGNAL,
    TURN,
    UNWORN,
    Variable,
)
from gaitlib.gait.results.parts import check_result, minute_table, pass_table

DIMENSIONS = "bout", "contact", "turn", "freeze", "unworn"
PARTS = {"pass": pass_table, "minute": minute_table}  # these follow from the contacts, and are not stored
PART_TABLES = {"passes": "pass", "turns": "turn", "minutes": "minute"}  # by the names of their files


def gait_dataset(
    results: Sequence[BoutResult],
    attrs: dict[str, Any],
    freezes: ArrayLike = (),
    unworn: ArrayLike = (),
    signal: Sequence[Array] = (),
    own: Variables | None = None,
) -> xr.Dataset:
    """`own` describes the user's own metrics among the results."""
    described = {**OF_BOUT, **(own or {})}
    single = {name: one for name, one in described.items() if not one.by_axis}
    axial = {name: one for name, one in described.items() if one.by_axis}
    rows = [reported(result) | {"withheld": withheld(result, described)} for result in results]
    contacts = [
        result.contacts | {"contact_bout": np.full(result.metrics["contact_count"], number)}
        for number, result in enumerate(results)
    ]
    freezes, unworn = np.reshape(freezes, (-1, 2)), np.reshape(unworn, (-1, 2))
    variables = {
        **_variables(single, ["bout"], [[row.get(name, np.nan) for row in rows] for name in single]),
        **_variables(axial, ["bout", "axis"], [_by_axis(rows, name) for name in axial]),
        **_variables(CONTACT, ["contact"], [_joined(contacts, name) for name in CONTACT]),
        **_variables(TURN, ["turn"], [_joined([one.turns for one in results], name) for name in TURN]),
        **_variables(FREEZE, ["freeze"], freezes.T),
        **_variables(UNWORN, ["unworn"], unworn.T),
        **_variables(SIGNAL, ["signal"], np.vstack([np.empty((0, 2)), *signal]).T),
    }
    walks = [(row["start_s"], row["end_s"]) for row in rows if row["activity"] == WALKING]
    attrs = attrs | freezing_summary(freezes, np.reshape(walks, (-1, 2)))
    coords = {
        "bout": ("bout", np.arange(len(rows)), {"units": "1", "long_name": "bout"}),
        "axis": ("axis", list(AXES), {"units": "1", "long_name": "anatomical axis"}),
    }
    return xr.Dataset(variables, coords, attrs)


def _variables(table: dict[str, Variable], dims: list[str], columns: Iterable[ArrayLike]) -> dict[str, Any]:
    variables: dict[str, Any] = {}
    for (name, about), column in zip(table.items(), columns, strict=True):
        variables[name] = dims, np.asarray(column, about.kind), about.attrs
    return variables


def _by_axis(rows: list[dict[str, Any]], name: str) -> Array:
    values = np.empty((len(rows), len(AXES)))
    for number, row in enumerate(rows):
        values[number] = row.get(name, np.nan)
    return values


def _joined(parts: list[dict[str, Array]], name: str) -> ArrayLike:
    return np.concatenate([part[name] for part in parts]) if parts else []


def periods(gait: xr.Dataset, dimension: str) -> Array:
    """Start and end of each "freeze" or "unworn" period. A result of the first release has none."""
    if dimension not in gait.dims:
        return np.empty((0, 2))
    return np.column_stack([gait.variables[f"{dimension}_{edge}_s"].values for edge in ("start", "end")])


def shared_s(spans: Array, others: Array) -> float:
    """The time that two sets of spans have in common."""
    return sum(float(np.diff(others.clip(*span)).sum()) for span in spans)


def freezing_summary(freezes: Array, walks: Array) -> dict[str, float]:
    """The share is of the time spent walking or frozen."""
    frozen_s = float(np.diff(freezes).sum())
    total_s = frozen_s + float(np.diff(walks).sum()) - shared_s(freezes, walks)
    return {"freeze_count": len(freezes), "frozen_percent": 100 * frozen_s / total_s if total_s else np.nan}


def variables_of(gait: xr.Dataset) -> dict[str, Variable]:
    """The description of each variable of its bouts. That of the user's own metrics is stored with the result."""
    own = json.loads(gait.attrs.get("own_methods", "{}")).get("metrics", {})
    known = BOUT | BOUT_BY_AXIS | {name: from_record(record) for name, record in own.items()}
    return {name: variable for name, variable in known.items() if name in gait.variables}


def bout_table(gait: xr.Dataset) -> pd.DataFrame:
    """One row per bout. A metric with three axes takes three columns, such as `step_regularity_VT`."""
    columns = {"bout": gait.variables["bout"].values} if "bout" in gait.variables else {}
    for name, variable in variables_of(gait).items():
        if variable.by_axis:
            columns |= {f"{name}_{axis}": values for axis, values in along_axes(gait, name).items()}
        else:
            columns[name] = gait.variables[name].values
    return pd.DataFrame(columns)


def along_axes(gait: xr.Dataset, name: str) -> dict[str, Array]:
    """A metric's values by the label of each axis that the result has, which a selection may have reordered."""
    variable = gait.variables[name]
    if "axis" not in gait.variables:
        raise InputError(
            name, "its axes have lost their labels", "Select with a list, as in sel(axis=['VT'])."
        )
    labels = np.atleast_1d(gait.variables["axis"].values).tolist()
    columns = variable.transpose("axis", ...).values if "axis" in variable.dims else [variable.values]
    found = dict(zip(labels, columns, strict=True))
    return {axis: found[axis] for axis in AXES if axis in found}


def contact_table(gait: xr.Dataset) -> pd.DataFrame:
    columns = {name: gait.variables[name].values for name in CONTACT if name in gait.variables}
    sides = pd.Categorical.from_codes((columns["contact_side"] == "right").astype(np.int8), ["left", "right"])
    return pd.DataFrame(columns | {"contact_side": sides}).rename(columns={"contact_bout": "bout"})


def to_table(gait: xr.Dataset, dimension: str = "bout") -> pd.DataFrame:
    """A row for each "bout", "contact", "pass", "turn", "minute", "freeze" or "unworn" period of a result.

    The units are in `attrs["units"]`.
    `gait.to_dataframe()` would cross all dimensions, and so has no rows for a walk without turns.
    A metric with three axes takes three columns, such as `step_regularity_VT`.

    >>> gait = gaitlib.analyze(gaitlib.simulate_walk())
    >>> len(gaitlib.to_table(gait, "bout")), len(gaitlib.to_table(gait, "turn"))
    (1, 0)
    """
    check_result("to_table", gait)
    if dimension not in (known := [*DIMENSIONS, *PARTS]):
        raise InputError("to_table", f"there is no table of {dimension!r}", suggest(dimension, known))
    for needed in ("bout", "contact", "turn") if dimension in PARTS else (dimension,):
        if needed not in gait.dims:
            raise InputError(
                "to_table",
                f"one {needed} has been selected, or the result is older than that dimension",
                f"Select with a list: {needed}=[0].",
            )
    if dimension in PARTS:
        table = PARTS[dimension](gait)
        table.attrs["units"] = {name: OF_PART[name].units if name in OF_PART else "1" for name in table}
        return table
    if dimension in ("bout", "contact"):
        table = bout_table(gait) if dimension == "bout" else contact_table(gait)
    else:
        own = [name for name in gait.data_vars if gait.variables[name].dims == (dimension,)]
        table = pd.DataFrame({name: gait.variables[name].values for name in own})
    names = {column: column if column in gait else column.rpartition("_")[0] for column in table}
    table.attrs["units"] = {
        column: gait.variables[name].attrs.get("units", "1") for column, name in names.items()
    }
    return table
