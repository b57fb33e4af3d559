"""Contacts as a correction holds them: a list for the whole recording."""

import numpy as np
import xarray as xr

from gaitlib.arrays import Array
from gaitlib.gait.bouts.window import Window
from gaitlib.gait.contacts.corrected import OTHER_SIDE, Contact
from gaitlib.study.sheet.corrections import DECIMALS, Correction
from gaitlib.validation.contacts import match_contacts

SAME_CONTACT_S = 0.15
UNSEEN_EDGE_S = 0.2  # the detector misses a contact this near to where a signal is cut


def listed(gait: xr.Dataset) -> list[Contact]:
    times = [round(time, DECIMALS) for time in gait["contact_time"].values.tolist()]
    return list(zip(times, gait["contact_side"].values.tolist(), strict=True))


def times_of(contacts: list[Contact]) -> Array:
    return np.array([time for time, _ in contacts], float)


def contacts_in(contacts: list[Contact], window: Window) -> list[Contact]:
    return [contact for contact in contacts if window.start_s <= contact[0] < window.end_s]


def swapped(contacts: list[Contact]) -> list[Contact]:
    return [(time, OTHER_SIDE[side]) for time, side in contacts]


def whole_contacts(correction: Correction, detected: xr.Dataset) -> list[Contact]:
    """Releases 0.2 and 0.3 saved only the crop's contacts. Those `detected` in the whole recording fill the rest."""
    saved: list[Contact] = sorted((round(time, DECIMALS), side) for time, side in correction.contacts or [])
    if correction.covers_recording:
        return saved
    crop = Window.of(correction.start_s, correction.end_s)
    saved = contacts_in(saved, crop)
    found = _named_as(saved, correction.sides_known, detected)
    # The cut signal may have timed a contact just inside the crop that the whole has just outside.
    unseen_s = UNSEEN_EDGE_S if saved else 0
    is_outside = ~Window(crop.start_s + unseen_s, crop.end_s - unseen_s).holds(times_of(found))
    is_outside[match_contacts(times_of(found), times_of(saved), SAME_CONTACT_S)[:, 0]] = False
    return sorted([*saved, *(found[i] for i in np.flatnonzero(is_outside))])


def _named_as(saved: list[Contact], sides_known: bool, detected: xr.Dataset) -> list[Contact]:
    """Each bout's feet as most of its saved contacts name them. Other bouts follow, unless that is a guess."""
    found, bouts = listed(detected), detected["contact_bout"].values
    matched = match_contacts(times_of(found), times_of(saved))
    votes = np.zeros(detected.sizes["bout"])  # for the opposite names
    for i, j in matched:
        votes[bouts[i]] += 1 if found[i][1] != saved[j][1] else -1
    is_opposite = np.where(votes == 0, votes.sum() if sides_known else 0, votes) > 0
    return [
        other if is_opposite[bout] else contact
        for contact, other, bout in zip(found, swapped(found), bouts, strict=True)
    ]
