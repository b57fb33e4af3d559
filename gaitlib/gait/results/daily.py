"""Summaries by day and by week, for continuous monitoring."""

import json
from itertools import pairwise

import numpy as np
import pandas as pd
import xarray as xr

from gaitlib.arrays import Array
from gaitlib.gait.bouts.activity import ACTIVITIES, WALKING
from gaitlib.gait.metrics.variables import YOUN_DIMENSIONS
from gaitlib.gait.results.dataset import bout_table, freezing_summary, periods
from gaitlib.reading.raw import DAY_S

MIN_WORN_H = 10  # the usual rule for a valid day (Troiano et al. 2008)
DAILY = {
    "steps": "Steps",
    "walking_min": "Walking time (min)",
    "median_bout_s": "Median bout (s)",
    "longest_bout_s": "Longest bout (s)",
    "cadence": "Cadence (steps/min)",
    **YOUN_DIMENSIONS,
}
BESIDE_WALKING = {
    "worn_h": "Worn (h)",
    "running_min": "Running (min)",
    "stairs_min": "Stairs (min)",
    "other_min": "Other (min)",
    "freeze_count": "Freezes",
    "frozen_percent": "Frozen (%)",
}
BY_STEADY_STEPS = ["cadence", *YOUN_DIMENSIONS]


def daily_summary(gait: xr.Dataset) -> pd.DataFrame:
    """One row per day, from midnight in the `time_zone` that it was read with, or else on the file's clock.

    Without a time of day, a day is 24 h from the start.
    Steps and minutes count on the day they happen, a bout and a freeze on the day they start. `steps` are those
    of walking. Cadence and Youn's dimensions are means over the trusted bouts, weighted by their steady steps.
    `freeze_count` and `frozen_percent` come from an experimental method.

    >>> days = gaitlib.daily_summary(gaitlib.analyze(gaitlib.simulate_walk()))
    >>> days[["day", "bouts", "running_min", "valid"]].to_dict("records")
    [{'day': 1, 'bouts': 1, 'running_min': 0.0, 'valid': False}]
    """
    first_s = gait.attrs.get("start_s", 0.0)  # later than 0 in a cropped recording
    bouts = bout_table(gait)
    edges = np.column_stack([bouts.start_s, bouts.end_s])
    activity = bouts.activity.to_numpy(str) if "activity" in bouts else np.full(len(bouts), WALKING)
    spans = {name: edges[activity == name] for name in ACTIVITIES}
    by_bout = dict(zip(bouts.bout, activity, strict=True))
    # A selection of bouts still holds the contacts of all, and the others' have no activity.
    contact_activity = pd.Series(gait["contact_bout"].to_numpy()).map(by_bout).to_numpy()
    contact_s = gait["contact_time"].to_numpy()
    metrics = np.column_stack([bouts[name] for name in BY_STEADY_STEPS])
    weights = ~np.isnan(metrics) * bouts.steady_step_count.to_numpy()[:, None]
    freezes = periods(gait, "freeze")
    recorded = np.array([[first_s, gait.attrs["end_s"]]])
    unworn = periods(gait, "unworn").clip(first_s, gait.attrs["end_s"])
    rows = []
    for day, (start, end) in enumerate(pairwise(_day_edges(gait, first_s))):
        today = (activity == WALKING) & (edges[:, 0] >= start) & (edges[:, 0] < end)
        trusted = today & bouts.trusted.to_numpy(bool)
        lengths_s = np.diff(edges[today]).ravel() if today.any() else np.array([np.nan])
        totals = weights[trusted].sum(axis=0)
        means = np.nansum((metrics * weights)[trusted], axis=0) / np.where(totals > 0, totals, np.nan)
        steps = contact_activity[np.searchsorted(contact_s, start) : np.searchsorted(contact_s, end)]
        worn_h = (_seconds(recorded, start, end) - _seconds(unworn, start, end)) / 3600
        frozen = freezes[(freezes[:, 0] >= start) & (freezes[:, 0] < end)]
        rows.append(
            {
                "day": day + 1,
                "covered_h": _seconds(recorded, start, end) / 3600,
                "steps": np.count_nonzero(steps == WALKING),
                "walking_min": _seconds(spans[WALKING], start, end) / 60,
                "bouts": np.count_nonzero(today),
                "trusted_bouts": np.count_nonzero(trusted),
                "median_bout_s": np.median(lengths_s),
                "longest_bout_s": lengths_s.max(),
                **dict(zip(BY_STEADY_STEPS, means, strict=True)),
                "worn_h": worn_h if "unworn" in gait.dims else np.nan,
                "valid": worn_h >= MIN_WORN_H,
                **{f"{name}_min": _seconds(spans[name], start, end) / 60 for name in ACTIVITIES[1:]},
                **{f"{name}_steps": np.count_nonzero(steps == name) for name in ("running", "stairs")},
                **freezing_summary(frozen, spans[WALKING].clip(start, end)),
            }
        )
    return pd.DataFrame(rows)


def weekly_summary(days: pd.DataFrame) -> pd.DataFrame:
    """The mean day of each seven of a `daily_summary`, over the days on which the sensor was worn for 10 h.

    >>> days = gaitlib.daily_summary(gaitlib.analyze(gaitlib.simulate_walk()))
    >>> gaitlib.weekly_summary(days)[["week", "days", "valid_days", "steps"]].to_dict("records")
    [{'week': 1, 'days': 1, 'valid_days': 0, 'steps': nan}]
    """
    week = ((days.day - 1) // 7 + 1).rename("week")
    weeks = [*(days[name] for name in ("trial", "file") if name in days), week]
    valid = days.valid.eq(True)
    means = days[[*DAILY, *BESIDE_WALKING]].where(valid).groupby(weeks, sort=False).mean()
    counts = valid.groupby(weeks, sort=False).agg(days="size", valid_days="sum")
    return counts.join(means).reset_index()


def _day_edges(gait: xr.Dataset, first_s: float) -> list[float]:
    """Where each day begins and the last one ends, in s on the recording's clock."""
    end_s = gait.attrs["end_s"]
    if "midnights_s" in gait.attrs:
        midnights_s = json.loads(gait.attrs["midnights_s"])
        return [-np.inf, *(time_s for time_s in midnights_s if first_s < time_s <= end_s), np.inf]
    time_of_day_s = (gait.attrs.get("start_time_of_day_s", np.nan) + first_s) % DAY_S
    midnight_s = first_s - np.nan_to_num(time_of_day_s)
    return [midnight_s + day * DAY_S for day in range(int((end_s - midnight_s) // DAY_S) + 2)]


def _seconds(spans: Array, start: float, end: float) -> float:
    return float(np.diff(spans.clip(start, end)).sum())
