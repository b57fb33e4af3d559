"""The 41 variables of the Shimmer gait algorithm, under their own names."""

import json
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gaitlib.arrays import AXES, Array
from gaitlib.gait.metrics import symmetry
from gaitlib.gait.metrics.description import Needs, Variable
from gaitlib.gait.results.dataset import along_axes

TEMPORAL, SPATIAL, SYMMETRY, SIGNAL = "Temporal", "Spatio-temporal", "Symmetry", "Autocorrelation and signal"

# Name: group and unit, in the order of the description.
SHIMMER = {
    "Steps": (TEMPORAL, "1"),
    **dict.fromkeys(["stepTime_l", "stepTime_r", "stepTime"], (TEMPORAL, "s")),
    "stepTimeVar": (TEMPORAL, "s²"),
    **dict.fromkeys(["strideTime_l", "strideTime_r", "strideTime"], (TEMPORAL, "s")),
    "strideTimeVar": (TEMPORAL, "s²"),
    "strideTimeSD": (TEMPORAL, "s"),
    "stepCadence": (TEMPORAL, "steps/min"),
    "strideCadence": (TEMPORAL, "strides/min"),
    "walkTime": (TEMPORAL, "s"),
    "meanGaitSpeed": (SPATIAL, "m/s"),
    **dict.fromkeys(["meanStepLength", "meanStrideLength"], (SPATIAL, "m")),
    **dict.fromkeys(["symmetryRatioStep", "symmetryRatioStride"], (SYMMETRY, "1")),
    **{
        name + cycle: (SYMMETRY, "%")
        for name in ("symmetryIndex", "gaitAsymmetry", "symmetryAngle")
        for cycle in ("Step", "Stride")
    },
    **{f"{cycle}_time_{axis}": (SIGNAL, "s") for axis in ("AP", "VT") for cycle in ("Step", "Stride")},
    **{
        f"{name}_{axis}": (SIGNAL, "1")
        for name in ("Step_regularity", "Stride_regularity", "Asymmetry")
        for axis in AXES
    },
    **{f"{axis}rms": (SIGNAL, "m/s²") for axis in AXES},
    "harmonic_ratio": (SIGNAL, "1"),
}
SHIMMER_VARIABLES = {
    name: Variable(units, name, "Shimmer", needs=Needs.LENGTH if group == SPATIAL else Needs.NOTHING)
    for name, (group, units) in SHIMMER.items()
}
SHIMMER_LENGTHS = [name for name, variable in SHIMMER_VARIABLES.items() if variable.is_length]


def shimmer_table(gait: xr.Dataset) -> pd.DataFrame:
    """One row per bout. Counts, cadence and walk time cover the whole bout; the rest its steady steps.

    >>> gaitlib.shimmer_table(gaitlib.analyze(gaitlib.simulate_walk())).shape
    (1, 41)
    """
    return _table(gait, {})


def _table(gait: xr.Dataset, beside: dict[str, Any]) -> pd.DataFrame:
    metric = {str(name): variable.values for name, variable in gait.variables.items()}

    def along(name: str, axis: str) -> Array:
        return along_axes(gait, name).get(axis, np.full(len(metric["bout"]), np.nan))

    walk_s = metric["end_s"] - metric["start_s"]
    cadence = 60 * (metric["contact_count"] - 1) / np.where(walk_s > 0, walk_s, np.nan)
    columns = {
        "Steps": metric["contact_count"],
        "strideTimeSD": metric["stride_time_sd_s"],
        "stepCadence": cadence,
        "strideCadence": cadence / 2,
        "walkTime": walk_s,
        "meanGaitSpeed": metric["speed_m_s"],
        "meanStepLength": metric["step_length_m"],
        "meanStrideLength": 2 * metric["step_length_m"],
        "harmonic_ratio": along("harmonic_ratio", "AP"),
    }
    for cycle in "step", "stride":
        title = cycle.title()
        left, right = metric[f"{cycle}_time_left_s"], metric[f"{cycle}_time_right_s"]
        # The unsigned indices need only the longer and the shorter side, which are known even if left is not.
        gap = metric.get(f"{cycle}_asymmetry_percent", np.nan)
        gap = np.where(np.isnan(left), gap, symmetry.symmetry_index(left, right))
        longer, shorter = 1 + gap / 200, 1 - gap / 200
        columns |= {
            f"{cycle}Time": metric[f"{cycle}_time_s"],
            f"{cycle}Time_l": left,
            f"{cycle}Time_r": right,
            f"{cycle}TimeVar": metric[f"{cycle}_time_sd_s"] ** 2,
            f"symmetryRatio{title}": symmetry.symmetry_ratio(left, right),
            f"symmetryIndex{title}": symmetry.symmetry_index(longer, shorter),
            f"gaitAsymmetry{title}": symmetry.gait_asymmetry(longer, shorter),
            f"symmetryAngle{title}": symmetry.symmetry_angle(longer, shorter),
        }
    for axis in AXES:
        columns |= {
            f"Step_time_{axis}": along("step_lag_s", axis),
            f"Stride_time_{axis}": along("stride_lag_s", axis),
            f"Step_regularity_{axis}": along("step_regularity", axis),
            f"Stride_regularity_{axis}": along("stride_regularity", axis),
            f"Asymmetry_{axis}": along("asymmetry_shimmer", axis),
            f"{axis}rms": along("rms_m_s2", axis),
        }
    return pd.DataFrame(
        {name: columns[name] for name in SHIMMER} | beside, index=pd.Index(metric["bout"], name="bout")
    )


def shimmer_rows(gait: xr.Dataset) -> pd.DataFrame:
    """The table as it is written: with the detector, and how far each row can be relied on."""
    about = ["trusted", "sides_known", "speed_margin_m_s", "step_asymmetry_margin_percent", "activity"]
    about += ["length_source", "speed_change_margin_m_s"]
    detector = json.loads(gait.attrs["parameters"])["detector"]
    beside = {name: gait.variables[name].values for name in about if name in gait}
    return _table(gait, beside | {"detector": detector})
