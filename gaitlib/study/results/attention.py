"""What a study's owner should look at before believing its tables."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import NamedTuple

import pandas as pd

from gaitlib.gait.metrics.calibration import is_usual
from gaitlib.gait.metrics.length_source import LengthSource
from gaitlib.gait.metrics.scaling import DISTANCE_IN_DOUBT, MORE_THAN_TIMED
from gaitlib.gait.metrics.variables import OF_TEST
from gaitlib.gait.results.walk_test import DOUBTFUL, TOO_SHORT
from gaitlib.reading.recording.mounting import Nearest
from gaitlib.study.measuring.calibrate_study import CONTRADICTED
from gaitlib.study.measuring.calibrate_walk import about_unusual
from gaitlib.study.measuring.comparisons import FAULTY
from gaitlib.study.results import inclusion
from gaitlib.study.results.lengths import GIVEN_BY, Basis
from gaitlib.study.results.storage import carried_as
from gaitlib.study.results.stored import StudyResults
from gaitlib.study.results.walk_tests import is_walk_test
from gaitlib.study.sheet.blanks import MAY_HOLD_CODES, about_codes, suspected_codes
from gaitlib.study.sheet.origin import about_doubt

HEADING = "heading in doubt"
DUPLICATE = "duplicate recording"
LOST_TRIAL = "lost trial"
UNTRUSTED = "untrusted trial"
TREMBLING = "steps lost to trembling"
REFERENCE = "reference that is not used"
REFERENCE_WARNING = "reference with a warning"
SPEED = "measured speed in doubt"
DISTANCE = "distance in doubt"
WALK_TEST = "walk test in doubt"
HEIGHT = "height that differs"
CODE = "suspected missing-value code"
SIGN = "asymmetry that changes sign"
MOUNTING = "mounting that differs"
KINDS = (
    DUPLICATE,
    LOST_TRIAL,
    UNTRUSTED,
    TREMBLING,
    SPEED,
    DISTANCE,
    WALK_TEST,
    HEIGHT,
    CODE,
    SIGN,
    MOUNTING,
)  # in the order shown
ORDER = *KINDS, REFERENCE, REFERENCE_WARNING  # what is about the recordings comes first
ASYMMETRY, MARGIN = "step_asymmetry_signed_percent", "step_asymmetry_margin_percent"
MEASURED_SPEED, FACTOR = "measured_speed_m_s", "calibration_factor"
MUCH_TREMBLING_PERCENT = 10
HEIGHTS_APART_M = 0.035
FACTORS_APART = 1.3  # one person's factors differ by more in 1 % of pairs of rehabilitation walks
TURNED_DEG = 30  # at the least; a sensor worn askew lies near two axes, and may be named after either


class Finding(NamedTuple):
    kind: str
    trials: list[str]
    text: str
    column: str = ""  # of the sheet
    value: str = ""  # the column of `trials` whose values are in doubt, if the fault is not in a recording


def findings(results: StudyResults) -> list[Finding]:
    results = results.whole
    parts = (
        _duplicates,
        _lost_and_untrusted,
        _references,
        _trembling,
        _measured_speeds,
        _distances,
        _walk_tests,
        _heights,
        _codes,
        _changes_of_sign,
        _mountings,
    )
    found = sorted((one for find in parts for one in find(results)), key=lambda one: ORDER.index(one.kind))
    return [*_headings(results), *found]  # how the sheet is read may be the cause of the others


def _headings(results: StudyResults) -> Iterator[Finding]:
    affected: dict[tuple[str, str], set[str]] = defaultdict(set)
    for title, field, trial in results.doubtful_columns:
        affected[title, field].add(trial)
    for (title, field), names in affected.items():
        text = _sentences([about_doubt(title, field, acts=carried_as(title) not in results.extras)])
        yield Finding(HEADING, [trial for trial in results["trials"].trial if trial in names], text)


def _duplicates(results: StudyResults) -> Iterator[Finding]:
    trials = results["trials"].set_index("trial")
    sets = dict.fromkeys(frozenset([trial, *others]) for trial, others in results.twins.items())
    for own in (trials[trials.index.isin(names)] for names in sets):
        kept = own.index[own.left_out_as != inclusion.DUPLICATE]
        outcome = "None counts, as any label may be wrong."
        if len(kept):
            outcome = f"All but {kept[0]} are left out as copies."
        files = ", ".join(dict.fromkeys(own.file))
        text = f"They hold the same samples ({files}). {outcome} Correct the sheet, or exclude the copy."
        yield Finding(DUPLICATE, list(own.index), text)


def _lost_and_untrusted(results: StudyResults) -> Iterator[Finding]:
    trials = results["trials"]
    if "known_activity" in trials:  # a jog holds no walking, and rightly so
        trials = trials[trials.known_activity.str.lower().isin(["", "walking"]) | (trials.status == "failed")]
    for trial in trials.itertuples():
        if trial.status in inclusion.LOST:
            yield Finding(LOST_TRIAL, [trial.trial], trial.reason or "It holds no steady walking.")
        elif trial.status == "analysed" and not trial.trusted_bouts:
            outcome = "It counts, as include_untrusted is set." if trial.in_analysis else "It is left out."
            if not trial.in_analysis and len(results.of_trial("pairs", trial.trial)):
                outcome = "It is left out of the gait outcomes, but is compared with its reference."
            yield Finding(
                UNTRUSTED, [trial.trial], f"{trial.reason[:1].upper()}{trial.reason[1:]}. {outcome}"
            )


def _references(results: StudyResults) -> Iterator[Finding]:
    """The gaps in a public study's references are known, and nothing that its user can fix."""
    dropped = results["dropped"]
    lost = ["reference", "walkway", "markers", "marker contacts"] if results.study.is_own else []
    for row in dropped[dropped.what.isin([*FAULTY.values(), *lost])].itertuples():
        is_sentence = row.what in FAULTY.values() or row.what in ("reference", "markers")  # it names its file
        yield Finding(REFERENCE, [row.trial], row.reason if is_sentence else _sentences([row.reason]))
    if results.study.is_own:
        for trial, reasons in results["reference_warnings"].groupby("trial", sort=False).reason:
            yield Finding(REFERENCE_WARNING, [str(trial)], _sentences(reasons))


