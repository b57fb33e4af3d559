"""One colour for each group, in every figure of a report."""

import re
import textwrap

from gaitlib.manuscript.papers.choosing import is_kind
from gaitlib.manuscript.tables.cells import capitalised
from gaitlib.study.results.samples import Sample
from gaitlib.study.results.stored import StudyResults

RESERVED = {"healthy": "C0", "stroke": "C1", "parkinson": "C2", "multiple sclerosis": "C3"}
OTHERS = "C4", "C5", "C3", "C2", "C1", "C6"
PUBLISHED = "0.15"
NAME_LETTERS = 32  # in a line of a title or a legend


def group_colour(study: StudyResults, group: str) -> str:
    """The colour that this group of the study has in every figure.

    The first group of each reserved kind has that kind's. The rest take free ones, in the study's order.
    """
    colours: dict[str, str] = {}
    for kind, colour in RESERVED.items():
        named = [name for name in study.levels.group if name not in colours and _is(study, name, kind)]
        if named:
            colours[named[0]] = colour
    free = [colour for colour in OTHERS if colour not in colours.values()]
    rest = [name for name in study.levels.group if name not in colours]
    colours |= {name: free[index % len(free)] for index, name in enumerate(rest)}
    has_groups = bool(group) or len(colours) > 1
    return colours[group] if has_groups and group in colours else RESERVED["healthy"]


def _is(study: StudyResults, group: str, kind: str) -> bool:
    if kind == "multiple sclerosis":  # no document is about it
        return bool(re.search(r"multiple.sclerosis|^(pw)?ms$", group, re.IGNORECASE))
    is_control_arm = kind == "healthy" and study.study.randomised and group == study.levels.group[0]
    return is_control_arm or is_kind(Sample(study, group, "", ""), kind)


def group_name(group: str) -> str:
    """A group's name for a title or a legend: with a capital, and on two lines at most."""
    return wrapped(capitalised(group)) if group else "All participants"


def wrapped(name: str) -> str:
    return textwrap.fill(name, NAME_LETTERS, max_lines=2, placeholder="…")
