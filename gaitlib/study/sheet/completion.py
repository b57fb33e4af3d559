"""What each row of a sheet learns from the others. None of it depends on their order."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from operator import attrgetter
from pathlib import Path
from typing import Any

from gaitlib.errors import warn
from gaitlib.study.sheet.trial import Trial
from gaitlib.study.sheet.visits import ARM

Row = dict[str, Any]


def with_one_spelling(rows: list[Row]) -> list[Row]:
    """Slow and slow are one condition, spelt as most rows have it."""
    rows = _without_arms(rows)
    for name in "group", "condition", "visit":
        counts = Counter(row[name] for row in rows if name in row)
        by_preference = sorted(counts, key=lambda text: (counts[text], text.istitle(), text))
        usual = {text.casefold(): text for text in by_preference}  # the last wins
        rows = [row | {name: usual[row[name].casefold()]} if name in row else row for row in rows]
    return rows


def _without_arms(rows: list[Row]) -> list[Row]:
    """REDCap names an event anew in each arm, and parallel arms must meet at the same visit."""
    arms = values_by_owner(
        (row.get("participant", ""), arm) for row in rows for arm in re.findall(ARM, row.get("visit", ""))
    )
    if len(set().union(*arms.values())) < 2 or any(len(own) > 1 for own in arms.values()):
        return rows
    return [row | {"visit": re.sub(ARM, "", row["visit"])} if "visit" in row else row for row in rows]


def completed(path: Path, trials: list[Trial]) -> list[Trial]:
    trials = _filled(trials, "group", "participant")
    for name in "affected_side", "height_m":  # one name in two groups is two people
        trials = _filled(trials, name, "participant", "group", "visit")
        trials = _filled(trials, name, "participant", "group")
    sides = values_by_owner(((trial.participant, trial.group), trial.affected_side) for trial in trials)
    if mixed := sorted(person for (person, _), own in sides.items() if len(own) > 1):
        warn(
            path, [f"the affected side is both left and right for {', '.join(mixed)}; each row's own is used"]
        )
    return _with_shared_references(trials)


def values_by_owner(pairs: Iterable[tuple[Any, Any]]) -> dict[Any, set[Any]]:
    """Empty values are left out."""
    values: dict[Any, set[Any]] = defaultdict(set)
    for owner, value in pairs:
        values[owner] |= {value} - {"", None}
    return values


def _filled(trials: list[Trial], name: str, *owned_by: str) -> list[Trial]:
    """A value that its owner has just one of holds for all of the owner's rows."""
    owner = attrgetter(*owned_by)
    given = values_by_owner((owner(trial), getattr(trial, name)) for trial in trials)
    single = {who: own.pop() for who, own in given.items() if len(own) == 1}
    return [t.model_copy(update={name: single[owner(t)]}) if owner(t) in single else t for t in trials]


def _with_shared_references(trials: list[Trial]) -> list[Trial]:
    walks: dict[str, dict[str, set[int]]] = defaultdict(lambda: defaultdict(set))
    for trial in trials:
        walks[trial.reference_file][trial.file] |= {trial.reference_walk} if trial.reference_walk else set()

    def learnt(trial: Trial) -> Row:
        recordings = walks[trial.reference_file]
        if trial.reference_walk:
            return {"walks_in_file": tuple(sorted(recordings[trial.file]))}
        return {"shares_reference": bool(trial.reference_file) and len(recordings) > 1}

    return [trial.model_copy(update=learnt(trial)) for trial in trials]
