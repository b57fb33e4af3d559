"""The Dataset that every marker file becomes."""

import numpy as np
import xarray as xr

from gaitlib.arrays import Array
from gaitlib.errors import InputError
from gaitlib.reading.references.options import METRES
from gaitlib.reading.text.cells import key

REMEDY = "Export the markers again as C3D, TRC, Nexus CSV, Qualisys TSV or Motive CSV, with the header."


def marker_dataset(
    source: object, positions: Array, names: list[str], rate_hz: float, unit: str, up: str
) -> xr.Dataset:
    if key(unit) not in METRES or not 1 <= rate_hz <= 1e5 or not positions.size:
        raise InputError(
            source, f"its rate ({rate_hz}), length unit ('{unit}') or frames are missing", REMEDY
        )
    is_gap = (positions == 0).all(axis=2, keepdims=True)
    positions = np.where(is_gap, np.nan, positions) * METRES[key(unit)]
    return xr.Dataset(
        {"position": (("time", "marker", "axis"), positions, {"units": "m", "long_name": "marker position"})},
        {"time": np.arange(len(positions)) / rate_hz, "marker": names, "axis": ["x", "y", "z"]},
        {"source": str(source), "rate_hz": float(rate_hz), "up": up},
    )


def starting_at(markers: xr.Dataset, start_s: float) -> xr.Dataset:
    return markers.assign_coords(time=markers.time + start_s)
