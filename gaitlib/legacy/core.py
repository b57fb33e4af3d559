"""Functions of the first release that the pipeline no longer calls."""

import pandas as pd
import xarray as xr

from gaitlib.analysis import follow_steps
from gaitlib.arrays import Array
from gaitlib.bouts.walking import Bout
from gaitlib.datasets.adapters.ensink import TURNING, swing_ends
from gaitlib.fitted.model import shipped
from gaitlib.metrics.bout import BoutResult, Settings, measure_walk
from gaitlib.metrics.steady import Walk


def measure_bout(bout: Bout, settings: Settings) -> tuple[BoutResult, Walk] | None:
    walk = follow_steps(bout, settings, shipped())
    return None if walk is None else (measure_walk(bout, walk, settings, shipped()), walk)


def foot_contacts(foot: xr.Dataset) -> Array:
    """When each swing ends, which can be well before the foot lands."""
    return foot["time"].to_numpy()[
        swing_ends(pd.DataFrame(foot["angular_velocity"].to_numpy(), columns=TURNING))
    ]
