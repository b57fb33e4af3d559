"""Functions of earlier releases that the pipeline no longer calls."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd
import xarray as xr

from gaitlib.arrays import Array, runs
from gaitlib.gait.analysis import follow_steps
from gaitlib.gait.bouts.frame import COARSE_HZ
from gaitlib.gait.bouts.freezing import HOP_S, THRESHOLD, freeze_index, lasting
from gaitlib.gait.bouts.walking import MAX_PAUSE_S, Bout
from gaitlib.gait.contacts.given import Given, bout_of, stretch_numbers
from gaitlib.gait.fitted.model import shipped
from gaitlib.gait.fitted.rules import Rule
from gaitlib.gait.metrics.bout import BoutResult, Settings, measure_walk
from gaitlib.gait.metrics.steady import Walk
from gaitlib.reading.recording.grid import Piece, join
from gaitlib.reading.recording.mounting import Mounting
from gaitlib.study.inputs.adapters.ensink import TURNING, swing_ends


def measure_bout(bout: Bout, settings: Settings) -> tuple[BoutResult, Walk] | None:
    walk = follow_steps(bout, settings, shipped())
    return None if walk is None else (measure_walk(bout, walk, settings, shipped()), walk)


def foot_contacts(foot: xr.Dataset) -> Array:
    """When each swing ends, which can be well before the foot lands."""
    turning = pd.DataFrame(foot["angular_velocity"].to_numpy(), columns=TURNING)
    return foot["time"].to_numpy()[swing_ends(turning)]


def bouts_around(
    source: str, pieces: Iterable[Piece], rate_hz: float, given: Given, declared: Mounting | None
) -> Iterator[tuple[Bout, Array]]:
    """Each run of contacts without a pause or a gap in the recording, with the indices of its contacts."""
    whole = join(list(pieces))
    stretch = stretch_numbers(source, whole, rate_hz, given.time_s)
    breaks = np.flatnonzero((np.diff(given.time_s) > MAX_PAUSE_S) | (np.diff(stretch) > 0)) + 1
    for index in np.split(np.arange(len(stretch)), breaks):
        if len(index) > 1:
            yield bout_of(whole, rate_hz, given.time_s[index], declared), index


def band_powers(dynamic: Array, up: Array) -> Array:
    """One column, the ratio of the two bands' powers. It does not depend on `up`."""
    return freeze_index(dynamic, COARSE_HZ)[:, np.newaxis]


def freeze_cues(powers: Array) -> dict[str, Array]:
    return {"index": powers[:, 0]}


def freeze_evidence(cues: dict[str, Array], rule: Rule) -> Array:
    """Above 0 in a freeze."""
    return lasting(cues["index"]) - rule[THRESHOLD][0]


def find_freezes(powers: Array, rule: Rule) -> Array:
    """Start and end of each episode, in seconds."""
    return runs(freeze_evidence(freeze_cues(powers), rule) > 0) * HOP_S
