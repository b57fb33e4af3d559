"""Axivity .cwa. Time comes from the packets' stamps, as the nominal rate is off by up to a few per cent."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import scipy

from gaitlib.arrays import Array, by_column, median
from gaitlib.errors import InputError
from gaitlib.reading.raw import DATE, Block, Source

HEADER_BYTES, PACKET_BYTES = 1024, 512
PACKETS_PER_BLOCK, OVERLAP = 2048, 128  # a packet's times depend on its neighbours' stamps
PACKETS_AT_ONCE = 1024  # of a block, are unpacked and passed on; more would only take memory
SMOOTHED_PACKETS = 2 * OVERLAP - 1  # over which the whole seconds of early firmware are averaged
FIELDS = {
    "tag": "S2",
    "length": "<u2",
    "fraction": "<u2",  # of the stamp's second in 15 bits, if the top bit is set
    "session": "<u4",
    "sequence": "<u4",
    "stamp": "<u4",
    "scales": "<u2",  # the accelerometer's in the top three bits, and the gyroscope's in the next three
    "temperature": "<u2",
    "events": "u1",
    "battery": "u1",
    "rate": "u1",
    "layout": "u1",  # the number of axes in the high four bits, and their packing in the low
    "offset": "<i2",  # the sample that the stamp dates
    "count": "<u2",
    "samples": "480u1",
    "checksum": "<u2",
}
PACKET = np.dtype(list(FIELDS.items()))
CAPACITY = {0x30: 120, 0x32: 80, 0x62: 40, 0x92: 26}  # samples in a packet, by its axes and packing
# How far the time between two stamps may be from that at the nominal rate: a share, and some seconds more.
RATE_TOLERANCE, SLACK_S, EARLY_SLACK_S = 0.1, 0.25, 1.25
REACH = 2**16  # samples beyond the first and last stamps, which are timed at the nominal rate
REMEDY = "Download it from the device again, or export CSV with OmGui."


def read_axivity(path: Path) -> Source:
    packets, spare_bytes = divmod(path.stat().st_size - HEADER_BYTES, PACKET_BYTES)
    warnings = ["the file is cut off; its whole packets were read"] if spare_bytes else []
    blocks = _blocks(path, packets, warnings)
    return Source(str(path), "Axivity CWA", blocks, DATE, unit="g", gyroscope_unit="deg/s", warnings=warnings)


def _blocks(path: Path, total: int, warnings: list[str]) -> Iterator[Block]:
    layout, damaged = None, 0
    for start in range(0, total, PACKETS_PER_BLOCK):
        first, stop = max(0, start - OVERLAP), min(start + PACKETS_PER_BLOCK, total)
        offset = HEADER_BYTES + first * PACKET_BYTES
        packets = np.fromfile(path, PACKET, min(stop + OVERLAP, total) - first, offset=offset)
        good = _intact(packets)
        if layout is None and good.any():
            layout = int(np.bincount(packets["layout"][good]).argmax())
        capacity = CAPACITY.get(layout or 0, -1)
        good &= (packets["layout"] == layout) & (packets["count"] <= capacity)
        own = slice(start - first, stop - first)
        if layout is not None and good.any():
            time_s = _sample_times(packets, good, capacity)
            for begin in range(own.start, own.stop, PACKETS_AT_ONCE):
                part = slice(begin, min(begin + PACKETS_AT_ONCE, own.stop))
                filled = good[part, None] & (np.arange(capacity) < packets["count"][part, None])
                if filled.any():
                    kept = slice(None) if filled.all() else filled.ravel()  # a slice spares a copy
                    yield Block(
                        time_s[part].ravel()[kept], _samples(packets[part], layout)[kept], stop / total
                    )
        damaged += int((~good[own]).sum())
    if damaged >= total:
        raise InputError(path, "the .cwa file holds no intact packet", REMEDY)
    if damaged:
        warnings.append(f"{damaged} damaged packet(s) of {total} skipped")


def _intact(packets: Array) -> Array:
    """The words of a packet sum to zero, except in early firmware, which has no checksum."""
    dated = (packets["tag"] == b"AX") & np.isfinite(_stamps_s(packets))
    if _is_early(packets["rate"][dated]):
        return dated & (packets["rate"] == 0) & (packets["offset"] > 0)
    sums = packets.view("<u2").reshape(len(packets), -1).sum(axis=1, dtype=np.uint16)
    return dated & (sums == 0) & (packets["rate"] > 0)


def _is_early(rate_codes: Array) -> bool:
    """Early firmware leaves the rate's code at 0. It has the rate in Hz in place of the offset, and no fraction."""
    return 2 * int(np.count_nonzero(rate_codes)) < len(rate_codes)


