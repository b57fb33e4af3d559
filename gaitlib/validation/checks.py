"""The checks that any reference's steps must pass. They never see the sensor's result."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from gaitlib.arrays import Array, mean, median, previous
from gaitlib.reading.references.footfalls import STEP_TO_M
from gaitlib.validation.contacts import Contacts
from gaitlib.validation.walks import MAX_LIMP, walks_in, with_doubt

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
    if doubt := about_length(_usual(lengths_m), length_remedy):
        return with_doubt(contacts, doubt)
    is_long = np.abs(lengths_m) > STEP_RANGE_M[1]
    where = f"the step that ends at {contacts.time_s[is_long.argmax()]:.2f} s"
    doubt = f"{where} is over {STEP_RANGE_M[1]:g} m long. Correct the file, or crop the trial."
    return with_doubt(contacts, doubt, is_long)


def _usual(lengths_m: Array) -> float:
    """The median of the means of two steps in a row, as one foot's steps may have no length."""
    strides_m = (lengths_m + previous(lengths_m))[np.isfinite(lengths_m + previous(lengths_m))]
    return median(strides_m) / 2 if len(strides_m) else mean(lengths_m)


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


def remarks(reference: xr.Dataset) -> Iterator[str]:
    """Warnings about what may be a fault, but may well be real."""
    yield from _gaps(reference)
    left_s, right_s = reference["step_time_left_s"].values, reference["step_time_right_s"].values
    if (np.fmax(left_s / right_s, right_s / left_s) > MAX_LIMP).any():
        yield f"one foot's steps take over {MAX_LIMP:g} times as long as the other's; check that every stride is marked"
    if reference.attrs["contacts_from"] != "table":
        return
    length_m, side = reference["contact_step_length_m"].values, reference["contact_side"].values
    for foot in "left", "right":
        own = np.isfinite(length_m) & (side == foot) & np.isin(reference["contact_walk"], reference["walk"])
        usual_m = median(length_m[own]) if own.any() else np.nan
        if len(odd := np.flatnonzero(own & (length_m <= 0) & (usual_m > STEP_TO_M))):
            end_s = reference["contact_time"].values[odd[0]]
            step = f"the step that ends at {end_s:.2f} s is {length_m[odd[0]]:g} m long"
            yield f"{step}, and the usual {foot} step {usual_m:.2f} m; if that is no real step, empty its cell"


def _gaps(reference: xr.Dataset) -> Iterator[str]:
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
