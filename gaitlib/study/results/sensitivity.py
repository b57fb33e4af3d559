"""Does a study's main result depend on its methods? The same comparison, under each of its variants."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from gaitlib.errors import InputError
from gaitlib.statistics import contrasts
from gaitlib.statistics.intervals import FEW, MIN_PARTICIPANTS
from gaitlib.statistics.labelled.changes import compare_changes
from gaitlib.statistics.labelled.comparisons import compare_groups
from gaitlib.statistics.labelled.effects import treatment_effect
from gaitlib.statistics.labelled.observations import by_metric
from gaitlib.statistics.labelled.people import in_study_order, participant_means
from gaitlib.study.methods import MAIN_ANALYSIS
from gaitlib.study.results import accounting
from gaitlib.study.results.dataset import load_study, open_results
from gaitlib.study.results.stored import StudyResults
from gaitlib.study.results.variants import open_analyses

# What is estimated, besides the three kinds of `treatment_effect`.
BETWEEN_GROUPS, BETWEEN_CONDITIONS, MEAN = "difference between groups", "change between conditions", "mean"
LABELS = ["metric", "group", "condition", "visit"]
COLUMNS = [
    *(*LABELS, "variant", "estimate", "low", "high", "minus_main", "p", "p_adjusted", "primary"),
    *("n", "control_n", "analysis", "control", "baseline", "covariates", "reason", "note"),
]
TEXTS = "analysis", "control", "baseline", "covariates", "reason", "note"
NO_VALUES = "this analysis has no values to compare"
OTHER_QUANTITY = "this variant leaves data for another kind of comparison only"
Estimator = Callable[[xr.Dataset, list[str], list[str]], pd.DataFrame]


def sensitivity(study: str | Path | StudyResults, outcomes: Sequence[str] | None = None) -> pd.DataFrame:
    """A built study's main results, with a row for the main analysis and for each of its `variants`.

    The main result is the treatment effect if there are later visits, or else the difference between the groups, or
    else the change from the first condition, or else the mean. `analysis` says which, and `estimate`, `low` and `high`
    give it with its 95 % interval. `minus_main` is how far a variant moves it. `n` and `control_n` count the
    participants behind it, who may differ between variants. `outcomes` are the study's unless given.

    >>> gaitlib.sensitivity("felius2024", ["step_asymmetry_percent"])  # doctest: +SKIP
    """
    if isinstance(study, xr.Dataset) or isinstance(outcomes, str):
        remedy = "Give its name, as in sensitivity('felius2024', ['cadence'])."
        raise InputError("sensitivity", "it takes a study's name and a list of metrics", remedy)
    main = open_results(study)
    names = list(dict.fromkeys(accounting.outcomes(main) if outcomes is None else outcomes))
    if outcomes is not None:
        participant_means(load_study(main), names)  # raises for an unknown name
    found = {name: _estimates(_estimator(main), own, names) for name, own in open_analyses(main).items()}
    rows = pd.concat([own.assign(variant=name) for name, own in found.items()], ignore_index=True)
    return _beside_main(rows.reindex(columns=COLUMNS), names, list(found), main)


def _estimator(main: StudyResults) -> Estimator:
    """The design decides, as it does for the study's table on the report's front page."""
    levels = main.levels
    has_groups = len(set(levels.group) - {""}) > 1
    if accounting.follows_people(main) or (len(levels.visit) > 1 and not has_groups):
        return _effects
    if has_groups:
        return _between_groups
    return _between_conditions if len(levels.condition) > 1 else _means


def _estimates(estimator: Estimator, results: StudyResults, outcomes: list[str]) -> pd.DataFrame:
    study = load_study(results)
    study = study.where(study.in_analysis)
    covariates = accounting.design_columns(results, "covariates") if len(results.levels.group) > 1 else []
    rows = estimator(study, [name for name in outcomes if name in by_metric(study)], covariates)
    return rows.rename(columns={"difference": "estimate"})


def _effects(study: xr.Dataset, outcomes: list[str], covariates: list[str]) -> pd.DataFrame:
    rows = treatment_effect(study, outcomes, covariates=covariates)
    return rows.assign(
        n=rows.model_n - rows.model_control_n, control_n=rows.model_control_n.where(rows.control != "")
    )


def _between_groups(study: xr.Dataset, outcomes: list[str], covariates: list[str]) -> pd.DataFrame:
    """With covariates it is the adjusted difference, of the participants who have them all."""
    rows = compare_groups(study, outcomes, covariates=covariates).assign(analysis=BETWEEN_GROUPS)
    if not covariates or rows.empty:
        return rows
    held = [[name for name in covariates if name != metric] for metric in rows.metric]
    means = participant_means(study, [*outcomes, *covariates])

    def sizes(groups: pd.Series) -> list[int]:
        complete = [means.dropna(subset=[metric, *covariates]) for metric in rows.metric]
        cells = zip(complete, groups, rows.condition, rows.visit, strict=True)
        return [(own[LABELS[1:]] == cell).all(axis=1).sum() for own, *cell in cells]

    is_plain = [not names for names in held]  # the only covariate is not adjusted for itself
    tests = "difference", "low", "high", "p", "p_adjusted", "reason"
    adjusted = {name: rows[name].where(is_plain, rows[f"covariate_{name}"]) for name in tests}
    return rows.assign(
        **adjusted, n=sizes(rows.group), control_n=sizes(rows.control), covariates=list(map("; ".join, held))
    )


def _between_conditions(study: xr.Dataset, outcomes: list[str], covariates: list[str]) -> pd.DataFrame:
    rows = compare_changes(study, outcomes)
    return rows.assign(analysis=BETWEEN_CONDITIONS, condition=rows.then, baseline=rows["first"])


def _means(study: xr.Dataset, outcomes: list[str], covariates: list[str]) -> pd.DataFrame:
    """With the t interval over participants. No test is made."""
    means, rows = in_study_order(participant_means(study, outcomes)), []
    for metric in outcomes:
        for labels, own in means.dropna(subset=metric).groupby(LABELS[1:], sort=False):
            mean, low, high, *_ = contrasts.paired(own[metric])
            rows.append(
                [metric, *labels, mean, low, high, len(own), FEW if len(own) < MIN_PARTICIPANTS else ""]
            )
    return pd.DataFrame(rows, columns=[*LABELS, "estimate", "low", "high", "n", "reason"]).assign(
        analysis=MEAN
    )


def _beside_main(
    rows: pd.DataFrame, outcomes: list[str], variants: list[str], main: StudyResults
) -> pd.DataFrame:
    """Each comparison gets a row for every variant, so that one which loses a result shows as a gap."""
    if rows.empty:
        return rows
    rows[list(TEXTS)] = rows[list(TEXTS)].astype(object).fillna("")
    # The first rows are the main analysis's, where that has a result. An outcome may lack the first condition.
    first, baselines = rows.iloc[0][["analysis", "control"]], rows.groupby("metric").baseline.first()
    is_alike = (rows[first.index] == first).all(axis=1) & (rows.baseline == rows.metric.map(baselines))
    unlike = set(rows.variant[~is_alike])
    levels = dict(zip(LABELS, [outcomes, *main.levels[:3]], strict=True))
    cells = rows.loc[is_alike, LABELS].drop_duplicates()
    cells = cells.sort_values(LABELS, key=lambda labels: labels.map(levels[labels.name].index))
    table = cells.merge(pd.DataFrame({"variant": variants}), "cross").merge(rows[is_alike], "left")

    why = np.where(table.variant.isin(unlike), OTHER_QUANTITY, NO_VALUES)
    table["reason"] = table.reason.mask(table.reason.isna(), why)
    table = table.fillna(dict.fromkeys(TEXTS, "") | dict(first))
    table["baseline"] = table.metric.map(baselines)
    is_main = table.variant == MAIN_ANALYSIS
    of_main = table.estimate.where(is_main).groupby([table[name] for name in LABELS]).transform("first")
    table["minus_main"] = (table.estimate - of_main).mask(is_main).astype(float)
    numbers = dict.fromkeys(["estimate", "low", "high", "p", "p_adjusted", "n", "control_n"], float)
    return table.assign(primary=table.primary.eq(True)).astype(numbers)[COLUMNS]
