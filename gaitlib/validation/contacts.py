"""Detected contacts against reference contacts."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gaitlib.arrays import Array, runs
from gaitlib.gait.metrics.description import Compared, Needs
from gaitlib.gait.metrics.timing import step_times, timing_metrics
from gaitlib.gait.metrics.variables import BOUT

TOLERANCE_S = 0.25
MAX_STEP_S = 3.0
# The means come first, and then what rests on single steps.
COMPARED = sorted(
    (name for name, one in BOUT.items() if Compared.CONTACTS in one.compared and not one.formula),
    key=lambda name: Needs.LANDINGS in BOUT[name].needs,
)

Span = tuple[float, float]


@dataclass
class Contacts:
    time_s: Array
    is_left: Array
    final_time_s: Array | None = None  # when the same foot lifts again
    side_known: Array | None = None  # None where every side is
    is_step: Array | None = None  # whether a step ends at each; None if their sides and times alone tell
    length_m: Array | None = None  # of that step
    doubt: Array | None = None  # the check that a reference fails there, with its remedy, or ""

    @classmethod
    def of(cls, contacts: Iterable[tuple[float, bool]]) -> "Contacts":
        """From the time and "is left" of each."""
        time_s, is_left = zip(*sorted(contacts), strict=True)
        return cls(np.array(time_s), np.array(is_left))

    def knows_sides(self, index: Array) -> bool:
        return self.side_known is None or bool(self.side_known[index].all())

    def within(self, span: Span, slack_s: float = 1e-6) -> Array:
        return np.flatnonzero((self.time_s >= span[0] - slack_s) & (self.time_s <= span[1] + slack_s))

    def part(self, index: Array) -> "Contacts":
        return replace(
            self, **{name: column[index] for name, column in vars(self).items() if column is not None}
        )

    def shifted(self, by_s: float) -> "Contacts":
        final_time_s = None if self.final_time_s is None else self.final_time_s + by_s
        return replace(self, time_s=self.time_s + by_s, final_time_s=final_time_s)

    def span(self) -> Span:
        return self.time_s[0], self.time_s[-1]

    def doubts(self) -> list[str]:
        return [] if self.doubt is None else list(filter(None, dict.fromkeys(self.doubt.tolist())))

    def steps(self, index: Array) -> Array:
        """Step times among consecutive contacts; NaN across a missing contact or a pause."""
        time_s, is_left = self.time_s[index], self.is_left[index]
        counted = (is_left != np.roll(is_left, 1)) & (np.diff(time_s, prepend=-np.inf) < MAX_STEP_S)
        return step_times(time_s, counted if self.is_step is None else counted & self.is_step[index])

    def all_steps(self) -> Array:
        return self.steps(np.arange(len(self.time_s)))

    def timing(self, index: Array) -> dict[str, float]:
        if not len(index):
            return dict.fromkeys(COMPARED, np.nan)
        return timing_metrics(self.steps(index), self.is_left[index])


@dataclass
class ContactReference:
    contacts: Contacts
    spans: list[Span]  # where it is complete enough to score against
    turns: list[Span] = field(default_factory=list)
    shares_clock: bool = True  # False where its offset was estimated from the recording

    def unbroken(self, span: Span) -> list[Span]:
        """The parts of a span between its gaps. Where nobody marked a contact, ours must not count as false."""
        if self.contacts.is_step is None:
            return [span]
        own = self.contacts.within(span)
        time_s, is_step = self.contacts.time_s[own], self.contacts.is_step[own]
        return [(time_s[first], time_s[last]) for first, last in runs(is_step[1:])]

    def inside(self, crop: Span) -> "ContactReference | None":
        """Scored only there; None if no step of it is left."""
        spans = []
        for first, last in self.spans:
            if crop[0] <= first and last <= crop[1]:
                spans.append((first, last))
            elif len(kept := self.contacts.within((max(first, crop[0]), min(last, crop[1])))) > 1:
                spans.append((self.contacts.time_s[kept[0]], self.contacts.time_s[kept[-1]]))
        turns = [turn for turn in self.turns if crop[0] <= turn[0] and turn[1] <= crop[1]]
        contacts = self.contacts.part(self.contacts.within(crop))
        return ContactReference(contacts, spans, turns, self.shares_clock) if spans else None


def joined(parts: Sequence[Contacts]) -> Contacts:
    """All must have the same columns."""
    names = [name for name, column in vars(parts[0]).items() if column is not None]
    return Contacts(**{name: np.concatenate([getattr(part, name) for part in parts]) for name in names})


def match_contacts(detected_s: Array, reference_s: Array, tolerance_s: float = TOLERANCE_S) -> Array:
    """Index pairs (detected, reference): one to one, nearest first. Both inputs are sorted."""
    reach_s = tolerance_s + 1e-9  # so that rounding loses no pair at the very edge
    first = np.searchsorted(reference_s, detected_s - reach_s)
    last = np.searchsorted(reference_s, detected_s + reach_s)
    candidates = sorted(
        (abs(time - reference_s[j]), i, j)
        for i, time in enumerate(detected_s)
        for j in range(first[i], last[i])
    )
    pairs: dict[int, int] = {}
    taken: set[int] = set()
    for _, i, j in candidates:
        if i not in pairs and j not in taken:
            pairs[i] = j
            taken.add(j)
    return np.array(sorted(pairs.items()), int).reshape(-1, 2)


def matched_steps(detected_s: Array, reference_s: Array, tolerance_s: float = TOLERANCE_S) -> Array:
    """Index pairs of the contacts that end a step of both systems: the contact before is matched too."""
    pairs = match_contacts(np.asarray(detected_s), np.asarray(reference_s), tolerance_s)
    return pairs[1:][(np.diff(pairs, axis=0) == 1).all(axis=1)]


def score_span(detected: Contacts, reference: ContactReference, span: Span) -> dict[str, Any]:
    """Counts and summed errors, which add up over spans. No offset is removed."""
    true = reference.contacts
    ours, theirs = detected.within(span, TOLERANCE_S), true.within(span)
    pairs = match_contacts(detected.time_s[ours], true.time_s[theirs])
    i, j = ours[pairs[:, 0]], theirs[pairs[:, 1]]
    errors_s = detected.time_s[i] - true.time_s[j]
    step_errors_s = np.diff(errors_s)[np.diff(j) == 1]
    timed_s = final_errors_s = np.empty(0)
    if reference.shares_clock:
        timed_s = errors_s
        final_errors_s = _final_errors_s(detected.part(i), true.part(j), span)
    cadence, true_cadence = _cadence(detected.time_s[ours]), _cadence(true.time_s[theirs])
    signed = "step_asymmetry_signed_percent"
    asymmetry_error = abs(detected.timing(ours)[signed] - true.timing(theirs)[signed])
    return {
        "detected": len(ours),
        "reference": len(theirs),
        "matched": len(pairs),
        "sides_right": np.count_nonzero(detected.is_left[i] == true.is_left[j]),
        "sides_known": len(i) if detected.side_known is None else np.count_nonzero(detected.side_known[i]),
        "timed": len(timed_s),
        "timing_error_s": np.abs(timed_s).sum(),
        "timing_bias_s": timed_s.sum(),
        "steps": len(step_errors_s),
        "step_error_s": np.abs(step_errors_s).sum(),
        "finals": len(final_errors_s),
        "final_error_s": np.abs(final_errors_s).sum(),
        "spans": int(true_cadence > 0),
        "cadence_error_percent": 100 * abs(cadence / true_cadence - 1) if true_cadence else 0.0,
        "asymmetries": int(np.isfinite(asymmetry_error)),
        "asymmetry_error_percent": np.nan_to_num(asymmetry_error),
    }


def _final_errors_s(ours: Contacts, theirs: Contacts, span: Span) -> Array:
    """Of matched contacts whose foot lifts again within the span."""
    if ours.final_time_s is None or theirs.final_time_s is None:
        return np.empty(0)
    errors_s = ours.final_time_s - theirs.final_time_s
    return errors_s[np.isfinite(errors_s) & (theirs.final_time_s < span[1])]


def _cadence(time_s: Array) -> float:
    """Steps/min; 0 for a span in which no step was found, which thus counts as a full error."""
    return 60 * (len(time_s) - 1) / np.ptp(time_s) if len(time_s) > 1 and np.ptp(time_s) else 0.0
