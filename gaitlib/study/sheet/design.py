"""A study's design, checked against its sheet: groups, visits, outcomes, covariates and scores."""

import math
from collections.abc import Iterable, Sequence

from gaitlib.errors import InputError, suggest, warn
from gaitlib.gait.metrics.variables import NUMBERS
from gaitlib.reading.text.cells import key, to_number
from gaitlib.study.config import STUDIES, Study
from gaitlib.study.sheet.blanks import BLANKS
from gaitlib.study.sheet.doubts import doubts
from gaitlib.study.sheet.levels import (
    Levels,
    assumed_first_condition,
    control_group,
    find_levels,
    spelt_as,
)
from gaitlib.study.sheet.reader import Trial

ALIASES = {"speed": "speed_m_s", "height": "height_m", "heightcm": "height_m", "tug": "tug_s"}
SHEET_COVARIATES = "height_m", "tug_s", "distance_m"
CODES = set(range(10))  # such as the numbers of a trial's centres


def resolved(study: Study, setting: str, columns: Iterable[str]) -> list[str]:
    """The names under a key such as `outcomes` or `scores`, as the sheet or the metrics spell them."""
    own = [*sorted(columns), *SHEET_COVARIATES]
    known = {"scores": own, "covariates": [*NUMBERS, *own]}.get(setting, NUMBERS)
    names = getattr(study, setting) or []
    names = [names] if isinstance(names, str) else names
    by_key = {alias: name for alias, name in ALIASES.items() if name in known} | {key(n): n for n in known}
    for name in names:
        if key(name) not in by_key:
            source = STUDIES / f"{study.name}.yaml"
            if key(name).startswith("measuredspeed"):
                raise InputError(
                    source,
                    f"'{name}' under {setting} calibrates the speeds, so they cannot be judged by it",
                    "To keep it as your own column, give it another name here and in the sheet.",
                )
            raise InputError(
                source, f"'{name}' under {setting} is no metric or column that suits", suggest(name, known)
            )
    return list(dict.fromkeys(name if name in own else by_key[key(name)] for name in names))


def check_design(study: Study, trials: Sequence[Trial]) -> None:
    source = STUDIES / f"{study.name}.yaml"
    levels = find_levels(study, [(t.participant, t.group, t.condition, t.visit) for t in trials])
    control, assumed = control_group(study, levels.group)
    if study.control_group is not None and control not in levels.group:
        raise InputError(
            source, f"no trial is in the control_group '{control}'", suggest(control, levels.group)
        )
    for visit in spelt_as(levels.visit, study.retest):
        if visit not in [*levels.visit, *study.visits]:
            raise InputError(source, f"there is no visit '{visit}' for retest", suggest(visit, levels.visit))
    for visit in spelt_as(levels.visit, filter(None, [study.primary_visit])):
        later = [name for name in dict.fromkeys([*levels.visit, *study.visits]) if name != levels.baseline]
        if visit not in later:
            raise InputError(
                source, f"the primary_visit '{visit}' is no visit after the baseline", suggest(visit, later)
            )
    names = {
        setting: resolved(study, setting, trials[0].extras)
        for setting in ("outcomes", "primary_outcome", "covariates", "scores")
    }
    for trial in trials:
        for score in names["scores"]:
            text = trial.extras.get(score, "")
            if text.lower() not in BLANKS and math.isnan(to_number(text)):
                raise InputError(
                    source,
                    f"the score '{score}' of '{trial.name}' is {text!r}",
                    "Give a number or none, or list it under `missing`.",
                )
    if study.is_own:
        assumptions = [assumed, levels.about_visits if levels.visits_assumed else ""]
        assumptions.append(assumed_first_condition(study, levels.condition))
        assumptions += _about_design(levels, trials, names["covariates"])
        warn(study.name, [*filter(None, assumptions), *doubts(study, trials, names["scores"])])


def _about_design(levels: Levels, trials: Sequence[Trial], covariates: Sequence[str]) -> list[str]:
    found = [
        f"changes count from '{levels.baseline}', not from '{visit}'; list the baseline first under visits"
        for visit in levels.visit[1:]
        if visit.lower() == "baseline"
    ]
    for name in covariates:
        numbers = {
            to_number(text) for trial in trials if (text := trial.extras.get(name, "")).lower() not in BLANKS
        }
        if len(numbers) > 2 and numbers <= CODES:
            found.append(
                f"the covariate '{name}' is taken as a quantity; if it is a category, write it as text"
            )
    return found
