"""Everything that is measured in one trial, in one pass over its recording."""

import warnings
from collections import defaultdict
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gaitlib.analysis import Analysis, walking_bouts
from gaitlib.arrays import AXES
from gaitlib.contacts.detectors import DEFAULT, DETECTORS
from gaitlib.errors import InputError, InputWarning
from gaitlib.metrics.bout import Settings
from gaitlib.metrics.daily import daily_summary
from gaitlib.metrics.dataset import bout_table, contact_table
from gaitlib.metrics.excerpt import Excerpt
from gaitlib.metrics.shimmer import shimmer_rows
from gaitlib.metrics.variables import YOUN_DIMENSIONS
from gaitlib.references.contacts import ContactReference
from gaitlib.studies.comparisons import Comparisons, Rows, detected_contacts
from gaitlib.studies.config import Methods, Study
from gaitlib.studies.inputs import TrialInputs
from gaitlib.studies.sheet import Trial
from gaitlib.studies.windows import Windows

Tables = dict[str, pd.DataFrame]

YOUN = ["cadence", *YOUN_DIMENSIONS]
PAPER_STEPS = 10_000  # enough for the papers' tables; the rest of a week needs only the configured detector
WITHOUT_GYROSCOPE = f"{DEFAULT}, accelerometer alone"
MAX_DISAGREEMENT_POINTS = 10
NOT_AVERAGED = ["bout", "start_s", "end_s", "contact_count", "steady_step_count", "turn_count"]


def load_inputs(study: Study, trial: Trial) -> TrialInputs:
    return import_module(f"gaitlib.studies.adapters.{study.adapter}").load(study, trial)


def measure_trial(study: Study, trial: Trial, methods: Methods) -> Tables:
    """The trial's rows of each study table. Bad input makes it a named failure, not the study's."""
    try:
        with warnings.catch_warnings(action="ignore", category=InputWarning):  # they are kept in the table
            return _measure(load_inputs(study, trial), trial, methods)
    except InputError as error:
        return {"trials": pd.DataFrame([{"status": "failed", "reason": str(error)}])}


def _measure(inputs: TrialInputs, trial: Trial, methods: Methods) -> Tables:
    analyses = {
        name: Analysis(
            inputs.stream, trial.distance_m, Settings(trial.height_m, name, methods.intensity_with_gravity)
        )
        for name in DETECTORS
    }
    if inputs.contacts or inputs.passes or inputs.markers is not None:
        alone = Settings(trial.height_m, DEFAULT, methods.intensity_with_gravity, use_gyroscope=False)
        analyses[WITHOUT_GYROSCOPE] = Analysis(inputs.stream, trial.distance_m, alone)
    windows = Windows(methods.median_samples)
    steps_left = np.inf if trial.reference_file or trial.marker_file else PAPER_STEPS
    has_gyroscope = False
    for bout in walking_bouts(inputs.stream):
        walks = {
            name: analyses[name].add(bout) for name in analyses if steps_left > 0 or name == methods.detector
        }
        has_gyroscope |= bout.has_gyroscope
        steps_left -= len(bout.steps.time_s)
        if walk := walks[methods.detector]:
            windows.add(bout, walk)
    excerpt = analyses[methods.detector].excerpt
    if not has_gyroscope:
        analyses.pop(WITHOUT_GYROSCOPE, None)
    gaits = {name: analyses.pop(name).finish() for name in list(analyses)}
    gait, bouts = gaits[methods.detector], bout_table(gaits[methods.detector])
    summary = trial_summary(gait, bouts) | {"windows_tried": windows.tried, "detector": methods.detector}

    rows: Rows = defaultdict(list)
    reference = compare_with_references(Comparisons(gait, summary, rows), inputs, trial, gaits)
    rows["trials"].append(summary)
    rows["youn"].append(_averaged(bout_table(gaits["youn"]), YOUN))
    rows["windows"], rows["long_walks"] = windows.rows(reference), windows.long_walk
    if excerpt:
        _add_excerpt(rows, excerpt, gaits, reference)

    # The Shimmer variables describe one supervised walk: the longest.
    shimmer = shimmer_rows(gaits["zijlstra"]).nlargest(1, "Steps").dropna(subset="stepTime")
    summary["asymmetry_note"] = shimmer["asymmetry_note"] = _asymmetry_note(summary, shimmer)
    tables = {
        "bouts": bouts,
        "contacts": contact_table(gait),
        "days": daily_summary(gait),
        "shimmer": shimmer,
    }
    return tables | {name: _frame(entries) for name, entries in rows.items() if entries}


