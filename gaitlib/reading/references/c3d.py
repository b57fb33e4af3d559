"""C3D: its parameters, its points, its analog channels and its gait events."""

from collections.abc import Iterator
from math import prod
from typing import Any

import numpy as np

from gaitlib.arrays import Array
from gaitlib.reading.references.events import Event, Labelled, contacts_among

BLOCK_BYTES = 512
C3D_KEY = b"\x50"  # every file's second byte
INTEL, DEC, MIPS = 84, 85, 86
FULL_WORD = 2**16 - 1  # where a 16-bit count stops in a long trial
TEXT = 255  # a parameter's element size, as an unsigned byte
NUMBER_KINDS = {1: "u1", 2: "u2", 4: "f4"}  # by the other sizes
COUNTS_AT, SCALE_AT, DATA_BLOCK_AT, RATE_AT = 2, 12, 16, 20  # bytes into the header
SUBFRAMES_AT, EVENT_KEY_AT, EVENT_COUNT_AT, EVENT_TIMES_AT, EVENT_LABELS_AT = 18, 298, 300, 304, 396
EVENT_KEY, MOST_EVENTS = 12345, 18  # the key says that the header's events have labels of four characters


class Damaged(ValueError):
    pass


class C3d:
    """Raises ValueError or IndexError where the bytes make no sense."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        start = (data[0] - 1) * BLOCK_BYTES  # of the parameters
        self._processor = data[start + 3]
        if start < BLOCK_BYTES or self._processor not in (INTEL, DEC, MIPS):
            raise Damaged("its parameters are missing")
        entries = list(self._entries(start + 4))
        groups = {-group: name for group, name, _ in entries if group < 0}
        self._at = {f"{groups.get(group)}:{name}": at for group, name, at in entries if group > 0}
        self.point_count, analog_count, first, last = self._numbers(COUNTS_AT, 4, "u2").tolist()
        self.rate_hz = self._number(RATE_AT, "f4")
        self._scale = self._number(SCALE_AT, "f4")
        self._kind = "f4" if self._scale < 0 else "i2"
        self._frame_words = 4 * self.point_count + analog_count
        self._frame_bytes = self._frame_words * np.dtype(self._kind).itemsize
        self._data_start = (self._number(DATA_BLOCK_AT, "u2") - 1) * BLOCK_BYTES
        self._frame_data = self._data_section()
        stated = self._stated_frames(first, last)
        fitting = (claim for claim in stated if self._fills_the_file(claim[1]))
        self.first_frame, self._frames = next(fitting, stated[0])

    def _entries(self, at: int) -> Iterator[tuple[int, str, int]]:
        """The number of each entry's group, negative for the group itself, its name, and where its body starts."""
        while length := abs(self._number(at, "i1")):
            group = self._number(at + 1, "i1")
            link = at + 2 + length
            yield group, self._data[at + 2 : link].decode("latin-1").upper(), link + 2
            if not (step := self._number(link, "u2")):
                return
            if self._processor == MIPS:  # some of these files have a link in Intel's byte order
                swapped = int.from_bytes(self._data[link : link + 2], "little")
                needed = self._entry_end(link + 2, is_group=group < 0) - link
                step = swapped if abs(swapped - needed) < abs(step - needed) else step
            at = link + step

    def _entry_end(self, at: int, is_group: bool) -> int:
        """Past its values, if it is a parameter, and its description."""
        if not is_group:
            size, shape, start = self._values_at(at)
            at = start + prod(shape) * (1 if size == TEXT else size)
        return at + 1 + self._data[at]

    def _data_section(self) -> memoryview:
        """The frames and their padding. Segments' rotations may follow them, in a section of their own."""
        if (start := self._data_start) < BLOCK_BYTES:
            raise Damaged("it has no frames")
        rotations = (self.count("ROTATION:DATA_START") - 1) * BLOCK_BYTES
        return memoryview(self._data)[start : rotations if rotations > start else None]

    def _stated_frames(self, first: int, last: int) -> list[tuple[int, int]]:
        """The first frame and the number of frames, by each place that states them, the most trusted first."""
        start = self.count("TRIAL:ACTUAL_START_FIELD") or first
        stated = []
        if end := self.count("TRIAL:ACTUAL_END_FIELD"):
            stated.append((start, end - start + 1))
        if last != FULL_WORD:
            stated += [(start, last - start + 1), (first, last - first + 1)]
        for name in "POINT:LONG_FRAMES", "POINT:FRAMES":
            if (count := self.count(name)) not in (0, FULL_WORD):
                stated.append((start, count))
        # A full word counts only where nothing says that the trial is longer.
        if last == FULL_WORD and all(count <= last - first + 1 for _, count in stated):
            stated.append((start, last - first + 1))
        return stated

    def _fills_the_file(self, frames: int) -> bool:
        """Writers miscount by one frame, and pad with up to a block of anything or any number of zeros."""
        spare = len(self._frame_data) - frames * self._frame_bytes
        if frames < 1 or spare < -self._frame_bytes:
            return False
        beyond_padding = self._frame_data[(frames + 1) * self._frame_bytes + BLOCK_BYTES :]
        return not np.frombuffer(beyond_padding, np.uint8).any()

    def _number(self, at: int, kind: str) -> Any:
        return self._numbers(at, 1, kind)[0].item()

    def _numbers(self, at: int, count: int, kind: str) -> Array:
        if kind == "f4" and self._processor == DEC:  # its halves are swapped, and its exponent is 2 higher
            halves = np.frombuffer(self._data, "<u2", 2 * count, at).reshape(-1, 2)[:, ::-1]
            return np.ascontiguousarray(halves).view("<f4").ravel() / 4
        return np.frombuffer(self._data, (">" if self._processor == MIPS else "<") + kind, count, at)

    def _parameter(self, name: str) -> tuple[int, list[int], int]:
        """Bytes for each element (or TEXT), the dimensions, and where the values start."""
        return self._values_at(self._at[name]) if name in self._at else (0, [0], 0)

    def _values_at(self, at: int) -> tuple[int, list[int], int]:
        start = at + 2 + self._data[at + 1]
        return self._data[at], list(self._data[at + 2 : start]), start

    def numbers(self, name: str) -> Array:
        size, shape, at = self._parameter(name)
        return self._numbers(at, prod(shape), NUMBER_KINDS[size]) if size in NUMBER_KINDS else np.empty(0)

    def shaped(self, name: str) -> Array:
        """With the dimensions of the parameter, the slowest first."""
        return self.numbers(name).reshape(self._parameter(name)[1][::-1])

    def texts(self, name: str) -> list[str]:
        """With those that continue in NAME2, NAME3 and so on, as one parameter holds only 255."""
        found: list[str] = []
        for suffix in "", *range(2, 20):
            size, shape, at = self._parameter(f"{name}{suffix}")
            if size != TEXT:
                continue
            width = shape[0] if shape else 1
            for i in range(min(prod(shape[1:]), 255)):
                found.append(self._data[at + i * width : at + (i + 1) * width].decode(errors="replace"))
        return [text.replace("\0", " ").strip() for text in found]

    def count(self, name: str) -> int:
        """A count that is one number, or a low and a high word; 0 where it is missing."""
        words = self.numbers(name)[:2]
        return sum(int(word) << 16 * i for i, word in enumerate(np.nan_to_num(words)))

    def _rows(self) -> Array:
        """A row for each frame: four words for each point, and then the analog samples."""
        room = len(self._frame_data) // max(1, self._frame_bytes)
        frames = min(self._frames, room)
        if frames < 1 or not self.point_count:
            raise Damaged("it has no frames")
        if not self._fills_the_file(frames):
            raise Damaged(f"it counts {frames} frames, but holds about {room}")
        return self._numbers(self._data_start, frames * self._frame_words, self._kind).reshape(frames, -1)

    def points(self) -> tuple[Array, int]:
        """Frames x points x 3 with NaN in gaps, and the number of frames that are cut off."""
        rows = self._rows()
        frames = len(rows)
        with np.errstate(invalid="ignore"):
            points = rows[:, : 4 * self.point_count].reshape(frames, -1, 4).astype(float)
            seen = (points[..., 3:] >= 0) & np.isfinite(points[..., :3])  # a negative residual marks a gap
            scale = 1 if self._kind == "f4" else self._scale
            return np.where(seen, points[..., :3] * scale, np.nan), self._frames - frames

    def analog(self) -> Array:
        """Samples x channels, in the channels' own units. Each frame has the same number of samples."""
        words = self._rows()[:, 4 * self.point_count :]
        raw = words.reshape(len(words) * self._number(SUBFRAMES_AT, "u2"), -1)
        channels = raw.shape[1]
        offset = self.numbers("ANALOG:OFFSET")[:channels]
        if self.texts("ANALOG:FORMAT") == ["UNSIGNED"]:
            raw = raw if self._kind == "f4" else raw.astype("u2")
        elif offset.dtype.kind == "u":
            offset = offset.astype("i2")
        scale = self.numbers("ANALOG:SCALE")[:channels] * np.append(self.numbers("ANALOG:GEN_SCALE"), 1)[0]
        with np.errstate(all="ignore"):
            return (raw.astype(float) - (offset if len(offset) else 0)) * scale

    def contacts(self) -> list[Event]:
        return contacts_among(self.events())

    def events(self) -> list[Labelled]:
        """Those of the parameters, and those of the header, where older programs write them."""
        times = self.numbers("EVENT:TIMES")
        times_s = times[: len(times) // 2 * 2].reshape(-1, 2) @ [60.0, 1.0]  # minutes and seconds
        labels, contexts, subjects = (
            self.texts(f"EVENT:{name}") + [""] * len(times_s) for name in ("LABELS", "CONTEXTS", "SUBJECTS")
        )
        events: list[Labelled] = list(zip(times_s, labels, contexts, subjects, strict=False))
        count = self._number(EVENT_COUNT_AT, "u2")
        if (
            self._number(EVENT_KEY_AT, "u2") == EVENT_KEY
            and count <= MOST_EVENTS
            and not contacts_among(events)
        ):
            for i, time_s in enumerate(self._numbers(EVENT_TIMES_AT, count, "f4").tolist()):
                label = (
                    self._data[EVENT_LABELS_AT + 4 * i : EVENT_LABELS_AT + 4 * i + 4]
                    .decode("latin-1")
                    .strip("\0 ")
                )
                events.append((time_s, label, "", ""))
        return events
