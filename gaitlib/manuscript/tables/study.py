"""What a study's trials gave, and how repeatable it is."""

from collections.abc import Mapping

import xarray as xr

from gaitlib.gait.contacts import given
from gaitlib.gait.results.shimmer import SHIMMER
from gaitlib.manuscript.tables import cells
from gaitlib.manuscript.tables.comparisons import title
from gaitlib.manuscript.tables.notes import (
    INTERVALS,
    left_out_notes,
    length_note,
    pooled_speeds_note,
    sentences,
)
from gaitlib.manuscript.tables.table import Table
from gaitlib.manuscript.tables.text import Text
from gaitlib.statistics.icc import ICC_NAME
from gaitlib.study.results.accounting import further_metrics, main_metrics
from gaitlib.study.results.inclusion import DUPLICATE
from gaitlib.study.results.repeats import across, paired_walks, unpaired
from gaitlib.study.results.repeats import repeated_samples as repeated_samples  # notebooks take it from here
from gaitlib.study.results.samples import Sample
from gaitlib.study.results.stored import StudyResults

LEADING_METRICS = [
    "cadence",
    "stride_time_sd_s",
    "step_asymmetry_percent",
    "speed_m_s",
    "stride_regularity_VT",
]
ABOUT_REPEATS = (
    "Repeats are compared within one group, condition and visit. Each participant gives the same number; the CSV "
    "names the walks that this leaves out. MDC is the minimal detectable change between two single walks of one "
    "visit, 1.96 × √2 × SEM; it lacks the variation between days."
)
ABOUT_VISITS = (
    "Between visits, each participant gives the mean of each visit's walks. MDC is then the minimal detectable "
    "change from one visit to another, 1.96 × √2 × SEM."
)
MOST_COHORTS, MAX_ROWS = 5, 30  # across and down a page


def metrics_table(study: StudyResults) -> Table:
    """The study's main metrics as mean ± SD over participants, for each group, condition and visit."""
    trials = study.by_occasion(study.counted["trials"].dropna(subset="cadence"))
    metrics = [metric for metric in main_metrics(study) if trials[metric].notna().any()]
    cohorts: dict[str, dict[str, str]] = {}
    numbers = []
    for (group, condition, visit), walks in trials.groupby(["group", "condition", "visit"], sort=False):
        column = {}
        for metric in metrics:
            known = walks.dropna(subset=metric)
            people = known.groupby("participant")[metric].mean()
            about = study.metrics[metric]
            margin = known[about.margin].median() if about.margin else float("nan")
            about_margin = f"; margin {cells.number(margin)}" if margin > 0 else ""
            column[metric] = f"{cells.mean_sd(people, about.decimals)} ({cells.counts(known)}){about_margin}"
            numbers.append(
                {"data": study.label, "group": group, "condition": condition, "metric": metric}
                | {"mean": people.mean(), "sd": people.std()}
                | {"participants": len(people), "walks": len(known), "visit": visit}
                | {"median_margin": margin, "untrusted": (known.trusted_bouts == 0).sum()}
            )
        cohorts[", ".join(filter(None, [group, condition, visit])) or "all"] = column
    leading = [*LEADING_METRICS, *further_metrics(study)]
    is_turned = len(cohorts) > MOST_COHORTS
    if is_turned:  # too many for a page: turn it, and keep the leading metrics
        shown = [name for name in leading if name in metrics]
        rows = [
            {"Cohort": name} | {title(one, study): own[one] for one in shown} for name, own in cohorts.items()
        ]
    else:
        rows = [
            {"Metric": title(one, study)} | {name: own[one] for name, own in cohorts.items()}
            for one in metrics
        ]
    caption = "Gait metrics as mean ± SD over participants (participants / walks)."
    about_margins = (
        "A margin is the median over walks of the half-width that holds the true value in 90 % of them."
    )
    notes = [about_margins] if any(row["median_margin"] > 0 for row in numbers) else []
    if differing := (trials.asymmetry_note != "").sum():
        notes.append(
            f"Asymmetry here is by {study.detector}. shimmer.csv has zijlstra's, which is over 10 points away "
            f"in {differing} walk(s); the column asymmetry_note gives both."
        )
    notes += [
        length_note(study),
        pooled_speeds_note(study),
        study.levels.about_visits,
        *left_out_notes(study, names=leading if is_turned else main_metrics(study)),
        _corrections_note(study),
    ]
    terms = ["SD", *(cells.MISSING.terms if any(not row["walks"] for row in numbers) else ())]
    terms += [study.detector, "zijlstra"] if differing else []
    return Table.with_facts(caption, rows, notes, numbers, terms, studies=[study])


