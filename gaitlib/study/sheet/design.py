"""A study's design checked against its sheet, and what the sheet allows but its author may not have meant."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence

from gaitlib.arrays import AXES
from gaitlib.errors import InputError, suggest, warn
from gaitlib.gait.metrics.description import Variables
from gaitlib.gait.metrics.variables import METRICS
from gaitlib.reading.text.cells import key, to_number
from gaitlib.study.config import Study
from gaitlib.study.methods import own_name
from gaitlib.study.sheet.blanks import BLANKS, MAY_HOLD_CODES, about_codes, first_few, suspected_codes
from gaitlib.study.sheet.completion import values_by_owner
from gaitlib.study.sheet.levels import (
    Levels,
    assumed_first_condition,
    control_group,
    find_levels,
    names_speeds,
    spelt_as,
)
from gaitlib.study.sheet.origin import about_doubt
from gaitlib.study.sheet.trial import TIMED_COLUMNS, Trial

ALIASES = {"speed": "speed_m_s", "height": "height_m", "heightcm": "height_m", "tug": "tug_s"}
SHEET_COVARIATES = "height_m", "tug_s", "distance_m"  # like the user's own columns, these may also be scores
CATEGORY_NUMBERS = set(range(10))  # such as those of a trial's centres
VALUES_PER_STRAY_WORD = 3  # a column with fewer is one of words
MOST_NAMED = 5


def resolved(
    study: Study, setting: str, columns: Iterable[str], metrics: Variables | None = None
) -> list[str]:
    """The names under a key such as `outcomes` or `scores`, as the sheet or the metrics spell them.

    Only the `metrics` of a measured study tell whether one of the user's own has axes. Its name then stands for all.
    """
    own = [*sorted(columns), *SHEET_COVARIATES]
    functions = [own_name(path) for path in study.metrics]
    possible = metrics or [*METRICS, *(f"{name}_{axis}" for name in functions for axis in AXES)]
    hidden = [name for name in own if name in METRICS and METRICS[name].since]
    measured = [name for name in dict.fromkeys([*possible, *functions]) if name not in hidden]
    known = {"scores": own, "covariates": [*measured, *own]}.get(setting, measured)
    names = getattr(study, setting) or []
    names = [names] if isinstance(names, str) else names
    by_key = {alias: name for alias, name in ALIASES.items() if name in known} | {key(n): n for n in known}
    for name in names:
        if key(name) in by_key:
            continue
        if key(name).startswith("measuredspeed"):
            raise InputError(
                study.config_file,
                f"'{name}' under {setting} calibrates the speeds, so they cannot be judged by it",
                "To keep it as your own column, give it another name here and in the sheet.",
            )
        raise InputError(
            study.config_file,
            f"'{name}' under {setting} is no metric or column that suits",
            suggest(name, known),
        )
    found = []
    for name in (name if name in own else by_key[key(name)] for name in names):
        by_axis = [column for column, one in (metrics or {}).items() if one.axis and one.origin == name]
        if by_axis and setting == "primary_outcome":
            cause = f"the primary_outcome '{name}' has a value for each axis"
            raise InputError(study.config_file, cause, f"Name one, such as {by_axis[-1]}.")
        found += by_axis or [name]
    return list(dict.fromkeys(found))


def check_design(study: Study, trials: Sequence[Trial]) -> None:
    """Raises for a key that does not fit the sheet. Of the user's own study, warns of what is assumed or odd."""
    levels = find_levels(study, [(t.participant, t.group, t.condition, t.visit) for t in trials])
    _check_levels(study, levels)
    names = {
        setting: resolved(study, setting, trials[0].extras)
        for setting in ("outcomes", "primary_outcome", "covariates", "scores")
    }
    for trial in trials:
        for score in names["scores"]:
            text = trial.extras.get(score, "")
            if text.lower() not in BLANKS and math.isnan(to_number(text)):
                raise InputError(
                    study.config_file,
                    f"the score '{score}' of '{trial.name}' is {text!r}",
                    "Give a number or none, or list it under `missing`.",
                )
    if study.is_own:
        doubts = [
            *_doubtful_headings(trials),
            *_hidden_metrics(trials),
            *_untimed(study, trials),
            *_assumed_levels(study, levels),
            *_numbered_categories(trials, names["covariates"]),
            *_odd_cells(study, trials),
            *_odd_visits(trials, names["scores"]),
            *_odd_people(trials),
            *_odd_zeros(trials),
        ]
        warn(study.name, filter(None, doubts))


