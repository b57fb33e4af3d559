"""In version 0.1 a trial had at most one pass over a walkway."""

import xarray as xr

from gaitlib.reading.recording.stream import Stream
from gaitlib.reading.references.footfalls import WalkwayPass
from gaitlib.study.inputs import loading
from gaitlib.study.measuring import comparisons
from gaitlib.validation.contacts import ContactReference, Span


class TrialInputs(loading.TrialInputs):
    def __init__(
        self,
        stream: Stream,
        contacts: ContactReference | None = None,
        walkway: WalkwayPass | None = None,
        markers: xr.Dataset | None = None,
        sway_recordings: dict[str, xr.Dataset] | None = None,
        optical_strides: list[list[tuple[Span, float]]] | None = None,
        problems: list[str] | None = None,
    ) -> None:
        passes, compared = ([walkway], [0]) if walkway else ([], [])
        strides = optical_strides or []
        super().__init__(stream, contacts, passes, compared, markers, sway_recordings or {}, strides)
        self.walkway, self.problems = walkway, problems or []


class Comparisons(comparisons.Comparisons):
    def with_walkway(self, walk: WalkwayPass, offset_s: float | None) -> ContactReference | None:  # type: ignore[override]
        return super().with_walkway([walk], [0], offset_s)
