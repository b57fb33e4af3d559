"""One trial's result beside each of its references, as rows for the study's tables."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gaitlib.arrays import AXES, Array, mean
from gaitlib.errors import InputError
from gaitlib.gait.bouts.activity import WALKING
from gaitlib.gait.metrics.symmetry import symmetry_index
from gaitlib.gait.metrics.timing import mean_of_feet, phase_metrics, step_times, timing_metrics
from gaitlib.gait.metrics.variables import BY_SIDE, MARGINS
from gaitlib.reading.references.gaitrite import WalkwayPass
from gaitlib.study.measuring.crop import cuts_walking
from gaitlib.study.measuring.sway import MIN_SWAY_STEPS, sway_traces
from gaitlib.validation.contacts import (
    COMPARED,
    TOLERANCE_S,
    ContactReference,
    Contacts,
    Span,
    match_contacts,
    matched_steps,
    score_span,
)
from gaitlib.validation.faults import sparing_the_trial
from gaitlib.validation.markers import Tracks, find_tracks, marker_contacts, marker_speed
from gaitlib.validation.walkway import MIN_FOOTFALLS, Unaligned, align_passes

Rows = defaultdict[str, list[dict[str, Any]]]  # by table; results/storage.py lists their columns

MIN_MARKER_CONTACTS = 3
STORED_SWAY_HZ = 50
# Where a trial's summary holds our estimates of a reference's metric, if not under the metric's own name.
# Its `speed_m_s` may come from a distance or a calibration, which would score the reference against itself.
IN_SUMMARY = {
    "speed_m_s": {"speed_m_s": "speed_from_height_m_s", "speed_pendulum_m_s": "speed_pendulum_m_s"},
    "contact_count": {"contact_count": "contacts"},
}


def detected_contacts(gait: xr.Dataset) -> Contacts:
    return Contacts(
        gait["contact_time"].values,
        gait["contact_side"].values == "left",
        gait["final_contact_time"].values,
        gait["contact_side_known"].values,
    )


class Comparisons:
    """Fills `pairs` and `step_pairs` (estimate beside reference), `spans` (contact scores), `sway` and `dropped`."""

    def __init__(
        self,
        gait: xr.Dataset,
        summary: Mapping[str, Any],
        rows: Rows,
        sway_cutoffs: Mapping[Any, Any] | None = None,
        crop: Span = (-np.inf, np.inf),
        uncropped: xr.Dataset | None = None,
    ) -> None:
        """`uncropped` is the result of the whole recording, among whose steps a walkway's passes are placed."""
        self.gait, self.summary, self.rows, self.crop = gait, summary, rows, crop
        self.sway_cutoffs = sway_cutoffs or {}
        self.uncropped = gait if uncropped is None else uncropped
        self.detected = detected_contacts(gait)

    def pair(
        self, system: str, metric: str, estimate: float, reference: float, contacts: Array | None = None
    ) -> None:
        """With the contacts that gave the estimate, the row names their bout and gives its margin."""
        margin = bout = np.nan
        if contacts is not None and len(contacts):
            bout = int(np.bincount(self.gait["contact_bout"].values[contacts]).argmax())
            # A speed's margin may belong to another speed than the one from the height.
            is_other_speed = metric == "speed_m_s" and self.gait["length_source"].values[bout] != "model"
            if metric in MARGINS and not is_other_speed:
                margin = self.gait[MARGINS[metric]].values[bout]
            if metric in BY_SIDE and not self.detected.knows_sides(contacts):
                estimate = np.nan
        row = _pair_row(system, metric, estimate, reference)
        self.rows["pairs"].append(row | {"margin": margin, "bout": float(bout)})

    def drop(self, what: str, reason: str) -> None:
        self.rows["dropped"].append({"what": what, "reason": reason})

    @contextmanager
    def attempt(self, what: str, source: object) -> Iterator[None]:
        """A comparison that fails is dropped, with the rows that it had already added."""
        counts = {name: len(rows) for name, rows in self.rows.items()}

        def withdraw(reason: str) -> None:
            for name, rows in self.rows.items():
                del rows[counts.get(name, 0) :]
            self.drop(what, reason)

        with sparing_the_trial(source, withdraw):
            yield

    def with_contacts(self, reference: ContactReference, by_detector: Mapping[str, xr.Dataset]) -> None:
        theirs = reference.contacts
        for span in reference.spans:
            for name, gait in by_detector.items():
                self.rows["spans"].append(
                    {"detector": name, **score_span(detected_contacts(gait), reference, span)}
                )
            self._timing("contacts", theirs, span)
            self._single_steps("contact steps", theirs.part(theirs.within(span)))
            if theirs.final_time_s is not None:
                inside = self.detected.within(span, TOLERANCE_S)
                ours = _phases(self.detected, inside)
                for metric, value in _phases(theirs, theirs.within(span)).items():
                    self.pair("contacts", metric, ours.get(metric, np.nan), value, inside)
        ours_while_covered, cadence = self._cadence_while_steady(theirs)
        self.pair("whole walk", "cadence", ours_while_covered, cadence)
        for metric in "cadence_autocorrelation", "cadence_whole_sample":
            self.pair("whole walk", metric, self.summary[metric], cadence)
        self._asymmetry_while_steady(reference)
        self._turns(reference.turns)

    def _turns(self, turns: list[Span]) -> None:
        """Each of the reference's beside the one of ours that overlaps it most."""
        starts, ends = self.gait["turn_start_s"].values, self.gait["turn_end_s"].values
        for start, end in turns:
            overlap = np.minimum(ends, end) - np.maximum(starts, start)
            best = overlap.argmax() if (overlap > 0).any() else None
            self.pair("turns", "turn_start_s", np.nan if best is None else starts[best], start)
            self.pair("turns", "turn_end_s", np.nan if best is None else ends[best], end)

    def with_walkway(
        self, passes: list[WalkwayPass], compared: list[int], offset_s: float | None
    ) -> ContactReference | None:
        """Compares the steps on the mat. Step length and speed are from the height, never from a distance."""
        mats = [walk.footfalls for walk in passes if walk.footfalls is not None]
        if not mats:
            if cuts_walking(self.uncropped, self.crop):
                self.drop("walkway", "a summary export cannot be cut to the crop")
            else:
                self._walkway_summary(passes[compared[0]].summary)
            return None
        offsets = _aligned(mats, self.uncropped) if offset_s is None else [offset_s] * len(mats)
        placed = []
        for number in compared:
            which = f"pass {number + 1}: " if len(compared) > 1 else ""
            whole, shift_s = mats[number], offsets[number]
            if isinstance(shift_s, Unaligned):
                self.drop("walkway", f"{which}{shift_s}")
                continue
            mat = whole[(whole.time_s + shift_s).between(*self.crop)]
            if len(mat) < min(MIN_FOOTFALLS, len(whole)):
                self.drop(
                    "walkway", f"{which}fewer than {MIN_FOOTFALLS} of its footfalls lie inside the crop"
                )
                continue
            placed.append(self._walkway_pass(mat, shift_s, starts_cut=mat.index[0] != whole.index[0]))
        if not placed:
            return None
        columns = zip(*((one.time_s, one.is_left, one.final_time_s) for one in placed), strict=True)
        spans = [_span(one) for one in placed]
        return ContactReference(
            Contacts(*map(np.concatenate, columns)), spans, shares_clock=offset_s is not None
        )

    def _walkway_pass(self, mat: pd.DataFrame, shift_s: float, starts_cut: bool) -> Contacts:
        """Gives its contacts on the recording's clock."""
        time_s, is_left, final_s, length_m = (column.to_numpy() for _, column in mat.items())
        contacts = Contacts(time_s + shift_s, is_left, final_s + shift_s)
        self._timing("walkway", contacts, _span(contacts))
        self._single_steps("walkway steps", contacts, length_m)
        # The step that ends at the first footfall of a cut pass began outside the crop.
        true_m = mean(length_m[1:] if starts_cut else length_m)
        self._lengths("walkway", self._steps_in(_span(contacts)), true_m / mean(np.diff(time_s)), true_m)
        return contacts

    def _walkway_summary(self, theirs: dict[str, float]) -> None:
        steady = np.flatnonzero(self.gait["contact_steady"].values)
        asymmetry = symmetry_index(theirs["step_time_left_s"], theirs["step_time_right_s"])
        for metric, value in (theirs | {"step_asymmetry_percent": asymmetry}).items():
            if metric not in ("speed_m_s", "step_length_m"):
                self.pair("walkway summary", metric, self.summary[metric], value, steady)
        self._lengths("walkway summary", steady, theirs["speed_m_s"], theirs["step_length_m"])

    def with_strides(self, strides: list[tuple[Span, float]]) -> None:
        """One optical bout's means, over those of its strides in which two steps were detected."""
        lengths = self.gait["contact_step_length_m"].values
        steps: list[int] = []
        true_m, true_s = [], []
        for span, length_m in strides:
            own = self._steps_in(span)
            if len(own) == 2 and np.isfinite(lengths[own]).all():
                steps.extend(own)
                true_m.append(length_m)
                true_s.append(np.ptp(span))
        stride_m, stride_s = mean(np.array(true_m)), mean(np.array(true_s))
        self._lengths("optical", np.array(steps, int), stride_m / stride_s, stride_m / 2)

    def with_speed(self, span: Span, speed_m_s: float) -> None:
        self._lengths("foot sensors", self._steps_in(span), speed_m_s)

    def with_whole_walk(self, reference: Mapping[str, float]) -> None:
        """Beside the trial's own summary, for a reference whose clock is not the recording's."""
        trusted, walking = self.gait["trusted"].values, self.gait["activity"].values == WALKING
        is_summarised = (trusted if trusted.any() else walking)[self.gait["contact_bout"].values]
        steady = np.flatnonzero(self.gait["contact_steady"].values & is_summarised)
        for name, value in reference.items():
            for metric, column in IN_SUMMARY.get(name, {name: name}).items():
                self.pair("foot sensors", metric, self.summary[column], value, steady)

    def with_markers(
        self,
        markers: xr.Dataset,
        recordings: Mapping[str, xr.Dataset],
        head_sensor_m: list[float] | None = None,
    ) -> ContactReference | None:
        try:
            tracks = find_tracks(markers, head_sensor_m)
        except InputError as error:
            self.drop("markers", str(error))
            return None
        offset_s = float(markers["time"][0])
        for site, recording in recordings.items():
            with self.attempt(f"{site} sway", recording.attrs.get("source", site)):
                self._sway(site, tracks, offset_s, recording)
        contacts = marker_contacts(tracks)
        if contacts is None:
            self.drop("marker contacts", "the heels are not seen for three contacts")
            return None
        contacts = contacts.part(contacts.within((self.crop[0] - offset_s, self.crop[1] - offset_s)))
        if len(contacts.time_s) < MIN_MARKER_CONTACTS:
            self.drop("marker contacts", "fewer than three of them lie inside the crop")
            return None
        speed_m_s = marker_speed(tracks, _span(contacts))
        contacts.time_s += offset_s
        span = _span(contacts)
        self._lengths("optical", self._steps_in(span), speed_m_s)
        self._timing("optical", contacts, span, ["cadence"])
        if tracks.events is None:
            return ContactReference(contacts, [span])
        # Where someone left a contact unmarked, ours must not count as false.
        same_foot_again = np.flatnonzero(contacts.is_left[1:] == contacts.is_left[:-1]) + 1
        unbroken = np.split(contacts.time_s, same_foot_again)
        return ContactReference(contacts, [(run[0], run[-1]) for run in unbroken if len(run) > 1])

    def _cadence_while_steady(self, reference: Contacts) -> tuple[float, float]:
        """Ours and the reference's, while `analyze` found steady steps, untold, and the reference has steps."""
        true_s = reference.steps(np.arange(len(reference.time_s)))
        own_s = step_times(self.detected.time_s, self.gait["contact_steady"].values)
        ours = _cadence_while_both_step(self.detected, own_s, reference, true_s)
        theirs = _cadence_while_both_step(reference, true_s, self.detected, own_s)
        return ours, theirs

    def _asymmetry_while_steady(self, reference: ContactReference) -> None:
        """For each bout, over those of its steady steps that the reference's spans hold too."""
        metric = "step_asymmetry_signed_percent"
        theirs = reference.contacts
        scored = np.unique(np.concatenate([theirs.within(span) for span in reference.spans]))
        i, j = match_contacts(self.detected.time_s, theirs.time_s[scored]).T
        j = scored[j]
        counted = self.gait["contact_steady"].values[i] & _follows_on(i) & _follows_on(j)
        bouts = self.gait["contact_bout"].values[i]
        for bout in np.unique(bouts[counted]):
            own = counted & (bouts == bout)
            ours, true = (
                timing_metrics(step_times(contacts.time_s[at], own), contacts.is_left[at])[metric]
                for contacts, at in ((self.detected, i), (theirs, j))
            )
            if np.isfinite(true):
                self.pair("whole walk", metric, ours, true, i[own])

    def _timing(self, system: str, reference: Contacts, span: Span, metrics: list[str] = COMPARED) -> None:
        inside = self.detected.within(span, TOLERANCE_S)
        ours, theirs = self.detected.timing(inside), reference.timing(reference.within(span))
        for metric in metrics:
            self.pair(system, metric, ours[metric], theirs[metric], inside)

    def _single_steps(self, system: str, reference: Contacts, length_m: Array | None = None) -> None:
        """Each step that both systems saw, and the stride that it ends: NaN where the step before is lacking."""
        if len(reference.time_s) < 2:
            return
        inside = self.detected.within(_span(reference), TOLERANCE_S)
        i, j = matched_steps(self.detected.time_s[inside], reference.time_s).T
        ours_s = self.detected.time_s[inside[i]] - self.detected.time_s[inside[i - 1]]
        step_s = np.array([ours_s, reference.steps(np.arange(len(reference.time_s)))[j]])
        before_s = np.where(_follows_on(j), np.roll(step_s, 1, axis=1), np.nan)
        values = {"step_time_s": step_s, "stride_time_s": before_s + step_s}
        if length_m is not None:
            ours_m = self.gait["contact_step_length_m"].values[inside[i]]
            values["step_length_m"] = np.array([ours_m, length_m[j]])
        self.rows["step_pairs"] += [
            _pair_row(system, metric, estimate, true)
            for metric, both in values.items()
            for estimate, true in both.T
        ]

    def _steps_in(self, span: Span) -> Array:
        return self.detected.within(span, TOLERANCE_S)[1:]

    def _lengths(self, system: str, steps: Array, speed_m_s: float, step_m: float | None = None) -> None:
        step_s = mean(self.gait["contact_step_time_s"].values[steps])
        for model in "", "_pendulum":
            ours_m = mean(self.gait[f"contact_step_length{model}_m"].values[steps])
            if step_m is not None:
                self.pair(system, f"step_length{model}_m", ours_m, step_m, steps)
            self.pair(system, f"speed{model}_m_s", ours_m / step_s, speed_m_s, steps)

    def _sway(self, site: str, tracks: Tracks, offset_s: float, recording: xr.Dataset) -> None:
        step_hz = self.summary["cadence"] / 60
        frames = None
        if step_hz > 0 and recording.sizes["time"]:
            start_s, end_s = self.detected.time_s[[0, -1]] - offset_s
            recorded_until_s = float(recording["time"][-1]) - offset_s
            frames = tracks.visible(site, during=(start_s, min(end_s, recorded_until_s)))
        if frames is None or (frames.stop - frames.start) / tracks.rate_hz < MIN_SWAY_STEPS / step_hz:
            self.drop(f"{site} sway", "its markers are not seen for four steps of steady walking")
            return
        traces = sway_traces(site, tracks, frames, offset_s, recording, step_hz, self.sway_cutoffs.get(site))
        references = {"sway": traces.optical}
        if traces.optical_at_sensor is not None:
            references["sway at the sensor"] = traces.optical_at_sensor
        for system, reference in references.items():
            for method, trace in traces.by_sensor.items():
                for axis, ours, theirs in zip(AXES, trace.T, reference.T, strict=True):
                    self.pair(f"{system}, {method}", f"{site} {axis}", ours.std(), theirs.std())
        every = max(1, round(tracks.rate_hz / STORED_SWAY_HZ))
        for method, trace in {"optical": traces.optical, **traces.by_sensor}.items():
            columns = dict(zip(AXES, trace[::every].T, strict=True))
            self.rows["sway"].append(
                {"site": site, "method": method, "time_s": traces.time_s[::every], **columns}
            )


