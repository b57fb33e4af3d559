"""The source documents' tables with every sample in them, as the notebooks of 0.2 lay them out."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gaitlib.gait.metrics.variables import YOUN_DIMENSIONS
from gaitlib.gait.results.shimmer import SHIMMER
from gaitlib.manuscript.papers.choosing import is_kind, leading
from gaitlib.manuscript.papers.moe_nilssen import MOE_NILSSEN
from gaitlib.manuscript.papers.tables import COUNTS, BySample, Published
from gaitlib.manuscript.papers.yang import YANG
from gaitlib.manuscript.papers.youn import test_name
from gaitlib.manuscript.tables import cells
from gaitlib.manuscript.tables.notes import dropped_references, left_out_notes, sentences, unscored_notes
from gaitlib.manuscript.tables.study import INTERVALS
from gaitlib.manuscript.tables.table import Table
from gaitlib.statistics.icc import ICC_NAME
from gaitlib.statistics.intervals import Estimate
from gaitlib.study.results.accounting import later_repeats
from gaitlib.study.results.samples import Sample
from gaitlib.study.results.stored import StudyResults

OVER_PEOPLE = "Ours are mean ± SD over participants. Contrasts between data sets are confounded."
MOST_COLUMNS = 4


def moe_nilssen_table1(published: Published, described: BySample) -> Table:
    rows = [
        {"Axis": axis_name, "Coefficient": title}
        | {
            f"{gait.capitalize()} gait, published": cells.number(v[axis][i], 2)
            for gait, v in published["table1"].items()
        }
        | {str(s): cells.described(own.sel(metric=f"{name}_{axis}"), 2) for s, own in described.items()}
        for axis, axis_name in (("VT", "Vertical"), ("ML", "Mediolateral"))
        for i, (name, title) in enumerate(MOE_NILSSEN.items())
    ]
    counts = [
        COUNTS,
        "",
        "1 / 1",
        "1 / 1",
        *(cells.counted(own.isel(metric=0)) for own in described.values()),
    ]
    rows.append(dict(zip(rows[0], counts, strict=True)))
    caption = "Regularity and symmetry in normal and asymmetric gait (Moe-Nilssen and Helbostad, Table 1)."
    metrics = [f"{name}_{axis}" for name in MOE_NILSSEN for axis in ("VT", "ML")]
    return _fitted_to_page(_accounted(Table.of(caption, rows, [OVER_PEOPLE]), "trials", metrics), described)


def yang_table1(published: Published | None, described: BySample, tests: BySample) -> Table:
    rows: dict[tuple[str, str, str], dict[str, str]] = {}
    sides = ["Patients", "Healthy"]

    def put(data: str, pace: str, parameter: str, side: str, value: str, p: str) -> None:
        sides.extend([] if side in sides else [side])
        row = rows.setdefault((data, pace, parameter), {"Data": data, "Pace": pace, "Parameter": parameter})
        row.update({f"{side}: mean ± SD": value, f"{side}: p": p})

    for pace, parameters in published["table1"].items() if published else ():
        for name, groups in parameters.items():
            for group, (mean, sd, p) in groups.items():
                value = cells.plus_minus(mean, sd, _decimals(name))
                put("published", pace, YANG[name], group.capitalize(), value, cells.p_value(p or np.nan))
    for sample, own in described.items():
        side = (
            "Healthy"
            if is_kind(sample, "healthy")
            else "Patients"
            if is_kind(sample, "parkinson")
            else "Other"
        )
        # Two groups share their rows, as in the paper, unless they would take the same columns.
        names = list(dict.fromkeys(other.group for other in described if other.study is sample.study))
        share = (
            len(names) == 2 and sum(is_kind(sample._replace(group=name), "healthy") for name in names) == 1
        )
        healthy_last = sorted(names, key=lambda name: is_kind(sample._replace(group=name), "healthy"))
        data = ", ".join(
            filter(None, [sample.study.label, " and ".join(healthy_last) if share else sample.group])
        )
        pace = ", ".join(filter(None, [sample.condition, sample.visit]))
        for name in [name for name in YANG if name in own.metric and own.n.sel(metric=name)]:
            p = cells.p_value(float(tests[sample].p.sel(metric=name)))
            put(data, pace, YANG[name], side, cells.described(own.sel(metric=name), _decimals(name)), p)
        put(data, pace, COUNTS, side, cells.counted(own.sel(metric="cadence")), "")
    columns = [
        "Data",
        "Pace",
        "Parameter",
        *(f"{side}: {part}" for side in sides for part in ("mean ± SD", "p")),
    ]
    test = "Welch's" if any((own.correction != "").any() for own in tests.values()) else "a one-way"
    notes = [
        "Patients have Parkinson's disease; a group that is not named as that or as healthy is under Other. p is "
        f"{test} ANOVA across the first three repeats, within a group and pace; it does not compare the groups.",
        OVER_PEOPLE,
        *(
            note
            for study in dict.fromkeys(sample.study for sample in described)
            for note in sentences(study, later_repeats(study))
        ),
    ]
    body = [{name: row.get(name, "") for name in columns} for row in rows.values()]
    caption = "Gait cycle parameters from the real-time recogniser (Yang et al., Table 1)."
    return _accounted(Table.of(caption, body, notes), "windows")


def yang_table2(published: Published | None, walkers: Mapping[StudyResults, pd.DataFrame]) -> Table:
    """From each study's rows of parameter, mean, sd, whole, cv and error."""

    def row(
        data: str, name: str, count: str, cv: float, error: float, first: Iterable[Any]
    ) -> dict[str, str]:
        digits = 1 if name == "cadence" else 3
        means = {"Mean CV (%)": cells.number(cv, 2), "Mean error (%)": cells.number(error, 2)}
        return {"Data": data, "Parameter": YANG[name], COUNTS: count, **means} | {
            f"Walker {i}: windows (whole)": f"{cells.plus_minus(mean, sd, digits)} ({cells.number(whole, digits)})"
            for i, (mean, sd, whole) in enumerate(first, 1)
        }

    rows = [
        row("published", name, "3 / 3", float(entry["cv"]), float(entry["error"]), entry["walkers"])
        for name, entry in (published["table2"].items() if published else ())
    ]
    for study, walks in walkers.items():
        for (condition, name), own in walks.groupby(["condition", "parameter"], sort=False):
            data = f"{study.label}, {condition}" if walks.condition.nunique() > 1 else study.label
            first = own.drop_duplicates("participant")[["mean", "sd", "whole"]].to_numpy()[:3]
            cv, error = own.groupby("participant")[["cv", "error"]].mean().mean()
            rows.append(row(data, name, cells.counts(own), cv, error, first))
    note = "Each walk gives the middle 21 s of its longest steady run, if it has one. The means cover all."
    caption = "Sliding windows against one whole window (Yang et al., Table 2)."
    return _accounted(Table.of(caption, rows, [note]), "long_walks")


