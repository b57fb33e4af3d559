"""The one study that a paper's table is set beside. Its design decides, and never its results."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeVar

import xarray as xr

from gaitlib.errors import InputError, suggest
from gaitlib.manuscript.papers import choosing
from gaitlib.statistics.intervals import MIN_PARTICIPANTS
from gaitlib.study.results.samples import Sample
from gaitlib.study.results.stored import StudyResults
from gaitlib.study.sheet.levels import PACES

HEALTHY, PATIENTS = "healthy", "patients"
IN_WORDS = {"stroke": "had a stroke", "parkinson": "Parkinson's disease"}
NO_STUDY = "No measured study suits this table."
Candidate = TypeVar("Candidate", Sample, StudyResults)


class Merit(NamedTuple):
    """Compared in this order."""

    has_enough_people: bool
    parts: tuple[float, ...]  # how much of the paper's design it has
    is_own: bool
    people: int

    @classmethod
    def of(cls, study: StudyResults, people: int, *parts: float) -> "Merit":
        return cls(people >= MIN_PARTICIPANTS, parts, study.study.is_own, people)


class Fit(NamedTuple):
    """Our sample for each of a paper's groups and paces that one study has."""

    samples: dict[tuple[str, str], Sample]
    diagnosis: str

    def get(self, role: str, pace: str = "normal") -> Sample | None:
        return self.samples.get((role, pace))

    def like_published(self, role: str, pace: str = "normal") -> Sample | None:
        """Any other group is shown under its own name, but only the paper's diagnosis tests a claim."""
        sample = self.get(role, pace)
        return sample if sample and (role == HEALTHY or choosing.is_kind(sample, self.diagnosis)) else None

    def unlike_published(self, pace: str = "normal") -> Sample | None:
        return None if self.like_published(PATIENTS, pace) else self.get(PATIENTS, pace)

    @property
    def reading(self) -> str:
        """A sentence on what our groups are taken for."""
        taken = {HEALTHY: "is taken as healthy", PATIENTS: f"is taken to have {IN_WORDS[self.diagnosis]}"}
        parts = {}
        for (role, pace), sample in self.samples.items():
            if sample.group:
                is_like = self.like_published(role, pace)
                parts[sample.group] = taken[role] if is_like else "is neither of the document's groups"
        listed = ", and ".join(f"'{group}' {what}" for group, what in parts.items())
        return f"By the study's names and keys, {listed}." if parts else ""

    def contrasted(self, samples: Mapping[Sample, xr.Dataset]) -> list[Sample]:
        """The patients and the healthy people at a normal pace, or neither.

        A group that this study lacks comes from the largest measured one that has it, and the claim says so.
        """
        patients, healthy = self.or_elsewhere(PATIENTS, samples), self.or_elsewhere(HEALTHY, samples)
        return [patients, healthy] if patients and healthy else []

    def or_elsewhere(self, role: str, samples: Mapping[Sample, xr.Dataset]) -> Sample | None:
        kind = self.diagnosis if role == PATIENTS else HEALTHY
        return self.like_published(role) or choosing.standing_for(choosing.of(samples, simulated=False), kind)

    def of(self, values: Mapping[Sample, xr.Dataset]) -> dict[Sample, xr.Dataset]:
        return {sample: values[sample] for sample in self.samples.values()}


def most_fitting(merits: Mapping[Candidate, Merit], lead_study: str = "") -> Candidate | None:
    """Among the measured ones or, if it is named, within `lead_study`."""
    studies = {one: choosing.study_of(one) for one in merits}
    measured = {one: study.name for one, study in studies.items() if not study.is_simulated}
    if lead_study and lead_study not in measured.values():
        names = list(dict.fromkeys(measured.values()))
        remedy = suggest(lead_study, names) if names else "Leave it empty."
        raise InputError("lead_study", f"no measured study called '{lead_study}' has values here", remedy)
    allowed = [one for one, name in measured.items() if lead_study in ("", name)]
    return max(allowed, key=merits.__getitem__, default=None)


def best_fit(
    samples: Mapping[Sample, xr.Dataset],
    diagnosis: str,
    paces: Sequence[str] = ("normal",),
    lead_study: str = "",
) -> Fit:
    """For a paper that sets people with a `diagnosis` ("stroke" or "parkinson") beside healthy ones.

    The measured study wins that has five people; then the most of those groups and paces (with five people
    first, then a normal pace); then the user's own; then the largest. `lead_study` names another.
    `paces` is a list of "slow", "normal" and "fast".
    """
    choosing.check_choice("diagnosis", diagnosis, choosing.DIAGNOSES)
    for pace in paces:
        choosing.check_choice("paces", pace, ["normal", *PACES])
    fits, merits = {}, {}
    for study in dict.fromkeys(sample.study for sample in samples):
        own = {sample: walks for sample, walks in samples.items() if sample.study is study}
        fit = fits[study] = Fit(_assigned(own, diagnosis, paces), diagnosis)
        people = {part: choosing.size(own[sample]) for part, sample in fit.samples.items()}
        like = [part for part in people if fit.like_published(*part)]
        testable = sum(people[part] >= MIN_PARTICIPANTS for part in like)
        at_normal_pace = sum(pace == "normal" for _, pace in like)
        merits[study] = Merit.of(study, max(people.values(), default=0), testable, len(like), at_normal_pace)
    best = most_fitting(merits, lead_study)
    return fits[best] if best else Fit({}, diagnosis)


def _assigned(
    own: Mapping[Sample, xr.Dataset], diagnosis: str, paces: Sequence[str]
) -> dict[tuple[str, str], Sample]:
    """The largest group for each role, at the one visit that has the most of their paces."""
    usable = [sample for sample in own if choosing.pace(sample) in paces]
    healthy = [sample for sample in usable if choosing.is_kind(sample, HEALTHY)]
    named = [sample for sample in usable if choosing.is_kind(sample, diagnosis)]
    roles = {HEALTHY: healthy, PATIENTS: named or [sample for sample in usable if sample not in healthy]}
    groups = {
        role: max(some, key=lambda sample: choosing.size(own[sample])).group
        for role, some in roles.items()
        if some
    }
    chosen = [sample for sample in usable if sample.group in groups.values()]

    def fullest_first(visit: str) -> tuple[int, int, int]:
        parts = {one: (one.group, choosing.pace(one)) for one in chosen if one.visit == visit}
        testable = {part for one, part in parts.items() if choosing.size(own[one]) >= MIN_PARTICIPANTS}
        return -len(testable), -len(set(parts.values())), chosen[0].study.levels.visit.index(visit)

    found = {}
    for role, group in groups.items():
        visit = min((sample.visit for sample in chosen if sample.group == group), key=fullest_first)
        for pace in paces:
            fitting = [s for s in chosen if (s.group, s.visit, choosing.pace(s)) == (group, visit, pace)]
            if fitting:
                found[role, pace] = min(fitting, key=lambda sample: choosing.occasion(sample, chosen))
    return found
