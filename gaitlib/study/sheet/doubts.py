"""What a sheet allows, but its author may not have meant."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence

from gaitlib.reading.text.cells import to_number
from gaitlib.study.config import Study
from gaitlib.study.sheet.blanks import MAY_HOLD_CODES, about_codes, suspected_codes
from gaitlib.study.sheet.trial import Trial

MOST_NAMED = 5


def doubts(study: Study, trials: Sequence[Trial], scores: Iterable[str]) -> list[str]:
    return [
        *_cells(study, trials),
        *_without_a_visit(trials),
        *_scored_once(trials, scores),
        *_people(trials),
    ]


def _cells(study: Study, trials: Sequence[Trial]) -> Iterator[str]:
    for column in sorted([*MAY_HOLD_CODES, *trials[0].extras]):
        cells = {
            t.name: t.extras[column] if column in t.extras else str(getattr(t, column) or "") for t in trials
        }
        if study.missing != [] and (suspects := suspected_codes(cells)):
            yield about_codes(column, suspects)
        texts = set(cells.values()) - {""}
        if (words := sorted(text for text in texts if math.isnan(to_number(text)))) and len(texts) > 3 * len(
            words
        ):
            yield (
                f"'{column}' holds {words[0]!r} among its numbers, so each of its values counts as a category; "
                "correct that cell, or add it to the key missing"
            )


def _without_a_visit(trials: Sequence[Trial]) -> Iterator[str]:
    names = sorted(trial.name for trial in trials if trial.is_measured and not trial.visit)
    if names and any(trial.visit for trial in trials):
        yield f"{len(names)} trial(s) have no visit, and count as a last one: {', '.join(names[:MOST_NAMED])}"


def _scored_once(trials: Sequence[Trial], scores: Iterable[str]) -> Iterator[str]:
    for score in scores if len({trial.visit for trial in trials}) > 1 else ():
        if len(visits := {trial.visit for trial in trials if trial.extras.get(score)}) == 1:
            yield f"the score '{score}' is given only at '{min(visits)}', and that value serves at every visit"


def _people(trials: Sequence[Trial]) -> Iterator[str]:
    measured = [trial for trial in trials if trial.is_measured]
    for file, people in _several(measured, lambda trial: (trial.file, trial.participant)):
        yield f"{file} is listed under several participants: {people}"
    for name, groups in _several(trials, lambda trial: (trial.participant, trial.group)):
        yield f"participant {name} is in several groups ({groups}), and counts as one person in each"
    for _, names in _several(trials, lambda trial: (trial.participant.casefold(), trial.participant)):
        yield f"the participants {names} differ only in case, and count as different people"


def _several(trials: Iterable[Trial], pair: Callable[[Trial], tuple[str, str]]) -> list[tuple[str, str]]:
    values: dict[str, set[str]] = defaultdict(set)
    for owner, value in map(pair, trials):
        values[owner] |= {value} - {""}
    return [(owner, ", ".join(sorted(own))) for owner, own in sorted(values.items()) if len(own) > 1]
