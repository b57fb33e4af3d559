"""Walk tests of two minutes or more, and a recording's passes and minutes."""

import pandas as pd
import xarray as xr

from gaitlib.gait.metrics.variables import OF_PART, OF_TEST
from gaitlib.gait.results.parts import LEAST_MINUTE_S
from gaitlib.manuscript.tables import cells
from gaitlib.manuscript.tables.comparisons import title
from gaitlib.manuscript.tables.notes import height_note, left_out_notes, metric_notes
from gaitlib.manuscript.tables.table import Table
from gaitlib.study.results.accounting import without_value
from gaitlib.study.results.stored import StudyResults
from gaitlib.study.results.walk_tests import is_walk_test

MAX_ROWS = 30
SHOWN = "start_s", "end_s", "distance_walked_m", "speed_m_s", "cadence", "step_length_m", "turn_count"
ABOUT_DISTANCE = (
    "The distance is estimated: it is the sum of the lengths of all steps, including those in turns. It can be longer "
    "than a distance counted in lengths of the course. "
    "For a slow walker it can be off by over a third."
)
ABOUT_CHANGES = (
    "A change compares the steady, straight steps of the last minute with those of the first, as a percentage of the "
    f"first, and is negative where the value falls. A last minute counts if it lasts {LEAST_MINUTE_S} s."
)
ABOUT_TURNS = "With a gyroscope, a turn is a rotation of 45° or more."
WITHOUT_GYROSCOPE = (
    "Without a gyroscope, turns are inferred from the steps, and many of a slow walker's are missed."
)


def tested_trials(study: StudyResults, with_change: bool = False) -> pd.DataFrame:
    """Those in the analysis that are walk tests."""
    trials = study.counted["trials"]
    tested = trials[trials.in_analysis & is_walk_test(trials, study.whole["minutes"])]
    return tested.dropna(subset="minute_cadence_change_percent") if with_change else tested


def walk_test_table(study: StudyResults) -> Table | None:
    """Distance, turns and the changes between minutes, for each group, condition and visit. None without such walks."""
    if (trials := tested_trials(study)).empty:
        return None
    metrics = [name for name in OF_TEST if name in study.metrics]
    titles = {name: title(name, study) for name in metrics} | {"turn_count": "Turns"}
    rows, numbers = [], []
    occasions = ["group", "condition", "visit"]
    for labels, walks in study.by_occasion(trials).groupby(occasions, sort=False):
        row = {"Cohort": ", ".join(filter(None, labels)) or "all"}
        for name, heading in titles.items():
            people = walks.groupby("participant")[name].mean().dropna()
            row[heading] = f"{cells.mean_sd(people, 1)} ({len(people)})" if len(people) else cells.MISSING
            numbers.append(
                {"data": study.label, **dict(zip(occasions, labels, strict=True)), "metric": name}
                | {"mean": people.mean(), "sd": people.std(), "participants": len(people)}
            )
        rows.append(row)
    tested = set(trials.trial)
    lacking = {
        name: {trial: why for trial, why in without_value(study, name).items() if trial in tested}
        for name in metrics
    }
    has_no_lengths = study["minutes"].distance_walked_m.isna().all()
    notes = [
        "Distance and speed need a body height or a calibration." if has_no_lengths else ABOUT_DISTANCE,
        ABOUT_CHANGES,
        ABOUT_TURNS if trials.has_gyroscope.any() else "",
        "" if trials.has_gyroscope.all() else WITHOUT_GYROSCOPE,
        height_note(study),
        *left_out_notes(study),
        *metric_notes(study, lacking),
    ]
    caption = "Walk tests, as mean ± SD over participants (n)."
    return Table.with_facts(caption, rows, notes, numbers, ["SD"], studies=[study])


def one_test_table(test: xr.Dataset, about_turns: str) -> Table:
    """Of one recording, from `gaitlib.walk_test`."""
    rows = [
        {
            "Metric": about.label,
            "Value": f"not reported: {why}"
            if (why := test[name].reason)
            else cells.number(test[name].item(), 1),
        }
        for name, about in OF_TEST.items()
    ]
    rows.append({"Metric": "Turns", "Value": test.turn_count.item()})
    return Table.with_facts("As a walk test.", rows, [ABOUT_DISTANCE, ABOUT_CHANGES, about_turns])


def parts_table(caption: str, parts: pd.DataFrame, notes: list[str]) -> Table:
    """Of one recording, from `to_table(gait, "pass")` or `to_table(gait, "minute")`."""
    counter, shown = parts.columns[0], [name for name in SHOWN if name in parts]
    decimals = {"start_s": 1, "end_s": 1, "turn_count": 0}
    rows = [
        {counter.partition("_")[0].capitalize(): part[counter]}
        | {
            OF_PART[name].label: cells.number(part[name], decimals.get(name, OF_PART[name].decimals))
            for name in shown
        }
        | {"Trusted": "yes" if part["trusted"] else "no"}
        for part in parts[:MAX_ROWS].to_dict("records")
    ]
    cut = (
        f"The first {MAX_ROWS} of {len(parts)} rows are shown; the CSV has all."
        if len(parts) > MAX_ROWS
        else ""
    )
    return Table.with_facts(caption, rows, [*notes, cut])
