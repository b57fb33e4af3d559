"""A recording piece by piece, so that its length does not decide the memory it takes."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from gaitlib.arrays import Array
from gaitlib.errors import InputError
from gaitlib.reading.options import check_unit, option
from gaitlib.reading.raw import Block, Source
from gaitlib.reading.recording import account, units
from gaitlib.reading.recording.clock import Clock, find_clock
from gaitlib.reading.recording.days import LocalDays, OwnDays, find_days
from gaitlib.reading.recording.faults import is_measured, without_faults, without_held
from gaitlib.reading.recording.grid import MAX_BRIDGE_S, Piece, on_grid
from gaitlib.reading.recording.mounting import axis_name, parse_axes
from gaitlib.reading.recording.seconds import in_seconds

PROBE_ROWS = 100_000  # the rate and the unit are judged on this many first samples
NOTES = {
    "zero": "{} all-zero sample(s) left out",
    "missing": "{} missing sample(s) left out",
    "spike": "{} spike(s) left out",
    "held": "{} sample(s) that only repeat the one before, in mid-movement, left out as lost",
    "bridged": "{} sample(s) bridged by interpolation",
    "gaps": f"{{}} gap(s) of over {MAX_BRIDGE_S} s split the recording",
}
Progress = Callable[[float], None]


@dataclass
class Stream:
    attrs: dict[str, Any]  # complete once the pieces have been read
    pieces: Iterator[Piece]
    watchers: list[Progress] = field(default_factory=list)  # are told the share that has been read
    unworn: Array = field(default_factory=lambda: np.empty((0, 2)))  # known once it is analysed
    freezes: list[Array] = field(default_factory=list)  # likewise: the start and end of each


def open_stream(
    source: Source,
    rate_hz: float | None = None,
    unit: str | None = None,
    axes: Mapping[str, str] | None = None,
    progress: Progress | None = None,
    zone: ZoneInfo | None = None,
) -> Stream:
    check_unit(source.name, unit)
    if rate_hz is not None and not 0 < rate_hz < np.inf:
        raise InputError(
            source.name, f"a sampling rate of {rate_hz} Hz is impossible", f"Correct {option('rate_hz')}."
        )
    mounting = None if axes is None else parse_axes(source.name, axes)
    probe, blocks = _probe(source)
    clock = find_clock(source, probe.clock, rate_hz, probe.values[:, :3])
    measured = probe.values[is_measured(probe.values[:, :3])]
    found_unit, has_gravity = units.find_unit(
        source.name, measured[:, :3], clock.rate_hz, unit or source.unit, source.warnings
    )
    scale = _scale(measured, found_unit, source.gyroscope_unit)
    start = account.own_start(source, clock)
    days = find_days(source, clock, start, zone)

    attrs: dict[str, Any] = {
        "source": source.name,
        "source_format": source.format,
        "sensor": source.sensor,
        "rate_hz": clock.rate_hz,
        "source_unit": found_unit,
        "time_unit": clock.kind,
        "clock_origin": clock.origin,
        "has_gravity": int(has_gravity),
        **account.in_words(source, clock, scale, days.start if isinstance(days, LocalDays) else start),
        **days.attrs(0),
        "unit_reason": account.unit_reason(found_unit, has_gravity, unit, source.unit),
    }
    if source.sides_unknown:
        late = "" if has_gravity else ". Without gravity, a mirror image also makes the contacts late"
        attrs["sides_unknown"] = source.sides_unknown + late
    if mounting:
        attrs |= {"up": axis_name(mounting.up), "forward": axis_name(mounting.forward)}

    watchers = [progress] if progress else []

    def scaled() -> Iterator[Block]:
        for stamps, values, share in blocks:
            for watcher in watchers:
                watcher(share)
            # From here on each axis is contiguous in memory, which speeds up every later stage.
            yield Block(stamps, np.multiply(values[:, : len(scale)], scale, order="F"), share)

    return Stream(attrs, _pieces(source, scaled(), clock, days, attrs), watchers)


def _scale(measured: Array, unit: str, gyroscope_unit: str | None) -> Array:
    """To SI, for each column that is kept. A gyroscope that gives nothing is not."""
    scale = np.full(3, units.scale_of(unit))
    if measured.shape[1] != 6 or not np.nan_to_num(measured[:, 3:]).any():
        return scale
    to_rad_s = units.gyroscope_scale(measured * np.r_[scale, 1, 1, 1], gyroscope_unit)
    return np.r_[scale, np.full(3, to_rad_s)]


def _probe(source: Source) -> tuple[Block, Iterator[Block]]:
    """The first rows, enough to hold PROBE_ROWS measured samples, and all blocks again."""
    blocks = map(_stamped_rows, source.blocks)
    seen: list[Block] = []
    measured = 0
    for block in blocks:
        seen.append(block)
        measured += int(is_measured(block.values[:, :3]).sum())
        if measured >= PROBE_ROWS:
            break
    if not measured:
        raise InputError(
            source.name,
            "it holds no samples other than zeros and blanks",
            "Export the raw acceleration again.",
        )
    values = np.vstack([block.values for block in seen])
    rows = np.searchsorted(np.cumsum(is_measured(values[:, :3])), PROBE_ROWS) + 1
    stamps = [block.clock for block in seen if block.clock is not None]
    probe = Block(np.concatenate(stamps)[:rows] if stamps else None, values[:rows])
    return probe, chain(seen, blocks)


def _stamped_rows(block: Block) -> Block:
    """Without rows that lack a stamp. Where a dropout is filled with zeros, its stamps may be zero too."""
    if block.clock is None:
        return block
    keep = np.isfinite(block.clock)
    zero_stamps = np.flatnonzero(block.clock == 0)
    keep[zero_stamps] = block.values[zero_stamps, :3].any(axis=1)
    return block if keep.all() else Block(block.clock[keep], block.values[keep], block.progress)


def _pieces(
    source: Source, blocks: Iterator[Block], clock: Clock, days: OwnDays | LocalDays, attrs: dict[str, Any]
) -> Iterator[Piece]:
    counts: Counter[str] = Counter()
    end, gap_s = None, 0.0

    def so_far(end_s: float) -> dict[str, Any]:
        found = [text.format(counts[name]) for name, text in NOTES.items() if counts[name]]
        return {
            "gap_count": counts["gaps"],
            "gap_s": float(gap_s),
            "bridged_s": counts["bridged"] / clock.rate_hz,
            "recorded_s": counts["samples"] / clock.rate_hz,
            "warnings": "\n".join(source.warnings + days.doubts(end_s) + found),
            **days.attrs(end_s),
        }

    blocks = in_seconds(blocks, clock, source)
    blocks = without_faults(blocks, counts)
    blocks = without_held(blocks, clock.rate_hz, counts)
    for piece in on_grid(blocks, clock.rate_hz):
        counts["samples"] += len(piece.time)
        counts["bridged"] += int(np.count_nonzero(piece.bridged))
        if end is not None and piece.time[0] - end > 1.5 / clock.rate_hz:
            counts["gaps"] += 1
            gap_s += piece.time[0] - end - 1 / clock.rate_hz
            if isinstance(days, LocalDays):
                days.note_gap(end, piece.time[0])
        end = piece.time[-1]
        attrs |= so_far(end)  # whoever needs only a window stops early
        yield piece
    if end is None:
        raise InputError(source.name, "all its samples exceed 16 g", f"Check {option('unit')}.")
    attrs |= so_far(end)
