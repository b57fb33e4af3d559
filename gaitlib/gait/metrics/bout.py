"""All metrics of one bout, with a reason for each that is missing."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from gaitlib.arrays import GRAVITY, VT, Array, following, is_within, mean, runs
from gaitlib.errors import Reason
from gaitlib.gait.bouts.activity import OTHER, WALKING
from gaitlib.gait.bouts.walking import Bout
from gaitlib.gait.bouts.window import Window
from gaitlib.gait.contacts import final, given
from gaitlib.gait.contacts.detectors import DEFAULT
from gaitlib.gait.contacts.own import OwnDetector
from gaitlib.gait.fitted.model import Model
from gaitlib.gait.metrics import harmonics, intensity, margins, pendulum, quality, sway, timing
from gaitlib.gait.metrics.autocorrelation import autocorrelation_metrics, step_lengths
from gaitlib.gait.metrics.calibration import NOMINAL_HEIGHT_M, Calibration
from gaitlib.gait.metrics.description import Needs, Variables, derived
from gaitlib.gait.metrics.length_source import LengthSource
from gaitlib.gait.metrics.own import OwnMetric, with_contacts
from gaitlib.gait.metrics.steady import Walk
from gaitlib.gait.metrics.step_length import step_lengths_m
from gaitlib.gait.metrics.timed import Timed
from gaitlib.gait.metrics.variables import BOUT, BOUT_BY_AXIS, CONTACT, DERIVED, OF_BOUT, TURN, needing
from gaitlib.reading.recording.mounting import Mounting

HARMONIC_PAIRS = {"harmonic_ratio": 5, "harmonic_ratio_menz": 10}
NEEDING = {need: needing(need) for need in Needs}
LEAST_STEPS = {name: one.least_steps for name, one in OF_BOUT.items() if one.least_steps and not one.formula}
SPEED_MARGINS = [BOUT["speed_m_s"].margin, BOUT["speed_m_s"].change_margin]
WITH_SPEED_MARGINS = DEFAULT, given.NAME
FUNCTIONS = {name: OwnMetric(one.function, one) for name, one in OF_BOUT.items() if one.function}
NO_LENGTH = Reason("no distance or height", "no_length")
SIDES_UNKNOWN = Reason("left cannot be told from right", "sides_unknown")
FEW_STEPS = Reason("too few steady steps", "few_steps")


class Settings(NamedTuple):
    height_m: float | None = None
    detector: str = DEFAULT
    intensity_with_gravity: bool = False
    use_gyroscope: bool = True  # for contacts, sides and turns
    detail: str = "all"  # or only what is needed of "contacts", by "youn" or by "shimmer"
    level_walking: bool = False  # declared, so that no bout is running, stairs or other
    calibration: Calibration | None = None
    start_s: float | None = None
    end_s: float | None = None
    own_metrics: tuple[OwnMetric, ...] = ()
    own_detectors: tuple[OwnDetector, ...] = ()  # `detector` may name one of these
    timed: Timed | None = None
    pass_number: int | None = None  # of the straight pass that the window holds
    checks_distance: bool = False  # against the model's speed, which is then needed even without a height

    @property
    def own_detector(self) -> OwnDetector | None:
        return next((one for one in self.own_detectors if one.name == self.detector), None)

    @property
    def computed_metrics(self) -> tuple[OwnMetric, ...]:
        """The user's own, which only a full analysis has."""
        return self.own_metrics if self.detail == "all" else ()

    @property
    def window(self) -> Window:
        return Window.of(self.start_s, self.end_s)

    @property
    def body_height_m(self) -> float | None:
        """As given or, failing that, as the person's calibration has it."""
        return self.height_m or (self.calibration.height_m if self.calibration else None)


class Unscaled(NamedTuple):
    """The model's lengths at a calibration's height, with the margins to be scaled along with them."""

    metrics: dict[str, Any]
    step_lengths_m: Array


@dataclass
class BoutResult:
    metrics: dict[str, Any]
    contacts: dict[str, Array]
    turns: dict[str, Array]
    reasons: dict[str, Reason]  # for a metric that may be missing
    margin_terms: dict[str, dict[str, float]] = field(default_factory=dict)  # by margin
    unscaled: Unscaled | None = None
    mounting: Mounting | None = None
    nominal_speed_m_s: float = math.nan  # the model's at a usual height, where there is nothing better


