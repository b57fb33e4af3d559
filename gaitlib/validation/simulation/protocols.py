"""The files of a simulated study, one walk for each row of its trial sheet."""

import zlib
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from gaitlib.validation.simulation import devices
from gaitlib.validation.simulation.walker import Gait, walk


class Group(NamedTuple):
    """Round figures that are typical of such walkers. None is fitted to a source document's result."""

    speed_m_s: float
    walk_ratio: float
    variability: float
    limp: float


GROUPS = {
    "healthy": Group(1.3, 0.38, 0.025, 1.0),
    "Parkinson's": Group(0.85, 0.27, 0.05, 1.05),
    "hemiplegic": Group(0.8, 0.32, 0.04, 1.4),
}
PACES = {"slowest": 0.6, "slower": 0.8, "slow": 0.7, "normal": 1, "preferred": 1, "fast": 1.25, "faster": 1.2}
PACES |= {"fastest": 1.4} | {f"speed {n}": 0.5 + n / 8 for n in range(1, 9)}
# Standard deviations of the logarithm: of each figure among a group's people, and of speed among a person's walks.
PERSONAL_SPREAD = Group(speed_m_s=0.1, walk_ratio=0.08, variability=0.25, limp=0.02)
SPEED_SPREAD = 0.02


def study_files(
    trials: Sequence[Mapping[str, Any]], rate_hz: float, distance_m: float, seed: int
) -> dict[str, str]:
    """The text of every file that the trials name. A reference with a walk number is a GAITRite export."""
    files: dict[str, str] = {}
    for trial in trials:
        rng = _generator(seed, trial["file"])
        walked = walk(_gait(trial, seed, rng), distance_m, rng)
        files[trial["file"]] = devices.accelerometer_file(walked, "sacrum", rate_hz, rng)
        if trial["head_file"]:
            files[trial["head_file"]] = devices.accelerometer_file(walked, "head", rate_hz, rng)
        if trial["marker_file"]:
            files[trial["marker_file"]] = devices.motive_file(walked, rng)
        if trial["reference_walk"]:
            offset_s = trial["reference_offset_s"]
            if offset_s is None:
                offset_s = rng.uniform(0, 3)
            footfalls = devices.gaitrite_rows(walked, trial["reference_walk"], offset_s)
            files.setdefault(trial["reference_file"], devices.GAITRITE_HEADER)
            files[trial["reference_file"]] += footfalls
        elif trial["reference_file"]:
            files[trial["reference_file"]] = devices.contacts_file(walked)
    return files


def _generator(seed: int, name: str) -> np.random.Generator:
    return np.random.default_rng([seed, zlib.crc32(name.encode())])


def _gait(trial: Mapping[str, Any], seed: int, rng: np.random.Generator) -> Gait:
    """A person differs from their group in the same way in all their walks."""
    factors = np.exp(_generator(seed, trial["participant"]).normal(0, PERSONAL_SPREAD))
    own = Group(*np.multiply(GROUPS[trial["group"]], factors))
    speed_m_s = own.speed_m_s * PACES[trial["condition"]] * np.exp(rng.normal(0, SPEED_SPREAD))
    return Gait(trial["height_m"], speed_m_s, own.walk_ratio, own.variability, own.limp)
