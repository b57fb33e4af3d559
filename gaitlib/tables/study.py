"""What a study's trials gave, and how repeatable it is."""

import pandas as pd

from gaitlib.metrics.shimmer import SHIMMER
from gaitlib.metrics.variables import MARGINS, label
from gaitlib.statistics.icc import ICC_NAME
from gaitlib.statistics.reliability import reliability
from gaitlib.studies.results import StudyResults
from gaitlib.tables import cells
from gaitlib.tables.table import Table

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
RESAMPLED = "Brackets hold 95 % intervals from resampling participants, given for three or more."


def unusable(study: StudyResults) -> str:
    trials = study["trials"]
    return cells.dropped(
        trials.trial[trials.cadence.isna()], f"{study.name}, failed or without steady walking"
    )


def metrics_table(study: StudyResults) -> Table:
    rows, numbers = [], []
    for (group, condition), walks in (
        study["trials"].dropna(subset="cadence").groupby(["group", "condition"], sort=False)
    ):
        for metric in MAIN_METRICS:
            known = walks.dropna(subset=metric)
            people = known.groupby("participant")[metric].mean()
            margin = known[MARGINS[metric]].median() if metric in MARGINS else float("nan")
            cohort = ", ".join(filter(None, [group, condition])) or "all"
            rows.append(
                {
                    "Metric": label(metric),
                    "Cohort": cohort,
                    "Value": f"{cells.mean_sd(people)} ({cells.counts(known)})"
                    + (f"; margin {cells.number(margin)}" if margin > 0 else ""),
                }
            )
            numbers.append(
                {"data": study.label, "group": group, "condition": condition, "metric": metric}
                | {
                    "mean": people.mean(),
                    "sd": people.std(),
                    "participants": len(people),
                    "walks": len(known),
                    "median_margin": margin,
                }
            )
    wide = pd.DataFrame(rows, columns=["Metric", "Cohort", "Value"]).pivot_table(
        "Value", "Metric", "Cohort", "first", sort=False
    )
    if wide.shape[1] > 5:  # too many for a page: turn it, and keep the leading metrics
        wide = wide.T.iloc[:, [0, 3, 4, 8, 10]]
    caption = "Gait metrics as mean ± SD over participants (participants / walks)."
    notes = ["A margin is the median over walks of the half-width that holds the true value in 90 % of them."]
    differing = study["trials"].trial[study["trials"].asymmetry_note != ""]
    if len(differing):
        notes.append(
            f"Asymmetry here is by {study.detector}. shimmer.csv has zijlstra's, which is over 10 points away "
            f"in {len(differing)} walk(s); the column asymmetry_note gives both."
        )
    return Table.of(caption, wide.reset_index().to_dict("records"), [*notes, unusable(study)], numbers)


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


def reliability_table(study: StudyResults, shimmer: bool = False) -> Table:
    source, metrics = ("shimmer", list(SHIMMER)) if shimmer else ("trials", MAIN_METRICS)
    rows, numbers, notes = (
        [],
        [],
        [RESAMPLED, "MDC is the minimal detectable change, at 95 %.", unusable(study)],
    )
    for condition, walks in study[source].groupby("condition", sort=False):
        if not walks.participant.duplicated().any():
            continue
        for metric in metrics:
            result = reliability(walks, metric)
            rows.append(
                {
                    "Condition": condition or "all",
                    "Metric": metric if shimmer else label(metric),
                    "Participants / walks": f"{result.icc.participants} / {result.icc.n}",
                    ICC_NAME: cells.interval(result.icc, 2),
                    "SEM": cells.interval(result.sem),
                    "MDC": cells.number(result.mdc),
                }
            )
            numbers.append(
                {"data": study.label, "condition": condition, "metric": metric}
                | {"participants": result.icc.participants, "walks": result.icc.n}
                | cells.estimate_columns("icc", result.icc)
                | cells.estimate_columns("sem", result.sem)
                | {"mdc": result.mdc, "dropped": "; ".join(result.dropped)}
            )
            if metric == metrics[0]:
                notes.append(cells.dropped(result.dropped, "so that everyone has as many repeats"))
    return Table.of(f"Test-retest reliability{' of the Shimmer variables' * shimmer}.", rows, notes, numbers)
