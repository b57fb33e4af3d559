"""Youn and colleagues: the table behind its Figures 5 to 7."""

import xarray as xr

from gaitlib.gait.metrics.variables import YOUN_DIMENSIONS
from gaitlib.manuscript.papers import choosing
from gaitlib.manuscript.papers.fit import HEALTHY, NO_STUDY, Merit, most_fitting
from gaitlib.manuscript.papers.tables import COUNTS, OVER_PEOPLE, BySample, Published, accounted
from gaitlib.manuscript.tables import cells
from gaitlib.manuscript.tables.table import Table
from gaitlib.study.results.samples import Sample

__all__ = ["MEANINGS", "PUBLISHED_PEOPLE", "best_group", "other_groups", "speeds"]

PUBLISHED_PEOPLE = 12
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
    rows = [{"Data": "published", "Speed": "five speeds", COUNTS: f"{PUBLISHED_PEOPLE} / 60"}]
    rows[0] |= {title: published[name] for name, title in YOUN_DIMENSIONS.items()}
    rows += _rows(f"ours, {group.cohort}", group, described, tests[group]) if group else []
    caption = "The three mobility dimensions at each walking speed (after Youn et al., Figures 5 to 7)."
    notes = ["The paper gives figures without numbers.", *([OVER_PEOPLE, ABOUT] if group else [NO_STUDY])]
    return accounted(Table.of(caption, rows, notes), [group] if group else [], "youn", list(YOUN_DIMENSIONS))


def other_groups(described: BySample, tests: BySample) -> Table:
    rows = [row for group, test in tests.items() for row in _rows(str(group), group, described, test)]
    caption = "The three mobility dimensions in further groups (supplement to Youn et al.'s Figures 5 to 7)."
    return accounted(Table.of(caption, rows, [OVER_PEOPLE, ABOUT]), tests, "youn", list(YOUN_DIMENSIONS))


def test_name(test: xr.Dataset) -> str:
    corrections = [f"{name} corrected" for name in dict.fromkeys(test.correction.values) if name]
    return ", ".join([" or ".join(dict.fromkeys(test.model.values)), *corrections])


def _rows(data: str, group: Sample, described: BySample, test: xr.Dataset) -> list[dict[str, str]]:
    own = {
        sample.condition: values
        for sample, values in described.items()
        if sample._replace(condition="") == group
    }
    rows = [
        {"Data": data, "Speed": speed, COUNTS: cells.counted(values.isel(metric=0))}
        | {title: cells.described(values.sel(metric=name)) for name, title in YOUN_DIMENSIONS.items()}
        for speed, values in sorted(
            own.items(), key=lambda item: float(item[1].average.sel(metric="cadence"))
        )
    ]
    p_values = {
        title: cells.p_value(float(test.p.sel(metric=name))) for name, title in YOUN_DIMENSIONS.items()
    }
    if set(p_values.values()) != {cells.MISSING}:
        rows.append({"Data": data, "Speed": f"p ({test_name(test)})", **p_values})
    return rows
