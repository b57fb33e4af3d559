"""The order of visits, as far as their names put it beyond doubt."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from itertools import combinations, permutations
from typing import NamedTuple

SCREENING, BEFORE, DURING, AFTER, FOLLOW_UP = range(5)
STAGES = {
    "screening": SCREENING,
    **dict.fromkeys(["baseline", "pre", "before", "admission"], BEFORE),
    **dict.fromkeys(["mid", "during"], DURING),
    **dict.fromkeys(["post", "after", "discharge"], AFTER),
    **dict.fromkeys(["followup", "fu", "retention"], FOLLOW_UP),
}
JOINED_TO_A_STAGE = r"\b(pre|mid|post)(?=(test|op|operative|treatment|intervention|training|rehab)\b)"
FILLERS = {"visit", "at", "arm"}
# A hyphen may be a minus, as in T-14, and each of these may count down to an event.
MAY_COUNT_DOWN = (
    r"\b(?!(visit|session|timepoint|fu|followup|post)-)[a-z]+-\d|\b(minus|prior|ago|to|until)\b"
    r"|\b(pre|before)\W+(hour|day|week|month)"
)
DAYS = {
    "h|hrs?|hours?": 1 / 24,
    "d|days?": 1,
    "w|wks?|weeks?": 7,
    "m|mos?|mths?|months?": 30.4,
    "y|yrs?|years?": 365,
}
NUMBER = r"(?:(?<![\w.,])-)?\d+(?:[.,]\d{1,2})?"
DATES = [
    *(sep.join(order) for sep in "/-" for order in (["%Y", "%m", "%d"], ["%Y", "%m"], ["%m", "%Y"])),
    *(
        f"{first}{sep}{second}{sep}{year}"
        for sep in ("/", "-", "")
        for first, second in permutations(["%d", "%m"])
        for year in ("%Y", "%y")
    ),
    *("%y/%m/%d", "%y-%m-%d", "%y%m%d", "%Y%m%d", "%Y.%m.%d", "%d.%m.%Y", "%d.%m.%y", "%y.%m.%d", "%m.%Y"),
    *("%Y-%m-%d %H:%M:%S", "%d-%b-%Y", "%d-%b-%y", "%d %b %Y", "%d %B %Y", "%b %Y", "%B %Y", "%B %d, %Y"),
]
SHORTEST_DATE = len("240315")
ARM = r"_arm_\d+$"  # REDCap ends each event's name so


class Order(NamedTuple):
    visits: list[str]
    is_sure: bool


class _Name(NamedTuple):
    stage: int | None
    days: float | None
    rest: list[str]  # such as the event that the stage and the days count from


def infer_order(rows: Sequence[tuple[str, str]]) -> Order:
    """From each row's participant and visit. The rows settle only what the names leave open; no name comes last."""
    visits = dict.fromkeys(visit for _, visit in rows)
    left = [visit for visit in visits if visit]
    earlier, listed_before = _earlier(left), _listed_before(rows)
    found, is_sure = [], True
    while left:
        free = [visit for visit in left if earlier[visit].isdisjoint(left)] or left
        is_sure &= len(free) == 1
        found.append(min(free, key=lambda visit: sum(listed_before[other, visit] for other in free)))
        left.remove(found[-1])
    return Order([*found, ""] if "" in visits else found, is_sure)


def _listed_before(rows: Sequence[tuple[str, str]]) -> Counter[tuple[str, str]]:
    """Counted within people, as the sheet's first person may have missed the first visit."""
    by_person: dict[str, list[str]] = defaultdict(list)
    for person, visit in dict.fromkeys(rows):
        by_person[person].append(visit)
    return Counter(pair for visits in by_person.values() for pair in combinations(visits, 2))


def _earlier(visits: list[str]) -> dict[str, set[str]]:
    """For each visit, those that surely come before it."""
    names = {visit: _parse(visit) for visit in visits}
    calendars = _calendars(visits)

    def precedes(first: str, then: str) -> bool:
        if calendars and {first, then} <= calendars[0].keys():
            return all(dates[first] < dates[then] for dates in calendars)
        return _precedes(names[first], names[then])

    return {then: {first for first in visits if precedes(first, then)} for then in visits}


def _calendars(visits: list[str]) -> list[dict[str, datetime]]:
    """Each way to read all the dates among them: 03/04 may be in March or in April."""
    candidates = [visit for visit in visits if len(visit) >= SHORTEST_DATE]
    readings: list[dict[str, datetime]] = []
    for layout in DATES:
        readings.append({})
        for visit in candidates:
            with suppress(ValueError):
                readings[-1][visit] = datetime.strptime(visit, layout)
    dated = set().union(*readings)
    return [dates for dates in readings if dates and dates.keys() == dated]


def _parse(visit: str) -> _Name:
    text = re.sub(ARM, "", visit.casefold()).replace("_", " ").replace("−", "-")
    text = re.sub(r"follow\W*up", "followup", text)
    text = re.sub(JOINED_TO_A_STAGE, r"\1 ", text)
    if re.search(MAY_COUNT_DOWN, text):
        return _Name(None, None, [visit])
    days, text = _take_days(text)
    words = [word for word in re.findall(r"^-\d+|\d+|[^\W\d]+", text) if word not in FILLERS]
    stages = [word for word in words if word in STAGES]
    if len({STAGES[word] for word in stages}) != 1:  # pre-discharge is neither early nor late
        return _Name(None, days, words)
    stage = STAGES[stages[0]]
    if days and set(stages) & {"pre", "before"}:
        days = -abs(days)
    return _Name(stage, days, [word for word in words if word not in (*stages, "test")])


def _take_days(text: str) -> tuple[float | None, str]:
    """The time that a name gives, as in 6 weeks or week 6, and the name without it."""
    for unit, length in DAYS.items():
        spelt_out = unit.partition("|")[2]  # M1 may be the first measurement
        pattern = rf"(?<![a-z\d.,])({NUMBER})[ -]?(?:{unit})\b|\b(?:{spelt_out})[ -]??({NUMBER})"
        if found := re.search(pattern, text):
            count = float((found[1] or found[2]).replace(",", "."))
            may_be_minutes = re.search(r"\d[ -]?m$", found[0])  # so it compares only with its like
            return length * count, text.replace(found[0], " m " if may_be_minutes else " ")
    return None, text


def _precedes(first: _Name, then: _Name) -> bool:
    if first.days is not None and then.days is not None:
        agrees = first.stage is None or then.stage is None or first.stage <= then.stage
        return first.rest == then.rest and first.days < then.days and agrees
    one_event = first.rest == then.rest or not first.rest or not then.rest
    if first.stage is not None and then.stage is not None and first.stage != then.stage:
        return first.stage < then.stage and one_event
    if first.days is not None or then.days is not None:
        return first.stage in (SCREENING, BEFORE) and (then.days or 0) > 0 and one_event
    if (first.rest, then.rest) == (["test"], ["retest"]):
        return True
    return first.stage == then.stage and _counts_up(first.rest, then.rest)


def _counts_up(first: list[str], then: list[str]) -> bool:
    """The same words around a single small number or year, as in T2 and T10."""
    numbers = [[word for word in words if word.lstrip("-").isdecimal()] for words in (first, then)]
    if any(len(own) != 1 or not re.fullmatch(r"-?\d{1,3}|(19|20)\d\d", own[0]) for own in numbers):
        return False
    (a,), (b,) = numbers
    return [b if word == a else word for word in first] == then and int(a) < int(b)