def _sentences(phrases: Iterable[str]) -> str:
    return " ".join(f"{phrase[:1].upper()}{phrase[1:]}." for phrase in phrases)


def _trembling(results: StudyResults) -> Iterator[Finding]:
    """A study that shows its freezes says this in their table."""
    if results.shows_freezes:
        return
    trials = results["trials"]
    for trial in trials[trials.in_analysis & (trials.frozen_percent > MUCH_TREMBLING_PERCENT)].itertuples():
        text = (
            f"For {trial.frozen_percent:.0f} % of its time it trembles as in a freeze, so those steps are not steady. "
            "Its values are of the other steps. `freezing: true` adds a table of the freezes."
        )
        yield Finding(TREMBLING, [trial.trial], text)


def _distances(results: StudyResults) -> Iterator[Finding]:
    for code in DISTANCE_IN_DOUBT, MORE_THAN_TIMED:
        for trial, warning in results.warnings(code).items():
            yield Finding(DISTANCE, [trial], _sentences([warning]))
    trials = results["trials"].query("in_analysis")
    if results.speed_source.basis == Basis.TIMED:
        for trial in trials.trial[
            trials.timed_distance_m.notna() & (trials.length_source != LengthSource.TIMED)
        ]:
            yield Finding(DISTANCE, [trial], "It has a timed distance but no time for it, and so no speed.")


def _walk_tests(results: StudyResults) -> Iterator[Finding]:
    if not results.study.is_own:
        return
    trials, reasons = results["trials"], results["reasons"]
    tested = trials.trial[trials.in_analysis & is_walk_test(trials, results["minutes"])]
    is_listed = reasons.metric.isin(list(OF_TEST)) & reasons.code.isin([DOUBTFUL, TOO_SHORT.code])
    for trial, own in reasons[is_listed & reasons.trial.isin(tested)].groupby("trial", sort=False):
        lost = "; ".join(OF_TEST[name].long_name for name in own.metric)
        yield Finding(WALK_TEST, [str(trial)], f"{_sentences(own.reason.unique())} Not reported: {lost}.")


def _heights(results: StudyResults) -> Iterator[Finding]:
    trials = results["trials"].query("in_analysis").dropna(subset="height_m")
    for _, own in trials.groupby(["participant", "group"], sort=False):
        if own.height_m.max() - own.height_m.min() > HEIGHTS_APART_M:
            own = own.drop_duplicates("height_m")
            heights = ", ".join(f"{height_m:g}" for height_m in own.height_m)
            text = (
                f"Their heights are {heights} m, which alters the change in a speed from height. Check them."
            )
            yield Finding(HEIGHT, list(own.trial), text, value="height_m")


def _measured_speeds(results: StudyResults) -> Iterator[Finding]:
    """Each scales all of its person's other speeds."""
    measured = results["trials"].dropna(subset="measured_speed_m_s")
    serves = (measured.trusted_bouts > 0) & measured.calibration_factor.notna()
    contradicted = results.warnings(CONTRADICTED)
    for trial in measured[~serves].itertuples():
        if trial.trial in contradicted:
            text = f"{_sentences([contradicted[trial.trial]])} Check the number, its unit and the file."
        else:
            status = "untrusted" if trial.status == "analysed" else trial.status
            text = f"Its measured speed calibrates no other trial, as the trial is listed as '{status}'."
        yield Finding(SPEED, [trial.trial], text, value=MEASURED_SPEED)
    if serves.any() and (basis := results.speed_source.basis) in GIVEN_BY:
        column = "`timed_distance_m`" if basis == Basis.TIMED else "`distance_m`, which most trials have"
        text = (
            f"The tables take their speeds from {column}. "
            "For measured and calibrated speeds instead, rename that column."
        )
        yield Finding(SPEED, list(measured.trial[serves]), text, value=MEASURED_SPEED)
    yield from _doubtful_factors(measured[serves])


