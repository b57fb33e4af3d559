"""Yang and colleagues (2011): Tables 1 and 2, and the error of cadence."""

from typing import Any

import numpy as np
import pandas as pd

from gaitlib.compat.papers.cohorts import Cohort, cohorts
from gaitlib.gait.metrics.realtime import PARAMETERS
from gaitlib.manuscript.papers.arithmetic import published_walkers, window_errors
from gaitlib.manuscript.tables import cells
from gaitlib.manuscript.tables.study import INTERVALS
from gaitlib.manuscript.tables.table import Table
from gaitlib.statistics.agreement import percentage_errors
from gaitlib.statistics.anova import one_way
from gaitlib.statistics.intervals import mean_size
from gaitlib.study.results.selection import Studies, is_healthy, real_if_any
from gaitlib.study.results.storage import IDENTITY
from gaitlib.study.results.stored import StudyResults

TITLES = {"tug_s": "TUG test (s)", "cadence": "Cadence (steps/min)"}
TITLES |= {name: name.replace("_", " ").capitalize() for name in PARAMETERS[1:]}
REPEATS = 3
COLUMNS = {False: ("Patients: mean ± SD", "Patients: p"), True: ("Healthy: mean ± SD", "Healthy: p")}


def walk_means(cohort: Cohort, repeats: int | None = None) -> pd.DataFrame:
    """Each walk's mean over its windows, for the first so many repeats."""
    means = cohort.rows("windows").groupby(IDENTITY, as_index=False, sort=False)[PARAMETERS].mean()
    means = means.merge(cohort.rows("trials")[["trial", "tug_s"]], on="trial")
    means["repeat"] = means.groupby(["participant", "condition"]).repeat.rank()
    return means if repeats is None else means[means.repeat <= repeats]


def table1(studies: Studies, published: dict[str, Any]) -> Table:
    rows: dict[tuple[str, str, str], dict[str, str]] = {}

    def put(data: str, pace: str, parameter: str, healthy: bool, value: str, p: str) -> None:
        empty = dict.fromkeys([*COLUMNS[False], *COLUMNS[True]], "")
        row = rows.setdefault(
            (data, pace, parameter), {"Data": data, "Pace": pace, "Parameter": parameter} | empty
        )
        row.update(zip(COLUMNS[healthy], (value, p), strict=True))

    for pace, parameters in published["table1"].items():
        for name, groups in parameters.items():
            for group, (mean, sd, p) in groups.items():
                value = cells.plus_minus(mean, sd, _decimals(name))
                put(
                    "published",
                    pace,
                    TITLES[name],
                    group == "healthy",
                    value,
                    cells.p_value(np.nan if p is None else p),
                )
    notes = [
        "Published patients have Parkinson's disease. p is a one-way ANOVA across the first three repeats, within "
        "a group and pace. Contrasts between data sets are confounded. Later repeats are not used."
    ]
    for study in studies:
        groups = cohorts([study])
        patients = [cohort.group for cohort in groups if not is_healthy(cohort.group)]
        for cohort in groups:
            healthy = is_healthy(cohort.group)
            shared = len(patients) == 1 and len(groups) == 2
            data = f"{study.label}, {patients[0] if shared else cohort.group}".rstrip(", ")
            for pace, walks in walk_means(cohort, REPEATS).groupby("condition", sort=False):
                for name in [name for name in TITLES if walks[name].notna().any()]:
                    test = one_way(walks, name, "repeat")
                    put(
                        data,
                        pace,
                        TITLES[name],
                        healthy,
                        cells.mean_sd(walks[name], _decimals(name)),
                        cells.p_value(test.p),
                    )
                put(data, pace, "Participants / walks", healthy, cells.counts(walks), "")
        notes.append(_without_windows(study))
    return Table.of(
        "Gait cycle parameters from the real-time recogniser (Yang et al., Table 1).",
        list(rows.values()),
        notes,
    )


def _decimals(name: str) -> int:
    return 1 if name in ("cadence", "tug_s") else 2


def _without_windows(study: StudyResults) -> str:
    return cells.dropped(study.absent_from(study["windows"]), f"{study.name}, no identifiable window")


def table2(studies: Studies, published: dict[str, Any]) -> Table:
    def row(
        data: str, name: str, count: str, cv: float, error: float, walkers: pd.DataFrame
    ) -> dict[str, str]:
        digits = 1 if name == "cadence" else 3
        return {
            "Data": data,
            "Parameter": TITLES[name],
            "Participants / walks": count,
            "Mean CV (%)": cells.number(cv, 2),
            "Mean error (%)": cells.number(error, 2),
        } | {
            f"Walker {i}: windows (whole)": f"{cells.plus_minus(mean, sd, digits)} ({cells.number(whole, digits)})"
            for i, (mean, sd, whole) in enumerate(walkers[["mean", "sd", "whole"]].to_numpy()[:3], 1)
        }

    rows = [
        row("published", name, "3 / 3", float(entry["cv"]), float(entry["error"]), published_walkers(entry))
        for name, entry in published["table2"].items()
    ]
    notes = [
        "Each walk gives the middle 21 s of its longest steady run. The first three are shown; the means cover all."
    ]
    for study in real_if_any([study for study in studies if len(study["long_walks"])]):
        for name, walkers in window_errors(study["long_walks"]).groupby("parameter", sort=False):
            rows.append(
                row(
                    study.label, name, cells.counts(walkers), walkers.cv.mean(), walkers.error.mean(), walkers
                )
            )
        notes.append(cells.dropped(study.absent_from(study["long_walks"]), f"{study.name}, no such run"))
    return Table.of("Sliding 3.5 s windows against one whole window (Yang et al., Table 2).", rows, notes)


def cadence_errors(study: StudyResults) -> pd.DataFrame:
    """Each walk's mean over the windows that have a reference."""
    windows = study["windows"].dropna(subset="reference_cadence")
    walks = windows.groupby(IDENTITY, as_index=False, sort=False)[["cadence", "reference_cadence"]].mean()
    return walks.assign(error=percentage_errors(walks.cadence, walks.reference_cadence))


def cadence_table(studies: Studies, published: dict[str, Any]) -> Table:
    rows = [
        {"Data": "published", "Participants / walks": "10 / n/a", "MAPE (%)": str(published["cadence_mape"])}
    ]
    for study in studies:
        walks, tried = cadence_errors(study), study["trials"].windows_tried.sum()
        rows.append(
            {
                "Data": study.label,
                "Participants / walks": cells.counts(walks),
                "MAPE (%)": cells.interval(mean_size(walks.error, walks.participant), 2),
                "Windows skipped": f"{tried - len(study['windows']):.0f} of {tried:.0f}",
            }
        )
    notes = [INTERVALS, "Walks without a contact reference are not counted.", *map(_without_windows, studies)]
    return Table.of("Error of the recogniser's cadence.", rows, notes)
