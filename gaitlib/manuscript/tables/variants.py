"""In words, what a variant does otherwise than the main analysis, and which trials it drops or adds."""

from collections.abc import Iterator

import pandas as pd

from gaitlib.errors import Reason
from gaitlib.gait.contacts import given
from gaitlib.manuscript.tables import cells
from gaitlib.manuscript.tables.comparisons import listed, names_listed
from gaitlib.manuscript.tables.glossary import TERMS
from gaitlib.manuscript.tables.notes import by_reason, methods_in_words, metric_notes, own_main_detector
from gaitlib.study.methods import MAIN_ANALYSIS
from gaitlib.study.results import accounting
from gaitlib.study.results.stored import StudyResults
from gaitlib.study.results.variants import open_analyses

NOT_IN_MAIN = Reason("the main analysis has no value", "not_in_main")


def about_variants(main: StudyResults, found: pd.DataFrame) -> dict[str, str]:
    """A sentence for each variant, on what it does otherwise. The main analysis has one if it has covariates."""
    analyses = open_analyses(main)
    del analyses[MAIN_ANALYSIS]
    held = names_listed(covariates_in(found, MAIN_ANALYSIS), main)
    adjusted = f"In the main analysis, the estimates were adjusted for {held}." if held else ""
    return {MAIN_ANALYSIS: adjusted} | {
        name: _about_variant(main, own, name, found) for name, own in analyses.items()
    }


def _about_variant(main: StudyResults, variant: StudyResults, name: str, found: pd.DataFrame) -> str:
    changes = [*_other_methods(main, variant), *_other_trials(main, variant)]
    changes += _other_covariates(main, variant, name, found)
    has_lengths = any(main.metrics[one].is_length for one in found.metric.unique() if one in main.metrics)
    if has_lengths and variant.length_source not in ("", main.length_source) and main.length_source:
        changes.append(
            f"as a result, speed and step length came from the {variant.length_source} instead of the "
            f"{main.length_source}"
        )
    if not changes:
        return f"The variant '{name}' changed no setting that applies to this comparison."
    return f"In the variant '{name}', {', and '.join(changes)}."


def _other_covariates(main: StudyResults, variant: StudyResults, name: str, found: pd.DataFrame) -> list[str]:
    """A model may not use all that are asked for. One without any estimate does not show which it would use."""
    usual, own = (accounting.design_columns(one, "covariates") for one in (main, variant))
    if found.estimate.notna().groupby(found.variant).any()[[MAIN_ANALYSIS, name]].all():
        usual, own = covariates_in(found, MAIN_ANALYSIS), covariates_in(found, name)
    held = names_listed(own, main) if own else "no covariate"
    instead = f" instead of {names_listed(usual, main)}" if own and usual else ""
    return [] if set(own) == set(usual) else [f"the estimates were adjusted for {held}{instead}"]


def covariates_in(found: pd.DataFrame, name: str) -> list[str]:
    """Those that its models really held."""
    lists = found.covariates[found.variant == name]
    return list(dict.fromkeys(one for names in lists for one in names.split("; ") if one))


def _other_methods(main: StudyResults, variant: StudyResults) -> Iterator[str]:
    usual, own = main.methods, variant.methods
    if own.detector != usual.detector:
        yield f"initial contacts were detected by {_detector(variant)} instead of {_detector(main)}"
    yield from (
        words for key, words in methods_in_words(own).items() if getattr(own, key) != getattr(usual, key)
    )
    if (height_m := variant.study.assumed_height_m) != (usual_m := main.study.assumed_height_m):
        instead = f" instead of {usual_m:g} m" if usual_m else ""
        yield f"a height of {height_m:g} m{instead} was assumed where none was recorded"


def _detector(results: StudyResults) -> str:
    return own_main_detector(results) or TERMS.get(results.detector, results.detector)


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


def about_trials(main: StudyResults, variant: StudyResults, name: str, found: pd.DataFrame) -> Iterator[str]:
    """A result may move because other people are behind it, and not because any value is measured otherwise."""
    usual, own = (one.counted["trials"].set_index("trial") for one in (main, variant))
    outcomes, verb = list(found.metric.unique()), f"Dropped in '{name}'"
    # The variant's own sentence names those whom it excludes.
    was_usable = usual.in_analysis & (own.status != "excluded")
    left_out = {trial: why for trial, why in accounting.left_out(variant).items() if was_usable[trial]}
    of_main, lost, gained = [*outcomes, *covariates_in(found, MAIN_ANALYSIS)], {}, {}
    for column in (column for column in [*outcomes, *covariates_in(found, name)] if column in own):
        known = accounting.without_value(main, column) if column in of_main and column in usual else {}
        lacking = accounting.without_value(variant, column)
        lost[column] = {trial: why for trial, why in lacking.items() if trial not in known}
        if column in outcomes and column in usual:
            is_new = usual.in_analysis & usual[column].isna() & own[column].notna()
            gained[column] = dict.fromkeys(own.index[is_new], NOT_IN_MAIN)
    yield from (cells.dropped(trials, why, verb=verb) for why, trials in by_reason(left_out).items())
    yield from metric_notes(variant, lost, verb)
    if len(added := own.index[own.in_analysis & ~usual.in_analysis]):
        yield f"Added in '{name}': {cells.first_names(list(added))}."
    yield from metric_notes(variant, gained, f"Added in '{name}'", "for")
    by_hand = own.index[own.in_analysis & (own.detector == given.NAME)]
    if variant.detector != main.detector and len(by_hand):
        yield f"In '{name}', these trials keep their manually corrected contacts: {cells.first_names(list(by_hand))}."
    is_same = usual.reindex(columns=outcomes).equals(own.reindex(columns=outcomes))
    if is_same and variant.study.covariates == main.study.covariates:
        yield f"No trial's outcomes differ between '{name}' and the main analysis."
