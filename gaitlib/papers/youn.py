"""Youn and colleagues: intensity, symmetry and variability across walking speeds."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from gaitlib.arrays import Array
from gaitlib.metrics.variables import YOUN_DIMENSIONS as DIMENSIONS
from gaitlib.papers import claims
from gaitlib.statistics.anova import within_participants
from gaitlib.statistics.bootstrap import bootstrap, mean_of
from gaitlib.studies.results import StudyResults
from gaitlib.studies.selection import Example, Studies
from gaitlib.tables import cells
from gaitlib.tables.study import unusable
from gaitlib.tables.table import Table


def by_speed(study: StudyResults) -> pd.DataFrame:
    """The walks, with their conditions in order of mean cadence."""
    walks = study["youn"].dropna(subset="cadence")
    order = walks.groupby("condition").cadence.mean().sort_values().index
    return walks.assign(condition=pd.Categorical(walks.condition, order, ordered=True))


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
        gap = bootstrap(partial(_smallest_gap, table=intensity), intensity.index)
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


def _smallest_gap(weights: Array, table: pd.DataFrame) -> Array:
    """From the highest value at one speed to the lowest at the next, among the people drawn."""
    drawn = np.where(weights[..., None] > 0, table.to_numpy(), np.nan)
    return np.fmin.reduce(
        np.fmin.reduce(drawn, axis=1)[:, 1:] - np.fmax.reduce(drawn, axis=1)[:, :-1], axis=1
    )


def example_speeds(study: StudyResults) -> list[Example]:
    """The slowest, middle and fastest walk of the first person who has the most speeds."""
    walks = by_speed(study).drop_duplicates(["participant", "condition"]).sort_values("condition")
    walks = walks[walks.trial.isin(study["trials"].dropna(subset="cadence").trial)]
    if walks.empty:
        return []
    own = walks.trial[walks.participant == walks.groupby("participant").size().idxmax()]
    return [Example(study, trial) for trial in own.iloc[[0, len(own) // 2, -1]].unique()]
