"""Yang and colleagues (2011): the layout of its tables."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from gaitlib.gait.realtime import PARAMETERS
from gaitlib.manuscript.papers import choosing
from gaitlib.manuscript.papers.arithmetic import published_walkers, window_errors
from gaitlib.manuscript.papers.fit import HEALTHY, NO_STUDY, PATIENTS, Fit, Merit, most_fitting
from gaitlib.manuscript.papers.table_parts import (
    CONFOUNDED,
    COUNTS,
    OVER_PEOPLE,
    BySample,
    Published,
    Row,
    accounted,
    heading,
    sample_rows,
    who,
)
from gaitlib.manuscript.papers.yang_windows import REPEATS, misread_note, short_note
from gaitlib.manuscript.tables import cells
from gaitlib.manuscript.tables.notes import INTERVALS, left_out_notes, sentences
from gaitlib.manuscript.tables.table import Table
from gaitlib.manuscript.tables.text import Text, name_of
from gaitlib.statistics.intervals import MIN_PARTICIPANTS
from gaitlib.study.measuring.windows import LONG_WALK_S, windows_in_long_walk
from gaitlib.study.results.accounting import later_repeats
from gaitlib.study.results.samples import Sample
from gaitlib.study.results.selection import Studies
from gaitlib.study.results.stored import StudyResults

__all__ = [
    "first_repeats",
    "long_walks",
    "most_repeated",
    "nearest_walks",
    "other_long_walks",
    "other_samples",
    "scored_cadences",
    "table1",
    "table2",
    "yang_cadence",
]

YANG = {"tug_s": "TUG test (s)", "cadence": "Cadence (steps/min)"}
YANG |= {name: name.replace("_", " ").capitalize() for name in PARAMETERS[1:]}
GROUPS = {PATIENTS: "Parkinson's", HEALTHY: "Healthy"}
TESTS = {"stopwatch": "Timed Up and Go", "normal": "Normal pace", "fast": "Fast pace"}
ABOUT_P = "p is a one-way ANOVA across up to three repeats, within a group and pace; it compares no groups."
QUARTILES = np.array([0.25, 0.5, 0.75])
LongWalks = Mapping[Sample, pd.DataFrame]


class _Side(NamedTuple):
    """The paper's half of Table 2, or ours, for one parameter."""

    cv: float
    error: float
    walkers: list[list[float]]  # the mean and SD of each one's windows, and the whole walk's value


def first_repeats(samples: BySample) -> dict[Sample, xr.Dataset]:
    """The paper's three, with any stopwatch time as a variable."""
    kept = {sample: own.isel(repeat=slice(REPEATS)) for sample, own in samples.items()}
    return {
        sample: own.reset_coords("tug_s") if "tug_s" in own.coords else own
        for sample, own in kept.items()
        if own.cadence.notnull().any()
    }


def most_repeated(samples: BySample, fit: Fit) -> Sample | None:
    """One in which five people have repeats: measured before simulated, the table's first, and then the largest."""
    people = {sample: int((own.cadence.count("repeat") > 1).sum()) for sample, own in samples.items()}
    return max(
        (sample for sample in samples if people[sample] >= MIN_PARTICIPANTS),
        key=lambda sample: (not sample.study.is_simulated, sample in fit.samples.values(), people[sample]),
        default=None,
    )


def table1(published: Published, fit: Fit, described: BySample, tests: BySample) -> Table:
    """The paper's nine rows, with our mean and p beside those of each group."""
    rows = []
    for test, parameters in published["table1"].items():
        for name, groups in parameters.items():
            row = {"Test": TESTS[test], "Parameter": "Time (s)" if name == "tug_s" else YANG[name]}
            for role, title in GROUPS.items():
                row |= published_cells(f"{title}, published", name, groups[role])
                if any_sample := fit.get(role) or fit.get(role, "fast"):
                    sample = any_sample if test == "stopwatch" else fit.get(role, test)
                    row |= side_cells(heading(any_sample), *mean_and_p(sample, name, described, tests))
            rows.append(row)
    shown = fit.of(described)
    ours = [NO_STUDY]
    if shown:
        ours = [OVER_PEOPLE, who(shown, "cadence"), fit.reading, _lacking(fit, shown), *later_notes(shown)]
    notes = [
        "The paper has five people in each group, who walked 5 m with a sensor on the belt.",
        ABOUT_P,
        *ours,
        short_note(shown),
        misread_note(shown),
    ]
    caption = "Gait cycle parameters from the real-time recogniser (after Yang et al., Table 1)."
    return accounted(Table.with_facts(caption, rows, notes, terms=["SD"], published=True), shown, "windows")


