"""A study's participants and groups at a standard speed."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from gaitlib.gait.metrics.variables import OF_TEST
from gaitlib.manuscript.tables import cells
from gaitlib.manuscript.tables.comparisons import UNNAMED, listed, names_listed, table_of, title
from gaitlib.manuscript.tables.notes import left_out_notes, length_note, metric_notes, sentences
from gaitlib.manuscript.tables.outcomes import groups_table
from gaitlib.manuscript.tables.table import Table
from gaitlib.manuscript.tables.text import Text
from gaitlib.statistics.labelled.people import CELL
from gaitlib.study.results import accounting
from gaitlib.study.results.stored import StudyResults

MAX_ROWS, MOST_METRICS = 40, 5  # down and across a page
SPEEDS = Text("Speeds walked (m/s)", metric="speed_m_s")


def speed_outcomes(results: StudyResults) -> list[str]:
    """The study's outcomes that can be read from a curve over speed."""
    named = [name for name in accounting.outcomes(results) if name not in ("speed_m_s", *OF_TEST)]
    return named or ["cadence"]


def people_at_speed_table(results: StudyResults, curves: pd.DataFrame) -> Table:
    """A row for each participant and visit, from `gaitlib.speed_curves`. Its CSV has the curves themselves."""
    metrics = list(curves.metric.unique())
    decimals = {
        name: results.metrics[name].decimals or cells.decimals_for(*own)
        for name, own in curves.groupby("metric").value
    }
    labels = [
        "participant",
        *(name for name in ("group", "condition", "visit") if curves[name].nunique() > 1),
    ]
    rows = []
    for _, own in curves.groupby(CELL, sort=False):
        fullest, values = own.loc[own.walks.idxmax()], own.set_index("metric").value
        ends = (cells.number(end, 2) for end in (fullest.slowest_m_s, fullest.fastest_m_s))
        rows.append(
            {name.capitalize(): fullest[name] or UNNAMED for name in labels}
            | {"Walks": fullest.walks, SPEEDS: " to ".join(ends) if fullest.walks else ""}
            | {
                title(name, results): cells.number(values[name], decimals[name])
                for name in metrics[:MOST_METRICS]
            }
        )
    is_cut = len(rows) > MAX_ROWS or len(metrics) > MOST_METRICS
    notes = [
        *_notes(results, curves),
        f"At most {MAX_ROWS} rows and {MOST_METRICS} outcomes are shown; the CSV has all." if is_cut else "",
    ]
    return table_of(f"Each participant's gait at {_speed(curves)}.", rows[:MAX_ROWS], notes, curves)


def groups_at_speed_table(
    results: StudyResults, found: pd.DataFrame, curves: pd.DataFrame, covariates: Sequence[str] = ()
) -> Table:
    """From `gaitlib.compare_groups` on `gaitlib.at_speed`. `curves` tells who is excluded."""
    unused = [name for name in accounting.design_columns(results, "covariates") if name not in covariates]
    notes = [f"Not adjusted for {names_listed(unused, results)}." if unused else "", *_notes(results, curves)]
    table = groups_table(results, found, covariates, notes, list(curves.metric.unique()))
    return replace(table, caption=f"Differences between the groups at {_speed(curves)}.")


def _speed(curves: pd.DataFrame) -> str:
    return f"a standard speed of {curves.speed_m_s.max():g} m/s"


def _notes(results: StudyResults, curves: pd.DataFrame) -> list[str]:
    conditions = [f"'{name}'" for name in results.levels.condition if name]
    is_pooled = len(conditions) > 1 and (curves.condition == "").all()
    is_mixed = results.speed_source.measured and results.speed_source.measured < results.speed_source.speeds
    without_speed = accounting.without_value(results, "speed_m_s")  # these are in no curve
    without_metric = {
        name: {t: why for t, why in accounting.without_value(results, name).items() if t not in without_speed}
        for name in curves.metric.unique()
    }
    return [
        "Each value is read from a quadratic of that participant's own walks over their speeds, and is never "
        "extrapolated.",
        f"A curve pools the conditions {listed(conditions)}." if is_pooled else "",
        length_note(results),
        "A curve has a person's measured speeds if there are three, and otherwise only their estimated ones."
        if is_mixed
        else "",
        *_excluded(results, curves),
        *sentences(results, without_speed),
        *left_out_notes(results),
        *metric_notes(results, without_metric),
    ]


def _excluded(results: StudyResults, curves: pd.DataFrame) -> list[str]:
    """A sentence for each reason, which names the outcomes unless it holds for all."""
    people: dict[str, list[str]] = {}
    for (*cell, reason), own in curves[curves.reason != ""].groupby([*CELL, "reason"], sort=False):
        only = (
            "" if len(own) == curves.metric.nunique() else f"only from {names_listed(own.metric, results)}: "
        )
        people.setdefault(only + reason, []).append(" ".join(filter(None, cell)))
    return [f"Excluded ({why}): {cells.first_names(names)}." for why, names in people.items()]