def compare_with_references(
    compare: Comparisons, inputs: TrialInputs, trial: Trial, gaits: dict[str, xr.Dataset]
) -> ContactReference | None:
    """Contacts are scored against the most direct reference that the trial has."""
    for problem in inputs.problems:
        compare.drop("reference", problem)
    for strides in inputs.optical_strides:
        compare.with_strides(strides)
    for span, speed_m_s in inputs.speeds:
        compare.with_speed(span, speed_m_s)
    walkway = markers = None
    if inputs.passes:
        walkway = compare.with_walkway(inputs.passes, inputs.compared_passes, trial.reference_offset_s)
    if inputs.markers is not None:
        markers = compare.with_markers(inputs.markers, inputs.sway_recordings, trial.head_sensor_position_m)
    shared_clock = [found for found in (inputs.contacts, walkway, markers) if found and found.shares_clock]
    reference = shared_clock[0] if shared_clock else walkway
    if reference:
        compare.with_contacts(reference, gaits)
    return reference


def trial_summary(gait: xr.Dataset, bouts: pd.DataFrame) -> dict[str, Any]:
    metrics = [name for name in bouts.select_dtypes(float) if name not in NOT_AVERAGED]
    doubts = bouts.quality[bouts.steady_step_count.idxmax()] if len(bouts) and not bouts.trusted.any() else ""
    return {
        "status": "analysed" if len(bouts) else "no walking",
        "reason": gait.attrs["reason"] or doubts,
        **{name: gait.attrs[name] for name in ("warnings", "mounting", "rate_hz", "recorded_s")},
        "bouts": len(bouts),
        "trusted_bouts": int(bouts.trusted.sum()),
        "contacts": gait.sizes["contact"],
        "sides_known": bool(_used(bouts).sides_known.any()),
        **_averaged(bouts, metrics),
    }


def _asymmetry_note(summary: dict[str, Any], shimmer: pd.DataFrame) -> str:
    ours, theirs = summary["step_asymmetry_percent"], shimmer.symmetryIndexStep.mean()
    if not abs(ours - theirs) > MAX_DISAGREEMENT_POINTS:
        return ""
    return (
        f"step-time asymmetry is {ours:.0f} % in trials.csv, by {summary['detector']}, but {theirs:.0f} % in "
        f"shimmer.csv, by zijlstra in the longest bout; only {DEFAULT}'s has a validated margin"
    )


def _used(bouts: pd.DataFrame) -> pd.DataFrame:
    return bouts[bouts.trusted] if bouts.trusted.any() else bouts


def _averaged(bouts: pd.DataFrame, metrics: list[str]) -> dict[str, float]:
    """Means weighted by steady steps, over the trusted bouts or, where there is none, over all."""
    used = _used(bouts)
    values = used[metrics].to_numpy(float)
    weights = np.isfinite(values) * used[["steady_step_count"]].to_numpy(float)
    totals = weights.sum(axis=0)
    return dict(
        zip(metrics, np.nansum(values * weights, axis=0) / np.where(totals, totals, np.nan), strict=True)
    )


def _add_excerpt(
    rows: Rows, excerpt: Excerpt, gaits: dict[str, xr.Dataset], reference: ContactReference | None
) -> None:
    steady = np.zeros(len(excerpt.time), bool)
    steady[excerpt.steady] = True
    signal = dict(zip(AXES, excerpt.signal.T.astype(np.float32), strict=True))
    rows["excerpt"].append({"time_s": excerpt.time, "steady": steady, **signal})
    sources = {name: detected_contacts(gait) for name, gait in gaits.items()}
    for name, contacts in (sources | ({"reference": reference.contacts} if reference else {})).items():
        shown = contacts.within((excerpt.time[0], excerpt.time[-1]))
        rows["marks"].append(
            {"source": name, "time_s": contacts.time_s[shown], "is_left": contacts.is_left[shown]}
        )


def _frame(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """A row whose values are arrays stands for as many rows."""
    if any(isinstance(value, np.ndarray) for value in rows[0].values()):
        return pd.concat(map(pd.DataFrame, rows), ignore_index=True)
    return pd.DataFrame(rows)