def _check_levels(study: Study, levels: Levels) -> None:
    source = study.config_file
    control, _ = control_group(study, levels.group)
    if study.control_group is not None and control not in levels.group:
        raise InputError(
            source, f"no trial is in the control_group '{control}'", suggest(control, levels.group)
        )
    planned = list(dict.fromkeys([*levels.visit, *study.visits]))
    for visit in spelt_as(levels.visit, study.retest):
        if visit not in planned:
            raise InputError(source, f"there is no visit '{visit}' for retest", suggest(visit, levels.visit))
    if study.primary_visit:
        (visit,) = spelt_as(levels.visit, [study.primary_visit])
        if visit not in (later := planned[1:]):
            raise InputError(
                source, f"the primary_visit '{visit}' is no visit after the baseline", suggest(visit, later)
            )


def _doubtful_headings(trials: Sequence[Trial]) -> Iterator[str]:
    for title, field in sorted({column for trial in trials for column in trial.doubtful_columns.items()}):
        yield about_doubt(title, field, acts=title not in trials[0].extras)


def _hidden_metrics(trials: Sequence[Trial]) -> Iterator[str]:
    for name in trials[0].extras:
        if name in METRICS and METRICS[name].since:
            yield (
                f"the sheet's column '{name}' keeps its name, so gaitlib's metric of that name is not in the study's "
                "tables; to have both there, rename the column"
            )


def _untimed(study: Study, trials: Sequence[Trial]) -> Iterator[str]:
    if not study.timed_passes:
        for title in (title for title in trials[0].extras if key(title) == key("timed_distance_m")):
            yield f"'{title}' is carried along, but has no effect; to take speeds from it, set timed_passes: true"
    elif not any(getattr(trial, name) for trial in trials for name in TIMED_COLUMNS):
        yield "timed_passes is set, but no row of the sheet has a timed_distance_m or a pass_number"
    else:
        yield from _odd_timings([trial for trial in trials if trial.is_measured])


def _odd_timings(trials: Sequence[Trial]) -> Iterator[str]:
    names = sorted(trial.name for trial in trials if not trial.timed)
    if names and any(trial.timed_distance_m or trial.timed_duration_s for trial in trials):
        yield (
            f"{len(names)} trial(s) have no timed_distance_m or no time for it, and so no timed speed: "
            f"{first_few(names, MOST_NAMED)}"
        )
    by_gates = sorted(trial.name for trial in trials if trial.timed and not trial.timed_duration_s)
    crops_are_no_gates = any(
        t.timed_duration_s
        and t.end_s
        and not math.isclose(t.timed_duration_s, t.end_s - (t.start_s or 0), rel_tol=0.02)
        for t in trials
    )
    if by_gates and crops_are_no_gates:
        yield (
            f"start_s and end_s are taken for the times at the gates in {first_few(by_gates, MOST_NAMED)}, but are "
            "only a crop in other rows; if a timed_duration_s is missing, add it or empty timed_distance_m"
        )


def _assumed_levels(study: Study, levels: Levels) -> Iterator[str]:
    yield control_group(study, levels.group)[1]
    if levels.visits_assumed:
        yield levels.about_visits
    yield assumed_first_condition(study, levels.condition)
    if (
        study.standard_speed_m_s
        and study.curves_by_condition is None
        and levels.condition[1:]
        and not names_speeds(levels.condition)
    ):
        yield (
            f"each curve over speed pools the conditions {first_few(levels.condition, MOST_NAMED)}; set "
            "curves_by_condition to true to keep them apart, or to false if they differ only in speed"
        )
    for visit in levels.visit[1:]:
        if visit.lower() == "baseline":
            yield f"changes count from '{levels.baseline}', not from '{visit}'; list the baseline first under visits"


