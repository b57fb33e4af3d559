"""The tables of a study with several visits: its effects, who changed, and the flow of its participants."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from gaitlib.manuscript.tables import cells, comparisons
from gaitlib.manuscript.tables.comparisons import UNNAMED, labels_of, listed, means_of, names_listed, table_of
from gaitlib.manuscript.tables.notes import sentences
from gaitlib.manuscript.tables.table import Table, as_list
from gaitlib.statistics.intervals import Estimate
from gaitlib.statistics.labelled.trial_design import ADJUSTED, CHANGE, IN_CHANGE
from gaitlib.study.results import accounting
from gaitlib.study.results.flow import STAGES, participant_flow
from gaitlib.study.results.repeats import retest_visits
from gaitlib.study.results.stored import StudyResults

SIZES = [
    f"{who}{when}{what}" for who in ("", "control_") for when in ("", "baseline_") for what in ("mean", "sd")
]
MODEL = "from a mixed model for repeated measures"
CAPTIONS = {
    ADJUSTED: "Outcomes at each visit, and the differences between the groups adjusted for the baseline.",
    IN_CHANGE: "Outcomes at each visit, and the differences between the groups in their change from the baseline.",
    CHANGE: "Outcomes at each visit, and their change from the baseline.",
}


def effects_table(
    results: StudyResults, effects: pd.DataFrame, changes: pd.DataFrame, notes: Sequence[str]
) -> Table:
    """Each outcome at each visit with its effect, from `gaitlib.treatment_effect`.

    Its CSV has `changes`, the rows of `gaitlib.compare_changes`, with the effects beside them.
    """
    if effects.empty:
        return table_of(CAPTIONS[CHANGE], [], notes, changes)
    decimals, rows = comparisons.precisions(effects, SIZES, results), []
    for _, series in effects.groupby(["metric", "group", "condition"], sort=False):
        for index, row in enumerate(series.itertuples()):
            labels, digits = labels_of(effects, row, results), decimals[row.metric]
            if not index:
                rows.append(labels | {"Visit": row.baseline} | means_of(effects, row, digits, "baseline_"))
            means = {"Visit": row.visit or UNNAMED} | means_of(effects, row, digits)
            rows.append(labels | means | _tests(row, digits))
    lacking = [name for name in accounting.outcomes(results) if name not in set(effects.metric)]
    is_of_one = effects.condition.nunique() == 1 and len(results.levels.condition) > 1
    condition = effects.condition.iloc[0] or UNNAMED
    own_notes = [
        f"These are the walks of the condition '{condition}'." if is_of_one else "",
        f"Means are of those with a value at that visit. {_about_effect(effects, results)}",
        *who_is_modelled(effects, results),
        *fewer_visits(effects, results),
        lacking_covariates(effects),
        *sentences(results, accounting.without_place(results)),
        comparisons.about_holm(effects),
        about_retests(results),
        comparisons.why_missing(effects),
        f"No value after the baseline: {names_listed(lacking, results)}." if lacking else "",
        *(f"Note: {note}." for note in effects.note.unique() if note),
    ]
    caption = CAPTIONS[effects.analysis.iloc[0]]
    return table_of(caption, rows, [*own_notes, *as_list(notes)], _beside(changes, effects), "CI", "SD")


def _tests(row: Any, decimals: int) -> dict[str, str]:
    own = cells.interval(Estimate(row.change, row.change_low, row.change_high), decimals)
    columns = {f"Change from {row.baseline} [95 % CI]": own} if row.analysis == IN_CHANGE else {}
    heading = f"Change from {row.baseline}" if row.analysis == CHANGE else row.analysis.capitalize()
    return columns | {
        f"{heading} [95 % CI]": comparisons.interval_of(row, "", decimals),
        "p": cells.p_value(row.p),
        "Holm p": comparisons.holm_of(row),
    }


def _about_effect(effects: pd.DataFrame, results: StudyResults) -> str:
    first, held = effects.iloc[0], covariates_of(effects)
    who = f"'{first.group}'" if effects.group.nunique() == 1 else "each group"
    if first.analysis == CHANGE:
        return f"The change is {MODEL}, so it need not equal the difference of these means."
    if first.analysis == IN_CHANGE:
        adjusted = f", adjusted for {names_listed(held, results)}" if held else ""
        return (
            f"The difference is the change of {who} minus that of '{first.control}'{adjusted}, each {MODEL}. "
            f"The column of change is that of {who} alone{', without adjustment' if held else ''}."
        )
    adjusted = listed(
        [f"the value at {first.baseline}", *(comparisons.in_a_sentence(name, results) for name in held)]
    )
    return f"The difference is {who} minus '{first.control}', adjusted for {adjusted}, {MODEL}."


def covariates_of(effects: pd.DataFrame) -> list[str]:
    return _names_in(effects.covariates)


def _names_in(lists: pd.Series) -> list[str]:
    """Each once, from cells such as "a; b"."""
    return list(dict.fromkeys(name for names in lists for name in names.split("; ") if name))


def who_is_modelled(
    effects: pd.DataFrame, results: StudyResults | None = None, verb: str = "is in the model"
) -> list[str]:
    """In full for the primary estimate, or else the first."""
    fitted = effects[effects.model_n > 0].sort_values("primary", ascending=False, kind="stable")
    if fitted.empty:
        return []
    first = fitted.iloc[0]
    least, most = fitted.model_n.min(), fitted.model_n.max()
    who = "any value after the baseline" if first.analysis == ADJUSTED else "a value at any visit"
    who += " and all covariates" if fitted.lack_covariates.any() else ""
    treated = first.model_n - first.model_control_n
    arms = f"{treated} in '{first.group}' and {first.model_control_n} in '{first.control}'"
    count = f"n = {first.model_n}" + ("" if first.analysis == CHANGE else f" ({arms})")
    if least < most or effects.group.nunique() > 1:
        count += f" for {comparisons.in_a_sentence(first.metric, results)} at {first.visit}"
        count += f" in '{first.group}'" if first.analysis == CHANGE and effects.group.nunique() > 1 else ""
        count += f", and {least} to {most} over all estimates" if least < most else ""
    return [f"Everyone with {who} {verb}: {count}."]


def about_retests(results: StudyResults, verb: str = "are") -> str:
    retests = retest_visits(results)
    if retests[:1] != [results.levels.baseline] or not set(results.levels.visit) - {*retests, ""}:
        return ""
    return f"Tests at {listed(retests[1:])}, where the baseline was retested, {verb} corrected apart from the others."


def fewer_visits(effects: pd.DataFrame, results: StudyResults | None = None) -> list[str]:
    """Says where an estimate's model lacks some of the visits, and what that risks."""
    all_visits = effects.groupby(["metric", "group", "condition"]).visit.transform("size") + 1  # the baseline
    modelled_visits = effects.model_visits.str.count("; ") + 1
    short = effects[(effects.model_visits != "") & (modelled_visits < all_visits)]
    if short.empty:
        return []
    own = short.groupby("visit", sort=False).model_visits.unique()
    is_alike = len(short) == effects.visit.isin(own.index).sum() and own.map(len).max() == 1
    which = "; ".join(
        f"{visit} was modelled with {listed(other for other in visits[0].split('; ') if other != visit)}"
        for visit, visits in own.items()
    )
    outcomes = names_listed(short.metric.unique(), results)
    return [
        f"The data could not support one model of all visits: {which}."
        if is_alike
        else f"For {outcomes}, some estimates come from a model of fewer visits than all.",
        "Such an estimate is biased if attendance depended on the results of a visit that its model lacks.",
    ]


