"""Stored results: NetCDF that carries its format version."""

import io
from collections.abc import Mapping
from pathlib import Path

import h5py
import xarray as xr

from gaitlib.arrays import Array
from gaitlib.errors import InputError
from gaitlib.reading.disk.atomic import replacing
from gaitlib.version import FORMAT_VERSION, __version__


def save(dataset: xr.Dataset, path: str | Path, groups: Mapping[str, xr.Dataset] | None = None) -> None:
    """Store a recording or a result, with any further datasets as named groups.

    >>> gaitlib.save(gait, "walk.nc")  # doctest: +SKIP
    """
    root = dataset.assign_attrs(format_version=FORMAT_VERSION, gaitlib_version=__version__)
    buffer = io.BytesIO()  # HDF5 does not survive a full disk; a plain write does
    root.to_netcdf(buffer, engine="h5netcdf")
    for name, group in (groups or {}).items():
        group.to_netcdf(buffer, mode="a", group=name, engine="h5netcdf")
    with replacing(Path(path)) as partial:
        partial.write_bytes(buffer.getbuffer())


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
    if version is None:
        raise InputError(path, "gaitlib did not store this file", "Open it with xarray.open_dataset.")
    raise InputError(path, f"its format {version} is newer than this gaitlib's", "Upgrade gaitlib.")


def load_columns(path: Path, group: str) -> dict[str, Array]:
    """A group of plain numbers, flags and text, in a file that `load` has accepted. xarray takes ten times as long."""
    try:
        with h5py.File(path) as file:
            return {name: _values(column) for name, column in file[group].items() if not column.is_scale}
    except (OSError, KeyError) as error:
        raise _unreadable(path, error) from None


def _values(column: h5py.Dataset) -> Array:
    if h5py.check_string_dtype(column.dtype):
        return column.asstr()[()].astype(str)
    return column[()].astype(bool) if column.attrs.get("dtype") == "bool" else column[()]


def _unreadable(path: str | Path, error: Exception) -> InputError:
    return InputError(path, f"it cannot be opened as a result ({error})", "Run the analysis again.")
