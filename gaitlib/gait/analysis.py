"""From a recording to its gait: the stages from bouts to metrics, in order."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from gaitlib.arrays import GRAVITY
from gaitlib.errors import InputError, suggest, warn
from gaitlib.gait.bouts.activity import FOOT, OTHER, WALKING
from gaitlib.gait.bouts.stretches import moving_stretches
from gaitlib.gait.bouts.turns import find_turns
from gaitlib.gait.bouts.walking import MIN_BOUT_S, MIN_STEPS, Bout, find_bouts
from gaitlib.gait.contacts import given
from gaitlib.gait.contacts.corrected import Found, laid_over
from gaitlib.gait.contacts.detection import Detection
from gaitlib.gait.contacts.detectors import DEFAULT, DETECTORS, detect
from gaitlib.gait.fitted.model import Model, shipped
from gaitlib.gait.metrics.bout import (
    FROM_DISTANCE,
    BoutResult,
    Settings,
    measure_walk,
    with_distance,
    without_steps,
)
from gaitlib.gait.metrics.calibration import Calibration, parse_calibration
from gaitlib.gait.metrics.excerpt import Excerpt
from gaitlib.gait.metrics.scaling import Scale, scaled
from gaitlib.gait.metrics.steady import Walk, classify_steps
from gaitlib.gait.results.dataset import gait_dataset
from gaitlib.reading.limits import MAX_HEIGHT_M, MIN_HEIGHT_M
from gaitlib.reading.options import EXAMPLE, option
from gaitlib.reading.recording.dataset import stream_file, to_stream
from gaitlib.reading.recording.grid import Piece, join
from gaitlib.reading.recording.mounting import Mounting, parse_axes
from gaitlib.reading.recording.stream import Progress, Stream
from gaitlib.reading.recording.wear import Wear
from gaitlib.version import FORMAT_VERSION, __version__

MIN_RECORDING_S = 1.0
STEP_LENGTH_RANGE_M = 0.05, 1.5


def analyze(
    recording: xr.Dataset,
    distance_m: float | None = None,
    height_m: float | None = None,
    *,
    detector: str = DEFAULT,
    intensity_with_gravity: bool = False,
    contacts: Any = None,
    level_walking: bool = False,
    calibration: Calibration | Mapping[str, Any] | None = None,
) -> xr.Dataset:
    """Find the walking in a recording, and give its contacts and each bout's metrics.

    `distance_m` is the distance walked from the first to the last contact of a single bout.
    `height_m` is the body height, from which step length and speed are estimated without a distance.
    `calibration`, from `calibrate` for the same person, gives better estimates, and needs no height.
    `detector` is "stride_first", "zijlstra" or "youn". With `contacts`, a table or mapping of `time_s` and
    `side`, the metrics are those of these contacts. `level_walking` declares that no bout is running, stairs
    or another activity.

    >>> gait = gaitlib.analyze(gaitlib.simulate_walk(cadence=100), height_m=1.72)
    >>> round(gait.cadence.item())
    100
    """
    stream = to_stream(recording)
    known = stream.attrs["warnings"].splitlines()
    own = None if contacts is None else given.parse_contacts(stream.attrs["source"], contacts)
    settings = Settings(height_m, detector, intensity_with_gravity, level_walking=level_walking)
    settings = settings._replace(calibration=parse_calibration(stream.attrs["source"], calibration))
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
    detector: str = DEFAULT,
    intensity_with_gravity: bool = False,
    progress: Progress | None = None,
    level_walking: bool = False,
    phone: str | None = None,
    calibration: Calibration | Mapping[str, Any] | None = None,
    **table: Any,
) -> xr.Dataset:
    """The result of `analyze(read(path))`, without holding the recording in memory. It takes the arguments of both.

    >>> gait = gaitlib.analyze_file("week.cwa", height_m=1.72)  # doctest: +SKIP
    """
    stream = stream_file(path, rate_hz, unit, axes, sensor, columns, progress, phone, **table)
    settings = Settings(height_m, detector, intensity_with_gravity, level_walking=level_walking)
    settings = settings._replace(calibration=parse_calibration(path, calibration))
    gait, _ = analyze_stream(stream, distance_m, settings)
    warn(path, gait.attrs["warnings"].splitlines())
    return gait


def analyze_stream(
    stream: Stream, distance_m: float | None, settings: Settings, contacts: given.Given | None = None
) -> tuple[xr.Dataset, Excerpt | None]:
    analysis = analysed(stream, distance_m, settings, contacts)
    return analysis.finish(), analysis.excerpt


def analysed(
    stream: Stream, distance_m: float | None, settings: Settings, contacts: given.Given | None = None
) -> "Analysis":
    analysis = Analysis(stream, distance_m, settings)
    for doubt in settings.calibration.doubts(settings.detector) if settings.calibration else ():
        add_warning(stream.attrs, doubt)
    if contacts is None:
        for bout in walking_bouts(stream, settings.level_walking):
            analysis.add(bout)
    else:
        list(analysis.add_given(contacts))
    return analysis


def walking_bouts(stream: Stream, level_walking: bool = False) -> Iterator[Bout]:
    """The bouts of every activity, in order of time. Adds what it learns of the recording to `stream.attrs`."""
    yield from _bouts(*_with_gravity(stream), stream, level_walking)


def _bouts(
    pieces: Iterable[Piece], declared: Mounting | None, stream: Stream, level_walking: bool
) -> Iterator[Bout]:
    attrs, contradiction, stream.freezes = stream.attrs, "", []
    for stretch in moving_stretches(pieces, attrs["rate_hz"]):
        for bout in find_bouts(stretch, attrs["rate_hz"], declared, level_walking, stream.freezes.extend):
            if bout.contradicted and bout.activity == WALKING and not contradiction:
                followed = "the data" if bout.contradicted == "up" else "the declaration"
                contradiction = (
                    f"the declared mounting ({bout.contradicted} {attrs[bout.contradicted]}) contradicts the data "
                    f"({bout.inferred.describe()}); the analysis follows {followed}"
                )
            yield bout
    add_warning(attrs, contradiction)


def follow_steps(bout: Bout, settings: Settings, model: Model, found: Detection | None = None) -> Walk | None:
    """Contacts, turns and steady steps. None where there are no two contacts."""
    found = found or detect(bout, settings.detector, model, settings.use_gyroscope)
    if len(found.time_s) < 2:
        return None
    turns = find_turns(bout, settings.use_gyroscope, model.turn)
    return replace(classify_steps(bout, found.time_s, found.is_left, turns), detection=found)


def declared_mounting(attrs: Mapping[str, Any]) -> Mounting | None:
    return parse_axes(attrs["source"], {n: attrs[n] for n in ("up", "forward")}) if "up" in attrs else None


def _with_gravity(stream: Stream) -> tuple[Iterable[Piece], Mounting | None]:
    declared, pieces = declared_mounting(stream.attrs), _counted(stream)
    if stream.attrs["has_gravity"]:
        return pieces, declared
    if declared is None:
        raise InputError(
            stream.attrs["source"],
            "its acceleration has no gravity, so up cannot be inferred",
            f"Declare the axes, as in {option('axes', EXAMPLE)}, or export acceleration with gravity.",
        )
    gravity = np.r_[GRAVITY * declared.up, 0, 0, 0]
    return (
        piece._replace(values=piece.values + gravity[: piece.values.shape[1]]) for piece in pieces
    ), declared


def add_warning(attrs: dict[str, Any], warning: str) -> None:
    attrs["warnings"] = f"{attrs['warnings']}\n{warning}".strip()


def _counted(stream: Stream) -> Iterator[Piece]:
    samples, wear = 0, Wear()
    for piece in stream.pieces:
        wear.add(piece)
        if not samples:
            stream.attrs["start_s"] = float(piece.time[0])
        samples += len(piece.time)
        stream.attrs["end_s"] = float(piece.time[-1])
        yield piece
    stream.attrs["recorded_s"] = samples / stream.attrs["rate_hz"]
    if stream.attrs["recorded_s"] < MIN_RECORDING_S:
        raise InputError(
            stream.attrs["source"],
            f"it is too short: {samples} samples, {stream.attrs['recorded_s']:.2f} s",
            "Widen the crop."
            if stream.attrs.get("cropped")
            else "Check that the recording was exported whole.",
        )
    stream.unworn = wear.unworn()


class Analysis:
    """Collects the results of one setting, bout by bout, so that several can share one pass over a file."""

    def __init__(
        self, stream: Stream, distance_m: float | None, settings: Settings, model: Model | None = None
    ) -> None:
        _check(stream.attrs["source"], distance_m, settings)
        self.stream, self.distance_m, self.settings = stream, distance_m, settings
        self.model = model or shipped()
        self.against_distance = ""  # why the distance does not hold for what is analysed
        self.results: list[BoutResult] = []
        self.excerpt: Excerpt | None = None  # of the walk with the most steady steps
        self._excerpt_rank = False, -1
        self._has_gyroscope = False

    @property
    def freezes(self) -> set[tuple[float, float]]:
        return {(start_s, end_s) for start_s, end_s in self.stream.freezes}

    def add_given(self, contacts: given.Given) -> Iterator[tuple[Bout, Walk]]:
        """Reads the whole stream, and takes these contacts in place of the detected ones that they differ from."""
        attrs, detector, used = self.stream.attrs, self.settings.detector, 0
        read, declared = _with_gravity(self.stream)
        whole, rate_hz = join(list(read)), attrs["rate_hz"]
        detected = _bouts(given.unbroken(whole, rate_hz), declared, self.stream, self.settings.level_walking)
        found = [Found(bout, self._detect(bout)) for bout in detected]
        bouts = laid_over(attrs["source"], found, contacts, whole, rate_hz, declared)
        for bout, detection, _, by_hand in bouts:
            bout.freezes = np.reshape(self.stream.freezes, (-1, 2))  # given contacts may reach further ones
            if walk := self.add(bout, detection, given.NAME if by_hand else detector):
                used += len(walk.time_s)
                yield bout, walk
        if len(bouts) != len(found) or any(one.is_edited for one in bouts):
            self.settings = self.settings._replace(detector=given.NAME)
        if left_out := contacts.dropped + len(contacts.time_s) - used:
            add_warning(attrs, f"{left_out} given contact(s) left out: without a time or a side, or alone")

    def _detect(self, bout: Bout) -> Detection:
        if bout.activity in (OTHER, FOOT):
            return Detection(np.empty(0), np.empty(0, bool), sides_known=False)
        found = detect(bout, self.settings.detector, self.model, self.settings.use_gyroscope)
        return found._replace(sides_known=False) if self.stream.attrs.get("sides_unknown") else found

    def add(self, bout: Bout, found: Detection | None = None, detector: str = "") -> Walk | None:
        """`found` are contacts that are known already, and `detector` is where they come from."""
        settings = self.settings._replace(detector=detector or self.settings.detector)
        self._has_gyroscope = self._has_gyroscope or bout.has_gyroscope
        if bout.activity in (OTHER, FOOT):
            self.results.append(without_steps(bout))
            return None
        if (walk := follow_steps(bout, settings, self.model, found or self._detect(bout))) is None:
            return None
        result = measure_walk(bout, walk, settings, self.model)
        if (rank := (bout.activity == WALKING, int(walk.is_steady.sum()))) > self._excerpt_rank:
            self.excerpt, self._excerpt_rank = Excerpt.of(bout, walk, number=len(self.results)), rank
        self.results.append(result)
        return walk

    def finish(self) -> xr.Dataset:
        own = self.settings.calibration
        gait = self.finish_at(Scale(own.factor) if own else None, self.distance_m)
        if own and (gait["length_source"] == "distance").any():
            add_warning(gait.attrs, "the speed comes from the distance, and not from the calibration")
        return gait.assign_attrs(calibration=str(own or ""))

    def finish_at(self, scale: Scale | None, distance_m: float | None = None) -> xr.Dataset:
        """Without a scale the lengths are uncalibrated. This changes nothing, so a study can have both."""
        attrs: dict[str, Any] = dict(self.stream.attrs)
        results = [scaled(result, scale) for result in self.results]
        add_warning(attrs, self._use_distance(results, distance_m))
        parameters = {"distance_m": distance_m, **self.settings._asdict()}
        parameters["calibration"] = self.settings.calibration and self.settings.calibration._asdict()
        if attrs.get("sides_unknown") and not any(result.metrics["sides_known"] for result in self.results):
            add_warning(attrs, f"left and right are withheld: {attrs['sides_unknown']}")
        if not results and (odd_rate := attrs.get("odd_rate")):
            add_warning(attrs, f"no walking is found, and {odd_rate}")
        attrs |= {
            "format_version": FORMAT_VERSION,
            "gaitlib_version": __version__,
            "has_gyroscope": int(self._has_gyroscope),
            "parameters": json.dumps(parameters, default=float),
            "mounting": self.results[self.excerpt.bout].metrics["mounting"] if self.excerpt else "",
            "reason": ""
            if self.results
            else f"no walking found: a bout takes {MIN_STEPS} steps and {MIN_BOUT_S:g} s",
        }
        return gait_dataset(results, attrs, self.stream.freezes, self.stream.unworn)

    def _use_distance(self, results: list[BoutResult], distance_m: float | None) -> str:
        """Applies the distance to the one bout with steady walking. Gives a warning, if one is due."""
        walks = [result for result in results if result.metrics["activity"] == WALKING]
        walks = [result for result in walks if result.metrics["cadence"] > 0]
        if distance_m is None or not walks:
            return ""
        metrics = walks[0].metrics
        step_m = distance_m / (metrics["contact_count"] - 1)
        if self.against_distance:
            reason = self.against_distance
        elif len(walks) > 1:
            reason = f"the distance is not used, as it cannot be shared among {len(walks)} bouts"
        elif not STEP_LENGTH_RANGE_M[0] < step_m < STEP_LENGTH_RANGE_M[1]:
            reason = f"the distance is not used, as it would make each step {step_m:.2f} m long"
        else:
            with_distance(walks[0], distance_m, self.stream.attrs["rate_hz"])
            if step_m / metrics["speed_m_s"] > 1.1 * metrics["step_time_s"]:
                return "speed and step length from the distance include the bout's pauses and shuffles"
            return ""
        for result in results:
            result.reasons |= dict.fromkeys(FROM_DISTANCE, reason)
        return reason


def _check(source: str, distance_m: float | None, settings: Settings) -> None:
    if settings.detector not in DETECTORS:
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
