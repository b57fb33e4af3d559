"""Axivity .cwa. Time comes from the packets' stamps, as the nominal rate is off by up to a few per cent."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gaitlib.arrays import Array
from gaitlib.errors import InputError
from gaitlib.files.source import Block, Source

HEADER_BYTES, PACKET_BYTES = 1024, 512
PACKETS_PER_BLOCK, OVERLAP = 2048, 8  # a packet's times depend on its neighbours' stamps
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
    """The words of a packet sum to zero."""
    sums = packets.view("<u2").reshape(len(packets), -1).sum(axis=1, dtype=np.uint16)
    return (sums == 0) & (packets["tag"] == b"AX") & np.isfinite(_stamps_s(packets)) & (packets["rate"] > 0)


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
    rate_hz = float(np.median(3200 / 2.0 ** (15 - packets["rate"][good] % 16)))
    counts = np.where(good, packets["count"], capacity).astype(int)
    firsts = np.cumsum(counts) - counts
    fraction_s = np.where(packets["fraction"] >> 15, packets["fraction"] % 2**15 / 2**15, 0)
    dated, stamp_s = (
        firsts + packets["offset"] + np.floor(fraction_s * rate_hz),
        _stamps_s(packets) + fraction_s,
    )

    def follows(before: Array, after: Array) -> Array:
        expected_s = (dated[after] - dated[before]) / rate_hz
        return np.abs(stamp_s[after] - stamp_s[before] - expected_s) < 0.1 * np.abs(expected_s) + 0.25

    kept = np.flatnonzero(good)
    good[kept[1:-1][~follows(kept[:-2], kept[1:-1]) & follows(kept[:-2], kept[2:])]] = False
    kept, time_s = np.flatnonzero(good), np.zeros((len(packets), capacity))
    for run in np.split(kept, np.flatnonzero(~follows(kept[:-1], kept[1:])) + 1):  # logging may have paused
        at, once = np.unique(dated[run], return_index=True)
        known_s, reach = stamp_s[run][once], 2**16  # beyond the stamps, at the nominal rate
        at, known_s = np.r_[at[0] - reach, at, at[-1] + reach], np.r_[known_s[0], known_s, known_s[-1]]
        known_s[[0, -1]] += -reach / rate_hz, reach / rate_hz
        time_s[run] = np.interp(firsts[run, None] + np.arange(capacity), at, known_s)
    return time_s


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
