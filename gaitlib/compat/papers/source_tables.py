"""The source documents' tables with every sample in them, from the rows and cells of today's."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from gaitlib.gait.metrics.variables import YOUN_DIMENSIONS
from gaitlib.gait.results.shimmer import SHIMMER
from gaitlib.manuscript.papers import brodie, moe_nilssen, shimmer, yang, youn
from gaitlib.manuscript.papers import table_parts as tables
from gaitlib.manuscript.papers.choosing import is_kind, pace
from gaitlib.manuscript.papers.claims import gaps_between
from gaitlib.manuscript.papers.table_parts import COUNTS, BySample, Published, Row, sample_name
from gaitlib.manuscript.tables import cells
from gaitlib.manuscript.tables.notes import INTERVALS, left_out_notes
from gaitlib.manuscript.tables.table import Table
from gaitlib.manuscript.tables.text import name_of, worded
from gaitlib.statistics.icc import ICC_NAME
from gaitlib.statistics.intervals import Estimate
from gaitlib.study.results.samples import Sample
from gaitlib.study.results.stored import StudyResults

OVER_PEOPLE = f"{tables.OVER_PEOPLE} {tables.CONFOUNDED}"
MOST_COLUMNS = 4
ByTitle = Mapping[str, xr.Dataset]  # what `describe` gives, under the title of its column


def moe_nilssen_table1(published: Published, described: BySample) -> Table:
    return _fitted_to_page(moe_nilssen_layout(published, _by_title(described)), described)


def moe_nilssen_layout(published: Published, described: ByTitle) -> Table:
    theirs: dict[str, list[str]] = {}
    for gait in published["table1"]:
        theirs |= moe_nilssen.published_column(published, gait)
    ours = {title: moe_nilssen.our_cells(own) for title, own in described.items()}
    counts = {"Axis": COUNTS} | dict.fromkeys(theirs, "1 / 1")
    counts |= {title: cells.counted(own.isel(metric=0)) for title, own in described.items()}
    caption = "Regularity and symmetry in normal and asymmetric gait (Moe-Nilssen and Helbostad, Table 1)."
    table = Table.with_facts(
        caption, [*moe_nilssen.coefficient_rows(theirs | ours), counts], [OVER_PEOPLE], published=True
    )
    return _accounted(table, "trials", moe_nilssen.METRICS)


def yang_table1(published: Published | None, described: BySample, tests: BySample) -> Table:
    def side_of(sample: Sample) -> str:
        if is_kind(sample, "healthy"):
            return "Healthy"
        return "Patients" if is_kind(sample, "parkinson") else "Other"

    about = (
        "Patients have Parkinson's disease; a group that is not named as that or as healthy is under Other."
    )
    return yang_layout(published, described, tests, side_of, about)


def yang_layout(
    published: Published | None,
    described: BySample,
    tests: BySample,
    side_of: Callable[[Sample], str],
    about_sides: str,
    about_ours: list[str] | None = None,
) -> Table:
    """`side_of` names the pair of columns that a sample stands in."""
    blank = yang.side_cells("Patients", "", "") | yang.side_cells("Healthy", "", "")
    rows: dict[tuple[str, str, str], Row] = {}

    def put(data: str, pace: str, parameter: str, values: Row) -> None:
        labels = {"Data": data, "Pace": pace, "Parameter": parameter}
        rows.setdefault((data, pace, parameter), labels | blank).update(values)

    for test, parameters in published["table1"].items() if published else ():
        for name, groups in parameters.items():
            for group, entry in groups.items():
                put("published", test, yang.YANG[name], yang.published_cells(group.capitalize(), name, entry))
    for sample, own in described.items():
        data, side = _shared_label(sample, described), side_of(sample)
        occasion = ", ".join(filter(None, [sample.condition, sample.visit]))
        for name, title in yang.YANG.items():
            if yang.has_values(own, name):
                put(
                    data,
                    occasion,
                    title,
                    yang.side_cells(side, *yang.mean_and_p(sample, name, described, tests)),
                )
        put(data, occasion, COUNTS, yang.side_cells(side, cells.counted(own.sel(metric="cadence")), ""))
    kind = "Welch's" if any((own.correction != "").any() for own in tests.values()) else "a one-way"
    about_p = f"p is {kind} ANOVA across the first three repeats, within a group and pace"
    notes = [
        about_sides,
        f"{about_p}; it does not compare the groups.",
        *(about_ours or [OVER_PEOPLE, *yang.later_notes(described)]),
    ]
    caption = "Gait cycle parameters from the real-time recogniser (Yang et al., Table 1)."
    return _accounted(
        Table.with_facts(caption, list(rows.values()), notes, published=bool(published)), "windows"
    )


def _shared_label(sample: Sample, samples: Iterable[Sample]) -> str:
    """A study's two groups share their rows, as in the paper, if one of them is healthy."""
    is_healthy = {one.group: is_kind(one, "healthy") for one in samples if one.study is sample.study}
    groups = sample.group
    if sorted(is_healthy.values()) == [False, True]:
        groups = " and ".join(sorted(is_healthy, key=lambda group: is_healthy[group]))
    return name_of(sample.study, groups)