def _doubtful_factors(serving: pd.DataFrame) -> Iterator[Finding]:
    for trial in serving.itertuples():
        if trial.left_out_as == inclusion.DUPLICATE:
            text = "It is a duplicate, but calibrates this person's trials until it is excluded."
            yield Finding(SPEED, [trial.trial], text, value=MEASURED_SPEED)
        if not is_usual(trial.calibration_factor):
            text = f"{about_unusual(trial.calibration_factor).capitalize()}. It is used: check the number and the file."
            yield Finding(SPEED, [trial.trial], text, value=FACTOR)
    for _, own in serving.groupby(["participant", "group"], sort=False):
        if (is_repeated := own.measured_speed_m_s.duplicated(keep=False)).any():
            text = (
                "They have the same measured speed, so they cannot differ. "
                "Give it only on the row of the timed walk."
            )
            yield Finding(SPEED, list(own.trial[is_repeated]), text, value=MEASURED_SPEED)
        if own.calibration_factor.max() > FACTORS_APART * own.calibration_factor.min():
            factors = ", ".join(f"{factor:.2f}" for factor in own.calibration_factor)
            text = f"Their factors disagree ({factors}). All are used: check the measurements."
            yield Finding(SPEED, list(own.trial), text, value=FACTOR)


def _codes(results: StudyResults) -> Iterator[Finding]:
    if results.study.missing == []:  # the study says that it has none
        return
    trials = results["trials"].set_index("trial")
    for column in *MAY_HOLD_CODES, *results.extras:
        if suspects := suspected_codes(trials[column].dropna().astype(str).to_dict()):
            yield Finding(CODE, list(suspects), f"{about_codes(column, suspects)}.", column, value=column)


def visit_asymmetries(trials: pd.DataFrame) -> pd.DataFrame:
    """The mean signed asymmetry and its margin at each visit of these trials."""
    return trials.dropna(subset=[ASYMMETRY, MARGIN]).groupby("visit", sort=False)[[ASYMMETRY, MARGIN]].mean()


def is_beyond_margin(visits: pd.DataFrame) -> pd.Series:
    return visits[ASYMMETRY].abs() > visits[MARGIN]


def _changes_of_sign(results: StudyResults) -> Iterator[Finding]:
    used = results["trials"][results["trials"].in_analysis]
    for _, own in used.groupby(["participant", "group", "condition"], sort=False):
        if own.visit.nunique() > 1 and own[ASYMMETRY].min() < 0 < own[ASYMMETRY].max():
            visits = visit_asymmetries(own)
            clear = visits[is_beyond_margin(visits)]
            if clear[ASYMMETRY].min() < 0 < clear[ASYMMETRY].max():
                values = "; ".join(
                    f"{a:+.0f} % (margin {m:.0f}) at {visit}" for visit, a, m in clear.itertuples()
                )
                text = f"Left minus right step time is {values}. The sides, or the files, may be swapped."
                yield Finding(SIGN, list(own.trial), text)


def _mountings(results: StudyResults) -> Iterator[Finding]:
    walks = results["trials"].query("status == 'analysed'")
    mountings: dict[str, dict[str, Nearest]] = defaultdict(dict)
    for row in results["mountings"].itertuples():
        mountings[row.trial][row.direction] = Nearest(row.axis, row.off_deg)
    for _, own in walks[walks.trial.isin(mountings)].groupby(["participant", "group"], sort=False):
        distinct = {tuple(mountings[trial].values()) for trial in own.trial}
        if any(_differ(*axes) for pair in combinations(distinct, 2) for axes in zip(*pair, strict=True)):
            ways: dict[str, list[str]] = defaultdict(list)
            for trial in own.trial:
                ways[", ".join(f"{name} {one.axis}" for name, one in mountings[trial].items())].append(trial)
            rarest_first = sorted(ways, key=lambda way: len(ways[way]))
            listed = "; ".join(f"{way} in {', '.join(ways[way])}" for way in rarest_first)
            text = f"The sensor seems worn {listed}. If it was worn alike, left and right are in doubt."
            yield Finding(MOUNTING, [ways[way][0] for way in rarest_first], text)


def _differ(one: Nearest, other: Nearest) -> bool:
    between_deg = 180 if one.axis[-1] == other.axis[-1] else 90
    return one.axis != other.axis and between_deg - one.off_deg - other.off_deg >= TURNED_DEG
