"""A simulated walk as a recording."""

import numpy as np
import xarray as xr

from gaitlib.arrays import GRAVITY
from gaitlib.errors import InputError
from gaitlib.reading.recording.dataset import from_array
from gaitlib.validation.simulation import walker


def simulate_walk(cadence: float = 108, limp: float = 1.0, seconds: float = 25, seed: int = 0) -> xr.Dataset:
    """A simulated recording to try things on, from standing to standing. It validates nothing.

    `limp` is the right step's time over the left's.

    >>> gaitlib.simulate_walk(limp=1.3).attrs["source"]
    'simulated walk'
    """
    if not (30 <= cadence <= 180 and 0.4 <= limp <= 2.5 and 3 <= seconds <= 3600):
        raise InputError(
            "simulate_walk", "nobody walks so", "Give 30 to 180 steps/min, a limp of 0.4 to 2.5, 3 to 3600 s."
        )
    step_m, rng = 0.6, np.random.default_rng(seed)
    gait = walker.Gait(1.72, step_m * cadence / 60, step_m * 60 / cadence, 0.02, limp)
    path = walker.walk(gait, gait.speed_m_s * seconds, rng).paths["sacrum"]
    force = (np.gradient(np.gradient(path, axis=0), axis=0) * walker.RATE_HZ**2 + [0, 0, GRAVITY])[
        :: walker.RATE_HZ // 100
    ]
    return from_array(force + rng.normal(0, 0.02, force.shape)).assign_attrs(source="simulated walk")