def other_samples(described: BySample, tests: BySample) -> Table:
    """The supplement to Table 1, with a row for each sample."""
    rows = sample_rows(described, {})
    names = [name for name in YANG if any(has_values(own, name) for own in described.values())]
    is_tested = False
    for row, sample in zip(rows, described, strict=True):
        for name in names:
            value, p = mean_and_p(sample, name, described, tests)
            row[YANG[name]] = value if p == cells.MISSING else f"{value} (p {p})"
            is_tested |= p != cells.MISSING
    caption = "Gait cycle parameters in further samples (supplement to Yang et al.'s Table 1)."
    notes = [
        OVER_PEOPLE,
        ABOUT_P if is_tested else "",
        CONFOUNDED,
        short_note(described),
        misread_note(described),
        *later_notes(described),
    ]
    return accounted(Table.with_facts(caption, rows, notes), described, "windows")


def long_walks(studies: Studies) -> dict[Sample, pd.DataFrame]:
    """For each sample, a row for each long walk and parameter: the windows' `mean` and `sd`, and the `whole`."""
    return {
        Sample(study, *labels): own
        for study in studies
        for labels, own in study["long_walks"].groupby(["group", "condition", "visit"], sort=False)
    }


def nearest_walks(published: Published, walks: LongWalks, lead_study: str = "") -> Sample | None:
    """Like Table 2's walkers: healthy, at a normal pace or, failing that, at the cadence nearest to theirs."""
    cadence = published_walkers(published["table2"]["cadence"]).whole.mean()
    merits = {}
    for sample, own in walks.items():
        gap = abs(own.whole[own.parameter == "cadence"].mean() - cadence)
        is_normal = choosing.pace(sample) == "normal"
        nearness = 0 if is_normal else -gap
        people = own.participant.nunique()
        merits[sample] = Merit.of(
            sample.study, people, choosing.is_kind(sample, HEALTHY), is_normal, nearness
        )
    has_long_walks = any(sample.study.name == lead_study for sample in walks)
    return most_fitting(merits, lead_study if has_long_walks else "")


def table2(published: Published, sample: Sample | None, walks: LongWalks) -> Table:
    """The paper's four parameters of three walkers. Ours are those at the quartiles of cadence."""
    rows = []
    for name, entry in published["table2"].items():
        sides = {"published": _Side(float(entry["cv"]), float(entry["error"]), entry["walkers"])}
        if sample:
            own = walks[sample][walks[sample].parameter == name]
            walkers = own.set_index("trial").loc[_quartiles(walks[sample]), ["mean", "sd", "whole"]]
            sides["ours"] = _Side(*mean_cv_and_error(own), walkers.to_numpy().tolist())
        rows += [_walker_row(name, index, sides) for index in range(len(entry["walkers"]))]
    notes = [NO_STUDY, f"It takes about {LONG_WALK_S} s of steady walking."]
    if sample:
        listed = ", ".join(_quartiles(walks[sample]))
        notes = [
            _about_windows([sample]),
            misread_note([sample], "long_walks"),
            f"Ours are {sample.cohort}; the means cover all its participants / walks, {cells.counts(walks[sample])}.",
            f"Its walkers are those at the quartiles of cadence ({listed}), and are not matched to the paper's.",
        ]
    caption = "Sliding windows against the whole walk as one window (after Yang et al., Table 2)."
    return accounted(
        Table.with_facts(caption, rows, notes, terms=["CV", "SD"], published=True),
        [sample] if sample else [],
        "long_walks",
    )


def _walker_row(name: str, index: int, sides: Mapping[str, _Side]) -> Row:
    """The means over all walkers stand in the first one's row."""
    decimals = walker_decimals(name)
    cvs, errors, windows, wholes = {}, {}, {}, {}
    for side, (cv, error, walkers) in sides.items():
        mean, sd, whole = walkers[index] if index < len(walkers) else (np.nan, np.nan, np.nan)
        cvs[f"Mean CV (%), {side}"] = cells.number(cv, 2) if index == 0 else ""
        errors[f"Mean error (%), {side}"] = cells.number(error, 2) if index == 0 else ""
        windows[f"Windows' mean ± SD, {side}"] = cells.plus_minus(mean, sd, decimals)
        wholes[f"Whole walk, {side}"] = cells.number(whole, decimals)
    return {"Parameter": YANG[name], **cvs, **errors, "Walker": str(index + 1), **windows, **wholes}


def walker_decimals(name: str) -> int:
    return 1 if name == "cadence" else 3


def other_long_walks(walks: LongWalks) -> Table:
    """The supplement to Table 2, with a row for each sample."""
    rows = []
    for sample, own in walks.items():
        row = {"Data": name_of(sample.study), "Sample": sample.cohort, COUNTS: cells.counts(own)}
        for name, part in own.groupby("parameter", sort=False):
            title = name.replace("_", " ").capitalize()
            row[f"{title}: CV / error (%)"] = " / ".join(
                cells.number(mean, 2) for mean in mean_cv_and_error(part)
            )
        rows.append(row)
    caption = (
        "Sliding windows against the whole walk in further samples (supplement to Yang et al.'s Table 2)."
    )
    notes = [_about_windows(walks), misread_note(walks, "long_walks"), "Both are means over participants."]
    return accounted(Table.with_facts(caption, rows, notes, terms=["CV", "SD"]), walks, "long_walks")


