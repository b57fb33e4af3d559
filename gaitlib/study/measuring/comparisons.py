"""One trial's result beside each of its references, as rows for the study's tables."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

from gaitlib.arrays import AXES, Array, mean, sample_at
from gaitlib.errors import InputError
from gaitlib.gait.bouts.activity import WALKING
from gaitlib.gait.metrics import sway
from gaitlib.gait.metrics.symmetry import symmetry_index
from gaitlib.gait.metrics.timing import mean_of_feet, phase_metrics, step_times, timing_metrics
from gaitlib.gait.metrics.variables import BY_SIDE, MARGINS
from gaitlib.reading.references.gaitrite import WalkwayPass
from gaitlib.study.measuring.crop import cuts_walking
from gaitlib.validation import markers as optical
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
from gaitlib.validation.walkway import MIN_FOOTFALLS, Unaligned, align_passes

Rows = defaultdict[str, list[dict[str, Any]]]

MAX_SWAY_S = 60
SWAY_MARGIN_S = 3
# Where a trial's summary holds our estimates of a reference's metric, if not under the metric's own name.
# Its `speed_m_s` may come from a distance or a calibration, which would score the reference against itself.
IN_SUMMARY = {
    "speed_m_s": {"speed_m_s": "speed_from_height_m_s", "speed_pendulum_m_s": "speed_pendulum_m_s"},
    "contact_count": {"contact_count": "contacts"},
}


def detected_contacts(gait: xr.Dataset) -> Contacts:
    time_s, sides, final_s, known = (
        gait[name].values
        for name in ("contact_time", "contact_side", "final_contact_time", "contact_side_known")
    )
    return Contacts(time_s, sides == "left", final_s, known)


class Comparisons:
    """Fills `pairs` (estimate beside reference), `spans` (contact scores), `sway` and `dropped`."""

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
        self.crop, self.uncropped = crop, gait if uncropped is None else uncropped
        self.gait, self.summary, self.rows, self.sway_cutoffs = gait, summary, rows, sway_cutoffs or {}
        self.detected = detected_contacts(gait)

    def pair(
        self, system: str, metric: str, estimate: float, reference: float, contacts: Array | None = None
    ) -> None:
        """With the contacts that gave the estimate, the row names their bout and gives its margin."""
        row = {"system": system, "metric": metric, "estimate": float(estimate), "reference": float(reference)}
        row |= {"margin": np.nan, "bout": np.nan}
        if contacts is not None and len(contacts):
            bout = np.bincount(self.gait["contact_bout"].values[contacts]).argmax()
            margin = self.gait[MARGINS[metric]].values[bout] if metric in MARGINS else np.nan
            if metric == "speed_m_s" and self.gait["length_source"].values[bout] != "model":
                margin = np.nan  # it belongs to another speed than the one from the height
            row |= {"margin": margin, "bout": float(bout)}
            if metric in BY_SIDE and not self.detected.knows_sides(contacts):
                row["estimate"] = np.nan
        self.rows["pairs"].append(row)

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
        starts, ends = self.gait["turn_start_s"].values, self.gait["turn_end_s"].values
        for start, end in reference.turns:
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
        whole = self.uncropped
        is_sure = np.isfinite(whole["turn_angle_deg"].values)  # a false turn could push a pass from its place
        turns = list(
            zip(*(whole[f"turn_{edge}_s"].values[is_sure] for edge in ("start", "end")), strict=True)
        )
        unplaced = [Contacts(mat.time_s.to_numpy(), mat.is_left.to_numpy()) for mat in mats]
        offsets = (
            align_passes(detected_contacts(whole), unplaced, turns)
            if offset_s is None
            else [offset_s] * len(mats)
        )
        placed, spans = [], []
        for number in compared:
            which = f"pass {number + 1}: " if len(compared) > 1 else ""
            if isinstance(shift_s := offsets[number], Unaligned):
                self.drop("walkway", f"{which}{shift_s}")
                continue
            mat = mats[number][(mats[number].time_s + shift_s).between(*self.crop)]
            if len(mat) < min(MIN_FOOTFALLS, len(mats[number])):
                self.drop(
                    "walkway", f"{which}fewer than {MIN_FOOTFALLS} of its footfalls lie inside the crop"
                )
                continue
            time_s, is_left, final_s, length_m = (column.to_numpy() for _, column in mat.items())
            placed.append((time_s + shift_s, is_left, final_s + shift_s))
            spans.append((time_s[0] + shift_s, time_s[-1] + shift_s))
            self._timing("walkway", Contacts(*placed[-1]), spans[-1])
            self._single_steps("walkway steps", Contacts(*placed[-1]), length_m)
            # The step that ends at the first footfall of a cut pass began outside the crop.
            true_m = mean(length_m if mat.index[0] == mats[number].index[0] else length_m[1:])
            self._lengths("walkway", self._steps_in(spans[-1]), true_m / mean(np.diff(time_s)), true_m)
        if not placed:
            return None
        contacts = Contacts(*map(np.concatenate, zip(*placed, strict=True)))
        return ContactReference(contacts, spans, shares_clock=offset_s is not None)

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
        found = [(self._steps_in(span), span, length_m) for span, length_m in strides]
        found = [entry for entry in found if len(entry[0]) == 2 and np.isfinite(lengths[entry[0]]).all()]
        true_m, true_s = np.reshape([(length_m, np.ptp(span)) for _, span, length_m in found], (-1, 2)).T
        steps = np.array([steps for steps, _, _ in found], int).ravel()
        self._lengths("optical", steps, mean(true_m) / mean(true_s), mean(true_m) / 2)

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
            tracks = optical.find_tracks(markers, head_sensor_m)
        except InputError as error:
            self.drop("markers", str(error))
            return None
        offset_s = float(markers["time"][0])
        for site, recording in recordings.items():
            with self.attempt(f"{site} sway", recording.attrs.get("source", site)):
                self._sway(site, tracks, offset_s, recording)
        contacts = optical.marker_contacts(tracks)
        if contacts is None:
            self.drop("marker contacts", "the heels are not seen for three contacts")
            return None
        contacts = contacts.part(contacts.within((self.crop[0] - offset_s, self.crop[1] - offset_s)))
        if len(contacts.time_s) < 3:
            self.drop("marker contacts", "fewer than three of them lie inside the crop")
            return None
        speed_m_s = optical.marker_speed(tracks, (contacts.time_s[0], contacts.time_s[-1]))
        contacts.time_s += offset_s
        span = contacts.time_s[0], contacts.time_s[-1]
        self._lengths("optical", self._steps_in(span), speed_m_s)
        self._timing("optical", contacts, span, ["cadence"])
        if tracks.events is None:
            return ContactReference(contacts, [span])
        # Where someone left a contact unmarked, ours must not count as false.
        unbroken = np.split(
            contacts.time_s, np.flatnonzero(contacts.is_left[1:] == contacts.is_left[:-1]) + 1
        )
        return ContactReference(contacts, [(run[0], run[-1]) for run in unbroken if len(run) > 1])

    def _cadence_while_steady(self, reference: Contacts) -> tuple[float, float]:
        """Ours and the reference's, while `analyze` found steady steps, untold, and the reference has steps."""
        true_s = reference.steps(np.arange(len(reference.time_s)))
        own_s = step_times(self.detected.time_s, self.gait["contact_steady"].values)

        def cadence(contacts: Contacts, step_s: Array, other: Contacts, other_s: Array) -> float:
            beside_s = np.r_[other_s, np.nan][np.searchsorted(other.time_s, contacts.time_s - step_s / 2)]
            return 60 / mean_of_feet(np.where(np.isfinite(beside_s), step_s, np.nan), contacts.is_left)

        return cadence(self.detected, own_s, reference, true_s), cadence(
            reference, true_s, self.detected, own_s
        )

    def _asymmetry_while_steady(self, reference: ContactReference) -> None:
        """For each bout, over those of its steady steps that the reference's spans hold too."""
        theirs, steady = reference.contacts, self.gait["contact_steady"].values
        scored = np.unique(np.concatenate([theirs.within(span) for span in reference.spans]))
        i, j = match_contacts(self.detected.time_s, theirs.time_s[scored]).T
        j, metric = scored[j], "step_asymmetry_signed_percent"
        counted = steady[i] & (np.diff(i, prepend=-2) == 1) & (np.diff(j, prepend=-2) == 1)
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
        inside = self.detected.within((reference.time_s[0], reference.time_s[-1]), TOLERANCE_S)
        i, j = matched_steps(self.detected.time_s[inside], reference.time_s).T
        ours_s = self.detected.time_s[inside[i]] - self.detected.time_s[inside[i - 1]]
        step_s = np.array([ours_s, reference.steps(np.arange(len(reference.time_s)))[j]])
        before_s = np.where(np.diff(j, prepend=-2) == 1, np.roll(step_s, 1, axis=1), np.nan)
        values = {"step_time_s": step_s, "stride_time_s": before_s + step_s}
        if length_m is not None:
            ours_m = self.gait["contact_step_length_m"].values[inside[i]]
            values["step_length_m"] = np.array([ours_m, length_m[j]])
        self.rows["step_pairs"] += [
            {"system": system, "metric": metric, "estimate": float(estimate), "reference": float(true)}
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

    def _sway(self, site: str, tracks: optical.Tracks, offset_s: float, recording: xr.Dataset) -> None:
        step_hz, frames = self.summary["cadence"] / 60, None
        cutoffs = self.sway_cutoffs.get(site)
        if step_hz > 0 and recording.sizes["time"]:
            start_s, end_s = self.detected.time_s[[0, -1]] - offset_s
            frames = tracks.visible(
                site, during=(start_s, min(end_s, float(recording["time"][-1]) - offset_s))
            )
        if frames is None or (frames.stop - frames.start) / tracks.rate_hz < 4 / step_hz:
            self.drop(f"{site} sway", "its markers are not seen for four steps of steady walking")
            return
        frames = slice(frames.start, min(frames.stop, frames.start + round(MAX_SWAY_S * tracks.rate_hz)))
        time = offset_s + np.arange(frames.start, frames.stop) / tracks.rate_hz
        piece = recording.sel(time=slice(time[0] - SWAY_MARGIN_S, time[-1] + SWAY_MARGIN_S))
        traces = {
            "optical": sway.high_passed(tracks.sites[site][frames], tracks.rate_hz, step_hz, site, cutoffs)
        }
        if f"{site} sensor" in tracks.sites:
            at_sensor = tracks.sites[f"{site} sensor"][frames]
            traces["optical at the sensor"] = sway.high_passed(
                at_sensor, tracks.rate_hz, step_hz, site, cutoffs
            )
        gyroscopes: dict[str, Array | None] = {"accelerometer": None}
        if "angular_velocity" in piece:
            gyroscopes["gyroscope"] = piece["angular_velocity"].values
        for method, gyroscope in gyroscopes.items():
            moved = sway.sensor_sway(
                piece["acceleration"].values, piece.attrs["rate_hz"], step_hz, site, gyroscope, cutoffs
            )
            traces[method] = sample_at(moved, np.interp(time, piece["time"], np.arange(len(moved))))

        edge = round(tracks.rate_hz / step_hz)  # the markers' filter takes a step to settle
        time, traces = time[edge:-edge], {method: 100 * trace[edge:-edge] for method, trace in traces.items()}
        references = {"sway": traces["optical"]}
        if "optical at the sensor" in traces:
            references["sway at the sensor"] = traces.pop("optical at the sensor")
        for (system, reference), method in product(references.items(), gyroscopes):
            for axis, ours, theirs in zip(AXES, traces[method].T, reference.T, strict=True):
                self.pair(f"{system}, {method}", f"{site} {axis}", ours.std(), theirs.std())
        every = max(1, round(tracks.rate_hz / 50))
        for method, trace in traces.items():
            columns = dict(zip(AXES, trace[::every].T, strict=True))
            self.rows["sway"].append({"site": site, "method": method, "time_s": time[::every], **columns})


def _phases(contacts: Contacts, index: Array) -> dict[str, float]:
    if contacts.final_time_s is None or len(index) < 2:
        return {}
    trailing_off_s = np.r_[np.nan, contacts.final_time_s][index]
    return phase_metrics(
        contacts.time_s[index], contacts.is_left[index], trailing_off_s, contacts.steps(index)
    )
