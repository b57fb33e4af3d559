"""A marker file's contacts, held against its own heels and sacrum."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import scipy
import xarray as xr

from gaitlib.arrays import AP, ML, VT, Array, is_within, mean, median, nearest_index, previous, runs
from gaitlib.gait.metrics.timing import mean_of_feet
from gaitlib.reading.references.options import CAPTURE, FIRST_FRAME, named
from gaitlib.validation import checks
from gaitlib.validation.contacts import Contacts
from gaitlib.validation.markers import Tracks, own_contacts
from gaitlib.validation.sites import HEELS, left_of_pelvis
from gaitlib.validation.walks import with_doubt, with_steps

AGREEMENT_S = 0.15  # between a contact and the heel's landing; in real files they differ by under 0.1 s
MAX_DISAGREEING = 0.2
STRAY_STEP = 0.65  # of that foot's mean step time
CLEAR_SHIFT_S = 0.05
# As a foot lands, the sacrum sinks and sways to that side. In real files that holds for over 70 % of contacts.
CONTRADICTED, LEAST_JUDGED = 1 / 3, 4
SWAY_STEPS, SINKING_STEPS = (-0.25, 0.25), (-0.4, 0.1, 0.6)  # from the contact
# The trailing heel has risen, so the heels are closer than a step is long.
STEP_TOLERANCE, STEP_TOLERANCE_M = 0.25, 0.05
BELT_TOLERANCE, BELT_S = 0.1, 5.0
MIN_LEAP_M, NEAR_SWAP_S = 0.1, 1.0
MIN_WIDTH_M = 0.02
SWAPPED_CONTACTS = 3  # in a row; a single step may cross the other foot's line


def placed_events(
    markers: xr.Dataset, tracks: Tracks, heels: Contacts | None, count_from: str | None
) -> tuple[Contacts | None, list[str]]:
    """With a warning. Events should count from the start of the capture, but some programs restart them at a crop."""
    start_s, length_s = float(markers["time"][0]), markers.sizes["time"] / tracks.rate_hz
    usual, shifted = own_contacts(markers), own_contacts(markers, start_s)
    if count_from or not start_s or shifted is None:
        return (shifted if count_from == FIRST_FRAME else usual), []
    after_s = markers["contact_after_s"].to_numpy()
    if after_s.max() + start_s > length_s:  # shifted, they would not fit
        return usual, []
    is_early = bool(after_s.min() < 0)
    shifted_s = _from_heels_s(shifted, heels)
    if np.isnan(shifted_s).all():  # then nothing tells beyond doubt
        fits_better = usual is None or min(_sacrum_shares(usual, tracks)) < CONTRADICTED
        remedy = (
            f"Give {named('events_from', FIRST_FRAME)} if so, and otherwise {named('events_from', CAPTURE)}."
        )
        doubt = f"its events may count from its first frame, and not from the start of the capture. {remedy}"
        return with_doubt(usual or shifted, doubt, is_early or fits_better), []
    usual_s = _from_heels_s(usual, heels) if usual else np.empty(0)
    # In a regular walk, events that are a whole stride early agree with the heels too, but fewer of them do.
    are_more = np.sum(shifted_s < AGREEMENT_S) > np.sum(usual_s < AGREEMENT_S)
    agree_more = are_more and (is_early or mean(shifted_s) < mean(usual_s))
    agree_better = mean(usual_s) > max(CLEAR_SHIFT_S, 2 * mean(shifted_s))
    agree = np.sum(shifted_s >= AGREEMENT_S) <= MAX_DISAGREEING * np.isfinite(shifted_s).sum()
    if agree and (agree_more or agree_better):
        return shifted, [f"its events count from its first frame, so {start_s:g} s is added to them"]
    return usual, []


def _from_heels_s(contacts: Contacts, heels: Contacts | None) -> Array:
    """From each contact to the same heel's nearest landing. NaN where the heels show no unbroken steps."""
    apart_s = np.full(len(contacts.time_s), np.nan)
    if heels is None:
        return apart_s
    for first, last in runs(np.isfinite(with_steps(heels).all_steps()[1:])):
        run = heels.part(np.arange(first, last + 1))
        near = contacts.within(run.span(), AGREEMENT_S)
        for is_left in True, False:
            own, landing_s = near[contacts.is_left[near] == is_left], run.time_s[run.is_left == is_left]
            apart_s[own] = np.abs(
                contacts.time_s[own] - landing_s[nearest_index(landing_s, contacts.time_s[own])]
            )
    return apart_s


