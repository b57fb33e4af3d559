"""A study's main results under each of its variants, and the words for what a variant changes."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from gaitlib.gait.contacts import given
from gaitlib.manuscript.tables import cells, comparisons
from gaitlib.manuscript.tables.comparisons import UNNAMED, labels_of, listed, names_listed
from gaitlib.manuscript.tables.glossary import TERMS
from gaitlib.manuscript.tables.notes import by_reason, metric_notes
from gaitlib.manuscript.tables.table import Table, as_list
from gaitlib.statistics.intervals import Estimate
from gaitlib.statistics.labelled.trial_design import ADJUSTED, CHANGE, IN_CHANGE
from gaitlib.study.methods import MAIN_ANALYSIS
from gaitlib.study.results import accounting
from gaitlib.study.results.own import named_with_checksum
from gaitlib.study.results.sensitivity import BETWEEN_CONDITIONS, BETWEEN_GROUPS, MEAN
from gaitlib.study.results.stored import StudyResults
from gaitlib.study.results.variants import open_analyses

MODEL = "from a mixed model for repeated measures"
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
    BETWEEN_GROUPS: ("Difference", "the mean of {group} minus that of {control}"),
    BETWEEN_CONDITIONS: (
        "Change",
        "the mean change from the condition {baseline}, in those who have both values",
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
    outcomes, own_notes = list(found.metric.unique()), [about_estimate(found), about_sizes(found)]
    if first.analysis != MEAN:
        own_notes.append("Holm's correction is made within each analysis, as in the study's main table.")
    for name, sentence in about_variants(results, found).items():
        own_notes.append(sentence)
        own_notes += _about_trials(results, analyses[name], name, outcomes) if name != MAIN_ANALYSIS else []
    own_notes += [comparisons.why_missing(found), *(f"Note: {note}." for note in found.note.unique() if note)]
    main_notes = list(filter(None, as_list(notes)))
    own_notes += ["The remaining notes describe the main analysis.", *main_notes] if main_notes else []
    return comparisons.table_of(caption, rows, own_notes, _with_heights(found, analyses), "CI")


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
    return f"{row.n} / {row.control_n:.0f}" if pd.notna(row.control_n) else str(row.n)


def about_sizes(found: pd.DataFrame) -> str:
    control = found.control.iloc[0]
    return "n counts the participants" + (
        f" of {_groups(found)}, and then those of '{control}'." if control else "."
    )


def _groups(found: pd.DataFrame) -> str:
    return f"'{found.group.iloc[0]}'" if found.group.nunique() == 1 else "each group"


def about_estimate(found: pd.DataFrame) -> str:
    first = found.iloc[0]
    names = {
        "group": _groups(found),
        "control": f"'{first.control}'",
        "baseline": f"'{first.baseline or UNNAMED}'",
    }
    return f"Each estimate is {QUANTITIES[first.analysis][1].format(**names)}."


def about_variants(main: StudyResults, found: pd.DataFrame) -> dict[str, str]:
    """A sentence for each variant, on what it does otherwise. The main analysis has one if it has covariates."""
    analyses = open_analyses(main)
    del analyses[MAIN_ANALYSIS]
    adjusted = "".join(f"In the main analysis, {words}." for words in _adjustment(main, found, MAIN_ANALYSIS))
    return {MAIN_ANALYSIS: adjusted} | {
        name: _about_variant(main, own, name, found) for name, own in analyses.items()
    }


def _about_variant(main: StudyResults, variant: StudyResults, name: str, found: pd.DataFrame) -> str:
    changes = [*_other_methods(main, variant), *_other_trials(main, variant)]
    if _covariates(found, name) != _covariates(found, MAIN_ANALYSIS):
        changes += _adjustment(variant, found, name) or ["the estimates were adjusted for no covariate"]
    if not changes:
        return f"The variant '{name}' changed no setting that applies to this comparison."
    return f"In the variant '{name}', {', and '.join(changes)}."


def _covariates(found: pd.DataFrame, name: str) -> list[str]:
    """Those that its models really held."""
    lists = found.covariates[found.variant == name]
    return list(dict.fromkeys(one for names in lists for one in names.split("; ") if one))


def _adjustment(results: StudyResults, found: pd.DataFrame, name: str) -> list[str]:
    held = _covariates(found, name)
    return [f"the estimates were adjusted for {names_listed(held, results)}"] if held else []


def _other_methods(main: StudyResults, variant: StudyResults) -> Iterator[str]:
    usual, own = main.methods, variant.methods
    if own.detector != usual.detector:
        yield f"initial contacts were detected by {_detector(variant)} instead of {_detector(main)}"
    if own.intensity_with_gravity != usual.intensity_with_gravity:
        yield f"intensity was computed {'with' if own.intensity_with_gravity else 'without'} gravity"
    if (own.median_samples, own.window_s) != (usual.median_samples, usual.window_s):
        yield f"Yang's recogniser had {own.window_s:g} s windows and a median filter of {own.median_samples} samples"
    if own.sway_cutoffs != usual.sway_cutoffs:
        yield "sway was filtered with other cut-offs"
    if (height_m := variant.study.assumed_height_m) != main.study.assumed_height_m:
        yield f"a height of {height_m:g} m was assumed where none was recorded"


def _detector(results: StudyResults) -> str:
    if own := results.own_methods.get("detectors", {}).get(results.detector):
        return f"the investigators' own function {named_with_checksum(own['function'], own['sha256'])}"
    return TERMS.get(results.detector, results.detector)


def _other_trials(main: StudyResults, variant: StudyResults) -> Iterator[str]:
    if variant.study.include_untrusted != main.study.include_untrusted:
        yield f"trials that failed quality control were {'included' if variant.study.include_untrusted else 'excluded'}"
    if not variant.variant.corrections:
        yield "manual corrections of contacts and crops were ignored"
    if not variant.variant.calibration:
        yield "measured speeds were ignored, so that no speed was calibrated"
    if people := variant.variant.exclude_participants:
        yield (
            f"participant {people[0]} was excluded"
            if len(people) == 1
            else f"participants {listed(people)} were excluded"
        )


def _about_trials(main: StudyResults, variant: StudyResults, name: str, outcomes: list[str]) -> Iterator[str]:
    """A result may move because other people are behind it, and not because any value is measured otherwise."""
    usual, own = (one.counted["trials"].set_index("trial") for one in (main, variant))
    was_usable = usual.in_analysis & (
        own.status != "excluded"
    )  # the variant's own sentence names the excluded
    left_out = {trial: why for trial, why in accounting.left_out(variant).items() if was_usable[trial]}
    lost = {
        metric: {
            trial: why
            for trial, why in accounting.without_value(variant, metric).items()
            if pd.notna(usual.at[trial, metric])
        }
        for metric in outcomes
        if metric in main.metrics and metric in variant.metrics and metric in usual
    }
    verb = f"Dropped in '{name}'"
    yield from (cells.dropped(trials, why, verb=verb) for why, trials in by_reason(left_out).items())
    yield from metric_notes(variant, lost, verb)
    if len(gained := own.index[own.in_analysis & ~usual.in_analysis]):
        yield f"Added in '{name}': {cells.first_names(list(gained))}."
    by_hand = own.index[own.in_analysis & (own.detector == given.NAME)]
    if variant.detector != main.detector and len(by_hand):
        yield f"In '{name}', these trials keep their manually corrected contacts: {cells.first_names(list(by_hand))}."
    has_lengths = any(main.metrics[one].is_length for one in outcomes if one in main.metrics)
    if has_lengths and variant.length_source not in ("", main.length_source):
        yield f"In '{name}', speed and step length are from the {variant.length_source}."
    is_same = usual.reindex(columns=outcomes).equals(own.reindex(columns=outcomes))
    if is_same and variant.study.covariates == main.study.covariates:
        yield f"No trial's outcomes differ between '{name}' and the main analysis."


def _with_heights(found: pd.DataFrame, analyses: Mapping[str, StudyResults]) -> pd.DataFrame:
    """A variant may assume another height."""
    heights = {name: own.study.assumed_height_m for name, own in analyses.items() if own.assumed_heights}
    lengths = [name for name, metric in analyses[MAIN_ANALYSIS].metrics.items() if metric.is_length]
    assumed = found.variant.map(heights).astype(float).where(found.metric.isin(lengths))
    return found.assign(assumed_height_m=assumed) if assumed.notna().any() else found
