"""How each vendor's table differs from plain named columns."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from gaitlib.errors import InputError
from gaitlib.reading.disk.companions import BIDS_ENDINGS
from gaitlib.reading.options import DATE_ORDERS
from gaitlib.reading.raw import Dating, Start, utc_offset_in
from gaitlib.reading.tables import bids
from gaitlib.reading.tables.time import dates
from gaitlib.reading.text.cells import TextFile, cell, find_header, key, to_number

TITLE_LINES = 40
RATE = r"(?:rate|frequency|\bat|\bfs)(?:\s*\(?_?hz\)?)?[\s:=|]+(\d+(?:[.,]\d+)?)\s*(?:\|?\s*hz|$)"


@dataclass(frozen=True)
class Dialect:
    name: str
    signature: str  # found in the first lines, with cells joined by "|"
    unit: str | None = None
    gyroscope_unit: str | None = None
    clocks: tuple[tuple[str, str], ...] = ()  # column key and its unit, best first
    preferred_sensor: str = ""
    column_names: Callable[[TextFile], list[str]] | None = None  # where no single row has them
    refusal: tuple[str, str] | None = None
    renames: tuple[tuple[str, str], ...] = ()  # patterns in column names, with what they mean
    repeats_rows: bool = False  # a row is written whenever any of the phone's sensors reports
    sides_unknown: str = ""
    other_sections: tuple[str, ...] = ()  # the titles of tables that may follow
    has_steady_clock: bool = False  # its dates and times run on when summer time begins or ends

    def ends_before(self, row: list[str]) -> bool:
        return bool(self.other_sections) and len(row) == 1 and key(row[0]) in self.other_sections

    def plain_names(self, row: list[str]) -> list[str]:
        for pattern, meaning in self.renames:
            row = [re.sub(pattern, meaning, name, flags=re.IGNORECASE) for name in row]
        return row


def _apdm_names(text: TextFile) -> list[str]:
    """Sensor, quantity and axis stand in three rows, each written once over the columns it spans."""
    row = find_header(text.head, "time", "accelerometer") or 1
    labels, quantities, axes = (text.head[row - 1 : row + 2] + [[], []])[:3]
    names = ["Time"]
    label = quantity = ""
    for column in range(1, len(axes)):
        quantity = cell(quantities, column) or quantity
        if key(cell(quantities, column)) == "accelerometer":
            label = cell(labels, column + 3) or cell(labels, column)
        names.append(f"{label}/{quantity}/{axes[column]}")
    return names


def _nexus_header(text: TextFile) -> int:
    return find_header(text.head, "frame", "subframe") or 0


def _nexus_names(text: TextFile) -> list[str]:
    """A device is named once, above the columns that it spans. Their units stand below."""
    row = _nexus_header(text)
    devices = next(filter(None, reversed(text.head[:row])), [])
    units = next(filter(None, text.head[row + 1 :]), [])
    names = text.head[row][:2]
    device = ""
    for column, name in enumerate(text.head[row][2:], 2):
        device = cell(devices, column) or device
        names.append(f"{device} {name} ({cell(units, column)})")
    return names


BIDS = Dialect("Motion-BIDS", "", column_names=bids.channel_names)
NEXUS = Dialect(
    "Vicon Nexus",
    "",
    column_names=_nexus_names,
    other_sections=("trajectories", "modeloutputs", "joints", "segments", "events", "devices"),
)
PLAIN = Dialect("plain columns", "")
DIALECTS = (
    Dialect(
        "ActiGraph",
        r"epoch period \(hh:mm:ss\) 0?0:00:00[\s\S]*\baxis1\|axis2",
        "g",
        renames=(("^axis1$", "x"), ("^axis2$", "y"), ("^axis3$", "z")),
        sides_unknown="ActiGraph's Axis1 and Axis2 may be its y and x, a mirror image; give x, y and z with {}",
        has_steady_clock=True,
    ),
    Dialect(
        "ActiGraph counts",
        r"\baxis1\|axis2|epoch period \(hh:mm:ss\) (?!0?0:00:00)\d",
        refusal=("it holds epoch counts, not acceleration", "Export the raw data from ActiLife as CSV."),
    ),
    Dialect(
        "Shimmer raw counts",
        r"\A(?![\s\S]*accel\w*_[xyz]_cal)[\s\S]*accel\w*_uncal",
        refusal=("it holds uncalibrated raw counts", "Export calibrated data from Consensys."),
    ),
    Dialect(
        "ActiGraph's info.txt",
        r"^serial.number:[\s\S]*^start.date:",
        refusal=("it is a part of an unpacked .gt3x", "Give the .gt3x file itself."),
    ),
    Dialect(
        "markers",
        r"^datarate\|camerarate|^no_of_markers\||\|length units\|",
        refusal=("it holds markers' positions, not acceleration", "Name it as a study's marker_file."),
    ),
    Dialect("Shimmer Consensys", r"accel_(ln|wr)_x", preferred_sensor="ln"),
    Dialect("ActiGraph", r"created by actigraph", unit="g", gyroscope_unit="deg/s", has_steady_clock=True),
    Dialect(
        "GENEActiv CSV",
        r"device type\|geneactiv",
        unit="g",
        column_names=lambda _: ["time", "x", "y", "z", "light", "button", "temperature"],
        has_steady_clock=True,
    ),
    Dialect(
        "Movella DOT",
        r"devicetag:",
        "m/s^2",
        "deg/s",
        clocks=(("sampletimefine", "µs"), ("packetcounter", "counter")),
    ),
    Dialect(
        "Xsens MT",
        r"^//[\s\S]*packetcounter|packetcounter\|acc_x",
        "m/s^2",
        "rad/s",
        clocks=(("sampletimefine", "0.1 ms"), ("packetcounter", "counter")),
    ),
    Dialect(
        "Xsens or Movella, without its header",
        r"packetcounter\|sampletimefine",
        "m/s^2",
        clocks=(("sampletimefine", "0.1 ms"), ("packetcounter", "counter")),
    ),
    Dialect("APDM CSV", r"^format=\d", "m/s^2", "rad/s", (("time", "µs"),), column_names=_apdm_names),
    Dialect("APDM CSV", r"/acceleration/x"),
    Dialect("Physilog", r"physilog data export", "g", "deg/s"),
    Dialect(
        "Physics Toolbox",
        r"\|gfx\b",
        "g",
        "rad/s",
        renames=((r"^a([xyz])\b", r"linear acc \1"),),
        repeats_rows=True,
    ),
    Dialect(
        "SensorLog",
        r"accelerometer[ _]?acceleration[ _]?x",
        "g",
        "rad/s",
        clocks=(("accelerometertimestampsincereboots", "s"),),
        renames=(
            ("^accelerometer[ _]?Acceleration", "acc "),
            ("^gyro[ _]?Rotation", "gyro "),
        ),
    ),
    Dialect("Delsys", r"^x ?\[s\]\||time series \(s\)", renames=((r"^x ?\[s\]$", "time (s)"),)),
    Dialect("Core Motion", r"user[ _]?acc\w*[ _.]?x\b", gyroscope_unit="rad/s"),
    Dialect("Beiwe", r"^(?=.*\btimestamp\b)(?=.*\baccuracy\b)(?=.*\bx\b)(.*utc.time|.*\n.*\bunknown\b)"),
    Dialect("Polar Sensor Logger", r"^phone timestamp\|sensor timestamp"),
    Dialect("Noraxon", r"accel sensor x"),
    Dialect("phyphox", r"time \(s\)\|(linear )?acceleration x|^time \(s\)\|x \(m/s\^2\)\|y \(m/s\^2\)\|z "),
    Dialect("Sensor Logger", r"time\|seconds_elapsed", "m/s^2", "rad/s", clocks=(("time", "ns"),)),
)


def _joined(rows: list[list[str]]) -> str:
    return "\n".join("|".join(row) for row in rows).lower()


def _title(text: TextFile) -> str:
    return _joined(text.head[:TITLE_LINES])


def recognise(text: TextFile) -> Dialect:
    if text.path.name.endswith(BIDS_ENDINGS):
        return BIDS
    if _nexus_header(text):
        return NEXUS
    start = _title(text)
    dialect = next((d for d in DIALECTS if re.search(d.signature, start, re.MULTILINE)), PLAIN)
    if dialect.refusal:
        raise InputError(text.path, *dialect.refusal)
    return dialect


def stated_rate(text: TextFile, dialect: Dialect, first_data_row: int) -> float | None:
    """The sampling rate in the lines above the data, or in a Motion-BIDS sidecar."""
    if dialect is BIDS:
        return bids.stated_rate(text.path)
    pattern = r"^devices\n+([\d.,]+)$" if dialect is NEXUS else RATE
    found = re.search(pattern, _joined(text.head[:first_data_row]), re.MULTILINE)
    return to_number(found[1]) if found else None


def stated_time_of_day_s(text: TextFile) -> float | None:
    """ActiGraph's start time, which stands in for time stamps."""
    found = re.search(r"^start time (\d\d?):(\d\d):(\d\d)", _title(text), re.MULTILINE)
    return int(found[1]) * 3600 + int(found[2]) * 60 + int(found[3]) if found else None


def stated_date_order(text: TextFile) -> str | None:
    found = re.search(r"date format ([dmy])+\W([dmy])+\W([dmy])+", _title(text))
    order = "".join(found.groups()) if found else None
    return order if order in DATE_ORDERS else None


def stated_start(text: TextFile) -> Start:
    found = re.search(r"^start date ([^|\n]+)", _title(text), re.MULTILINE)
    order = stated_date_order(text)
    date, orders = found[1][:20] if found else "", [order] if order else DATE_ORDERS
    return Start(
        stated_time_of_day_s(text), dates.written(date, orders), Dating(dates.agreed_day(date, orders))
    )


def stated_utc_offset_s(text: TextFile) -> float | None:
    """GENEActiv's."""
    found = re.search(r"^time zone\|([^|\n]+)", _title(text), re.MULTILINE)
    return utc_offset_in(found[1]) if found else None
