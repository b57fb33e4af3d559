"""Contacts from force plates. The force times each contact, and the heel markers tell whose it is."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from gaitlib.arrays import Array, butterworth, runs, sample_at, unit_vector
from gaitlib.validation.contacts import Contacts
from gaitlib.validation.markers import SAME_CONTACT_S, Tracks
from gaitlib.validation.sites import HEELS

FORCE_CUTOFF_HZ = 30
ONSET_N = 20  # above the unloaded plate's level
NOISE_SDS = 3  # a treadmill's plates shake by more than ONSET_N
LOADED_SHARE, UNLOADED_SHARE = 0.3, 0.15  # of the largest force on any plate
MIN_WEIGHT_N = 100
MIN_STANCE_S, MIN_UNLOADED_S, LEVEL_S = 0.15, 0.1, 0.5
# A landing heel moves by more than MOVED_M in the time before its contact, and by less once it is planted.
SWING_S, PLANTED_S, MOVED_M = (-0.25, 0.0), (0.08, 0.18), 0.03
HEEL_OVERHANG_M = 0.05  # its marker stands off the back of the shoe


def plate_contacts(markers: xr.Dataset, tracks: Tracks) -> Contacts | None:
    """From the first frame. A foot whose heel is beside the plate loads it too late, so it does not count."""
    if "plate" not in markers.dims or not all(site in tracks.found for site in HEELS):
        return None
    rate_hz = tracks.rate_hz * markers.sizes["plate_sample"] / markers.sizes["time"]
    forces = butterworth(
        np.nan_to_num(markers["plate_force"].to_numpy(), posinf=0, neginf=0), FORCE_CUTOFF_HZ, rate_hz
    )
    forces = forces * np.where(forces.max(axis=0) > -forces.min(axis=0), 1, -1)
    weight_n = max(MIN_WEIGHT_N, np.quantile(forces.max(axis=1), 0.99))
    found = []
    for force, corners in zip(forces.T, markers["plate_corners"].to_numpy(), strict=True):
        for time_s in _onsets(force, rate_hz, weight_n):
            depths_m = [_depth_m(tracks, heel, corners, time_s) for heel in HEELS]
            if max(depths_m) > -HEEL_OVERHANG_M:
                found.append((time_s, depths_m[0] > depths_m[1]))
    if not found:
        return None
    contacts = Contacts.of(found)
    return contacts.part(np.flatnonzero(np.diff(contacts.time_s, prepend=-np.inf) > SAME_CONTACT_S))


def _onsets(force: Array, rate_hz: float, weight_n: float) -> Iterator[float]:
    """The times at which a stance begins on a plate that was unloaded."""
    free_from = 0
    for start, stop in runs(force > LOADED_SHARE * weight_n):
        if stop - start < MIN_STANCE_S * rate_hz:  # such as the heel's impact, ahead of its stance
            continue
        before = force[max(free_from, start - round(LEVEL_S * rate_hz)) : start]
        unloaded = before[before < UNLOADED_SHARE * weight_n]
        is_first_sample = len(before) == start  # the file may begin just before the contact
        free_from = stop
        if len(unloaded) < (2 if is_first_sample else MIN_UNLOADED_S * rate_hz):
            continue
        level_n, low_n = np.quantile(unloaded, [0.5, 0.16])  # a standard deviation apart
        excess = (
            force[start - len(before) : start + 1] - level_n - max(ONSET_N, NOISE_SDS * (level_n - low_n))
        )
        if excess[-1] > 0:
            last = np.flatnonzero(excess <= 0)[-1]
            yield (start - len(before) + last + excess[last] / (excess[last] - excess[last + 1])) / rate_hz


def _depth_m(tracks: Tracks, heel: str, corners: Array, time_s: float) -> float:
    """How far inside the plate's edge this heel lands then; minus infinity if it does not land."""
    swung_m, slid_m = (
        np.linalg.norm(np.diff(tracks.at(heel, time_s + np.array(span)), axis=0))
        for span in (SWING_S, PLANTED_S)
    )
    edges = corners[[1, 3]] - corners[0]
    lengths_m = np.linalg.norm(edges, axis=1)
    was_seen_swinging = swung_m > MOVED_M or time_s + SWING_S[0] < 0
    if not (was_seen_swinging and slid_m < MOVED_M and (lengths_m > 0).all()):
        return -np.inf
    position = sample_at(tracks.found[heel].track, np.array([time_s * tracks.rate_hz]))[0]
    along_m = unit_vector(edges) @ (position - corners[0])
    return float(np.nan_to_num(np.minimum(along_m, lengths_m - along_m).min(), nan=-np.inf))