def measure_walk(
    bout: Bout, walk: Walk, settings: Settings, model: Model, with_curve: bool = True
) -> BoutResult:
    """`with_curve` adds the mean autocorrelation, as the metric "curve", which only a study's figures show."""
    time_s, is_left, origin = walk.time_s, walk.is_left, bout.raw.time[0]
    step_s = timing.step_times(time_s, walk.is_steady)
    trailing_off_s = final.trailing_foot_off(bout, time_s, is_left)

    metrics: dict[str, Any] = {
        "start_s": origin + time_s[0],
        "end_s": origin + time_s[-1],
        "contact_count": len(time_s),
        "steady_step_count": np.count_nonzero(walk.is_steady),
        "turn_count": len(walk.turns),
        "bridged_percent": 100 * mean(bout.raw.bridged[walk.samples(bout.rate_hz)]),
        "mounting": bout.inferred.describe(),
        "activity": bout.activity,
        "sides_known": walk.detection.sides_known,
        **timing.timing_metrics(step_s, is_left),
        **timing.phase_metrics(time_s, is_left, trailing_off_s, step_s),
    }
    stride_s = metrics["stride_time_s"]
    if math.isnan(stride_s):
        stride_s = bout.steps.usual_stride_s
    has_lengths = bout.activity == WALKING and settings.detail in ("all", "shimmer")
    height_m = settings.height_m if has_lengths else None
    length_m, pendulum_m = _step_lengths(bout, walk, stride_s, height_m, model)
    metrics |= _length_metrics(length_m, pendulum_m, walk, metrics["step_time_s"])
    metrics |= _signal_metrics(bout, walk, stride_s, metrics["speed_m_s"], settings, with_curve)
    margin_terms = _margin_terms(walk, metrics, settings.detector) if bout.activity == WALKING else {}
    if terms := margin_terms.get("step_asymmetry_margin_percent"):
        weights = model.sensors(walk.detection.used_gyroscope).asymmetry_margin
        metrics["step_asymmetry_margin_percent"] = margins.margin(terms, weights)
    metrics |= _speed_margins(walk, metrics, settings.detector, model.speed_margin, model)
    unscaled = _unscaled(bout, walk, stride_s, metrics, settings, model) if has_lengths else None
    doubts = quality.doubts(bout, walk, metrics, model.trust)
    metrics |= {"trusted": not doubts, "quality": "; ".join(doubts)}

    reasons = _reasons(bout, metrics, stride_s, settings)
    for name, least in LEAST_STEPS.items():
        if metrics["steady_step_count"] < least:
            metrics[name] = np.full(3, np.nan) if name in BOUT_BY_AXIS else np.nan
            reasons[name] = too_few_strides(least)
    if metrics["steady_step_count"] < LEAST_STEPS["stride_regularity"]:
        metrics.pop("curve", None)
    if bout.activity != WALKING:
        metrics |= _without_values(Needs.WALKING)
    if not walk.detection.sides_known:
        metrics |= _without_values(Needs.SIDES)
        reasons |= dict.fromkeys(NEEDING[Needs.SIDES], SIDES_UNKNOWN)
    if settings.detector == DEFAULT and bout.steps.hide_one_foot:
        metrics |= _without_values(Needs.LANDINGS)
        if unscaled:
            unscaled.metrics.update(_without_values(Needs.LANDINGS))
        reasons |= _because(Needs.LANDINGS, "most of one foot's landings do not show", "hidden_landings")

    contacts = {
        "contact_time": origin + time_s,
        "contact_side": np.where(is_left, "left", "right"),
        "contact_side_known": np.full(len(time_s), walk.detection.sides_known),
        "contact_steady": walk.is_steady,
        "contact_in_turn": walk.in_turn,
        "contact_in_freeze": is_within(bout.freezes, origin + time_s),
        "contact_step_time_s": timing.step_times(time_s, walk.is_step),
        "contact_step_length_m": length_m,
        "contact_step_length_pendulum_m": pendulum_m,
        "final_contact_time": origin + following(np.where(walk.is_step, trailing_off_s, np.nan)),
    }
    if settings.detail == "all":
        _add_functions(
            bout, contacts, metrics, reasons, FUNCTIONS | {one.name: one for one in settings.own_metrics}
        )
    turn_columns = dict(zip(TURN, (walk.turns + [origin, origin, 0]).T, strict=True))
    result = BoutResult(metrics, contacts, turn_columns, reasons, margin_terms, unscaled, bout.inferred)
    if settings.checks_distance and has_lengths and not settings.height_m:
        nominal = _step_lengths(bout, walk, stride_s, NOMINAL_HEIGHT_M, model)
        result.nominal_speed_m_s = _length_metrics(*nominal, walk, metrics["step_time_s"])["speed_m_s"]
    return result


