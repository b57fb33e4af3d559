"""ActiGraph .gt3x: a zip of info.txt and either log.bin or, up to firmware 2.5 of the GT3X+, activity.bin."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path

import numpy as np

from gaitlib.arrays import Array
from gaitlib.errors import InputError
from gaitlib.reading import limits
from gaitlib.reading.devices.actigraph.info import (
    COUNTS_PER_G,
    EXPORT,
    Info,
    parameter_scale,
    parse_calibration,
    parse_info,
)
from gaitlib.reading.devices.actigraph.log import Findings, Record, in_order, intact_records
from gaitlib.reading.devices.actigraph.samples import (
    ACTIVITY,
    ACTIVITY3,
    record_samples,
    sample_count,
    unbroken_samples,
    while_awake,
)
from gaitlib.reading.devices.actigraph.zip_members import ZIP, MemberReader, list_members
from gaitlib.reading.raw import DATE, Block, Source

FORMAT = "ActiGraph GT3X"
INFO, LOG, UNBROKEN, CALIBRATION = "info.txt", "log.bin", "activity.bin", "calibration.json"
EVENT, PARAMETERS, EPOCHS = 0x03, 0x15, (0x09, 0x0C, 0x0F, 0x10)  # kinds of record
FALLS_ASLEEP = b"\x08"  # an event
FIRST_RECORDS = 60  # they show the rate and the kind of samples
RECORDS_TO_OVERRULE = 3
TURN_BACK = np.array([[0, -1, 0], [1, 0, 0], [0, 0, 1]])  # rows of x, y, z become y, -x, z
AGAIN = "Download it from the device again."


def is_gt3x(path: Path) -> bool:
    """Also one that has lost its info.txt or its samples, lest the person's details be read as a table."""
    with path.open("rb") as file:
        if file.read(len(ZIP)) != ZIP:
            return False
    members = list_members(path)
    names = [member.name for member in members]
    if INFO not in names:
        return names[:1] in ([LOG], [UNBROKEN])
    if LOG in names or UNBROKEN in names:
        return True
    try:
        text = _whole(MemberReader(path, members[names.index(INFO)]))
    except InputError:
        return False
    return b"Serial Number:" in text and b"Start Date:" in text


def read_gt3x(path: Path) -> Source:
    members = list_members(path)
    if max(Counter(member.name for member in members)[name] for name in (LOG, UNBROKEN)) > 1:
        raise InputError(path, "it holds several ActiGraph recordings", "Give each as its own .gt3x file.")
    readers = {member.name: MemberReader(path, member) for member in members}
    info = parse_info(_whole(readers.get(INFO, [])))
    if LOG in readers:
        return _read_log(path, readers[LOG], info, _whole(readers.get(CALIBRATION, [])))
    if UNBROKEN in readers:
        return _read_unbroken(path, readers[UNBROKEN], info)
    raise InputError(path, f"it has neither {LOG} nor {UNBROKEN}, and may be encrypted", EXPORT)


def _whole(chunks: Iterable[bytes]) -> bytes:
    """A small member is its first chunk."""
    return next(iter(chunks), b"")


def _read_unbroken(path: Path, reader: MemberReader, info: Info) -> Source:
    if (rate_hz := info.rate_hz) is None:
        raise InputError(path, f"its {INFO}, which gives the sampling rate, is missing or damaged", AGAIN)
    counts_per_g = info.counts_per_g or COUNTS_PER_G["NEO"]
    warnings: list[str] = []

    def blocks() -> Iterator[Block]:
        found = Findings()
        for time_s, samples in while_awake(unbroken_samples(reader), rate_hz, found):
            yield Block((info.start_s or 0) + time_s, samples / counts_per_g, reader.progress)
        warnings.extend(found.warnings())
        if not reader.is_intact:
            warnings.append("the file is cut off or fails its checksum; its samples were read as they are")

    return Source(str(path), FORMAT, blocks(), DATE, rate_hz, "g", warnings=warnings, dating=info.dating)


def _read_log(path: Path, reader: MemberReader, info: Info, calibration: bytes) -> Source:
    found = Findings()
    records = _with_samples(intact_records(reader, found), found)
    first = list(islice(records, FIRST_RECORDS))
    if not first and found.has_epochs:
        remedy = "Initialise the device to store raw data, and record again."
        raise InputError(path, "it holds epoch counts, but no raw acceleration", remedy)
    if not first:
        raise InputError(
            path, "it holds no intact record of acceleration, and may be encrypted", f"{AGAIN} {EXPORT}"
        )
    rate_hz = _rate_hz(first, info)
    kinds = {record.kind for record in first}
    calibrated = parse_calibration(path, calibration, rate_hz) if calibration else None
    offset, matrix = calibrated or (np.zeros(3), _scaling(path, info, found))
    if info.is_turned and ACTIVITY in kinds:
        matrix = matrix @ TURN_BACK
    warnings: list[str] = []
    if info.rate_hz not in (None, rate_hz):
        warnings.append(
            f"its records hold {rate_hz:g} samples a second, though it states {info.rate_hz:g} Hz"
        )

    def blocks() -> Iterator[Block]:
        for block in in_order(chain(first, records), found):
            time_s, samples = record_samples(block, rate_hz)
            yield Block(time_s, (samples - offset) @ matrix, reader.progress)
        if not reader.is_intact and not found.damaged_parts:
            found.is_cut_off = True
        warnings.extend(found.warnings())

    doubt = "ActiGraph does not document the axes of this device's records" if ACTIVITY3 in kinds else ""
    return Source(
        str(path),
        FORMAT,
        blocks(),
        DATE,
        rate_hz,
        "g",
        warnings=warnings,
        sides_unknown=doubt,
        dating=info.dating,
    )


def _with_samples(records: Iterable[Record], found: Findings) -> Iterator[Record]:
    """The records that hold samples. Of the others, it notes any scale, epochs and sleep."""
    for record in records:
        if (count := sample_count(record)) > limits.MAX_RATE_HZ:
            found.damaged_parts += 1
        elif count:
            yield record
        elif record.kind == PARAMETERS and found.counts_per_g is None:
            found.counts_per_g = parameter_scale(record.payload)
        elif record.kind == EVENT and record.payload == FALLS_ASLEEP:
            found.sleeps += 1
        elif record.kind in EPOCHS:
            found.has_epochs = True


def _rate_hz(records: list[Record], info: Info) -> float:
    """A record is a second, so several of one length overrule the stated rate."""
    count, times = Counter(map(sample_count, records)).most_common(1)[0]
    return info.rate_hz if info.rate_hz and times < RECORDS_TO_OVERRULE else count


def _scaling(path: Path, info: Info, found: Findings) -> Array:
    counts_per_g = info.counts_per_g or found.counts_per_g or info.model_counts_per_g
    if counts_per_g is None:
        cause = f"the scale of its acceleration is unknown, as its {INFO} is cut off, or names no known model"
        raise InputError(path, cause, f"{AGAIN} {EXPORT}")
    return np.eye(3) / counts_per_g