def _numbered_categories(trials: Sequence[Trial], covariates: Iterable[str]) -> Iterator[str]:
    for name in covariates:
        texts = {trial.extras.get(name, "") for trial in trials}
        numbers = {to_number(text) for text in texts if text.lower() not in BLANKS}
        if len(numbers) > 2 and numbers <= CATEGORY_NUMBERS:
            yield f"the covariate '{name}' is taken as a quantity; if it is a category, write it as text"


def _odd_cells(study: Study, trials: Sequence[Trial]) -> Iterator[str]:
    for column in sorted([*MAY_HOLD_CODES, *trials[0].extras]):
        cells = {
            t.name: t.extras[column] if column in t.extras else str(getattr(t, column) or "") for t in trials
        }
        if study.missing != [] and (suspects := suspected_codes(cells)):
            yield about_codes(column, suspects)
        texts = set(cells.values()) - {""}
        words = sorted(text for text in texts if math.isnan(to_number(text)))
        if words and len(texts) > VALUES_PER_STRAY_WORD * len(words):
            yield (
                f"'{column}' holds {words[0]!r} among its numbers, so each of its values counts as a category; "
                "correct that cell, or add it to the key missing"
            )


def _odd_visits(trials: Sequence[Trial], scores: Iterable[str]) -> Iterator[str]:
    if len({trial.visit for trial in trials}) < 2:
        return
    if names := sorted(trial.name for trial in trials if trial.is_measured and not trial.visit):
        yield f"{len(names)} trial(s) have no visit, and count as a last one: {', '.join(names[:MOST_NAMED])}"
    for score in scores:
        if len(visits := {trial.visit for trial in trials if trial.extras.get(score)}) == 1:
            yield f"the score '{score}' is given only at '{min(visits)}', and that value serves at every visit"


def _odd_people(trials: Sequence[Trial]) -> Iterator[str]:
    for file, people in _several((trial.file, trial.participant) for trial in trials if trial.is_measured):
        yield f"{file} is listed under several participants: {people}"
    for name, groups in _several((trial.participant, trial.group) for trial in trials):
        yield f"participant {name} is in several groups ({groups}), and counts as one person in each"
    for _, names in _several((trial.participant.casefold(), trial.participant) for trial in trials):
        yield f"the participants {names} differ only in case, and count as different people"


def _odd_zeros(trials: Sequence[Trial]) -> Iterator[str]:
    """A spreadsheet drops or adds zeros, but 01 and 1 may also be two people."""
    for column in "participant", "group", "visit", "condition":
        labels = {label.casefold(): label for label in sorted(getattr(trial, column) for trial in trials)}
        for _, names in _several((_without_zeros(folded), label) for folded, label in labels.items()):
            yield (
                f"the {column}s {names} differ only in zeros, and count as different {column}s; "
                "if they are the same, spell them alike in the sheet"
            )


def _without_zeros(label: str) -> str:
    """P1 for P01, and 1 for 1.0. In a date such as 01.02.2024, each part is a whole number."""

    def shortened(found: re.Match[str]) -> str:
        parts = re.split("[.,]", found[0])
        if len(parts) == 2:
            return f"{parts[0].lstrip('0') or 0}.{parts[1].rstrip('0')}".rstrip(".")
        return ".".join(part.lstrip("0") or "0" for part in parts)

    return re.sub(r"\d+([.,]\d+)*", shortened, label)


def _several(pairs: Iterable[tuple[str, str]]) -> list[tuple[str, str]]:
    """The owners that have more than one value, with those values."""
    values = values_by_owner(pairs)
    return [(owner, ", ".join(sorted(own))) for owner, own in sorted(values.items()) if len(own) > 1]