def _add_functions(
    bout: Bout,
    contacts: dict[str, Array],
    metrics: dict[str, Any],
    reasons: dict[str, Reason],
    functions: dict[str, OwnMetric],
) -> None:
    """Each runs only on a bout that has what it needs."""
    labelled = with_contacts(bout, contacts) if functions else None
    for name, function in functions.items():
        about = function.variable
        if metrics["steady_step_count"] < about.least_steps:
            reasons[name] = too_few_strides(about.least_steps)
        elif Needs.SIDES in about.needs and not metrics["sides_known"]:
            reasons[name] = SIDES_UNKNOWN
        elif labelled is not None and name not in metrics:  # else it is withheld already
            metrics[name] = function.value(labelled)
            reasons[name] = Reason("its function gives no value", "no_value")


def too_few_strides(least_steps: int) -> Reason:
    return Reason(f"too few strides ({least_steps} steady steps needed)", FEW_STEPS.code)


def without_steps(bout: Bout) -> BoutResult:
    """Pedal strokes are no contacts, and neither are the jolts of a sensor on the foot."""
    start_s, end_s = bout.raw.time[0] + bout.steps.time_s[[0, -1]]
    metrics = {name: one.kind() for name, one in BOUT.items() if one.kind is not float}  # 0, False or ""
    metrics |= {"start_s": start_s, "end_s": end_s, "activity": OTHER}
    metrics["quality"] = quality.NOT_WALKING[bout.activity]
    contacts: dict[str, Array] = {name: np.empty(0, one.kind) for name, one in CONTACT.items()}
    turns = dict.fromkeys(TURN, np.empty(0))
    return BoutResult(metrics, contacts, turns, dict.fromkeys(OF_BOUT, Reason("no steps", "no_steps")))


def with_distance(result: BoutResult, distance_m: float, rate_hz: float) -> None:
    """Take step length and speed from the distance walked between the first and the last contact."""
    metrics = result.metrics
    speed_m_s = distance_m / (metrics["end_s"] - metrics["start_s"])
    with_speed(result, speed_m_s, distance_m / (metrics["contact_count"] - 1), rate_hz, LengthSource.DISTANCE)


def with_speed(
    result: BoutResult, speed_m_s: float, step_m: float, rate_hz: float, source: LengthSource
) -> None:
    """In place of the estimated ones."""
    metrics = result.metrics
    for side in "left", "right":  # they share a stride by their durations
        metrics[f"step_length_{side}_m"] = step_m * metrics[f"step_time_{side}_s"] / metrics["step_time_s"]
    metrics |= {"speed_m_s": speed_m_s, "step_length_m": step_m, **dict.fromkeys(SPEED_MARGINS, np.nan)}
    result.reasons |= dict.fromkeys(
        SPEED_MARGINS, Reason("the speed is as sure as the given distance", "not_estimated")
    )
    metrics |= step_lengths(_step_lag(metrics, rate_hz), rate_hz, speed_m_s)
    metrics["length_source"] = source


def reported(result: BoutResult) -> dict[str, Any]:
    """Its metrics with the derived ones, which come last and so follow any distance or calibration."""
    return result.metrics | derived(DERIVED, result.metrics)


def missing(result: BoutResult, variables: Variables = OF_BOUT) -> dict[str, Reason]:
    """The reason for each metric that has no value."""
    metrics = reported(result)
    found: dict[str, Reason] = {}
    for name, variable in variables.items():
        if variable.kind is float and _is_missing(metrics.get(name, np.nan)):
            of_inputs = [found[one] for one in variable.inputs if one in found]
            found[name] = of_inputs[0] if of_inputs else result.reasons.get(name, FEW_STEPS)
    return found


