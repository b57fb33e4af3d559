"""Every trial that a table lacks, with its reason."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import pandas as pd

from gaitlib.errors import Reason
from gaitlib.gait.metrics.bout import FEW_STEPS
from gaitlib.gait.metrics.variables import AFFECTED, OF_TEST
from gaitlib.gait.results.shimmer import SHIMMER_LENGTHS
from gaitlib.gait.steady_windows import NO_PEAKS
from gaitlib.study.measuring.windows import IN_REASONS
from gaitlib.study.results.inclusion import DUPLICATE, UNTRUSTED
from gaitlib.study.results.lengths import GIVEN_BY
from gaitlib.study.results.repeats import repeated_samples, unpaired
from gaitlib.study.results.storage import IDENTITY, carried_as, title_in_sheet
from gaitlib.study.results.stored import StudyResults
from gaitlib.study.sheet.design import SHEET_COVARIATES, resolved
from gaitlib.study.sheet.levels import spelt_as

Reasons = dict[str, Reason]  # by trial

MAIN_METRICS = [
    "cadence",
    "step_time_s",
    "stride_time_s",
    "stride_time_sd_s",
    "step_asymmetry_percent",
    "step_asymmetry_signed_percent",
    "swing_time_s",
    "step_length_m",
    "speed_m_s",
    "step_regularity_VT",
    "stride_regularity_VT",
    "harmonic_ratio_AP",
    "intensity_m_s2",
]
USUAL_OUTCOMES = [
    "speed_m_s",
    "cadence",
    "stride_time_cv_percent",
    "step_asymmetry_percent",
    "step_regularity_VT",
]


class PaperTable(NamedTuple):
    """One that a paper's own method fills."""

    called: str
    why_no_row: str
    terms: tuple[str, ...] = ()  # the short names in that


PAPER_TABLES = {
    "shimmer": PaperTable(
        "shimmer", "zijlstra's contacts give no steady steps in its longest bout", ("zijlstra",)
    ),
    "youn": PaperTable("youn", "youn's contacts give no steady steps", ("youn",)),
    "windows": PaperTable("yang", NO_PEAKS),
    "long_walks": PaperTable("yang's long walks", "no steady run of 21 s that Yang's recogniser follows"),
}
NO_FULL_WINDOW = Reason("no run of steady steps fills a window of Yang's recogniser", "no_full_window")
MISSED = "missed"
WORDING = {
    DUPLICATE: "the same recording as another trial",
    "excluded": "excluded in the sheet",
    "no walking": "no walking found",
}


def _of_status(status: str) -> Reason:
    return Reason(WORDING.get(status, status), status.replace(" ", "_"))


def left_out(results: StudyResults, in_full: bool = False) -> Reasons:
    """The trials that are in no table of gait."""
    found = {}
    for trial in results["trials"].query("not in_analysis").itertuples():
        detail = trial.same_recording_as if trial.left_out_as == DUPLICATE else trial.reason
        why = _of_status(trial.left_out_as)
        if why.code == "excluded" and results.variant.exclude_participants:
            why = Reason("excluded", why.code)  # perhaps not in the sheet
        with_detail = Reason(f"{why}: {detail.removeprefix(f'{why}: ')}", why.code)
        found[trial.trial] = with_detail if in_full and detail else why
    return found


def without_row(results: StudyResults, table: str) -> Reasons:
    """Those in the analysis that a paper's own method could not follow."""
    rows = results.counted[table]
    present = set(rows.trial[rows.cadence.notna()] if table == "youn" else rows.trial)
    why = Reason(PAPER_TABLES[table].why_no_row, "papers_method")
    own = _why_no_window(results) if table == "windows" else {}
    return {trial: own.get(trial, why) for trial in _in_analysis(results).trial if trial not in present}


def _why_no_window(results: StudyResults) -> Reasons:
    """Earlier releases stored no reason, and tried only full windows."""
    trials, stored = results.whole["trials"], results.whole["reasons"]
    untried = dict.fromkeys(trials.trial[trials.windows_tried == 0], NO_FULL_WINDOW)
    own = stored[stored.metric == IN_REASONS]
    return untried | {row.trial: Reason(row.reason, row.code) for row in own.itertuples()}


