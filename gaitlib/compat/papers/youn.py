"""Youn and colleagues: intensity, symmetry and variability across walking speeds."""

from typing import Any

import pandas as pd

from gaitlib.compat.papers import claims
from gaitlib.compat.papers.source_tables import smallest_gap
from gaitlib.gait.metrics.variables import YOUN_DIMENSIONS as DIMENSIONS
from gaitlib.manuscript.tables import cells
from gaitlib.manuscript.tables.study import unusable
from gaitlib.manuscript.tables.table import Table
from gaitlib.statistics.anova import within_participants
from gaitlib.statistics.intervals import mean_of
from gaitlib.study.results.selection import Studies
from gaitlib.study.results.speeds import by_speed


def speeds_table(studies: Studies, published: dict[str, Any]) -> Table:
    rows = [
        {"Data": "published", "Speed": "five speeds", "Participants / walks": "12 / 60"}
        | {title: published[name] for name, title in DIMENSIONS.items()}
    ]
    for study in studies:
        walks = by_speed(study)
        for speed, own in walks.groupby("condition"):
            people = own.groupby("participant")[list(DIMENSIONS)].mean()
            rows.append(
                {"Data": study.label, "Speed": speed, "Participants / walks": cells.counts(own)}
                | {title: cells.mean_sd(people[name]) for name, title in DIMENSIONS.items()}
            )
        tests = {title: within_participants(walks, name, "condition") for name, title in DIMENSIONS.items()}
        models = " or ".join(dict.fromkeys(test.model for test in tests.values()))
        rows.append(
            {"Data": study.label, "Speed": f"p ({models})"}
            | {t: cells.p_value(x.p) for t, x in tests.items()}
        )
    notes = ["Mean ± SD over participants, with contacts from anteroposterior jerk.", *map(unusable, studies)]
    return Table.of(
        "The three mobility dimensions at each walking speed (Youn et al., Figures 5 to 7).", rows, notes
    )


def check_claims(studies: Studies) -> list[dict[str, Any]]:
    found = []
    for study in studies:
        walks = by_speed(study)
        intensity, *others = (walks.pivot_table(name, "participant", "condition") for name in DIMENSIONS)
        if intensity.shape[1] < 2:
            continue
        smallest_rise = intensity.diff(axis=1).min(axis=1)
        text = "Intensity rises with speed (each person's smallest rise, m/s²)"
        rising = mean_of(smallest_rise, smallest_rise.index.to_series())
        found.append(claims.claim(text, claims.at_least(0, "above 0"), rising, [study]))
        text = "Intensities of the speeds do not overlap (smallest gap, m/s²)"
        gap = smallest_gap(intensity)
        found.append(claims.claim(text, claims.at_least(0, "above 0"), gap, [study]))
        for name, table in zip(("Asymmetry", "Variability"), others, strict=True):
            excess = (
                table.iloc[:, 0] - table.iloc[:, 1:].max(axis=1) if table.size else pd.Series(dtype=float)
            )
            text = f"{name} is highest at the slowest speed (slowest minus highest other)"
            found.append(
                claims.claim(
                    text, claims.at_least(0, "above 0"), mean_of(excess, excess.index.to_series()), [study]
                )
            )
    return found
