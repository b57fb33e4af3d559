"""The rules that tell other activities from walking. Those for stairs are in stairs.py."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fitting.logistic import fit_logistic
from fitting.movements import THINNED, Known
from fitting.walks import MARKERS
from fitting.writing import Figure
from gaitlib.arrays import Array
from gaitlib.gait.bouts.activity import ACTIVITIES, FOOT, OTHER, STAIRS, WALKING
from gaitlib.gait.fitted.rules import CONSTANT, Rule, Rules

# A cross trainer has no rule, as its cues are also those of step-to gait.
CUES = {
    "pedalling": ["coupling", "bounce", "peak", "rhythm", "stride", "strike"],
    "rowing": ["horizontal", "coupling", "bounce"],
    "jumping": ["flight", "horizontal"],
    "running": ["flight", "stride", "push", "thrust"],
    FOOT: ["rest", "horizontal", "bounce", "impact"],
}
ALSO_AGAINST = {"jumping": [STAIRS], FOOT: ["running", STAIRS, "jumping", "rowing"]}
WALKING_COUNTS = 5  # times as much: to lose a patient's walk is the worse mistake
FEW_STEPS = 200  # a person with fewer has less of a say
EVERY = 5  # neighbouring steps share most of their cues
RIDGE = 1e-3  # on standardised cues, for weights that sum to about 1
LIMIT_QUANTILE, LIMIT_SLACK_SD = 0.005, 0.25


def fit(movements: list[Known], folds: list[str]) -> dict[str, Rules]:
    steps = pd.concat([_examples(one) for one in movements if MARKERS not in one.data], ignore_index=True)
    steps["say"] = 1 / steps.groupby(["person", "kind"]).kind.transform("size").clip(FEW_STEPS)
    rules: dict[str, Rules] = {fold: {} for fold in folds}
    for kind, cues in CUES.items():
        examples = steps[steps.kind.isin([kind, WALKING, *ALSO_AGAINST.get(kind, [])])][::EVERY]
        for fold in folds:
            rules[fold][kind] = _rule(*weighed(examples[examples.person != fold], kind, cues))
    return rules


def weighed(examples: pd.DataFrame, kind: str, cues: list[str]) -> tuple[pd.DataFrame, Array, Array]:
    """The cues, which steps are of this kind, and their weights. All other steps weigh WALKING_COUNTS."""
    holds = examples.kind == kind
    shares = examples.say / examples.say.groupby(holds).transform("sum")
    return examples[cues], holds.to_numpy(), (shares * np.where(holds, 1, WALKING_COUNTS)).to_numpy()


def _rule(cues: pd.DataFrame, holds: Array, weights: Array) -> Rule:
    """A logistic regression, with a limit for each cue that nearly all examples keep."""
    values = cues.to_numpy()
    constant, slopes = regression(values, holds, weights, RIDGE)
    examples = values[holds] * np.sign(slopes)
    least = np.quantile(examples, LIMIT_QUANTILE, axis=0) - LIMIT_SLACK_SD * examples.std(axis=0)
    limits = np.sign(slopes) * least
    terms = {name: [slope, limit] for name, slope, limit in zip(cues, slopes, limits, strict=True)}
    return {CONSTANT: [constant], **terms}


def regression(values: Array, holds: Array, weights: Array, ridge: float) -> tuple[float, Array]:
    """The constant and the slopes of the log odds."""
    centre, scale = values.mean(axis=0), values.std(axis=0)
    design = np.column_stack([np.ones(len(values)), (values - centre) / scale])
    fitted = fit_logistic(design, holds, weights, np.array([0] + [ridge] * len(centre)), steps=15)
    slopes = fitted[1:] / scale
    return fitted[0] - slopes @ centre, slopes


def _examples(known: Known) -> pd.DataFrame:
    """The steps that would be walking without any rule. Frozen ones too must not become another activity."""
    times = [group.steps.time_s for group in known.movement.groups(known.steps, known.cues, {})]
    if not times:
        return pd.DataFrame()
    cues = pd.DataFrame(known.cues)[np.isin(known.steps.time_s, np.concatenate(times))]
    return cues.assign(person=known.person, kind=known.kind)


def figures(movements: list[Known], rules: dict[str, Rules]) -> Iterator[Figure]:
    """Shares of the steps that would be walking without any rule. One that is in no bout now counts as other."""
    named = [name for name in ACTIVITIES if name != OTHER]
    rows = []
    for known in movements:
        before = known.movement.groups(known.steps, known.cues, {})
        after = known.movement.groups(known.steps, known.cues, rules[known.person])
        data = f"all{THINNED}" if known.data.endswith(THINNED) else known.data
        row: dict[str, object] = {"data": f"{known.kind}, {data}", "person": known.person}
        row |= {name: sum(len(g.steps.size) for g in after if g.activity == name) for name in named}
        rows.append(row | {"steps": sum(len(group.steps.size) for group in before)})
    for name, own in pd.DataFrame(rows).groupby("data"):
        shares = own[named].sum() / own.steps.sum()
        for activity, share in [*shares.items(), (OTHER, max(0, 1 - shares.sum()))]:
            yield name, activity, share, own.person.nunique(), own.steps.sum()
