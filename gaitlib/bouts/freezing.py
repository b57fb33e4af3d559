"""Freezing of gait: the trunk's bounce collapses after walking, while the legs go on trembling."""

import numpy as np
from scipy import ndimage, signal

from gaitlib.arrays import Array, dot, runs
from gaitlib.bouts.frame import COARSE_HZ
from gaitlib.bouts.stretches import STILL_M_S2
from gaitlib.fitted.rules import VETO, Rule, evidence

FREEZING = "freezing"
HOP = 12  # coarse samples
HOP_S = HOP / COARSE_HZ
WINDOW_HOPS, LASTING_HOPS, MEMORY_HOPS, LEAST_HOPS = 5, 9, 40, 3
FLOOR = 1e-3  # (m/s²)², about a sensor's noise
# The bands of Moore and colleagues' (2008) freeze index meet at 3 Hz. Causal, so that they serve in real time.
STEPPING = signal.butter(4, 3, fs=COARSE_HZ, output="sos")
TREMBLING = signal.butter(4, 3, "highpass", fs=COARSE_HZ, output="sos")


def band_powers(dynamic: Array, up: Array) -> Array:
    """For each hop: vertical stepping, vertical trembling, and trembling in any direction."""
    vertical = dot(dynamic, up)
    trembling = signal.sosfilt(TREMBLING, dynamic, axis=0)
    powers = [signal.sosfilt(STEPPING, vertical) ** 2, dot(trembling, up) ** 2, dot(trembling, trembling)]
    return np.column_stack(
        [power[: len(power) // HOP * HOP].reshape(-1, HOP).mean(axis=1) for power in powers]
    )


def freeze_cues(powers: Array) -> dict[str, Array]:
    """Logarithms of amplitudes. Each is capped where more of it says nothing more."""

    def amplitude(power: Array, hops: int) -> Array:
        return np.log(ndimage.uniform_filter1d(power, hops).clip(0) + FLOOR) / 2

    stepping, vertical, trembling = (amplitude(power, WINDOW_HOPS) for power in powers.T)
    before = ndimage.maximum_filter1d(stepping, MEMORY_HOPS, mode="nearest", origin=(MEMORY_HOPS - 1) // 2)
    unbroken = ndimage.minimum_filter1d(amplitude(powers[:, 2], 2), WINDOW_HOPS)
    return {
        "index": vertical - stepping,  # the plain freeze index, for comparison
        "ratio": trembling - stepping,
        "tremor": np.minimum(unbroken, np.log(0.4)),  # a voluntary stop has none
        "collapse": np.minimum(before - stepping, np.log(2)),
        "before": before,
    }


def freeze_evidence(cues: dict[str, Array], rule: Rule) -> Array:
    found = np.where(
        cues["before"] > np.log(STILL_M_S2), evidence(cues, rule), VETO
    )  # there were steps to stop
    return ndimage.median_filter(found, LASTING_HOPS, mode="nearest")


def find_freezes(powers: Array, rule: Rule) -> Array:
    """Start and end of each episode, in seconds."""
    episodes = runs(freeze_evidence(freeze_cues(powers), rule) > 0)
    return episodes[episodes[:, 1] - episodes[:, 0] >= LEAST_HOPS] * HOP_S
