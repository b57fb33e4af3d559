"""Axivity .cwa. Time comes from the packets' stamps, as the nominal rate is off by up to a few per cent."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

import cwa_reader_rs
import numpy as np

from gaitlib.errors import InputError
from gaitlib.files.source import Block, Source

HEADER_BYTES, PACKET_BYTES = 1024, 512
PACKETS_PER_BLOCK = 2048


def read_axivity(path: Path) -> Source:
    packets, spare_bytes = divmod(path.stat().st_size - HEADER_BYTES, PACKET_BYTES)
    warnings = ["the file is cut off; its whole packets were read"] if spare_bytes else []
    blocks = _whole_packets(path, packets) if spare_bytes else _blocks(path, path, packets)
    return Source(str(path), "Axivity CWA", blocks, "date", None, "g", "deg/s", warnings=warnings)


def _whole_packets(path: Path, packets: int) -> Iterator[Block]:
    """The decoder refuses a file that ends inside a packet, so it gets a trimmed copy."""
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(shutil.copyfile(path, Path(folder, "whole.cwa")))
        os.truncate(copy, HEADER_BYTES + max(packets, 0) * PACKET_BYTES)
        yield from _blocks(path, copy, packets)


def _blocks(path: Path, readable: Path, packets: int) -> Iterator[Block]:
    for start in range(0, packets, PACKETS_PER_BLOCK):
        stop = min(start + PACKETS_PER_BLOCK, packets)
        try:
            frame = cwa_reader_rs.read_cwa_file(
                str(readable),
                cut=cwa_reader_rs.blocks(start, stop),
                include_magnetometer=False,
                include_temperature=False,
                include_light=False,
                include_battery=False,
                overlap_packets=8,
            )
        except (RuntimeError, ValueError) as error:
            raise InputError(
                path, f"the .cwa file is damaged ({error})", "Download it again, or export CSV with OmGui."
            ) from None
        names = [f"{kind}_{axis}" for kind in ("acc", "gyro") for axis in "xyz" if f"{kind}_{axis}" in frame]
        seconds = (frame.index.to_numpy() - np.datetime64(0, "s")) / np.timedelta64(1, "s")
        yield Block(seconds, frame[names].to_numpy(float), stop / packets)
