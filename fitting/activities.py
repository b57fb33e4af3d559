"""The rules that tell other activities from walking."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from fitting.logistic import fit_rule
from fitting.movements import THINNED, Known
from fitting.walks import MARKERS
from gaitlib.gait.bouts.activity import ACTIVITIES, FOOT, OTHER, WALKING
from gaitlib.gait.fitted.rules import Rules

# A cross trainer has no rule, as its cues are also those of step-to gait.
CUES = {
    "stairs": ["bounce", "stride", "loading", "horizontal", "flight", "impact", "thrust"],
    "pedalling": ["coupling", "bounce", "peak", "rhythm", "stride", "strike"],
    "rowing": ["horizontal", "coupling", "bounce"],
    "jumping": ["flight", "horizontal"],
    "running": ["flight", "stride", "push", "thrust"],
    FOOT: ["rest", "horizontal", "bounce", "impact"],
}
ALSO_AGAINST = {"jumping": ["stairs"], FOOT: ["running", "stairs", "jumping", "rowing"]}
WALKING_COUNTS = 5  # times as much: to lose a patient's walk is the worse mistake
FEW_STEPS = 200  # a person with fewer has less of a say
EVERY = 5  # neighbouring steps share most of their cues


def fit(movements: list[Known], folds: list[str]) -> dict[str, Rules]:
    steps = pd.concat([_examples(one) for one in movements if MARKERS not in one.data], ignore_index=True)
    steps["say"] = 1 / steps.groupby(["person", "kind"]).kind.transform("size").clip(FEW_STEPS)
    rules: dict[str, Rules] = {fold: {} for fold in folds}
    for kind, cues in CUES.items():
        examples = steps[steps.kind.isin([kind, WALKING, *ALSO_AGAINST.get(kind, [])])][::EVERY]
        for fold in folds:
            own = examples[examples.person != fold]
            holds = own.kind == kind
            weights = own.say / own.say.groupby(holds).transform("sum") * np.where(holds, 1, WALKING_COUNTS)
            rules[fold][kind] = fit_rule(own[cues], holds.to_numpy(), weights.to_numpy())
    return rules


def _examples(known: Known) -> pd.DataFrame:
    """The steps that would be walking without any rule. Frozen ones too must not become another activity."""
    times = [group.steps.time_s for group in known.movement.groups(known.steps, known.cues, {})]
    cues = (
        pd.DataFrame(known.cues)[np.isin(known.steps.time_s, np.concatenate(times))]
        if times
        else pd.DataFrame()
    )
    return cues.assign(person=known.person, kind=known.kind)


def figures(movements: list[Known], rules: dict[str, Rules]) -> Iterator[tuple[Any, ...]]:
    """Shares of the steps that would be walking without any rule. One that is in no bout now counts as other."""
    rows = []
    for known in movements:
        before, after = (
            known.movement.groups(known.steps, known.cues, own) for own in ({}, rules[known.person])
        )
        row = {"person": known.person, "steps": sum(len(group.steps.size) for group in before)}
        row |= {name: sum(len(g.steps.size) for g in after if g.activity == name) for name in ACTIVITIES[:-1]}
        name = f"{known.kind}, {'all' + THINNED if known.data.endswith(THINNED) else known.data}"
        rows.append(row | {"data": name})
    for name, own in pd.DataFrame(rows).groupby("data"):
        shares = own[list(ACTIVITIES[:-1])].sum() / own.steps.sum()
        for activity, share in [*shares.items(), (OTHER, max(0, 1 - shares.sum()))]:
            yield name, activity, share, own.person.nunique(), own.steps.sum()