def _corrections_note(study: StudyResults) -> str:
    """Those in the table whose contacts were changed, and any other whose correction gives a reason."""
    trials = study.by_occasion(study.counted["trials"])
    is_by_hand = (trials.detector == given.NAME) & trials.cadence.notna()
    named = [
        f"{trial.trial} ({trial.correction_reason})" if trial.correction_reason else trial.trial
        for trial in trials[is_by_hand | (trials.correction_reason != "")].itertuples()
    ]
    return f"Corrected by hand: {', '.join(named)}." if named else ""


def quality_table(study: StudyResults) -> Table:
    """A row for each trial that is left out or has no trusted bout, with the reason. `numbers` is None if none is."""
    trials, rows = study["trials"], []
    doubtful = trials[~trials.in_analysis | (trials.trusted_bouts == 0)]
    analysed_last = doubtful.sort_values("status", key=lambda status: status == "analysed", kind="stable")
    for trial in analysed_last.itertuples():
        if trial.left_out_as == DUPLICATE:
            status, reason = DUPLICATE, f"the same recording as {trial.same_recording_as}"
        else:
            status, reason = trial.status.replace("analysed", "not trusted"), trial.reason
        rows.append({"Trial": trial.trial, "Status": status, "Reason": reason})
    caption = f"Trials that are left out, or have no trusted bout: {len(rows)} of {len(trials)}."
    note = f"The first {MAX_ROWS} are shown; the CSV has all." if len(rows) > MAX_ROWS else ""
    return Table.with_facts(caption, rows[:MAX_ROWS], [note], [{"Data": study.label, **row} for row in rows])


def format_reliability(
    study: StudyResults, results: Mapping[Sample, xr.Dataset], shimmer: bool = False
) -> Table:
    """A row for each metric, from a result of `gaitlib.reliability` along `metric` for each sample.

    `shimmer` says that the metrics are the Shimmer variables.
    """
    rows, numbers = [], []
    for sample, result in results.items():
        for metric in result.metric.values.tolist():
            if not (own := result.sel(metric=metric)).n:
                continue
            icc, sem, mdc = (cells.estimate(own, name) for name in ("icc", "sem", "mdc"))
            rows.append(
                {
                    "Sample": sample.cohort,
                    "Metric": Text(metric, metric=metric) if shimmer else title(metric, study),
                }
                | {"Participants / walks": cells.counted(own), ICC_NAME: cells.interval(icc, 2)}
                | {"SEM": cells.interval(sem), "MDC": cells.interval(mdc)}
            )
            numbers.append(
                {"data": study.label, "condition": sample.condition, "metric": metric}
                | {"participants": icc.participants, "walks": icc.n}
                | cells.estimate_columns("icc", icc)
                | cells.estimate_columns("sem", sem)
                | {"mdc": float(own.mdc), "dropped": "; ".join(paired_walks(sample, metric, shimmer)[1])}
                | {"group": sample.group, "visit": sample.visit, "across": across(sample)}
                | cells.estimate_columns("mdc", mdc)
            )
    kinds, notes = set(map(across, results)), []
    if kinds != {"visit"}:
        notes.append(ABOUT_REPEATS)
    if "visit" in kinds:
        notes.append(ABOUT_VISITS)
    notes.append(INTERVALS)
    if shimmer:
        notes += left_out_notes(study, "shimmer", SHIMMER)
    else:
        notes += left_out_notes(study, names=main_metrics(study))
    notes += sentences(study, unpaired(study, results, shimmer))
    caption = f"Test-retest reliability{' of the Shimmer variables' if shimmer else ''}."
    return Table.with_facts(caption, rows, notes, numbers, ["ICC", "SEM"], studies=[study])
