"""Any labelled values as rows that know their participant, and results as labelled values again."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gaitlib.errors import InputError, suggest

KEPT = (
    "metric",
    "site",
    "axis",
)  # each of these gets a result of its own; all other dimensions are observations
PARTICIPANT = "participant"
Result = Mapping[str, Any]


def labelled(caller: str, values: Any) -> xr.DataArray:
    """A Dataset's variables line up along `metric`, with one of three axes as `name_AP` and so on."""
    try:
        if isinstance(values, xr.Dataset):
            columns = by_metric(values)
            units = ("metric", [column.attrs.get("units", "") for column in columns.values()])
            return xr.Dataset(columns).to_dataarray("metric").astype(float).assign_coords(units=units)
        if isinstance(values, pd.Series) and isinstance(values.index, pd.MultiIndex):
            rows = values.index.to_frame(index=False).rename(columns=str)
            values = xr.DataArray(
                values.to_numpy(), {n: ("row", c) for n, c in rows.items()}, "row", values.name
            )
        array = (values if isinstance(values, xr.DataArray) else xr.DataArray(values)).astype(float)
    except (TypeError, ValueError):
        raise InputError(
            caller, "the values are not all numbers", "Give xarray, pandas or NumPy numbers."
        ) from None
    if not array.ndim:
        raise InputError(caller, "this is a single number", "Give a value for each participant or walk.")
    return array


def by_metric(dataset: xr.Dataset) -> dict[str, xr.DataArray]:
    columns: dict[str, xr.DataArray] = {}
    for name, values in dataset.items():
        if "axis" in values.dims:
            columns |= {f"{name}_{axis}": values.sel(axis=axis, drop=True) for axis in values["axis"].values}
        else:
            columns[str(name)] = values
    return columns


def pick(dataset: xr.Dataset, names: Sequence[str]) -> xr.Dataset:
    """These metrics alone. One axis of a metric is named as in the tables, such as `step_regularity_VT`."""
    known = by_metric(dataset)
    for name in names:
        if name not in known:
            raise InputError("study", f"it has no metric {name!r}", suggest(name, known))
    return xr.Dataset({name: known[name] for name in names})


def paired(caller: str, first: Any, second: Any) -> xr.Dataset:
    """`estimate` and `reference`, matched by their labels where both have some, and otherwise by position."""
    indexes = [own.index for own in (first, second) if isinstance(own, pd.Series) and own.index.nlevels > 1]
    if (
        len(indexes) == 2
        and set(indexes[0].names) != set(indexes[1].names)
        and not indexes[0].equals(indexes[1])
    ):
        raise InputError(
            caller,
            f"the levels {indexes[0].names} and {indexes[1].names} differ",
            "Give both the same names.",
        )
    a, b = labelled(caller, first), labelled(caller, second)
    for dim in [dim for dim in a.dims if dim in b.dims]:
        a, b = _matched_along(caller, dim, a, b)
    if not (a.indexes and b.indexes) or any(not index.is_unique for index in a.indexes.values()):
        if a.shape != b.shape:
            raise InputError(
                caller, f"the shapes {a.shape} and {b.shape} differ", "Give one value of each in every pair."
            )
        like = a if a.coords else b
        a, b = like.copy(data=a.values), like.copy(data=b.values)
    elif set(a.dims) != set(b.dims):
        raise InputError(
            caller, f"the dimensions {a.dims} and {b.dims} differ", "Select or average until they match."
        )
    a, b = xr.align(a, b, join="outer")
    return xr.Dataset({"estimate": a, "reference": a.copy(data=b.transpose(*a.dims).values)})


def _matched_along(
    caller: str, dim: Hashable, a: xr.DataArray, b: xr.DataArray
) -> tuple[xr.DataArray, xr.DataArray]:
    """Where no unique index names the rows, as in a MultiIndex, the labels that both have do so together."""
    if all(dim in own.indexes and own.indexes[dim].is_unique for own in (a, b)):
        return a, b
    own_names = [
        [n for n, labels in own.coords.items() if labels.dims == (dim,) and labels.dtype.kind != "b"]
        for own in (a, b)
    ]

    def keys(own: xr.DataArray, names: list[Hashable]) -> pd.MultiIndex:
        return pd.MultiIndex.from_arrays([own[name].values for name in names])

    names = [name for name in own_names[0] if name in own_names[1]]
    # A label of which they share no value, such as the system, may tell the two apart and not their rows.
    shared = [name for name in names if pd.Index(a[name].values).isin(b[name].values).any()]
    others_are_constant = all(
        len(set(own[n].values)) == 1 for n in names if n not in shared for own in (a, b)
    )
    if others_are_constant or shared and keys(a, shared).is_unique and keys(b, shared).is_unique:
        names = shared
    if not names:
        return a, b
    ours, theirs = keys(a, names), keys(b, names)
    if ours.equals(theirs):
        return a, b
    if not (ours.is_unique and theirs.is_unique):
        raise InputError(
            caller,
            f"the labels ({', '.join(map(str, names))}) repeat and differ in order, so the pairs are not known",
            "Give each row a label of its own, or give plain arrays to pair them by position.",
        )
    both = ours.append(theirs).unique()
    both = both[sorted(range(len(both)), key=lambda row: repr(both[row]))]  # whatever order they came in
    labels = {name: (dim, both.get_level_values(level).to_numpy()) for level, name in enumerate(names)}
    a, b = (
        own.drop_vars(names).assign_coords({dim: both.get_indexer(rows)}).reindex({dim: range(len(both))})
        for own, rows in ((a, ours), (b, theirs))
    )
    return a.drop_vars([dim]).assign_coords(labels), b.drop_vars([dim]).assign_coords(labels)


def for_each(data: xr.Dataset, statistic: Callable[[pd.DataFrame], Result]) -> xr.Dataset:
    """The statistic's named values, from the rows of each metric, site and axis.

    Rows have a column for each variable and label. Without a `participant` each row is one, and cells
    of a study in which nothing was recorded are no rows.
    """
    kept = [name for name in KEPT if name in data.dims]

    def result(part: xr.Dataset) -> Result:
        rows = part.to_dataframe().reset_index()
        rows[list(data)] = rows[list(data)].replace([np.inf, -np.inf], np.nan)
        if "recorded" in rows:
            rows = rows[rows.recorded.fillna(True).astype(bool)]
        return statistic(rows if PARTICIPANT in rows else rows.assign(participant=rows.index))

    shape = [data.sizes[name] for name in kept]
    results = [
        result(data.isel(dict(zip(kept, place, strict=True)))) for place in product(*map(range, shape))
    ]
    coords = {
        name: coord for name, coord in data.coords.items() if coord.dims and set(coord.dims) <= set(kept)
    }
    names = results[0] if results else result(data)
    return xr.Dataset({n: (kept, np.reshape([one[n] for one in results], shape)) for n in names}, coords)


def with_units(result: xr.Dataset, values: xr.DataArray, *names: str) -> xr.Dataset:
    for name in names if "units" in values.attrs else ():
        result[name].attrs["units"] = values.attrs["units"]
    return result


def as_value(result: xr.Dataset, name: str, units: str) -> xr.DataArray:
    """One variable, with the others as its labels."""
    return result.set_coords([other for other in result if other != name])[name].assign_attrs(units=units)
