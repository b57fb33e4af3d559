"""What a .gt3x file says of its device. The person's details and the serial number are not kept."""

import codecs
import json
import math
import re
import struct
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gaitlib.arrays import Array
from gaitlib.errors import InputError
from gaitlib.reading import limits
from gaitlib.reading.raw import Dating, utc_offset_in

TICKS_PER_S, YEAR_1_TO_1970_S = 10**7, 62_135_596_800  # .NET's dates
COUNTS_PER_G = {"NEO": 341, "MRA": 341, "CLE": 341, "MOS": 256, "TAS": 256}  # by the serial number's start
SCALE_RANGE = 16, 2**15  # counts per g
ACCEL_SCALE = 0, 55  # address space and identifier among the parameters
NOMINAL_SENSITIVITY = 250  # counts per g, from which calibration.json reckons the terms between axes
EXPORT = "Export the raw data from ActiLife as CSV."


class Info(NamedTuple):
    """None for what is missing or impossible."""

    rate_hz: float | None
    start_s: float | None  # local seconds since 1970
    counts_per_g: float | None
    model_counts_per_g: float | None
    is_turned: bool  # one firmware of the wGT3X-BT turns the axes by 90° about z
    dating: Dating = Dating()


def parse_info(data: bytes) -> Info:
    """From info.txt, whose numbers are written as the computer's language has them."""
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    lines = re.split(r"[\r\n]+", data.decode("utf-16" if is_wide else "utf-8-sig", "replace"))
    pairs = (line.partition(":") for line in lines)
    fields = {name.strip().lower(): value.strip() for name, _, value in pairs}

    def number(name: str) -> float:
        try:
            return float(fields.get(name, "").replace(",", "."))
        except ValueError:
            return math.nan

    model = fields.get("serial number", "")[:3].upper()
    start_s = round(number("start date") / TICKS_PER_S - YEAR_1_TO_1970_S, 3)
    return Info(
        rate_hz=_within(number("sample rate"), limits.MIN_RATE_HZ, limits.MAX_RATE_HZ),
        start_s=_within(start_s, 0, 2**32),
        counts_per_g=_within(number("acceleration scale"), *SCALE_RANGE),
        model_counts_per_g=COUNTS_PER_G.get(model),
        is_turned=model == "MOS" and fields.get("firmware") == "1.6.0",
        # Files from summer and from winter are known to state the same zone, as reported to ActiGraph.
        dating=Dating(utc_offset_s=utc_offset_in(fields.get("timezone", "")), may_omit_summer_time=True),
    )


def parameter_scale(payload: bytes) -> float | None:
    """Counts per g in a PARAMETERS record, whose numbers are a 24-bit fraction and a power of two."""
    for space, name, fraction, exponent in struct.iter_unpack("<HH3sb", payload[: len(payload) // 8 * 8]):
        if (space, name) == ACCEL_SCALE:
            scale = int.from_bytes(fraction, "little", signed=True) * 2.0 ** (exponent - 23)
            return _within(scale, *SCALE_RANGE)
    return None


def parse_calibration(path: Path, data: bytes, rate_hz: float) -> tuple[Array, Array] | None:
    """The offset and the matrix that turn counts into g, if calibration.json says that the device has not."""

    def term(name: str) -> float:
        return float(stated[f"{name}_{rate_hz:g}"])

    try:
        stated = json.loads(data)
        if str(stated.get("isCalibrated", True)).lower() != "false":
            return None
        if int(stated["calibrationMethod"]) == 2:
            offset = np.array([term(f"offset{axis}") for axis in "XYZ"])
            matrix = np.empty((3, 3))
            for row, column in zip(*np.triu_indices(3), strict=True):
                counts_per_g = term(f"sensitivity{'XYZ'[row]}{'XYZ'[column]}") / 100
                if row == column:
                    matrix[row, row] = 1 / counts_per_g
                else:
                    coupling = 1 / (NOMINAL_SENSITIVITY + counts_per_g) - 1 / NOMINAL_SENSITIVITY
                    matrix[row, column] = matrix[column, row] = coupling
            if (np.abs(offset) < 2**15).all() and (np.abs(matrix) < 1).all():
                return offset, matrix
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError):
        pass
    raise InputError(path, "its calibration is damaged or of an unknown kind", EXPORT)


def _within(value: float, least: float, most: float) -> float | None:
    return value if least <= value <= most else None
