"""Do a study's groups differ, and do its metrics follow a score?

Each takes a dataset from `load_study`, averages each participant's repeats, and gives a tidy table. `p_adjusted`
is Holm's correction over its rows. Fewer than five people give no p-value or interval, and `reason` says so.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from gaitlib.errors import InputError
from gaitlib.statistics import contrasts
from gaitlib.statistics.contrasts import Contrast
from gaitlib.statistics.intervals import CONSTANT, FEW, MIN_PARTICIPANTS
from gaitlib.statistics.labelled.multiplicity import corrected, is_primary, is_untreated
from gaitlib.statistics.labelled.people import groups_of, in_study_order, participant_means


def compare_groups(
    study: xr.Dataset, outcomes: Sequence[str], control: str | None = None, covariates: Sequence[str] = ()
) -> pd.DataFrame:
    """Each group minus the control group, in each condition and at each visit, by Welch's test and Hedges' g.

    With `covariates`, the columns that start with `covariate_` give the same from a linear model that holds
    them equal, at that visit. `control` is the study's control group unless it is given. The primary outcome is
    tested alone. A baseline's rows are corrected apart from the later ones or, if randomised, get no `p_adjusted`.

    >>> gaitlib.compare_groups(study, ["cadence"], "control", covariates=["speed_m_s"])  # doctest: +SKIP
    """
    means = participant_means(study, list(dict.fromkeys([*outcomes, *covariates])))
    control, others = groups_of(study, control)
    rows = []
    for metric in outcomes:
        for (condition, visit), own in in_study_order(means).groupby(["condition", "visit"], sort=False):
            for group in others:
                both = own[own.group.isin([group, control])].dropna(subset=metric)
                values, controls = both[metric][both.group == group], both[metric][both.group == control]
                if not len(values) or not len(controls):
                    continue
                row = {
                    "metric": metric,
                    "group": group,
                    "condition": condition,
                    "visit": visit,
                    "control": control,
                }
                row |= {
                    "n": len(values),
                    "mean": values.mean(),
                    "sd": values.std(),
                    "control_n": len(controls),
                }
                row |= {"control_mean": controls.mean(), "control_sd": controls.std()}
                plain = contrasts.welch(values, controls)
                row |= plain._asdict() | {"reason": contrasts.why_untested(plain, len(values), len(controls))}
                if held := [name for name in covariates if name != metric]:
                    model, row["covariate_reason"] = contrasts.adjusted_with_reason(
                        both[metric], both.group == group, both[held]
                    )
                    row |= {f"covariate_{name}": value for name, value in model._asdict().items()}
                    row["covariate_n"] = len(both.dropna(subset=held))
                rows.append(row)
    columns = [
        "metric",
        "group",
        "condition",
        "visit",
        *Contrast._fields,
        "p_adjusted",
        "control",
        "n",
        "mean",
        "sd",
    ]
    columns += ["control_n", "control_mean", "control_sd"]
    columns += [f"covariate_{name}" for name in (*Contrast._fields, "p_adjusted", "n") if covariates]
    table = pd.DataFrame(rows, columns=[*columns, "reason", *(["covariate_reason"] if covariates else [])])
    at_baseline = is_untreated(table.visit, study)
    table = corrected(table.assign(primary=is_primary(table.metric, table.visit, study)), by=at_baseline)
    if study.attrs.get("randomised") == "yes":  # any difference there is chance
        table.loc[at_baseline, table.columns.str.endswith("p_adjusted")] = np.nan
    return table


def correlate(study: xr.Dataset, outcomes: Sequence[str], scores: Sequence[str]) -> pd.DataFrame:
    """Spearman's `rho` of each outcome with each score, with its 95 % interval.

    It is taken within each group, condition and visit, as a gap between groups would pass for a correlation.

    >>> gaitlib.correlate(study, ["speed_m_s"], ["Fugl-Meyer"])  # doctest: +SKIP
    """
    means, rows = participant_means(study, list(dict.fromkeys([*outcomes, *scores]))), []
    for score in scores:
        if means[score].dtype.kind != "f":
            raise InputError(
                "correlate", f"the score '{score}' is not all numbers", "Correct it in the trial sheet."
            )
        for metric in [metric for metric in outcomes if metric != score]:
            for labels, own in (
                in_study_order(means)
                .dropna(subset=[metric, score])
                .groupby(["group", "condition", "visit"], sort=False)
            ):
                rows.append(
                    [metric, score, *labels, len(own), *contrasts.rank_correlation(own[metric], own[score])]
                )
    columns = ["metric", "score", "group", "condition", "visit", "n", "rho", "low", "high", "p"]
    table = pd.DataFrame(rows, columns=columns)
    reasons = np.select([table.n < MIN_PARTICIPANTS, table.p.isna()], [FEW, CONSTANT], "")
    return corrected(table.assign(p_adjusted=np.nan, reason=reasons))
