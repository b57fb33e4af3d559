"""Summaries by day, for continuous monitoring."""

import numpy as np
import pandas as pd
import xarray as xr

from gaitlib.metrics.dataset import bout_table
from gaitlib.metrics.variables import YOUN_DIMENSIONS

DAY_S = 86_400
DAILY = {
    "steps": "Steps",
    "walking_min": "Walking time (min)",
    "median_bout_s": "Median bout (s)",
    "longest_bout_s": "Longest bout (s)",
    "cadence": "Cadence (steps/min)",
    **YOUN_DIMENSIONS,
}
BY_STEADY_STEPS = ["cadence", *YOUN_DIMENSIONS]


def daily_summary(gait: xr.Dataset) -> pd.DataFrame:
    """One row per day from midnight on the file's clock or, if it has none, per 24 h from the start.

    Steps and walking time count on the day they happen, a bout on the day it starts.
    Cadence and Youn's dimensions are means over the trusted bouts, weighted by their steady steps.
    """
    midnight_s = -np.nan_to_num(gait.attrs.get("start_time_of_day_s", np.nan))
    bouts, contact_s = bout_table(gait), gait["contact_time"].to_numpy()
    bouts["length_s"] = bouts.end_s - bouts.start_s
    rows = []
    for day in range(int((gait.attrs["end_s"] - midnight_s) // DAY_S) + 1):
        start, end = midnight_s + day * DAY_S, midnight_s + (day + 1) * DAY_S
        today = bouts[(bouts.start_s >= start) & (bouts.start_s < end)]
        trusted = today[today.trusted]
        weights = trusted[BY_STEADY_STEPS].notna().mul(trusted.steady_step_count, axis=0)
        rows.append(
            {
                "day": day + 1,
                "covered_h": (min(end, gait.attrs["end_s"]) - max(start, 0)) / 3600,
                "steps": np.count_nonzero((contact_s >= start) & (contact_s < end)),
                "walking_min": (bouts.end_s.clip(start, end) - bouts.start_s.clip(start, end)).sum() / 60,
                "bouts": len(today),
                "trusted_bouts": len(trusted),
                "median_bout_s": today.length_s.median(),
                "longest_bout_s": today.length_s.max(),
                **(trusted[BY_STEADY_STEPS] * weights).sum() / weights.sum().replace(0, np.nan),
            }
        )
    return pd.DataFrame(rows)
