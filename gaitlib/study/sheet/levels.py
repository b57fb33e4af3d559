"""A study's groups, conditions and visits, in the one order that every table and figure follows."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from gaitlib.errors import InputError, suggest
from gaitlib.study.config import Study
from gaitlib.study.sheet.blanks import first_few
from gaitlib.study.sheet.visits import infer_order

MOST_NAMED = 5
# A condition that matches the first of these comes first, and failing that one that matches the second.
FIRST_CONDITIONS = (
    r"^$|baseline|normal|usual|preferred|comfortable|habitual|self.?selected|single|control|^without|^no\b",
    r"slow",
)
PACES = {"slow": r"slow", "fast": r"(?<!break)fast(?!ed|ing)|quick"}
SPEED_WORDS = "|".join([*PACES.values(), "speed|pace|m/s|km/h"])
HEALTHY = r"(?<!un)(?<!non)(?<!no[nt][-_ ])(healthy|control(?!led))|^(hc|ha|ctrl?s?|ctl)$"


class Levels(NamedTuple):
    group: list[str]  # the control group first
    condition: list[str]
    visit: list[str]  # the baseline first
    visits_assumed: bool  # their order follows the sheet's rows

    @property
    def baseline(self) -> str:
        return self.visit[0]

    @property
    def about_visits(self) -> str:
        """A sentence for wherever visits are shown; empty with a single one."""
        if len(named := [visit for visit in self.visit if visit]) < 2:
            return ""
        later = first_few(named[1:], MOST_NAMED)
        doubt = " This order is assumed from the sheet's rows; the study's key visits settles it."
        return f"The baseline is '{named[0]}', followed by {later}.{doubt if self.visits_assumed else ''}"


def names_speeds(conditions: Iterable[str]) -> bool:
    return any(re.search(SPEED_WORDS, name, re.IGNORECASE) for name in conditions)


def repeats_differ_in_speed(study: Study, conditions: Iterable[str]) -> bool:
    """On purpose, so that they are no retests: the study has curves over speed, and no condition says the speed."""
    return bool(study.standard_speed_m_s and (study.curves_by_condition or not names_speeds(conditions)))


def find_levels(study: Study, rows: Sequence[tuple[str, str, str, str]]) -> Levels:
    """From each row's participant, group, condition and visit."""
    people, groups, conditions, visits = zip(*rows, strict=True)
    control, _ = control_group(study, groups)
    inferred = infer_order(list(zip(people, visits, strict=True)))
    return Levels(
        sorted(set(groups), key=lambda group: (not group, group != control, natural(group))),
        _as_declared(study, "conditions", conditions) or _conditions_by_name(conditions)[0],
        _as_declared(study, "visits", visits) or inferred.visits,
        not study.visits and not inferred.is_sure,
    )


def assumed_first_condition(study: Study, conditions: Iterable[str]) -> str:
    """A warning, where only the alphabet decides."""
    order, is_clear = _conditions_by_name(conditions)
    if study.conditions or is_clear:
        return ""
    return f"changes count from the condition '{order[0]}', the first in the alphabet; set conditions to settle it"


def _conditions_by_name(conditions: Iterable[str]) -> tuple[list[str], bool]:
    """Their order, and whether more than the alphabet puts the first one first."""

    def rank(condition: str) -> list[bool]:
        return [not re.search(words, condition.lower()) for words in FIRST_CONDITIONS]

    by_rank = sorted(set(conditions), key=lambda condition: (rank(condition), natural(condition)))
    named, is_sure = infer_order([("", condition) for condition in by_rank if condition])
    order = [condition for condition in by_rank if not condition] + named
    return order, is_sure or rank(order[0]) < rank(order[1])


def natural(text: str) -> tuple[list[str | int], str]:
    """A key that sorts p2 before p10."""
    parts = re.split(r"([0-9]+)", text.casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)], text


def is_healthy(group: str) -> bool:
    """Whether a group's name says so."""
    return bool(re.search(HEALTHY, group, re.IGNORECASE))


def control_group(study: Study, groups: Iterable[str]) -> tuple[str, str]:
    """The group that the others are compared with, and what was assumed to find it."""
    groups = sorted(set(groups) - {""}, key=natural)
    if study.control_group is not None:
        return spelt_as(groups, [study.control_group])[0], ""
    if len(groups) < 2:
        return "", ""
    named = [group for group in groups if is_healthy(group)]
    why = "by its name" if named else "as it comes first in the alphabet"
    control = (named or groups)[0]
    return control, f"'{control}' is assumed to be the control group, {why}; set control_group to settle it"


def spelt_as(in_sheet: Iterable[str], names: Iterable[str]) -> list[str]:
    """The names of a study's key, as the sheet spells them."""
    spellings = {name.casefold().removesuffix(" 00:00:00"): name for name in in_sheet}  # a workbook's date
    return list(dict.fromkeys(spellings.get(name.casefold(), name) for name in names))


def _as_declared(study: Study, setting: str, in_sheet: Sequence[str]) -> list[str]:
    """A key may name what the sheet does not have yet, but may leave nothing out."""
    present = set(in_sheet)
    if not (declared := spelt_as(present, getattr(study, setting))):
        return []
    if unlisted := sorted(present - {*declared, ""}, key=natural):
        spare = [name for name in declared if name not in present]
        raise InputError(
            study.config_file,
            f"the sheet has '{unlisted[0]}', which `{setting}` does not list",
            f"Add it, or correct the sheet. {suggest(unlisted[0], spare or declared)}",
        )
    return [name for name in dict.fromkeys([*declared, ""]) if name in present]