def withheld(result: BoutResult, variables: Variables = OF_BOUT) -> str:
    """The missing metrics, grouped by reason."""
    by_reason: dict[str, list[str]] = {}
    for name, reason in missing(result, variables).items():
        by_reason.setdefault(reason, []).append(name)
    return "; ".join(f"{reason}: {', '.join(names)}" for reason, names in by_reason.items())


def _without_values(need: Needs) -> dict[str, Any]:
    return {name: np.full(3, np.nan) if name in BOUT_BY_AXIS else np.nan for name in NEEDING[need]}


def _because(need: Needs, sentence: str, code: str) -> dict[str, Reason]:
    return dict.fromkeys(NEEDING[need], Reason(sentence, code))


def _is_missing(value: float | Array) -> bool:
    """Also if only one axis is."""
    return math.isnan(sum(value.tolist()) if isinstance(value, np.ndarray) else value)


def _step_lengths(
    bout: Bout, walk: Walk, stride_s: float, height_m: float | None, model: Model
) -> tuple[Array, Array]:
    """By the fitted model, and by the plain pendulum."""
    if not height_m:
        return np.full(len(walk.time_s), np.nan), np.full(len(walk.time_s), np.nan)
    vertical = bout.signal[:, VT]
    rises = pendulum.step_rises(vertical, bout.rate_hz, walk.time_s, stride_s)
    signal = bout.signal if bout.is_oriented else vertical
    fitted = model.length_weights(bout.is_oriented)
    return (
        step_lengths_m(signal, bout.rate_hz, walk.time_s, walk.is_step, height_m, fitted),
        np.where(walk.is_step, pendulum.step_length(rises, pendulum.LEG_TO_HEIGHT * height_m), np.nan),
    )


def _length_metrics(length_m: Array, pendulum_m: Array, walk: Walk, step_s: float) -> dict[str, Any]:
    left_m, right_m = (mean(length_m[walk.is_steady & foot]) for foot in (walk.is_left, ~walk.is_left))
    step_m = (left_m + right_m) / 2
    plain_m = timing.mean_of_feet(pendulum_m[walk.is_steady], walk.is_left[walk.is_steady])
    return {
        "step_length_from_height_m": step_m,
        "speed_from_height_m_s": step_m / step_s,
        "step_length_pendulum_m": plain_m,
        "speed_pendulum_m_s": plain_m / step_s,
        "step_length_m": step_m,
        "step_length_left_m": left_m,
        "step_length_right_m": right_m,
        "speed_m_s": step_m / step_s,
        "length_source": LengthSource.MODEL if step_m > 0 else LengthSource.NONE,
    }


def _unscaled(
    bout: Bout, walk: Walk, stride_s: float, metrics: dict[str, Any], settings: Settings, model: Model
) -> Unscaled | None:
    if settings.calibration is None:
        return None
    length_m, pendulum_m = _step_lengths(bout, walk, stride_s, settings.calibration.height_m, model)
    own = _length_metrics(length_m, pendulum_m, walk, metrics["step_time_s"])
    own |= step_lengths(_step_lag(metrics, bout.rate_hz), bout.rate_hz, own["speed_m_s"])
    own |= _speed_margins(walk, metrics | own, settings.detector, model.calibrated_speed_margin, model)
    if not walk.detection.sides_known:
        own |= {name: np.nan for name in NEEDING[Needs.SIDES] if name in own}
    return Unscaled(own, length_m)


def _step_lag(metrics: dict[str, Any], rate_hz: float) -> float:
    return 60 * rate_hz / metrics.get("cadence_autocorrelation", np.nan)


def _speed_margins(
    walk: Walk, metrics: dict[str, Any], detector: str, of_level: dict[str, float], model: Model
) -> dict[str, float]:
    if detector not in WITH_SPEED_MARGINS or not metrics["speed_m_s"] > 0:
        return dict.fromkeys(SPEED_MARGINS, np.nan)
    terms = margins.speed_terms(walk, metrics)
    return {
        "speed_margin_m_s": margins.margin(terms, of_level),
        "speed_change_margin_m_s": margins.margin(terms, model.speed_change_margin),
    }


