"""How the sensor sits on the body, as the user declares it and as gaitlib reports it."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gaitlib.arrays import Array
from gaitlib.errors import InputError
from gaitlib.reading.options import EXAMPLE, option


class Mounting(NamedTuple):
    """Unit vectors in the sensor's x, y, z."""

    up: Array
    forward: Array

    def describe(self) -> str:
        return f"up {_nearest_axis(self.up)}, forward {_nearest_axis(self.forward)}"


def parse_axes(source: object, axes: Mapping[str, str]) -> Mounting:
    names = (
        [str(axes.get(name, "")).strip().lower() for name in Mounting._fields] if hasattr(axes, "get") else []
    )
    if len(axes) != 2 or not names or not all(re.fullmatch("[-+]?[xyz]", name) for name in names):
        raise InputError(
            source,
            f"the axes {axes} are not understood",
            f"Give both, as in {option('axes', EXAMPLE)}.",
        )
    if names[0][-1] == names[1][-1]:
        raise InputError(source, "up and forward lie on the same axis", "Give two different axes.")
    return Mounting(*(np.eye(3)["xyz".index(name[-1])] * (-1 if name[0] == "-" else 1) for name in names))


def axis_name(vector: Array) -> str:
    """The sensor axis nearest to a direction, such as "-z"."""
    axis = np.abs(vector).argmax()
    return ("+" if vector[axis] > 0 else "-") + "xyz"[axis]


def _nearest_axis(vector: Array) -> str:
    return f"{axis_name(vector)} ({np.degrees(np.arccos(min(1.0, np.abs(vector).max()))):.0f}° off)"