def shimmer_variables(described: BySample, repeated: Sample | None, reliability: xr.Dataset | None) -> Table:
    rows = []
    for name, (_, unit) in SHIMMER.items():
        row = {"Variable": name if unit == "1" else f"{name} ({unit})"}
        row |= {str(sample): cells.described(own.sel(metric=name)) for sample, own in described.items()}
        icc = (
            cells.MISSING
            if reliability is None
            else cells.interval(cells.estimate(reliability.sel(metric=name), "icc"), 2)
        )
        rows.append(row | {ICC_NAME: icc})
    counts = [
        cells.counted(own.isel(metric=0)) for own in [*described.values(), reliability] if own is not None
    ]
    rows.append(dict(zip(rows[0], [COUNTS, *counts, ""], strict=False)))
    notes = [
        "From each recording's longest bout, with Zijlstra and Hof's contacts, whose asymmetry is not validated. "
        "Symmetry ratios are larger over smaller, without the sign that names the side.",
        OVER_PEOPLE,
        f"The ICC is that of {repeated}. {INTERVALS}" if repeated else "",
    ]
    table = Table.of("The 41 Shimmer variables, with their test-retest reliability.", rows, notes)
    return _fitted_to_page(_accounted(table, "shimmer", list(SHIMMER)), described)