def against_heels(contacts: Contacts, heels: Contacts, source: str) -> Contacts:
    """A contact that the heels contradict costs its steps, and so do landings that it has skipped."""
    apart_s = _from_heels_s(contacts, heels)
    is_off, checked = apart_s >= AGREEMENT_S, np.isfinite(apart_s).sum()
    if is_off.sum() > max(1, MAX_DISAGREEING * checked):
        doubt = (
            f"{is_off.sum()} of {checked} contacts from its {source} disagree with the heel markers in time or "
            f"side. Correct the file, or use the heels with {named('contacts', 'markers')}."
        )
        return with_doubt(contacts, doubt)
    # Beyond the heels' first and last landing, only a step that is far too short shows a stray contact.
    step_s = contacts.all_steps()
    is_short = np.zeros(len(step_s), bool)
    for foot in contacts.is_left, ~contacts.is_left:
        is_short |= foot & (step_s < STRAY_STEP * mean(step_s[foot]))
    is_off |= np.isnan(apart_s) & (is_short | np.roll(is_short, -1))
    landings_before = np.searchsorted(heels.time_s, contacts.time_s - AGREEMENT_S)
    skipped = landings_before - previous(np.searchsorted(heels.time_s, contacts.time_s + AGREEMENT_S))
    return replace(contacts, is_step=~(is_off | np.roll(is_off, 1) | (skipped >= 2)))


def _sacrum_shares(contacts: Contacts, tracks: Tracks) -> tuple[float, float]:
    """Of the contacts at which the sacrum sinks, and of those at which it sways to the landing side; 1 if unknown."""
    step_s = median(np.diff(contacts.time_s)) if len(contacts.time_s) > 1 else 0.0
    before, after = (tracks.at("sacrum", contacts.time_s + steps * step_s)[:, ML] for steps in SWAY_STEPS)
    high, low, risen = (
        tracks.at("sacrum", contacts.time_s + steps * step_s)[:, VT] for steps in SINKING_STEPS
    )
    judged = np.isfinite(before + after + high + low + risen) & (tracks.pass_at(contacts.time_s) >= 0)
    if judged.sum() < LEAST_JUDGED or tracks.is_up_assumed:
        return 1.0, 1.0
    return (high + risen > 2 * low)[judged].mean(), ((after > before) == contacts.is_left)[judged].mean()


def against_sacrum(contacts: Contacts, markers: xr.Dataset, tracks: Tracks) -> Contacts:
    """For events that no pair of heels can check."""
    sinking, swaying = _sacrum_shares(contacts, tracks)
    remedy = "Correct the events, or export both heel markers."
    doubt = f"the sacrum is at its highest, and not its lowest, at most of its events. {remedy}"
    contacts = with_doubt(contacts, doubt, sinking < CONTRADICTED)
    doubt = f"at most of its events the sacrum sways away from the foot that lands, so their sides seem wrong. {remedy}"
    return with_doubt(contacts, doubt, swaying < CONTRADICTED and _left_m(markers, tracks) > 0)


def _left_m(markers: xr.Dataset, tracks: Tracks) -> float:
    """How far the pelvis's left marker, or a heel, lies to its own side. Mirrored axes make this negative."""
    if (left := left_of_pelvis(markers)) is not None:
        across = [left[one.straight] @ np.cross(tracks.up, one.forward) for one in tracks.passes]
        return mean(np.concatenate(across))
    sides = zip(HEELS, (1, -1), strict=True)
    beside = [
        way * (tracks.sites[heel] - tracks.sites["sacrum"])[:, ML]
        for heel, way in sides
        if heel in tracks.sites
    ]
    return mean(np.ravel(beside))


