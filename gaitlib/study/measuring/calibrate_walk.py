"""From one measured walk to that person's calibration."""

import json
from numbers import Real
from typing import Any

import numpy as np
import xarray as xr

from gaitlib.errors import InputError, warn
from gaitlib.gait.analysis import analyze_stream, with_methods
from gaitlib.gait.contacts.detectors import DEFAULT
from gaitlib.gait.contacts.own import OwnDetector
from gaitlib.gait.metrics.bout import Settings
from gaitlib.gait.metrics.calibration import NOMINAL_HEIGHT_M, Calibration, is_possible, is_usual
from gaitlib.gait.metrics.scaling import unbroken_walks
from gaitlib.gait.results.dataset import bout_table
from gaitlib.reading.limits import MAX_SPEED_M_S
from gaitlib.reading.recording.dataset import to_stream
from gaitlib.reading.recording.stream import Stream
from gaitlib.study.measuring.summary import averaged

MAX_UNFOLLOWED = 0.1  # of the steps along a distance
IN_M_S = "Give it in m/s: the metres walked over the seconds that they took, or km/h over 3.6."


def calibrate(
    recording: xr.Dataset,
    speed_m_s: float | None = None,
    distance_m: float | None = None,
    height_m: float | None = None,
    *,
    detector: str | OwnDetector = DEFAULT,
    level_walking: bool = False,
    start_s: float | None = None,
    end_s: float | None = None,
) -> Calibration:
    """One person's calibration, from a walk of known speed or distance. With it, `analyze` needs no height.

    `speed_m_s` is the speed of its steady, straight walking, as timed over 10 m with a flying start.
    `distance_m` is instead the distance from the first to the last contact of a single bout.
    `start_s` and `end_s` select the timed pass in a longer recording.

    >>> own = gaitlib.calibrate(gaitlib.simulate_walk(cadence=100), speed_m_s=1.0)
    >>> later = gaitlib.analyze(gaitlib.simulate_walk(cadence=110), calibration=own)
    >>> round(later.speed_m_s.item(), 1), later.length_source.item()
    (1.1, 'calibrated')
    """
    stream = to_stream(recording)
    known = stream.attrs["warnings"].splitlines()
    settings = with_methods(
        Settings(height_m, level_walking=level_walking, start_s=start_s, end_s=end_s), detector
    )
    own, doubts = calibrate_stream(stream, speed_m_s, distance_m, settings)
    warn(own.source, [line for line in doubts if line not in known])
    return own


def calibrate_stream(
    stream: Stream, speed_m_s: float | None, distance_m: float | None, settings: Settings
) -> tuple[Calibration, list[str]]:
    """With the warnings that are due."""
    _check_measure(stream.attrs["source"], speed_m_s, distance_m)
    if settings.height_m is None:
        settings = settings._replace(height_m=NOMINAL_HEIGHT_M)
    gait, _ = analyze_stream(stream, None, settings)
    own = calibration_of(gait, speed_m_s, distance_m)
    doubts = gait.attrs["warnings"].splitlines()
    if distance_m and np.nansum(gait["turn_count"]):
        doubts.append("the walk has turns, so its distance must include the way through them")
    if not is_usual(own.factor):
        doubts.append(f"{about_unusual(own.factor)}; check the measurement")
    return own, doubts


def calibration_of(gait: xr.Dataset, speed_m_s: float | None, distance_m: float | None = None) -> Calibration:
    """From a result whose lengths are the model's."""
    source = gait.attrs["source"]
    bouts = bout_table(gait)
    if not bouts.trusted.any():
        why = bouts.quality[bouts.steady_step_count.idxmax()] if len(bouts) else gait.attrs["reason"]
        raise InputError(
            source,
            f"it has no trusted walking to calibrate by ({why})",
            "Take a steady, straight walk of 10 m or more.",
        )
    model_m_s = steady_speed(gait)
    factor = speed_m_s / model_m_s if speed_m_s else (distance_m or np.nan) / _walked_m(gait)
    if not is_possible(factor):
        raise InputError(
            source,
            against_estimate(factor),
            f"Check that it is of this walk. {IN_M_S if speed_m_s else 'Give the distance in metres.'}",
        )
    used = json.loads(gait.attrs["parameters"])
    return Calibration(float(factor), used["height_m"], float(factor * model_m_s), source, used["detector"])


def steady_speed(gait: xr.Dataset) -> float:
    """As a trial's row gives it."""
    return averaged(bout_table(gait), ["speed_m_s"])["speed_m_s"]


def against_estimate(factor: float) -> str:
    return f"the measurement is {factor:.2f} times the estimate from the signal"


def about_unusual(factor: float) -> str:
    return f"{against_estimate(factor)}, which is unusual"


def _walked_m(gait: xr.Dataset) -> float:
    """The model's distance from the first to the last contact. Time plays no part, so neither does a pause."""
    source = gait.attrs["source"]
    remedy = "Cut the recording to one unbroken walk, or give its speed instead."
    walks = unbroken_walks(bout_table(gait).to_dict("records"))
    if len(walks) > 1:
        raise InputError(source, f"the distance cannot be shared among its {len(walks)} bouts", remedy)
    steps_m = gait["contact_step_length_m"].values[np.isin(gait["contact_bout"], walks[0])][1:]
    if (unfollowed := np.isnan(steps_m).sum()) > max(1, MAX_UNFOLLOWED * len(steps_m)):
        raise InputError(source, f"{unfollowed} of its {len(steps_m)} steps have no length", remedy)
    parts = gait.isel(bout=walks[0])
    across_slips = (parts["start_s"].values[1:] - parts["end_s"].values[:-1]) / float(
        parts["step_time_s"].mean()
    )
    lost = np.maximum(across_slips.round() - 1, 0).sum()
    return float((len(steps_m) + lost) * np.nanmean(steps_m))  # the step after a pause counts as a usual one


def _check_measure(source: str, speed_m_s: Any, distance_m: Any) -> None:
    if (speed_m_s is None) == (distance_m is None):
        raise InputError(
            source, "a calibration takes either the walk's speed or its distance", "Give exactly one of them."
        )
    if distance_m is None and not (isinstance(speed_m_s, Real) and 0 < float(speed_m_s) <= MAX_SPEED_M_S):
        raise InputError(source, f"a walking speed of {speed_m_s!r} m/s is impossible", IN_M_S)
    if speed_m_s is None and not (isinstance(distance_m, Real) and 0 < float(distance_m) < np.inf):
        raise InputError(
            source, f"a distance of {distance_m!r} m is impossible", "Give it in metres, above 0."
        )
