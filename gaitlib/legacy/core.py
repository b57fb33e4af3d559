"""Functions of earlier releases that the pipeline no longer calls."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd
import xarray as xr

from gaitlib.analysis import follow_steps
from gaitlib.arrays import Array
from gaitlib.bouts.walking import MAX_PAUSE_S, Bout
from gaitlib.contacts.given import Given, bout_of, stretch_numbers
from gaitlib.datasets.adapters.ensink import TURNING, swing_ends
from gaitlib.fitted.model import shipped
from gaitlib.metrics.bout import BoutResult, Settings, measure_walk
from gaitlib.metrics.steady import Walk
from gaitlib.recording.grid import Piece, join
from gaitlib.recording.mounting import Mounting


def measure_bout(bout: Bout, settings: Settings) -> tuple[BoutResult, Walk] | None:
    walk = follow_steps(bout, settings, shipped())
    return None if walk is None else (measure_walk(bout, walk, settings, shipped()), walk)


def foot_contacts(foot: xr.Dataset) -> Array:
    """When each swing ends, which can be well before the foot lands."""
    return foot["time"].to_numpy()[
        swing_ends(pd.DataFrame(foot["angular_velocity"].to_numpy(), columns=TURNING))
    ]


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
