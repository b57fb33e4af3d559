"""A reference from a marker file: the best contacts that it has, checked against its heel markers."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import scipy
import xarray as xr

from gaitlib.arrays import AP, ML, Array, mean, median, nearest_index, previous, runs
from gaitlib.errors import InputError
from gaitlib.gait.metrics.timing import mean_of_feet
from gaitlib.reading.references.options import CAPTURE, FIRST_FRAME, NO_OPTIONS, ReferenceOptions, named
from gaitlib.validation import checks
from gaitlib.validation.clocks import with_pelvis
from gaitlib.validation.contacts import Contacts
from gaitlib.validation.markers import Tracks, find_tracks, heel_contacts, own_contacts
from gaitlib.validation.plates import plate_contacts
from gaitlib.validation.sites import HEELS, left_of_pelvis
from gaitlib.validation.walks import Stretch, reference_dataset, walks_in, with_doubt, with_steps

MARKERS = "markers"  # the kind of reference
NEARLY_ALL = 0.9  # of the walk's steps, which the force plates must have measured to be chosen
AGREEMENT_S = 0.15  # between a contact and the heel's landing; in real files they differ by under 0.1 s
MAX_DISAGREEING = 0.2
CLEAR_SHIFT_S = 0.05
STEP_TOLERANCE, STEP_TOLERANCE_M = (
    0.25,
    0.05,
)  # the trailing heel has risen, so the heels are closer than a step
BELT_TOLERANCE, BELT_S = 0.1, 5.0
MIN_WIDTH_M = 0.02
NOT_FOUND = {
    "plates": "it has no force plate on which a heel marker lands",
    "events": "it has no foot strikes of both feet among its events",
    "markers": "the heels are not seen landing",
}


def marker_reference(
    markers: xr.Dataset, options: ReferenceOptions = NO_OPTIONS, tracks: Tracks | None = None
) -> xr.Dataset:
    """Times are on the markers' clock, which counts from the start of the capture."""
    tracks = tracks or find_tracks(markers, options=options)
    start_s = float(markers["time"][0])
    heels = heel_contacts(tracks)
    events, about_events = _events(markers, heels, options.events_from)
    found = {"plates": plate_contacts(markers, tracks), "events": events, "markers": heels}
    source = options.contacts or _best(found, tracks)
    if (contacts := found[source]) is None and options.contacts:
        others = " or ".join(name for name in found if found[name]) or "none"
        fault = markers.attrs.get("plate_fault") if source == "plates" else ""
        remedy = f"Remove {named('contacts')}; the file has contacts from {others}."
        raise InputError(markers.attrs["source"], fault or NOT_FOUND[source], remedy)

    stretches = []
    if contacts is not None:
        if source != "markers" and heels is not None:
            contacts = _against_heels(contacts, heels, source)
        for one in _by_pass(_against_pelvis(contacts, markers, tracks), tracks):
            own = _checked(one.contacts, tracks, source) if one.is_straight else one.contacts
            stretches.append(one._replace(contacts=own.shifted(start_s)))
    reference = reference_dataset(stretches, _attrs(markers, tracks, options) | {"contacts_from": source})
    reference.attrs["contacts_available"] = " ".join(name for name in found if found[name])
    warnings = [*(about_events if source == "events" else ()), *_warnings(markers, tracks, reference)]
    reference.attrs["warnings"] = "\n".join(warnings)
    if contacts is None:
        reference.attrs["contacts_from"] = ""
        reference.attrs["reason"] = (
            f"{NOT_FOUND[source]}. Export the heel markers, or the foot strikes as events."
        )
    elif not reference.sizes["walk"]:
        remedy = f"Try another source with {named('contacts')}, or record a longer pass."
        reference.attrs["reason"] = f"its contacts from {source} hold no straight step of each foot. {remedy}"
    return with_pelvis(reference, tracks.found["sacrum"].track @ tracks.up, tracks.rate_hz, start_s)


def _attrs(markers: xr.Dataset, tracks: Tracks, options: ReferenceOptions) -> dict[str, Any]:
    axis = int(np.abs(tracks.up).argmax())
    return {
        "source": markers.attrs["source"],
        "kind": MARKERS,
        "markers": "; ".join(f"{name}: {', '.join(site.markers)}" for name, site in tracks.found.items()),
        "up": f"{'+' if tracks.up[axis] > 0 else '-'}{'xyz'[axis]}",
        "surface": "belt" if tracks.belt else "overground",
        "surface_from": "markers" if options.belt_speed_m_s is None else "user",
        "belt_range_m_s": np.quantile(tracks.belt.speed_m_s if tracks.belt else 0.0, [0.05, 0.95]),
        "unknown_events": markers.attrs.get("unknown_events", ""),
    }


