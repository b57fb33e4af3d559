"""Which of a table's columns hold the trunk's acceleration: by their names, and by the size of gravity."""

import re
from collections.abc import Sequence
from typing import NamedTuple, NoReturn

import numpy as np

from gaitlib.errors import InputError
from gaitlib.reading.options import canonical_unit, option, sought_site
from gaitlib.reading.raw import DATE
from gaitlib.reading.tables import columns as naming
from gaitlib.reading.tables.evidence import gravity_size, is_ramp
from gaitlib.reading.tables.header import Top
from gaitlib.reading.tables.time.stamps import stamp_kind
from gaitlib.reading.text.cells import cell, key

NO_NAME = "", "unnamed"
OTHER_QUANTITIES = {
    "angular velocity": r"(rad|deg|degrees?|°)[/_]?s(ec)?|dps|rps",
    "a magnetic field": r"[µμu]t|m?gauss",
    "a position": r"[mc]m",
}


class Triples(NamedTuple):
    values: list[int]  # acceleration, then angular velocity
    label: str = ""
    gravity: tuple[int, ...] = ()  # columns to add to the acceleration
    sides_unknown: str = ""
    assumed: str = ""


def choose_triples(top: Top, columns: Sequence[str] | None, sensor: str | None, preferred: str) -> Triples:
    """`columns` are the user's, without a clock."""
    if columns is not None:
        chosen = Triples([top.column(name) for name in columns])
    else:
        chosen = _by_name(top, sensor, preferred) if top.names else Triples(_without_names(top))
    unit = cell(top.units, chosen.values[0])
    for quantity, pattern in OTHER_QUANTITIES.items():
        if re.fullmatch(pattern, unit.lower().replace(" ", "")):
            cause = f"its columns are in {unit}: {quantity}, not acceleration"
            raise InputError(top.text.path, cause, "Give the accelerometer's file or columns.")
    for column in chosen.values[:3]:
        if is_ramp(top.numbers(column)):
            _ask(top, f"'{top.title(column)}' only rises, so it is no acceleration")
    return chosen


def _ask(top: Top, cause: str) -> NoReturn:
    remedy = f"Name its columns, or number them from 1, as in {option('columns', 'TIME,X,Y,Z')}; TIME may be left out."
    if top.width < 3:
        remedy = f"Give the sign between its columns with {option('delimiter')}."
    raise InputError(top.text.path, cause, remedy)


def _has_gravity(top: Top, sensor: naming.Sensor) -> bool:
    return bool(np.isfinite(gravity_size(top.triple(sensor.xyz))))


def _is_at(sensor: naming.Sensor, site: str) -> bool:
    return bool(re.search(site, key(sensor.label)))


def _is_sought(sensor: naming.Sensor) -> bool:
    suits, _ = naming.SITE_NAMES[sought_site()]
    return _is_at(sensor, suits)


def _sensors(top: Top, wanted: str | None) -> tuple[list[naming.Sensor], list[naming.Sensor]]:
    """Those whose names say that they are acceleration, and the others that are worth weighing."""
    said = naming.find_sensors(top.names, naming.ACCELERATION)
    others = [one for one in naming.find_sensors(top.names, naming.ANY) if one not in said]
    if not said:
        return [], others if wanted or any(_has_gravity(top, one) for one in others) else []
    if wanted:
        return said, [one for one in others if key(wanted) in key(one.label)]
    if any(one.label in NO_NAME or _is_sought(one) for one in said):
        return said, []
    return said, [one for one in others if _is_sought(one) and _has_gravity(top, one)]


def _by_name(top: Top, wanted: str | None, preferred: str) -> Triples:
    said, others = _sensors(top, wanted)
    sensors = said + others
    if not sensors:
        shown = ", ".join(name[:30] for name in top.names[:12])
        _ask(top, f"no x, y, z acceleration is among its columns ({shown})")
    labels = [sensor.label for sensor in sensors]
    if len(labels) == 1 and labels[0] in NO_NAME:
        wanted = None  # it may name a device's rows instead
    index = naming.choose_label(
        top.text.path, labels, wanted, preferred, has_gravity=lambda i: _has_gravity(top, sensors[i])
    )
    chosen = sensors[index]
    gyroscope = naming.matching_gyroscope(top.names, chosen)
    values = chosen.xyz + (gyroscope.xyz if gyroscope else [])

    titles = ",".join(map(top.title, chosen.xyz))
    sides_unknown = assumed = ""
    if chosen.may_be_mirrored:
        doubt = f"the names {titles} do not tell which way each axis points"
        sides_unknown = f"{doubt}; give them as a right-handed x, y, z with {option('columns')}"
    if wanted is None and chosen in others:
        if not _has_gravity(top, chosen):
            _ask(top, f"neither their names nor their size show {titles} to be acceleration")
        guess = f"{titles} are taken for acceleration, as they have gravity's size"
        assumed = f"{guess}; {option('sensor', chosen.label)} settles it"
    elif wanted is None and _is_at(chosen, naming.LIMB) and not _is_sought(chosen):
        assumed = f"{titles} are read, which by their names are a limb's, not the {sought_site()}'s"
    return Triples(values, chosen.label, _gravity_apart(top, chosen), sides_unknown, assumed)


def _gravity_apart(top: Top, chosen: naming.Sensor) -> tuple[int, ...]:
    """Phones split gravity off. Walking can pass for gravity in another unit, so the two are compared."""
    gravity = naming.companion(top.names, chosen, naming.GRAVITY_ALONE)
    if gravity is None or gravity.xyz == chosen.xyz or not _has_gravity(top, gravity):
        return ()
    if len({canonical_unit(cell(top.units, sensor.xyz[0])) for sensor in (chosen, gravity)} - {None}) > 1:
        return ()
    own, apart = (np.nan_to_num(top.triple(sensor.xyz)).mean(axis=0) for sensor in (chosen, gravity))
    is_without = np.linalg.norm(own) < 0.5 * np.linalg.norm(apart) and not _has_gravity(top, chosen)
    return tuple(gravity.xyz) if is_without else ()


def _without_names(top: Top) -> list[int]:
    """Only x, y, z, with or without a rising clock before them, is beyond doubt."""
    width = len(top.samples[0])
    kind = stamp_kind(top.samples[0][0])
    first = top.numbers(0)[np.isfinite(top.numbers(0))]
    has_clock = kind or (len(first) and first[-1] > first[0] and (np.diff(first) >= 0).all())
    if width == 3 and not has_clock:
        return [0, 1, 2]
    if width == 4 and has_clock:
        return [1, 2, 3]
    if width == 7 and kind == DATE:  # OmGui's export, with light and such, or with a gyroscope
        return [1, 2, 3] if (top.triple([4, 5, 6]) > 2).all() else [1, 2, 3, 4, 5, 6]
    _ask(top, "it has no header that tells its columns apart")
