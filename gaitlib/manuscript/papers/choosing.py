"""Which of our samples stands for a paper's group."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

import xarray as xr

from gaitlib.study.results.samples import Sample
from gaitlib.study.results.stored import StudyResults
from gaitlib.study.sheet.levels import is_healthy

__all__ = ["across_conditions", "of", "standing_for"]

DIAGNOSES = {"stroke": r"stroke|hemi|^cva$", "parkinson": r"parkinson|^(pw)?pd$"}
# Names that mention a diagnosis which the group does not have: it is denied, or it is that of their kin.
DENIED = r"(?<![a-z])(non|no|not|without)[-_ ]*({0})|({0})[a-z'’]*([-_]free| free$)"
KIN = r"\b(spouse|partner|carer|caregiver|relative)s( of\b|$)"
PACES = {"slow": r"slow", "fast": r"fast|quick"}
Key = TypeVar("Key", bound=StudyResults | tuple[Any, ...])
Value = TypeVar("Value")


def is_kind(sample: Sample, kind: str) -> bool:
    """ "healthy", "stroke" or "parkinson". A diagnosis counts only where the group's name gives it."""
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
    return next(
        (name for name, words in PACES.items() if re.search(words, sample.condition, re.IGNORECASE)), "normal"
    )


def size(walks: xr.Dataset) -> int:
    return int(walks[next(iter(walks))].notnull().any("repeat").sum())


def occasion(sample: Sample, samples: Iterable[Sample]) -> tuple[int, int, int]:
    """Sorts first the visit and condition that most groups share, and then the earliest."""
    levels = sample.study.levels
    groups = sum(other._replace(group=sample.group) == sample for other in samples)
    return -groups, levels.visit.index(sample.visit), levels.condition.index(sample.condition)


def standing_for(samples: Mapping[Sample, xr.Dataset], kind: str) -> Sample | None:
    """At a normal pace: real before simulated, and then the one with the most people.

    A group is taken at the first occasion that most groups of its study share, so that two groups meet at one.
    """
    by_group: dict[Sample, list[Sample]] = {}
    for sample in samples:
        if is_kind(sample, kind) and pace(sample) == "normal":
            by_group.setdefault(sample._replace(condition="", visit=""), []).append(sample)
    fitting = [min(own, key=lambda sample: occasion(sample, samples)) for own in by_group.values()]
    return max(
        fitting, key=lambda sample: (not sample.study.is_simulated, size(samples[sample])), default=None
    )


def study_of(key: StudyResults | tuple[Any, ...]) -> StudyResults:
    """Of a sample, or any other tuple that begins with its study."""
    return key[0] if isinstance(key, tuple) else key


def of(values: Mapping[Key, Value], simulated: bool) -> dict[Key, Value]:
    return {key: value for key, value in values.items() if study_of(key).is_simulated == simulated}


def leading(results: Mapping[Sample, xr.Dataset], most: int) -> list[Sample]:
    """The few that fit a page as columns: the user's own first, then a normal pace, then the largest."""
    ranked = sorted(
        results, key=lambda s: (not s.study.study.is_own, pace(s) != "normal", -results[s].participants.max())
    )
    return [sample for sample in results if sample in ranked[:most]]


def paces(samples: Mapping[Sample, xr.Dataset]) -> list[tuple[Sample, Sample]]:
    """Each fast sample, with the same people at a normal pace or, failing that, a slow one."""
    pairs = []
    for fast in [sample for sample in samples if pace(sample) == "fast"]:
        same = [s for s in samples if s._replace(condition=fast.condition) == fast and pace(s) != "fast"]
        pairs += [(fast, slower) for slower in sorted(same, key=pace)[:1]]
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
