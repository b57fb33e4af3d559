"""What a study's owner should look at before believing its tables."""

import re
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import pandas as pd

from gaitlib.study.results import calibrations
from gaitlib.study.results.inclusion import LOST
from gaitlib.study.results.stored import StudyResults
from gaitlib.study.sheet.blanks import MAY_HOLD_CODES, about_codes, suspected_codes

DUPLICATE, LOST_TRIAL, UNTRUSTED, TREMBLING, SPEED, HEIGHT, CODE, SIGN, MOUNTING = KINDS = (
    "duplicate recording",
    "lost trial",
    "untrusted trial",
    "steps lost to trembling",
    "measured speed in doubt",
    "height that differs",
    "suspected missing-value code",
    "asymmetry that changes sign",
    "mounting that differs",
)
ASYMMETRY, MARGIN = "step_asymmetry_signed_percent", "step_asymmetry_margin_percent"
DIRECTION = r"(up|forward) ([-+])([xyz]) \((\d+)° off\)"
MUCH_TREMBLING_PERCENT = 10
HEIGHTS_APART_M = 0.035
TURNED_DEG = 30  # at the least; a sensor worn askew lies near two axes, and may be named after either


class Finding(NamedTuple):
    kind: str
    trials: list[str]
    text: str
    column: str = ""  # of the sheet


def findings(results: StudyResults) -> list[Finding]:
    results = results.whole
    parts = (
        _duplicates,
        _lost_and_untrusted,
        _trembling,
        _measured_speeds,
        _heights,
        _codes,
        _changes_of_sign,
        _mountings,
    )
    return sorted((one for find in parts for one in find(results)), key=lambda one: KINDS.index(one.kind))


def _duplicates(results: StudyResults) -> Iterator[Finding]:
    trials = results["trials"].set_index("trial")
    sets = dict.fromkeys(frozenset([trial, *others]) for trial, others in results.twins.items())
    for own in (trials[trials.index.isin(names)] for names in sets):
        kept = own.index[own.left_out_as != "duplicate"]
        outcome = (
            f"All but {kept[0]} are left out as copies."
            if len(kept)
            else "None counts, as any label may be wrong."
        )
        files = ", ".join(dict.fromkeys(own.file))
        text = f"They hold the same samples ({files}). {outcome} Correct the sheet, or exclude the copy."
        yield Finding(DUPLICATE, list(own.index), text)


def _lost_and_untrusted(results: StudyResults) -> Iterator[Finding]:
    trials = results["trials"]
    if "known_activity" in trials:  # a jog holds no walking, and rightly so
        trials = trials[trials.known_activity.str.lower().isin(["", "walking"]) | (trials.status == "failed")]
    for trial in trials.itertuples():
        if trial.status in LOST:
            yield Finding(LOST_TRIAL, [trial.trial], trial.reason or "It holds no steady walking.")
        elif trial.status == "analysed" and not trial.trusted_bouts:
            outcome = "It counts, as include_untrusted is set." if trial.in_analysis else "It is left out."
            yield Finding(
                UNTRUSTED, [trial.trial], f"{trial.reason[:1].upper()}{trial.reason[1:]}. {outcome}"
            )


def _trembling(results: StudyResults) -> Iterator[Finding]:
    """A study that shows its freezes says this in their table."""
    trials = results["trials"]
    lost = trials[trials.in_analysis & (trials.frozen_percent > MUCH_TREMBLING_PERCENT)]
    for trial in () if results.shows_freezes else lost.itertuples():
        text = (
            f"For {trial.frozen_percent:.0f} % of its time it trembles as in a freeze, so those steps are not steady. "
            "Its values are of the other steps. `freezing: true` shows where."
        )
        yield Finding(TREMBLING, [trial.trial], text)


def _heights(results: StudyResults) -> Iterator[Finding]:
    trials = results["trials"].query("in_analysis").dropna(subset="height_m")
    for _, own in trials.groupby(["participant", "group"], sort=False):
        if own.height_m.max() - own.height_m.min() > HEIGHTS_APART_M:
            own = own.drop_duplicates("height_m")
            heights = ", ".join(f"{height_m:g}" for height_m in own.height_m)
            text = (
                f"Their heights are {heights} m, which alters the change in a speed from height. Check them."
            )
            yield Finding(HEIGHT, list(own.trial), text)


def _measured_speeds(results: StudyResults) -> Iterator[Finding]:
    return (Finding(SPEED, trials, text) for trials, text in calibrations.doubts(results["trials"]))


def _codes(results: StudyResults) -> Iterator[Finding]:
    trials = results["trials"].set_index("trial")
    for column in [] if results.study.missing == [] else [*MAY_HOLD_CODES, *results.extras]:
        if suspects := suspected_codes(trials[column].dropna().astype(str).to_dict()):
            yield Finding(CODE, list(suspects), f"{about_codes(column, suspects)}.", column)


def visit_asymmetries(trials: pd.DataFrame) -> pd.DataFrame:
    """The mean signed asymmetry and its margin at each visit of these trials."""
    return trials.dropna(subset=[ASYMMETRY, MARGIN]).groupby("visit", sort=False)[[ASYMMETRY, MARGIN]].mean()


def _changes_of_sign(results: StudyResults) -> Iterator[Finding]:
    used = results["trials"][results["trials"].in_analysis]
    for _, own in used.groupby(["participant", "group", "condition"], sort=False):
        if own.visit.nunique() > 1 and own[ASYMMETRY].min() < 0 < own[ASYMMETRY].max():
            visits = visit_asymmetries(own)
            clear = visits[visits[ASYMMETRY].abs() > visits[MARGIN]]
            if clear[ASYMMETRY].min() < 0 < clear[ASYMMETRY].max():
                values = "; ".join(
                    f"{a:+.0f} % (margin {m:.0f}) at {visit}" for visit, a, m in clear.itertuples()
                )
                text = f"Left minus right step time is {values}. The sides, or the files, may be swapped."
                yield Finding(SIGN, list(own.trial), text)


def _mountings(results: StudyResults) -> Iterator[Finding]:
    walks = results["trials"].query("status == 'analysed'")
    for _, own in walks.groupby(["participant", "group"], sort=False):
        if any(_differ(*pair) for pair in combinations(own.mounting.unique(), 2)):
            ways = own.groupby(own.mounting.str.replace(r" \(.*?\)", "", regex=True), sort=False).trial.agg(
                list
            )
            ways = ways.sort_values(key=lambda names: names.map(len), kind="stable")
            listed = "; ".join(f"{way} in {', '.join(names)}" for way, names in ways.items())
            text = f"The sensor seems worn {listed}. If it was worn alike, left and right are in doubt."
            yield Finding(MOUNTING, [names[0] for names in ways], text)


def _differ(mounting: str, other: str) -> bool:
    for (_, sign, axis, off), (_, other_sign, other_axis, other_off) in zip(
        re.findall(DIRECTION, mounting), re.findall(DIRECTION, other), strict=False
    ):
        between = 90 if axis != other_axis else 0 if sign == other_sign else 180
        if between - int(off) - int(other_off) >= TURNED_DEG:
            return True
    return False
