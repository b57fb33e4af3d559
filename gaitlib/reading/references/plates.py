"""The vertical force on each force plate of a C3D file."""

import numpy as np
import xarray as xr

from gaitlib.arrays import Array
from gaitlib.reading.references.c3d import C3d

# By the plate's type, the channels that add up to its vertical force. Type 3 has a sensor in each corner.
VERTICAL = {1: [2], 2: [2], 3: [4, 5, 6, 7], 4: [2]}
WITH_MATRIX = 4  # the type whose six channels a calibration matrix turns into forces and moments


def with_plates(markers: xr.Dataset, file: C3d, metres: float) -> xr.Dataset:
    """Adds `plate_force(plate_sample, plate)` in N, of either sign, and `plate_corners(plate, corner, axis)` in m.

    Plates that cannot be read cost nothing else, and `attrs["plate_fault"]` says why.
    """
    count = file.count("FORCE_PLATFORM:USED")
    if not count:
        return markers
    try:
        types = file.numbers("FORCE_PLATFORM:TYPE")[:count].astype(int).tolist()
        known = [plate for plate in range(count) if types[plate] in VERTICAL]
        analog = file.analog()
        with np.errstate(all="ignore"):
            forces = [_vertical(file, analog, plate, types[plate]) for plate in known]
            corners = file.shaped("FORCE_PLATFORM:CORNERS").reshape(-1, 4, 3)[known] * metres
    except (ValueError, IndexError):
        return markers.assign_attrs(plate_fault="the force plates' parameters do not fit the analog channels")
    if others := sorted(set(types) - VERTICAL.keys()):
        fault = f"force plates of type {', '.join(map(str, others))} are not read"
        markers = markers.assign_attrs(plate_fault=fault)
    if not known:
        return markers
    return markers.assign(
        plate_force=(("plate_sample", "plate"), np.column_stack(forces)),
        plate_corners=(("plate", "corner", "axis"), corners),
    )


def _vertical(file: C3d, analog: Array, plate: int, kind: int) -> Array:
    channels = np.atleast_2d(file.shaped("FORCE_PLATFORM:CHANNEL"))[plate].astype(int) - 1
    if kind == WITH_MATRIX:
        matrix = file.numbers("FORCE_PLATFORM:CAL_MATRIX").reshape(-1, 6, 6)[plate]
        return analog[:, channels[:6]] @ matrix[:, VERTICAL[kind][0]]
    return analog[:, channels[VERTICAL[kind]]].sum(axis=1)
