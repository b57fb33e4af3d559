"""What a study's trials gave, and how repeatable it is."""

from collections.abc import Mapping

import pandas as pd
import xarray as xr

from gaitlib.metrics.shimmer import SHIMMER
from gaitlib.metrics.variables import MARGINS, label
from gaitlib.statistics.icc import ICC_NAME
from gaitlib.statistics.reliability import repeats_table
from gaitlib.studies.dataset import Sample, samples, with_one_length_source
from gaitlib.studies.results import StudyResults
from gaitlib.tables import cells
from gaitlib.tables.table import Table
from gaitlib.toolkit.observations import pick
from gaitlib.toolkit.statistics import reliability

MAIN_METRICS = [
    "cadence",
    "step_time_s",
    "stride_time_s",
    "stride_time_sd_s",
    "step_asymmetry_percent",
    "step_asymmetry_signed_percent",
    "swing_time_s",
    "step_length_m",
    "speed_m_s",
    "step_regularity_VT",
    "stride_regularity_VT",
    "harmonic_ratio_AP",
    "intensity_m_s2",
]
LEADING_METRICS = [
    "cadence",
    "stride_time_sd_s",
    "step_asymmetry_percent",
    "speed_m_s",
    "stride_regularity_VT",
]
RESAMPLED = "Brackets hold 95 % intervals from resampling participants, given for five or more."


def unusable(study: StudyResults) -> str:
    trials = study["trials"]
    return cells.dropped(
        trials.trial[trials.cadence.isna() & ~trials.status.isin(["missed", "excluded"])],
        f"{study.printed}, failed or without steady walking",
    )


def left_out_notes(study: StudyResults) -> list[str]:
    """What a table of the study's means leaves out, and what it takes in despite a doubt."""
    trials = study["trials"]
    untrusted = (trials.cadence.notna() & (trials.trusted_bouts == 0)).sum()
    return [
        unusable(study),
        cells.dropped(trials.trial[trials.status == "excluded"], f"{study.printed}, excluded in the sheet"),
        f"{study.printed}: {untrusted} untrusted walk(s) are included." if untrusted else "",
        f"{study.printed}: {study.study.caveat}." if study.study.caveat else "",
    ]


def main_metrics(study: StudyResults) -> list[str]:
    """With an affected side, the asymmetry is signed by that rather than by left and right."""
    signed = {"step_asymmetry_signed_percent": "step_asymmetry_affected_percent"}
    has_side = (study["trials"].affected_side != "").any()
    return [signed.get(name, name) if has_side else name for name in MAIN_METRICS]


def length_note(study: StudyResults) -> str:
    _, source = with_one_length_source(study["trials"])
    mixed = study["trials"].length_source.replace("", None).nunique() > 1
    both = " Some walks have the other source, which is never mixed in." if mixed else ""
    return source and f"Speed and step length are from the {source}.{both}"


def metrics_table(study: StudyResults) -> Table:
    trials, _ = with_one_length_source(study["trials"].dropna(subset="cadence"))
    cohorts: dict[str, dict[str, str]] = {}
    numbers = []
    for (group, condition, visit), walks in trials.groupby(["group", "condition", "visit"], sort=False):
        column = cohorts[", ".join(filter(None, [group, condition, visit])) or "all"] = {}
        for metric in [metric for metric in main_metrics(study) if trials[metric].notna().any()]:
            known = walks.dropna(subset=metric)
            people = known.groupby("participant")[metric].mean()
            margin = known[MARGINS[metric]].median() if metric in MARGINS else float("nan")
            column[label(metric)] = f"{cells.mean_sd(people)} ({cells.counts(known)})"
            column[label(metric)] += f"; margin {cells.number(margin)}" if margin > 0 else ""
            numbers.append(
                {"data": study.label, "group": group, "condition": condition, "metric": metric}
                | {
                    "mean": people.mean(),
                    "sd": people.std(),
                    "participants": len(people),
                    "walks": len(known),
                }
                | {"visit": visit, "median_margin": margin, "untrusted": (known.trusted_bouts == 0).sum()}
            )
    wide = pd.DataFrame(cohorts).rename_axis("Metric")
    if wide.shape[1] > 5:  # too many for a page: turn it, and keep the leading metrics
        wide = wide.T.filter(map(label, LEADING_METRICS)).rename_axis("Cohort")
    caption = "Gait metrics as mean ± SD over participants (participants / walks)."
    notes = ["A margin is the median over walks of the half-width that holds the true value in 90 % of them."]
    if differing := (study["trials"].asymmetry_note != "").sum():
        notes.append(
            f"Asymmetry here is by {study.detector}. shimmer.csv has zijlstra's, which is over 10 points away "
            f"in {differing} walk(s); the column asymmetry_note gives both."
        )
    notes += [length_note(study), *left_out_notes(study)]
    notes += [
        f"Corrected by hand: {', '.join(names)}."
        for names in [trials.trial[trials.corrected == 1]]
        if len(names)
    ]
    return Table.of(caption, wide.reset_index().to_dict("records"), notes, numbers)