def _pair_row(system: str, metric: str, estimate: float, reference: float) -> dict[str, Any]:
    return {"system": system, "metric": metric, "estimate": float(estimate), "reference": float(reference)}


def _span(contacts: Contacts) -> Span:
    return contacts.time_s[0], contacts.time_s[-1]


def _follows_on(index: Array) -> Array:
    """Whether each is the next after the one before it. The first is not."""
    return np.diff(index, prepend=-2) == 1


def _aligned(mats: list[pd.DataFrame], gait: xr.Dataset) -> list[float | Unaligned]:
    """What to add to each pass's clock."""
    is_sure = np.isfinite(gait["turn_angle_deg"].values)  # a false turn could push a pass from its place
    turns = list(zip(gait["turn_start_s"].values[is_sure], gait["turn_end_s"].values[is_sure], strict=True))
    unplaced = [Contacts(mat.time_s.to_numpy(), mat.is_left.to_numpy()) for mat in mats]
    return align_passes(detected_contacts(gait), unplaced, turns)


def _cadence_while_both_step(
    contacts: Contacts, step_s: Array, other: Contacts, other_step_s: Array
) -> float:
    """Of those steps in whose middle the other system is in a step too."""
    other_step = np.searchsorted(other.time_s, contacts.time_s - step_s / 2)
    other_steps_too = np.append(np.isfinite(other_step_s), False)[
        other_step
    ]  # it has none after its last contact
    return 60 / mean_of_feet(np.where(other_steps_too, step_s, np.nan), contacts.is_left)


def _phases(contacts: Contacts, index: Array) -> dict[str, float]:
    if contacts.final_time_s is None or len(index) < 2:
        return {}
    trailing_off_s = np.append(np.nan, contacts.final_time_s)[index]  # of the foot that landed before each
    return phase_metrics(
        contacts.time_s[index], contacts.is_left[index], trailing_off_s, contacts.steps(index)
    )
