"""The rules for going upstairs and downstairs, fitted to short flights, and how they do on short files."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fitting.activities import regression, weighed
from fitting.excerpts import ALONE, BETWEEN, Excerpt
from fitting.movements import THINNED, Known
from fitting.passes import speed_band
from fitting.walks import MARKERS
from gaitlib.arrays import Array
from gaitlib.gait.bouts.activity import DOWNSTAIRS, UPSTAIRS, WALKING
from gaitlib.gait.fitted.rules import CONSTANT, Rule, Rules

# The stride is no cue: it would tell our slow climbers from walkers, and let everyone else in.
CUES = {
    UPSTAIRS: ["rise", "sway", "swing", "horizontal", "peak", "loading", "flight"],
    DOWNSTAIRS: ["rise", "sway", "swing", "pendulum", "peak"],
}
EVERY = {WALKING: 11, UPSTAIRS: 3, DOWNSTAIRS: 3}  # neighbouring steps share most of their cues
FEW_STEPS, FEW_PEOPLE = 40, 5  # a person or a data set with fewer has less of a say
RIDGE = 3e-3
SPREAD_SD = 2.0  # a cue so far from its usual value on stairs costs 1 in log odds


def fit(movements: list[Known], excerpts: list[Excerpt], folds: list[str]) -> dict[str, Rules]:
    """Against level walking, in short files and in whole ones."""
    whole = [
        Excerpt(known, WALKING, ALONE, known.movement, known.steps, known.cues, (0, np.inf))
        for known in movements
        if known.kind == WALKING and known.cues and not known.data.endswith(THINNED)
    ]
    used = [one for one in excerpts + whole if one.setting != BETWEEN and one.source.data != MARKERS]
    steps = pd.concat(map(_examples, used), ignore_index=True)
    steps = steps[steps.index % steps.kind.map(EVERY) == 0]
    steps["say"] = 1 / steps.groupby(["person", "kind"]).kind.transform("size").clip(FEW_STEPS)
    # Each data set has its own sensor and site, so the largest must not speak for all level walking.
    people = steps.groupby("data").person.transform("nunique").clip(FEW_PEOPLE)
    steps["say"] /= np.where(steps.kind == WALKING, np.sqrt(people), 1)
    rules: dict[str, Rules] = {fold: {} for fold in folds}
    for way, cues in CUES.items():
        examples = steps[steps.kind.isin([way, WALKING])]
        for fold in folds:
            rules[fold][way] = _rule(*weighed(examples[examples.person != fold], way, cues))
    return rules


def _examples(excerpt: Excerpt) -> pd.DataFrame:
    """The steps that would be walking without any rule."""
    is_walked = np.isin(excerpt.steps.time_s, excerpt.walked_s({}))
    cues = {name: values[is_walked] for name, values in excerpt.cues.items()}
    source = excerpt.source
    return pd.DataFrame(cues | {"person": source.person, "data": source.data, "kind": excerpt.kind})


def _rule(cues: pd.DataFrame, holds: Array, weights: Array) -> Rule:
    """A logistic regression, less each cue's departure from its usual value on stairs.

    So a gait that is unlike any in the fit stays walking, and no hard limit lets an unusual climber in.
    """
    values = cues.to_numpy()
    constant, slopes = regression(values, holds, weights, RIDGE)
    usual = np.average(values[holds], axis=0, weights=weights[holds])
    variance = np.average((values[holds] - usual) ** 2, axis=0, weights=weights[holds])
    terms = np.column_stack([slopes, usual, SPREAD_SD * np.sqrt(variance)]).tolist()
    mean_departure = len(usual) / SPREAD_SD**2
    return {CONSTANT: [constant + mean_departure], **dict(zip(cues, terms, strict=True))}


def figures(
    excerpts: list[Excerpt], rules: dict[str, Rules]
) -> Iterator[tuple[str, str, str, float, int, int]]:
    """Of flights, the share of steps that count as walking. Of level files, the share that lose any step."""
    files = pd.DataFrame(
        {
            "data": one.source.data,
            "person": one.source.person,
            "speed_m_s": one.source.speed_m_s,
            "kind": one.kind,
            "setting": one.setting,
            "steps": len(one.walked_s({})),
            "walked": len(one.walked_s(rules[one.source.person])),
        }
        for one in excerpts
    ).query("steps > 0")
    flights, level = files[files.kind != WALKING], files[files.kind == WALKING]
    for (way, data, setting), own in flights.groupby(["kind", "data", "setting"]):
        share = own.walked.sum() / own.steps.sum()
        yield "flight", f"{way}, {data}", f"walking, {setting}", share, own.person.nunique(), own.steps.sum()
    bands = speed_band(level.speed_m_s).cat.rename_categories("{} m/s".format)
    for name, own in [("all", level), *level.groupby(bands), *level.groupby("data")]:
        yield (
            "short walk",
            name,
            "files lost",
            (own.walked < own.steps).mean(),
            own.person.nunique(),
            len(own),
        )
