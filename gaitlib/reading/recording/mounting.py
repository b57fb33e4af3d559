"""How the sensor sits on the body, as the user declares it and as gaitlib reports it."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gaitlib.arrays import Array
from gaitlib.errors import InputError
from gaitlib.reading.options import EXAMPLE, option


class Nearest(NamedTuple):
    """The sensor axis that lies nearest to a direction."""

    axis: str  # such as "-z"
    off_deg: int


class Mounting(NamedTuple):
    """Unit vectors in the sensor's x, y, z."""

    up: Array
    forward: Array

    def nearest(self) -> dict[str, Nearest]:
        return {name: _nearest_axis(vector) for name, vector in self._asdict().items()}

    def describe(self) -> str:
        return ", ".join(
            f"{name} {axis} ({off_deg}° off)" for name, (axis, off_deg) in self.nearest().items()
        )


def parse_axes(source: object, axes: Mapping[str, str]) -> Mounting:
    given = axes if hasattr(axes, "get") and len(axes) == 2 else {}
    up, forward = (str(given.get(name, "")).strip().lower() for name in Mounting._fields)
    if not all(re.fullmatch("[-+]?[xyz]", name) for name in (up, forward)):
        raise InputError(
            source, f"the axes {axes} are not understood", f"Give both, as in {option('axes', EXAMPLE)}."
        )
    if up[-1] == forward[-1]:
        raise InputError(source, "up and forward lie on the same axis", "Give two different axes.")
    return Mounting(_direction(up), _direction(forward))


def _direction(name: str) -> Array:
    sign = -1 if name.startswith("-") else 1
    return sign * np.eye(3)["xyz".index(name[-1])]


def axis_name(vector: Array) -> str:
    """The sensor axis nearest to a direction, such as "-z"."""
    axis = np.abs(vector).argmax()
    return ("+" if vector[axis] > 0 else "-") + "xyz"[axis]


def _nearest_axis(vector: Array) -> Nearest:
    off_deg = np.degrees(np.arccos(min(1.0, np.abs(vector).max())))
    return Nearest(axis_name(vector), round(off_deg))
