"""The threshold of the freeze index, and how well it does in people who were left out."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from fitting.movements import THINNED, Known
from fitting.walks import MARKERS, REHABILITATION
from fitting.writing import Figure
from gaitlib.arrays import Array
from gaitlib.gait.analysis import follow_steps
from gaitlib.gait.bouts.activity import WALKING
from gaitlib.gait.bouts.freezing import FREEZING, HOP_S, THRESHOLD, lasting
from gaitlib.gait.bouts.walking import Group
from gaitlib.gait.fitted.model import shipped
from gaitlib.gait.fitted.rules import Rule, Rules
from gaitlib.gait.metrics.bout import Settings
from gaitlib.gait.realtime import FreezeWatcher
from gaitlib.gait.results.dataset import shared_s

SPECIFICITY, MOST_FLAGGED = 0.85, 0.01  # in people with Parkinson's disease, and in the walks of others
METHOD = "gaitlib"
Row = tuple[str, *Figure]  # of rules_held_out.csv, which starts with its kind


def _usable(movements: list[Known]) -> list[Known]:
    """Without the marker walks, some of which are of people with Parkinson's disease but have no labels."""
    return [known for known in movements if known.data != MARKERS and not known.data.endswith(THINNED)]


def fit(movements: list[Known], folds: Iterable[str]) -> dict[str, Rule]:
    """The lowest threshold that keeps every limit in the people who are not left out."""
    walks = [known for known in _usable(movements) if known.kind == WALKING]
    labelled = [known for known in walks if known.freezes is not None]
    others = [known for known in walks if known.freezes is None]
    limits = [
        (_unfrozen(labelled), SPECIFICITY),
        (_unfrozen([known for known in others if known.data == REHABILITATION]), 1 - MOST_FLAGGED),
        (_unfrozen([known for known in others if known.data != REHABILITATION]), 1 - MOST_FLAGGED),
    ]
    return {
        fold: {THRESHOLD: [max(_quantile(people, share, fold) for people, share in limits)]} for fold in folds
    }


def _unfrozen(movements: list[Known]) -> dict[str, Array]:
    """Each person's index outside the labelled freezes. It is 0 while a labelled recording is still."""
    parts: dict[str, list[Array]] = {known.person: [] for known in movements}
    still_hops: dict[tuple[str, int], int] = {}
    for known in movements:
        index = lasting(known.movement.freeze_index)
        middles_s = (np.arange(len(index)) + 0.5) * HOP_S
        parts[known.person].append(index[~known.in_freeze(middles_s)])
        if known.freezes is not None:
            recording = known.person, known.recording
            still_hops.setdefault(recording, int(known.recorded_s / HOP_S))
            still_hops[recording] -= len(index)
    for (person, _), hops in still_hops.items():
        parts[person].append(np.zeros(max(hops, 0)))
    return {person: np.concatenate(own) for person, own in parts.items()}


def _quantile(people: dict[str, Array], share: float, left_out: str) -> float:
    index = np.concatenate([own for person, own in people.items() if person != left_out])
    return float(np.quantile(index, share, method="higher"))


def figures(movements: list[Known], folds: dict[str, Rules]) -> Iterator[Row]:
    rows = pd.DataFrame([_scores(known, folds[known.person]) for known in _usable(movements)])
    yield from _against_labels(rows[rows.labelled])
    others = rows[~rows.labelled]
    walks, activities = others[others.kind == WALKING], others[others.kind != WALKING]
    for data, own in [("all", walks), *walks.groupby("data"), *activities.groupby("kind")]:
        name, people = f"{METHOD}: {data}", own.person.nunique()
        flagged = own.groupby("recording").found_s.sum() > 0
        moving_s = own.moving_s.sum()
        yield "flagged", name, "time flagged", own.found_s.sum() / moving_s, people, round(moving_s)
        yield "flagged", name, "recordings with a freeze", flagged.mean(), people, len(flagged)


def _against_labels(patients: pd.DataFrame) -> Iterator[Row]:
    whole = patients.drop_duplicates("recording")
    total, frozen_s = patients.sum(numeric_only=True), whole.frozen_s.sum()
    people, recorded_s = patients.person.nunique(), whole.recorded_s.sum()
    delays_s = np.concatenate(patients.delays_s.tolist())
    for name, value in {
        "sensitivity": total.hit_s / frozen_s,
        "specificity": 1 - (total.found_s - total.hit_s) / (recorded_s - frozen_s),
        "precision": total.hit_s / total.found_s,
        "steady contacts in freezes": total.steady / total.contacts,
        "episodes raised in real time": np.isfinite(delays_s).mean(),
        "median delay (s)": np.nanmedian(delays_s),
    }.items():
        yield "freezing", METHOD, name, value, people, round(recorded_s)
    for person, own in patients[patients.frozen_s > 0].groupby("person"):
        frozen_s = own.drop_duplicates("recording").frozen_s.sum()
        yield "person", f"{METHOD}: {person}", "sensitivity", own.hit_s.sum() / frozen_s, 1, round(frozen_s)


def _scores(known: Known, rules: Rules) -> dict[str, Any]:
    movement = known.movement
    groups = movement.groups(known.steps, known.cues, rules)
    found = movement.freezes(groups, rules)
    row = {
        "data": known.data,
        "person": known.person,
        "kind": known.kind,
        "labelled": known.freezes is not None,
        "recording": known.recording,
        "recorded_s": known.recorded_s,
        "moving_s": len(movement.stretch.time) / movement.rate_hz,
        "found_s": np.diff(found).sum(),
    }
    if known.freezes is None:
        return row
    is_steady = _steady_in_freezes(known, groups, found)
    return row | {
        "frozen_s": np.diff(known.freezes).sum(),
        "hit_s": shared_s(found, known.freezes),
        "steady": sum(is_steady),
        "contacts": len(is_steady),
        "delays_s": _delays_s(known, rules[FREEZING], known.freezes - movement.stretch.time[0]),
    }


def _steady_in_freezes(known: Known, groups: list[Group], found: Array) -> list[bool]:
    """For each contact in a labelled freeze, whether it counts as steady."""
    movement = known.movement
    is_steady = []
    axes = movement.axes(np.ones(len(movement.posture.up)), None)
    for bout in [movement.bout(group.steps, axes) for group in groups if group.activity == WALKING]:
        bout.freezes = found
        if walk := follow_steps(bout, Settings(), shipped()):
            frozen = known.in_freeze(bout.raw.time[0] - movement.stretch.time[0] + walk.time_s)
            is_steady += walk.is_steady[frozen].tolist()
    return is_steady


def _delays_s(known: Known, rule: Rule, labelled: Array) -> Array:
    """From each labelled onset in the stretch to the alarm; NaN where there is none."""
    stretch, rate_hz = known.movement.stretch, known.movement.rate_hz
    watcher = FreezeWatcher(rate_hz, rule)
    watcher.push(stretch.values[:, :3])
    delays = []
    for start, end in labelled[(labelled[:, 0] >= 0) & (labelled[:, 0] < len(stretch.time) / rate_hz)]:
        alarms = [f.raised_s for f in watcher.freezes if f.start_s < end and (f.end_s or np.inf) > start]
        delays.append(max(0, alarms[0] - start) if alarms else np.nan)
    return np.array(delays)
