"""A whole recording as an xarray dataset."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, pairwise
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from gaitlib.errors import InputError, warn
from gaitlib.reading.disk.checksums import checksum, sha256
from gaitlib.reading.disk.companions import companions
from gaitlib.reading.formats import open_source
from gaitlib.reading.options import TableOptions, named_zone, option, table_options
from gaitlib.reading.raw import BLOCK_ROWS, Source, array_blocks
from gaitlib.reading.recording.grid import Piece, join
from gaitlib.reading.recording.stream import Progress, Stream, open_stream

REMEMBERED_SAMPLES = 1_000_000
_last_file: dict[str, tuple[dict[str, Any], list[Piece]]] = {}


def read(
    path: str | Path,
    rate_hz: float | None = None,
    unit: str | None = None,
    axes: Mapping[str, str] | None = None,
    sensor: str | None = None,
    *,
    columns: Sequence[str] | str | None = None,
    phone: str | None = None,
    time_column: str | None = None,
    time_unit: str | None = None,
    date_column: str | None = None,
    date_order: str | None = None,
    sensor_column: str | None = None,
    delimiter: str | None = None,
    first_row: int | None = None,
    time_zone: str | None = None,
) -> xr.Dataset:
    """Read a recording. The format is recognised by content; the arguments supply what a file leaves out.

    `axes` is like {"up": "+x", "forward": "-z"}; without it `analyze` infers the mounting.
    `columns` names x, y, z or time, x, y, z, and then any gyroscope's three, by header or by number from 1.
    `phone` is "ios" or "android", for an export that does not tell: an iPhone negates all three axes.
    `time_column` is the clock, or "none"; `time_unit` is like "ms", "0.1 ms" or "1/32768 s".
    `date_column` holds the dates, and `date_order` is "dmy", "mdy" or "ymd".
    `sensor_column` tells whose row each is. `first_row` is the line of the first sample, from 1.
    `time_zone` is where it was recorded, like "Australia/Sydney": days then begin at midnight there.

    >>> recording = gaitlib.read("walk.csv", rate_hz=100)  # doctest: +SKIP
    """
    table = TableOptions(time_column, time_unit, date_column, date_order, sensor_column, delimiter, first_row)
    reading = path, rate_hz, unit, axes, sensor, columns
    return to_dataset(stream_file(*reading, phone=phone, time_zone=time_zone, **table._asdict()))


def from_array(
    values: ArrayLike,
    rate_hz: float = 100,
    unit: str = "m/s^2",
    axes: Mapping[str, str] | None = None,
    *,
    angular_velocity_rad_s: ArrayLike | None = None,
) -> xr.Dataset:
    """A recording from N x 3 evenly spaced accelerations. Rows of NaN or zeros are dropouts.

    >>> dict(gaitlib.from_array([[0, 0, 1]] * 500, rate_hz=100, unit="g").sizes)
    {'time': 500, 'axis': 3}
    """
    given = [values] if angular_velocity_rad_s is None else [values, angular_velocity_rad_s]
    try:
        arrays = [np.asarray(array, float) for array in given]
    except (TypeError, ValueError):
        raise InputError("array", "the values are not all numbers", "Give an N x 3 array.") from None
    if any(array.ndim != 2 or array.shape != (len(arrays[0]), 3) for array in arrays):
        shapes = " and ".join(str(array.shape) for array in arrays)
        raise InputError("array", f"its shape is {shapes}", "Give N x 3: a row per sample, with x, y, z.")
    source = Source(
        "array", "array", array_blocks(None, np.hstack(arrays)), gyroscope_unit="rad/s", is_table=False
    )
    return to_dataset(open_stream(source, rate_hz, unit, axes))


def stream_file(
    path: str | Path,
    rate_hz: float | None = None,
    unit: str | None = None,
    axes: Mapping[str, str] | None = None,
    sensor: str | None = None,
    columns: Sequence[str] | str | None = None,
    progress: Progress | None = None,
    phone: str | None = None,
    one_of_many: bool = False,
    *,
    remember: bool = False,
    time_zone: str | None = None,
    **table: Any,
) -> Stream:
    """Like `read`, piece by piece. An option may be meant for the others only if the file is `one_of_many`.

    `remember` keeps the samples of a short file until another is asked for, as its next window may follow.
    """
    if remember:
        table |= {"time_zone": time_zone}
        options = path, rate_hz, unit, axes, sensor, columns
        content = [checksum(file) for file in (Path(path), *companions(Path(path)))]
        key = repr(
            [*options, phone, one_of_many, table, content, option("unit")]
        )  # the last words its warnings
        return _remembered(key, lambda: stream_file(*options, progress, phone, one_of_many, **table))
    zone = named_zone(path, time_zone)
    source = open_source(Path(path), sensor, columns, phone, table=table_options(path, table))

    def unused(name: str, why: str = "", remedy: str = "Leave it out.") -> None:
        if not one_of_many:
            raise InputError(path, f"{option(name)} has no effect on this file{why}", remedy)
        source.warnings.append(f"{option(name)} is set, but has no effect on this file{why}")

    for name in source.unused:
        unused(name)
    stream = open_stream(source, rate_hz, unit, axes, progress, zone)
    if zone and "time_zone" not in stream.attrs:
        dates = f"{option('time_column')}, {option('date_column')} or {option('date_order')}"
        remedy = (
            f"Leave it out, or say how to read any dates with {dates}."
            if source.is_table
            else "Leave it out."
        )
        unused("time_zone", ", as its date is missing or ambiguous", remedy)
    stream.attrs["source_sha256"] = sha256(Path(path))
    return stream


def _remembered(key: str, opened: Callable[[], Stream]) -> Stream:
    if key not in _last_file:
        _last_file.clear()
        stream, pieces, samples = opened(), [], 0
        for piece in stream.pieces:
            pieces.append(piece)
            if (samples := samples + len(piece.time)) > REMEMBERED_SAMPLES:
                return replace(stream, pieces=chain(pieces, stream.pieces))
        _last_file[key] = stream.attrs, pieces
    attrs, pieces = _last_file[key]
    return Stream(dict(attrs), iter(pieces))


def to_dataset(stream: Stream) -> xr.Dataset:
    time, values, bridged = join(list(stream.pieces))
    variables = {
        "acceleration": (("time", "axis"), values[:, :3], {"units": "m/s^2", "long_name": "acceleration"}),
        "bridged": (("time",), bridged, {"units": "1", "long_name": "interpolated across a dropout"}),
    }
    if values.shape[1] == 6:
        labels = {"units": "rad/s", "long_name": "angular velocity"}
        variables["angular_velocity"] = (("time", "axis"), values[:, 3:], labels)
    coords = {"time": ("time", time, {"units": "s", "long_name": "time"}), "axis": ["x", "y", "z"]}
    warn(stream.attrs["source"], stream.attrs["warnings"].splitlines())
    return xr.Dataset(variables, coords, stream.attrs)


def to_stream(recording: xr.Dataset, rows: int = BLOCK_ROWS) -> Stream:
    """The pieces of a dataset, which its user may have cut, thinned or blanked since it was read."""
    if (
        not isinstance(recording, xr.Dataset)
        or "acceleration" not in recording
        or "rate_hz" not in recording.attrs
    ):
        raise InputError("recording", "this is not a recording", "Make one with gaitlib.read or from_array.")
    attrs = {"source": "recording", "has_gravity": 1, "warnings": ""} | dict(recording.attrs)
    signals = [recording[name] for name in ("acceleration", "angular_velocity") if name in recording]
    if any(set(signal.dims) != {"time", "axis"} or signal.sizes["axis"] != 3 for signal in signals):
        raise InputError(attrs["source"], "its dimensions are not time and 3 axes", "Keep all three axes.")
    time = recording["time"].to_numpy()
    values = np.hstack([signal.transpose("time", "axis").to_numpy() for signal in signals])
    bridged = recording["bridged"].to_numpy() if "bridged" in recording else np.zeros(len(time), bool)
    steps = np.diff(time) * attrs["rate_hz"]
    if len(steps) and np.count_nonzero(np.abs(steps - 1) > 0.01) > len(steps) / 2:
        raise InputError(
            attrs["source"], "its time no longer matches attrs['rate_hz']", "Make it anew with from_array."
        )
    if not np.isfinite(values[:, :3].sum()):
        keep = np.isfinite(values[:, :3]).all(axis=1)
        time, values, bridged = time[keep], values[keep], bridged[keep]
        steps = np.diff(time) * attrs["rate_hz"]

    def pieces() -> Iterator[Piece]:
        after_gaps = np.flatnonzero(steps > 1.5) + 1
        edges = sorted({*range(0, len(time), rows), *after_gaps, len(time)})
        for start, stop in pairwise(edges):
            yield Piece(time, values, bridged).part(start, stop)

    return Stream(attrs, pieces())
