"""An ActiGraph's samples, as counts along the x, y and z of ActiLife's raw CSV, and their times."""

from collections.abc import Iterable, Iterator
from itertools import chain, groupby

import numpy as np

from gaitlib.arrays import Array, repeats_the_last, runs
from gaitlib.reading.devices.actigraph.log import Findings, Record

ACTIVITY, ACTIVITY2, ACTIVITY3 = 0x00, 0x1A, 0x1B  # kinds of record, each with a second of samples
SAMPLE_BITS = {ACTIVITY: 36, ACTIVITY2: 48, ACTIVITY3: 36}
PAIR_BYTES = 9  # two samples of three 12-bit numbers end on a whole byte
LEAST_SLEEP_S = 2  # for which no sensor that is awake repeats itself on all axes


def sample_count(record: Record) -> int:
    """0 for other kinds of record, and for the single byte that marks a USB connection."""
    return 8 * len(record.payload) // SAMPLE_BITS[record.kind] if record.kind in SAMPLE_BITS else 0


def record_samples(records: list[Record], rate_hz: float) -> tuple[Array, Array]:
    """Times and counts. Nothing stands in for the seconds without a record, as those of idle sleep."""
    times, samples = [], []
    for (kind, size), group in groupby(records, lambda record: (record.kind, len(record.payload))):
        alike = list(group)
        count = sample_count(alike[0])
        payloads = np.frombuffer(b"".join(record.payload for record in alike), np.uint8).reshape(-1, size)
        stamps = np.array([record.stamp for record in alike], float)
        times.append((stamps[:, None] + np.arange(count) / max(count, rate_hz)).ravel())
        samples.append(_unpacked(payloads, kind, count))
    return np.concatenate(times), np.concatenate(samples)


def _unpacked(payloads: Array, kind: int, count: int) -> Array:
    """The first `count` samples of each row of bytes."""
    if kind == ACTIVITY2:
        return np.ascontiguousarray(payloads[:, : 6 * count]).view("<i2").reshape(-1, 3)
    padded = np.pad(payloads, ((0, 0), (0, -payloads.shape[1] % 3))).astype(np.int16)
    first, shared, last = padded[:, 0::3], padded[:, 1::3], padded[:, 2::3]
    # Each number fills the top 12 of 16 bits, so that shifting it down keeps its sign.
    numbers = np.stack([first << 8 | shared, shared << 12 | last << 4], axis=2) >> 4
    samples = numbers.reshape(len(payloads), -1)[:, : 3 * count].reshape(-1, 3)
    return samples[:, [1, 0, 2]] if kind == ACTIVITY else samples  # stored as y, x, z


def unbroken_samples(chunks: Iterable[bytes]) -> Iterator[Array]:
    """The counts in activity.bin, which is like one long ACTIVITY payload."""
    data = b""
    for chunk in chain(chunks, [None]):
        data += chunk or b""
        size = len(data) if chunk is None else len(data) - len(data) % PAIR_BYTES
        if count := 8 * size // SAMPLE_BITS[ACTIVITY]:
            yield _unpacked(np.frombuffer(data, np.uint8, size)[None], ACTIVITY, count)
        data = data[size:]


def while_awake(parts: Iterable[Array], rate_hz: float, found: Findings) -> Iterator[tuple[Array, Array]]:
    """Seconds from the start, and counts, without the repeats of its last sample that a sleeping device stores."""
    least = round(LEAST_SLEEP_S * rate_hz)
    held, first, done = np.empty((0, 3), np.int16), 0, 0  # `first` and `done` count from the file's start
    for part in chain(parts, [None]):
        held = held if part is None else np.vstack([held, part])
        # A sample is judged with `least` others on either side, so the last ones wait for the next part.
        ready = max(done, first + len(held) - (0 if part is None else least))
        repeats = runs(repeats_the_last(held))
        is_awake = np.ones(len(held), bool)
        for start, stop in repeats[repeats[:, 1] - repeats[:, 0] >= least].tolist():
            is_awake[start:stop] = False
            if done <= first + start < ready:
                found.sleeps += 1
        rows = done - first + np.flatnonzero(is_awake[done - first : ready - first])
        if len(rows):
            yield (first + rows) / rate_hz, held[rows]
        kept_from = max(first, ready - least - 1)
        held, first, done = held[kept_from - first :], kept_from, ready
