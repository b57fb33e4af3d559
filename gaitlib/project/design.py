"""A study's design, checked against its sheet: groups, visits, outcomes, covariates and scores."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

from gaitlib.errors import InputError, suggest, warn
from gaitlib.files.text import key, to_number
from gaitlib.metrics.variables import NUMBERS
from gaitlib.project.config import STUDIES, Study
from gaitlib.project.sheet import BLANKS, Trial

ALIASES = {"speed": "speed_m_s", "height": "height_m", "heightcm": "height_m", "tug": "tug_s"}
SHEET_NUMBERS = "height_m", "tug_s", "distance_m"
STAGES = (
    r"pre(?!f)|before|baseline|admission|screening",
    r"mid|during",
    r"post|after|discharge",
    r"follow|retention",
)


def is_healthy(group: str) -> bool:
    """Whether a group's name says so."""
    return bool(
        re.search(
            r"(?<!un)(?<!non)(?<!no[nt][-_ ])(healthy|control(?!led))|^(hc|ha|ctrl?s?|ctl)$",
            group,
            re.IGNORECASE,
        )
    )


def control_group(study: Study, groups: Iterable[str]) -> tuple[str, str]:
    """The group that the others are compared with, and what was assumed to find it."""
    groups = [group for group in dict.fromkeys(groups) if group]
    if study.control_group is not None:
        return next(
            (g for g in groups if g.casefold() == study.control_group.casefold()), study.control_group
        ), ""
    if len(groups) < 2:
        return "", ""
    named = [group for group in groups if is_healthy(group)]
    why = "by its name" if named else "as it comes first in the sheet"
    control = (named or groups)[0]
    return control, f"'{control}' is assumed to be the control group, {why}; set control_group to settle it"


def in_order(visits: Iterable[str]) -> list[str]:
    """Before precedes after, and visit 2 visit 10. Otherwise the sheet's order holds."""
    visits = list(dict.fromkeys(visits))
    numbers = {visit: re.findall(r"\d+", visit) for visit in visits}
    if len({re.sub(r"\d+", "", visit) for visit in visits}) == 1:
        return sorted(visits, key=lambda visit: list(map(int, numbers[visit])))

    def stage(visit: str) -> float:
        return next((i for i, words in enumerate(STAGES) if re.search(words, visit, re.IGNORECASE)), 1.5)

    return sorted(visits, key=stage)


def resolved(study: Study, setting: str, columns: Iterable[str]) -> list[str]:
    """The names under `outcomes`, `covariates` or `scores`, as the sheet or the metrics spell them."""
    own = [*columns, *SHEET_NUMBERS]
    known = {"outcomes": NUMBERS, "scores": own, "covariates": [*NUMBERS, *own]}[setting]
    by_key = {alias: name for alias, name in ALIASES.items() if name in known} | {key(n): n for n in known}
    for name in getattr(study, setting):
        if key(name) not in by_key:
            source = STUDIES / f"{study.name}.yaml"
            raise InputError(
                source, f"'{name}' under {setting} is no metric or column that suits", suggest(name, known)
            )
    return list(dict.fromkeys(by_key[key(name)] for name in getattr(study, setting)))


def check_design(study: Study, trials: Sequence[Trial]) -> None:
    source, groups = STUDIES / f"{study.name}.yaml", list(dict.fromkeys(trial.group for trial in trials))
    control, assumed = control_group(study, groups)
    if study.control_group is not None and control not in groups:
        raise InputError(source, f"no trial is in the control_group '{control}'", suggest(control, groups))
    names = {
        setting: resolved(study, setting, trials[0].extras)
        for setting in ("outcomes", "covariates", "scores")
    }
    for trial in trials:
        for score in names["scores"]:
            text = trial.extras.get(score, "")
            if text.lower() not in BLANKS and to_number(text) != to_number(text):
                raise InputError(
                    source, f"the score '{score}' of '{trial.name}' is {text!r}", "Give a number, or none."
                )
    if study.is_own:
        warn(study.name, [*filter(None, [assumed]), *_overlaps(trials)])


def _overlaps(trials: Sequence[Trial]) -> list[str]:
    people: dict[str, set[str]] = defaultdict(set)
    groups: dict[str, set[str]] = defaultdict(set)
    for trial in trials:
        people[trial.file] |= {trial.participant} if trial.is_measured else set()
        groups[trial.participant] |= {trial.group} - {""}
    return [
        f"{file} is listed under several participants: {', '.join(sorted(own))}"
        for file, own in people.items()
        if len(own) > 1
    ] + [
        f"participant {name} is in several groups ({', '.join(sorted(own))}), and counts as one person in each"
        for name, own in groups.items()
        if len(own) > 1
    ]
