"""Stored results: NetCDF that carries its format version."""

import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import h5netcdf
import h5py
import numpy as np
import xarray as xr

from gaitlib.arrays import Array
from gaitlib.errors import InputError
from gaitlib.reading.disk.atomic import replacing
from gaitlib.version import FORMAT_VERSION, __version__

LABELS = "units", "long_name"


def save(dataset: xr.Dataset, path: str | Path, groups: Mapping[str, xr.Dataset] | None = None) -> None:
    """Store a recording or a result, with any further datasets as named groups.

    >>> gaitlib.save(gait, "walk.nc")  # doctest: +SKIP
    """
    root = dataset.assign_attrs(format_version=FORMAT_VERSION, gaitlib_version=__version__)
    buffer = io.BytesIO()  # HDF5 does not survive a full disk; a plain write does
    root.to_netcdf(buffer, engine="h5netcdf")
    tables = {name: group for name, group in (groups or {}).items() if _is_plain_table(group)}
    _add_tables(buffer, tables)
    for name, group in (groups or {}).items():
        if name not in tables:
            group.to_netcdf(buffer, mode="a", group=name, engine="h5netcdf")
    with replacing(Path(path)) as partial:
        partial.write_bytes(buffer.getbuffer())


def _is_plain_table(group: xr.Dataset) -> bool:
    """Rows of numbers, flags and text, with no coordinates, and with only units and a long name to say of each."""
    if len(group.sizes) != 1 or 0 in group.sizes.values() or group.coords or group.attrs or group.encoding:
        return False
    return all(
        isinstance(name, str)
        and name.isidentifier()
        and column.ndim == 1
        and column.dtype.kind in "fibU"
        and all(key in LABELS and isinstance(text, str) for key, text in column.attrs.items())
        and not column.encoding
        for name, column in group.variables.items()
    )


def _add_tables(buffer: io.BytesIO, tables: Mapping[str, xr.Dataset]) -> None:
    """As xarray would store them, in a fifth of the time. A study has hundreds of columns."""
    if not tables:
        return
    with h5netcdf.File(buffer, "a") as file:
        for name, table in tables.items():
            file.create_group(name).dimensions = dict(table.sizes)
    with h5py.File(buffer, "a") as file:
        for name, table in tables.items():
            group = file[name]
            (rows,) = group.values()
            dimensions = np.array([rows.attrs["_Netcdf4Dimid"]], np.int32)
            for title, column in table.variables.items():
                values, attrs = _encoded(column)
                fill = attrs.get("_FillValue")
                stored = group.create_dataset(title, data=values, fillvalue=fill, track_order=True)
                stored.dims[0].attach_scale(rows)
                stored.attrs.update({"_Netcdf4Coordinates": dimensions} | attrs)


def _encoded(column: xr.Variable) -> tuple[Array, dict[Any, Any]]:
    """NetCDF has neither flags nor text of a fixed width."""
    values, attrs = column.values, column.attrs
    if values.dtype.kind == "f":
        return values, {"_FillValue": np.array([np.nan], values.dtype)} | attrs
    if values.dtype.kind == "b":
        return values.astype(np.int8), attrs | {"dtype": "bool"}
    return (values.astype(h5py.string_dtype()) if values.dtype.kind == "U" else values), attrs


def load(path: str | Path, group: str | None = None) -> xr.Dataset:
    """Open what `save` stored."""
    try:
        with xr.open_dataset(path, engine="h5netcdf", decode_timedelta=False) as root:
            version = root.attrs.get("format_version")
            if version is not None and version <= FORMAT_VERSION and group is None:
                return root.load()
        if version is not None and version <= FORMAT_VERSION:
            return xr.load_dataset(path, engine="h5netcdf", group=group, decode_timedelta=False)
    except (OSError, ValueError) as error:
        raise _unreadable(path, error) from None
    raise _of_other_format(path, version)


def load_plain(path: Path) -> xr.Dataset:
    """A study's sheet and attributes, which xarray is slow to open as it looks through every group."""
    try:
        with h5py.File(path) as file:
            attrs = {
                name: np.asarray(own, object).item() for name, own in file.attrs.items() if name[0] != "_"
            }
    except (OSError, ValueError) as error:
        raise _unreadable(path, error) from None
    version = attrs.get("format_version")
    if version is None or version > FORMAT_VERSION:
        raise _of_other_format(path, version)
    return xr.Dataset(
        {name: ("row", values) for name, values in load_columns(path, "/").items()}, attrs=attrs
    )


def load_columns(path: Path, group: str) -> dict[str, Array]:
    """A group of plain numbers, flags and text, in a file of a known version. xarray takes ten times as long."""
    try:
        with h5py.File(path) as file:
            return {
                name: _values(column)
                for name, column in file[group].items()
                if isinstance(column, h5py.Dataset) and not column.is_scale
            }
    except (OSError, KeyError) as error:
        raise _unreadable(path, error) from None


def _values(column: h5py.Dataset) -> Array:
    if h5py.check_string_dtype(column.dtype):
        return column.asstr()[()].astype(str)
    values = column[()]
    return values.astype(bool) if values.dtype == np.int8 and column.attrs.get("dtype") == "bool" else values


def _of_other_format(path: str | Path, version: int | None) -> InputError:
    if version is None:
        return InputError(path, "gaitlib did not store this file", "Open it with xarray.open_dataset.")
    return InputError(path, f"its format {version} is newer than this gaitlib's", "Upgrade gaitlib.")


def _unreadable(path: str | Path, error: Exception) -> InputError:
    return InputError(path, f"it cannot be opened as a result ({error})", "Run the analysis again.")
