"""How well a sampling rate puts a signal's movement where human steps are."""

import numpy as np

from gaitlib.arrays import Array

LOWEST_STEP_HZ = 0.45  # steps lie in the tenfold range above this
LEAST_SWING = 0.01  # of gravity
LEAST_S = 3


def step_odds(acceleration: Array, rate_hz: float) -> float:
    """The movement in the range of steps, over that in the tenfold range above or below it. 0 without movement.

    Power is divided by frequency, since the impacts of a slow walk have more of it than the steps themselves.
    """
    if len(acceleration) < LEAST_S * rate_hz:
        return 0.0
    size = np.linalg.norm(acceleration, axis=1)
    size_g = (size / np.median(size)).clip(max=4)
    power = 2 * np.abs(np.fft.rfft(size_g)[1:] / len(size)) ** 2
    frequency_hz = np.fft.rfftfreq(len(size), 1 / rate_hz)[1:]
    decade = np.floor(np.log10(frequency_hz / LOWEST_STEP_HZ))
    if power[decade == 0].sum() < LEAST_SWING**2:
        return 0.0
    below, within, above = ((power / frequency_hz)[decade == place].sum() for place in (-1, 0, 1))
    return float(within / max(below, above, 1e-3 * within))
