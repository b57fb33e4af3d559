"""The records of an ActiGraph's log.bin: those that are intact, and in order of time."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from statistics import median_low
from typing import NamedTuple

import numpy as np

from gaitlib.reading import limits

SEPARATOR = 0x1E
HEADER = np.dtype([("separator", "u1"), ("kind", "u1"), ("stamp", "<u4"), ("size", "<u2")])
HEADER_BYTES = HEADER.itemsize
MAX_RECORD_BYTES = HEADER_BYTES + 2**16  # with its checksum
PADDING = b"\0\xff"
NEAR_S = 3600  # a stamp that is this close to the last is no accident
RECORDS_PER_BLOCK, LOOKAHEAD = 1200, 600


class Record(NamedTuple):
    kind: int
    stamp: int  # local seconds since 1970
    payload: bytes


@dataclass
class Findings:
    """What turns up beside the samples while they are read."""

    counts_per_g: float | None = None
    has_epochs: bool = False
    sleeps: int = 0
    damaged_parts: int = 0
    seconds_astray: int = 0
    is_cut_off: bool = False

    def warnings(self) -> list[str]:
        notes = (
            (self.sleeps, "{} period(s) of idle sleep left as gaps"),
            (self.damaged_parts, "{} damaged part(s) of the file skipped"),
            (self.seconds_astray, "{} second(s) left out whose time stamp is repeated or out of order"),
            (self.is_cut_off, "the file is cut off, or damaged at its end; its whole records were read"),
        )
        return [text.format(count) for count, text in notes if count]


def intact_records(chunks: Iterable[bytes], found: Findings) -> Iterator[Record]:
    data, is_lost, last_stamp = b"", False, 0
    for chunk in chain(chunks, [None]):
        data += chunk or b""
        # A record is judged with the one after it, so the last two wait for the next chunk.
        stop = len(data) if chunk is None else len(data) - 2 * MAX_RECORD_BYTES
        position = 0
        for start, end, kind, stamp, is_followed in _candidates(data, stop):
            if start < position:
                continue
            if start > position:
                is_lost |= bool(data[position:start].strip(PADDING))
                position = start
            if is_lost:
                # Among samples, one separator in 256 passes the checksum by chance.
                if not is_followed and abs(stamp - last_stamp) > NEAR_S:
                    continue
                found.damaged_parts += 1
            yield Record(kind, stamp, data[start + HEADER_BYTES : end - 1])
            position, is_lost, last_stamp = end, False, stamp
        if stop > position:
            is_lost |= bool(data[position:stop].strip(PADDING))
        data = data[max(position, stop) :]
    found.is_cut_off = is_lost


def _candidates(data: bytes, stop: int) -> Iterator[tuple[int, int, int, int, bool]]:
    """Start, end, kind and stamp of all that passes for a record before `stop`, and whether another follows."""
    if stop <= 0:
        return
    octets = np.frombuffer(data, np.uint8)
    starts = np.flatnonzero(octets[:-HEADER_BYTES] == SEPARATOR)
    headers = octets[starts[:, None] + np.arange(HEADER_BYTES)].view(HEADER).ravel()
    ends = starts + HEADER_BYTES + headers["size"] + 1
    running = np.bitwise_xor.accumulate(octets)
    checksums = running[np.minimum(ends, len(data)) - 1] ^ running[starts] ^ SEPARATOR
    intact = (ends <= len(data)) & (checksums == 0xFF)
    starts, ends, headers = starts[intact], ends[intact], headers[intact]
    is_followed = np.isin(ends, np.r_[starts, len(data)])
    columns = starts, ends, headers["kind"], headers["stamp"], is_followed
    yield from zip(*(column[starts < stop].tolist() for column in columns), strict=True)


def in_order(records: Iterator[Record], found: Findings) -> Iterator[list[Record]]:
    """Blocks of records whose stamps rise. The others are astray."""
    waiting: list[Record] = []
    latest = -1
    while waiting := waiting + list(islice(records, RECORDS_PER_BLOCK + LOOKAHEAD - len(waiting))):
        middle = median_low(record.stamp for record in waiting)
        stamps = {
            i: record.stamp
            for i, record in enumerate(waiting)
            if record.stamp > latest and abs(record.stamp - middle) <= limits.MAX_DURATION_S
        }
        is_end = len(waiting) < RECORDS_PER_BLOCK + LOOKAHEAD
        settled = len(waiting) if is_end else RECORDS_PER_BLOCK
        block = [waiting[i] for i in _longest_rising(stamps) if i < settled]
        found.seconds_astray += settled - len(block)
        waiting = waiting[settled:]
        if block:
            latest = block[-1].stamp
            yield block


def _longest_rising(stamps: dict[int, int]) -> list[int]:
    """The most keys whose stamps rise, so that a stamp far ahead costs its own record and not those after it."""
    last_stamps: list[int] = []  # the lowest on which a sequence of each length ends
    last_keys: list[int] = []
    before: dict[int, int] = {}
    for key, stamp in stamps.items():
        length = bisect_left(last_stamps, stamp)
        if length < len(last_stamps) and last_stamps[length] == stamp:
            continue  # of two alike, the first stays
        if length:
            before[key] = last_keys[length - 1]
        last_stamps[length : length + 1], last_keys[length : length + 1] = [stamp], [key]
    keys = last_keys[-1:]
    while keys and keys[-1] in before:
        keys.append(before[keys[-1]])
    return keys[::-1]
