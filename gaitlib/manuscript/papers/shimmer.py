"""Shimmer's description of its variables: the layout of its list."""

from collections.abc import Mapping
from itertools import groupby

import xarray as xr

from gaitlib.gait.results.shimmer import SHIMMER
from gaitlib.manuscript.papers.choosing import size
from gaitlib.manuscript.papers.fit import NO_STUDY, Fit
from gaitlib.manuscript.papers.tables import (
    CONFOUNDED,
    COUNTS,
    OVER_PEOPLE,
    BySample,
    accounted,
    heading,
    who,
)
from gaitlib.manuscript.tables import cells
from gaitlib.manuscript.tables.study import INTERVALS
from gaitlib.manuscript.tables.table import Table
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
        between = [
            one for one in repeated if one[:3] == sample[:3] and one.visit not in sample.study.levels.visit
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
    rows = [{"No.": str(number), "Variable": _title(name)} for number, name in enumerate(SHIMMER, 1)]
    for sample in fit.samples.values():
        for row, name in zip(rows, SHIMMER, strict=True):
            row[f"{heading(sample)}: mean ± SD"] = cells.described(described[sample].sel(metric=name))
            for own in [own for one, own in reliability.items() if one.group == sample.group]:
                row[f"{heading(sample)}: ICC"] = cells.interval(
                    cells.estimate(own.sel(metric=name), "icc"), 2
                )
    printed = []
    for kind, part in groupby(zip(rows, SHIMMER.values(), strict=True), lambda pair: pair[1][0]):
        printed += [{"No.": "", "Variable": f"{kind}:"}, *(row for row, _ in part)]
    named = [row | {"metric": name} for row, name in zip(rows, SHIMMER, strict=True)]
    pairs = "; ".join(
        f"{one.cohort}: {cells.counted(own.isel(metric=0))}" for one, own in reliability.items()
    )
    ours = [ABOUT, OVER_PEOPLE, who(fit.of(described), "Steps"), fit.reading, _doubted(fit.of(described))]
    ours += (
        [f"ICC is the test-retest ICC(2,1), absolute agreement, from {pairs}.", INTERVALS] if pairs else []
    )
    caption = "The 41 variables of the Shimmer gait algorithm, in the order of its description."
    notes = ["The description gives no values.", *(ours if fit.samples else [NO_STUDY])]
    return accounted(Table.of(caption, printed, notes, named), fit.samples.values(), "shimmer", list(SHIMMER))


def other_samples(described: BySample) -> Table:
    rows = [
        {"Variable": _title(name)}
        | {str(sample): cells.described(own.sel(metric=name)) for sample, own in described.items()}
        for name in SHIMMER
    ]
    rows.append(
        {"Variable": COUNTS} | {str(s): cells.counted(own.isel(metric=0)) for s, own in described.items()}
    )
    caption = "The 41 Shimmer variables in further samples (supplement)."
    return accounted(
        Table.of(caption, rows, [ABOUT, OVER_PEOPLE, _doubted(described), CONFOUNDED]),
        described,
        "shimmer",
        list(SHIMMER),
    )


def _title(name: str) -> str:
    return name if SHIMMER[name][1] == "1" else f"{name} ({SHIMMER[name][1]})"


def _doubted(samples: BySample) -> str:
    """A walk is in the analysis by the study's own detector, though Zijlstra and Hof's may fail on it."""
    count = sum((sample.rows("shimmer").trusted == 0).sum() for sample in samples)
    return f"In {count} of these walks, those contacts do not pass gaitlib's checks." if count else ""
