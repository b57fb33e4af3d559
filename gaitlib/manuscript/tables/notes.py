"""The sentences under a table that say which trials it lacks, and what its speeds rest on."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import pandas as pd

from gaitlib.errors import Reason
from gaitlib.manuscript.tables import cells
from gaitlib.manuscript.tables.text import Text, joined
from gaitlib.study.measuring.comparisons import FAULTY
from gaitlib.study.methods import Methods
from gaitlib.study.results import accounting
from gaitlib.study.results.lengths import is_from_height
from gaitlib.study.results.own import named_with_checksum
from gaitlib.study.results.repeats import repeated_samples as repeated_samples  # notebooks take it from here
from gaitlib.study.results.stored import StudyResults
from gaitlib.study.sheet.levels import repeats_differ_in_speed
from gaitlib.validation.placing import POOR_MATCH

MOST_METRICS = 3
IN_FULL = "The study's dropped.csv names them all."
# By what `dropped` says is lost.
BRIEFLY = {
    "reference": "a reference could not be used",
    "walkway": "a pass over the walkway could not be used",
    "markers": "the markers could not be used",
    "marker contacts": "a pass among the markers could not be used",
} | {what: what for what in FAULTY.values()}
INTERVALS = (
    "Brackets hold 95 % confidence intervals with the participant as the unit, given for five or more."
)


def about(study: StudyResults, remark: str) -> Text:
    return Text(f"{study.printed}: {remark}.", alone=f"Note: {remark}.", study=study)


def sentences(study: StudyResults, reasons: Mapping[str, str], terms: tuple[str, ...] = ()) -> list[str]:
    """One for each reason why trials are in no row. A manuscript only counts those that were never recorded."""
    notes = []
    for why, trials in by_reason(reasons).items():
        count = cells.so_many(len(trials), "planned trial")
        counted = Text(f"Missed in {study.printed}: {count}.", alone=f"Missed: {count}.")
        facts: dict[str, Any] = {
            "excluded": dict.fromkeys(trials, why),
            "in_manuscript": counted if _is_missed(why) else None,
        }
        notes.append(cells.dropped(trials, why, study, terms=terms, **facts))
    return notes


def _is_missed(why: str) -> bool:
    return isinstance(why, Reason) and why.code == accounting.MISSED


def by_reason(reasons: Mapping[str, str]) -> dict[str, tuple[str, ...]]:
    trials: dict[str, list[str]] = defaultdict(list)
    for trial, why in reasons.items():
        trials[why].append(trial)
    return {why: tuple(own) for why, own in trials.items()}


def left_out_notes(study: StudyResults, table: str = "trials", names: Iterable[str] = ()) -> list[str]:
    """For a table of these metrics or columns, from that of the study's tables."""
    trials, reasons = study["trials"], accounting.left_out(study)
    no_row = {} if table == "trials" else accounting.without_row(study, table)
    untrusted = (trials.in_analysis & (trials.trusted_bouts == 0)).sum()
    values = {name: accounting.without_value(study, name, table) for name in names}
    listed = [pair for own in (reasons, no_row, *values.values()) for pair in by_reason(own).items()]
    cut_short = [why for why, names in listed if len(names) > cells.MAX_NAMED]
    return [
        *sentences(study, reasons),
        *(sentences(study, no_row, accounting.PAPER_TABLES[table].terms) if no_row else ()),
        *metric_notes(study, values),
        Text(IN_FULL, in_manuscript="" if all(map(_is_missed, cut_short)) else None) if cut_short else "",
        about(study, f"{untrusted} untrusted walk(s) are included") if untrusted else "",
        main_detector_note(study) if table not in ("shimmer", "youn") else "",
        about(study, study.study.caveat) if study.study.caveat else "",
    ]


def metric_notes(
    study: StudyResults,
    by_metric: Mapping[str, accounting.Reasons],
    verb: str = "Dropped",
    link: str = "from",
) -> list[str]:
    """Metrics that lack the same trials for the same reason share a sentence."""
    alike: dict[tuple[str, tuple[str, ...]], list[str]] = defaultdict(list)
    for name, reasons in by_metric.items():
        for lack in by_reason(reasons).items():
            alike[lack].append(name)
    notes, metrics = [], study.metrics
    for (why, trials), names in alike.items():
        more = f" and {len(names) - MOST_METRICS} more" if len(names) > MOST_METRICS else ""
        named = names[:MOST_METRICS]
        listed = "; ".join(f"'{metrics[name].title if name in metrics else name}'" for name in named) + more
        terms = tuple(term for name in named if name in metrics for term in metrics[name].terms)
        notes.append(cells.dropped(trials, f"only {link} {listed}: {why}", study, verb, terms=terms))
    return notes


def unscored_notes(study: StudyResults) -> list[str]:
    """For a table of agreement with a reference."""
    return [*sentences(study, accounting.unscored(study)), flagged_note(study), poor_match_note(study)]


def poor_match_note(study: StudyResults) -> str:
    """They stay in, as the fault may be the sensor's."""
    warned = study["reference_warnings"]
    trials = warned.trial[(warned.code == POOR_MATCH) & warned.trial.isin(paired_trials(study))]
    why = (
        "most of the reference's contacts lie far from the sensor's of the same foot, as with a wrong offset"
    )
    return cells.dropped(trials, why, study, "Included, but in doubt")


