"""From a recording to its gait: the stages from bouts to metrics, in order."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from gaitlib.arrays import Array, unbroken
from gaitlib.errors import InputError, suggest, warn
from gaitlib.gait.bouts.activity import FOOT, OTHER, WALKING
from gaitlib.gait.bouts.own import faults_of
from gaitlib.gait.bouts.recording import (
    Each,
    add_warning,
    bouts_in,
    declared_mounting,
    pieces_with_gravity,
    walking_bouts,
)
from gaitlib.gait.bouts.stretches import MAX_STRETCH_SAMPLES
from gaitlib.gait.bouts.turns import find_turns
from gaitlib.gait.bouts.walking import MAX_PAUSE_S, MIN_BOUT_S, MIN_STEPS, Bout
from gaitlib.gait.bouts.window import WHOLE, Window, check_window
from gaitlib.gait.contacts import given
from gaitlib.gait.contacts.corrected import Found, laid_over
from gaitlib.gait.contacts.detection import Detection
from gaitlib.gait.contacts.detectors import DEFAULT, DETECTORS, detect
from gaitlib.gait.contacts.own import DetectorName, OwnDetector
from gaitlib.gait.fitted.model import Model, shipped
from gaitlib.gait.metrics.bout import BoutResult, Settings, measure_walk, without_steps
from gaitlib.gait.metrics.calibration import Calibration, parse_calibration
from gaitlib.gait.metrics.description import Variable
from gaitlib.gait.metrics.excerpt import MAX_SIGNAL_S, Excerpt, coarse_vertical
from gaitlib.gait.metrics.flags import Flag, flag
from gaitlib.gait.metrics.length_source import GIVEN
from gaitlib.gait.metrics.own import OwnMetric, own_metrics
from gaitlib.gait.metrics.quality import failed_checks, not_walking
from gaitlib.gait.metrics.scaling import Scale, doubt_of_distance, scaled, use_distance, use_timing
from gaitlib.gait.metrics.steady import Walk, classify_steps, steps_in
from gaitlib.gait.metrics.timed import Timed, parse_timed
from gaitlib.gait.results.dataset import gait_dataset
from gaitlib.gait.results.parts import pass_window
from gaitlib.reading.limits import MAX_HEIGHT_M, MIN_HEIGHT_M
from gaitlib.reading.recording.dataset import stream_file, to_stream
from gaitlib.reading.recording.grid import join
from gaitlib.reading.recording.stream import Progress, Stream
from gaitlib.version import FORMAT_VERSION, __version__

MOST_FLAGGED = 5  # bouts whose close-ups are kept
TIMED_WINS = (
    "the speed comes from the timed distance, and not from the one between the first and the last contact"
)


def analyze(
    recording: xr.Dataset,
    distance_m: float | None = None,
    height_m: float | None = None,
    *,
    detector: str | OwnDetector = DEFAULT,
    intensity_with_gravity: bool = False,
    contacts: Any = None,
    level_walking: bool = False,
    calibration: Calibration | Mapping[str, Any] | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
    metrics: Sequence[OwnMetric] = (),
    timed_distance_m: float | None = None,
    timed_duration_s: float | None = None,
    pass_number: int | None = None,
) -> xr.Dataset:
    """Find the walking in a recording, and give its contacts and each bout's metrics.

    `distance_m` is the distance walked from the first to the last contact of a single bout.
    `height_m` is the body height, from which step length and speed are estimated without a distance.
    `calibration`, from `calibrate` for the same person, gives better estimates, and needs no height.
    `detector` is "stride_first", "zijlstra", "youn", or your own, as `gaitlib.detector` describes. With `contacts`,
    a table or mapping of `time_s` and `side`, the metrics are those of these contacts. `metrics` are your own, from
    `gaitlib.metric`. `level_walking` declares that no bout is running, stairs or another activity.
    `start_s` and `end_s` select a window, in seconds on the recording's clock. Its contacts are those that the
    whole recording has there, and the metrics and `distance_m` are of its steps alone. `pass_number` selects one
    straight pass instead, counted from 1 as in `to_table(gait, "pass")`.
    With `timed_distance_m`, speed is that distance over `timed_duration_s` or, without one, over the time from
    `start_s` to `end_s`. Step length is then speed times step time.

    >>> gait = gaitlib.analyze(gaitlib.simulate_walk(cadence=100), height_m=1.72)
    >>> round(gait.cadence.item())
    100
    """
    stream = to_stream(recording, rows=MAX_STRETCH_SAMPLES)  # smaller pieces would only be joined again
    known = stream.attrs["warnings"].splitlines()
    own = None if contacts is None else given.parse_contacts(stream.attrs["source"], contacts)
    settings = Settings(height_m, DEFAULT, intensity_with_gravity, level_walking=level_walking)
    settings = with_methods(settings, detector, metrics)
    calibrated = parse_calibration(stream.attrs["source"], calibration)
    settings = settings._replace(calibration=calibrated, start_s=start_s, end_s=end_s)
    settings = with_timing(stream.attrs["source"], settings, timed_distance_m, timed_duration_s, pass_number)
    settings = in_its_pass(lambda: to_stream(recording, rows=MAX_STRETCH_SAMPLES), settings, own)
    gait, _ = analyze_stream(stream, distance_m, settings, own)
    warn(gait.attrs["source"], [line for line in gait.attrs["warnings"].splitlines() if line not in known])
    return gait


def analyze_file(
    path: str | Path,
    distance_m: float | None = None,
    height_m: float | None = None,
    *,
    rate_hz: float | None = None,
    unit: str | None = None,
    axes: Mapping[str, str] | None = None,
    sensor: str | None = None,
    columns: Sequence[str] | str | None = None,
    detector: str | OwnDetector = DEFAULT,
    intensity_with_gravity: bool = False,
    progress: Progress | None = None,
    level_walking: bool = False,
    phone: str | None = None,
    calibration: Calibration | Mapping[str, Any] | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
    metrics: Sequence[OwnMetric] = (),
    timed_distance_m: float | None = None,
    timed_duration_s: float | None = None,
    pass_number: int | None = None,
    **table: Any,
) -> xr.Dataset:
    """The result of `analyze(read(path))`, without holding the recording in memory.

    It takes the arguments of both, except `contacts`.

    >>> gait = gaitlib.analyze_file("week.cwa", height_m=1.72)  # doctest: +SKIP
    """
    settings = Settings(height_m, DEFAULT, intensity_with_gravity, level_walking=level_walking)
    settings = with_methods(settings, detector, metrics)
    calibrated = parse_calibration(path, calibration)
    settings = settings._replace(calibration=calibrated, start_s=start_s, end_s=end_s)
    reading = path, rate_hz, unit, axes, sensor, columns, progress, phone
    settings = with_timing(path, settings, timed_distance_m, timed_duration_s, pass_number)
    settings = in_its_pass(lambda: stream_file(*reading, remember=True, **table), settings)
    stream = stream_file(*reading, remember=settings.window != WHOLE, **table)
    gait, _ = analyze_stream(stream, distance_m, settings)
    warn(path, gait.attrs["warnings"].splitlines())
    return gait


def with_methods(settings: Settings, detector: Any, metrics: Any = ()) -> Settings:
    """With the `detector` and the `metrics` that a program gives."""
    settings = settings._replace(own_metrics=own_metrics("metrics", metrics))
    if isinstance(detector, DetectorName):
        detector = detector.load()
    if isinstance(detector, OwnDetector):
        return settings._replace(detector=detector.name, own_detectors=(detector,))
    if not isinstance(detector, str):
        remedy = f"Give one of {', '.join(DETECTORS)}, or a function with @gaitlib.detector above it."
        raise InputError("detector", f"{detector!r} is not a detector", remedy)
    return settings._replace(detector=detector)


def with_timing(
    source: object, settings: Settings, distance_m: Any, duration_s: Any, pass_number: Any
) -> Settings:
    """With the timed distance, its duration and the pass that a program gives."""
    check_window(source, settings.start_s, settings.end_s)
    if pass_number is not None and not (isinstance(pass_number, Integral) and int(pass_number) >= 1):
        raise InputError(source, f"there is no pass {pass_number!r}", "Count the passes from 1.")
    timed = parse_timed(source, distance_m, duration_s, settings.start_s, settings.end_s, pass_number)
    return settings._replace(timed=timed, pass_number=None if pass_number is None else int(pass_number))


def in_its_pass(
    stream: Callable[[], Stream], settings: Settings, contacts: given.Given | None = None
) -> Settings:
    """With the window narrowed to the pass, if one is named. That takes a reading of the recording."""
    if settings.pass_number is None:
        return settings
    whole, _ = analyze_stream(stream(), None, settings._replace(detail="contacts", timed=None), contacts)
    start_s, end_s = pass_window(whole, settings.pass_number)
    return settings._replace(start_s=start_s, end_s=end_s)


def analyze_stream(
    stream: Stream, distance_m: float | None, settings: Settings, contacts: given.Given | None = None
) -> tuple[xr.Dataset, Excerpt | None]:
    analysis = analysed(stream, distance_m, settings, contacts)
    return analysis.finish(), analysis.excerpt


def analysed(
    stream: Stream,
    distance_m: float | None,
    settings: Settings,
    contacts: given.Given | None = None,
    each: Each = map,
) -> "Analysis":
    analysis = Analysis(stream, distance_m, settings, with_curves=False)
    if contacts is None:
        for bout in analysis.bouts(each):
            analysis.add(bout)
    else:
        list(analysis.add_given(contacts))
    for doubt in settings.calibration.doubts(settings.detector) if settings.calibration else []:
        add_warning(stream.attrs, doubt)
    return analysis


def _detected(bout: Bout, settings: Settings, model: Model) -> Detection:
    own = settings.own_detector
    return detect(
        bout, settings.detector, model, settings.use_gyroscope, own.initial_contacts if own else None
    )


def follow_steps(bout: Bout, settings: Settings, model: Model, found: Detection | None = None) -> Walk | None:
    """Contacts, turns and steady steps. None where there are no two contacts."""
    found = found or _detected(bout, settings, model)
    if len(found.time_s) < 2:
        return None
    turns = find_turns(bout, settings.use_gyroscope, model.turn)
    return replace(classify_steps(bout, found.time_s, found.is_left, turns), detection=found)


class Analysis:
    """Collects the results of one setting, bout by bout, so that several can share one pass over a file."""

    def __init__(
        self,
        stream: Stream,
        distance_m: float | None,
        settings: Settings,
        model: Model | None = None,
        with_curves: bool = True,
    ) -> None:
        _check(stream.attrs["source"], distance_m, settings)
        if distance_m or settings.timed:
            settings = settings._replace(checks_distance=True)
        self.stream, self.distance_m, self.settings = stream, distance_m, settings
        self.model = model or shipped()
        self._own_detector = settings.own_detector  # also once given contacts have renamed the detector
        self.with_curves = with_curves  # of the autocorrelation, for a study's figures
        self.against_distance = ""  # why the distance does not hold for what is analysed
        self.results: list[BoutResult] = []
        self.excerpt: Excerpt | None = None  # of the walk with the most steady steps
        self.flagged: list[list[Flag]] = []  # of the flagged bouts with the most steady steps, in that order
        self.slips_s: set[float] = set()
        self.watchers: list[Callable[[Bout, Walk], None]] = []  # are shown each walk that is measured
        self._signal: list[Array] = []
        self._excerpt_rank = False, -1
        self._has_gyroscope = self._has_walking = False

    @property
    def freezes(self) -> set[tuple[float, float]]:
        return {(start_s, end_s) for start_s, end_s in self.stream.freezes}

    def bouts(self, each: Each = map) -> Iterator[Bout]:
        """Reads the stream, for the bouts to `add`."""
        settings = self.settings
        return walking_bouts(
            self.stream, settings.level_walking, settings.body_height_m, settings.window, each
        )

    def add_given(self, contacts: given.Given) -> Iterator[tuple[Bout, Walk]]:
        """Reads the stream, and takes these contacts in place of the detected ones that they differ from."""
        attrs, rate_hz, settings = self.stream.attrs, self.stream.attrs["rate_hz"], self.settings
        window = settings.window
        whole = join(list(pieces_with_gravity(self.stream, window)))
        pieces = [whole.part(start, stop) for start, stop in unbroken(whole.time, rate_hz)]
        detected = bouts_in(pieces, self.stream, settings.level_walking, settings.body_height_m, window)
        found = [Found(bout, self._detect(bout)) for bout in detected]
        edges_s = [*window, *(time_s for one in found for time_s in one.bout.raw.time[[0, -1]])]
        nearby = contacts.within(Window(min(edges_s) - MAX_PAUSE_S, max(edges_s) + MAX_PAUSE_S))

        def is_sure_elsewhere() -> bool:
            others = bouts_in(
                pieces, Stream(dict(attrs), iter([])), settings.level_walking, settings.body_height_m
            )
            return window != WHOLE and any(self._detect(bout).sides_known for bout in others)

        declared = declared_mounting(attrs)
        bouts = laid_over(attrs["source"], found, nearby, whole, rate_hz, declared, is_sure_elsewhere)
        freezes = np.reshape(self.stream.freezes, (-1, 2))  # given contacts may reach further ones
        used, is_edited = 0, False
        for one in bouts:
            # A few corrections do not earn the user's own detector the margins of ours.
            detector = given.NAME if one.is_by_hand and not settings.own_detector else settings.detector
            if measured := self._add(replace(one.bout, freezes=freezes), one.detection, detector):
                used += len(measured[1].time_s)
                is_edited = is_edited or one.is_edited
                yield measured
        if is_edited or len(bouts) != len(found):
            self.settings = settings._replace(detector=given.NAME)
        if left_out := contacts.dropped + len(contacts.within(window).time_s) - used:
            add_warning(attrs, f"{left_out} given contact(s) left out: without a time or a side, or alone")

    def add(self, bout: Bout, found: Detection | None = None, detector: str = "") -> Walk | None:
        """`found` are contacts that are known already, and `detector` is where they come from."""
        measured = self._add(bout, found, detector)
        return measured[1] if measured else None

    def _add(self, bout: Bout, found: Detection | None, detector: str) -> tuple[Bout, Walk] | None:
        """Gives the part that lies in the window."""
        settings = self.settings._replace(detector=detector or self.settings.detector)
        window, origin_s = settings.window, bout.raw.time[0]
        if not window.meets(origin_s, bout.raw.time[-1]):
            return None
        self._has_gyroscope = self._has_gyroscope or bout.has_gyroscope
        self.slips_s.update(time_s for time_s in bout.slips_s if window.meets(time_s, time_s))
        if bout.activity in (OTHER, FOOT):
            steps = bout.steps.part(window.holds(origin_s + bout.steps.time_s))
            if len(steps.time_s) > 1:
                self.results.append(without_steps(replace(bout, steps=steps)))
                self._keep_flags(bout, None)
            return None
        self._has_walking = True
        whole = follow_steps(bout, settings, self.model, found) if found else self.follow(bout)
        if whole is None or (selected := steps_in(window, bout, whole)) is None:
            return None
        # It begins well before a window, as a reference may show the steps around that too.
        from_s = self._signal[0][0, 0] if self._signal else max(origin_s, window.start_s - MAX_SIGNAL_S / 2)
        if len(signal := coarse_vertical(bout, from_s)):
            self._signal.append(signal)
        bout, walk = selected
        rank = bout.activity == WALKING, int(walk.is_steady.sum())
        if rank > self._excerpt_rank:
            self.excerpt = Excerpt.of(bout, walk, number=len(self.results))
            self._excerpt_rank = rank
        with faults_of(self.stream.attrs["source"]):
            self.results.append(measure_walk(bout, walk, settings, self.model, self.with_curves))
        self._keep_flags(bout, walk)
        for watcher in self.watchers:
            watcher(bout, walk)
        return selected

    def _keep_flags(self, bout: Bout, walk: Walk | None) -> None:
        """Of the bout that was measured last."""
        number, metrics = len(self.results) - 1, self.results[-1].metrics
        counts = [self.results[flags[0].bout].metrics["steady_step_count"] for flags in self.flagged]
        rank = sum(count >= metrics["steady_step_count"] for count in counts)
        if metrics["trusted"] or rank >= MOST_FLAGGED or self.settings.detail != "all":
            return
        doubts = failed_checks(bout, walk, metrics, self.model.trust) if walk else [not_walking(bout)]
        edges_s = metrics["start_s"], metrics["end_s"]
        self.flagged.insert(rank, [flag(bout, number, doubt, edges_s) for doubt in doubts])
        del self.flagged[MOST_FLAGGED:]

    def follow(self, bout: Bout) -> Walk | None:
        """Only once, though a remembered bout comes again with each window, and one may come from another process."""
        settings = self.settings
        key = (
            settings.own_detector or settings.detector,
            settings.use_gyroscope,
            self.stream.attrs.get("sides_unknown"),
        )
        known, other_model = bout.findings, None if self.model is shipped() else self.model
        if key not in known or known[key][0] is not other_model:
            known[key] = other_model, follow_steps(bout, settings, self.model, self._detect(bout))
        return known[key][1]

    def _detect(self, bout: Bout) -> Detection:
        if bout.activity in (OTHER, FOOT):
            return Detection(np.empty(0), np.empty(0, bool), sides_known=False)
        with faults_of(self.stream.attrs["source"]):
            found = _detected(bout, self.settings, self.model)
        return found._replace(sides_known=False) if self.stream.attrs.get("sides_unknown") else found

    def finish(self) -> xr.Dataset:
        own = self.settings.calibration
        gait = self.finish_at(Scale(own.factor) if own else None, self.distance_m, self.settings.timed)
        if own and gait["length_source"].isin(GIVEN).any():
            add_warning(gait.attrs, "the speed comes from the distance, and not from the calibration")
        gait.attrs["calibration"] = str(own or "")
        return gait

    def results_at(
        self, scale: Scale | None, distance_m: float | None, timed: Timed | None = None
    ) -> tuple[list[BoutResult], list[str]]:
        """Copies with their final lengths, and any warnings about the distance."""
        estimated, rate_hz = [scaled(one, scale) for one in self.results], self.stream.attrs["rate_hz"]
        if not timed and distance_m is None:
            return estimated, []
        results = [scaled(one, None) for one in estimated]
        if timed:
            warnings = [use_timing(results, timed, rate_hz), TIMED_WINS if distance_m else ""]
        elif distance_m:
            warnings = [use_distance(results, distance_m, rate_hz, self.against_distance)]
        return results, [*warnings, doubt_of_distance(estimated, results)]

    def finish_at(
        self, scale: Scale | None, distance_m: float | None = None, timed: Timed | None = None
    ) -> xr.Dataset:
        """Without a scale the lengths are uncalibrated. This changes nothing, so a study can have both."""
        attrs: dict[str, Any] = dict(self.stream.attrs)
        results, warnings = self.results_at(scale, distance_m, timed)
        for warning in warnings:
            add_warning(attrs, warning)
        parameters = {"distance_m": distance_m, **self.settings._asdict(), "timed": timed and timed._asdict()}
        del parameters["own_metrics"], parameters["own_detectors"], parameters["checks_distance"]
        parameters["calibration"] = self.settings.calibration and self.settings.calibration._asdict()
        if attrs.get("sides_unknown") and not any(result.metrics["sides_known"] for result in self.results):
            add_warning(attrs, f"left and right are withheld: {attrs['sides_unknown']}")
        if not results and (odd_rate := attrs.get("odd_rate")):
            add_warning(attrs, f"no walking is found, and {odd_rate}")
        window = self.settings.window
        if self.settings.pass_number and results and not self._has_gyroscope:
            taken = f"pass {self.settings.pass_number} is taken to be {window}"
            add_warning(attrs, f"{taken}; without a gyroscope turns can be missed, so check these times")
        reason = "" if results else f"no walking found: a bout takes {MIN_STEPS} steps and {MIN_BOUT_S:g} s"
        if not results and self._has_walking and self._own_detector:
            reason = (
                f"no walking found: the detector {self._own_detector.path} gives no two contacts in a bout"
            )
        elif window != WHOLE and all(result.metrics["contact_count"] < 2 for result in results):
            reason = f"no walking found: {window} holds no whole step; move it or widen it"
            add_warning(attrs, reason)
        attrs |= {
            "format_version": FORMAT_VERSION,
            "gaitlib_version": __version__,
            "has_gyroscope": int(self._has_gyroscope),
            "parameters": json.dumps(parameters, default=float),
            "mounting": self.results[self.excerpt.bout].metrics["mounting"] if self.excerpt else "",
            "reason": reason,
        }
        freezes = window.clip(np.reshape(self.stream.freezes, (-1, 2)))
        own = self._own_variables()
        if record := self._own_record(own):
            attrs["own_methods"] = json.dumps(record)
        return gait_dataset(results, attrs, freezes, self.stream.unworn, self._signal, own)

    def _own_variables(self) -> dict[str, Variable]:
        with faults_of(self.stream.attrs["source"]):
            return {
                one.name: one.described([result.metrics.get(one.name, np.nan) for result in self.results])
                for one in self.settings.computed_metrics
            }

    def _own_record(self, variables: dict[str, Variable]) -> dict[str, Any]:
        metrics = {
            one.name: one.record() | {"by_axis": variables[one.name].by_axis}
            for one in self.settings.computed_metrics
        }
        detectors = {own.name: own.record()} if (own := self._own_detector) else {}
        return {kind: own for kind, own in {"metrics": metrics, "detectors": detectors}.items() if own}


def _check(source: str, distance_m: float | None, settings: Settings) -> None:
    check_window(source, settings.start_s, settings.end_s)
    if settings.detector not in DETECTORS and not settings.own_detector:
        raise InputError(
            source, f"there is no detector '{settings.detector}'", suggest(settings.detector, DETECTORS)
        )
    if settings.height_m is not None and not MIN_HEIGHT_M <= settings.height_m <= MAX_HEIGHT_M:
        raise InputError(
            source, f"a body height of {settings.height_m:g} m is impossible", "Give it in metres."
        )
    if distance_m is not None and not 0 < distance_m < np.inf:
        raise InputError(
            source, f"a distance of {distance_m:g} m is impossible", "Give it in metres, above 0."
        )
