"""The usual analysis of a trial: the effect at each later visit, from a mixed model."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from gaitlib.arrays import Array
from gaitlib.errors import InputError, warn
from gaitlib.statistics import effects
from gaitlib.statistics.contrasts import covariate_terms
from gaitlib.statistics.effects import VisitEffect
from gaitlib.statistics.labelled import trial_design
from gaitlib.statistics.labelled.multiplicity import corrected, is_primary, is_untreated
from gaitlib.statistics.labelled.people import groups_of, levels_of, participant_means
from gaitlib.statistics.labelled.trial_design import ADJUSTED, CHANGE, IN_CHANGE

COLUMNS = [
    *("metric", "group", "condition", "visit", "difference", "low", "high", "p", "p_adjusted", "df"),
    *("primary", "analysis", "control", "baseline", "covariates", "lack_covariates"),
    *("model_n", "model_control_n", "model_without_baseline", "model_visits"),
    *(
        f"{who}{when}{what}"
        for who in ("", "control_")
        for when in ("", "baseline_")
        for what in ("n", "mean", "sd")
    ),
    *("change", "change_low", "change_high", "reason", "note"),
]


class _Outcome(NamedTuple):
    """One metric in one condition. Each has a row for every participant with a value."""

    values: pd.DataFrame  # a column for each visit
    groups: pd.Series
    covariates: pd.DataFrame


def treatment_effect(
    study: xr.Dataset,
    outcomes: Sequence[str],
    control: str | None = None,
    covariates: Sequence[str] = (),
    *,
    primary_outcome: str | None = None,
    primary_visit: str | None = None,
    randomised: bool | None = None,
) -> pd.DataFrame:
    """A row for each outcome, group, condition and later visit: `difference`, `low`, `high`, `p` and `p_adjusted`.

    The difference is from the control group, adjusted for the baseline and the covariates' values there. It comes
    from a mixed model for repeated measures, so people who miss a visit stay in; with two complete visits it is
    ANCOVA's. For a single group it is the change from the baseline. Groups that were not `randomised`, such as
    patients and healthy people, are compared in their changes instead. `analysis` says which it is, `note` what
    speaks against it, and `reason` why a value is NaN.

    The primary outcome is tested alone, and Holm's correction covers the other rows. What is not given here is as
    the study's file has it. Only the trials that are `in_analysis` count, as in the study's tables.

    >>> gaitlib.treatment_effect(study, ["speed_m_s"], control="usual care", covariates=["age"])  # doctest: +SKIP
    """
    study = trial_design.with_design(study, outcomes, covariates, primary_outcome, primary_visit, randomised)
    means = participant_means(study, list(dict.fromkeys([*outcomes, *covariates])))
    control, others = groups_of(study, control)
    visits = levels_of(study)["visit"]
    if len(visits) < 2:
        raise InputError("treatment_effect", "the study has a single visit", "Use compare_groups.")
    is_followed = means[means.visit != visits[0]].dropna(subset=list(outcomes), how="all").group == control
    analysis, note = trial_design.choose_analysis(study, control, others, is_followed.any())
    covariates, about_covariates = trial_design.suitable_covariates(study, covariates, analysis)
    if analysis == CHANGE:
        control, others = "", others or [control]
    may_differ = analysis == ADJUSTED and not study.attrs.get("randomised")

    rows = []
    for metric in dict.fromkeys(outcomes):
        held = [name for name in covariates if name != metric]
        for condition, outcome in _by_condition(study, means, metric, [control, *others], held):
            labels = {"metric": metric, "condition": condition, "analysis": analysis, "control": control}
            for row in _rows(outcome, analysis, control, others):
                at_baseline = outcome.values.iloc[:, 0], outcome.groups, row["group"], control
                notes = note, about_covariates, trial_design.baseline_gap(*at_baseline) if may_differ else ""
                rows.append(
                    row | labels | {"covariates": "; ".join(held), "note": "; ".join(filter(None, notes))}
                )
    table = pd.DataFrame(rows, columns=COLUMNS)
    warn("treatment_effect", filter(None, table.note.unique()))
    table["primary"] = is_primary(table.metric, table.visit, study)
    return corrected(table, by=is_untreated(table.visit, study))


def _by_condition(
    study: xr.Dataset, means: pd.DataFrame, metric: str, groups: list[str], covariates: list[str]
) -> Iterator[tuple[str, _Outcome]]:
    if means[metric].notna().any() and means[metric].dtype.kind != "f":
        raise InputError(
            "treatment_effect", f"the outcome '{metric}' is not all numbers", "Correct the sheet."
        )
    levels = levels_of(study)
    for condition in levels["condition"]:
        own = means[(means.condition == condition) & means.group.isin(groups)]
        wide = own.pivot(index="participant", columns="visit", values=metric).astype(float)
        values = wide.replace([np.inf, -np.inf], np.nan).dropna(how="all").reindex(columns=levels["visit"])
        later = [visit for visit in levels["visit"][1:] if values[visit].notna().any()]
        # What was measured after the baseline may be an effect itself.
        people = own.groupby("participant").first()
        at_baseline = own[own.visit == levels["visit"][0]].set_index("participant")
        fixed = [name for name in covariates if name in study.coords and "visit" not in study[name].dims]
        held = {name: (people if name in fixed else at_baseline)[name] for name in covariates}
        if later:
            values = values[[levels["visit"][0], *later]]
            yield condition, _Outcome(values, people.group[values.index], pd.DataFrame(held, values.index))


def _rows(outcome: _Outcome, analysis: str, control: str, others: list[str]) -> Iterator[dict[str, Any]]:
    values, groups, covariates = outcome
    others = [group for group in others if (groups == group).any()]
    modelled = covariates.notna().all(axis=1)
    models = _Outcome(*(part[modelled] for part in outcome))
    found = _effects(models, analysis, control, others)
    for group in others:
        own = values[groups == group]
        changes = effects.course(own.to_numpy(), _none(len(own))) if analysis == IN_CHANGE else {}
        compared = [group] if analysis == CHANGE else [group, control]
        counts = models.values.groupby(models.groups).count().reindex(compared, fill_value=0)
        for place, visit in list(enumerate(values))[1:]:
            row = {"group": group, "visit": visit, "baseline": values.columns[0]} | _described(own, visit, "")
            if analysis != CHANGE:
                row |= _described(values[groups == control], visit, "control_")
            lacking = counts.index[(counts.iloc[:, [0, place]] == 0).any(axis=1)]
            effect = VisitEffect() if len(lacking) else found[group][place]
            row |= effect.tested(int(counts[visit].min()))
            if len(lacking):
                row["reason"] = (
                    f"the group '{lacking[0]}' has no usable value at the baseline, or none at that visit"
                )
            if changes:
                change = changes[place].tested(own[visit].count())
                row |= {
                    "change": change["difference"],
                    "change_low": change["low"],
                    "change_high": change["high"],
                }
            row["lack_covariates"] = "; ".join(map(str, values.index[~modelled & groups.isin(compared)]))
            yield row | _modelled(models, effect, analysis, compared)


def _modelled(outcome: _Outcome, effect: VisitEffect, analysis: str, compared: list[str]) -> dict[str, Any]:
    """Someone with only a baseline says nothing of a difference at an equal baseline."""
    used = outcome.values.iloc[:, list(effect.visits)]
    counts = (used.iloc[:, 1:] if analysis == ADJUSTED else used).notna().any(axis=1)
    return {
        "model_n": (counts & outcome.groups.isin(compared)).sum(),
        "model_control_n": (counts & outcome.groups.isin(compared[1:])).sum(),
        "model_without_baseline": (counts & outcome.values.iloc[:, 0].isna()).sum(),
        "model_visits": "; ".join(map(str, used.columns)),
    }


def _effects(
    outcome: _Outcome, analysis: str, control: str, others: list[str]
) -> dict[str, dict[int, VisitEffect]]:
    values, groups = outcome.values.to_numpy(), outcome.groups.to_numpy()
    terms = covariate_terms(outcome.covariates) if len(values) else _none(0)

    def in_change(*pair: Array) -> dict[int, VisitEffect]:
        if not all(rows.any() for rows in pair):
            return {}
        at = effects.common_ground(*(terms[rows] for rows in pair)) if terms.size else 0
        own, controls = (effects.course(values[rows], terms[rows] - at) for rows in pair)
        return {visit: effects.difference_in_change(own[visit], controls[visit]) for visit in own}

    if analysis == ADJUSTED:
        found = effects.adjusted_differences(
            values, 1.0 * (groups[:, None] == np.array(others, object)), terms
        )
        return {group: {visit: own[i] for visit, own in found.items()} for i, group in enumerate(others)}
    if analysis == CHANGE:
        return {group: effects.course(values[groups == group], terms[groups == group]) for group in others}
    return {group: in_change(groups == group, groups == control) for group in others}


def _none(people: int) -> Array:
    return np.empty((people, 0))


def _described(values: pd.DataFrame, visit: str, prefix: str) -> dict[str, float]:
    return {
        f"{prefix}{when}{name}": value
        for when, own in (("", values[visit]), ("baseline_", values.iloc[:, 0]))
        for name, value in (("n", own.count()), ("mean", own.mean()), ("sd", own.std()))
    }
