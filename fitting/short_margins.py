"""How much each margin widens on a short pass: by the least that makes it hold 90 % of them."""

import numpy as np
import pandas as pd

from fitting.margins import COVERAGE, PATIENTS, speed_terms
from fitting.passes import ASYMMETRY, FILE, WHOLE_WALK, WINDOW, speed_band
from gaitlib.gait.fitted.model import Model
from gaitlib.gait.metrics.margins import SHORTNESS, shortness

ASYMMETRY_MARGIN = "asymmetry_margin"
PASSES_IN_A_CHANGE = 2  # of each walk and length; every pair of them is scored


def errors_and_margins(excerpts: pd.DataFrame, models: dict[str, Model]) -> dict[str, pd.DataFrame]:
    """For each margin, the trusted passes with their `error`, their `margin`, and their term of shortness.

    A pass's true speed is taken to be the mean of its walk, so these errors also hold how the speed varies.
    """
    trusted = excerpts[excerpts.trusted].rename(
        columns={"speed_m_s": "estimate", "steady_step_count": "step_count"}
    )
    trusted = trusted.assign(term=shortness(trusted.step_count))
    short = trusted[trusted.kind.isin([FILE, WINDOW])]
    timed, speeds = short[short.has_contacts], short[short.has_speed]
    windows = speeds[speeds.kind == WINDOW]

    calibrated = _with_other_walks(windows, trusted[trusted.has_speed & (trusted.kind == WHOLE_WALK)], [])
    factor = calibrated.true_m_s_other / calibrated.estimate_other
    weights = pd.DataFrame([models[person].calibrated_speed_margin for person in calibrated.person])
    few = windows.groupby(["walk", "length_m"]).head(PASSES_IN_A_CHANGE)
    changes = _with_other_walks(few, few, ["length_m"]).query("walk > walk_other")
    tables = {
        ASYMMETRY_MARGIN: timed.assign(
            error=timed[ASYMMETRY] - timed.true_asymmetry, margin=timed.step_asymmetry_margin_percent
        ),
        "speed_margin": speeds.assign(
            error=speeds.estimate - speeds.true_m_s, margin=speeds.speed_margin_m_s
        ),
        "calibrated_speed_margin": calibrated.assign(
            error=factor * calibrated.estimate - calibrated.true_m_s,
            margin=factor * (speed_terms(calibrated) * weights).sum(axis=1),
            term=factor * calibrated.term,
        ),
        "speed_change_margin": changes.assign(
            error=changes.estimate - changes.estimate_other - (changes.true_m_s - changes.true_m_s_other),
            margin=(changes.speed_change_margin_m_s + changes.speed_change_margin_m_s_other) / 2,
            term=(changes.term + changes.term_other) / 2,
        ),
    }
    return {name: rows.dropna(subset=["error", "margin"]) for name, rows in tables.items()}


def _with_other_walks(passes: pd.DataFrame, others: pd.DataFrame, same: list[str]) -> pd.DataFrame:
    both = passes.merge(others, on=["data", "person", *same], suffixes=("", "_other"))
    return both[both.walk != both.walk_other].reset_index(drop=True)


def widened(excerpts: pd.DataFrame, models: dict[str, Model]) -> dict[str, Model]:
    """`excerpts` were measured with these `models`, which have no weight for shortness yet."""
    tables = errors_and_margins(excerpts, models)
    fitted = {}
    for fold, model in models.items():
        added = {name: {SHORTNESS: _weight(rows[rows.person != fold])} for name, rows in tables.items()}
        of_asymmetry = added.pop(ASYMMETRY_MARGIN)
        changed = {name: getattr(model, name) | weight for name, weight in added.items()}
        for name in "accelerometer", "gyroscope":
            sensors = getattr(model, name)
            changed[name] = sensors._replace(asymmetry_margin=sensors.asymmetry_margin | of_asymmetry)
        fitted[fold] = model._replace(**changed)
    return fitted


def _weight(rows: pd.DataFrame) -> float:
    """It must serve each set of stroke walks, and each band of speed, alone."""
    rows = rows[rows.term > 0]
    needed = (rows.error.abs() - rows.margin) / rows.term
    groups = [needed[rows.data == data] for data in PATIENTS]
    groups += [own for _, own in needed.groupby(speed_band(rows.true_m_s), observed=True)]
    return max(0.0, *(float(np.quantile(own, COVERAGE, method="higher")) for own in groups if len(own)))