def scored_cadences(studies: Studies) -> dict[StudyResults, pd.DataFrame]:
    """For each study with a contact reference, each walk's `cadence` and `reference_cadence` in the same windows."""
    found = {}
    for study in studies:
        windows = study["windows"].dropna(subset="reference_cadence")
        if len(windows):
            # One name in two groups is two people.
            windows = windows.assign(participant=windows.participant + " (" + windows.group + ")")
            found[study] = windows.groupby(["participant", "trial"])[["cadence", "reference_cadence"]].mean()
    return found


def yang_cadence(published: Published | None, errors: Mapping[StudyResults, xr.DataArray]) -> Table:
    """Each study's `gaitlib.mape` of the recogniser's cadence, under any published one."""
    rows = []
    if published:
        rows.append(
            {
                "Data": "published",
                COUNTS: Text("10 / n/a", terms=cells.MISSING.terms),
                "MAPE (%)": str(published["cadence_mape"]),
            }
        )
    for study, mape in errors.items():
        tried = study["trials"].windows_tried.sum()
        rows.append(
            {
                "Data": name_of(study),
                COUNTS: cells.counted(mape),
                "MAPE (%)": cells.interval(cells.estimate(mape, "mape", ""), 2),
                "Windows skipped": f"{tried - len(study['windows']):.0f} of {tried:.0f}",
            }
        )
    notes = [INTERVALS, "Walks without a contact reference are not counted."]
    for study in errors:
        scored = study["windows"].groupby("trial", sort=False).reference_cadence.count()
        notes += sentences(study, dict.fromkeys(scored.index[scored == 0], "no window has a reference"))
        notes += left_out_notes(study, "windows")
    return Table.with_facts(
        "Error of the recogniser's cadence.", rows, notes, terms=["MAPE"], published=bool(published)
    )


def _about_windows(samples: Iterable[Sample]) -> str:
    window_s = next(iter(samples)).study.methods.window_s
    return (
        f"Each walk gives the middle {windows_in_long_walk(window_s) * window_s:g} s of its longest steady run, if it "
        f"has one. CV is the SD of its {window_s:g} s windows over their mean, and the error is that of their mean "
        "against the whole as one window."
    )


def published_cells(side: str, name: str, entry: Sequence[float]) -> Row:
    mean, sd, p = entry
    return side_cells(side, cells.plus_minus(mean, sd, _decimals(name)), cells.p_value(p or np.nan))


def side_cells(side: str, mean_sd: str, p: str) -> Row:
    return {f"{side}: mean ± SD": mean_sd, f"{side}: p": p}


def _decimals(name: str) -> int:
    return 1 if name in ("cadence", "tug_s") else 2


def has_values(described: xr.Dataset, name: str) -> bool:
    return name in described.metric and bool(described.n.sel(metric=name))


def mean_and_p(sample: Sample | None, name: str, described: BySample, tests: BySample) -> tuple[str, str]:
    if sample is None or not has_values(described[sample], name):
        return cells.MISSING, cells.MISSING
    p = float(tests[sample].p.sel(metric=name))
    return cells.described(described[sample].sel(metric=name), _decimals(name)), cells.p_value(p)


def _lacking(fit: Fit, shown: BySample) -> str:
    roles, paces = zip(*fit.samples, strict=True)
    has = {
        "group with Parkinson's disease": any(fit.like_published(PATIENTS, pace) for pace in paces),
        "healthy group": HEALTHY in roles,
        "normal pace": "normal" in paces,
        "fast pace": "fast" in paces,
        "Timed Up and Go": any(has_values(own, "tug_s") for own in shown.values()),
    }
    lacking = [f"no {part}" for part, is_there in has.items() if not is_there]
    return f"Our study has {', '.join(lacking)}." if lacking else ""


def later_notes(described: BySample) -> list[str]:
    studies = dict.fromkeys(sample.study for sample in described)
    return [note for study in studies for note in sentences(study, later_repeats(study))]


def mean_cv_and_error(walks: pd.DataFrame) -> tuple[float, float]:
    cv, error = window_errors(walks).groupby("participant")[["cv", "error"]].mean().mean()
    return cv, error


def _quartiles(walks: pd.DataFrame) -> list[str]:
    """The first walks of three people. Of four or fewer, those are the slowest."""
    firsts = walks[walks.parameter == "cadence"].drop_duplicates("participant")
    ranked = firsts.sort_values("mean", kind="stable").trial
    if len(ranked) <= 4:
        return list(ranked[:3])
    return list(ranked.iloc[np.round(QUARTILES * (len(ranked) - 1)).astype(int)])
