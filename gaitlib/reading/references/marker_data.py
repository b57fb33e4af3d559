"""The Dataset that every marker file becomes, with the foot strikes among its labelled events."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import xarray as xr

from gaitlib.arrays import Array
from gaitlib.errors import InputError
from gaitlib.reading.text.cells import key

METRES = {"mm": 1e-3, "millimeters": 1e-3, "cm": 1e-2, "centimeters": 1e-2, "m": 1.0, "meters": 1.0}
CONTACT = r"(?:foot|heel) ?(?:strike|contact)|initial ?contact|\b[lr]?[_ ]?(?:hs|fs|ic)\d*\b"
SIDE = r"left|right|\b[lr](?=[_ ]?(?:hs|fs|ic))"
REMEDY = "Export the markers again as C3D, TRC, Nexus CSV, Qualisys TSV or Motive CSV, with the header."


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


def marker_dataset(
    source: object, positions: Array, names: list[str], rate_hz: float, unit: str, up: str
) -> xr.Dataset:
    if key(unit) not in METRES or not 1 <= rate_hz <= 1e5 or not positions.size:
        raise InputError(
            source, f"its rate ({rate_hz}), length unit ('{unit}') or frames are missing", REMEDY
        )
    is_gap = (positions == 0).all(axis=2, keepdims=True)
    positions = np.where(is_gap, np.nan, positions) * METRES[key(unit)]
    return xr.Dataset(
        {"position": (("time", "marker", "axis"), positions, {"units": "m", "long_name": "marker position"})},
        {"time": np.arange(len(positions)) / rate_hz, "marker": names, "axis": ["x", "y", "z"]},
        {"source": str(source), "rate_hz": float(rate_hz), "up": up},
    )


def starting_at(markers: xr.Dataset, start_s: float) -> xr.Dataset:
    return markers.assign_coords(time=markers.time + start_s)


def with_contacts(markers: xr.Dataset, contacts: list[Event]) -> xr.Dataset:
    """The contacts are on the markers' clock, and are stored as times after their first frame."""
    if not contacts:
        return markers
    time_s, is_left, subjects = map(np.array, zip(*contacts, strict=True))
    after_s = time_s - float(markers.time[0])
    columns = {"contact_after_s": after_s, "contact_is_left": is_left, "contact_subject": subjects}
    return markers.assign({name: ("contact", values) for name, values in columns.items()})
