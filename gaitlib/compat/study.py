"""What earlier releases offered for a study, and today's code no longer calls."""

from collections.abc import Iterable

from gaitlib.study.sheet.visits import infer_order


def in_order(visits: Iterable[str]) -> list[str]:
    return infer_order([("", visit) for visit in visits]).visits
