"""The walks that a study's test-retest reliability sets beside each other."""

from collections.abc import Mapping

import pandas as pd
import xarray as xr

from gaitlib.errors import Reason
from gaitlib.statistics.reliability import repeats_table
from gaitlib.study.results.samples import Sample, samples
from gaitlib.study.results.stored import StudyResults
from gaitlib.study.sheet.levels import repeats_differ_in_speed, spelt_as


def with_repeats(found: Mapping[Sample, xr.Dataset]) -> dict[Sample, xr.Dataset]:
    """Those in which someone has more than one value of the first metric."""
    return {sample: own for sample, own in found.items() if (own[next(iter(own))].count("repeat") > 1).any()}


def repeated_samples(study: StudyResults, table: str = "trials") -> dict[Sample, xr.Dataset]:
    """Those with repeats within a visit, and then those between the visits that the study names under `retest`."""
    has_repeats = study["trials"]["repeat"].nunique() > 1
    are_alike = not repeats_differ_in_speed(study.study, study.levels.condition)
    within = samples([study], table) if has_repeats and are_alike else {}
    return with_repeats(within | retest_samples(study, table))


def retest_visits(results: StudyResults) -> list[str]:
    named = spelt_as(results.levels.visit, results.study.retest)
    return [visit for visit in results.levels.visit if visit in named]


def retest_samples(results: StudyResults, table: str = "trials") -> dict[Sample, xr.Dataset]:
    """The visits that the study names under `retest` as the repeats of a sample, for those who have them all."""
    visits = retest_visits(results)
    if len(visits) < 2:
        return {}
    by_visit = samples([results], table)
    found = {}
    for first in [sample for sample in by_visit if sample.visit == visits[0]]:
        parts = [by_visit.get(first._replace(visit=visit)) for visit in visits]
        means = [
            part.reset_coords(drop=True).mean("repeat", keep_attrs=True) for part in parts if part is not None
        ]
        if len(means) == len(visits):
            days = xr.concat(means, pd.Index(range(1, len(visits) + 1), name="repeat"))
            complete = days.where(days.notnull().all("repeat")).transpose("participant", "repeat", ...)
            found[first._replace(visit=f"between {' and '.join(visits)}")] = complete
    return found


def across(sample: Sample) -> str:
    return "repeat" if sample.visit in sample.study.levels.visit else "visit"


def paired_walks(sample: Sample, metric: str, shimmer: bool) -> tuple[list[str], list[str]]:
    """The sample's walks that its reliability uses, and those that it does not."""
    study = sample.study
    visits = [sample.visit] if across(sample) == "repeat" else retest_visits(study)
    walks = study.counted["shimmer" if shimmer else "trials"]
    walks = walks[
        (walks.group == sample.group) & (walks.condition == sample.condition) & walks.visit.isin(visits)
    ]
    if across(sample) == "repeat":
        dropped = repeats_table(walks[["trial", "participant", "repeat", metric]], metric)[1]
    else:
        seen = walks.visit.where(walks[metric].notna()).groupby(walks.participant).transform("nunique")
        dropped = list(walks.trial[walks[metric].isna() | (seen < len(visits))])
    return list(walks.trial[~walks.trial.isin(dropped)]), dropped


def unpaired(
    results: StudyResults, found: Mapping[Sample, xr.Dataset], shimmer: bool = False
) -> dict[str, Reason]:
    """The trials in the analysis that none of these samples uses, with the reason."""
    first = "Steps" if shimmer else "cadence"
    used = {trial for sample in found for trial in paired_walks(sample, first, shimmer)[0]}
    walks = results.counted["shimmer" if shimmer else "trials"].dropna(subset=first)
    return dict.fromkeys(
        walks.trial[~walks.trial.isin(used)], Reason("no matching repeat or retest", "no_repeat")
    )