def yang_table2(published: Published | None, walkers: Mapping[StudyResults, pd.DataFrame]) -> Table:
    """From each study's rows of parameter, mean, sd, whole, cv and error."""
    rows = [
        _windows_row(
            "published", name, "3 / 3", (float(entry["cv"]), float(entry["error"])), entry["walkers"]
        )
        for name, entry in (published["table2"].items() if published else ())
    ]
    for study, walks in walkers.items():
        for (condition, name), own in walks.groupby(["condition", "parameter"], sort=False):
            data = name_of(study, condition if walks.condition.nunique() > 1 else "")
            first = own.drop_duplicates("participant")[["mean", "sd", "whole"]].to_numpy()[:3]
            cv, error = own.groupby("participant")[["cv", "error"]].mean().mean()
            rows.append(_windows_row(data, name, cells.counts(own), (cv, error), first))
    note = "Each walk gives the middle 21 s of its longest steady run, if it has one. The means cover all."
    caption = "Sliding windows against one whole window (Yang et al., Table 2)."
    return _accounted(Table.with_facts(caption, rows, [note], published=bool(published)), "long_walks")


def _windows_row(
    data: str, name: str, count: str, means: tuple[float, float], walkers: Iterable[Sequence[float]]
) -> Row:
    cv, error = (cells.number(mean, 2) for mean in means)
    row = {
        "Data": data,
        "Parameter": yang.YANG[name],
        COUNTS: count,
        "Mean CV (%)": cv,
        "Mean error (%)": error,
    }
    decimals = yang.walker_decimals(name)
    for number, (mean, sd, whole) in enumerate(walkers, 1):
        windows = cells.plus_minus(mean, sd, decimals)
        row[f"Walker {number}: windows (whole)"] = f"{windows} ({cells.number(whole, decimals)})"
    return row


def shimmer_variables(described: BySample, repeated: Sample | None, reliability: xr.Dataset | None) -> Table:
    return _fitted_to_page(shimmer_layout(_by_title(described), repeated, reliability), described)


def shimmer_layout(
    described: ByTitle, repeated: Sample | None, reliability: xr.Dataset | None, last_rows: Sequence[Row] = ()
) -> Table:
    iccs = [cells.MISSING] * len(SHIMMER) + [""]
    if reliability is not None:
        iccs = [*shimmer.icc_cells(reliability), cells.counted(reliability.isel(metric=0))]
    rows = [row | {ICC_NAME: icc} for row, icc in zip(shimmer.variable_rows(described), iccs, strict=True)]
    notes = [
        shimmer.ABOUT,
        OVER_PEOPLE,
        f"The ICC is that of {worded(sample_name(repeated))}. {INTERVALS}" if repeated else "",
    ]
    caption = "The 41 Shimmer variables, with their test-retest reliability."
    return _accounted(Table.with_facts(caption, [*rows, *last_rows], notes), "shimmer", list(SHIMMER))


