"""A study's tables are stored as xarray would store them."""

import h5py
import numpy as np
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from gaitlib.reading.disk import netcdf

OPTIONAL = {"_Netcdf4Coordinates", "_Netcdf4Dimid"}  # a column has one of them, by the version of h5netcdf
TEXTS = st.text(st.characters(codec="utf-8", exclude_characters="\0"), max_size=5)


@st.composite
def tables(draw, dimension):
    rows = draw(st.integers(0, 4))
    numbers = [arrays(kind, rows) for kind in (np.float64, np.float32, np.int64, np.int8, bool)]
    texts = st.lists(TEXTS, min_size=rows, max_size=rows).map(lambda own: np.array(own, str))
    labels = st.dictionaries(st.sampled_from(["units", "long_name"]), TEXTS)
    column = st.tuples(st.just(dimension), st.one_of(*numbers, texts), labels)
    return xr.Dataset(draw(st.dictionaries(st.sampled_from(["z", "a", "größe", "a b"]), column, min_size=1)))


def layout(path, group):
    with h5py.File(path) as file:
        return [(name, own.dtype, own.shape, set(own.attrs) - OPTIONAL) for name, own in file[group].items()]


@given(st.fixed_dictionaries({f"tables/{name}": tables(f"{name}_row") for name in "ab"}))
def test_tables_are_as_xarray_stores_them(tmp_path, groups):
    ours, theirs = tmp_path / "ours.nc", tmp_path / "theirs.nc"
    netcdf.save(sheet := xr.Dataset({"trial": ("row", ["é"]), "age": ("row", [np.nan])}), ours, groups)
    sheet.to_netcdf(theirs, engine="h5netcdf")
    for name, table in groups.items():
        table.to_netcdf(theirs, "a", group=name, engine="h5netcdf")
        assert layout(ours, name) == layout(theirs, name)
        xr.testing.assert_identical(
            netcdf.load(ours, name), xr.load_dataset(theirs, group=name, engine="h5netcdf")
        )
    xr.testing.assert_identical(netcdf.load_plain(ours), netcdf.load(ours))