def _margin_terms(walk: Walk, metrics: dict[str, Any], detector: str) -> dict[str, dict[str, float]]:
    terms = {}
    if detector == DEFAULT:
        terms["step_asymmetry_margin_percent"] = margins.asymmetry_terms(walk, metrics)
    if detector in WITH_SPEED_MARGINS:
        terms["speed_margin_m_s"] = margins.speed_terms(walk, metrics)
    return terms


def _signal_metrics(
    bout: Bout, walk: Walk, stride_s: float, speed_m_s: float, settings: Settings, with_curve: bool
) -> dict[str, Any]:
    signal, rate_hz = bout.signal, bout.rate_hz
    pieces = walk.steady_pieces()
    if not len(pieces) or settings.detail == "contacts":
        return {}
    felt = signal + [0, 0, GRAVITY] if settings.intensity_with_gravity else signal
    intensities = intensity.step_intensities(felt, rate_hz, walk.time_s)
    metrics: dict[str, Any] = {"intensity_m_s2": mean(intensities[walk.is_steady])}
    if settings.detail == "youn":
        return metrics
    if settings.detail == "all":
        metrics["sway_rms_m"] = sway.bout_sway_rms(bout, walk, 2 / stride_s)

    edges_s = walk.time_s[pieces]
    parts = [signal[start:stop] for start, stop in np.round(edges_s * rate_hz).astype(int)]
    strides_s = 2 * (edges_s[:, 1] - edges_s[:, 0]) / (pieces[:, 1] - pieces[:, 0])
    metrics["rms_m_s2"] = intensity.root_mean_square(parts)
    metrics |= autocorrelation_metrics(parts, rate_hz, strides_s, speed_m_s, with_curve)

    # Every second steady step ends a stride.
    ends = np.concatenate([np.arange(start + 1, stop, 2) for start, stop in runs(walk.is_steady)])
    if len(ends):
        amplitudes = harmonics.stride_harmonics(signal, rate_hz, walk.time_s[ends - 2], walk.time_s[ends])
        for name, pairs in HARMONIC_PAIRS.items():
            if harmonics.below_nyquist(pairs, stride_s, rate_hz):
                metrics[name] = harmonics.harmonic_ratio(amplitudes, pairs)
    return metrics


def _reasons(bout: Bout, metrics: dict[str, Any], stride_s: float, settings: Settings) -> dict[str, Reason]:
    reasons: dict[str, Reason] = {}
    other_detector = Reason(f"margins are fitted for {DEFAULT} only", "other_detector")
    if not settings.height_m:
        reasons |= dict.fromkeys(NEEDING[Needs.LENGTH], NO_LENGTH)
        reasons |= _because(Needs.HEIGHT, "no height", "no_height")
    if settings.detector != DEFAULT:
        reasons["step_asymmetry_margin_percent"] = other_detector
    if settings.detector not in WITH_SPEED_MARGINS:
        reasons |= dict.fromkeys(SPEED_MARGINS, other_detector)
    if bout.activity != WALKING:
        reasons |= _because(Needs.WALKING, "only for level walking", "not_walking")
    if final.too_slow(bout):
        reasons |= _because(Needs.FINAL_CONTACTS, "too slow to time final contacts", "too_slow")
    if "step_regularity" in metrics:
        reasons |= _because(Needs.STEP_PEAK, "unequal steps split the step peak", "split_peak")
        by_axis = [name for name in BOUT_BY_AXIS if name in metrics]
        reasons |= dict.fromkeys(by_axis, Reason("an axis has no positive regularity", "irregular_axis"))
    reasons["sway_rms_m"] = Reason(f"no {sway.MIN_STEPS} steady steps in a row", FEW_STEPS.code)
    for name, pairs in HARMONIC_PAIRS.items():
        if not harmonics.below_nyquist(pairs, stride_s, bout.rate_hz):
            sentence = f"harmonics above the Nyquist frequency at {bout.rate_hz:.4g} Hz"
            reasons[name] = Reason(sentence, "low_rate")
    return reasons
