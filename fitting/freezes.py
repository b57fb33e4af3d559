"""The rule for freezing, and the plain freeze index that it is compared with."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from fitting.logistic import fit_rule
from fitting.movements import THINNED, Known
from fitting.walks import MARKERS
from gaitlib.analysis import follow_steps
from gaitlib.arrays import Array
from gaitlib.bouts.activity import WALKING
from gaitlib.bouts.freezing import FREEZING, HOP_S, freeze_cues, freeze_evidence
from gaitlib.bouts.walking import FINE_HZ, FREEZE_REACH_S, overlapping
from gaitlib.fitted.model import shipped
from gaitlib.fitted.rules import CONSTANT, Rule, Rules
from gaitlib.metrics.bout import Settings
from gaitlib.metrics.dataset import shared_s
from gaitlib.metrics.live_freezing import FreezeWatcher

METHODS = {
    "plain freeze index": ["index"],
    "gaitlib": ["ratio", "tremor", "collapse"],
}  # the last ships
SPECIFICITY, MOST_FLAGGED = 0.85, 0.01  # in people with Parkinson's disease, and in the walking of others


def _walks(movements: list[Known]) -> list[Known]:
    """Without the marker walks, some of which are of people with Parkinson's disease but have no labels."""
    walks = [known for known in movements if known.kind == WALKING and known.data != MARKERS]
    return [known for known in walks if not known.data.endswith(THINNED)]


def fit(movements: list[Known], folds: dict[str, Rules], cues: list[str]) -> dict[str, Rule]:
    """The threshold is the lowest that keeps both limits in the people who are not left out."""
    walks = _walks(movements)
    hops = pd.concat([_hops(known) for known in walks], ignore_index=True)
    hops["say"] = hops.groupby(["person", "frozen"]).frozen.transform("size") ** -0.5
    rules = {}
    for fold in folds:
        own = hops[hops.person != fold]
        weights = own.say / own.groupby(["frozen", "labelled"]).say.transform("sum")
        rule = fit_rule(own[cues], own.frozen.to_numpy(), weights.to_numpy())
        found = freeze_evidence({cue: own[cue].to_numpy() for cue in [*cues, "before"]}, rule)
        patients, others = found[own.labelled & ~own.frozen], found[~own.labelled]
        rule[CONSTANT][0] -= max(np.quantile(patients, SPECIFICITY), np.quantile(others, 1 - MOST_FLAGGED))
        rules[fold] = rule
    return rules


def _hops(known: Known) -> pd.DataFrame:
    hops = pd.DataFrame(freeze_cues(known.movement.band_powers))
    frozen = known.in_freeze((np.arange(len(hops)) + 0.5) * HOP_S)
    return hops.assign(frozen=frozen, labelled=known.freezes is not None, person=known.person)


def figures(movements: list[Known], folds: dict[str, Rules]) -> Iterator[tuple[Any, ...]]:
    rows = pd.DataFrame([_scores(known, folds[known.person]) for known in _walks(movements)])
    patients, others = rows[rows.labelled], rows[~rows.labelled]
    whole = patients.drop_duplicates("recording")
    total, frozen_s = patients.sum(numeric_only=True), whole.frozen_s.sum()
    n = patients.person.nunique(), round(whole.recorded_s.sum())
    for name, value in {
        "sensitivity": total.hit_s / frozen_s,
        "specificity": 1 - (total.found_s - total.hit_s) / (whole.recorded_s.sum() - frozen_s),
        "precision": total.hit_s / total.found_s,
        "steady contacts in freezes": total.steady / total.contacts,
        "episodes raised in real time": np.isfinite(np.concatenate(patients.delays_s.tolist())).mean(),
        "median delay (s)": np.nanmedian(np.concatenate(patients.delays_s.tolist())),
    }.items():
        yield "freezing", "", name, value, *n
    for data, own in [("all", others), *others.groupby("data")]:
        share = own.flagged_s.sum() / own.walked_s.sum()
        yield (
            "flagged",
            f": {data}",
            "walking flagged",
            share,
            own.person.nunique(),
            round(own.walked_s.sum()),
        )
    for person, own in patients[patients.frozen_s > 0].groupby("person"):
        frozen_s = own.drop_duplicates("recording").frozen_s.sum()
        yield "person", f": {person}", "sensitivity", own.hit_s.sum() / frozen_s, 1, round(frozen_s)


def _scores(known: Known, rules: Rules) -> dict[str, Any]:
    movement, origin = known.movement, known.movement.stretch.time[0]
    groups = movement.groups(known.steps, known.cues, rules)
    walks = [group.steps for group in groups if group.activity == WALKING]
    spans = origin + np.reshape([steps.time_s[[0, -1]] for steps in walks], (-1, 2))
    found = movement.freezes(groups, rules)
    found = found[[overlapping(spans, freeze, FREEZE_REACH_S).any() for freeze in found]].reshape(-1, 2)
    row: dict[str, Any] = {"data": known.data, "person": known.person, "labelled": known.freezes is not None}
    row |= {
        "walked_s": np.diff(spans).sum(),
        "flagged_s": shared_s(found, spans),
        "found_s": np.diff(found).sum(),
    }
    if known.freezes is None:
        return row
    row |= {"recording": known.recorded[0], "recorded_s": known.recorded[1], "steady": 0, "contacts": 0}
    axes = movement.axes(np.ones(len(movement.posture.up)), None)
    for steps in walks:
        bout = movement.bout(steps, axes)
        bout.freezes = found
        if walk := follow_steps(bout, Settings(), shipped()):
            frozen = known.in_freeze(bout.raw.time[0] - origin + walk.time_s)
            row["steady"] += int(walk.is_steady[frozen].sum())
            row["contacts"] += int(frozen.sum())
    row |= {"frozen_s": np.diff(known.freezes).sum(), "hit_s": shared_s(found, known.freezes)}
    return row | {"delays_s": _delays_s(known, rules[FREEZING], known.freezes - origin)}


def _delays_s(known: Known, rule: Rule, labelled: Array) -> Array:
    """From each labelled onset in the stretch to the alarm; NaN where there is none."""
    movement, watcher = known.movement, FreezeWatcher(FINE_HZ, rule)
    up = movement.posture.up.mean(axis=0)
    watcher.push(movement.fine @ np.linalg.svd(up[None])[2][::-1].T)
    delays = []
    for start, end in labelled[(labelled[:, 0] >= 0) & (labelled[:, 0] < len(movement.fine) / FINE_HZ)]:
        alarms = [f.raised_s for f in watcher.freezes if f.start_s < end and (f.end_s or np.inf) > start]
        delays.append(max(0, alarms[0] - start) if alarms else np.nan)
    return np.array(delays)
