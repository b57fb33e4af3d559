"""A trial's bouts as one row."""

import json
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gaitlib.arrays import AXES
from gaitlib.gait.bouts.activity import WALKING
from gaitlib.gait.contacts.detectors import DEFAULT
from gaitlib.gait.metrics.autocorrelation import CURVE_STEPS
from gaitlib.gait.metrics.bout import BoutResult

NOT_AVERAGED = ["bout", "start_s", "end_s", "contact_count", "steady_step_count", "turn_count"]
MAX_DISAGREEMENT_POINTS = 10


def trial_summary(gait: xr.Dataset, bouts: pd.DataFrame) -> dict[str, Any]:
    metrics = [name for name in bouts.select_dtypes(float) if name not in NOT_AVERAGED]
    used = _used(bouts)
    doubts = bouts.quality[bouts.steady_step_count.idxmax()] if len(bouts) and not bouts.trusted.any() else ""
    turns = bouts.turn_count[bouts.activity == WALKING].sum(min_count=1)
    return {
        "status": "analysed" if len(used) and not gait.attrs["reason"] else "no walking",
        "reason": gait.attrs["reason"] or doubts,
        **{name: gait.attrs[name] for name in ("warnings", "mounting", "rate_hz", "recorded_s")},
        **{name: gait.attrs[name] for name in ("freeze_count", "frozen_percent")},
        "bouts": len(bouts),
        "trusted_bouts": int(bouts.trusted.sum()),
        "contacts": gait.sizes["contact"],
        **averaged(bouts, metrics),
        "turn_count": turns,
        "has_gyroscope": bool(gait.attrs.get("has_gyroscope")),
        "length_source": next(filter(None, used.length_source), ""),
        "sides_known": bool(used.sides_known.any()),
        "detector": json.loads(gait.attrs["parameters"])["detector"],
    }


def averaged(bouts: pd.DataFrame, metrics: list[str]) -> dict[str, float]:
    """Means weighted by steady steps, over the trusted bouts or, where there is none, over all walking."""
    used = _used(bouts)
    values = used[metrics].to_numpy(float)
    weights = np.isfinite(values) * used[["steady_step_count"]].to_numpy(float)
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
    return bouts[bouts.trusted if bouts.trusted.any() else bouts.activity == WALKING]