def without_value(results: StudyResults, name: str, table: str = "trials") -> Reasons:
    """Those in the analysis that lack a metric, or a column of the sheet, which others have.

    A metric that needs more steps than they have is accounted for even if no trial has it.
    """
    if name not in results.metrics and table == "trials":
        return _without_cell(results, name)
    rows = results.counted[table]
    rows = rows[rows.trial.isin(_in_analysis(results).trial)]
    needs_steps = name in results.metrics and results.metrics[name].least_steps
    if name not in rows or not (rows[name].count() or needs_steps) or rows[name].count() == len(rows):
        return {}
    lacking = rows.trial[rows[name].isna()]
    if table != "trials" and name in SHIMMER_LENGTHS:
        return dict.fromkeys(lacking, Reason("no distance or height that suits", "no_length"))
    if table != "trials":
        return dict.fromkeys(lacking, Reason("withheld in that walk", "not_reported"))
    whole, stored = results.whole["trials"].set_index("trial"), results.whole["reasons"]
    about = results.metrics[name]
    # Its own reason comes last. Earlier releases have one only for the inputs of a derived metric.
    own = pd.concat([stored[stored.metric == one] for one in (*about.inputs, about.origin or name)])
    reasons = {row.trial: Reason(row.reason, row.code) for row in own.itertuples()}

    def reason(trial: str) -> Reason:
        if name in AFFECTED and not whole.affected_side[trial]:
            return Reason("no affected side", "no_affected_side")
        if name in OF_TEST and pd.notna(whole.at[trial, name]):
            return Reason("its condition is no walk test", "no_test")
        if pd.notna(whole.at[trial, name]):
            other = results.speed_source.basis if results.speed_source.basis in GIVEN_BY else "height"
            return Reason(
                f"no usable {other}, which is the source of this study's speeds", "other_length_source"
            )
        return reasons.get(trial, FEW_STEPS)

    return {trial: reason(trial) for trial in lacking}


def _without_cell(results: StudyResults, name: str) -> Reasons:
    trials = results["trials"]
    cells = results.typed(trials[name]).replace("", None)
    people = [trials.participant, trials.group]
    is_persons_own = cells.groupby(people).nunique().max() <= 1
    is_given = cells.notna().groupby(people if is_persons_own else [*people, trials.visit]).transform("any")
    return dict.fromkeys(
        trials.trial[trials.in_analysis & ~is_given], Reason("empty in the sheet", "empty_cell")
    )


def without_group(results: StudyResults, pools_conditions: bool = False) -> Reasons:
    used = _in_analysis(results)[IDENTITY]
    if len(set(results.levels.group) - {""}) < 2:
        return {}
    others = used[used.group != ""].assign(is_control=lambda rows: rows.group == results.levels.group[0])
    occasion = ["visit"] if pools_conditions else ["condition", "visit"]
    is_alone = others.groupby(occasion).is_control.transform("nunique") < 2
    why = Reason("no group to compare with at its visit and condition", "no_other_group")
    alone = dict.fromkeys(others.trial[is_alone], why)
    return dict.fromkeys(used.trial[used.group == ""], Reason("no group", "no_group")) | alone


def lacked_by_a_group(results: StudyResults, metrics: Iterable[str]) -> list[str]:
    """Those of which the control group, or every other group, has no value."""
    trials = results.counted["trials"]
    is_control = trials.group == results.levels.group[0]
    return [name for name in metrics if name not in trials or is_control[trials[name].notna()].nunique() < 2]


def without_place(results: StudyResults) -> Reasons:
    """Those in the analysis that no effect can use, as they lack a group or a visit where others have one."""
    used = _in_analysis(results)
    found: Reasons = {}
    for label, least in ("group", 1), ("visit", 2):
        if len(set(getattr(results.levels, label)) - {""}) >= least:
            found |= dict.fromkeys(used.trial[used[label] == ""], Reason(f"no {label}", f"no_{label}"))
    return found


def without_change(results: StudyResults, metric: str = "") -> Reasons:
    """Those that enter no change, which counts from the first visit, and from the first condition.

    With a metric, the further ones that have its value, but none to set beside it.
    """
    used, levels = _in_analysis(results.counted), results.levels
    if metric:
        used = used.dropna(subset=metric) if metric in used else used[:0]
    if used.empty or (len(levels.visit) < 2 and len(levels.condition) < 2):
        return {}
    changes = pd.Series(False, used.index)
    for across, within in ("visit", "condition"), ("condition", "visit"):
        place = used[across].map(getattr(levels, across).index)
        is_first = place == place.groupby(used[within]).transform("min")
        person = [used.participant, used.group, used[within]]
        changes |= is_first.groupby(person).transform("any") & (~is_first).groupby(person).transform("any")
    lacking = used.trial[~changes]
    if metric:
        lacking = lacking[~lacking.isin(list(without_change(results)))]
    return dict.fromkeys(lacking, Reason("that person has no pair of values to give a change", "no_pair"))


def later_repeats(results: StudyResults) -> Reasons:
    used = _in_analysis(results)
    first_three = sorted(set(results["trials"]["repeat"]))[:3]
    return dict.fromkeys(
        used.trial[~used["repeat"].isin(first_three)], Reason("after the third repeat", "late_repeat")
    )


def without_recording(results: StudyResults, table: str) -> Reasons:
    """For a table of whatever the recordings hold, walking or not."""
    present = set(results.counted[table].trial)
    return {trial: why for trial, why in left_out(results).items() if trial not in present}


