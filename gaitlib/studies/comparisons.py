"""One trial's result beside each of its references, as rows for the study's tables."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from gaitlib.arrays import AXES, Array, mean, sample_at
from gaitlib.errors import InputError
from gaitlib.files.gaitrite import WalkwayPass
from gaitlib.metrics import sway
from gaitlib.metrics.symmetry import symmetry_index
from gaitlib.metrics.timing import phase_metrics, timing_metrics
from gaitlib.references import markers as optical
from gaitlib.references.contacts import COMPARED, TOLERANCE_S, ContactReference, Contacts, Span, score_span
from gaitlib.references.walkway import Unaligned, estimate_offset

Rows = defaultdict[str, list[dict[str, Any]]]

MAX_SWAY_S = 60
SWAY_MARGIN_S = 3


def detected_contacts(gait: xr.Dataset) -> Contacts:
    return Contacts(
        gait["contact_time"].values, gait["contact_side"].values == "left", gait["final_contact_time"].values
    )


class Comparisons:
    """Fills `pairs` (estimate beside reference), `spans` (contact scores), `sway` and `dropped`."""

    def __init__(self, gait: xr.Dataset, summary: Mapping[str, Any], rows: Rows) -> None:
        self.gait, self.summary, self.rows = gait, summary, rows
        self.detected = detected_contacts(gait)

    def pair(self, system: str, metric: str, estimate: float, reference: float) -> None:
        self.rows["pairs"].append(
            {"system": system, "metric": metric, "estimate": float(estimate), "reference": float(reference)}
        )

    def drop(self, what: str, reason: str) -> None:
        self.rows["dropped"].append({"what": what, "reason": reason})

    def with_contacts(self, reference: ContactReference, by_detector: Mapping[str, xr.Dataset]) -> None:
        theirs = reference.contacts
        for span in reference.spans:
            for name, gait in by_detector.items():
                self.rows["spans"].append(
                    {"detector": name, **score_span(detected_contacts(gait), reference, span)}
                )
            self._timing("contacts", theirs, span)
            if theirs.final_time_s is not None:
                ours = _phases(self.detected, self.detected.within(span, TOLERANCE_S))
                for metric, value in _phases(theirs, theirs.within(span)).items():
                    self.pair("contacts", metric, ours.get(metric, np.nan), value)
        cadence = self._cadence_while_steady(theirs)
        for metric in "cadence", "cadence_autocorrelation", "cadence_whole_sample":
            self.pair("whole walk", metric, self.summary[metric], cadence)
        starts, ends = self.gait["turn_start_s"].values, self.gait["turn_end_s"].values
        for start, end in reference.turns:
            overlap = np.minimum(ends, end) - np.maximum(starts, start)
            best = overlap.argmax() if (overlap > 0).any() else None
            self.pair("turns", "turn_start_s", np.nan if best is None else starts[best], start)
            self.pair("turns", "turn_end_s", np.nan if best is None else ends[best], end)

    def with_walkway(self, walk: WalkwayPass, offset_s: float | None) -> ContactReference | None:
        """Compares the steps on the mat. Step length and speed are the pendulum's, never from a distance."""
        if walk.footfalls is None:
            asymmetry = symmetry_index(walk.summary["step_time_left_s"], walk.summary["step_time_right_s"])
            ours = dict(self.summary)
            ours |= {"step_length_m": ours["step_length_pendulum_m"], "speed_m_s": ours["speed_pendulum_m_s"]}
            for metric, value in (walk.summary | {"step_asymmetry_percent": asymmetry}).items():
                self.pair("walkway summary", metric, ours[metric], value)
            return None
        time_s, is_left, final_s, length_m = (walk.footfalls[name].to_numpy() for name in walk.footfalls)
        try:
            shift_s = (
                estimate_offset(self.detected, Contacts(time_s, is_left)) if offset_s is None else offset_s
            )
        except Unaligned as reason:
            self.drop("walkway", str(reason))
            return None
        mat, span = (
            Contacts(time_s + shift_s, is_left, final_s + shift_s),
            (time_s[0] + shift_s, time_s[-1] + shift_s),
        )
        self._timing("walkway", mat, span)
        step_m, speed_m_s = self._pendulum(span)
        self.pair("walkway", "step_length_m", step_m, mean(length_m))
        self.pair("walkway", "speed_m_s", speed_m_s, mean(length_m) / mean(np.diff(time_s)))
        return ContactReference(mat, [span], shares_clock=offset_s is not None)

    def with_strides(self, strides: list[tuple[Span, float]]) -> None:
        """One optical bout's means, over those of its strides in which two steps were detected."""
        found = [
            (*self._pendulum(span), length_m / 2, length_m / (span[1] - span[0]))
            for span, length_m in strides
            if len(self.detected.within(span, TOLERANCE_S)) == 3
        ]
        values = np.reshape(found, (-1, 4))
        step_m, speed_m_s, true_m, true_m_s = map(mean, values[np.isfinite(values).all(axis=1)].T)
        self.pair("optical", "speed_m_s", speed_m_s, true_m_s)
        self.pair("optical", "step_length_m", step_m, true_m)

    def with_markers(
        self, markers: xr.Dataset, recordings: Mapping[str, xr.Dataset]
    ) -> ContactReference | None:
        try:
            tracks = optical.find_tracks(markers)
        except InputError as error:
            self.drop("markers", str(error))
            return None
        offset_s = float(markers["time"][0])
        for site, recording in recordings.items():
            self._sway(site, tracks, offset_s, recording)
        contacts = optical.marker_contacts(tracks)
        if contacts is None:
            self.drop("marker contacts", "the heels are not seen for three contacts")
            return None
        speed_m_s = optical.marker_speed(tracks, (contacts.time_s[0], contacts.time_s[-1]))
        contacts.time_s += offset_s
        span = contacts.time_s[0], contacts.time_s[-1]
        self.pair("optical", "speed_m_s", self._pendulum(span)[1], speed_m_s)
        self._timing("optical", contacts, span, ["cadence"])
        return ContactReference(contacts, [span])

    def _cadence_while_steady(self, reference: Contacts) -> float:
        """The reference's cadence during the steps from which `analyze` took its own, without being told."""
        step_s = reference.steps(np.arange(len(reference.time_s)))
        ours = np.searchsorted(self.detected.time_s, reference.time_s - step_s / 2)
        steady = np.r_[self.gait["contact_steady"].values, False][ours]
        return timing_metrics(np.where(steady, step_s, np.nan), reference.is_left)["cadence"]

    def _timing(self, system: str, reference: Contacts, span: Span, metrics: list[str] = COMPARED) -> None:
        ours = self.detected.timing(self.detected.within(span, TOLERANCE_S))
        theirs = reference.timing(reference.within(span))
        for metric in metrics:
            self.pair(system, metric, ours[metric], theirs[metric])

    def _pendulum(self, span: Span) -> tuple[float, float]:
        steps = self.detected.within(span, TOLERANCE_S)[1:]
        step_m = mean(self.gait["contact_step_length_m"].values[steps])
        return step_m, step_m / mean(self.gait["contact_step_time_s"].values[steps])

    def _sway(self, site: str, tracks: optical.Tracks, offset_s: float, recording: xr.Dataset) -> None:
        step_hz, frames = self.summary["cadence"] / 60, None
        if step_hz > 0:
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
        traces = {"optical": sway.high_passed(tracks.sites[site][frames], tracks.rate_hz, step_hz, site)}
        gyroscopes: dict[str, Array | None] = {"accelerometer": None}
        if "angular_velocity" in piece:
            gyroscopes["gyroscope"] = piece["angular_velocity"].values
        for method, gyroscope in gyroscopes.items():
            moved = sway.sensor_sway(
                piece["acceleration"].values, piece.attrs["rate_hz"], step_hz, site, gyroscope
            )
            traces[method] = sample_at(moved, np.interp(time, piece["time"], np.arange(len(moved))))

        edge = round(tracks.rate_hz / step_hz)  # the markers' filter takes a step to settle
        time, traces = time[edge:-edge], {method: 100 * trace[edge:-edge] for method, trace in traces.items()}
        for method in gyroscopes:
            for axis, ours, theirs in zip(AXES, traces[method].T, traces["optical"].T, strict=True):
                self.pair(f"sway, {method}", f"{site} {axis}", ours.std(), theirs.std())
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
