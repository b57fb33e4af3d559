"""A window of time. It selects steps that were found in the whole recording, and never cuts the signal."""

import math
from numbers import Real
from typing import NamedTuple

from gaitlib.arrays import Array
from gaitlib.errors import InputError

REMEDY = "Give its start and end in seconds from the first sample."


class Window(NamedTuple):
    """From `start_s` up to but without `end_s`, on the recording's clock."""

    start_s: float = -math.inf
    end_s: float = math.inf

    @classmethod
    def of(cls, start_s: float | None, end_s: float | None) -> "Window":
        return cls(-math.inf if start_s is None else start_s, math.inf if end_s is None else end_s)

    def holds(self, time_s: Array) -> Array:
        return (time_s >= self.start_s) & (time_s < self.end_s)

    def meets(self, first_s: float, last_s: float) -> bool:
        return first_s < self.end_s and last_s >= self.start_s

    def clip(self, spans: Array) -> Array:
        """The parts of these spans, given as n x 2, that lie inside."""
        inside = spans.clip(*self)
        return inside[inside[:, 1] > inside[:, 0]]

    def __str__(self) -> str:
        start = "the start" if math.isinf(self.start_s) else f"{self.start_s:.10g} s"
        end = "the end" if math.isinf(self.end_s) else f"{self.end_s:.10g} s"
        return f"the window from {start} to {end}"


WHOLE = Window()


def check_window(source: object, start_s: float | None, end_s: float | None) -> None:
    for name, edge in ("start", start_s), ("end", end_s):
        if edge is not None and not (isinstance(edge, Real) and 0 <= float(edge) < math.inf):
            raise InputError(source, f"a window cannot {name} at {edge!r}", REMEDY)
    if end_s is not None and end_s <= (start_s or 0):
        raise InputError(source, f"{Window.of(start_s, end_s)} does not end after it starts", REMEDY)
