"""The tests that were made."""

from collections.abc import Mapping, Sequence
from importlib.metadata import version

import pandas as pd

from gaitlib.manuscript.tables.comparisons import in_a_sentence, listed, names_listed
from gaitlib.manuscript.tables.effects import about_retests, covariates_of, fewer_visits, who_is_modelled
from gaitlib.statistics.contrasts import EXACT_BELOW
from gaitlib.statistics.intervals import MIN_PARTICIPANTS
from gaitlib.statistics.labelled.trial_design import ADJUSTED, CHANGE
from gaitlib.study.results import accounting
from gaitlib.study.results.repeats import retest_visits
from gaitlib.study.results.stored import StudyResults


def about_statistics(
    results: StudyResults,
    outcomes: Sequence[str],
    covariates: Sequence[str],
    found: Mapping[str, pd.DataFrame],
) -> list[str]:
    used = results["trials"][results["trials"].in_analysis]
    effects, changes = found.get("effects", pd.DataFrame()), found["changes"]
    found = dict(found)
    individual = found.pop("individual", None)  # it holds no tests
    has_repeats = used.duplicated(["participant", "group", "condition", "visit"]).any()
    sentences = [
        f"{'Repeats were averaged, so that the' if has_repeats else 'The'} participant was the unit of analysis.",
        *_effects(effects, results),
        *_groups(results, found["groups"], outcomes, covariates),
        *_standard_speed(results),
        *_paired(changes[changes.across != "visit"] if len(effects) else changes),
        *_detectable(results, changes),
        *_beside_margins(individual),
        *_scores(results, found["scores"]),
    ]
    tables = [table for table in found.values() if len(table)]
    if any(table.p.isna().any() for table in tables):
        sentences.append(
            f"No test was made on fewer than {MIN_PARTICIPANTS} people, or on values that did not vary."
        )
    if any(table.p.notna().any() for table in tables):
        sentences += _multiplicity(results, found)
    return sentences


def _effects(effects: pd.DataFrame, results: StudyResults | None = None) -> list[str]:
    if effects.empty:
        return []
    first = effects.iloc[0]
    held = covariates_of(effects)
    model = "a mixed model for repeated measures"
    if first.analysis == ADJUSTED:
        terms = listed(["group", "the baseline value", *(in_a_sentence(name, results) for name in held)])
        own = ", each with its own coefficient at each visit" if effects.visit.nunique() > 1 else ""
        what = (
            f"The difference from the group '{first.control}' at each later visit was estimated by {model}. Its fixed "
            f"effects were {terms}{own}."
        )
    elif first.analysis == CHANGE:
        whose = "Each group's" if effects.group.nunique() > 1 else "The"
        what = f"{whose} change from the baseline was estimated by {model}, with visit as its fixed effect."
    else:
        adjusted = f", adjusted for {names_listed(held, results)}" if held else ""
        what = (
            f"Each group's change from the baseline was estimated by {model} of its own{adjusted}, and compared with "
            f"that of the group '{first.control}'. The baseline was not adjusted for, as that misleads where groups "
            "differ from the outset."
        )
        what += " The change that is reported beside that difference is unadjusted." if held else ""
    failed = effects[effects.difference.isna()]
    gaps = [
        f"{in_a_sentence(metric, results)} at {listed(own.visit.unique())}"
        for metric, own in failed.groupby("metric", sort=False)
    ]
    return [
        what,
        "With a single later visit, the model is an analysis of covariance."
        if first.analysis == ADJUSTED and effects.visit.nunique() == 1
        else "",
        "Where someone lacked the baseline, it entered the model as a further response with one mean for all groups, "
        "in place of a covariate (constrained longitudinal analysis)."
        if first.analysis == ADJUSTED and effects.model_without_baseline.any()
        else "",
        "The covariance between visits was unstructured. Models were fitted by restricted maximum likelihood in "
        f"statsmodels {version('statsmodels')}, with Kenward-Roger standard errors and degrees of freedom "
        "⟦kenward1997⟧, based on the observed information ⟦kenward1998⟧.",
        *who_is_modelled(effects, results, "was included"),
        "Missing values were assumed to be missing at random.",
        *fewer_visits(effects, results),
        f"The data did not allow some estimates: {'; '.join(gaps)}." if gaps else "",
    ]


