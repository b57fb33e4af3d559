"""Shimmer's description of its variables: the layout of its list."""

from collections.abc import Mapping

import xarray as xr

from gaitlib.metrics.shimmer import SHIMMER
from gaitlib.sources.fit import NO_STUDY, Fit
from gaitlib.sources.tables import CONFOUNDED, COUNTS, OVER_PEOPLE, BySample, accounted, heading, who
from gaitlib.studies.dataset import Sample
from gaitlib.studies.repeats import repeated_samples
from gaitlib.tables import cells
from gaitlib.tables.study import INTERVALS
from gaitlib.tables.table import Table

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


def variables(fit: Fit, described: BySample, reliability: Mapping[Sample, xr.Dataset]) -> Table:
    """The description's numbered list, with each of our groups' values and test-retest ICC."""
    rows = _listed()
    for sample in fit.samples.values():
        for row, name in zip(rows, SHIMMER, strict=True):
            row[f"{heading(sample)}: mean ± SD"] = cells.described(described[sample].sel(metric=name))
            for own in [own for one, own in reliability.items() if one.group == sample.group]:
                row[f"{heading(sample)}: ICC"] = cells.interval(
                    cells.estimate(own.sel(metric=name), "icc"), 2
                )
    pairs = "; ".join(
        f"{one.cohort}: {cells.counted(own.isel(metric=0))}" for one, own in reliability.items()
    )
    ours = [ABOUT, OVER_PEOPLE, who(fit.of(described), "Steps")] if fit.samples else [NO_STUDY]
    ours += (
        [f"ICC is the test-retest ICC(2,1), absolute agreement, from {pairs}.", INTERVALS] if pairs else []
    )
    caption = "The 41 variables of the Shimmer gait algorithm, in the order of its description."
    table = Table.of(caption, rows, ["The description gives no values.", *ours])
    return accounted(table, fit.samples.values(), "shimmer", list(SHIMMER))


def other_samples(described: BySample) -> Table:
    rows = [
        {"Variable": name if unit == "1" else f"{name} ({unit})"}
        | {str(sample): cells.described(own.sel(metric=name)) for sample, own in described.items()}
        for name, (_, unit) in SHIMMER.items()
    ]
    rows.append(
        {"Variable": COUNTS} | {str(s): cells.counted(own.isel(metric=0)) for s, own in described.items()}
    )
    caption = "The 41 Shimmer variables in further samples (supplement)."
    return accounted(
        Table.of(caption, rows, [ABOUT, OVER_PEOPLE, CONFOUNDED]), described, "shimmer", list(SHIMMER)
    )


def _listed() -> list[dict[str, str]]:
    return [
        {"Metrics": kind, "No.": str(number), "Variable": name if unit == "1" else f"{name} ({unit})"}
        for number, (name, (kind, unit)) in enumerate(SHIMMER.items(), 1)
    ]
