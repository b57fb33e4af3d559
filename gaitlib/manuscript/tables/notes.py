"""The sentences under a table that say which trials it lacks, and what its speeds rest on."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping

from gaitlib.gait.metrics.calibration import CALIBRATED, MEASURED
from gaitlib.gait.metrics.variables import NUMBERS, label
from gaitlib.manuscript.tables import cells
from gaitlib.study.results import accounting
from gaitlib.study.results.lengths import DISTANCE, is_from_height
from gaitlib.study.results.repeats import repeated_samples as repeated_samples  # notebooks take it from here
from gaitlib.study.results.stored import StudyResults

MOST_METRICS = 3
IN_FULL = "The study's dropped.csv names them all."
INTERVALS = (
    "Brackets hold 95 % confidence intervals with the participant as the unit, given for five or more."
)


def sentences(study: StudyResults, reasons: accounting.Reasons) -> list[str]:
    return [cells.dropped(trials, f"{study.printed}, {why}") for why, trials in _by_reason(reasons).items()]


def _by_reason(reasons: accounting.Reasons) -> dict[str, tuple[str, ...]]:
    trials: dict[str, list[str]] = defaultdict(list)
    for trial, why in reasons.items():
        trials[why].append(trial)
    return {why: tuple(own) for why, own in trials.items()}


def left_out_notes(study: StudyResults, table: str = "trials", names: Iterable[str] = ()) -> list[str]:
    """For a table of these metrics or columns, from that of the study's tables."""
    trials, reasons = study["trials"], accounting.left_out(study)
    if table != "trials":
        reasons |= accounting.without_row(study, table)
    untrusted = (trials.in_analysis & (trials.trusted_bouts == 0)).sum()
    values = {name: accounting.without_value(study, name, table) for name in names}
    notes = [*sentences(study, reasons), *metric_notes(study, values)]
    return [
        *notes,
        IN_FULL if any(note.endswith(" more.") for note in notes) else "",
        f"{study.printed}: {untrusted} untrusted walk(s) are included." if untrusted else "",
        f"{study.printed}: {study.study.caveat}." if study.study.caveat else "",
    ]


def for_manuscript(note: str, studies: Iterable[StudyResults]) -> str:
    """Trials that were never recorded are counted, where the report names them."""
    for study in studies:
        missed = {trial: why for trial, why in accounting.left_out(study).items() if why == "missed"}
        count = "1 planned trial" if len(missed) == 1 else f"{len(missed)} planned trials"
        for named in sentences(study, missed):
            note = note.replace(named, f"Missed in {study.printed}: {count}.")
    return note if " more." in note else note.replace(f" {IN_FULL}", "")


def metric_notes(study: StudyResults, by_metric: Mapping[str, accounting.Reasons]) -> list[str]:
    """Metrics that lack the same trials for the same reason share a sentence."""
    alike: dict[tuple[str, tuple[str, ...]], list[str]] = defaultdict(list)
    for name, reasons in by_metric.items():
        for lack in _by_reason(reasons).items():
            alike[lack].append(re.sub(r" \(.*\)$", "", label(name)) if name in NUMBERS else name)
    notes = []
    for (why, trials), titles in alike.items():
        more = f" and {len(titles) - MOST_METRICS} more" if len(titles) > MOST_METRICS else ""
        listed = "; ".join(f"'{title}'" for title in titles[:MOST_METRICS]) + more
        notes.append(cells.dropped(trials, f"{study.printed}, only from {listed}: {why}"))
    return notes


def unscored_notes(study: StudyResults) -> list[str]:
    """For a table of agreement with a reference."""
    untrusted = accounting.scored_though_untrusted(study)
    also = (
        f"{study.printed}: {untrusted} untrusted walk(s) are scored too, as leaving them out would flatter."
    )
    return [*sentences(study, accounting.unscored(study)), also if untrusted else ""]


def dropped_references(study: StudyResults, about: str = "") -> list[str]:
    """A sentence for each reason, among the references whose kind matches `about`."""
    return [
        cells.dropped(trials, f"{study.printed}, {what}: {reason}")
        for (what, reason), trials in study["dropped"].groupby(["what", "reason"], sort=False).trial
        if re.search(about, what)
    ]


def length_note(study: StudyResults) -> str:
    by_distance = study.whole["trials"].query("in_analysis and length_source != ''").length_source == DISTANCE
    both = " Some walks have the other source, which is never mixed in." if by_distance.nunique() > 1 else ""
    source = f"Speed and step length are from the {study.length_source}.{both}" if study.length_source else ""
    return " ".join(filter(None, [source, calibration_note(study)]))


def calibration_note(study: StudyResults) -> str:
    trials = study.counted["trials"].dropna(subset="speed_m_s")
    measured, calibrated = ((trials.length_source == source).sum() for source in (MEASURED, CALIBRATED))
    if not measured + calibrated:
        return ""
    others = list(dict.fromkeys(trials.participant[~trials.length_source.isin([MEASURED, CALIBRATED])]))
    parts = [
        f"Of the {len(trials)} speeds in all of {study.printed}, {measured} were measured, and {calibrated} are "
        "calibrated by a measured speed of the same person.",
        f"Not calibrated: {cells.first_names(others)}." if others else "",
        "References are compared with the uncalibrated estimates." if len(study["pairs"]) else "",
    ]
    return " ".join(filter(None, parts))


def height_note(study: StudyResults) -> str:
    trials = study.whole["trials"].dropna(subset="speed_from_height_m_s")
    assumed = trials.height_assumed & (is_from_height(trials) | trials.trial.isin(study.whole["pairs"].trial))
    if not (count := assumed.sum()):
        return ""
    who = "everyone" if count == len(trials) else f"{trials.participant[assumed].nunique()} participant(s)"
    return (
        f"A height of {study.study.assumed_height_m:g} m is assumed for {who} in {study.printed}; the margins "
        "of speed do not allow for that."
    )
