"""Moe-Nilssen and Helbostad (2004): the layout of its table, and its claims."""

from collections.abc import Mapping
from itertools import product

import xarray as xr

from gaitlib.manuscript.papers import claims
from gaitlib.manuscript.papers.examples import Trait
from gaitlib.manuscript.papers.fit import HEALTHY, NO_STUDY, PATIENTS, Fit
from gaitlib.manuscript.papers.table_parts import (
    CONFOUNDED,
    OVER_PEOPLE,
    BySample,
    Published,
    Row,
    accounted,
    heading,
    sample_rows,
    who,
)
from gaitlib.manuscript.tables import cells
from gaitlib.manuscript.tables.notes import left_out_notes
from gaitlib.manuscript.tables.table import Table
from gaitlib.manuscript.tables.text import Text, name_of
from gaitlib.study.results.selection import Example
from gaitlib.study.results.speeds import Walker

__all__ = ["LIMP", "illustrations", "other_samples", "standard_speed_table", "table1"]

MOE_NILSSEN = {
    "step_regularity": "Step regularity (Ad1)",
    "stride_regularity": "Stride regularity (Ad2)",
    "symmetry_moe_nilssen": "Step symmetry (Ad1/Ad2)",
}
AXIS_NAMES = {"VT": "Vertical", "ML": "Mediolateral"}
GAITS = {"normal": HEALTHY, "asymmetric": PATIENTS}
METRICS = [f"{name}_{axis}" for axis in AXIS_NAMES for name in MOE_NILSSEN]
PEAKS = "Ad1 and Ad2 are the trunk acceleration's autocorrelation at a lag of one step and of one stride."
HIGH_PEAK, LOW_SHARE = 0.7, 0.75


def _limps(walk: Example) -> bool:
    summary = walk.summary
    step, stride = summary.step_regularity_VT, summary.stride_regularity_VT
    is_mirrored = summary.step_regularity_ML < 0
    return bool(stride >= HIGH_PEAK and 0 < step <= LOW_SHARE * stride and is_mirrored)


LIMP = Trait(
    f"a high vertical stride peak ({HIGH_PEAK:g} or more) over a low step peak ({LOW_SHARE:g} of it or less)",
    _limps,
)


def table1(published: Published, fit: Fit, described: BySample) -> Table:
    """The paper's six rows, with our sample beside each of its two walkers."""
    columns: dict[str, list[str]] = {}
    for gait, role in GAITS.items():
        columns |= published_column(published, gait)
        if sample := fit.get(role):
            columns[heading(sample)] = our_cells(described[sample])
    caption = (
        "Regularity and symmetry in normal and asymmetric gait (after Moe-Nilssen and Helbostad, Table 1)."
    )
    ours = [OVER_PEOPLE, who(fit.of(described), METRICS[0]), fit.reading] if fit.samples else [NO_STUDY]
    table = Table.with_facts(
        caption,
        coefficient_rows(columns),
        [PEAKS, "Each published column is one person.", *ours],
        published=True,
    )
    return accounted(table, fit.samples.values(), "trials", METRICS)


def published_column(published: Published, gait: str) -> dict[str, list[str]]:
    values = [value for axis in AXIS_NAMES for value in published["table1"][gait][axis]]
    return {f"{gait.capitalize()} gait, published": [cells.number(value, 2) for value in values]}


def our_cells(described: xr.Dataset) -> list[str]:
    return [cells.described(described.sel(metric=metric), 2) for metric in METRICS]


def coefficient_rows(columns: Mapping[str, list[str]]) -> list[Row]:
    """From columns that have a cell for each of METRICS."""
    return [
        {"Axis": axis, "Coefficient": coefficient} | {title: own[index] for title, own in columns.items()}
        for index, (axis, coefficient) in enumerate(product(AXIS_NAMES.values(), MOE_NILSSEN.values()))
    ]


def other_samples(described: BySample) -> Table:
    """The supplement to Table 1, with a row for each sample."""
    titles = {
        f"{name}_{axis}": f"{axis_name} {title[0].lower()}{title[1:]}"
        for axis, axis_name in AXIS_NAMES.items()
        for name, title in MOE_NILSSEN.items()
    }
    caption = (
        "Regularity and symmetry in further samples (supplement to Moe-Nilssen and Helbostad's Table 1)."
    )
    table = Table.with_facts(caption, sample_rows(described, titles, 2), [PEAKS, OVER_PEOPLE, CONFOUNDED])
    return accounted(table, described, "trials", METRICS)


def standard_speed_table(people: list[Walker], standard_m_s: float) -> Table:
    """Each walker's cadence at the standard speed: the estimates of Figure 4."""
    rows = [
        {
            "Data": name_of(walker.study),
            "Participant": walker.participant,
            "Walks": walker.fit.walks,
            Text("Speeds (m/s)", metric="speed_m_s"): " to ".join(
                cells.number(end, 2) for end in walker.fit.curve.domain
            ),
            "Cadence (steps/min)": cells.MISSING
            if walker.why_no_estimate(standard_m_s)
            else cells.number(walker.fit.estimate, 1),
            "Extrapolated": "yes" if walker.fit.extrapolated else "no",
        }
        for walker in people
        if walker.fit
    ]
    lacking: dict[str, list[str]] = {}
    for walker in people:
        if walker.fit and (why := walker.why_no_estimate(standard_m_s)):
            lacking.setdefault(why, []).append(walker.participant)
    notes = [
        "Extrapolated says whether the standard speed lies outside those walked. No value is then given.",
        *(f"Without a value ({why}): {cells.first_names(names)}." for why, names in lacking.items()),
        "With three walks the quadratic passes through every point, and averages nothing out.",
        cells.dropped([walker.participant for walker in people if not walker.fit], "fewer than three speeds"),
    ]
    for study in dict.fromkeys(walker.study for walker in people):
        notes += left_out_notes(study)
        notes.append(_without_speed([walker for walker in people if walker.study is study]))
    return Table.with_facts(
        f"Cadence at {standard_m_s:g} m/s, from each participant's quadratic.", rows, notes
    )


def _without_speed(people: list[Walker]) -> str:
    trials = [trial for one in people if one.fit for trial in one.walks.trial[one.walks.speed_m_s.isna()]]
    return cells.dropped(
        trials, "its speed is missing, or was not measured like the person's others", people[0].study
    )


def illustrations(published: Published, fit: Fit, samples: BySample) -> list[claims.Claim]:
    """Where each of the paper's two walkers falls among our people."""
    return [
        claims.illustration(
            f"Table 1, {gait} gait, {axis} {name.replace('_', ' ')}",
            value,
            samples[sample][name].sel(axis=axis),
            sample,
        )
        for gait, role in GAITS.items()
        if (sample := fit.like_published(role))
        for axis, values in published["table1"][gait].items()
        for name, value in zip(["step_regularity", "stride_regularity"], values, strict=False)
    ]
