"""One window of a walk as Yang's recogniser saw it, for the paper's Figures 2 to 4."""

import numpy as np
import pandas as pd
import xarray as xr

from gaitlib.arrays import resample
from gaitlib.bouts.walking import FINE_HZ
from gaitlib.metrics.realtime import RATE_HZ, window_peaks
from gaitlib.sources.examples import Curve, Trait
from gaitlib.studies.selection import Example

PEAKS = ["step_regularity", "stride_regularity"]
HAS_WINDOW = Trait("a window that the recogniser follows", lambda walk: typical_window(walk) is not None)


def typical_window(walk: Example) -> pd.Series | None:
    """Of the stored windows within the walk's excerpt, the one whose peaks are nearest to the walk's means."""
    windows, time_s = walk.study.of_trial("windows", walk.trial), walk.steady()[0]
    if windows.empty or not len(time_s):
        return None
    slack_s = 1.5 / FINE_HZ
    inside = windows[
        windows.start_s.between(time_s[0] - slack_s, time_s[-1] + slack_s - walk.study.methods.window_s)
    ]
    gaps = (inside[PEAKS] - windows[PEAKS].mean()).abs().sum(axis=1)
    return inside.loc[gaps.idxmin()] if len(inside) else None


def lower_than(other: Example | None) -> Trait:
    highest = typical_window(other) if other else None
    if highest is None:
        return HAS_WINDOW

    def holds(walk: Example) -> bool:
        return (own := typical_window(walk)) is not None and bool((own[PEAKS] < highest[PEAKS]).all())

    return Trait("both peaks lower than in the first walk", holds)


def window_curve(walk: Example | None) -> Curve | None:
    """The `typical_window` at 50 Hz and median-filtered, with the D1 and D2 that were stored for it."""
    if walk is None or (window := typical_window(walk)) is None:
        return None
    (time_s, values), methods = walk.steady(), walk.study.methods
    first, parity = divmod(round((window.start_s - time_s[0]) * FINE_HZ), FINE_HZ // RATE_HZ)
    samples = resample(values[parity:], FINE_HZ, RATE_HZ)[first : first + round(methods.window_s * RATE_HZ)]
    if (found := window_peaks(samples, RATE_HZ, methods.median_samples)) is None:
        return None
    sequences, lags = found
    curves = xr.DataArray(sequences, {"lag": np.arange(len(sequences)) / RATE_HZ, "axis": ["AP", "VT"]})
    peaks = [(lag / RATE_HZ, window[name]) for lag, name in zip(lags, PEAKS, strict=True)]
    return Curve({axis: curves.sel(axis=[axis]) for axis in ("VT", "AP")}, {"VT": peaks})
