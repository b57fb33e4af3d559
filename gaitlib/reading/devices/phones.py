"""Phones' exports. Apple negates all three axes: a mirror image, which no sample can reveal."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from gaitlib.arrays import Array
from gaitlib.errors import InputError, suggest
from gaitlib.reading.disk.companions import beside
from gaitlib.reading.options import option
from gaitlib.reading.raw import HOUR_S, Block, Source
from gaitlib.reading.text.cells import key, open_text, to_number

IOS, ANDROID = PHONES = "ios", "android"  # the sign conventions
NOT_ACCELERATION = r"gyroscope|magnetometer|orientation|gravity|compass"
APPS = "plain columns", "Physics Toolbox", "Sensor Logger", "Beiwe", "Core Motion", "SensorLog", "phyphox"
IN_G = 3  # gravity measures less only in g, in which only an iPhone reports


def with_right_signs(source: Source, path: Path, phone: str | None, read: Callable[[Path], Source]) -> Source:
    """`read` opens another table of the same export, with the same columns and clock."""
    if phone is not None:
        phone = phone.lower().replace("iphone", IOS)
        if phone not in PHONES:
            raise InputError(path, f"there is no phone '{phone}'", suggest(phone, PHONES))
    if source.format not in APPS:
        source.unused += ["phone"] if phone else []
        return source
    if source.format == "phyphox":
        source.about["phone"] = "either: phyphox gives an iPhone's axes Android's signs by itself"
        return source
    stated = _sensor_logger(source, path, read) if source.format == "Sensor Logger" else _told_by_unit(source)
    if stated and phone and stated != phone:
        raise InputError(
            path, f"its export has the signs of {stated}, not {phone}", f"Leave out {option('phone')}."
        )
    by = "by its export" if stated else "as given"
    if (stated or phone) == IOS:
        source.blocks = (block._replace(values=_negated(block.values)) for block in source.blocks)
        source.about["phone"] = f"iOS, {by}: all three axes are negated"
    elif stated or phone:
        source.about["phone"] = f"Android's signs, {by}"
    elif source.format == "plain columns" or (source.format == "Core Motion" and "user" not in source.sensor):
        source.about["phone"] = "not an iPhone, assumed: an iPhone's own signs would swap left and right"
    else:
        source.about["phone"] = "not known, so left and right are withheld"
        choices = " or ".join(option("phone", name) for name in PHONES)
        source.sides_unknown = f"an iPhone may mirror this app's axes; give {choices}"
    return source


def _told_by_unit(source: Source) -> str | None:
    """Beiwe stores what the phone reports. Core Motion's names with another unit have been through other hands."""
    if source.format == "SensorLog":
        return IOS
    if source.format in ("Beiwe", "Core Motion") and source.gravity_size < IN_G:
        return IOS
    return ANDROID if source.format == "Beiwe" and source.gravity_size > IN_G else None


def _negated(values: Array) -> Array:
    return np.hstack([-values[:, :3], values[:, 3:]])


def _sensor_logger(source: Source, path: Path, read: Callable[[Path], Source]) -> str | None:
    """Takes the time zone and gravity from the export's other files, and gives its sign convention."""
    if found := re.match(NOT_ACCELERATION, path.name.lower()):
        raise InputError(
            path, f"this is the app's {found[0]} file", "Give its accelerometer file, or the whole zip."
        )
    about = _metadata(beside(path, "about"))
    with suppress(LookupError, ValueError, OSError, OverflowError):
        first_ns = _first_rows(path, slice(0, 1))[0][0]
        start = datetime.fromtimestamp(first_ns / 1e9, ZoneInfo(about["recordingtimezone"]))
        source.start_date = f"{start:%Y-%m-%d}"
        source.start_time_of_day_s = (
            start.hour * HOUR_S + start.minute * 60 + start.second + start.microsecond / 1e6
        )
    if path.name == "Accelerometer.csv" and (gravity := beside(path, "gravity")).is_file():
        if source.clock is None:
            remedy = f"Name its clock in {option('columns')} or {option('time_column')}, or leave these out."
            raise InputError(path, f"without a clock, {gravity.name} cannot be added to it", remedy)
        source.blocks = _with_gravity(source.blocks, list(read(gravity).blocks))

    raw = path if path.name.startswith("AccelerometerUncalibrated") else beside(path, "raw")
    in_g = raw.is_file() and _is_in_g(raw)
    if raw == path and in_g:
        source.unit = "g"
    if about.get("platform", "").lower() in PHONES:
        return ANDROID if about.get("standardisation", "").lower() == "true" else about["platform"].lower()
    if in_g:
        return IOS
    on_android = path.name.startswith("TotalAcceleration") or beside(path, "total").is_file()
    return ANDROID if raw.is_file() or on_android else None


def _metadata(path: Path) -> dict[str, str]:
    """A row of names and a row of their values."""
    rows = [row for row in open_text(path).head if row] if path.is_file() else []
    return dict(zip(map(key, rows[0]), rows[1], strict=False)) if len(rows) > 1 else {}


def _is_in_g(path: Path) -> bool:
    samples = _first_rows(path, slice(2, 5))  # after the two clocks
    return bool(samples and np.linalg.norm(np.median(samples, axis=0)) < IN_G)


def _first_rows(path: Path, columns: slice) -> list[list[float]]:
    rows = open_text(path).head[1:]
    return [[to_number(text) for text in row[columns]] for row in rows if len(row) >= columns.stop]


def _with_gravity(blocks: Iterator[Block], gravity: list[Block]) -> Iterator[Block]:
    time = np.concatenate([block.clock for block in gravity if block.clock is not None])
    values = np.vstack([block.values for block in gravity])
    for block in blocks:
        assert block.clock is not None
        added = np.column_stack([np.interp(block.clock, time, axis) for axis in values.T])
        yield block._replace(values=block.values + added)
