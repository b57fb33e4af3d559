"""A trial's bouts as one row."""

import json
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gaitlib.arrays import AXES, Array
from gaitlib.errors import Reason
from gaitlib.gait.bouts.activity import WALKING
from gaitlib.gait.bouts.recording import coded_warnings
from gaitlib.gait.contacts.detectors import DEFAULT
from gaitlib.gait.metrics.autocorrelation import CURVE_STEPS
from gaitlib.gait.metrics.bout import BoutResult, missing
from gaitlib.gait.metrics.description import Variables, as_columns
from gaitlib.gait.results.dataset import variables_of

MAX_DISAGREEMENT_POINTS = 10


def trial_summary(gait: xr.Dataset, bouts: pd.DataFrame) -> dict[str, Any]:
    used = _used(bouts)
    doubts = bouts.quality[bouts.steady_step_count.idxmax()] if len(bouts) and not bouts.trusted.any() else ""
    return {
        "status": "analysed" if len(used) and not gait.attrs["reason"] else "no walking",
        "reason": gait.attrs["reason"] or doubts,
        **{name: gait.attrs[name] for name in ("warnings", "mounting", "rate_hz", "recorded_s")},
        **{name: gait.attrs[name] for name in ("freeze_count", "frozen_percent")},
        "bouts": len(bouts),
        "trusted_bouts": int(bouts.trusted.sum()),
        "contacts": gait.sizes["contact"],
        **_over_bouts(bouts, as_columns(variables_of(gait))),
        "has_gyroscope": bool(gait.attrs.get("has_gyroscope")),
        "length_source": next(filter(None, used.length_source), ""),
        "sides_known": bool(used.sides_known.any()),
        "detector": json.loads(gait.attrs["parameters"])["detector"],
    }


def _over_bouts(bouts: pd.DataFrame, columns: Variables) -> dict[str, float]:
    """Each in its own way. A sum is over all the walking, trusted or not."""
    values = averaged(bouts, [name for name, variable in columns.items() if variable.average == "mean"])
    for name, variable in columns.items():
        if variable.average == "sum":
            values[name] = bouts[name][bouts.activity == WALKING].sum(min_count=1)
        elif variable.average in ("max", "min"):
            values[name] = _used(bouts)[name].agg(variable.average)
    return values


def reasons(
    gait: xr.Dataset, bouts: pd.DataFrame, results: list[BoutResult], of_test: dict[str, Reason]
) -> list[dict[str, str]]:
    """Why the trial's best bout has no value of a metric, and those of its warnings that have a code."""
    walking = bouts[bouts.activity == WALKING].sort_values(["trusted", "steady_step_count"])
    of_metrics = missing(results[walking.bout.iloc[-1]], variables_of(gait)) if len(walking) else {}
    of_metrics |= of_test
    return [{"metric": name, "code": why.code, "reason": str(why)} for name, why in of_metrics.items()] + [
        {"metric": "", "code": code, "reason": warning}
        for code, warning in coded_warnings(gait.attrs).items()
    ]


def averaged(bouts: pd.DataFrame, metrics: list[str]) -> dict[str, float]:
    """Means weighted by steady steps, over the trusted bouts or, where there is none, over all walking."""
    is_used = _is_used(bouts)
    values = bouts[metrics].to_numpy(float)[is_used]
    weights = np.isfinite(values) * bouts.steady_step_count.to_numpy(float)[is_used, None]
    totals = weights.sum(axis=0)
    means = np.nansum(values * weights, axis=0) / np.where(totals > 0, totals, np.nan)
    return dict(zip(metrics, means, strict=True))


def mean_curve(results: list[BoutResult], bouts: pd.DataFrame) -> dict[str, Any]:
    """The autocorrelation behind these bouts' regularity, averaged as that is. Empty without one."""
    used = [results[number].metrics for number in _used(bouts).bout if "curve" in results[number].metrics]
    if not used:
        return {}
    curve = np.average([own["curve"] for own in used], 0, [own["steady_step_count"] for own in used])
    return {"steps": CURVE_STEPS, **dict(zip(AXES, curve.T.astype(np.float32), strict=True))}


def asymmetry_note(summary: dict[str, Any], shimmer: pd.DataFrame) -> str:
    ours, theirs = summary["step_asymmetry_percent"], shimmer.symmetryIndexStep.mean()
    if not abs(ours - theirs) > MAX_DISAGREEMENT_POINTS:
        return ""
    return (
        f"step-time asymmetry is {ours:.0f} % in trials.csv, by {summary['detector']}, but {theirs:.0f} % in "
        f"shimmer.csv, by zijlstra in the longest bout; only {DEFAULT}'s has a validated margin"
    )


def _used(bouts: pd.DataFrame) -> pd.DataFrame:
    is_used = _is_used(bouts)
    return bouts if is_used.all() else bouts[is_used]


def _is_used(bouts: pd.DataFrame) -> Array:
    is_trusted = bouts.trusted.to_numpy(bool)
    return is_trusted if is_trusted.any() else bouts.activity.to_numpy() == WALKING