def _stamps_s(packets: Array) -> Array:
    """Seconds since 1970 on the device's clock; NaN for an impossible date."""
    stamps = packets["stamp"].astype(np.int64)
    year, month, day, hour, minute, second = (
        (stamps >> shift) & (2**bits - 1)
        for shift, bits in ((26, 6), (22, 4), (17, 5), (12, 5), (6, 6), (0, 6))
    )
    months = (2000 + year - 1970) * 12 + month - 1
    days = months.astype("datetime64[M]").astype("datetime64[D]").astype(int) + day - 1
    possible = (month >= 1) & (month <= 12) & (day >= 1) & (hour < 24) & (minute < 60) & (second < 60)
    return np.where(possible, ((days * 24 + hour) * 60 + minute) * 60 + second, np.nan)


def _sample_times(packets: Array, good: Array, capacity: int) -> Array:
    """Each stamp dates one sample, and the others lie evenly between. Clears `good` where a stamp alone is astray."""
    counts = np.where(good, packets["count"], capacity).astype(int)
    firsts = np.cumsum(counts) - counts
    is_early = _is_early(packets["rate"][good])
    if is_early:  # the stamp is the second in which the packet begins
        rate_hz = float(np.median(packets["offset"][good]))
        dated, stamp_s = firsts, _stamps_s(packets)
    else:
        rate_hz = median(3200 / 2.0 ** (15 - packets["rate"][good].astype(int) % 16))
        fraction_s = np.where(packets["fraction"] >> 15, packets["fraction"] % 2**15 / 2**15, 0)
        dated = firsts + packets["offset"] + np.floor(fraction_s * rate_hz)
        stamp_s = _stamps_s(packets) + fraction_s

    def follows(before: Array, after: Array) -> Array:
        expected_s = (dated[after] - dated[before]) / rate_hz
        error_s = np.abs(stamp_s[after] - stamp_s[before] - expected_s)
        on_time = error_s < RATE_TOLERANCE * np.abs(expected_s) + (EARLY_SLACK_S if is_early else SLACK_S)
        if not is_early:
            return on_time
        numbers = packets["sequence"].astype(int)  # whole seconds are too coarse to show one lost packet
        return on_time & (numbers[after] - numbers[before] <= after - before)

    kept = np.flatnonzero(good)
    before, between, after = kept[:-2], kept[1:-1], kept[2:]
    good[between[~follows(before, between) & follows(before, after)]] = False

    kept = np.flatnonzero(good)
    pauses = np.flatnonzero(~follows(kept[:-1], kept[1:])) + 1
    time_s = np.zeros((len(packets), capacity))
    for run in np.split(kept, pauses):
        at, once = np.unique(dated[run], return_index=True)
        known_s = stamp_s[run][once]
        if is_early:
            known_s = _with_fractions(known_s, at / rate_hz, run[once])
        at = np.r_[at[0] - REACH, at, at[-1] + REACH]
        known_s = np.r_[known_s[0] - REACH / rate_hz, known_s, known_s[-1] + REACH / rate_hz]
        time_s[run] = np.interp(firsts[run, None] + np.arange(capacity, dtype=float), at, known_s)
    return time_s


def _with_fractions(seconds: Array, nominal_s: Array, numbers: Array) -> Array:
    """The times of packets with these numbers, of which the whole seconds are known: the samples come steadily."""
    lag_s = seconds - seconds[0] - nominal_s
    every = np.arange(numbers[0], numbers[-1] + 1)
    if len(every) < SMOOTHED_PACKETS and np.ptp(lag_s) < 1:  # too few to tell the rate from the nominal one
        return seconds[0] + nominal_s + lag_s.max()
    smooth_s = scipy.signal.savgol_filter(
        np.interp(every, numbers, lag_s), min(SMOOTHED_PACKETS, len(every)), 1
    )
    return seconds[0] + nominal_s + smooth_s[numbers - numbers[0]] + 0.5  # the mean fraction


def _samples(packets: Array, layout: int) -> Array:
    """Acceleration in g, then any angular velocity in deg/s."""
    raw = np.ascontiguousarray(packets["samples"])
    axes, packing = divmod(layout, 16)
    if packing == 0:  # three signed 10-bit numbers share a 2-bit exponent
        words = raw.view("<i4").ravel()
        exponent = words >> 30 & 3
        return by_column((words << shift >> 22) << exponent for shift in (22, 12, 2)) * 2.0**-8
    counts = raw.view("<i2")[:, : CAPACITY[layout] * axes].reshape(len(packets), -1, axes)
    scales = packets["scales"].astype(int)[:, None, None]
    g_per_count = 2.0 ** -(8 + (scales >> 13))
    if axes == 3:
        return by_column((counts[..., axis] * g_per_count[..., 0]).ravel() for axis in range(3))
    halvings = scales >> 10 & 7
    range_deg_s = np.where(halvings, 8000 / 2**halvings, 2000)
    signals = counts[..., 3:6] * g_per_count, counts[..., :3] * (range_deg_s / 2**15)
    return np.concatenate(signals, axis=2).reshape(-1, 6)
