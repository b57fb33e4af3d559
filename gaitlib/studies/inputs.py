"""What an adapter hands over for one trial."""

from dataclasses import dataclass, field

import xarray as xr

from gaitlib.files.gaitrite import WalkwayPass
from gaitlib.recording.stream import Stream
from gaitlib.references.contacts import ContactReference, Span


@dataclass
class TrialInputs:
    stream: Stream
    contacts: ContactReference | None = None
    walkway: WalkwayPass | None = None
    markers: xr.Dataset | None = None
    sway_recordings: dict[str, xr.Dataset] = field(default_factory=dict)  # by site, on the markers' clock
    optical_strides: list[list[tuple[Span, float]]] = field(default_factory=list)  # span and length, by bout
    problems: list[str] = field(default_factory=list)  # references that could not be read