def about_sides(markers: xr.Dataset, tracks: Tracks, events: Contacts | None) -> Iterator[str]:
    """A warning, where mirrored axes would explain it as well as swapped names."""
    left_m = _left_m(markers, tracks)
    if left_m < -MIN_WIDTH_M or (
        np.isnan(left_m) and events and _sacrum_shares(events, tracks)[1] < CONTRADICTED
    ):
        yield (
            "what the file calls left is on the right: unless the person walks backward or the laboratory's "
            "axes are mirrored, left and right are swapped"
        )


def _against_leaps(contacts: Contacts, tracks: Tracks) -> Contacts:
    """Where the heels' names are swapped, each leaps to where the other was in the frame before."""
    left, right = (tracks.sites[heel] for heel in HEELS)
    own_m, other_m = (
        np.linalg.norm(left[1:] - one[:-1], axis=1) + np.linalg.norm(right[1:] - other[:-1], axis=1)
        for one, other in ((left, right), (right, left))
    )
    swaps_s = np.flatnonzero(own_m > np.maximum(2 * other_m, MIN_LEAP_M)) / tracks.rate_hz
    if not len(swaps_s):
        return contacts
    is_near = np.abs(contacts.time_s - swaps_s[nearest_index(swaps_s, contacts.time_s)]) < NEAR_SWAP_S
    is_between = is_within(swaps_s[: len(swaps_s) // 2 * 2], contacts.time_s)
    doubt = f"the heel markers swap their names {swaps_s[0]:.2f} s into the file. Correct them, or crop the trial."
    return with_doubt(contacts, doubt, is_near | is_between)


def _against_swaps(contacts: Contacts, markers: xr.Dataset, tracks: Tracks) -> Contacts:
    """The heels' names may be swapped throughout, or from some frame on."""
    width_m = (tracks.at(HEELS[0], contacts.time_s) - tracks.at(HEELS[1], contacts.time_s))[:, ML]
    # Over a stride, as a heading that is a little off widens one step and narrows the next.
    is_wrong_side = (width_m + previous(width_m)) / 2 * np.sign(_left_m(markers, tracks)) < -MIN_WIDTH_M
    if not (np.diff(runs(is_wrong_side)) >= SWAPPED_CONTACTS).any():
        return contacts
    doubt = (
        "the heel markers are on the wrong sides of the body in all or part of a pass. Swap the names there."
    )
    return with_doubt(contacts, doubt)


def checked_pass(contacts: Contacts, markers: xr.Dataset, tracks: Tracks) -> Contacts:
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
    if not all(heel in tracks.sites for heel in HEELS):
        return contacts
    contacts = _against_swaps(_against_leaps(contacts, tracks), markers, tracks)
    assert contacts.length_m is not None
    # The distance between the heels at a contact rests on neither the sacrum nor the belt's speed.
    left_ahead_m = (tracks.at(HEELS[0], contacts.time_s) - tracks.at(HEELS[1], contacts.time_s))[:, AP]
    both = np.array(
        [np.where(contacts.is_left, left_ahead_m, -left_ahead_m), contacts.length_m, contacts.all_steps()]
    )
    counted = np.isfinite(both).all(axis=0) & (contacts.doubt == "")
    heels_m, sacrum_m, step_s = (mean_of_feet(row[counted], contacts.is_left[counted]) for row in both)
    is_off = abs(heels_m - sacrum_m) > max(STEP_TOLERANCE * sacrum_m, STEP_TOLERANCE_M)
    remedy = f"Check the markers' names, {named('belt_speed_m_s')} and {named('contacts')}."
    return with_doubt(contacts, checks.about_speed(heels_m / step_s, sacrum_m / step_s, remedy), is_off)
