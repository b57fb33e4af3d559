"""Moe-Nilssen and Helbostad (2004): Table 1, the worked example, and cadence at a standard speed."""

from typing import Any, NamedTuple

import pandas as pd

from gaitlib.metrics.autocorrelation import cadence_from_lag, cadence_resolution, step_lengths
from gaitlib.papers import claims
from gaitlib.statistics.bootstrap import mean_of
from gaitlib.statistics.speed_curve import SpeedCurve, fit_speed_curve
from gaitlib.studies.results import StudyResults
from gaitlib.studies.selection import Studies, cohorts, largest_cohort, real_if_any
from gaitlib.tables import cells
from gaitlib.tables.study import unusable
from gaitlib.tables.table import Table

AXES = {"VT": "Vertical", "ML": "Mediolateral"}
MEASURES = {
    "step_regularity": "Step regularity (Ad1)",
    "stride_regularity": "Stride regularity (Ad2)",
    "symmetry_moe_nilssen": "Step symmetry (Ad1/Ad2)",
}
COLUMNS = [f"{measure}_{axis}" for axis in AXES for measure in MEASURES]


def table1(studies: Studies, published: dict[str, Any]) -> Table:
    groups = cohorts(real_if_any(studies))
    rows = [
        {"Axis": axis_name, "Coefficient": title}
        | {
            f"{gait} gait, published".capitalize(): cells.number(values[axis][i], 2)
            for gait, values in published["table1"].items()
        }
        | {
            str(cohort): cells.mean_sd(cohort.people("trials", COLUMNS)[f"{measure}_{axis}"], 2)
            for cohort in groups
        }
        for axis, axis_name in AXES.items()
        for i, (measure, title) in enumerate(MEASURES.items())
    ]
    counts = ["Participants / walks", "", "1 / 1", "1 / 1"]
    counts += [cells.counts(cohort.rows("trials").dropna(subset=COLUMNS[0])) for cohort in groups]
    rows.append(dict(zip(rows[0], counts, strict=True)))
    notes = ["Ours are mean ± SD over participants. Contrasts between data sets are confounded."]
    notes += [unusable(cohort.study) for cohort in groups]
    return Table.of(
        "Regularity and symmetry in normal and asymmetric gait (Moe-Nilssen and Helbostad, Table 1).",
        rows,
        notes,
    )


class Walker(NamedTuple):
    study: StudyResults
    participant: str
    walks: pd.DataFrame  # with speed_m_s and cadence_autocorrelation
    fit: SpeedCurve | None


def walkers(studies: Studies, standard_m_s: float) -> list[Walker]:
    """Everyone who walked in two conditions or more. Speed is the reference's where there is one."""
    found = []
    for study in studies:
        measured = study["pairs"][study["pairs"].metric == "speed_m_s"].groupby("trial").reference.mean()
        trials = study["trials"].assign(speed_m_s=lambda t, m=measured: t.trial.map(m).fillna(t.speed_m_s))
        for participant, walks in trials.groupby("participant", sort=False):
            if walks.condition.nunique() > 1:
                fit = fit_speed_curve(walks.speed_m_s, walks.cadence_autocorrelation, standard_m_s)
                found.append(
                    Walker(study, participant, walks, fit if walks.condition.nunique() > 2 else None)
                )
    return found


def standard_speed_table(people: list[Walker], standard_m_s: float) -> Table:
    rows = [
        {
            "Data": walker.study.label,
            "Participant": walker.participant,
            "Walks": walker.fit.walks,
            "Speeds (m/s)": " to ".join(cells.number(end, 2) for end in walker.fit.curve.domain),
            "Cadence (steps/min)": cells.number(walker.fit.estimate, 1),
            "Extrapolated": "yes" if walker.fit.extrapolated else "no",
        }
        for walker in people
        if walker.fit
    ]
    too_few = cells.dropped(
        [walker.participant for walker in people if not walker.fit], "fewer than three speeds"
    )
    notes = ["With three walks the quadratic passes through every point, and averages nothing out.", too_few]
    return Table.of(f"Cadence at {standard_m_s:g} m/s, from each participant's quadratic.", rows, notes)


def worked_example(published: dict[str, Any]) -> list[dict[str, Any]]:
    example = published["worked_example"]
    lag, rate_hz, speed_m_s = example["step_lag"], example["rate_hz"], example["speed_m_s"]
    resolution = cadence_resolution(lag, rate_hz)
    ours = {
        "cadence": cadence_from_lag(lag, rate_hz),
        "cadence resolution": resolution,
        "resolution in steps": resolution * example["distance_m"] / speed_m_s / 60,
        "step length resolution": step_lengths(lag, rate_hz, speed_m_s)["step_length_resolution_m"],
    }
    return [
        claims.arithmetic(f"worked example, {name}", example["printed"][name], x, x)
        for name, x in ours.items()
    ]


def check_claims(studies: Studies, published: dict[str, Any]) -> list[dict[str, Any]]:
    pair = [
        largest_cohort(studies, healthy=False, named="stroke|hemi"),
        largest_cohort(studies, healthy=True),
    ]
    found = []
    for gait, cohort in zip(("asymmetric", "normal"), pair, strict=True):
        for axis, values in published["table1"][gait].items():
            step, stride, symmetry = values
            text = f"Table 1, {gait} gait, {axis}"
            found.append(
                claims.arithmetic(
                    f"{text} symmetry", f"{symmetry:.2f}", *claims.ratio_range(step, stride, 0.005)
                )
            )
            if cohort is None:
                continue
            for measure, value in ("step_regularity", step), ("stride_regularity", stride):
                walks, column = cohort.rows("trials"), f"{measure}_{axis}"
                target = claims.near(value, 2 * cohort.people("trials", COLUMNS)[column].std())
                ours = mean_of(walks[column], walks.participant)
                found.append(
                    claims.claim(f"{text} {measure.replace('_', ' ')}", target, ours, [cohort.study])
                )
    walks_of = [cohort.rows("trials") for cohort in pair if cohort]
    text = "Vertical step symmetry is lower in asymmetric gait (patients minus healthy)"
    found.append(
        claims.contrast(text, claims.at_most(0, "below 0"), pair, walks_of, "symmetry_moe_nilssen_VT")
    )
    return sorted(found, key=lambda row: row["Data"] == "published") + worked_example(published)
