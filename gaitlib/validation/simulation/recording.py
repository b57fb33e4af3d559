"""A simulated walk as a recording, and as a marker file."""

import numpy as np
import xarray as xr

from gaitlib.errors import InputError
from gaitlib.reading.recording.dataset import from_array
from gaitlib.validation.simulation import devices, walker

RATE_HZ = 100
STEP_M, HEIGHT_M, VARIABILITY, NOISE_M_S2 = 0.6, 1.72, 0.02, 0.02


def simulate_walk(cadence: float = 108, limp: float = 1.0, seconds: float = 25, seed: int = 0) -> xr.Dataset:
    """A simulated recording to try things on, from standing to standing. It validates nothing.

    `limp` is the right step's time over the left's.

    >>> gaitlib.simulate_walk(limp=1.3).attrs["source"]
    'simulated walk'
    """
    rng = np.random.default_rng(seed)
    force = walker.specific_force(_walk(cadence, limp, seconds, rng).paths["sacrum"])[
        :: walker.RATE_HZ // RATE_HZ
    ]
    noisy = force + rng.normal(0, NOISE_M_S2, force.shape)
    return from_array(noisy, RATE_HZ).assign_attrs(source="simulated walk")


def simulate_markers(
    cadence: float = 108, limp: float = 1.0, seconds: float = 25, seed: int = 0, late_s: float = 0.0
) -> str:
    """The text of a Motive CSV file with the markers of the same walk as `simulate_walk` gives.

    The cameras see about 7 m of it, and start `late_s` after the sensor.

    >>> gaitlib.validation.simulate_markers()[:14]
    'Format Version'
    """
    rng = np.random.default_rng(seed)
    return devices.motive_file(_walk(cadence, limp, seconds, rng), rng, late_s)


def _walk(cadence: float, limp: float, seconds: float, rng: np.random.Generator) -> walker.Walk:
    if not (30 <= cadence <= 180 and 0.4 <= limp <= 2.5 and 3 <= seconds <= 3600):
        raise InputError(
            "simulate_walk", "nobody walks so", "Give 30 to 180 steps/min, a limp of 0.4 to 2.5, 3 to 3600 s."
        )
    gait = walker.Gait(HEIGHT_M, STEP_M * cadence / 60, STEP_M * 60 / cadence, VARIABILITY, limp)
    return walker.walk(gait, gait.speed_m_s * seconds, rng)
