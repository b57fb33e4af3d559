"""From a recording to labelled signals."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gaitlib.arrays import AXES, ML, Array, resample, unbroken
from gaitlib.errors import InputError, Reason, suggest, warn
from gaitlib.gait import realtime
from gaitlib.gait.analysis import follow_steps
from gaitlib.gait.bouts.activity import WALKING
from gaitlib.gait.bouts.frame import level_axes
from gaitlib.gait.bouts.recording import declared_mounting, walking_bouts
from gaitlib.gait.bouts.walking import FINE_HZ, Bout
from gaitlib.gait.fitted.model import shipped
from gaitlib.gait.metrics.autocorrelation import autocorrelations
from gaitlib.gait.metrics.bout import Settings
from gaitlib.gait.metrics.steady import Walk
from gaitlib.gait.metrics.sway import CUTOFFS, sensor_sway
from gaitlib.gait.steady_windows import NO_PEAKS, SteadyWindows
from gaitlib.reading.recording.dataset import to_stream
from gaitlib.reading.recording.grid import Piece, join

WINDOW_UNITS = {"cadence": "steps/min"}
FREEZE_TIMES = "freeze_start_s", "freeze_end_s", "freeze_raised_s"
CADENCE_RANGE = 20, 250
SHORT_WALK_STEPS = 20  # 5 m in steps of 0.25 m
TOO_SHORT = Reason("the signal has no more than 1 s without a gap", "too_short")


def body_acceleration(recording: xr.Dataset) -> xr.DataArray:
    """Acceleration along `time` and `axis` (AP, ML, VT), levelled and without gravity.

    Each bout is levelled by its own mean gravity, as `analyze` does it, and the rest like the longest bout.

    >>> walk = gaitlib.body_acceleration(gaitlib.simulate_walk())
    >>> walk.axis.values.tolist(), walk.units
    (['AP', 'ML', 'VT'], 'm/s^2')
    """
    return _levelled(recording, _samples(recording), _bouts(recording))


def _levelled(recording: xr.Dataset, whole: Piece, bouts: list[Bout]) -> xr.DataArray:
    values = whole.values[:, :3]
    if bouts:
        main = max(bouts, key=lambda bout: len(bout.signal))
        levelled = values @ main.axes.T
        first = np.searchsorted(whole.time, main.raw.time[0])
        levelled += main.signal[0] - levelled[first]  # which takes off that bout's gravity
    else:
        levelled = (values - values.mean(axis=0)) @ _declared_axes(recording, values).T
    for bout in bouts:
        first = np.searchsorted(whole.time, bout.raw.time[0])
        levelled[first : first + len(bout.signal)] = bout.signal
    return _along_time(levelled, whole.time, recording, "acceleration", "m/s^2")


def autocorrelation(
    signal: Any, unbiased: bool = True, max_lag_s: float | None = None, rate_hz: float | None = None
) -> xr.DataArray:
    """Coefficients along `lag`, which is in s: 1 at lag 0, with the mean removed (Moe-Nilssen, Eq. 2 and 3).

    Time is a DataArray's `time`, a pandas index, or an array's first axis. Without times or `rate_hz`, the
    lag counts samples. Products with a missing sample are left out, and `attrs["dropped"]` counts those samples.

    >>> walk = gaitlib.body_acceleration(gaitlib.simulate_walk(cadence=120))
    >>> lags = gaitlib.autocorrelation(walk, max_lag_s=2).sel(axis="VT", lag=slice(0.3, 0.7))
    >>> round(lags.idxmax().item(), 1)
    0.5
    """
    series = _timed(signal, rate_hz)
    time = series["time"].to_numpy()
    flat = series.to_numpy().reshape(len(series), -1)
    period = float(np.median(np.diff(time)))
    if not (np.diff(time) > period / 2).all():
        raise InputError("autocorrelation", "its times do not rise evenly", "Sort or resample it first.")
    if max_lag_s is not None and not max_lag_s > 0:
        raise InputError(
            "autocorrelation", f"the longest lag cannot be {max_lag_s}", "Give seconds, above 0."
        )
    index = np.append(0, np.cumsum(np.round(np.diff(time) / period))).astype(int)  # on an even clock
    even = np.full((index[-1] + 1, flat.shape[1]), np.nan)
    even[index] = np.where(np.isfinite(flat), flat, np.nan)
    most = len(even) - 1 if max_lag_s is None else min(len(even) - 1, round(max_lag_s / period))
    coefficients = autocorrelations([even], most, unbiased)[0].T
    if np.isnan(coefficients[0]).any():
        warn("autocorrelation", ["a signal that is constant or missing throughout has none, and gives NaN"])
    lags = np.round(period * np.arange(most + 1), 9)
    lag = "lag", lags, {"units": series["time"].units, "long_name": "lag"}
    return xr.DataArray(
        coefficients.reshape(-1, *series.shape[1:]),
        {name: coord for name, coord in series.coords.items() if "time" not in coord.dims} | {"lag": lag},
        ("lag", *series.dims[1:]),
        "autocorrelation",
        {"units": "1", "long_name": "autocorrelation", "dropped": int(np.isnan(even).any(axis=1).sum())},
    )


def sway(
    recording: xr.Dataset,
    site: str = "sacrum",
    *,
    cadence: float | None = None,
    cutoffs: Sequence[float] | None = None,
    use_gyroscope: bool = False,
) -> xr.DataArray:
    """The path of the sacrum or the head along `time` and `axis`, in m, as if on a treadmill (Brodie et al.).

    It holds for straight walking. `cutoffs` are those of the high-pass filters for AP, ML and VT, as multiples
    of the step frequency. `cadence`, in steps/min, is found from the recording unless it is given.

    >>> path = gaitlib.sway(gaitlib.simulate_walk())
    >>> bool(0.005 < path.sel(axis="VT", time=slice(8, 22)).std() < 0.03)
    True
    """
    whole = _samples(recording)
    if site not in CUTOFFS:
        raise InputError("sway", f"there is no site {site!r}", suggest(site, CUTOFFS))
    if cutoffs is not None and (np.shape(cutoffs) != (3,) or not all(0 < cutoff < 2 for cutoff in cutoffs)):
        raise InputError(
            "sway", f"the cut-offs cannot be {cutoffs}", "Give three between 0 and 2: AP, ML, VT."
        )
    if use_gyroscope and "angular_velocity" not in recording:
        raise InputError("sway", "the recording has no gyroscope", "Leave out use_gyroscope.")
    if not recording.attrs.get("has_gravity", 1):
        raise InputError(
            "sway", "the recording has no gravity to find the tilt by", "Export it with gravity."
        )
    bouts = _bouts(recording) if site == "sacrum" or cadence is None else []
    main = max(bouts, key=lambda bout: len(bout.signal), default=None)
    if cadence is None and main:
        cadence = 120 / main.steps.usual_stride_s
    if cadence is None or not CADENCE_RANGE[0] <= cadence <= CADENCE_RANGE[1]:
        raise InputError(
            "sway", "no walking of a possible cadence was found or given", "Give cadence in steps/min."
        )
    left = main.axes[ML] if main and site == "sacrum" else None
    rate_hz = recording.attrs["rate_hz"]
    parts = [
        whole.part(start, stop) for start, stop in unbroken(whole.time, rate_hz) if stop - start > 2 * rate_hz
    ]
    if not parts:
        raise InputError("sway", "it has no 2 s without a gap", "Give a longer walk.")
    paths = []
    for part in parts:
        turning = part.values[:, 3:] if use_gyroscope else None
        paths.append(sensor_sway(part.values[:, :3], rate_hz, cadence / 60, site, turning, cutoffs, left))
    time = np.concatenate([part.time for part in parts])
    return _along_time(np.vstack(paths), time, recording, f"{site} sway", "m")


def recognise(
    recording: xr.Dataset | xr.DataArray,
    window_s: float = realtime.WINDOW_S,
    median_samples: int = 3,
    *,
    steady: bool | None = None,
    level_walking: bool = False,
) -> xr.Dataset:
    """Yang's cadence, regularity and symmetry along `window`, from a recording or its `body_acceleration`.

    With `steady=False` the windows follow each other from the first sample, as in the paper's device. With
    `steady=True` they hold only a recording's steady steps, as in a study. By default that is done for a walk of
    up to 20 steps in which no run of steady steps lasts two windows. If nothing fills a window, the window is
    shortened to `duration_s`. `level_walking` is as in `analyze`.

    A window whose two periods cannot be identified is dropped, and counted in `attrs["dropped"]`. If no window
    has values, `attrs["reason"]` and `attrs["reason_code"]` say why.

    >>> windows = gaitlib.recognise(gaitlib.simulate_walk(cadence=120))
    >>> round(windows.cadence.median().item(), -1)
    120.0
    """
    if isinstance(recording, xr.Dataset):
        whole, bouts = _samples(recording), _bouts(recording, level_walking)
        walk = _levelled(recording, whole, bouts)
    elif steady:
        raise InputError(
            "recognise", "steady steps are found only in a recording", "Give the recording itself."
        )
    else:
        bouts, walk = [], recording
    if (
        not isinstance(walk, xr.DataArray)
        or set(walk.dims) != {"time", "axis"}
        or list(walk.axis) != list(AXES)
    ):
        raise InputError("recognise", "this is no recording", "Give one, or its gaitlib.body_acceleration.")
    rows, tried, freezes = _as_they_arrive(walk, window_s, median_samples)
    reason = None if rows else NO_PEAKS if tried else TOO_SHORT
    if steady or (steady is None and _is_short_walk(bouts, window_s)):
        windows = SteadyWindows(median_samples, window_s)
        for bout, steps in _walks(bouts):
            windows.add(bout, steps)
        rows, tried, reason = windows.cycles, windows.tried, windows.reason

    def column(name: str, units: str, long_name: str) -> tuple[str, Array, dict[str, str]]:
        return "window", np.array([row[name] for row in rows]), {"units": units, "long_name": long_name}

    return xr.Dataset(
        {
            name: column(name, WINDOW_UNITS.get(name, "1"), name.replace("_", " "))
            for name in realtime.PARAMETERS
        },
        {
            name: column(name, "s", f"{name.removesuffix('_s')} of the window")
            for name in ("start_s", "duration_s")
        },
        {
            "window_s": window_s,
            "dropped": tried - len(rows),
            "reason": str(reason or ""),
            "reason_code": reason.code if reason else "",
            **dict(zip(FREEZE_TIMES, freezes.T, strict=True)),
        },
    )


def _as_they_arrive(
    walk: xr.DataArray, window_s: float, median_samples: int
) -> tuple[list[dict[str, float]], int, Array]:
    """The windows that have values, the number tried, and the FREEZE_TIMES of each freeze."""
    time, values = walk["time"].to_numpy(), walk.transpose("time", "axis").to_numpy()
    rate_hz = 1 / np.median(np.diff(time)) if len(time) > 1 else realtime.RATE_HZ
    rows, freezes, tried = [], [], 0
    pieces = {}  # by their start
    for start, stop in unbroken(time, rate_hz):
        recogniser = realtime.Recogniser(window_s=window_s, median_samples=median_samples)
        if stop - start <= rate_hz:
            continue
        pieces[time[start]] = samples = resample(values[start:stop], round(rate_hz, 4), realtime.RATE_HZ)
        rows += [cycle.row(time[start], window_s) for cycle in recogniser.push(samples)]
        for freeze in recogniser.freezes:
            freezes.append(time[start] + np.array([freeze.start_s, freeze.end_s or np.nan, freeze.raised_s]))
        tried += recogniser.windows
    if not tried:
        tried = len(pieces)
        for start_s, samples in pieces.items():
            if cycle := realtime.recognise(samples, median_samples=median_samples):
                rows.append(cycle.row(start_s, len(samples) / realtime.RATE_HZ))
    return rows, tried, np.reshape(freezes, (-1, len(FREEZE_TIMES)))


def _walks(bouts: list[Bout]) -> Iterator[tuple[Bout, Walk]]:
    for bout in bouts:
        if bout.activity == WALKING and (walk := follow_steps(bout, Settings(), shipped())):
            yield bout, walk


def _is_short_walk(bouts: list[Bout], window_s: float) -> bool:
    """Only a run of two windows is sure to hold one of those that are counted from the first sample."""
    lengths = (stop - start for _, walk in _walks(bouts) for start, stop in walk.steady_runs(FINE_HZ))
    steps = sum(len(bout.steps.time_s) for bout in bouts if bout.activity == WALKING)
    return 0 < steps <= SHORT_WALK_STEPS and all(length < 2 * window_s * FINE_HZ for length in lengths)


def _samples(recording: xr.Dataset) -> Piece:
    if not (pieces := list(to_stream(recording).pieces)):
        raise InputError("recording", "it has no samples", "Select a time that it covers.")
    return join(pieces)


def _bouts(recording: xr.Dataset, level_walking: bool = False) -> list[Bout]:
    bouts = list(walking_bouts(to_stream(recording), level_walking))
    return [bout for bout in bouts if bout.activity == WALKING] or bouts


def _declared_axes(recording: xr.Dataset, values: Array) -> Array:
    attrs = to_stream(recording).attrs
    if (declared := declared_mounting(attrs)) is None:
        raise InputError(
            attrs["source"],
            "it holds no walking from which to tell forward",
            "Declare the axes, as in axes={'up': '+x', 'forward': '-z'}.",
        )
    up = values.mean(axis=0) if attrs["has_gravity"] else declared.up
    return level_axes(up, np.cross(up, declared.forward))


def _along_time(values: Array, time: Array, recording: xr.Dataset, name: str, units: str) -> xr.DataArray:
    coords = {"time": ("time", time, {"units": "s", "long_name": "time"}), "axis": list(AXES)}
    attrs = {"units": units, "long_name": name, "rate_hz": recording.attrs["rate_hz"]}
    attrs["dropped"] = recording.sizes["time"] - len(time)
    return xr.DataArray(values, coords, ("time", "axis"), name.replace(" ", "_"), attrs)


def _timed(signal: Any, rate_hz: float | None) -> xr.DataArray:
    """Floats with `time` first, in s or in samples."""
    remedy = "Give numbers along time, such as gaitlib.body_acceleration(recording)."
    try:
        series = (signal if isinstance(signal, xr.DataArray) else xr.DataArray(signal)).astype(float)
    except (TypeError, ValueError):
        raise InputError("autocorrelation", "this is no signal", remedy) from None
    if (
        not series.ndim
        or (series.sizes.get("time") or len(series)) < 2
        or (rate_hz is not None and not rate_hz > 0)
    ):
        raise InputError("autocorrelation", "it takes two samples or more, at a rate above 0", remedy)
    if "time" not in series.dims:
        series = series.rename({series.dims[0]: "time"})
    series = series.rename({name: "axis" for name in series.dims if name == "dim_1"}).transpose("time", ...)
    time, units = series["time"].to_numpy(), "s"
    if time.dtype.kind in "mM":
        time = (time - time[0]) / np.timedelta64(1, "s")
    elif "time" not in series.coords or isinstance(getattr(signal, "index", None), pd.RangeIndex):
        time = time / (rate_hz or 1)
        units = "s" if rate_hz else "samples"
    elif time.dtype.kind not in "fiu":
        raise InputError("autocorrelation", "its index holds no times", remedy)
    return series.assign_coords(time=("time", time, {"units": units}))
