"""Summaries by day and by week."""

from typing import Any

import pandas as pd

from gaitlib.gait.results.daily import BESIDE_WALKING, DAILY, MIN_WORN_H, weekly_summary
from gaitlib.manuscript.tables import cells
from gaitlib.manuscript.tables.activity import freezing_caveat
from gaitlib.manuscript.tables.notes import sentences
from gaitlib.manuscript.tables.table import Table
from gaitlib.study.results.accounting import without_recording
from gaitlib.study.results.stored import StudyResults

MAX_ROWS = 62
OF_FREEZING = ["freeze_count", "frozen_percent"]


def days_table(days: pd.DataFrame) -> Table:
    """Walking on each day, from the rows of `gaitlib.daily_summary` or a study's "days"."""
    rows = [
        _trial(day)
        | {"Day": day["day"], "Hours": cells.number(day["covered_h"], 1)}
        | {title: day[name] if name == "steps" else cells.number(day[name]) for name, title in DAILY.items()}
        for day in days[:MAX_ROWS].to_dict("records")
    ]
    notes = [
        "Cadence and Youn's three dimensions are means over the trusted bouts, weighted by their steady steps."
    ]
    return Table.with_facts("Walking by day.", rows, notes + _cut(days), days.to_dict("records"))


def wear_table(days: pd.DataFrame, freezing: bool = True) -> Table:
    """Wear time, other activities and, if asked, freezing on each day. It takes what `days_table` does."""
    days = days if freezing else days.drop(columns=OF_FREEZING)
    titles = {name: title for name, title in BESIDE_WALKING.items() if name in days}
    rows = [
        _trial(day)
        | {"Day": day["day"], "Counts for its week": "yes" if day["valid"] else "no"}
        | {
            title: cells.number(day[name], 0 if name == "freeze_count" else 1)
            for name, title in titles.items()
        }
        for day in days[:MAX_ROWS].to_dict("records")
    ]
    caption = "Wear time and other activities by day."
    notes = ["Wear time is checked on constructed recordings only."]
    if freezing:
        caption = "Wear time, other activities and freezing by day."
        notes.append(freezing_caveat())
    return Table.with_facts(caption, rows, notes + _cut(days), days.to_dict("records"))


def weeks_table(days: pd.DataFrame) -> Table:
    """The mean of each week's valid days. It takes what `days_table` does."""
    weeks = weekly_summary(days)
    rows = [
        _trial(week)
        | {"Week": week["week"], "Days": f"{week['valid_days']} of {week['days']}"}
        | {title: cells.number(week[name], 0 if name == "steps" else None) for name, title in DAILY.items()}
        for week in weeks[:MAX_ROWS].to_dict("records")
    ]
    notes = [f"Days on which the sensor was worn for under {MIN_WORN_H} h are left out.", *_cut(weeks)]
    return Table.with_facts("The mean day of each week.", rows, notes, weeks.to_dict("records"))


def lacking_notes(study: StudyResults) -> list[str]:
    """For `Table.with_notes`: which of the study's trials have no days, and why."""
    return sentences(study, without_recording(study, "days"))


def _trial(row: dict[Any, Any]) -> dict[str, Any]:
    return {"Trial": row["trial"]} if "trial" in row else {}


def _cut(table: pd.DataFrame) -> list[str]:
    return [f"The first {MAX_ROWS} rows are shown; the CSV has all."] if len(table) > MAX_ROWS else []
