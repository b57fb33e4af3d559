"""Tables that the first release's notebooks ask for whole. Today's notebooks show the statistics between."""

from collections.abc import Iterable, Sequence

from gaitlib.gait.results.shimmer import SHIMMER
from gaitlib.manuscript.tables.agreement import SYSTEMS, format_agreement, reference_notes, walkway_notes
from gaitlib.manuscript.tables.notes import (
    INTERVALS,
    sentences,
)
from gaitlib.manuscript.tables.study import format_reliability
from gaitlib.manuscript.tables.table import Table
from gaitlib.statistics.labelled import measures
from gaitlib.statistics.labelled.measures import reliability
from gaitlib.statistics.labelled.observations import pick
from gaitlib.study.results.accounting import left_out, main_metrics
from gaitlib.study.results.dataset import load_pairs
from gaitlib.study.results.repeats import repeated_samples
from gaitlib.study.results.selection import Studies
from gaitlib.study.results.stored import StudyResults

RESAMPLED = INTERVALS


def study_agreement_table(study: StudyResults) -> Table:
    parts = [(study, system) for system in SYSTEMS if len(study.pairs(system))]
    return agreement_table("Agreement with the reference.", parts, reference_notes(study))


def walkway_table(studies: Studies) -> Table:
    parts = [(study, system) for study in studies for system in ("walkway", "walkway summary")]
    return agreement_table("Agreement with the walkway.", parts, walkway_notes(studies))


def reliability_table(study: StudyResults, shimmer: bool = False) -> Table:
    repeated = repeated_samples(study, "shimmer" if shimmer else "trials")
    metrics = list(SHIMMER) if shimmer else main_metrics(study)
    results = {sample: reliability(pick(own, metrics)) for sample, own in repeated.items()}
    return format_reliability(study, results, shimmer)


def unusable(study: StudyResults) -> str:
    return " ".join(sentences(study, left_out(study)))


def agreement_table(
    caption: str, parts: Iterable[tuple[StudyResults, str]], notes: Sequence[str] = ()
) -> Table:
    """A row for each metric of each (study, reference system)."""
    pairs = {part: load_pairs(*part) for part in parts}
    results = {part: measures.agreement(own.estimate, own.reference) for part, own in pairs.items()}
    return format_agreement(caption, results, notes)
