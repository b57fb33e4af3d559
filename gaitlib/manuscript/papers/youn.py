"""Youn and colleagues: the table behind its Figures 5 to 7."""

import xarray as xr

from gaitlib.gait.metrics.variables import YOUN_DIMENSIONS
from gaitlib.manuscript.papers import choosing
from gaitlib.manuscript.papers.fit import HEALTHY, NO_STUDY, Merit, most_fitting
from gaitlib.manuscript.papers.table_parts import (
    COUNTS,
    OVER_PEOPLE,
    BySample,
    Published,
    Row,
    accounted,
    sample_name,
)
from gaitlib.manuscript.tables import cells
from gaitlib.manuscript.tables.table import Table
from gaitlib.study.results.samples import Sample

__all__ = ["MEANINGS", "best_group", "other_groups", "speeds"]

MEANINGS = {
    "intensity_m_s2": "Intensity, the mean size of the trunk's acceleration in a step",
    "stride_symmetry_index_percent": "The symmetry index, the gap between a stride's two step times over their mean",
    "stride_time_sd_s": "Variability, the SD of stride time",
}
ABOUT = (
    f"{'. '.join(MEANINGS.values())}. Contacts are from the anteroposterior jerk. Speeds are in the order of their "
    "mean cadence. p compares them within participants, and takes five people."
)


def best_group(groups: BySample, lead_study: str = "") -> Sample | None:
    """The measured one with five people; then a healthy one; then with the most speeds; the user's own; the largest."""
    merits = {
        group: Merit.of(
            group.study,
            int(own.cadence.notnull().any("repeat").all("condition").sum()),
            choosing.is_kind(group, HEALTHY),
            own.sizes["condition"],
        )
        for group, own in groups.items()
        if own.sizes["condition"] > 1
    }
    return most_fitting(merits, lead_study)


def speeds(published: Published, group: Sample | None, described: BySample, tests: BySample) -> Table:
    """What the paper says of each dimension, over our values at each speed."""
    rows = [published_row(published)]
    if group:
        rows += _rows(f"ours, {group.cohort}", group, described, tests[group])
    caption = "The three mobility dimensions at each walking speed (after Youn et al., Figures 5 to 7)."
    notes = ["The paper gives figures without numbers.", *([OVER_PEOPLE, ABOUT] if group else [NO_STUDY])]
    return accounted(
        Table.with_facts(caption, rows, notes, published=True),
        [group] if group else [],
        "youn",
        list(YOUN_DIMENSIONS),
    )


def other_groups(described: BySample, tests: BySample) -> Table:
    """The supplement to the table of speeds, with rows for each group in `tests`."""
    rows = [row for group, test in tests.items() for row in _rows(sample_name(group), group, described, test)]
    caption = "The three mobility dimensions in further groups (supplement to Youn et al.'s Figures 5 to 7)."
    return accounted(
        Table.with_facts(caption, rows, [OVER_PEOPLE, ABOUT]), tests, "youn", list(YOUN_DIMENSIONS)
    )


def published_row(published: Published) -> Row:
    statements = {title: published[name] for name, title in YOUN_DIMENSIONS.items()}
    return {"Data": "published", "Speed": "five speeds", COUNTS: "12 / 60"} | statements


def speed_rows(data: str, group: Sample, described: BySample) -> list[Row]:
    """From the slowest to the fastest."""
    own = [sample for sample in described if sample._replace(condition="") == group]
    own.sort(key=lambda sample: float(described[sample].average.sel(metric="cadence")))
    return [
        {"Data": data, "Speed": sample.condition, COUNTS: cells.counted(described[sample].isel(metric=0))}
        | {
            title: cells.described(described[sample].sel(metric=name))
            for name, title in YOUN_DIMENSIONS.items()
        }
        for sample in own
    ]


def p_row(data: str, test: xr.Dataset) -> Row:
    models = " or ".join(dict.fromkeys(test.model.values))
    corrections = [f"{name} corrected" for name in dict.fromkeys(test.correction.values) if name]
    p_values = {
        title: cells.p_value(float(test.p.sel(metric=name))) for name, title in YOUN_DIMENSIONS.items()
    }
    return {"Data": data, "Speed": f"p ({', '.join([models, *corrections])})"} | p_values


def _rows(data: str, group: Sample, described: BySample, test: xr.Dataset) -> list[Row]:
    rows = speed_rows(data, group, described)
    is_tested = test.p.sel(metric=list(YOUN_DIMENSIONS)).notnull().any()
    return [*rows, p_row(data, test)] if is_tested else rows
