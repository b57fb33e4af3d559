"""C3D: its parameters, its points and its gait events."""

import re
from collections.abc import Iterator
from math import prod
from typing import Any, NamedTuple

import numpy as np

from gaitlib.arrays import Array

BLOCK_BYTES = 512
INTEL, DEC, MIPS = 84, 85, 86
CONTACT = r"(?:foot|heel) ?(?:strike|contact)|initial ?contact|\b[lr]?[_ ]?(?:hs|fs|ic)\d*\b"


class Damaged(ValueError):
    pass


class Event(NamedTuple):
    time_s: float
    is_left: bool
    subject: str


class C3d:
    """Raises ValueError or IndexError where the bytes make no sense."""

    def __init__(self, data: bytes) -> None:
        self._data, start = data, (data[0] - 1) * BLOCK_BYTES
        self._processor = data[start + 3]
        if start < BLOCK_BYTES or self._processor not in (INTEL, DEC, MIPS):
            raise Damaged("its parameters are missing")
        entries = list(self._entries(start + 4))
        groups = {-group: name for group, name, _ in entries if group < 0}
        self._at = {f"{groups.get(group)}:{name}": at for group, name, at in entries if group > 0}
        self.point_count, self._analog_count, first, last = self._numbers(2, 4, "u2").tolist()
        self._scale, self.rate_hz = (float(self._numbers(at, 1, "f4")[0]) for at in (12, 20))
        # The header's 16 bits overflow in a long trial.
        self.first_frame = self._long("TRIAL:ACTUAL_START_FIELD") or first
        self._frames = (self._long("TRIAL:ACTUAL_END_FIELD") or last) - self.first_frame + 1
        if last == 2**16 - 1 and len(long := self.numbers("POINT:LONG_FRAMES")):
            self._frames = int(np.nan_to_num(long[0]))

    def _entries(self, at: int) -> Iterator[tuple[int, str, int]]:
        while length := abs(int(self._numbers(at, 1, "i1")[0])):
            name, link = self._data[at + 2 : at + 2 + length].decode("latin-1").upper(), at + 2 + length
            yield int(self._numbers(at + 1, 1, "i1")[0]), name, link + 2
            if not (step := int(self._numbers(link, 1, "u2")[0])):
                return
            at = link + step

    def _numbers(self, at: int, count: int, kind: str) -> Array:
        if kind == "f4" and self._processor == DEC:  # its halves are swapped, and its exponent is 2 higher
            halves = np.frombuffer(self._data, "<u2", 2 * count, at).reshape(-1, 2)[:, ::-1]
            return np.ascontiguousarray(halves).view("<f4").ravel() / 4
        return np.frombuffer(self._data, (">" if self._processor == MIPS else "<") + kind, count, at)

    def _parameter(self, name: str) -> tuple[int, list[int], int]:
        """Bytes for each element (255 for text), the dimensions, and where the values start."""
        if (at := self._at.get(name)) is None:
            return 0, [0], 0
        start = at + 2 + self._data[at + 1]
        return self._data[at], list(self._data[at + 2 : start]), start

    def numbers(self, name: str) -> Array:
        size, shape, at = self._parameter(name)
        return (
            self._numbers(at, prod(shape), {1: "u1", 2: "u2", 4: "f4"}[size])
            if size in (1, 2, 4)
            else np.empty(0)
        )

    def texts(self, name: str) -> list[str]:
        """With those that continue in NAME2, NAME3 and so on, as one parameter holds only 255."""
        found: list[str] = []
        for suffix in "", *range(2, 20):
            size, shape, at = self._parameter(f"{name}{suffix}")
            width, count = (shape or [1])[0], min(prod(shape[1:]), 255) if size == 255 else 0
            found += [
                self._data[at + i * width : at + (i + 1) * width].decode(errors="replace")
                for i in range(count)
            ]
        return [text.replace("\0", " ").strip() for text in found]

    def _long(self, name: str) -> int:
        words = self.numbers(name)[:2]
        return sum(int(word) << 16 * i for i, word in enumerate(np.nan_to_num(words)))

    def points(self) -> tuple[Array, int]:
        """Frames x points x 3 with NaN in gaps, and the number of frames that are cut off."""
        kind, width = "f4" if self._scale < 0 else "i2", 4 * self.point_count + self._analog_count
        start = (int(self._numbers(16, 1, "u2")[0]) - 1) * BLOCK_BYTES
        frames = min(self._frames, (len(self._data) - start) // max(1, width * int(kind[1])))
        if frames < 1 or not self.point_count or start < BLOCK_BYTES:
            raise Damaged("it has no frames")
        rows = self._numbers(start, frames * width, kind).reshape(frames, width)
        with np.errstate(invalid="ignore"):
            points = rows[:, : 4 * self.point_count].reshape(frames, -1, 4).astype(float)
            seen = (points[..., 3:] >= 0) & np.isfinite(points[..., :3])  # a negative residual marks a gap
            return np.where(
                seen, points[..., :3] * (1 if kind == "f4" else self._scale), np.nan
            ), self._frames - frames

    def contacts(self) -> list[Event]:
        """Vendors put the side in the label or in the context."""
        times = self.numbers("EVENT:TIMES")
        times_s = times[: len(times) // 2 * 2].reshape(-1, 2) @ [60.0, 1.0]
        columns: list[Any] = [
            self.texts(f"EVENT:{name}") + [""] * len(times_s) for name in ("LABELS", "CONTEXTS", "SUBJECTS")
        ]
        events = []
        for time_s, label, context, subject in zip(times_s, *columns, strict=False):
            text = f"{label} {context}".lower()
            side = re.search(r"left|right|\b[lr](?=[_ ]?(?:hs|fs|ic))", text)
            if side and re.search(CONTACT, text) and np.isfinite(time_s):
                events.append(Event(float(time_s), side[0][0] == "l", subject))
        return sorted(set(events))
