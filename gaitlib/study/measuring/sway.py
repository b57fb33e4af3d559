"""One site's sway in one trial, by the markers and by the sensor, over the same frames."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from gaitlib.arrays import Array, sample_at
from gaitlib.gait.metrics.sway import high_passed, sensor_sway
from gaitlib.validation.markers import Tracks

MIN_SWAY_STEPS = 4
MAX_SWAY_S = 60
SWAY_MARGIN_S = 3


class SwayTraces(NamedTuple):
    """Each trace is time x axis, in cm."""

    time_s: Array
    optical: Array
    optical_at_sensor: Array | None  # where the sheet says where the sensor sits
    by_sensor: dict[str, Array]  # by method


def sway_traces(
    site: str,
    tracks: Tracks,
    frames: slice,
    offset_s: float,
    recording: xr.Dataset,
    step_hz: float,
    cutoffs: Any,
) -> SwayTraces:
    """`offset_s` is the time of the markers' first frame on the recording's clock."""
    frames = slice(frames.start, min(frames.stop, frames.start + round(MAX_SWAY_S * tracks.rate_hz)))
    time_s = offset_s + np.arange(frames.start, frames.stop) / tracks.rate_hz
    piece = recording.sel(time=slice(time_s[0] - SWAY_MARGIN_S, time_s[-1] + SWAY_MARGIN_S))
    edge = round(tracks.rate_hz / step_hz)  # the markers' filter takes a step to settle
    settled = slice(edge, -edge)

    def by_markers(track: str) -> Array:
        return 100 * high_passed(tracks.sites[track][frames], tracks.rate_hz, step_hz, site, cutoffs)[settled]

    def by_sensor(gyroscope: Array | None) -> Array:
        moved = sensor_sway(
            piece["acceleration"].values, piece.attrs["rate_hz"], step_hz, site, gyroscope, cutoffs
        )
        return 100 * sample_at(moved, np.interp(time_s, piece["time"], np.arange(len(moved))))[settled]

    optical = by_markers(site)
    at_sensor = by_markers(f"{site} sensor") if f"{site} sensor" in tracks.sites else None
    methods = {"accelerometer": by_sensor(None)}
    if "angular_velocity" in piece:
        methods["gyroscope"] = by_sensor(piece["angular_velocity"].values)
    return SwayTraces(time_s[settled], optical, at_sensor, methods)