def unscored(results: StudyResults) -> Reasons:
    """The trials that no table of agreement has. Those whose reference failed are in `results["dropped"]`."""
    trials, counted = results["trials"], results.counted
    paired, had_pairs = set(counted["pairs"].trial), set(results.whole["pairs"].trial)
    found = {}
    for trial in trials[~trials.trial.isin([*paired, *results["dropped"].trial])].itertuples():
        if trial.trial in had_pairs:
            found[trial.trial] = _of_status(DUPLICATE)
        elif trial.status in ("analysed", "no walking"):
            found[trial.trial] = Reason("no reference", "no_reference")
        else:
            found[trial.trial] = _of_status(trial.status)
    return found


def scored_though_untrusted(results: StudyResults) -> int:
    trials = results["trials"]
    return int(((trials.left_out_as == UNTRUSTED) & trials.trial.isin(results.counted["pairs"].trial)).sum())


def design_columns(results: StudyResults, setting: str) -> list[str]:
    """The study's `outcomes`, `covariates` or `scores`, as its tables call them."""
    columns = map(title_in_sheet, results.extras)
    return [
        name
        if (name in results.metrics and setting != "scores") or name in SHEET_COVARIATES
        else carried_as(name)
        for name in resolved(results.study, setting, columns, results.metrics)
    ]


def outcomes(results: StudyResults) -> list[str]:
    """Those that the study names, or else the usual ones that it has and its own. The primary one comes first."""
    trials = results.counted["trials"]
    usual = [*USUAL_OUTCOMES, "step_asymmetry_affected_percent"]
    measured = [name for name in usual if name in trials and trials[name].notna().any()]
    named = design_columns(results, "outcomes") or [*(measured or USUAL_OUTCOMES), *own_metrics(results)]
    return list(dict.fromkeys([*design_columns(results, "primary_outcome"), *named]))


def own_metrics(results: StudyResults) -> list[str]:
    """The columns of the user's own."""
    return [name for name, metric in results.metrics.items() if metric.sha256]


def further_metrics(results: StudyResults) -> list[str]:
    """What a study adds to the usual tables and figures: its own metrics, and the newer ones among its outcomes."""
    newer = [name for name in outcomes(results) if name in results.metrics and results.metrics[name].since]
    return [*newer, *own_metrics(results)]


def primary(results: StudyResults) -> tuple[str, str]:
    """The primary outcome and its visit. Each is empty unless the study names it."""
    visit = spelt_as(results.levels.visit, [results.study.primary_visit or ""])[0]
    return "".join(design_columns(results, "primary_outcome")), visit


def follows_people(results: StudyResults) -> bool:
    """Whether it has later visits that are more than a retest. Its main result is then a change."""
    return len(results.levels.visit) > max(1, len(results.study.retest))


def main_metrics(study: StudyResults) -> list[str]:
    """With an affected side, the asymmetry is signed by that rather than by left and right."""
    signed = {"step_asymmetry_signed_percent": "step_asymmetry_affected_percent"}
    has_side = (study["trials"].affected_side != "").any()
    return [signed.get(name, name) if has_side else name for name in [*MAIN_METRICS, *further_metrics(study)]]


def all_dropped(results: StudyResults) -> pd.DataFrame:
    """`dropped.csv`: a row for each trial and each thing that lacks it."""
    rows = [(trial, what, why) for what, reasons in _all_reasons(results) for trial, why in reasons.items()]
    references = results["dropped"][["trial", "what", "reason"]]
    listed = pd.DataFrame([*references.itertuples(index=False), *rows], columns=references.columns, dtype=str)
    return results["trials"][IDENTITY].merge(listed, on="trial")


def _all_reasons(results: StudyResults) -> Iterator[tuple[str, Reasons]]:
    yield "analysis", left_out(results, in_full=True)
    has_yang = results.whole["trials"].windows_tried.sum() > 0 or IN_REASONS in set(results["reasons"].metric)
    has_youn = len(results.whole["youn"]) > 0
    is_measured = {"shimmer": True, "youn": has_youn, "windows": has_yang, "long_walks": has_yang}
    for table, paper in PAPER_TABLES.items():
        if is_measured[table]:
            yield paper.called, without_row(results, table)
    designed = [
        *outcomes(results),
        *design_columns(results, "covariates"),
        *design_columns(results, "scores"),
    ]
    for name in dict.fromkeys([*main_metrics(results), *designed]):
        yield name, without_value(results, name)
    yield "shimmer's speed", without_value(results, "meanGaitSpeed", "shimmer")
    yield "groups", without_group(results)
    yield "changes", without_change(results)
    for name in outcomes(results):
        yield f"changes of {name}", without_change(results, name)
    if has_yang:
        yield "yang's Table 1", later_repeats(results)
    for table, what in {"trials": "reliability", "shimmer": "shimmer's reliability"}.items():
        if found := repeated_samples(results, table):
            yield what, unpaired(results, found, table == "shimmer")
    if len(results.whole["pairs"]):
        yield "agreement", unscored(results)


def _in_analysis(results: StudyResults) -> pd.DataFrame:
    return results["trials"][results["trials"].in_analysis]
