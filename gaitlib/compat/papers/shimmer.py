"""The Shimmer variable description, for the notebook of 0.1."""

from dataclasses import replace

import pandas as pd
import xarray as xr

from gaitlib.compat.papers.claims import todays_margins
from gaitlib.compat.papers.cohorts import describe_walks
from gaitlib.compat.papers.source_tables import shimmer_layout
from gaitlib.gait.results.shimmer import SHIMMER
from gaitlib.manuscript.papers import claims
from gaitlib.manuscript.papers.choosing import standing_for
from gaitlib.manuscript.papers.fit import best_fit
from gaitlib.manuscript.tables.table import Table, renamed
from gaitlib.manuscript.tables.text import Text
from gaitlib.statistics.icc import ICC_NAME
from gaitlib.statistics.intervals import correlation_of
from gaitlib.statistics.labelled.measures import reliability
from gaitlib.study.results.repeats import with_repeats
from gaitlib.study.results.samples import Sample, samples
from gaitlib.study.results.selection import Studies, real_if_any

SIGNED_RATIOS = ["symmetryRatioStep", "symmetryRatioStride"]  # their signs, which name a side, would cancel


def variables_table(studies: Studies) -> Table:
    """A column for each name of a group, whichever studies have it. The ICC is of the occasion with most walks."""
    studies = real_if_any(studies)
    walks = pd.concat(
        study["shimmer"].assign(participant=study.name + " " + study["shimmer"].participant, data=study.label)
        for study in studies
    )
    walks[SIGNED_RATIOS] = walks[SIGNED_RATIOS].abs()
    groups = {group or "all": own for group, own in walks.groupby("group", sort=False)}
    described = {title: describe_walks(own, list(SHIMMER)) for title, own in groups.items()}

    repeats = with_repeats(_groups_pooled(samples(studies, "shimmer")))
    repeated = max(repeats, key=lambda sample: int(repeats[sample].Steps.count()), default=None)
    sources = {"Variable": "Data", ICC_NAME: repeated.study.label if repeated else ""}
    sources |= {title: ", ".join(own.data.unique()) for title, own in groups.items()}
    table = shimmer_layout(
        described, repeated, reliability(repeats[repeated]) if repeated else None, [sources]
    )
    names = {study.label: study.printed for study in studies}
    table = table.reworded(
        lambda text: Text(text, printed=renamed(text, names)) if text in sources.values() else text
    )
    return replace(table, studies=[study for study in studies if len(study["shimmer"])])


def _groups_pooled(found: dict[Sample, xr.Dataset]) -> dict[Sample, xr.Dataset]:
    groups: dict[Sample, list[xr.Dataset]] = {}
    for sample, own in found.items():
        groups.setdefault(sample._replace(group=""), []).append(own)
    return {occasion: xr.concat(parts, "participant") for occasion, parts in groups.items()}


def check_claims(studies: Studies) -> list[claims.Claim]:
    found, trials = samples(studies, "shimmer"), samples(studies)
    rows = []
    if pair := best_fit(found, "stroke").contrasted(found):
        text = "Asymmetry_VT is larger after a stroke (stroke minus healthy)"
        rows.append(claims.contrast(text, {sample: found[sample].Asymmetry_VT for sample in pair}, least=0))
    if sample := standing_for(trials, "healthy") or next(iter(trials), None):
        own, margin = trials[sample].sel(axis="AP"), todays_margins("shimmer")["harmonic_ratio"]
        text = "Ten harmonics give the ratio of twenty (AP, ten minus twenty)"
        rows.append(claims.no_difference(text, own.harmonic_ratio - own.harmonic_ratio_menz, margin, sample))
        people = own[["stride_time_sd_s", "stride_time_cv_percent"]].mean("repeat")
        text = "Stride time SD and CV are highly correlated (r; 'highly' read as 0.9)"
        rows.append(claims.bound(text, correlation_of(*people.values()), sample, least=0.9))
    return rows
