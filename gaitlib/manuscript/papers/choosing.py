"""Which of our samples stands for a paper's group."""

import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any, TypeVar

import xarray as xr

from gaitlib.errors import InputError
from gaitlib.study.results.samples import Sample
from gaitlib.study.results.stored import StudyResults
from gaitlib.study.sheet.levels import PACES, is_healthy

__all__ = ["across_conditions", "of", "standing_for"]

DIAGNOSES = {"stroke": r"stroke|hemi|^cva$", "parkinson": r"parkinson|^(pw)?pd$"}
# Names that mention a diagnosis which the group does not have: it is denied, or it is that of their kin.
DENIED = r"(?<![a-z])(non|no|not|without)[-_ ]*({0})|({0})[a-z'’]*([-_]free| free$)"
KIN = r"\b(spouse|partner|carer|caregiver|relative)s( of\b|$)"
Key = TypeVar("Key", bound=StudyResults | tuple[Any, ...])
Value = TypeVar("Value")


def check_choice(what: str, given: str, known: Collection[str]) -> None:
    if given not in known:
        raise InputError(what, f"{given!r} is not known", f"Choose from: {', '.join(known)}.")


def is_kind(sample: Sample, kind: str) -> bool:
    """`kind` is "healthy", "stroke" or "parkinson". A diagnosis counts only where the group's name gives it."""
    check_choice("kind", kind, ["healthy", *DIAGNOSES])
    if kind in DIAGNOSES:
        name = sample.group.casefold()
        undenied = re.sub(DENIED.format(DIAGNOSES[kind]), "", name)
        return bool(re.search(DIAGNOSES[kind], undenied)) and not re.search(KIN, name)
    if sample.study.study.randomised:  # its controls are patients too
        return "healthy" in sample.group.casefold() and is_healthy(sample.group)
    declared = sample.study.study.control_group or ""
    is_control = bool(declared) and declared.casefold() == sample.group.casefold()
    return (is_healthy(sample.group) or is_control) and not any(is_kind(sample, other) for other in DIAGNOSES)


def pace(sample: Sample) -> str:
    named = (name for name, words in PACES.items() if re.search(words, sample.condition, re.IGNORECASE))
    return next(named, "normal")


def size(walks: xr.Dataset) -> int:
    """How many people have a value."""
    return int(walks[next(iter(walks))].notnull().any("repeat").sum())


def occasion(sample: Sample, samples: Iterable[Sample]) -> tuple[int, int, int]:
    """Sorts first the visit and condition that most groups share, and then the earliest."""
    levels = sample.study.levels
    groups = sum(other._replace(group=sample.group) == sample for other in samples)
    return -groups, levels.visit.index(sample.visit), levels.condition.index(sample.condition)


def standing_for(samples: Mapping[Sample, xr.Dataset], kind: str) -> Sample | None:
    """The sample of this `kind`, which is "healthy", "stroke" or "parkinson"; None if there is none.

    At a normal pace: real before simulated, and then the one with the most people.
    A group is taken at the first occasion that most groups of its study share, so that two groups meet at one.
    """
    by_group: dict[Sample, list[Sample]] = {}
    for sample in samples:
        if is_kind(sample, kind) and pace(sample) == "normal":
            by_group.setdefault(sample.whole_group, []).append(sample)
    fitting = [min(own, key=lambda sample: occasion(sample, samples)) for own in by_group.values()]
    return max(
        fitting, key=lambda sample: (not sample.study.is_simulated, size(samples[sample])), default=None
    )


def study_of(key: StudyResults | tuple[Any, ...]) -> StudyResults:
    """Of a sample, or any other tuple that begins with its study."""
    return key[0] if isinstance(key, tuple) else key


def of(values: Mapping[Key, Value], simulated: bool) -> dict[Key, Value]:
    """Those of the simulated studies, or those of the measured ones. A key is a study, or begins with one."""
    return {key: value for key, value in values.items() if study_of(key).is_simulated == simulated}


def paces(samples: Mapping[Sample, xr.Dataset]) -> list[tuple[Sample, Sample]]:
    """Each fast sample, with the same people at a normal pace or, failing that, a slow one."""
    pairs = []
    for fast in [sample for sample in samples if pace(sample) == "fast"]:
        same_people = [one for one in samples if one._replace(condition=fast.condition) == fast]
        slower = [one for wanted in ("normal", "slow") for one in same_people if pace(one) == wanted]
        if slower:
            pairs.append((fast, slower[0]))
    return pairs


def across_conditions(samples: Mapping[Sample, xr.Dataset]) -> dict[Sample, xr.Dataset]:
    """Each group's samples along `condition` again, in the order of their mean cadence."""
    parts: dict[Sample, list[xr.Dataset]] = {}
    for sample, own in samples.items():
        parts.setdefault(sample._replace(condition=""), []).append(own)
    return {
        whole: xr.concat(
            sorted(own, key=lambda walks: float(walks.cadence.mean())),
            "condition",
            coords="different",
            compat="equals",
        )
        for whole, own in parts.items()
    }
