"""The foot strikes among a marker file's labelled events, whose names differ from one laboratory to the next."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import xarray as xr

Labelled = tuple[float, str, str, str]  # time, label, context and subject

SIDES = {"l": True, "left": True, "r": False, "right": False}
SHORT = (
    "hs|fs|ic|on|td|to|fo|off|ho|fc|tc"  # abbreviations that may be joined to their side, as in LHS or HSL
)
CONTACT = r"(?:foot|heel) ?(?:strike|contact)|initial ?contact|\b(?:hs|fs|ic)\b"
PLATE_CONTACT = r"^(?:foot |heel )?on$|^strike$|touch ?down|\btd\b"
FOOT_OFF = r"off\b|(?:final|terminal|last) ?contact|^(?:to|fo|ho|fc|tc)\b"
NEARLY_ALL = 0.8  # a usual name is preferred to another if it marks this share of the other's contacts


class Event(NamedTuple):
    time_s: float
    is_left: bool
    subject: str


def _parts(label: str, context: str) -> tuple[str, bool | None]:
    """An event's name without its side and number, and whether it is left. The side may be in either text."""
    text = re.sub(r"(left|right)", r" \1 ", re.sub(r"[\W\d_]+", " ", f"{label} {context}".lower()))
    text = re.sub(rf"\b([lr])({SHORT}|foot\w*|heel\w*|toe\w*)\b", r"\1 \2", text)
    words = re.sub(rf"\b({SHORT})([lr])\b", r"\1 \2", text).split()
    sides = {SIDES[word] for word in words if word in SIDES}
    name = " ".join(word for word in words if word not in SIDES and word != "general")
    return name, sides.pop() if len(sides) == 1 else None


def _is_contact(name: str) -> bool:
    return bool(re.search(f"{CONTACT}|{PLATE_CONTACT}", name))


def contacts_among(events: Iterable[Labelled]) -> list[Event]:
    """Of one name for each subject, as a file may mark the same contacts twice: as LHS and as LON, for example."""
    found: defaultdict[str, defaultdict[str, set[Event]]] = defaultdict(lambda: defaultdict(set))
    for time_s, label, context, subject in events:
        name, is_left = _parts(label, context)
        if is_left is not None and _is_contact(name) and math.isfinite(time_s):
            found[subject][name].add(Event(float(time_s), is_left, subject))

    def merit(name: str, own: set[Event]) -> float:
        has_both_feet = len({event.is_left for event in own}) == 2
        return has_both_feet * len(own) / (NEARLY_ALL if re.fullmatch(CONTACT, name) else 1)

    contacts: list[Event] = []
    for by_name in found.values():
        best = max(by_name, key=lambda name: merit(name, by_name[name]))
        contacts += by_name[best] if merit(best, by_name[best]) else set().union(*by_name.values())
    return sorted(contacts)


def not_understood(events: Iterable[Labelled]) -> list[str]:
    """The names that are neither a strike of a named foot nor a foot off."""
    names = set()
    for _, label, context, _ in events:
        name, is_left = _parts(label, context)
        if not (_is_contact(name) and is_left is not None) and not re.search(FOOT_OFF, name):
            names.add(label or context)
    return sorted(names - {""})


def with_events(markers: xr.Dataset, events: list[Labelled]) -> xr.Dataset:
    """The events are on the markers' clock. The names that are not understood are kept too."""
    unknown = ", ".join(not_understood(events))
    return with_contacts(markers.assign_attrs(unknown_events=unknown), contacts_among(events))


def with_contacts(markers: xr.Dataset, contacts: list[Event]) -> xr.Dataset:
    """They are stored as times after the first frame."""
    if not contacts:
        return markers
    time_s, is_left, subjects = map(np.array, zip(*contacts, strict=True))
    after_s = time_s - float(markers.time[0])
    columns = {"contact_after_s": after_s, "contact_is_left": is_left, "contact_subject": subjects}
    return markers.assign({name: ("contact", values) for name, values in columns.items()})