def brodie_table1(
    published: Published | None,
    sway: Mapping[StudyResults, xr.DataArray],
    iccs: Mapping[tuple[StudyResults, str], xr.DataArray],
) -> Table:
    """From each study's RMS sway along pair and metric, and its ICC along metric for each method."""
    icc_rows = [
        brodie.site_row(f"ICC, {method}", name_of(study), brodie.icc_cells(icc))
        for (study, method), icc in iccs.items()
        if icc.size
    ]
    return brodie_layout(published, sway, icc_rows)


def brodie_layout(
    published: Published | None, sway: Mapping[StudyResults, xr.DataArray], icc_rows: Sequence[Row]
) -> Table:
    """Each study's `icc_rows` stand between its ranges and its counts."""
    rows = []
    if published:
        rows += brodie.published_rows(published)
        rows.append(brodie.site_row(COUNTS, "published", ["13 / 76"] * len(brodie.SITES)))
    for study, rms in sway.items():
        rows.append(brodie.site_row(brodie.RANGE, name_of(study), brodie.range_cells(rms)))
        rows += [row for row in icc_rows if row["Data"] == study.label]
        rows.append(brodie.site_row(COUNTS, name_of(study), brodie.count_cells(rms)))
    caption = "RMS sway from accelerometers, and its agreement with optical markers (Brodie et al., Table 1)."
    notes = ["ICC is ICC(2,1), absolute agreement.", INTERVALS, *brodie.lacking(sway)]
    return Table.with_facts(caption, brodie.data_first(rows), notes, published=bool(published))


def youn_speeds(published: Published | None, described: BySample, tests: BySample) -> Table:
    """`tests` has each group's ANOVA under a sample without a condition."""
    rows = [youn.published_row(published)] if published else []
    for group, test in tests.items():
        rows += [*youn.speed_rows(sample_name(group), group, described), youn.p_row(sample_name(group), test)]
    notes = ["Mean ± SD over participants, with contacts from anteroposterior jerk. p takes five people."]
    caption = "The three mobility dimensions at each walking speed (Youn et al., Figures 5 to 7)."
    return _accounted(
        Table.with_facts(caption, rows, notes, published=bool(published)), "youn", list(YOUN_DIMENSIONS)
    )


def smallest_gap(table: pd.DataFrame) -> Estimate:
    """From the highest value in one column to the lowest in the next. More people could only narrow it."""
    gap = float(np.fmin.reduce(gaps_between(table)))
    return Estimate(gap, -np.inf, gap, len(table), len(table))


def leading(results: BySample, most: int) -> list[Sample]:
    """The few that fit a page as columns: the user's own first, then a normal pace, then the largest."""
    ranked = sorted(
        results, key=lambda s: (not s.study.study.is_own, pace(s) != "normal", -results[s].participants.max())
    )
    return [sample for sample in results if sample in ranked[:most]]


def _by_title(described: BySample) -> ByTitle:
    return {sample_name(sample): own for sample, own in described.items()}


def _accounted(table: Table, rests_on: str, metrics: Sequence[str] = ()) -> Table:
    """The page knows its studies, also those of which nothing is left to show, and names what each lacks."""
    return replace(table, lacks=lambda study: left_out_notes(study, rests_on, metrics))


def _fitted_to_page(table: Table, described: BySample) -> Table:
    """The CSV keeps every sample's column."""
    shown = leading(described, MOST_COLUMNS)
    if not (beyond := [str(sample) for sample in described if sample not in shown]):
        return table
    table = table.with_notes([f"The CSV has {len(beyond)} more sample(s)."])
    studies = list(dict.fromkeys(sample.study for sample in shown))
    return replace(table, cells=table.cells.drop(columns=beyond), numbers=table.cells, studies=studies)
