"""Mobilise-D's data.mat: recordings from the lower back, each with the references that it has."""

from collections.abc import Iterator
from datetime import date, datetime
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from gaitlib.errors import InputError
from gaitlib.reading import limits
from gaitlib.reading.raw import HOUR_S, Dating, Source, array_blocks
from gaitlib.reading.tables.columns import choose_label

Fields = dict[str, Any]
REMEDY = "Save it in Mobilise-D's layout, as MATLAB version 7 or earlier."


def read_mobilised(path: Path, part: str | None) -> Source:
    label, data = find_part(path, part)
    try:
        back = data["SU"]["LowerBack"]
        acceleration = np.asarray(back["Acc"], float)
        turning = np.asarray(back.get("Gyr", []), float)
        rate_hz = float(back["Fs"]["Acc"])
    except (KeyError, TypeError, ValueError, IndexError, AttributeError):
        raise InputError(path, f"{label} lacks SU.LowerBack.Acc or its rate", REMEDY) from None
    if acceleration.shape[1:] != (3,):
        raise InputError(path, f"in {label}, SU.LowerBack.Acc is not N x 3", REMEDY)
    values = np.hstack([acceleration, turning]) if turning.shape == acceleration.shape else acceleration
    return Source(
        str(path),
        "Mobilise-D",
        array_blocks(None, values),
        rate_hz=rate_hz,
        unit="g",
        gyroscope_unit="deg/s",
        sensor=label,
        start_time_of_day_s=_time_of_day_s(data.get("StartDateTime")),
        dating=_dating(data.get("StartDateTime")),
    )


def _dating(stamp: object) -> Dating:
    try:
        start = datetime.fromisoformat(str(stamp))
    except ValueError:
        return Dating()
    offset = start.utcoffset()
    return Dating((start.date() - date(1970, 1, 1)).days, None if offset is None else offset.total_seconds())


def _time_of_day_s(stamp: object) -> float | None:
    """Of a text like 2024-05-06T10:00:04.500."""
    fields = stamp[11:19].split(":") if isinstance(stamp, str) else []
    if len(fields) != 3:
        return None
    return np.dot([int(field) if field.isdecimal() else np.nan for field in fields], [HOUR_S, 60, 1])


def find_part(path: Path, part: str | None) -> tuple[str, Fields]:
    """`part` is like Test5/Trial1, and may be left out where there is only one."""
    limits.check_file(path, limits.MAX_UNPACKED_WORKBOOK_BYTES)
    parts = _parts(path, path.stat().st_mtime_ns)
    if not parts:
        raise InputError(path, "this MATLAB file holds no data.TimeMeasure1 with a sensor unit", REMEDY)
    ending = f"/{part}".lower().replace(".", "/")
    exact = [label for label in parts if part and f"/{label}".lower().endswith(ending)]
    label = exact[0] if len(exact) == 1 else list(parts)[choose_label(path, list(parts), part, ask=True)]
    return label, parts[label]


@lru_cache(1)
def _parts(path: Path, modified: int) -> dict[str, Fields]:
    from scipy.io import loadmat

    try:
        data = loadmat(path, simplify_cells=True, variable_names=["data"]).get("data")
    except Exception as error:  # of any kind, for a damaged file
        raise InputError(path, f"the MATLAB file cannot be read ({error})", REMEDY) from None
    return {label.lstrip("/"): fields for label, fields in _recordings(data, "")}


def _recordings(fields: Any, label: str) -> Iterator[tuple[str, Fields]]:
    if isinstance(fields, dict) and "SU" in fields:
        yield label, fields
    elif isinstance(fields, dict):
        for name, inner in fields.items():
            yield from _recordings(inner, f"{label}/{name}")


def reference_bouts(data: Fields, system: str) -> list[Fields]:
    """Raises TypeError where a structure is something else. MATLAB writes an absent one as an empty array."""
    inner: Any = data
    for name in "Standards", system, "ContinuousWalkingPeriod":
        if not isinstance(inner, dict):
            raise TypeError(f"no structure holds {name}")
        inner = inner.get(name, [])
        if np.size(inner) == 0:
            return []
    bouts = [inner] if isinstance(inner, dict) else list(inner)
    if not all(isinstance(bout, dict) for bout in bouts):
        raise TypeError("a bout is no structure")
    return bouts
