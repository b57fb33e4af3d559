"""Shimmer's description of its variables: the layout of its list."""

from collections.abc import Mapping
from itertools import groupby

import xarray as xr

from gaitlib.gait.results.shimmer import SHIMMER
from gaitlib.manuscript.papers.choosing import size
from gaitlib.manuscript.papers.fit import NO_STUDY, Fit
from gaitlib.manuscript.papers.table_parts import (
    CONFOUNDED,
    COUNTS,
    OVER_PEOPLE,
    BySample,
    Row,
    accounted,
    heading,
    sample_name,
    who,
)
from gaitlib.manuscript.tables import cells
from gaitlib.manuscript.tables.notes import INTERVALS
from gaitlib.manuscript.tables.table import Table
from gaitlib.manuscript.tables.text import Text
from gaitlib.study.results.repeats import repeated_samples
from gaitlib.study.results.samples import Sample

__all__ = ["other_samples", "retests", "variables", "without_value"]

ABOUT = (
    "From each recording's longest bout, with Zijlstra and Hof's contacts, whose asymmetry is not validated. "
    "Symmetry ratios are larger over smaller, without the sign that names the side."
)


def retests(fit: Fit) -> dict[Sample, xr.Dataset]:
    """The repeated walks of each of the fit's samples: within its visit or, failing that, between two."""
    found: dict[Sample, xr.Dataset] = {}
    for sample in fit.samples.values():
        repeated = repeated_samples(sample.study, "shimmer")
        visits = sample.study.levels.visit
        between = [
            one for one in repeated if one._replace(visit=sample.visit) == sample and one.visit not in visits
        ]
        found |= {one: repeated[one] for one in ([sample] if sample in repeated else between)}
    return found


def without_value(values: Mapping[Sample, xr.DataArray], trials: BySample) -> str:
    """A caveat, where Zijlstra and Hof's contacts leave people of the analysis without this variable."""
    lost = sum(
        size(trials[sample]) - size(own.to_dataset()) for sample, own in values.items() if sample in trials
    )
    return f"Zijlstra and Hof's contacts give no value for {lost} of the people" if lost > 0 else ""


def variables(fit: Fit, described: BySample, reliability: Mapping[Sample, xr.Dataset]) -> Table:
    """The description's numbered list under its four headings, with each of our groups' values and test-retest ICC."""
    columns = {}
    for sample in fit.samples.values():
        columns[f"{heading(sample)}: mean ± SD"] = mean_cells(described[sample])
        for repeated, own in reliability.items():
            if repeated.group == sample.group:
                columns[f"{heading(sample)}: ICC"] = icc_cells(own)
    rows = {
        name: {"No.": str(index + 1), "Variable": _title(name)}
        | {title: own[index] for title, own in columns.items()}
        for index, name in enumerate(SHIMMER)
    }
    printed = []
    for kind, names in groupby(SHIMMER, lambda name: SHIMMER[name][0]):
        printed += [{"No.": "", "Variable": f"{kind}:"}, *(rows[name] for name in names)]
    for_csv = [row | {"metric": name} for name, row in rows.items()]

    shown = fit.of(described)
    ours = [ABOUT, OVER_PEOPLE, who(shown, "Steps"), fit.reading, _doubted(shown)]
    if reliability:
        counts = "; ".join(
            f"{one.cohort}: {cells.counted(own.isel(metric=0))}" for one, own in reliability.items()
        )
        ours += [f"ICC is the test-retest ICC(2,1), absolute agreement, from {counts}.", INTERVALS]
    caption = "The 41 variables of the Shimmer gait algorithm, in the order of its description."
    notes = ["The description gives no values.", *(ours if shown else [NO_STUDY])]
    return accounted(
        Table.with_facts(caption, printed, notes, for_csv, ["ICC"] if reliability else []),
        shown,
        "shimmer",
        list(SHIMMER),
    )


def other_samples(described: BySample) -> Table:
    """The supplement to the list, with a column for each sample."""
    rows = variable_rows({sample_name(sample): own for sample, own in described.items()})
    caption = "The 41 Shimmer variables in further samples (supplement)."
    notes = [ABOUT, OVER_PEOPLE, _doubted(described), CONFOUNDED]
    return accounted(Table.with_facts(caption, rows, notes), described, "shimmer", list(SHIMMER))


def variable_rows(described: Mapping[str, xr.Dataset]) -> list[Row]:
    """A row for each variable and one of counts, with a column under each title."""
    columns = {
        title: [*mean_cells(own), cells.counted(own.isel(metric=0))] for title, own in described.items()
    }
    return [
        {"Variable": variable} | {title: own[index] for title, own in columns.items()}
        for index, variable in enumerate([*map(_title, SHIMMER), COUNTS])
    ]


def mean_cells(described: xr.Dataset) -> list[str]:
    return [cells.described(described.sel(metric=name)) for name in SHIMMER]


def icc_cells(reliability: xr.Dataset) -> list[str]:
    return [cells.interval(cells.estimate(reliability.sel(metric=name), "icc"), 2) for name in SHIMMER]


def _title(name: str) -> str:
    _, unit = SHIMMER[name]
    return Text(name if unit == "1" else f"{name} ({unit})", metric=name)


def _doubted(samples: BySample) -> str:
    """A walk is in the analysis by the study's own detector, though Zijlstra and Hof's may fail on it."""
    count = sum((sample.rows("shimmer").trusted == 0).sum() for sample in samples)
    return f"In {count} of these walks, those contacts do not pass gaitlib's checks." if count else ""
