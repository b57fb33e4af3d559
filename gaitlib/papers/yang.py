"""Yang and colleagues (2011): Tables 1 and 2, and the error of cadence."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from gaitlib.metrics.realtime import PARAMETERS
from gaitlib.papers import claims
from gaitlib.statistics.agreement import percentage_errors
from gaitlib.statistics.anova import one_way
from gaitlib.statistics.bootstrap import mean_of
from gaitlib.studies.results import IDENTITY, StudyResults
from gaitlib.studies.selection import Cohort, Studies, cohorts, is_healthy, largest_cohort, real_if_any
from gaitlib.tables import cells
from gaitlib.tables.study import RESAMPLED
from gaitlib.tables.table import Table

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


def window_errors(walkers: pd.DataFrame) -> pd.DataFrame:
    """Table 2's two percentages for each walker, from the columns mean, sd and whole."""
    return walkers.assign(
        cv=100 * walkers.sd / walkers["mean"], error=percentage_errors(walkers["mean"], walkers.whole)
    )


def _published_walkers(entry: dict[str, Any]) -> pd.DataFrame:
    return pd.DataFrame(entry["walkers"], columns=["mean", "sd", "whole"])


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
        row("published", name, "3 / 3", float(entry["cv"]), float(entry["error"]), _published_walkers(entry))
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
                "MAPE (%)": cells.interval(mean_of(walks.error, walks.participant), 2),
                "Windows skipped": f"{tried - len(study['windows']):.0f} of {tried:.0f}",
            }
        )
    notes = [RESAMPLED, "Walks without a contact reference are not counted.", *map(_without_windows, studies)]
    return Table.of("Error of the recogniser's cadence.", rows, notes)


def check_claims(studies: Studies, published: dict[str, Any]) -> list[dict[str, Any]]:
    found = []
    for study in real_if_any([study for study in studies if len(cadence_errors(study))]):
        walks = cadence_errors(study)
        ours = mean_of(walks.error, walks.participant)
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
            found.append(claims.claim(text, target, mean_of(walkers.error, walkers.participant), [study]))
    return found + _arithmetic(published)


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


def _arithmetic(published: dict[str, Any]) -> list[dict[str, Any]]:
    table, text, found = published["table1"], published["text"], []
    for group, printed in text["cadence_rise_percent"].items():
        fast, normal = (table[pace]["cadence"][group][0] for pace in ("fast", "normal"))
        low, high = claims.ratio_range(fast, normal, 0.05)
        found.append(
            claims.arithmetic(f"rise in cadence, {group} (%)", printed, 100 * (low - 1), 100 * (high - 1))
        )
    for name, printed in text["healthy"].items():
        value = table["normal"][name]["healthy"][0]
        found.append(
            claims.arithmetic(f"healthy {TITLES[name].lower()}, text against Table 1", printed, value, value)
        )
    for name, entry in published["table2"].items():
        walkers, rounding = _published_walkers(entry), 0.05 if name == "cadence" else 0.0005
        errors = window_errors(walkers)
        for column, title, slack in ("cv", "mean CV", rounding), ("error", "mean error", 2 * rounding):
            value, margin = errors[column].mean(), (100 * slack / walkers["mean"]).mean()
            about = f"Table 2, {name.replace('_', ' ')}, {title} (%)"
            found.append(claims.arithmetic(about, entry[column], value - margin, value + margin))
    return found
