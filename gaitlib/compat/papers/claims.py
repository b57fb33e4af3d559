"""A paper's claim beside our estimate, by the rule of 0.1."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gaitlib.compat.papers.cohorts import Cohort
from gaitlib.compat.statistics import difference_of
from gaitlib.manuscript.papers import claims as current
from gaitlib.manuscript.tables import cells
from gaitlib.statistics.intervals import MIN_PARTICIPANTS, Estimate
from gaitlib.study.config import read_yaml
from gaitlib.study.results.selection import Studies
from gaitlib.workflow.commands.init import template_folder

RULE = (
    "A published value agrees if our 95 % interval meets its range: the published mean's own 95 % interval or, "
    "for one person's value, two of our between-person SDs. A bound or a direction agrees if our whole interval "
    "satisfies it, and differs if none of it does. An interval that straddles it, or fewer than "
    f"{MIN_PARTICIPANTS} participants, is too little data. Simulated data give no verdict. A printed number agrees "
    "if the paper's own rounded inputs can give it."
)


class Target(NamedTuple):
    text: str
    low: float
    high: float
    is_bound: bool


def near(value: float, margin: float) -> Target:
    return Target(f"{value:g}".replace("-", "−"), value - margin, value + margin, False)


def at_least(value: float, text: str = "") -> Target:
    return Target(text or f"≥ {value:g}", value, np.inf, True)


def at_most(value: float, text: str = "") -> Target:
    return Target(text or f"≤ {value:g}", -np.inf, value, True)


def verdict(target: Target, ours: Estimate, simulated: bool) -> str:
    """What is inconclusive today was too little data for a bound, and agreed with a value."""
    found = current.verdict(ours, target.low, target.high, simulated)
    if not simulated and np.isnan([target.low, target.high]).any():
        return "too little data"
    if found == "inconclusive":
        return "too little data" if target.is_bound else "agrees"
    return found


def claim(
    text: str, target: Target, ours: Estimate, studies: Studies, confounded: bool = False
) -> dict[str, Any]:
    data = "; ".join(dict.fromkeys(study.label for study in studies)) or "none"
    if confounded:
        data += "; confounded: the groups come from different data sets"
    return {
        "Claim": text,
        "Published": target.text,
        "Ours [95 % interval]": cells.interval(ours),
        "Participants / n": f"{ours.participants} / {ours.n}",
        "Data": data,
        "Verdict": verdict(target, ours, any(study.is_simulated for study in studies)),
    }


def contrast(
    text: str, target: Target, pair: Sequence[Cohort | None], walks: Sequence[pd.DataFrame], column: str
) -> dict[str, Any]:
    """A claim on the first cohort's mean minus the second's."""
    studies = [cohort.study for cohort in pair if cohort]
    if len(studies) < 2:
        return claim(text, target, Estimate(np.nan), [])
    difference = difference_of(walks[0], walks[1], column)
    return claim(text, target, difference, studies, confounded=studies[0] is not studies[1])


def arithmetic(text: str, printed: str, low: float, high: float) -> dict[str, Any]:
    row = current.arithmetic(text, printed, low, high)
    return row | {"Verdict": "agrees" if row["Verdict"] == "consistent" else "differs"}


ratio_range = current.ratio_range


def todays_margins(paper: str) -> dict[str, Any]:
    """Today's claims need them, and the config/published.yaml of a project of 0.1 has none."""
    return read_yaml(template_folder() / "config/published.yaml")[paper]["margins"]
