"""Foot strikes among the labelled events of a marker file."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

CONTACT = r"(?:foot|heel) ?(?:strike|contact)|initial ?contact|\b[lr]?[_ ]?(?:hs|fs|ic)\d*\b"

SIDE = r"left|right|\b[lr](?=[_ ]?(?:hs|fs|ic))"


class Event(NamedTuple):
    time_s: float
    is_left: bool
    subject: str


def contacts_among(events: Iterable[tuple[float, str, str, str]]) -> list[Event]:
    """From each event's time, label, context and subject. Vendors put the side in the label or the context."""
    contacts = set()
    for time_s, label, context, subject in events:
        text = f"{label} {context}".lower()
        side = re.search(SIDE, text)
        if side and re.search(CONTACT, text) and math.isfinite(time_s):
            contacts.add(Event(float(time_s), side[0].startswith("l"), subject))
    return sorted(contacts)
