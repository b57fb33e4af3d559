"""Any labelled values as rows that know their participant, and results as labelled values again."""

import math
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gaitlib.errors import InputError, suggest

# Each of these gets a result of its own; all other dimensions are observations.
KEPT = "metric", "site", "axis"
PARTICIPANT = "participant"
Result = Mapping[str, Any]
Levels = Mapping[str, Sequence[Any]]  # of each label


def labelled(caller: str, values: Any) -> xr.DataArray:
    """A Dataset's variables line up along `metric`, with one of three axes as `name_AP` and so on."""
    try:
        if isinstance(values, xr.Dataset):
            columns = by_metric(values)
            units = ("metric", [column.attrs.get("units", "") for column in columns.values()])
            return xr.Dataset(columns).to_dataarray("metric").astype(float).assign_coords(units=units)
        if isinstance(values, pd.Series) and isinstance(values.index, pd.MultiIndex):
            rows = values.index.to_frame(index=False).rename(columns=str)
            labels = {name: ("row", column) for name, column in rows.items()}
            values = xr.DataArray(values.to_numpy(), labels, "row", values.name)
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


def paired(caller: str, first: Any, second: Any, labels: Sequence[str] = ()) -> xr.Dataset:
    """`estimate` and `reference`, matched by their labels where both have some, and otherwise by position.

    The participants and these `labels` are kept whichever side has them: each walk would else count as a person.
    """
    labels = [PARTICIPANT, *labels]
    _refuse_different_levels(caller, first, second)
    a, b = labelled(caller, first), labelled(caller, second)
    if set(a.dims) == set(b.dims) and _has_named_dimensions(a):
        b = b.transpose(*a.dims)
    for dim in [dim for dim in a.dims if dim in b.dims]:
        a, b = _matched_along(caller, dim, a, b)
    if not (a.indexes and b.indexes) or any(not index.is_unique for index in a.indexes.values()):
        if a.shape != b.shape:
            raise InputError(
                caller, f"the shapes {a.shape} and {b.shape} differ", "Give one value of each in every pair."
            )
        like = _with_labels_of_both(a, b, labels)
        a, b = like.copy(data=a.values), like.copy(data=b.values)
    elif set(a.dims) != set(b.dims):
        raise InputError(
            caller, f"the dimensions {a.dims} and {b.dims} differ", "Select or average until they match."
        )
    a, b = xr.align(a, b, join="outer")
    a = a.assign_coords({name: b[name].variable for name in labels if name in b.coords and not has(a, name)})
    return xr.Dataset({"estimate": a, "reference": a.copy(data=b.transpose(*a.dims).values)})


def _with_labels_of_both(a: xr.DataArray, b: xr.DataArray, labels: Sequence[str]) -> xr.DataArray:
    """The labelled one, with those of these labels that only the other has."""
    b_leads = not a.coords and (b.coords or _has_named_dimensions(b))
    like, other = (b, a) if b_leads else (a, b)
    for name in labels:
        if has(other, name) and not has(like, name):
            same_places = [like.dims[other.get_axis_num(dim)] for dim in other[name].dims]
            like = like.assign_coords({name: (same_places, other[name].values)})
    return like


def _has_named_dimensions(values: xr.DataArray) -> bool:
    """xarray calls those of a plain array dim_0, dim_1 and so on."""
    return not all(str(dim).startswith("dim_") for dim in values.dims)


def has(values: xr.DataArray | xr.Dataset, label: str) -> bool:
    return label in values.dims or label in values.coords


def levels_by(caller: str, by: str | Sequence[str] | None, *values: Any) -> Levels:
    """The levels of these labels, in order of first appearance. A blank or missing label is no level."""
    if by is None:
        return {}
    arrays = [labelled(caller, own) for own in values]
    levels = {}
    for name in by if isinstance(by, list | tuple) else [by]:
        if not isinstance(name, str):
            raise InputError(
                caller, "by= takes the names of labels", "Give a name such as 'group', or a list."
            )
        if not any(has(own, name) for own in arrays):
            known = sorted({str(label) for own in arrays for label in (*own.dims, *own.coords)})
            meant = f"sheet_{name}" if f"sheet_{name}" in known else name
            raise InputError(caller, f"the values have no label {name!r}", suggest(meant, known))
        if name not in KEPT or not any(name in own.dims for own in arrays):  # those are apart already
            found = [level for own in arrays if has(own, name) for level in _distinct(own[name])]
            levels[name] = [level for level in dict.fromkeys(found) if str(level).strip()]
    return levels


def _distinct(labels: xr.DataArray) -> list[Any]:
    return pd.Index(labels.values.ravel()).dropna().unique().tolist()


def _refuse_different_levels(caller: str, first: Any, second: Any) -> None:
    if not all(isinstance(own, pd.Series) and own.index.nlevels > 1 for own in (first, second)):
        return
    a, b = first.index, second.index
    if set(a.names) != set(b.names) and not a.equals(b):
        raise InputError(caller, f"the levels {a.names} and {b.names} differ", "Give both the same names.")


