"""Tables that the first release's notebooks ask for whole. Today's notebooks show the statistics between."""

from gaitlib.gait.results.shimmer import SHIMMER
from gaitlib.manuscript.tables.agreement import SYSTEMS, agreement_table, reference_notes, walkway_notes
from gaitlib.manuscript.tables.study import INTERVALS, format_reliability
from gaitlib.manuscript.tables.table import Table
from gaitlib.statistics.labelled.measures import reliability
from gaitlib.statistics.labelled.observations import pick
from gaitlib.study.results.accounting import main_metrics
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