def _best(found: dict[str, Contacts | None], tracks: Tracks) -> str:
    """Force plates are the standard, but most lie under only one or two of a walk's steps."""

    def step_count(contacts: Contacts | None) -> int:
        straight = [one.contacts for one in _by_pass(contacts, tracks) if one.is_straight] if contacts else []
        return sum(np.isfinite(own.steps(walk)).sum() for own in straight for walk in walks_in(own))

    counts = {source: step_count(contacts) for source, contacts in found.items()}
    if counts["plates"] and counts["plates"] >= NEARLY_ALL * max(counts.values()):
        return "plates"
    return "events" if counts["events"] or (found["events"] and not counts["markers"]) else "markers"


def _by_pass(contacts: Contacts, tracks: Tracks) -> Iterator[Stretch]:
    """With the sacrum's forward travel in each step as its length."""
    number = tracks.pass_at(contacts.time_s)
    for own in np.split(np.arange(len(number)), np.flatnonzero(np.diff(number)) + 1) if len(number) else ():
        part = with_steps(contacts.part(own))
        forward_m = tracks.at("sacrum", part.time_s)[:, AP]
        yield Stretch(
            replace(part, length_m=forward_m - previous(forward_m)), is_straight=number[own[0]] >= 0
        )


def _events(
    markers: xr.Dataset, heels: Contacts | None, count_from: str | None
) -> tuple[Contacts | None, list[str]]:
    """With a warning. Events should count from the start of the capture, but some programs restart them at a crop."""
    start_s = float(markers["time"][0])
    usual, shifted = own_contacts(markers), own_contacts(markers, start_s)
    if count_from or not start_s or shifted is None:
        return (shifted if count_from == FIRST_FRAME else usual), []
    after_s = markers["contact_after_s"].to_numpy()
    if (
        after_s.max() + start_s > markers.sizes["time"] / markers.attrs["rate_hz"]
    ):  # shifted, they would not fit
        return usual, []
    repaired = [f"its events count from its first frame, so {start_s:g} s is added to them"]
    if usual is None:
        return shifted, repaired
    if heels is None:
        remedy = (
            f"Give {named('events_from', FIRST_FRAME)} if so, and otherwise {named('events_from', CAPTURE)}."
        )
        doubt = f"some events lie before its first frame, so they may count from that frame. {remedy}"
        return with_doubt(usual, doubt, bool(after_s.min() < 0)), []
    usual_s, shifted_s = (_from_heels_s(events, heels) for events in (usual, shifted))
    usual_s, shifted_s = usual_s[np.isfinite(usual_s)], shifted_s[np.isfinite(shifted_s)]
    # In a regular walk, events that are a whole stride early agree with the heels too, but fewer of them do.
    agree_more = np.sum(shifted_s < AGREEMENT_S) > np.sum(usual_s < AGREEMENT_S) and after_s.min() < 0
    agree_better = mean(usual_s) > max(CLEAR_SHIFT_S, 2 * mean(shifted_s))
    if mean(shifted_s >= AGREEMENT_S) <= MAX_DISAGREEING and (agree_more or agree_better):
        return shifted, repaired
    return usual, []


def _from_heels_s(contacts: Contacts, heels: Contacts) -> Array:
    """From each contact to the same heel's nearest landing. NaN where the heels show no unbroken steps."""
    apart_s = np.full(len(contacts.time_s), np.nan)
    for first, last in runs(np.isfinite(with_steps(heels).all_steps()[1:])):
        run = heels.part(np.arange(first, last + 1))
        near = contacts.within(run.span(), AGREEMENT_S)
        for is_left in True, False:
            own, landing_s = near[contacts.is_left[near] == is_left], run.time_s[run.is_left == is_left]
            apart_s[own] = np.abs(
                contacts.time_s[own] - landing_s[nearest_index(landing_s, contacts.time_s[own])]
            )
    return apart_s


def _against_heels(contacts: Contacts, heels: Contacts, source: str) -> Contacts:
    """A contact that the heels contradict costs its steps, and so do landings that it has skipped."""
    apart_s = _from_heels_s(contacts, heels)
    is_off, checked = apart_s >= AGREEMENT_S, np.isfinite(apart_s).sum()
    if is_off.sum() > max(1, MAX_DISAGREEING * checked):
        doubt = (
            f"{is_off.sum()} of {checked} contacts from its {source} disagree with the heel markers in time or "
            f"side. Correct the file, or use the heels with {named('contacts', 'markers')}."
        )
        return with_doubt(contacts, doubt)
    landings_before = np.searchsorted(heels.time_s, contacts.time_s - AGREEMENT_S)
    skipped = landings_before - previous(np.searchsorted(heels.time_s, contacts.time_s + AGREEMENT_S))
    return replace(contacts, is_step=~(is_off | np.roll(is_off, 1) | (skipped >= 2)))


