"""The unit of acceleration, checked against gravity."""

import re
from itertools import product

import numpy as np

from gaitlib.arrays import GRAVITY, Array, dot
from gaitlib.errors import InputError
from gaitlib.reading.options import canonical_unit, option, split_multiple
from gaitlib.reading.tables.evidence import GRAVITY_RANGE

SCALES = {"m/s^2": 1.0, "g": GRAVITY, "mg": GRAVITY / 1000}  # those that gravity's size tells apart
STATED_SCALES = {"mm/s^2": 1e-3, "cm/s^2": 1e-2, "ft/s^2": 0.3048}  # raw counts could pass for these
WINDOW_S = 2
MOST_GAIN_ERROR = 0.08  # the sensors of the public walks are within 0.05 g
MOST_OFFSET = 0.3 * GRAVITY  # of a still sensor whose gravity is taken out
LEAST_SWING_IN_MG, LEAST_SWING_IN_M_S2 = 50, 0.9  # of walking without gravity


def scale_of(unit: str) -> float:
    """From a canonical unit to m/s²."""
    factor, name = split_multiple(unit)
    return factor * (SCALES | STATED_SCALES)[name]


def find_unit(
    source: str, acceleration: Array, rate_hz: float, label: str | None, warnings: list[str]
) -> tuple[str, bool]:
    """The unit, and whether the signal includes gravity. Gravity's size overrules the label."""
    labelled = canonical_unit(label)
    width = min(len(acceleration), round(WINDOW_S * rate_hz))
    windows = acceleration[: len(acceleration) // width * width].reshape(-1, width, 3)
    sizes = np.sqrt(dot(windows, windows))
    means = np.linalg.norm(np.ones(width) @ windows / width, axis=1)
    # Gravity shows as a steady part that dominates nearly every window.
    if np.quantile(means / sizes.mean(axis=1), 0.25) > 0.5:
        # A runner is in the air half of the time, so that only the mean is gravity; a limb turns, so that it is not.
        size = np.median(sizes)
        for level, unit in product((np.median(means), size), filter(None, [labelled, *SCALES])):
            if GRAVITY_RANGE[0] < level * scale_of(unit) / GRAVITY < GRAVITY_RANGE[1]:
                if labelled not in (None, unit):
                    warnings.append(f"labelled {labelled}, but gravity measures {level:.3g}: read as {unit}")
                levels_g = np.array([np.median(means), size]) * scale_of(unit) / GRAVITY
                if (np.abs(levels_g - 1) > MOST_GAIN_ERROR).all():
                    warnings.append(
                        f"gravity measures {levels_g[0]:.2f} g and not 1 g, so amplitudes, step length and speed "
                        "are likely to be wrong; calibrate the sensor, or check its unit"
                    )
                return unit, True
        if size * scale_of(labelled or "m/s^2") > MOST_OFFSET:
            raise InputError(
                source,
                f"gravity measures {size:.4g}, which fits none of m/s², g and mg; these may be raw counts",
                f"Export calibrated acceleration, or give the size of a count, as in {option('unit', '1/256g')}.",
            )
    if labelled:
        return labelled, False
    swing = float(sizes.mean(axis=1).max())
    unit = "mg" if swing > LEAST_SWING_IN_MG else "m/s^2" if swing > LEAST_SWING_IN_M_S2 else "g"
    warnings.append(f"no unit and no gravity to tell it by: {unit} assumed; settle it with {option('unit')}")
    return unit, False


def gyroscope_scale(values: Array, label: str | None) -> float:
    """Factor to rad/s. A trunk turns by well under 2 rad/s for each m/s² that it shakes."""
    if label and re.search(r"rad|deg|dps|°", label.lower()):
        return 1.0 if "rad" in label.lower() else np.pi / 180
    spread = np.nan_to_num(values).std(axis=0)
    return np.pi / 180 if np.linalg.norm(spread[3:]) > 2 * np.linalg.norm(spread[:3]) else 1.0