def brodie_table1(
    published: Published | None,
    sway: Mapping[StudyResults, xr.DataArray],
    iccs: Mapping[tuple[StudyResults, str], xr.DataArray],
) -> Table:
    """From each study's RMS sway along pair and metric, and its ICC along metric for each method."""
    sites = [f"{site} {axis}" for site in ("sacrum", "head") for axis in ("AP", "ML", "VT")]

    def row(data: str, title: str, values: Iterable[str]) -> dict[str, str]:
        return {"Data": data, "Measure": title} | {
            s[0].upper() + s[1:]: v for s, v in zip(sites, values, strict=True)
        }

    def span(low: float, high: float) -> str:
        return f"{cells.number(low, 2)} to {cells.number(high, 2)}" if np.isfinite(low) else cells.MISSING

    rows = []
    if published:
        rows.append(
            row(
                "published",
                "RMS sway, 95 % range (cm)",
                (span(*published["table1"][s]["range_cm"]) for s in sites),
            )
        )
        rows.append(row("published", "ICC", (cells.number(published["table1"][s]["icc"], 2) for s in sites)))
        rows.append(row("published", COUNTS, ["13 / 76"] * len(sites)))
    for study, values in sway.items():
        own = values.to_pandas().reindex(columns=sites)
        rows.append(
            row(
                study.label,
                "RMS sway, 95 % range (cm)",
                (span(*own[s].quantile([0.025, 0.975])) for s in sites),
            )
        )
        for method, icc in [
            (method, icc) for (other, method), icc in iccs.items() if other is study and icc.size
        ]:
            found = (
                cells.interval(cells.estimate(icc.sel(metric=s), "icc", ""), 2) if s in icc.metric else ""
                for s in sites
            )
            rows.append(row(study.label, f"ICC, {method}", found))
        people = values.participant.values
        rows.append(
            row(
                study.label, COUNTS, (f"{len(set(people[own[s].notna()]))} / {own[s].count()}" for s in sites)
            )
        )
    lacking = [
        note
        for study in sway
        for note in [*unscored_notes(study), *dropped_references(study, "markers|sway")]
    ]
    caption = "RMS sway from accelerometers, and its agreement with optical markers (Brodie et al., Table 1)."
    return Table.of(caption, rows, ["ICC is ICC(2,1), absolute agreement.", INTERVALS, *lacking])


def youn_speeds(published: Published | None, described: BySample, tests: BySample) -> Table:
    """`tests` has each group's ANOVA under a sample without a condition."""
    rows = []
    if published:
        rows.append({"Data": "published", "Speed": "five speeds", COUNTS: "12 / 60"})
        rows[0] |= {title: published[name] for name, title in YOUN_DIMENSIONS.items()}
    for whole, test in tests.items():
        speeds = [sample for sample in described if sample._replace(condition="") == whole]
        for sample in sorted(
            speeds, key=lambda sample: float(described[sample].average.sel(metric="cadence"))
        ):
            own = described[sample]
            rows.append(
                {"Data": str(whole), "Speed": sample.condition, COUNTS: cells.counted(own.isel(metric=0))}
                | {title: cells.described(own.sel(metric=name)) for name, title in YOUN_DIMENSIONS.items()}
            )
        rows.append(
            {"Data": str(whole), "Speed": f"p ({test_name(test)})"}
            | {
                title: cells.p_value(float(test.p.sel(metric=name)))
                for name, title in YOUN_DIMENSIONS.items()
            }
        )
    notes = ["Mean ± SD over participants, with contacts from anteroposterior jerk. p takes five people."]
    caption = "The three mobility dimensions at each walking speed (Youn et al., Figures 5 to 7)."
    return _accounted(Table.of(caption, rows, notes), "youn", list(YOUN_DIMENSIONS))


def _decimals(name: str) -> int:
    return 1 if name in ("cadence", "tug_s") else 2


def _accounted(table: Table, rests_on: str, metrics: Sequence[str] = ()) -> Table:
    """The page knows its studies, also those of which nothing is left to show, and names what each lacks."""
    return replace(table, lacks=lambda study: left_out_notes(study, rests_on, metrics))


def _fitted_to_page(table: Table, described: BySample) -> Table:
    """The CSV keeps every sample's column."""
    if not (
        beyond := [str(sample) for sample in described if sample not in leading(described, MOST_COLUMNS)]
    ):
        return table
    note = f"{table.note} The CSV has {len(beyond)} more sample(s)."
    return replace(table, cells=table.cells.drop(columns=beyond), note=note, numbers=table.cells)


def smallest_gap(table: pd.DataFrame) -> Estimate:
    """From the highest value in one column to the lowest in the next. More people could only narrow it."""
    gap = float(np.fmin.reduce(table.min().to_numpy()[1:] - table.max().to_numpy()[:-1]))
    return Estimate(gap, -np.inf, gap, len(table), len(table))
