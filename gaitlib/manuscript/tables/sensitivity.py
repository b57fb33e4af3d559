"""A study's main results under each of its variants."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from gaitlib.manuscript.tables import cells, comparisons
from gaitlib.manuscript.tables.comparisons import UNNAMED, labels_of, listed, names_listed
from gaitlib.manuscript.tables.effects import MODEL
from gaitlib.manuscript.tables.notes import sentences
from gaitlib.manuscript.tables.outcomes import usage_notes
from gaitlib.manuscript.tables.table import Table, as_list
from gaitlib.manuscript.tables.variants import about_trials, about_variants, covariates_in
from gaitlib.statistics.intervals import Estimate
from gaitlib.statistics.labelled.trial_design import ADJUSTED, CHANGE, IN_CHANGE
from gaitlib.study.methods import MAIN_ANALYSIS
from gaitlib.study.results import accounting
from gaitlib.study.results.sensitivity import BETWEEN_CONDITIONS, BETWEEN_GROUPS, MEAN
from gaitlib.study.results.stored import StudyResults
from gaitlib.study.results.variants import open_analyses

# By `analysis`: the estimate's heading, and what it is.
QUANTITIES = {
    ADJUSTED: (
        "Adjusted difference",
        "{group} minus {control}, adjusted for the value at {baseline}, " + MODEL,
    ),
    IN_CHANGE: (
        "Difference in change",
        "the change from {baseline} in {group} minus that in {control}, " + MODEL,
    ),
    CHANGE: ("Change", "the change from {baseline}, " + MODEL),
    BETWEEN_GROUPS: ("Difference", "{group} minus {control}, by Welch's test on each participant's mean"),
    BETWEEN_CONDITIONS: (
        "Change",
        "the mean change from the condition {baseline}, by a paired t test",
    ),
    MEAN: ("Mean", "the mean over the participants"),
}


def sensitivity_table(results: StudyResults, found: pd.DataFrame, notes: Sequence[str] = ()) -> Table:
    """The rows of `gaitlib.sensitivity`. Its notes say what each variant changes, and the trials it gains or loses."""
    caption = "Sensitivity analyses: the main results under each variant of the methods."
    if found.empty:
        return comparisons.table_of(caption, [], notes, found)
    analyses, first = open_analyses(results), found.iloc[0]
    decimals = comparisons.precisions(found, ["estimate", "low", "high"], results)
    rows = []
    for row in found.itertuples():
        is_first = row.variant == found.variant.iloc[0]
        labels = labels_of(found, row, results)
        labels |= {"Visit": row.visit or UNNAMED} if len(results.levels.visit) > 1 else {}
        outcome = {"Outcome": labels.pop("Outcome")}
        labels = labels if is_first else dict.fromkeys(labels, "")
        rows.append(outcome | labels | {"Analysis": row.variant} | _estimate(row, decimals[row.metric]))
    outcomes, own_notes = list(found.metric.unique()), [about_estimate(found, results), about_sizes(found)]
    if first.analysis != MEAN:
        own_notes.append("Holm's correction is made within each analysis, as in the study's main table.")
    for name, sentence in about_variants(results, found).items():
        own_notes.append(sentence)
        own_notes += about_trials(results, analyses[name], name, found) if name != MAIN_ANALYSIS else []
    own_notes += [comparisons.why_missing(found), *(f"Note: {note}." for note in found.note.unique() if note)]
    main_notes = [
        *usage_notes(results, [*outcomes, *covariates_in(found, MAIN_ANALYSIS)]),
        *_unplaced(results, first.analysis),
    ]
    main_notes = list(filter(None, [*main_notes, *as_list(notes)]))
    own_notes += ["The remaining notes describe the main analysis.", *main_notes] if main_notes else []
    return comparisons.table_of(caption, rows, own_notes, _with_heights(found, analyses), "CI")


def _unplaced(results: StudyResults, analysis: str) -> list[str]:
    """The trials that are in the analysis, but have no place in this comparison."""
    if analysis == BETWEEN_GROUPS:
        return sentences(results, accounting.without_group(results))
    if analysis == BETWEEN_CONDITIONS:
        return sentences(results, accounting.without_change(results))
    return [] if analysis == MEAN else sentences(results, accounting.without_place(results))


def _estimate(row: Any, decimals: int) -> dict[str, str]:
    printed = {
        "n": sizes(row),
        f"{QUANTITIES[row.analysis][0]} [95 % CI]": cells.interval(
            Estimate(row.estimate, row.low, row.high), decimals
        ),
        "Variant minus main": "" if row.variant == MAIN_ANALYSIS else cells.number(row.minus_main, decimals),
    }
    tests = {"p": cells.p_value(row.p), "Holm p": comparisons.holm_of(row)}
    return printed if row.analysis == MEAN else printed | tests


def sizes(row: Any) -> str:
    return " / ".join(f"{count:.0f}" for count in (row.n, row.control_n) if pd.notna(count))


def about_sizes(found: pd.DataFrame) -> str:
    control = found.control.iloc[0]
    return "n counts the participants" + (
        f" of {_groups(found)}, and then those of '{control}'." if control else "."
    )


def _groups(found: pd.DataFrame) -> str:
    return f"'{found.group.iloc[0]}'" if found.group.nunique() == 1 else "each group"


def about_estimate(found: pd.DataFrame, results: StudyResults) -> str:
    """With the group, the condition and the visit, where the study has several but all the rows are of one."""
    first, of_each = found.iloc[0], found.groupby("baseline", sort=False).metric.unique()
    baselines = [
        f"'{name or UNNAMED}'" + (f" for {names_listed(metrics, results)}" if len(of_each) > 1 else "")
        for name, metrics in of_each.items()
    ]
    names = {"group": _groups(found), "control": f"'{first.control}'", "baseline": " or ".join(baselines)}
    sole = [
        f"the {label} '{first[label] or UNNAMED}'"
        for label in ("group", "condition", "visit")
        if found[label].nunique() == 1 and len(getattr(results.levels, label)) > 1
        if not (label == "group" and first.control)
    ]
    only = f" All are of {listed(sole)}." if sole else ""
    held = {name for variant in found.variant.unique() for name in covariates_in(found, variant)}
    model = (
        " With covariates, it is from a linear model with HC2 errors."
        if held and first.analysis == BETWEEN_GROUPS
        else ""
    )
    itself = " A covariate is not adjusted for itself." if held & set(found.metric) else ""
    return f"Each estimate is {QUANTITIES[first.analysis][1].format(**names)}.{model}{itself}{only}"


def _with_heights(found: pd.DataFrame, analyses: Mapping[str, StudyResults]) -> pd.DataFrame:
    """A variant may assume another height."""
    heights = {name: own.study.assumed_height_m for name, own in analyses.items() if own.assumed_heights}
    lengths = [name for name, metric in analyses[MAIN_ANALYSIS].metrics.items() if metric.is_length]
    assumed = found.variant.map(heights).astype(float).where(found.metric.isin(lengths))
    return found.assign(assumed_height_m=assumed) if assumed.notna().any() else found