def _heels_left_m(tracks: Tracks) -> float:
    """How far the left heel usually is to the left of the right one."""
    is_seen = all(heel in tracks.sites for heel in HEELS)
    return mean((tracks.sites[HEELS[0]] - tracks.sites[HEELS[1]])[:, ML]) if is_seen else np.nan


def _pelvis_left_m(markers: xr.Dataset, tracks: Tracks) -> float:
    if (left := left_of_pelvis(markers)) is None:
        return np.nan
    return mean(
        np.concatenate([left[one.straight] @ np.cross(tracks.up, one.forward) for one in tracks.passes])
    )


def _against_pelvis(contacts: Contacts, markers: xr.Dataset, tracks: Tracks) -> Contacts:
    heels_m = _heels_left_m(tracks)
    is_swapped = heels_m < -MIN_WIDTH_M and _pelvis_left_m(markers, tracks) > 0
    doubt = "its left heel marker is on the right side of the body. Swap the names of the heel markers."
    return with_doubt(contacts, doubt, is_swapped)


def _checked(contacts: Contacts, tracks: Tracks, source: str) -> Contacts:
    """One pass."""
    other_source = f"Correct the file, or take the contacts from another source with {named('contacts')}."
    if tracks.belt and tracks.belt_by_feet and tracks.belt is not tracks.belt_by_feet:
        stated_m_s = tracks.belt.speed_m_s[0]
        smoothed = scipy.ndimage.uniform_filter1d(
            tracks.belt_by_feet.speed_m_s, round(BELT_S * tracks.rate_hz)
        )
        by_feet_m_s = np.interp(contacts.time_s * tracks.rate_hz, np.arange(len(smoothed)), smoothed)
        if (is_off := np.abs(by_feet_m_s / stated_m_s - 1) > BELT_TOLERANCE).any():
            doubt = (
                f"the belt's speed is given as {stated_m_s:g} m/s, but it carries the feet at "
                f"{median(by_feet_m_s[is_off]):.2f} m/s. Correct or remove {named('belt_speed_m_s')}, "
                "or crop the trial."
            )
            contacts = with_doubt(contacts, doubt, is_off)
    contacts = checks.in_range(contacts, "Correct the file's frame rate.", "Correct the file's length unit.")
    contacts = checks.alternating(contacts, other_source)
    if not all(heel in tracks.sites for heel in HEELS) or contacts.length_m is None:
        return contacts
    # The distance between the heels at a contact rests on neither the sacrum nor the belt's speed.
    left_ahead_m = (tracks.at(HEELS[0], contacts.time_s) - tracks.at(HEELS[1], contacts.time_s))[:, AP]
    both = np.array(
        [np.where(contacts.is_left, left_ahead_m, -left_ahead_m), contacts.length_m, contacts.all_steps()]
    )
    counted = np.isfinite(both).all(axis=0)
    heels_m, sacrum_m, step_s = (mean_of_feet(row[counted], contacts.is_left[counted]) for row in both)
    is_off = abs(heels_m - sacrum_m) > max(STEP_TOLERANCE * sacrum_m, STEP_TOLERANCE_M)
    remedy = f"Check the markers' names, {named('belt_speed_m_s')} and {named('contacts')}."
    return with_doubt(contacts, checks.about_speed(heels_m / step_s, sacrum_m / step_s, remedy), is_off)


def _warnings(markers: xr.Dataset, tracks: Tracks, reference: xr.Dataset) -> Iterator[str]:
    if tracks.is_up_assumed:
        up = reference.attrs["up"]
        yield f"the markers do not show which axis is up, so it is taken to be {up}; if not, give {named('up')}"
    if _heels_left_m(tracks) < -MIN_WIDTH_M and not _pelvis_left_m(markers, tracks) > 0:
        yield (
            "the left heel is to the right of the other: unless the person walks backward or the laboratory's "
            "axes are mirrored, the names of left and right are swapped"
        )
    if reference.attrs["unknown_events"]:
        yield f"these events are not understood, and not used: {reference.attrs['unknown_events']}"
    if "plate_fault" in markers.attrs:
        yield markers.attrs["plate_fault"]
    yield from checks.gaps(reference)
    is_step = reference["contact_step_time_s"].notnull()
    if unseen := int((is_step & reference["contact_step_length_m"].isnull()).sum()):
        yield f"the sacrum is not seen in {unseen} step(s), so step length and speed are those of the other steps"
