"""Axivity .cwa. Time comes from the packets' stamps, as the nominal rate is off by up to a few per cent."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gaitlib.arrays import Array
from gaitlib.errors import InputError
from gaitlib.reading.raw import Block, Source

HEADER_BYTES, PACKET_BYTES = 1024, 512
PACKETS_PER_BLOCK, OVERLAP = 2048, 128  # a packet's times depend on its neighbours' stamps
SMOOTHED_PACKETS = 2 * OVERLAP - 1  # over which the whole seconds of early firmware are averaged
FIELDS = {
    "tag": "S2",
    "length": "<u2",
    "fraction": "<u2",
    "session": "<u4",
    "sequence": "<u4",
    "stamp": "<u4",
}
FIELDS |= {
    "scales": "<u2",
    "temperature": "<u2",
    "events": "u1",
    "battery": "u1",
    "rate": "u1",
    "layout": "u1",
}
FIELDS |= {"offset": "<i2", "count": "<u2", "samples": "480u1", "checksum": "<u2"}
PACKET = np.dtype(list(FIELDS.items()))
CAPACITY = {0x30: 120, 0x32: 80, 0x62: 40, 0x92: 26}  # samples in a packet, by its axes and packing
REMEDY = "Download it from the device again, or export CSV with OmGui."


def read_axivity(path: Path) -> Source:
    packets, spare_bytes = divmod(path.stat().st_size - HEADER_BYTES, PACKET_BYTES)
    warnings = ["the file is cut off; its whole packets were read"] if spare_bytes else []
    blocks = _blocks(path, packets, warnings)
    return Source(str(path), "Axivity CWA", blocks, "date", None, "g", "deg/s", warnings=warnings)


def _blocks(path: Path, total: int, warnings: list[str]) -> Iterator[Block]:
    layout, damaged = None, 0
    for start in range(0, total, PACKETS_PER_BLOCK):
        first, stop = max(0, start - OVERLAP), min(start + PACKETS_PER_BLOCK, total)
        offset = HEADER_BYTES + first * PACKET_BYTES
        packets = np.fromfile(path, PACKET, min(stop + OVERLAP, total) - first, offset=offset)
        good = _intact(packets)
        if layout is None and good.any():
            layout = int(np.bincount(packets["layout"][good]).argmax())
        good &= (packets["layout"] == layout) & (packets["count"] <= CAPACITY.get(layout or 0, -1))
        own = slice(start - first, stop - first)
        if layout is not None and good.any():
            time_s = _sample_times(packets, good, CAPACITY[layout])[own]
            if (
                filled := good[own, None] & (np.arange(CAPACITY[layout]) < packets["count"][own, None])
            ).any():
                values, kept = _samples(packets[own], layout), slice(None) if filled.all() else filled.ravel()
                yield Block(time_s.ravel()[kept], values[kept], stop / total)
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
    year, month, day, hour, minute, second = (
        (packets["stamp"].astype(np.int64) >> shift) % 2**bits
        for shift, bits in ((26, 6), (22, 4), (17, 5), (12, 5), (6, 6), (0, 6))
    )
    days = (
        ((year + 30) * 12 + month - 1).astype("datetime64[M]").astype("datetime64[D]").astype(int) + day - 1
    )
    possible = (month >= 1) & (month <= 12) & (day >= 1) & (hour < 24) & (minute < 60) & (second < 60)
    return np.where(possible, ((days * 24 + hour) * 60 + minute) * 60 + second, np.nan)


def _sample_times(packets: Array, good: Array, capacity: int) -> Array:
    """Each stamp dates one sample, and the others lie evenly between. Clears `good` where a stamp alone is astray."""
    counts = np.where(good, packets["count"], capacity).astype(int)
    firsts = np.cumsum(counts) - counts
    if is_early := _is_early(packets["rate"][good]):  # the stamp is the second in which the packet begins
        rate_hz, slack_s = float(np.median(packets["offset"][good])), 1.25
        dated, stamp_s = firsts, _stamps_s(packets)
    else:
        rate_hz, slack_s = float(np.median(3200 / 2.0 ** (15 - packets["rate"][good] % 16))), 0.25
        fraction_s = np.where(packets["fraction"] >> 15, packets["fraction"] % 2**15 / 2**15, 0)
        dated = firsts + packets["offset"] + np.floor(fraction_s * rate_hz)
        stamp_s = _stamps_s(packets) + fraction_s

    def follows(before: Array, after: Array) -> Array:
        expected_s = (dated[after] - dated[before]) / rate_hz
        # Whole seconds are too coarse to show one lost packet.
        numbered = np.diff(packets["sequence"][[before, after]].astype(int), axis=0)[0]
        none_lost = (numbered <= after - before) | (not is_early)
        return none_lost & (
            np.abs(stamp_s[after] - stamp_s[before] - expected_s) < 0.1 * np.abs(expected_s) + slack_s
        )

    kept = np.flatnonzero(good)
    good[kept[1:-1][~follows(kept[:-2], kept[1:-1]) & follows(kept[:-2], kept[2:])]] = False
    kept, time_s = np.flatnonzero(good), np.zeros((len(packets), capacity))
    for run in np.split(kept, np.flatnonzero(~follows(kept[:-1], kept[1:])) + 1):  # logging may have paused
        at, once = np.unique(dated[run], return_index=True)
        known_s, reach = stamp_s[run][once], 2**16  # beyond the stamps, at the nominal rate
        if is_early:
            known_s = _with_fractions(known_s, at / rate_hz, run[once])
        at, known_s = np.r_[at[0] - reach, at, at[-1] + reach], np.r_[known_s[0], known_s, known_s[-1]]
        known_s[[0, -1]] += -reach / rate_hz, reach / rate_hz
        time_s[run] = np.interp(firsts[run, None] + np.arange(capacity), at, known_s)
    return time_s


def _with_fractions(seconds: Array, nominal_s: Array, numbers: Array) -> Array:
    """The times of packets with these numbers, of which the whole seconds are known: the samples come steadily."""
    from scipy.signal import savgol_filter  # slow to import, and needed only here

    lag_s = seconds - seconds[0] - nominal_s
    every = np.arange(numbers[0], numbers[-1] + 1)
    if len(every) < SMOOTHED_PACKETS and np.ptp(lag_s) < 1:  # too few to tell the rate from the nominal one
        return seconds[0] + nominal_s + lag_s.max()
    smooth_s = savgol_filter(np.interp(every, numbers, lag_s), min(SMOOTHED_PACKETS, len(every)), 1)
    return seconds[0] + nominal_s + smooth_s[numbers - numbers[0]] + 0.5  # the mean fraction


def _samples(packets: Array, layout: int) -> Array:
    """Acceleration in g, then any angular velocity in deg/s."""
    raw, axes, scales = np.ascontiguousarray(packets["samples"]), layout >> 4, packets["scales"].astype(int)
    if layout % 16 == 0:  # three signed 10-bit numbers share a 2-bit exponent
        words = raw.view("<i4").ravel()
        return np.column_stack([(words << shift >> 22) << (words >> 30 & 3) for shift in (22, 12, 2)]) / 256
    counts = raw.view("<i2")[:, : CAPACITY[layout] * axes].reshape(len(packets), -1, axes)
    g = 2.0 ** -(8 + (scales >> 13))[:, None, None]
    if axes == 3:
        return (counts * g).reshape(-1, 3)
    deg_s = np.where(scales >> 10 & 7, 8000 / 2 ** (scales >> 10 & 7), 2000)[:, None, None] / 2**15
    return np.concatenate([counts[..., 3:6] * g, counts[..., :3] * deg_s], axis=2).reshape(-1, 6)
