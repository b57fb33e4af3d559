"""What the source documents' tables have in common. The notebooks compute every value that goes into them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import xarray as xr

from gaitlib.manuscript.papers.choosing import study_of
from gaitlib.manuscript.tables import cells
from gaitlib.manuscript.tables.notes import left_out_notes
from gaitlib.manuscript.tables.table import Table
from gaitlib.manuscript.tables.text import Text, name_of
from gaitlib.study.results.samples import Sample
from gaitlib.study.results.stored import StudyResults

Published = dict[str, Any]
Row = dict[str, str]  # a table's cells, by their column's title
BySample = Mapping[Sample, xr.Dataset]
COUNTS = "Participants / walks"
OVER_PEOPLE = Text("Ours are mean ± SD over participants.", terms=("SD",))
CONFOUNDED = "Contrasts between data sets are confounded."


def heading(sample: Sample) -> str:
    """Of our column. It names our own group, which need not be the paper's."""
    group = sample.group or "all"
    return f"{group[0].upper()}{group[1:]}, ours"


def sample_name(sample: Sample) -> Text:
    return name_of(sample.study, sample.group, sample.condition, sample.visit)


def who(described: BySample, metric: str) -> str:
    """A sentence on the people and walks behind each of our columns."""
    counts = {sample.cohort: cells.counted(own.sel(metric=metric)) for sample, own in described.items()}
    listed = "; ".join(f"{cohort}: {count}" for cohort, count in counts.items())
    return f"{COUNTS} of ours: {listed}." if counts else ""


def accounted(
    table: Table, sources: Iterable[Sample | StudyResults], rests_on: str, metrics: Sequence[str] = ()
) -> Table:
    """With its studies, and the trials of each that it lacks. A user's study with nothing to show is explained too."""
    studies = list(dict.fromkeys(map(study_of, sources)))

    def lacks(study: StudyResults) -> list[str]:
        used = study["trials"].trial[study["trials"].in_analysis]
        is_missed = (study.study.is_own or not studies) and not study[rests_on].trial.isin(used).any()
        return left_out_notes(study, rests_on, metrics) if study in studies or is_missed else []

    return replace(table, studies=studies, lacks=lacks)


def sample_rows(described: BySample, titles: Mapping[str, str], decimals: int | None = None) -> list[Row]:
    """A row for each sample, and a column for each metric."""
    return [
        {"Data": name_of(sample.study), "Sample": sample.cohort, COUNTS: cells.counted(own.isel(metric=0))}
        | {title: cells.described(own.sel(metric=name), decimals) for name, title in titles.items()}
        for sample, own in described.items()
    ]
