"""The Dataset that every reference becomes: its contacts, its steps and its straight walks."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import scipy
import xarray as xr

from gaitlib.arrays import Array, mean, previous
from gaitlib.gait.metrics.timing import timing_metrics
from gaitlib.gait.metrics.variables import BOUT, CONTACT, Variable
from gaitlib.validation.contacts import MAX_STEP_S, Contacts

NO_WALK = -1
NEIGHBOURS = 4  # on each side: the steps of the same foot that show how long one usually takes
MISSING_STRIDE = 0.6  # of a stride: a step that takes this much longer than usual hides unmarked contacts
SHORTEST_STEP_S = 0.15
MAX_LIMP = 2.5  # one foot's step time over the other's, where a foot has no second step to go by

OF_CONTACTS = {
    "contact_time": CONTACT["contact_time"],
    "contact_side": CONTACT["contact_side"],
    "contact_walk": Variable(
        "1", f"walk of the contact; {NO_WALK} in a turn, or without steps around it", kind=int
    ),
    "contact_step_time_s": CONTACT["contact_step_time_s"],
    "contact_step_length_m": CONTACT["contact_step_length_m"],
    "final_contact_time": CONTACT["final_contact_time"],
    "contact_quality": Variable("1", "the check that the reference fails here", kind=str),
}
METRICS = "cadence", "step_length_m", "speed_m_s", "step_time_s", "step_time_left_s", "step_time_right_s"
OF_WALKS = {
    "start_s": Variable("s", "first contact"),
    "end_s": Variable("s", "last contact"),
    **{name: BOUT[name] for name in (*METRICS, "stride_time_s")},
    "step_count": Variable("1", "steps that were measured", kind=int),
    "reference_walk": Variable("1", "the walk of the export that holds this pass, from 1", kind=int),
    "trusted": Variable("1", "passes the reference's own checks", kind=bool),
    "quality": Variable("1", "the checks that it fails", kind=str),
}


class Stretch(NamedTuple):
    """Contacts on one clock, such as those of one pass."""

    contacts: Contacts
    is_straight: bool = True
    reference_walk: int = 1


def with_steps(contacts: Contacts) -> Contacts:
    """A step joins two feet's contacts, unless a pause or a stride that nobody marked lies between them."""
    step_s = contacts.all_steps()
    usual_s = np.array([_usual_step_s(step_s, foot) for foot in (contacts.is_left, ~contacts.is_left)])
    own_s = np.where(contacts.is_left, *usual_s)
    other_s = usual_s.sum(axis=0) - own_s
    for foot in contacts.is_left, ~contacts.is_left:
        if np.isfinite(step_s[foot]).sum() == 1:
            own_s = np.where(foot & (own_s > MAX_LIMP * other_s), other_s, own_s)
    is_gap = step_s > own_s + MISSING_STRIDE * (own_s + other_s)
    # Of two contacts that are too close to be a step, either may be the false one.
    is_gap |= scipy.ndimage.binary_dilation(step_s < min(SHORTEST_STEP_S, mean(step_s) / 2))
    return replace(contacts, is_step=np.isfinite(step_s) & ~is_gap)


