"""A walk's windows as Yang's recogniser saw them: one for the paper's Figures 2 to 4, and those that it misread."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import xarray as xr

from gaitlib.arrays import resample
from gaitlib.gait.bouts.walking import FINE_HZ
from gaitlib.gait.realtime import RATE_HZ, window_peaks
from gaitlib.gait.steady_windows import OTHER_CADENCE
from gaitlib.manuscript.papers.examples import Curve, Trait
from gaitlib.manuscript.tables.cells import first_names
from gaitlib.study.results.samples import Sample
from gaitlib.study.results.selection import Example

__all__ = ["FOLLOWED", "about_means", "lower_than", "misread_note", "window_curve"]

PEAKS = ["step_regularity", "stride_regularity"]
MISREAD_SHARE = 0.1
SLACK_S = 0.5 / FINE_HZ  # for the rounding of times
REPEATS = 3  # the paper's


def is_misread(windows: pd.DataFrame, cadence: float | pd.Series) -> pd.Series:
    return (windows.cadence / cadence - 1).abs() > OTHER_CADENCE


def _of_first_repeats(sample: Sample) -> pd.DataFrame:
    own = sample.rows("windows")
    return own[own["repeat"].isin(sorted(set(sample.study["trials"]["repeat"]))[:REPEATS])]


def short_note(samples: Iterable[Sample]) -> str:
    """For Table 1, on the walks whose steady steps fill no window."""
    lengths_s = [
        length_s
        for sample in samples
        for length_s in _of_first_repeats(sample).groupby("trial").duration_s.max()
        if length_s < sample.study.methods.window_s
    ]
    if not lengths_s:
        return ""
    return (
        f"In {len(lengths_s)} of our walks the steady steps fill no window, and are taken as a shorter one (median "
        f"{np.median(lengths_s):.1f} s). Regularity is less certain in a shorter window."
    )


def misread_walks(sample: Sample, table: str = "windows") -> list[str]:
    """Those in which over a tenth of the windows have quite another cadence than the walk's contacts give.

    They are among the walks of Table 1, which takes the first repeats, or for "long_walks" of Table 2.
    """
    own, trials = sample.rows("windows"), sample.study["trials"].set_index("trial")
    own = _of_first_repeats(sample) if table == "windows" else own[own.trial.isin(sample.rows(table).trial)]
    shares = is_misread(own, own.trial.map(trials.cadence)).groupby(own.trial, sort=False).mean()
    return list(shares.index[shares > MISREAD_SHARE])


def misread_note(samples: Iterable[Sample], table: str = "windows") -> str:
    """The paper's method is shown as it is, so these walks are named and not left out."""
    if not (walks := [walk for sample in samples for walk in misread_walks(sample, table)]):
        return ""
    return (
        f"In {len(walks)} of our walks, over a tenth of the windows are more than {100 * OTHER_CADENCE:g} % off the "
        "cadence of the walk's contacts, as when the recogniser takes a limping stride for a step. They are included, "
        f"and their values may be far off: {first_names(walks)}."
    )


def typical_window(walk: Example) -> pd.Series | None:
    """Of the windows in the walk's excerpt that have its cadence, the one with peaks nearest to the walk's means."""
    windows, time_s = walk.study.of_trial("windows", walk.trial), walk.steady()[0]
    if windows.empty or not len(time_s):
        return None
    # As arrays, because an example is chosen by asking this of every walk.
    full_s = walk.study.methods.window_s
    duration_s = np.nan_to_num(windows.duration_s, nan=full_s)  # earlier releases stored none
    start_s, peaks = windows.start_s.to_numpy(), np.array([windows[name] for name in PEAKS])
    is_inside = (start_s > time_s[0] - SLACK_S) & (start_s + duration_s - 1 / RATE_HZ < time_s[-1] + SLACK_S)
    gaps = np.fmax.reduce(np.abs(peaks - [[windows[name].mean()] for name in PEAKS]))
    (own,) = np.nonzero(is_inside & ~is_misread(windows, walk.summary.cadence).to_numpy())
    if not len(own):
        return None
    nearest = own[np.nanargmin(gaps[own])]
    window = windows.iloc[nearest]
    window["duration_s"] = duration_s[nearest]
    return window


def _is_followed(walk: Example) -> bool:
    return _is_mostly_right(walk) and typical_window(walk) is not None


def _is_mostly_right(walk: Example) -> bool:
    windows = walk.study.of_trial("windows", walk.trial)
    return bool(is_misread(windows, walk.summary.cadence).mean() <= MISREAD_SHARE)


FOLLOWED = Trait("steps that the recogniser follows", _is_followed)


def lower_than(other: Example | None) -> Trait:
    """A trait: the recogniser follows the steps, and both peaks are lower than in the `other` walk."""
    if other is None or (highest := typical_window(other)) is None:
        return FOLLOWED

    def holds(walk: Example) -> bool:
        own = typical_window(walk)
        return own is not None and all(own[name] < highest[name] for name in PEAKS) and _is_mostly_right(walk)

    return Trait(f"{FOLLOWED.words}, and both peaks lower than in the first walk", holds, FOLLOWED)


def about_means(*walks: Example | None) -> str:
    """For a caption, so that one window is not taken for its walk, nor a short window for a full one."""
    means, shortened = [], []
    for walk in filter(None, walks):
        if (window := typical_window(walk)) is None:
            continue
        peaks = walk.study.of_trial("windows", walk.trial)[PEAKS]
        is_short = window.duration_s < walk.study.methods.window_s
        if is_short:
            shortened.append(f"{window.duration_s:.1f} s in '{walk.trial}'")
        if not is_short or len(peaks) > 1:
            step, stride = peaks.mean()
            means.append(f"{step:.2f} and {stride:.2f} in '{walk.trial}'")
    sentences = {
        "Over all windows, their means are": means,
        "The window is shortened where the steady steps do not fill it: to": shortened,
    }
    return " ".join(f"{start} {', and '.join(parts)}." for start, parts in sentences.items() if parts)


def window_curve(walk: Example | None) -> Curve | None:
    """The `typical_window` at 50 Hz and median-filtered, with the D1 and D2 that were stored for it."""
    if walk is None or (window := typical_window(walk)) is None:
        return None
    time_s, values = walk.steady()
    start = round((window.start_s - time_s[0]) * FINE_HZ)
    first, parity = divmod(start, FINE_HZ // RATE_HZ)  # so that resampling keeps the window's own samples
    samples = resample(values[parity:], FINE_HZ, RATE_HZ)[first : first + round(window.duration_s * RATE_HZ)]
    if (found := window_peaks(samples, RATE_HZ, walk.study.methods.median_samples)) is None:
        return None
    sequences, lags = found
    curves = xr.DataArray(sequences, {"lag": np.arange(len(sequences)) / RATE_HZ, "axis": ["AP", "VT"]})
    peaks = [(lag / RATE_HZ, window[name]) for lag, name in zip(lags, PEAKS, strict=True)]
    return Curve({axis: curves.sel(axis=[axis]) for axis in ("VT", "AP")}, {"VT": peaks})
