"""The 41 variables of the Shimmer gait algorithm, under their own names."""

import json

import numpy as np
import pandas as pd
import xarray as xr

from gaitlib.arrays import AP, AXES
from gaitlib.gait.metrics import symmetry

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


def shimmer_table(gait: xr.Dataset) -> pd.DataFrame:
    """One row per bout. Counts, cadence and walk time cover the whole bout; the rest its steady steps.

    >>> gaitlib.shimmer_table(gaitlib.analyze(gaitlib.simulate_walk())).shape
    (1, 41)
    """
    metric = {str(name): variable.values for name, variable in gait.variables.items()}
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
        "harmonic_ratio": metric["harmonic_ratio"][:, AP],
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
    for index, axis in enumerate(AXES):
        columns |= {
            f"Step_time_{axis}": metric["step_lag_s"][:, index],
            f"Stride_time_{axis}": metric["stride_lag_s"][:, index],
            f"Step_regularity_{axis}": metric["step_regularity"][:, index],
            f"Stride_regularity_{axis}": metric["stride_regularity"][:, index],
            f"Asymmetry_{axis}": metric["asymmetry_shimmer"][:, index],
            f"{axis}rms": metric["rms_m_s2"][:, index],
        }
    return pd.DataFrame(
        {name: columns[name] for name in SHIMMER}, index=pd.Index(metric["bout"], name="bout")
    )


def shimmer_rows(gait: xr.Dataset) -> pd.DataFrame:
    """The table as it is written: with the detector, and how far each row can be relied on."""
    about = ["trusted", "sides_known", "speed_margin_m_s", "step_asymmetry_margin_percent", "activity"]
    about += ["length_source", "speed_change_margin_m_s"]
    detector = json.loads(gait.attrs["parameters"])["detector"]
    return shimmer_table(gait).assign(
        **{name: gait[name].values for name in about if name in gait}, detector=detector
    )