def lacking_covariates(effects: pd.DataFrame) -> str:
    people = _names_in(effects.lack_covariates)
    return cells.dropped(people, "from each model that needs a covariate which they lack")


def _beside(changes: pd.DataFrame, effects: pd.DataFrame) -> pd.DataFrame:
    keys = ["metric", "group", "condition", "across", "first", "then"]
    effects = effects.rename(columns={"visit": "then", "baseline": "first"}).assign(across="visit")
    effects = effects.rename(columns=lambda name: name if name in keys else f"effect_{name}")
    unmatched = effects.merge(changes[keys], how="left", indicator=True).query("_merge == 'left_only'")
    rows = pd.concat([changes, unmatched[keys].assign(n=0)], ignore_index=True)
    return rows.merge(effects, how="left", on=keys)


def detectable_table(
    changes: pd.DataFrame, notes: Sequence[str], results: StudyResults | None = None
) -> Table | None:
    """Who changed by more than the error between days, from `gaitlib.compare_changes`.

    None where that error is unknown, as in a study without `retest` visits. `results` knows the units of the user's
    own metrics.
    """
    found = changes[(changes.across == "visit") & changes.detectable.notna()]
    if found.empty:
        return None
    decimals = {metric: cells.decimals_for(*own) for metric, own in found.groupby("metric").detectable}
    rows = [
        {
            **labels_of(found, row, results),
            "Change": f"{row.then or UNNAMED} minus {row.first}",
            "n": row.n,
            "Detectable change": cells.number(row.detectable, decimals[row.metric]),
            "Rose by more": row.rose.replace(";", ",") or "nobody",
            "Fell by more": row.fell.replace(";", ",") or "nobody",
        }
        for row in found.itertuples()
    ]
    is_of_one = found.group.nunique() == 1 and changes.group.nunique() > 1
    only = f", '{found.group.iloc[0]}'" if is_of_one else ""
    about = (
        "The detectable change is what 5 % of unchanged people exceed: t × √2 × the SD between the retest visits in "
        f"the same group{only}. Student's t allows for that SD's uncertainty, so it exceeds the MDC."
    )
    return table_of(
        "Who changed by more than the error between days.", rows, [about, *as_list(notes)], found, "MDC", "SD"
    )


def flow_table(results: StudyResults) -> Table:
    """How many participants were listed, lost and analysed in each group at each visit.

    Its `numbers` are what `figures.flow_diagram` takes.
    """
    flow = participant_flow(results)
    columns = {name: name.capitalize() for name in ("group", "visit") if flow[name].any()}
    columns["listed"] = "Listed"
    columns |= {stage: words for stage, words in STAGES.items() if stage != "duplicate" or flow[stage].any()}
    note = (
        "Numbers of participants. Each counts once at a visit, by their most usable recording. Excluded: by the "
        "investigators. Failed: unreadable, or without walking. Untrusted: no bout met the quality criteria."
    )
    if flow.dropped_out.any():
        columns["dropped_out"] = "Dropped out"
        note += " Dropped out: those of the missed who never returned."
    rows = flow[list(columns)].replace("", UNNAMED).rename(columns=columns).to_dict("records")
    return table_of("The flow of participants.", rows, [note], flow)