def quality_table(study: StudyResults) -> Table:
    trials = study["trials"]
    doubtful = trials[trials.reason != ""].sort_values(
        "status", key=lambda status: status == "analysed", kind="stable"
    )
    rows = [
        {
            "Trial": trial.trial,
            "Status": trial.status.replace("analysed", "not trusted"),
            "Reason": trial.reason,
        }
        for trial in doubtful.itertuples()
    ]
    caption = f"Trials without a trusted bout: {len(rows)} of {len(trials)}."
    note = "The first 30 are shown; the CSV has all." if len(rows) > 30 else ""
    return Table.of(caption, rows[:30], [note], [{"Data": study.label, **row} for row in rows])


def with_repeats(found: Mapping[Sample, xr.Dataset]) -> dict[Sample, xr.Dataset]:
    return {s: own for s, own in found.items() if (own[next(iter(own))].count("repeat") > 1).any()}


def reliability_table(study: StudyResults, shimmer: bool = False) -> Table:
    repeated = with_repeats(samples([study], "shimmer" if shimmer else "trials"))
    metrics = list(SHIMMER) if shimmer else main_metrics(study)
    return format_reliability(
        study, {s: reliability(pick(own, metrics)) for s, own in repeated.items()}, shimmer
    )


def format_reliability(
    study: StudyResults, results: Mapping[Sample, xr.Dataset], shimmer: bool = False
) -> Table:
    """From `gaitlib.reliability` along `metric`, for each sample."""
    rows, numbers = [], []
    for sample, result in results.items():
        for metric in result.metric.values.tolist():
            if not (own := result.sel(metric=metric)).n:
                continue
            icc, sem = cells.estimate(own, "icc"), cells.estimate(own, "sem")
            rows.append(
                {"Sample": sample.cohort, "Metric": metric if shimmer else label(metric)}
                | {"Participants / walks": cells.counted(own), ICC_NAME: cells.interval(icc, 2)}
                | {"SEM": cells.interval(sem), "MDC": cells.number(float(own.mdc))}
            )
            numbers.append(
                {"data": study.label, "condition": sample.condition, "metric": metric}
                | {"participants": icc.participants, "walks": icc.n}
                | cells.estimate_columns("icc", icc)
                | cells.estimate_columns("sem", sem)
                | {"mdc": float(own.mdc), "dropped": _unequal_repeats(sample, metric, shimmer)}
                | {"group": sample.group, "visit": sample.visit}
            )
    notes = [
        "Within one group, condition and visit. Each participant gives the same number of repeats; the CSV names "
        "the walks that this leaves out. MDC is the minimal detectable change between two single walks, at 95 %.",
        RESAMPLED,
        *left_out_notes(study),
    ]
    return Table.of(
        f"Test-retest reliability{' of the Shimmer variables' if shimmer else ''}.", rows, notes, numbers
    )


def _unequal_repeats(sample: Sample, metric: str, shimmer: bool) -> str:
    walks = sample.study["shimmer" if shimmer else "trials"]
    walks = walks[
        (walks.group == sample.group) & (walks.condition == sample.condition) & (walks.visit == sample.visit)
    ]
    return "; ".join(repeats_table(walks[["trial", "participant", "repeat", metric]], metric)[1])
