"""The usual analysis of a trial: the effect at each later visit, from a mixed model."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from gaitlib.errors import InputError, warn
from gaitlib.statistics.contrasts import covariate_terms
from gaitlib.statistics.labelled import trial_design
from gaitlib.statistics.labelled.multiplicity import corrected, is_primary, is_untreated
from gaitlib.statistics.labelled.people import described, groups_of, levels_of, participant_means
from gaitlib.statistics.labelled.trial_design import ADJUSTED, CHANGE, IN_CHANGE
from gaitlib.statistics.visit_effects import (
    VisitEffect,
    adjusted_differences,
    common_ground,
    course,
    difference_in_change,
)

COLUMNS = [
    *("metric", "group", "condition", "visit", "difference", "low", "high", "p", "p_adjusted", "df"),
    *("primary", "analysis", "control", "baseline", "covariates", "lack_covariates"),
    *("model_n", "model_control_n", "model_without_baseline", "model_visits"),
    *("n", "mean", "sd", "baseline_n", "baseline_mean", "baseline_sd"),
    *("control_n", "control_mean", "control_sd"),
    *("control_baseline_n", "control_baseline_mean", "control_baseline_sd"),
    *("change", "change_low", "change_high", "reason", "note"),
]


class _Outcome(NamedTuple):
    """One metric in one condition. Each has a row for every participant with a value."""

    values: pd.DataFrame  # a column for each visit
    groups: pd.Series
    covariates: pd.DataFrame

    @property
    def baseline(self) -> pd.Series:
        return self.values.iloc[:, 0]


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
    means = participant_means(study, [*outcomes, *covariates])
    control, others = groups_of(study, control)
    visits = levels_of(study)["visit"]
    if len(visits) < 2:
        raise InputError("treatment_effect", "the study has a single visit", "Use compare_groups.")
    followed = means[means.visit != visits[0]].dropna(subset=list(outcomes), how="all")
    analysis, note = trial_design.choose_analysis(study, control, others, (followed.group == control).any())
    covariates, about_covariates = trial_design.suitable_covariates(study, covariates, analysis)
    if analysis == CHANGE:
        control, others = "", others or [control]
    may_differ = analysis == ADJUSTED and not study.attrs.get("randomised")

    rows = []
    for metric in dict.fromkeys(outcomes):
        held = [name for name in covariates if name != metric]
        for condition, outcome in _by_condition(study, means, metric, [control, *others], held):
            labels = {"metric": metric, "condition": condition, "analysis": analysis, "control": control}
            labels["covariates"] = "; ".join(held)
            for row in _rows(outcome, analysis, control, others):
                notes = [note, about_covariates]
                if may_differ:
                    notes.append(
                        trial_design.baseline_gap(outcome.baseline, outcome.groups, row["group"], control)
                    )
                rows.append(row | labels | {"note": "; ".join(filter(None, notes))})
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
    baseline, *later = levels["visit"]
    unchanging = [name for name in covariates if name in study.coords and "visit" not in study[name].dims]
    for condition in levels["condition"]:
        own = means[(means.condition == condition) & means.group.isin(groups)]
        wide = own.pivot(index="participant", columns="visit", values=metric).astype(float)
        values = wide.dropna(how="all").reindex(columns=levels["visit"])
        attended = [visit for visit in later if values[visit].notna().any()]
        if not attended:
            continue
        # What was measured after the baseline may be an effect itself.
        people = own.groupby("participant").first()
        at_baseline = own[own.visit == baseline].set_index("participant")
        held = {name: (people if name in unchanging else at_baseline)[name] for name in covariates}
        values = values[[baseline, *attended]]
        yield condition, _Outcome(values, people.group[values.index], pd.DataFrame(held, values.index))


def _rows(outcome: _Outcome, analysis: str, control: str, others: list[str]) -> Iterator[dict[str, Any]]:
    values, groups, covariates = outcome
    others = [group for group in others if (groups == group).any()]
    has_covariates = covariates.notna().all(axis=1)
    modelled = _Outcome(values[has_covariates], groups[has_covariates], covariates[has_covariates])
    effects = _effects(modelled, analysis, control, others)
    baseline, *later = values.columns
    for group in others:
        own = values[groups == group]
        changes = course(own.to_numpy()) if analysis == IN_CHANGE else {}
        compared = [group] if analysis == CHANGE else [group, control]
        counts = modelled.values.groupby(modelled.groups).count().reindex(compared, fill_value=0)
        lack_covariates = "; ".join(map(str, values.index[~has_covariates & groups.isin(compared)]))
        for place, visit in enumerate(later, 1):
            row = {"group": group, "visit": visit, "baseline": baseline, "lack_covariates": lack_covariates}
            row |= described(own[visit]) | described(own[baseline], "baseline_")
            if analysis != CHANGE:
                controls = values[groups == control]
                row |= described(controls[visit], "control_") | described(
                    controls[baseline], "control_baseline_"
                )
            if changes:
                change = changes[place].tested(own[visit].count())
                row |= {"change": change.difference, "change_low": change.low, "change_high": change.high}
            empty = counts.index[(counts[baseline] == 0) | (counts[visit] == 0)]
            if len(empty):
                effect = VisitEffect()
                row["reason"] = (
                    f"the group '{empty[0]}' has no usable value at the baseline, or none at that visit"
                )
            else:
                effect = effects[group][place]
                row |= effect.tested(int(counts[visit].min()))._asdict()
            yield row | _people_in_model(modelled, effect, analysis, compared)


def _people_in_model(
    outcome: _Outcome, effect: VisitEffect, analysis: str, compared: list[str]
) -> dict[str, Any]:
    """Someone with only a baseline says nothing of a difference at an equal baseline."""
    used = outcome.values.iloc[:, list(effect.visits)]
    informs = (used.iloc[:, 1:] if analysis == ADJUSTED else used).notna().any(axis=1)
    return {
        "model_n": (informs & outcome.groups.isin(compared)).sum(),
        "model_control_n": (informs & outcome.groups.isin(compared[1:])).sum(),
        "model_without_baseline": (informs & outcome.baseline.isna()).sum(),
        "model_visits": "; ".join(map(str, used.columns)),
    }


def _effects(
    outcome: _Outcome, analysis: str, control: str, others: list[str]
) -> dict[str, dict[int, VisitEffect]]:
    """For each of the other groups, by the place of the visit."""
    values, groups = outcome.values.to_numpy(), outcome.groups.to_numpy()
    terms = covariate_terms(outcome.covariates) if len(values) else np.empty((0, 0))

    def in_change(group: str) -> dict[int, VisitEffect]:
        pair = groups == group, groups == control
        if not all(rows.any() for rows in pair):
            return {}
        origin = common_ground(*(terms[rows] for rows in pair)) if terms.size else 0
        own, controls = (course(values[rows], terms[rows] - origin) for rows in pair)
        return {visit: difference_in_change(own[visit], controls[visit]) for visit in own}

    if analysis == ADJUSTED:
        treated = (groups[:, None] == np.array(others, object)).astype(float)
        found = adjusted_differences(values, treated, terms)
        return {group: {visit: own[i] for visit, own in found.items()} for i, group in enumerate(others)}
    if analysis == CHANGE:
        return {group: course(values[groups == group]) for group in others}
    return {group: in_change(group) for group in others}
