"""The Shimmer variable description: its 41 variables by group, with their reliability."""

from typing import Any

import pandas as pd

from gaitlib.compat.papers import claims
from gaitlib.compat.papers.cohorts import largest_cohort
from gaitlib.gait.results.shimmer import SHIMMER
from gaitlib.manuscript.tables import cells
from gaitlib.manuscript.tables.study import INTERVALS
from gaitlib.manuscript.tables.table import Table
from gaitlib.statistics.icc import ICC_NAME
from gaitlib.statistics.intervals import correlation_of, mean_of
from gaitlib.statistics.reliability import reliability, repeats_table
from gaitlib.study.results.selection import Studies, real_if_any


def variables_table(studies: Studies) -> Table:
    studies = real_if_any(studies)
    walks = pd.concat(
        [
            s["shimmer"].assign(participant=lambda t, s=s: s.name + " " + t.participant, data=s.label)
            for s in studies
        ]
    )
    ratios = ["symmetryRatioStep", "symmetryRatioStride"]  # their signs, which name a side, would cancel
    walks[ratios] = walks[ratios].abs()
    walks["trial"] = walks.data + " " + walks.trial
    groups = {group or "all": own for group, own in walks.groupby("group", sort=False)}
    series = [(study, own) for study in studies for _, own in study["shimmer"].groupby("condition")]
    repeated, repeats = max(
        series, key=lambda s: repeats_table(s[1], "Steps")[0].size, default=(studies[0], walks)
    )

    rows, results = [], {name: reliability(repeats, name) for name in SHIMMER}
    for name, (_, unit) in SHIMMER.items():
        row = {"Variable": name if unit == "1" else f"{name} ({unit})"}
        row |= {
            group: cells.mean_sd(own.groupby("participant")[name].mean()) for group, own in groups.items()
        }
        rows.append(row | {ICC_NAME: cells.interval(results[name].icc, 2)})
    first = results["Steps"]
    counts = [*map(cells.counts, groups.values()), f"{first.icc.participants} / {first.icc.n}"]
    sources = [", ".join(own.data.unique()) for own in groups.values()]
    rows.append(dict(zip(rows[0], ["Participants / walks", *counts], strict=True)))
    rows.append(dict(zip(rows[0], ["Data", *sources, repeated.label], strict=True)))
    notes = [
        "Mean ± SD over participants, from each recording's longest bout with Zijlstra and Hof's contacts. The "
        "description publishes no values. Contrasts between data sets are confounded.",
        INTERVALS,
        cells.dropped(first.dropped, "from the ICC, so that everyone has as many repeats"),
        *(
            cells.dropped(s.absent_from(s["shimmer"]), f"{s.name}, no steady steps by this detector")
            for s in studies
        ),
    ]
    return Table.of("The 41 Shimmer variables by group, with their test-retest reliability.", rows, notes)


def check_claims(studies: Studies) -> list[dict[str, Any]]:
    pair = [
        largest_cohort(studies, healthy=False, named="stroke|hemi"),
        largest_cohort(studies, healthy=True),
    ]
    text = "Asymmetry_VT is larger in asymmetric gait (patients minus healthy)"
    walks_of = [cohort.rows("shimmer") for cohort in pair if cohort]
    found = [claims.contrast(text, claims.at_least(0, "above 0"), pair, walks_of, "Asymmetry_VT")]
    if cohort := pair[1] or pair[0]:
        walks = cohort.rows("trials")
        text = "Ten harmonics give the ratio of twenty (AP, ten minus twenty)"
        ours = mean_of(walks.harmonic_ratio_AP - walks.harmonic_ratio_menz_AP, walks.participant)
        found.append(claims.claim(text, claims.near(0, 0), ours, [cohort.study]))
        text = "Stride time SD and CV are highly correlated (r; 'highly' read as 0.9)"
        people = walks.groupby("participant")[["stride_time_sd_s", "stride_time_cv_percent"]].mean()
        found.append(
            claims.claim(text, claims.at_least(0.9), correlation_of(*people.T.values), [cohort.study])
        )
    return found
