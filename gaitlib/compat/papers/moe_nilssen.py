"""Moe-Nilssen and Helbostad (2004): Table 1, the worked example, and cadence at a standard speed."""

from typing import Any

from gaitlib.compat.papers import claims
from gaitlib.compat.papers.cohorts import cohorts, largest_cohort
from gaitlib.manuscript.papers.arithmetic import worked_example
from gaitlib.manuscript.tables import cells
from gaitlib.manuscript.tables.study import unusable
from gaitlib.manuscript.tables.table import Table
from gaitlib.statistics.intervals import mean_of
from gaitlib.study.results.selection import Studies, real_if_any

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