def _groups(
    results: StudyResults, groups: pd.DataFrame, outcomes: Sequence[str], covariates: Sequence[str]
) -> list[str]:
    if groups.empty:
        return []
    trials = results.counted["trials"]
    control = groups.control.iloc[0]
    has_visits = groups.visit.nunique() > 1
    when = "In a secondary analysis at each visit, groups" if has_visits else "Groups"
    whom = f"the group '{control}'" if control else "the participants without a group"
    lacking = [
        name
        for name in outcomes
        if name not in set(groups.metric) and name in trials and trials[name].count()
    ]
    return [
        f"{when} were compared with {whom} by Welch's t test, with Hedges' g.",
        f"A linear model with HC2 standard errors and Satterthwaite's degrees of freedom adjusted this comparison for "
        f"{names_listed(covariates, results)}{' at that visit' if has_visits else ''}."
        if "covariate_p" in groups and groups.covariate_difference.notna().any()
        else "",
        f"The groups could not be compared in {names_listed(lacking, results)}, as one of them had no value."
        if lacking
        else "",
    ]


def _standard_speed(results: StudyResults) -> list[str]:
    if (speed_m_s := results.study.standard_speed_m_s) is None:
        return []
    return [
        f"To control for walking speed, each outcome was also read at {speed_m_s:g} m/s from a quadratic fitted to "
        "each participant's own walks over their speeds ⟦moenilssen2004⟧.",
        "A participant was excluded from this analysis if they had fewer than three speeds, if their speeds did not "
        "span the standard speed, or if the estimate's standard error was over twice that of a single walk.",
    ]


def _paired(changes: pd.DataFrame) -> list[str]:
    if changes.empty:
        return []
    across = " and ".join(f"{name}s" for name in changes.across.unique())
    return [
        f"Changes across {across} were tested by paired t tests, in those who had both values.",
        "Each person's change between conditions was also expressed as a percentage of their value in the first "
        "condition, so that a negative percentage is a decrease."
        if "change_percent" in changes and changes.change_percent[changes.across == "condition"].notna().any()
        else "",
        "The interaction with group was tested by Welch's t test on the changes."
        if changes.interaction_difference.notna().any()
        else "",
    ]


def _detectable(results: StudyResults, changes: pd.DataFrame) -> list[str]:
    sources = {"visit": f"between {listed(retest_visits(results))}", "condition": "between repeats"}
    return [
        f"Each person's change across {across}s was compared with the change that 5 % of unchanged people exceed, "
        f"from their group's scatter {sources[across]}."
        for across in changes.across[changes.detectable.notna()].unique()
    ]


def _beside_margins(individual: pd.DataFrame | None) -> list[str]:
    if individual is None or individual.margin.isna().all():
        return []
    return ["Each person's change in speed was compared with gaitlib's 90 % margin for such a change."]


def _scores(results: StudyResults, scores: pd.DataFrame) -> list[str]:
    if scores.empty or (tested := scores[scores.p.notna()]).empty:
        return []
    within = listed(name for name in ("group", "condition", "visit") if scores[name].nunique() > 1)
    is_few = tested.n < EXACT_BELOW
    if is_few.nunique() > 1:
        kind = (
            f"a permutation test for fewer than {EXACT_BELOW} people, and otherwise from the t approximation"
        )
    else:
        kind = "a permutation test" if is_few.all() else "the t approximation"
    return [
        f"Outcomes were related to {names_listed(scores.score.unique(), results)} by Spearman's rho"
        + (f", within each {within}." if within else "."),
        f"Its p-value came from {kind}, and its interval from Bonett and Wright's standard error.",
    ]


def _multiplicity(results: StudyResults, found: Mapping[str, pd.DataFrame]) -> list[str]:
    outcome, visit = accounting.primary(results)
    groups = found["groups"]
    when = f" at {visit}" if visit else ""
    main = found.get("effects", groups)
    tests = main.primary.sum() if "primary" in main else 0
    has_baseline = len(results.levels.visit) > 1 and (groups.visit == results.levels.baseline).any()
    apart = "were not tested" if results.study.randomised else "were corrected apart from the later ones"
    return [
        "Tests were two-sided.",
        f"The primary outcome, {in_a_sentence(outcome, results)}{when}, was tested without correction"
        + (f" in each of its {tests} comparisons." if tests > 1 else ".")
        if outcome
        else "",
        f"{'All other p' if outcome else 'P'}-values were corrected by Holm's method over the rows of each table "
        "⟦holm1979⟧.",
        f"Differences between the groups at {results.levels.baseline} {apart}." if has_baseline else "",
        about_retests(results, "were") if "effects" in found else "",
        "Intervals are 95 % confidence intervals, and are not corrected.",
    ]
