"""Every fitted number, as read from numbers.toml."""

import tomllib
from functools import cache
from pathlib import Path
from typing import NamedTuple

NUMBERS = Path(__file__).with_name("numbers.toml")
HELD_OUT = Path(__file__).with_name("held_out.csv")

Weights = dict[str, list[float]]  # by cue


class Sensors(NamedTuple):
    """What is fitted once for the accelerometer alone, and once with a gyroscope."""

    impact: Weights
    impact_sharpness: float
    soft_landing_s: float
    side: Weights
    asymmetry_margin: dict[str, float]


class Model(NamedTuple):
    accelerometer: Sensors
    gyroscope: Sensors
    step_length: dict[str, float]  # from the vertical alone
    speed_margin: dict[str, float]
    oriented_step_length: dict[str, float] = {}  # added to those weights where forward is clear
    calibrated_speed_margin: dict[str, float] = {}  # after one measured walk of the person
    speed_change_margin: dict[str, float] = {}  # of the difference between two of their walks
    turn: dict[str, float] = {}  # log odds of a turn, without a gyroscope
    trust: dict[str, float] = {}  # the limits of rhythm and of change from stride to stride

    def sensors(self, with_gyroscope: bool) -> Sensors:
        return self.gyroscope if with_gyroscope else self.accelerometer

    def length_weights(self, is_oriented: bool) -> dict[str, float]:
        added = self.oriented_step_length if is_oriented else {}
        return {name: self.step_length.get(name, 0) + added.get(name, 0) for name in self.step_length | added}


@cache
def shipped() -> Model:
    numbers = tomllib.loads(NUMBERS.read_text(encoding="utf-8"))
    return Model(Sensors(**numbers.pop("accelerometer")), Sensors(**numbers.pop("gyroscope")), **numbers)