def _matched_along(
    caller: str, dim: Hashable, a: xr.DataArray, b: xr.DataArray
) -> tuple[xr.DataArray, xr.DataArray]:
    """Where no unique index names the rows, as in a MultiIndex, the labels that both have do so together."""
    if all(dim in own.indexes and own.indexes[dim].is_unique for own in (a, b)):
        return a, b
    names = _naming_labels(dim, a, b)
    if not names:
        return a, b
    ours, theirs = _keys(a, names), _keys(b, names)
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

    def in_common_order(own: xr.DataArray, keys: pd.MultiIndex) -> xr.DataArray:
        numbered = own.drop_vars(names).assign_coords({dim: both.get_indexer(keys)})
        return numbered.reindex({dim: range(len(both))}).drop_vars([dim]).assign_coords(labels)

    return in_common_order(a, ours), in_common_order(b, theirs)


def _naming_labels(dim: Hashable, a: xr.DataArray, b: xr.DataArray) -> list[Hashable]:
    """The labels along `dim` that both have, and that say which row is which."""

    def along(own: xr.DataArray) -> list[Hashable]:
        return [name for name, label in own.coords.items() if label.dims == (dim,) and label.dtype != bool]

    names = [name for name in along(a) if name in along(b)]
    # A label of which they share no value, such as the system, may tell the two apart and not their rows.
    shared = [name for name in names if pd.Index(a[name].values).isin(b[name].values).any()]
    others = [name for name in names if name not in shared]
    others_are_constant = all(len(set(own[name].values)) == 1 for name in others for own in (a, b))
    shared_suffice = bool(shared) and _keys(a, shared).is_unique and _keys(b, shared).is_unique
    return shared if others_are_constant or shared_suffice else names


def _keys(values: xr.DataArray, names: list[Hashable]) -> pd.MultiIndex:
    return pd.MultiIndex.from_arrays([values[name].values for name in names])


def for_each(
    data: xr.Dataset,
    statistic: Callable[[pd.DataFrame], Result],
    by: Levels | None = None,
    along: Levels | None = None,
) -> xr.Dataset:
    """The statistic's named values, from the rows of each metric, site and axis, and of each level in `by`.

    Rows have a column for each variable and label. Without a `participant` each row is one, and cells
    of a study in which nothing was recorded are no rows. If each named value is a list, `along` labels it.
    """
    by, along = by or {}, along or {}
    kept = [name for name in KEPT if name in data.dims]
    table = _table(data, kept)
    parts = _equal_parts(table, math.prod(data.sizes[name] for name in kept))
    results = [statistic(own) for part in parts for own in _split(_observed(part), by)]

    coords = {
        name: coord
        for name, coord in data.coords.items()
        if coord.dims and set(coord.dims) <= set(kept) and name not in by
    }
    added = {name: list(levels) for name, levels in {**by, **along}.items()}
    sizes = {name: data.sizes[name] for name in kept} | {name: len(own) for name, own in added.items()}
    names = results[0] if results else statistic(_observed(table)[:0])
    if taken := sorted(set(by) & set(names)):
        raise InputError("by", f"{taken[0]!r} is also the name of a result", "Rename the label.")
    shape = list(sizes.values())
    values = {name: (list(sizes), np.reshape([one[name] for one in results], shape)) for name in names}
    return xr.Dataset(values, coords | added)


def _table(data: xr.Dataset, kept: list[str]) -> pd.DataFrame:
    """The rows of each metric, site and axis are together. To make a table takes longer than most statistics."""
    rows = data.to_dataframe([*kept, *(name for name in data.dims if name not in kept)])
    rows = rows.drop(columns=rows.index.names, errors="ignore").reset_index()  # a MultiIndex comes as both
    rows[list(data)] = rows[list(data)].replace([np.inf, -np.inf], np.nan)
    return rows


def _equal_parts(table: pd.DataFrame, count: int) -> Iterator[pd.DataFrame]:
    for places in np.arange(len(table)).reshape(count, -1) if count else []:
        yield table.take(places).reset_index(drop=True)


def _observed(rows: pd.DataFrame) -> pd.DataFrame:
    if "recorded" in rows:
        rows = rows[rows.recorded.fillna(True).astype(bool)]
    return rows if PARTICIPANT in rows else rows.assign(participant=rows.index)


def _split(rows: pd.DataFrame, by: Levels) -> list[pd.DataFrame]:
    """The rows of each combination of levels, the empty ones too."""
    parts = [rows]
    for name, levels in by.items():
        parts = [part[part[name] == level] for part in parts for level in levels]
    return parts


def copy_units(result: xr.Dataset, values: xr.DataArray, *names: str) -> xr.Dataset:
    """These variables of the result are in the unit of the values."""
    if "units" in values.attrs:
        for name in names:
            result[name].attrs["units"] = values.attrs["units"]
    return result


def as_value(result: xr.Dataset, name: str, units: str) -> xr.DataArray:
    """One variable, with the others as its labels."""
    return result.set_coords([other for other in result if other != name])[name].assign_attrs(units=units)
