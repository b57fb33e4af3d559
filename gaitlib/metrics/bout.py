"""All metrics of one bout, with a reason for each that is missing."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gaitlib.arrays import GRAVITY, VT, Array, mean, runs
from gaitlib.bouts.turns import find_turns
from gaitlib.bouts.walking import Bout
from gaitlib.contacts import final
from gaitlib.contacts.detectors import DEFAULT, DETECTORS
from gaitlib.metrics import harmonics, intensity, pendulum, quality, timing
from gaitlib.metrics.autocorrelation import autocorrelation_metrics, step_lengths
from gaitlib.metrics.steady import Walk, classify_steps
from gaitlib.metrics.variables import BOUT, BOUT_BY_AXIS, TURN, TYPES

HARMONIC_PAIRS = {"harmonic_ratio": 5, "harmonic_ratio_menz": 10}
FROM_DISTANCE = ["step_length_m", "speed_m_s", "step_length_autocorrelation_m", "step_length_resolution_m"]


class Settings(NamedTuple):
    height_m: float | None = None
    detector: str = DEFAULT
    intensity_with_gravity: bool = False


@dataclass
class BoutResult:
    metrics: dict[str, Any]
    contacts: dict[str, Array]
    turns: dict[str, Array]
    reasons: dict[str, str]  # for a metric that may be missing


def measure_bout(bout: Bout, settings: Settings) -> tuple[BoutResult, Walk] | None:
    """None where the detector finds no two contacts."""
    time_s, is_left = DETECTORS[settings.detector](bout)
    if len(time_s) < 2:
        return None
    turns = find_turns(bout)
    walk = classify_steps(bout, time_s, is_left, turns)
    rate_hz, origin = bout.rate_hz, bout.raw.time[0]
    step_s = timing.step_times(time_s, walk.is_steady)
    trailing_off_s = final.trailing_foot_off(bout, time_s, is_left)

    metrics: dict[str, Any] = {
        "start_s": origin + time_s[0],
        "end_s": origin + time_s[-1],
        "contact_count": len(time_s),
        "steady_step_count": np.count_nonzero(walk.is_steady),
        "turn_count": len(turns) if bout.raw.values.shape[1] == 6 else np.nan,
        "bridged_percent": 100 * bout.raw.bridged.mean(),
        "mounting": bout.inferred.describe(),
        **timing.timing_metrics(step_s, is_left),
        **timing.phase_metrics(time_s, is_left, trailing_off_s, step_s),
    }
    stride_s = float(np.nan_to_num(metrics["stride_time_s"], nan=np.median(bout.steps.stride_s)))
    length_m = np.full(len(time_s), np.nan)
    if settings.height_m:
        rises = pendulum.step_rises(bout.signal[:, VT], rate_hz, time_s, stride_s)
        length_m[walk.is_step] = pendulum.step_length(rises, pendulum.LEG_TO_HEIGHT * settings.height_m)[
            walk.is_step
        ]
    metrics |= _pendulum_metrics(length_m, walk, metrics["step_time_s"])
    metrics |= _signal_metrics(bout, walk, stride_s, metrics["speed_m_s"], settings)
    doubts = quality.doubts(bout, walk, metrics)
    metrics |= {"trusted": not doubts, "quality": "; ".join(doubts)}

    contacts = {
        "contact_time": origin + time_s,
        "contact_side": np.where(is_left, "left", "right"),
        "contact_steady": walk.is_steady,
        "contact_in_turn": walk.in_turn,
        "contact_step_time_s": timing.step_times(time_s, walk.is_step),
        "contact_step_length_m": length_m,
        "final_contact_time": origin + np.r_[np.where(walk.is_step, trailing_off_s, np.nan)[1:], np.nan],
    }
    turn_columns = dict(zip(TURN, (turns + [origin, origin, 0]).T, strict=True))
    return BoutResult(metrics, contacts, turn_columns, _reasons(bout, metrics, stride_s, settings)), walk


def with_distance(result: BoutResult, distance_m: float, rate_hz: float) -> None:
    """Take step length and speed from the distance walked between the first and the last contact."""
    metrics = result.metrics
    speed_m_s = distance_m / (metrics["end_s"] - metrics["start_s"])
    step_lag = 60 * rate_hz / metrics.get("cadence_autocorrelation", np.nan)
    metrics |= {"speed_m_s": speed_m_s, "step_length_m": distance_m / (metrics["contact_count"] - 1)}
    metrics |= {"length_source": "distance", **step_lengths(step_lag, rate_hz, speed_m_s)}


def withheld(result: BoutResult) -> str:
    """The missing metrics, grouped by reason."""
    missing: dict[str, list[str]] = {}
    for name in *BOUT, *BOUT_BY_AXIS:
        if name not in TYPES and np.isnan(result.metrics.get(name, np.nan)).any():
            missing.setdefault(result.reasons.get(name, "too few steady steps"), []).append(name)
    return "; ".join(f"{reason}: {', '.join(names)}" for reason, names in missing.items())


def _pendulum_metrics(length_m: Array, walk: Walk, step_s: float) -> dict[str, Any]:
    step_m = timing.mean_of_feet(length_m[walk.is_steady], walk.is_left[walk.is_steady])
    return {
        "step_length_pendulum_m": step_m,
        "speed_pendulum_m_s": step_m / step_s,
        "step_length_m": step_m,
        "speed_m_s": step_m / step_s,
        "length_source": "pendulum" if step_m > 0 else "",
    }


def _signal_metrics(
    bout: Bout, walk: Walk, stride_s: float, speed_m_s: float, settings: Settings
) -> dict[str, Any]:
    signal, rate_hz = bout.signal, bout.rate_hz
    pieces = walk.steady_pieces()
    parts = [signal[start:stop] for start, stop in np.round(walk.time_s[pieces] * rate_hz).astype(int)]
    strides_s = 2 * np.ptp(walk.time_s[pieces], axis=1) / np.ptp(pieces, axis=1)
    if not parts:
        return {}
    felt = signal + [0, 0, GRAVITY] if settings.intensity_with_gravity else signal
    metrics = {
        "rms_m_s2": intensity.root_mean_square(parts),
        "intensity_m_s2": mean(intensity.step_intensities(felt, rate_hz, walk.time_s)[walk.is_steady]),
        **autocorrelation_metrics(parts, rate_hz, strides_s, speed_m_s),
    }
    ends = np.concatenate([np.arange(start + 1, stop, 2) for start, stop in runs(walk.is_steady)])
    if len(ends):
        amplitudes = harmonics.stride_harmonics(signal, rate_hz, walk.time_s[ends - 2], walk.time_s[ends])
        for name, pairs in HARMONIC_PAIRS.items():
            if harmonics.below_nyquist(pairs, stride_s, rate_hz):
                metrics[name] = harmonics.harmonic_ratio(amplitudes, pairs)
    return metrics


def _reasons(bout: Bout, metrics: dict[str, Any], stride_s: float, settings: Settings) -> dict[str, str]:
    reasons = {"turn_count": "no gyroscope"}
    if not settings.height_m:
        reasons |= dict.fromkeys(FROM_DISTANCE, "no distance or height")
        reasons |= dict.fromkeys(["step_length_pendulum_m", "speed_pendulum_m_s"], "no height")
    if bout.steps.stride_s.max() > final.MAX_STRIDE_S:
        phases = ["stance_time_s", "swing_time_s", "double_support_time_s"]
        reasons |= dict.fromkeys(phases, "too slow to time final contacts")
    if "step_regularity" in metrics:
        reasons |= dict.fromkeys(
            ["cadence_whole_sample", "cadence_resolution"], "unequal steps split the step peak"
        )
        by_axis = [name for name in BOUT_BY_AXIS if name in metrics]
        reasons |= dict.fromkeys(by_axis, "an axis has no positive regularity")
    for name, pairs in HARMONIC_PAIRS.items():
        if not harmonics.below_nyquist(pairs, stride_s, bout.rate_hz):
            reasons[name] = f"harmonics above the Nyquist frequency at {bout.rate_hz:.4g} Hz"
    return reasons
