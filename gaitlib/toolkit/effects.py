"""The usual analysis of a trial: the effect at each later visit, from a mixed model."""

import re
import warnings
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from gaitlib.arrays import Array
from gaitlib.errors import InputError, InputWarning, suggest
from gaitlib.statistics import effects
from gaitlib.statistics.contrasts import covariate_terms, welch
from gaitlib.statistics.effects import VisitEffect
from gaitlib.toolkit.multiplicity import corrected, is_primary
from gaitlib.toolkit.people import groups_of, levels_of, participant_means

ADJUSTED, IN_CHANGE, CHANGE = "adjusted difference", "difference in change", "change"
HEALTHY = r"(?<!un)(?<!non)(?<!no[nt][-_ ])healthy|^(hc|ha)s?$"
UNLIKELY_BY_CHANCE = 0.001  # p of a gap at the baseline
COLUMNS = [
    *("metric", "group", "condition", "visit", "difference", "low", "high", "p", "p_adjusted", "df"),
    *(
        "primary",
        "analysis",
        "control",
        "baseline",
        "covariates",
        "lack_covariates",
        "model_n",
        "model_visits",
    ),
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
    study = _with_design(study, outcomes, covariates, primary_outcome, primary_visit, randomised)
    means = participant_means(study, list(dict.fromkeys([*outcomes, *covariates])))
    control, others = groups_of(study, control)
    visits = levels_of(study)["visit"]
    if len(visits) < 2:
        raise InputError("treatment_effect", "the study has a single visit", "Use compare_groups.")
    is_followed = means[means.visit != visits[0]].dropna(subset=list(outcomes), how="all").group == control
    analysis, note = _analysis(study, control, others, is_followed.any())
    if analysis == CHANGE:
        control, others, covariates = "", others or [control], ()

    rows = []
    for metric in dict.fromkeys(outcomes):
        held = [name for name in covariates if name != metric]
        for condition, outcome in _by_condition(study, means, metric, [control, *others], held):
            labels = {"metric": metric, "condition": condition, "analysis": analysis, "control": control}
            for row in _rows(outcome, analysis, control, others):
                doubt = _baseline_gap(outcome, row["group"], control) if analysis == ADJUSTED else ""
                rows.append(row | labels | {"covariates": "; ".join(held), "note": note or doubt})
    table = pd.DataFrame(rows, columns=COLUMNS)
    if study.attrs.get("randomised") == "yes" and analysis == ADJUSTED:
        table["note"] = ""
    for text in filter(None, table.note.unique()):
        warnings.warn(f"treatment_effect: {text}", InputWarning, stacklevel=2)
    table["primary"] = is_primary(table.metric, table.visit, study)
    return corrected(table, alone=table.primary)


def _with_design(
    study: xr.Dataset,
    outcomes: Sequence[str],
    covariates: Sequence[str],
    primary_outcome: str | None,
    primary_visit: str | None,
    randomised: bool | None,
) -> xr.Dataset:
    if not isinstance(study, xr.Dataset) or isinstance(outcomes, str) or isinstance(covariates, str):
        raise InputError(
            "treatment_effect",
            "it takes a study and lists of names",
            "Give load_study(name), and ['cadence'].",
        )
    later = np.ravel(study.coords.get("visit", [])).tolist()[1:]
    for what, name, known in ("outcome", primary_outcome, outcomes), ("visit", primary_visit, later):
        if name is not None and name not in known:
            raise InputError(
                "treatment_effect",
                f"the primary {what} {name!r} is not analysed",
                suggest(name, map(str, known)),
            )
    given = {"primary_outcome": primary_outcome, "primary_visit": primary_visit}
    given["randomised"] = None if randomised is None else "yes" if randomised else "no"
    design = study.attrs | {name: value for name, value in given.items() if value is not None}
    return (study.where(study.in_analysis) if "in_analysis" in study.coords else study).assign_attrs(design)


def _analysis(study: xr.Dataset, control: str, others: list[str], is_followed: bool) -> tuple[str, str]:
    """What is estimated, and a note. This follows the design: a choice made by the values would bias the test."""
    randomised = study.attrs.get("randomised")
    if not (control and others) or control not in np.ravel(study["group"]):
        return CHANGE, ""
    if not is_followed:
        return CHANGE, f"'{control}' has no later visit, so each other group's own change is given"
    if randomised == "no":
        return IN_CHANGE, ""
    if not randomised and re.search(HEALTHY, control, re.IGNORECASE):
        return IN_CHANGE, (
            f"by its name, '{control}' was not allocated by chance. Adjusting for the baseline is then unsuitable, "
            "so the groups' changes are compared; the key randomised settles it"
        )
    return ADJUSTED, ""


def _baseline_gap(outcome: _Outcome, group: str, control: str) -> str:
    at_baseline = outcome.values.iloc[:, 0]
    if (
        welch(at_baseline[outcome.groups == group], at_baseline[outcome.groups == control]).p
        < UNLIKELY_BY_CHANCE
    ):
        return (
            f"'{group}' and '{control}' differ at the baseline by more than chance explains. Unless they were "
            "randomised, adjusting for the baseline is unsuitable; the key randomised settles it"
        )
    return ""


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
    found = _effects(_Outcome(*(part[modelled] for part in outcome)), analysis, control, others)
    for group in others:
        own = values[groups == group]
        changes = effects.course(own.to_numpy(), _none(len(own))) if analysis == IN_CHANGE else {}
        compared = [group] if analysis == CHANGE else [group, control]
        for place, visit in list(enumerate(values))[1:]:
            effect = found[group][place]
            people = {name: values[visit][modelled & (groups == name)].count() for name in compared}
            row = {"group": group, "visit": visit, "baseline": values.columns[0]}
            row |= effect.tested(min(people.values())) | _described(own, visit, "")
            if analysis != CHANGE:
                row |= _described(values[groups == control], visit, "control_")
            if lacking := [name for name in compared if not people[name]]:
                row["reason"] = f"nobody in '{lacking[0]}' has the values that it takes"
            elif not row["baseline_n"]:
                row["reason"] = "nobody has a value at the baseline"
            if changes:
                change = changes[place].tested(row["n"])
                row |= {
                    "change": change["difference"],
                    "change_low": change["low"],
                    "change_high": change["high"],
                }
            used = values.iloc[:, list(effect.visits)][modelled & groups.isin(compared)]
            responses = used.iloc[:, 1:] if analysis == ADJUSTED else used
            yield row | {
                "lack_covariates": "; ".join(map(str, values.index[~modelled & groups.isin(compared)])),
                "model_n": responses.notna().any(axis=1).sum(),
                "model_visits": "; ".join(map(str, used.columns)),
            }


def _effects(
    outcome: _Outcome, analysis: str, control: str, others: list[str]
) -> dict[str, dict[int, VisitEffect]]:
    values, groups = outcome.values.to_numpy(), outcome.groups.to_numpy()
    terms = covariate_terms(outcome.covariates) if len(values) else _none(0)

    def course(group: str) -> dict[int, VisitEffect]:
        return effects.course(values[groups == group], terms[groups == group])

    if analysis == ADJUSTED:
        found = effects.adjusted_differences(
            values, 1.0 * (groups[:, None] == np.array(others, object)), terms
        )
        return {group: {visit: own[i] for visit, own in found.items()} for i, group in enumerate(others)}
    if analysis == CHANGE:
        return {group: course(group) for group in others}
    controls = course(control)
    return {
        group: {
            visit: effects.difference_in_change(own, controls[visit]) for visit, own in course(group).items()
        }
        for group in others
    }


def _none(people: int) -> Array:
    return np.empty((people, 0))


def _described(values: pd.DataFrame, visit: str, prefix: str) -> dict[str, float]:
    return {
        f"{prefix}{when}{name}": value
        for when, own in (("", values[visit]), ("baseline_", values.iloc[:, 0]))
        for name, value in (("n", own.count()), ("mean", own.mean()), ("sd", own.std()))
    }
