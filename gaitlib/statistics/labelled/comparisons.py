"""Do a study's groups differ, and do its metrics follow a score?

Each takes a dataset from `load_study`, averages each participant's repeats, and gives a tidy table. `p_adjusted`
is Holm's correction over its rows. Fewer than five people give no p-value or interval, and `reason` says so.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gaitlib.errors import InputError
from gaitlib.statistics import contrasts
from gaitlib.statistics.contrasts import Contrast
from gaitlib.statistics.intervals import CONSTANT, FEW, MIN_PARTICIPANTS
from gaitlib.statistics.labelled.multiplicity import corrected, is_primary, is_untreated
from gaitlib.statistics.labelled.people import described, groups_of, in_study_order, participant_means

GROUP_COLUMNS = [
    *("metric", "group", "condition", "visit", *Contrast._fields, "p_adjusted", "control"),
    *("n", "mean", "sd", "control_n", "control_mean", "control_sd"),
]
COVARIATE_COLUMNS = [f"covariate_{name}" for name in (*Contrast._fields, "p_adjusted", "n")]
SCORE_COLUMNS = ["metric", "score", "group", "condition", "visit", "n", "rho", "low", "high", "p"]


def compare_groups(
    study: xr.Dataset, outcomes: Sequence[str], control: str | None = None, covariates: Sequence[str] = ()
) -> pd.DataFrame:
    """Each group minus the control group, in each condition and at each visit, by Welch's test and Hedges' g.

    With `covariates`, the columns that start with `covariate_` give the same from a linear model that holds
    them equal, at that visit. `control` is the study's control group unless it is given. The primary outcome is
    tested alone. A baseline's rows are corrected apart from the later ones or, if randomised, get no `p_adjusted`.

    >>> gaitlib.compare_groups(study, ["cadence"], "control", covariates=["speed_m_s"])  # doctest: +SKIP
    """
    means = in_study_order(participant_means(study, [*outcomes, *covariates]))
    control, others = groups_of(study, control)
    rows = []
    for metric in dict.fromkeys(outcomes):
        held = [name for name in covariates if name != metric]
        for (condition, visit), own in means.dropna(subset=metric).groupby(
            ["condition", "visit"], sort=False
        ):
            labels = {"metric": metric, "condition": condition, "visit": visit, "control": control}
            for group in others:
                both = own[own.group.isin([group, control])]
                if both.group.nunique() == 2:
                    rows.append(
                        labels | {"group": group} | _compared(both, metric, both.group == group, held)
                    )
    further = [*COVARIATE_COLUMNS, "reason", "covariate_reason"] if covariates else ["reason"]
    table = pd.DataFrame(rows, columns=[*GROUP_COLUMNS, *further])
    at_baseline = is_untreated(table.visit, study)
    table = corrected(table.assign(primary=is_primary(table.metric, table.visit, study)), by=at_baseline)
    if study.attrs.get("randomised") == "yes":  # any difference there is chance
        table.loc[at_baseline, table.columns.str.endswith("p_adjusted")] = np.nan
    return table


def _compared(both: pd.DataFrame, metric: str, in_group: pd.Series, covariates: list[str]) -> dict[str, Any]:
    values, controls = both[metric][in_group], both[metric][~in_group]
    plain = contrasts.welch(values, controls)
    row = plain._asdict() | described(values) | described(controls, "control_")
    row["reason"] = contrasts.why_untested(plain, len(values), len(controls))
    if covariates:
        model, reason = contrasts.adjusted_with_reason(both[metric], in_group, both[covariates])
        row |= {f"covariate_{name}": value for name, value in model._asdict().items()}
        row |= {"covariate_n": len(both.dropna(subset=covariates)), "covariate_reason": reason}
    return row


def correlate(study: xr.Dataset, outcomes: Sequence[str], scores: Sequence[str]) -> pd.DataFrame:
    """Spearman's `rho` of each outcome with each score, with its 95 % interval.

    It is taken within each group, condition and visit, as a gap between groups would pass for a correlation.

    >>> gaitlib.correlate(study, ["speed_m_s"], ["Fugl-Meyer"])  # doctest: +SKIP
    """
    means = in_study_order(participant_means(study, [*outcomes, *scores]))
    rows = []
    for score in dict.fromkeys(scores):
        if means[score].dtype.kind != "f":
            raise InputError(
                "correlate", f"the score '{score}' is not all numbers", "Correct it in the trial sheet."
            )
        for metric in [metric for metric in dict.fromkeys(outcomes) if metric != score]:
            known = means.dropna(subset=[metric, score])
            for labels, own in known.groupby(["group", "condition", "visit"], sort=False):
                found = contrasts.rank_correlation(own[metric], own[score])
                rows.append([metric, score, *labels, len(own), *found])
    table = pd.DataFrame(rows, columns=SCORE_COLUMNS)
    reasons = np.select([table.n < MIN_PARTICIPANTS, table.p.isna()], [FEW, CONSTANT], "")
    return corrected(table.assign(p_adjusted=np.nan, reason=reasons))