def _usual_step_s(step_s: Array, foot: Array) -> Array:
    """Of this foot, before or after each contact, whichever is longer, as the pace may change there."""
    own = np.flatnonzero(foot & np.isfinite(step_s))
    if not len(own):
        return np.full(len(step_s), np.nan)
    own_s, usual_s = step_s[own], []
    for i in range(len(own)):
        before, after = own_s[max(0, i - NEIGHBOURS) : i], own_s[i + 1 : i + 1 + NEIGHBOURS]
        sides = [side for side in (before, after) if len(side) > 1] or [own_s]
        # Below the median, as the gaps are among the steps.
        usual_s.append(max(np.sort(side)[(len(side) - 1) // 3] for side in sides))
    return np.interp(np.arange(len(step_s)), own, usual_s)


def with_doubt(contacts: Contacts, doubt: str, where: Array | bool = True) -> Contacts:
    """A contact keeps its first doubt, which later ones tend to follow from."""
    known = np.full(len(contacts.time_s), "") if contacts.doubt is None else contacts.doubt
    return replace(contacts, doubt=np.where((known == "") & where, doubt, known))


def walks_in(contacts: Contacts) -> Iterator[Array]:
    """The contacts of each walk, from its first step to its last. A pause ends it, and it has steps of both feet."""
    is_step = np.isfinite(contacts.all_steps())
    after_pauses = np.flatnonzero(np.diff(contacts.time_s) >= MAX_STEP_S) + 1
    for part in np.split(np.arange(len(is_step)), after_pauses):
        steps = part[is_step[part]]
        if len(set(contacts.is_left[steps])) == 2:
            yield np.arange(steps[0] - 1, steps[-1] + 1)


def walk_metrics(walk: Contacts) -> dict[str, float]:
    """Both feet weigh the same in cadence, as in `analyze`. Speed is the steps' distance over their time."""
    step_s = walk.all_steps()
    length_m = np.where(np.isfinite(step_s), np.nan if walk.length_m is None else walk.length_m, np.nan)
    return timing_metrics(step_s, walk.is_left) | {
        "start_s": walk.time_s[0],
        "end_s": walk.time_s[-1],
        "step_count": np.isfinite(step_s).sum(),
        "step_length_m": mean(length_m),
        "speed_m_s": mean(length_m) / mean(step_s[np.isfinite(length_m)]),
    }


def reference_dataset(
    stretches: Sequence[Stretch], attrs: Mapping[str, Any], summaries: Sequence[Mapping[str, Any]] = ()
) -> xr.Dataset:
    """`summaries` are walks of which an export gives no contacts."""
    walks, columns = list(summaries), []
    for contacts, is_straight, reference_walk in stretches:
        number = np.full(len(contacts.time_s), NO_WALK)
        for own in walks_in(contacts) if is_straight else ():
            number[own] = len(walks)
            walk = contacts.part(own)
            walks.append(
                walk_metrics(walk)
                | {"reference_walk": reference_walk, "quality": " Also, ".join(walk.doubts())}
            )
        step_s = np.where((number != NO_WALK) & (previous(number) == number), contacts.all_steps(), np.nan)
        columns.append(
            {
                "contact_time": contacts.time_s,
                "contact_side": np.where(contacts.is_left, "left", "right"),
                "contact_walk": number,
                "contact_step_time_s": step_s,
                "contact_step_length_m": np.where(
                    np.isfinite(step_s), _or(contacts.length_m, np.nan), np.nan
                ),
                "final_contact_time": np.full(len(number), _or(contacts.final_time_s, np.nan)),
                "contact_quality": np.full(len(number), _or(contacts.doubt, "")),
            }
        )
    walks = [{**walk, "trusted": not walk["quality"]} for walk in walks]
    variables = {
        name: _variable("contact", name, about, [value for part in columns for value in part[name]])
        for name, about in OF_CONTACTS.items()
    } | {
        name: _variable("walk", name, about, [walk.get(name, np.nan) for walk in walks])
        for name, about in OF_WALKS.items()
    }
    coords = {"walk": ("walk", np.arange(len(walks)), {"units": "1", "long_name": "straight pass"})}
    return xr.Dataset(variables, coords, {"warnings": "", "reason": "", **attrs})


def _or(column: Array | None, missing: Any) -> Any:
    return missing if column is None else column


def _variable(
    dimension: str, name: str, about: Variable, values: list[Any]
) -> tuple[str, Array, dict[str, str]]:
    return dimension, np.array(values, about.kind), about.attrs


def contacts_of(reference: xr.Dataset, walk: int) -> Contacts:
    """Those of one walk. A user who sets its `trusted` to True overrules the checks, and False flags it."""
    own = reference["contact_walk"].values == walk
    is_trusted = reference["trusted"].values[reference["walk"].values == walk].item()

    def column(name: str) -> Array:
        return reference[name].values[own]

    def optional(name: str) -> Array | None:
        return column(name) if np.isfinite(reference[name].values).any() else None

    doubt = column("contact_quality")
    if not reference["quality"].values[reference["walk"].values == walk].item():
        doubt = np.full(
            len(doubt), "its `trusted` is set to False. Select the other walks with reference.sel(walk=...)."
        )
    return Contacts(
        column("contact_time"),
        column("contact_side") == "left",
        optional("final_contact_time"),
        is_step=np.isfinite(column("contact_step_time_s")),
        length_m=optional("contact_step_length_m"),
        doubt=np.where(is_trusted, "", doubt),
    )
