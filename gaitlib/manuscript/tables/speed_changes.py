"""Each person's change in speed, beside its margin."""

from collections.abc import Sequence

import pandas as pd

from gaitlib.manuscript.tables import cells
from gaitlib.manuscript.tables.comparisons import change_name, table_of
from gaitlib.manuscript.tables.table import Table, as_list
from gaitlib.manuscript.tables.text import Text
from gaitlib.statistics.labelled.changes import CHANGE_LABELS

NUMBERS = [*CHANGE_LABELS, "participant", "change", "margin", "beyond_margin"]
MARGIN = Text("Median margin of speed (m/s)", metric="speed_change_margin_m_s")
ABOUT = (
    "In 90 % of pairs of walks, the true change in speed lies within the margin of the estimated one. The margin "
    "allows for the error of measurement, not for how a person varies from day to day."
)


def speeds_with_margins(changes: pd.DataFrame) -> pd.DataFrame:
    """Those rows of `individual_changes` that are of speed and have a margin, with a `title` for each step."""
    return _titled(changes).dropna(subset="margin")


def _titled(changes: pd.DataFrame) -> pd.DataFrame:
    found = changes[changes.metric == "speed_m_s"]
    titles = [
        ", ".join(filter(None, [change_name(row), row.condition, row.visit])) for row in found.itertuples()
    ]
    return found.assign(title=titles)


def speed_changes_table(changes: pd.DataFrame, notes: Sequence[str]) -> Table | None:
    """Whose speed changed by more than its margin, from `gaitlib.individual_changes`.

    None where no change has a margin, as with speeds from distances.
    """
    found, rows = speeds_with_margins(changes), []
    for (title, group), own in found.groupby(["title", "group"], sort=False):
        beyond = own[own.beyond_margin]
        rows.append(
            {
                "Change": title,
                "Group (n)": f"{group or 'all'} ({len(own)})",
                MARGIN: cells.number(own.margin.median(), 2),
                "Faster": _who(beyond[beyond.change > 0]),
                "Slower": _who(beyond[beyond.change < 0]),
            }
        )
    if not rows:
        return None
    lacking = [
        cells.dropped(people, f"only from {title}: no margin, as with a distance or two measured speeds")
        for title, people in _titled(changes).query("margin.isna()").groupby("title", sort=False).participant
    ]
    caption = "Whose speed changed by more than its margin, with that change in m/s."
    return table_of(caption, rows, [ABOUT, *lacking, *as_list(notes)], found[NUMBERS])


def _who(changes: pd.DataFrame) -> str:
    named = [f"{one.participant} ({cells.number(one.change, 2)})" for one in changes.itertuples()]
    return ", ".join(named) or "nobody"
