"""The checks that any reference's steps must pass. They never see the sensor's result."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from gaitlib.arrays import mean, median, previous
from gaitlib.validation.contacts import Contacts
from gaitlib.validation.walks import walks_in, with_doubt

MIN_STEP_S = 0.2
STEP_RANGE_M = 0.02, 1.5
MISSED_CONTACT = (
    0.75  # of a stride: the same foot again after so long means that the other's contact is missing
)
MAX_REPEAT_SHARE = 0.1
NAMED_GAPS = 3


def in_range(contacts: Contacts, time_remedy: str, length_remedy: str) -> Contacts:
    """Finds a wrong unit."""
    step_s = contacts.all_steps()
    if (usual_s := mean(step_s)) < MIN_STEP_S:
        return with_doubt(contacts, f"its steps take {usual_s:.2g} s, which is no walk. {time_remedy}")
    lengths_m = np.where(
        np.isfinite(step_s), np.nan if contacts.length_m is None else contacts.length_m, np.nan
    )
    if doubt := about_length(mean(lengths_m), length_remedy):
        return with_doubt(contacts, doubt)
    is_long = lengths_m > STEP_RANGE_M[1]
    doubt = f"one of its steps is over {STEP_RANGE_M[1]:g} m long. Correct the file, or crop the trial."
    return with_doubt(contacts, doubt, is_long)


def about_length(length_m: float, remedy: str) -> str:
    is_off = length_m < STEP_RANGE_M[0] or length_m > STEP_RANGE_M[1]
    return f"its steps are {length_m:.2g} m long, which is no walk. {remedy}" if is_off else ""


def alternating(contacts: Contacts, remedy: str) -> Contacts:
    """A few contacts of the same foot in a row only cost their steps. With many, no side can be believed."""
    for own in walks_in(contacts):
        time_s, is_left = contacts.time_s[own], contacts.is_left[own]
        apart_s = np.diff(time_s)
        is_repeat = ~np.diff(is_left) & (apart_s < MISSED_CONTACT * median(apart_s[1:] + apart_s[:-1]))
        if is_repeat.mean() > MAX_REPEAT_SHARE:
            first_s = time_s[1:][is_repeat][0]
            doubt = (
                f"its sides do not alternate: the same foot lands twice in a row at {first_s:.2f} s. {remedy}"
            )
            contacts = with_doubt(contacts, doubt, np.isin(np.arange(len(contacts.time_s)), own))
    return contacts


def about_speed(by_steps_m_s: float, speed_m_s: float, remedy: str) -> str:
    return f"step length times cadence gives {by_steps_m_s:.2f} m/s, but its speed is {speed_m_s:.2f} m/s. {remedy}"


def gaps(reference: xr.Dataset) -> Iterator[str]:
    """A warning about the steps that are missing within its walks."""
    walk, time_s = reference["contact_walk"].values, reference["contact_time"].values
    is_gap = (
        np.isin(walk, reference["walk"].values)
        & (previous(walk) == walk)
        & np.isnan(reference["contact_step_time_s"].values)
    )
    spans = [f"{time_s[end - 1]:.2f} to {time_s[end]:.2f} s" for end in np.flatnonzero(is_gap)]
    if spans:
        more = f", and in {len(spans) - NAMED_GAPS} more gaps" if len(spans) > NAMED_GAPS else ""
        where = ", ".join(spans[:NAMED_GAPS])
        yield f"no step is measured from {where}{more}, as a contact is missing or the person paused"
