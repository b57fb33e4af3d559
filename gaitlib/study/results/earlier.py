"""Releases up to 0.3 stored some facts only as sentences. This reads them back, for the tables that hold them today."""

import re

import pandas as pd

from gaitlib.gait.metrics.scaling import DISTANCE_UNUSED
from gaitlib.study.measuring.calibrate_study import CONTRADICTED
from gaitlib.study.measuring.edits import OTHER_ENDS

WARNINGS = {
    DISTANCE_UNUSED: "the distance.* is not used.*",
    OTHER_ENDS.code: "the distance now spans the corrected.*",
    CONTRADICTED: "the measured speed is not used, as the measurement.*",
}
DIRECTION = r"(up|forward) ([-+][xyz]) \((\d+)° off\)"


def reasons(trials: pd.DataFrame, bouts: pd.DataFrame) -> pd.DataFrame:
    """The sentence of a missing metric does not tell its code."""
    walking = bouts[bouts.activity == "walking"] if "activity" in bouts else bouts
    best = walking.sort_values(["trusted", "steady_step_count"]).groupby("trial").withheld.last()
    rows = [
        (trial, metric, "not_reported", why)
        for trial, withheld in best.items()
        for why, _, metrics in (part.rpartition(": ") for part in withheld.split("; ") if part)
        for metric in metrics.split(", ")
    ]
    for trial, warnings in zip(trials.trial, trials.warnings, strict=True):
        found = {code: re.search(pattern, warnings) for code, pattern in WARNINGS.items()}
        rows += [(trial, "", code, match[0]) for code, match in found.items() if match]
    return pd.DataFrame(rows, columns=["trial", "metric", "code", "reason"]).astype({"trial": int})


def mountings(trials: pd.DataFrame) -> pd.DataFrame:
    rows = [
        (trial, *direction)
        for trial, mounting in zip(trials.trial, trials.mounting, strict=True)
        for direction in re.findall(DIRECTION, mounting)
    ]
    return pd.DataFrame(rows, columns=["trial", "direction", "axis", "off_deg"]).astype(
        {"trial": int, "off_deg": int}
    )
