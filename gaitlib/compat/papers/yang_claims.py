"""Yang and colleagues (2011): their claims and their arithmetic, checked."""

from typing import Any

import numpy as np
from scipy import stats

from gaitlib.compat.papers import claims
from gaitlib.compat.papers.cohorts import cohorts, largest_cohort
from gaitlib.compat.papers.yang import REPEATS, TITLES, cadence_errors, walk_means, window_errors
from gaitlib.gait.metrics.realtime import PARAMETERS
from gaitlib.manuscript.papers import arithmetic
from gaitlib.statistics.intervals import mean_of, mean_size
from gaitlib.study.results.selection import Studies, is_healthy, real_if_any


def check_claims(studies: Studies, published: dict[str, Any]) -> list[dict[str, Any]]:
    found = []
    for study in real_if_any([study for study in studies if len(cadence_errors(study))]):
        walks = cadence_errors(study)
        ours = mean_size(walks.error, walks.participant)
        found.append(
            claims.claim(
                "Cadence MAPE (%) is as low", claims.at_most(published["cadence_mape"]), ours, [study]
            )
        )
    found += _group_claims(studies, published["table1"]["normal"]) + _pace_claims(studies)
    for study in real_if_any([study for study in studies if len(study["long_walks"])])[:1]:
        for name, walkers in window_errors(study["long_walks"]).groupby("parameter", sort=False):
            target = claims.at_most(float(published["table2"][name]["error"]))
            text = f"Windows match the whole walk: {name.replace('_', ' ')}, mean error (%)"
            found.append(claims.claim(text, target, mean_size(walkers.error, walkers.participant), [study]))
    return found + arithmetic.yang(published)


def _group_claims(studies: Studies, normal: dict[str, Any]) -> list[dict[str, Any]]:
    pair = [
        largest_cohort(studies, healthy=False, named="parkinson|^pd$"),
        largest_cohort(studies, healthy=True),
    ]
    present = [cohort for cohort in pair if cohort]
    walks = [
        means[~means.condition.str.contains("fast|slow", case=False)] for means in map(walk_means, present)
    ]
    found = []
    for cohort, own in zip(present, walks, strict=True):
        for name in PARAMETERS:
            mean, sd, _ = normal[name]["healthy" if is_healthy(cohort.group) else "patients"]
            target = claims.near(mean, stats.t.ppf(0.975, 4) * sd / np.sqrt(5))  # five people in each group
            text = f"Table 1, normal pace, {cohort.group or 'patients'}: {TITLES[name].lower()}"
            found.append(claims.claim(text, target, mean_of(own[name], own.participant), [cohort.study]))
    for name in "step_regularity", "stride_regularity":
        text = f"{TITLES[name]} is lower in patients (patients minus healthy)"
        found.append(claims.contrast(text, claims.at_most(0, "below 0"), pair, walks, name))
    for cohort, own in zip(present, walks, strict=True):
        by_repeat = own.pivot_table("cadence", "participant", "repeat")
        if by_repeat.shape[1] >= REPEATS:
            change = by_repeat.iloc[:, REPEATS - 1] - by_repeat.iloc[:, 0]
            text = "Repeats do not differ: cadence, third minus first"
            found.append(
                claims.claim(
                    text, claims.near(0, 0), mean_of(change, change.index.to_series()), [cohort.study]
                )
            )
    return found


def _pace_claims(studies: Studies) -> list[dict[str, Any]]:
    found = []
    for cohort in cohorts(studies):
        paces = (
            walk_means(cohort).pivot_table("cadence", "participant", "condition").rename(columns=str.lower)
        )
        if {"normal", "fast"} <= set(paces):
            rise = 100 * (paces["fast"] / paces["normal"] - 1)
            text = f"Cadence rises at a fast pace, {cohort.group} (%)"
            found.append(
                claims.claim(
                    text, claims.at_least(0, "above 0"), mean_of(rise, rise.index.to_series()), [cohort.study]
                )
            )
    return found
