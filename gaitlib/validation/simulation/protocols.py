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


def study_files(
    trials: Sequence[Mapping[str, Any]], rate_hz: float, distance_m: float, seed: int
) -> dict[str, str]:
    """The text of every file that the trials name. A reference with a walk number is a GAITRite export."""
    files: dict[str, str] = {}
    for trial in trials:
        person, rng = (
            np.random.default_rng([seed, zlib.crc32(trial[n].encode())]) for n in ("participant", "file")
        )
        group, own = GROUPS[trial["group"]], np.exp(person.normal(0, [0.1, 0.08, 0.25, 0.02]))
        speed_m_s = group.speed_m_s * own[0] * PACES[trial["condition"]] * np.exp(rng.normal(0, 0.02))
        walked = walk(Gait(trial["height_m"], speed_m_s, *(group[1:] * own[1:])), distance_m, rng)

        files[trial["file"]] = devices.accelerometer_file(walked, "sacrum", rate_hz, rng)
        if trial["head_file"]:
            files[trial["head_file"]] = devices.accelerometer_file(walked, "head", rate_hz, rng)
        if trial["marker_file"]:
            files[trial["marker_file"]] = devices.motive_file(walked, rng)
        if trial["reference_walk"]:
            offset_s = (
                rng.uniform(0, 3) if trial["reference_offset_s"] is None else trial["reference_offset_s"]
            )
            earlier = files.get(trial["reference_file"], devices.GAITRITE_HEADER)
            files[trial["reference_file"]] = earlier + devices.gaitrite_rows(
                walked, trial["reference_walk"], offset_s
            )
        elif trial["reference_file"]:
            files[trial["reference_file"]] = devices.contacts_file(walked)
    return files