def flagged_note(study: StudyResults) -> str:
    count = accounting.scored_though_untrusted(study)
    walks = f"{cells.so_many(count, 'walk')} that failed gaitlib's quality control {'is' if count == 1 else 'are'}"
    return (
        about(study, f"{walks} included, as excluding such walks would overstate the agreement")
        if count
        else ""
    )


def dropped_references(
    study: StudyResults, about: str = "", shown: Collection[str] | None = None
) -> list[str]:
    """A sentence for each reason, among the references whose kind matches `about`.

    `shown` are the trials that the table has all the same, through another pass or reference. By default these are
    all that have a pair. A manuscript gets no file names or remedies.
    """
    shown = set(paired_trials(study) if shown is None else shown)
    lost = study["dropped"].assign(is_shown=lambda rows: rows.trial.isin(shown))
    notes: list[str] = []
    for (what, reason, is_shown), own in lost.groupby(["what", "reason", "is_shown"], sort=False):
        if re.search(about, what):
            verb = "Compared in part" if is_shown else "Dropped"
            alike = lost.trial[(lost.what == what) & (lost.is_shown == is_shown)]
            brief = cells.dropped(alike, BRIEFLY.get(what, f"no usable {what}"), study, verb)
            notes.append(cells.dropped(own.trial, f"{what}: {reason}", study, verb, in_manuscript=brief))
    return notes


def paired_trials(study: StudyResults, *systems: str) -> pd.Series:
    """Those with a complete pair, in any of these systems or in any at all."""
    pairs = study.counted["pairs"].dropna(subset=["estimate", "reference"])
    return pairs.trial[pairs.system.isin(systems)] if systems else pairs.trial


def own_main_detector(study: StudyResults) -> str:
    """In words. Empty where the main detector is one of gaitlib's."""
    own = study.own_methods.get("detectors", {}).get(study.detector)
    return (
        f"the investigators' own function {named_with_checksum(own['function'], own['sha256'])}"
        if own
        else ""
    )


def main_detector_note(study: StudyResults) -> str:
    remark = f"the main detector is {study.methods.detector}, and not one of gaitlib's"
    return about(study, remark) if study.has_own_detector else ""


def methods_in_words(methods: Methods) -> dict[str, str]:
    """For each key but the detector."""
    cutoffs = "; ".join(
        f"{site} {', '.join(f'{one:g}' for one in own)}" for site, own in methods.sway_cutoffs.items()
    )
    gravity = "with" if methods.intensity_with_gravity else "without"
    return {
        "intensity_with_gravity": f"intensity was computed {gravity} gravity",
        "median_samples": f"Yang's recogniser had a median filter of {methods.median_samples} samples",
        "window_s": f"Yang's recogniser had windows of {methods.window_s:g} s",
        "sway_cutoffs": f"sway was filtered with the cut-offs ({cutoffs})",
    }


def own_methods_notes(studies: Iterable[StudyResults]) -> list[str]:
    """For output that spans studies, where values under one heading may then be different quantities."""
    notes = []
    for study in studies:
        own = study.study.methods.model_dump(exclude_none=True)
        if words := [text for key, text in methods_in_words(study.methods).items() if key in own]:
            notes.append(f"{study.printed} sets its own methods: {', and '.join(words)}.")
    return notes


def own_detector_notes(studies: Iterable[StudyResults]) -> list[str]:
    """Which function each of the user's own is."""
    return [
        f"{name} is the function {named_with_checksum(record['function'], record['sha256'])}."
        for study in studies
        if len(study["spans"])
        for name, record in study.own_methods.get("detectors", {}).items()
    ]


def length_note(study: StudyResults) -> str:
    source = study.speed_source
    both = " Speeds from any other source are not used." if source.has_two_sources else ""
    basis = f"Speed and step length are from the {source.basis}.{both}" if source.basis else ""
    return joined([basis, calibration_note(study)])


def pooled_speeds_note(study: StudyResults) -> str:
    is_pooled = repeats_differ_in_speed(study.study, study.levels.condition)
    return "Each participant's value is the mean of walks at different speeds." if is_pooled else ""


def calibration_note(study: StudyResults) -> str:
    source = study.speed_source
    if not source.measured + source.calibrated:
        return ""
    measured = "1 was" if source.measured == 1 else f"{source.measured} were"
    calibrated = "1 is" if source.calibrated == 1 else f"{source.calibrated} are"
    parts = [
        f"Of the {source.speeds} speeds in all of {study.printed}, {measured} measured, and "
        f"{calibrated} calibrated by a measured speed of the same person.",
        f"Not calibrated: {cells.first_names(source.uncalibrated_people)}."
        if source.uncalibrated_people
        else "",
        "References are compared with the uncalibrated estimates." if len(study["pairs"]) else "",
    ]
    return " ".join(filter(None, parts))


def height_note(study: StudyResults) -> str:
    """A reference is compared with the speed from the height, also where the tables have another."""
    trials = study.whole["trials"].dropna(subset="speed_from_height_m_s")
    assumed = trials.height_assumed & (is_from_height(trials) | trials.trial.isin(study.whole["pairs"].trial))
    if not (count := assumed.sum()):
        return ""
    who = "everyone" if count == len(trials) else f"{trials.participant[assumed].nunique()} participant(s)"
    height = f"A height of {study.study.assumed_height_m:g} m is assumed for {who}"
    margins = "the margins of speed do not allow for that"
    return Text(f"{height} in {study.printed}; {margins}.", alone=f"{height}; {margins}.", study=study)
