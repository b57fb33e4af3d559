"""Summaries by day."""

import pandas as pd

from gaitlib.metrics.daily import DAILY
from gaitlib.tables import cells
from gaitlib.tables.table import Table

MAX_ROWS = 62


def days_table(days: pd.DataFrame) -> Table:
    rows = [
        ({"Trial": day["trial"]} if "trial" in day else {})
        | {"Day": day["day"], "Hours": cells.number(day["covered_h"], 1)}
        | {title: day[name] if name == "steps" else cells.number(day[name]) for name, title in DAILY.items()}
        for day in days[:MAX_ROWS].to_dict("records")
    ]
    notes = [
        "Cadence and Youn's three dimensions are means over the trusted bouts, weighted by their steady steps."
    ]
    notes += [f"The first {MAX_ROWS} days are shown; the CSV has all."] * (len(days) > MAX_ROWS)
    return Table.of("Walking by day.", rows, notes, days.to_dict("records"))
