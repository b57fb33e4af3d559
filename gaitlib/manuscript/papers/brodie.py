"""Brodie and colleagues (2013): the layout of its table."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from gaitlib.manuscript.papers.fit import NO_STUDY, Merit, most_fitting
from gaitlib.manuscript.papers.tables import COUNTS, Published
from gaitlib.manuscript.tables import cells
from gaitlib.manuscript.tables.agreement import format_agreement
from gaitlib.manuscript.tables.glossary import explained
from gaitlib.manuscript.tables.notes import dropped_references, unscored_notes
from gaitlib.manuscript.tables.study import INTERVALS
from gaitlib.manuscript.tables.table import Table
from gaitlib.study.results.dataset import load_pairs
from gaitlib.study.results.selection import Studies
from gaitlib.study.results.stored import StudyResults

__all__ = ["METHODS", "PAPERS_METHOD", "best_study", "optical_agreement", "other_methods", "paired", "table1"]

SITES = [f"{site} {axis}" for site in ("sacrum", "head") for axis in ("AP", "ML", "VT")]
PAPERS_METHOD = "sway, accelerometer"
METHODS = {
    PAPERS_METHOD: "accelerometer",
    "sway, gyroscope": "with gyroscope",
    "sway at the sensor, accelerometer": "accelerometer, markers moved to the sensor",
    "sway at the sensor, gyroscope": "with gyroscope, markers moved to the sensor",
}
RANGE = "RMS sway, 95 % range (cm)"
ABOUT = (
    "AP, anteroposterior; ML, mediolateral; VT, vertical; RMS, root mean square. ICC is the intraclass correlation "
    "(2,1), absolute agreement, of the sensor's RMS with the markers'. Our range is the walks' 2.5th to 97.5th "
    "percentile."
)
Part = tuple[StudyResults, str]  # a study, and one of METHODS or "optical"


def paired(studies: Studies) -> dict[Part, xr.Dataset]:
    """`estimate` and `reference` for each study and method that has any."""
    every = {
        (study, method): load_pairs(study, method) for study in studies for method in [*METHODS, "optical"]
    }
    return {part: own for part, own in every.items() if own.sizes["pair"]}


def best_study(pairs: Mapping[Part, xr.Dataset], lead_study: str = "") -> StudyResults | None:
    """The measured one with five people; then with the most sites and axes; then the user's own, or the largest."""
    merits = {
        study: Merit.of(study, len(set(own.participant.values)), own.sizes["metric"])
        for (study, method), own in pairs.items()
        if method == PAPERS_METHOD
    }
    return most_fitting(merits, lead_study)


def ranges_cm(pairs: xr.Dataset) -> pd.DataFrame:
    """The 95 % range of the sensor's RMS, as two rows with a column for each site and axis."""
    return pairs.estimate.to_pandas().reindex(columns=SITES).quantile([0.025, 0.975])


def table1(
    published: Published,
    study: StudyResults | None,
    pairs: Mapping[Part, xr.Dataset],
    iccs: Mapping[Part, xr.DataArray],
) -> Table:
    """The paper's two rows, each over ours by the paper's method."""
    theirs = [published["table1"][site] for site in SITES]
    ranges = [_row(RANGE, "published", (_span(*entry["range_cm"]) for entry in theirs))]
    agreement = [_row("ICC", "published", (cells.number(entry["icc"], 2) for entry in theirs))]
    notes = [ABOUT, "The paper has 13 people and 76 walks.", NO_STUDY]
    if study:
        own = pairs[study, PAPERS_METHOD]
        ranges.append(_row(RANGE, "ours", _spans(own)))
        agreement.append(_row("ICC", "ours", _iccs(iccs[study, PAPERS_METHOD])))
        counts = " or ".join(dict.fromkeys(count for count in _counts(own) if count != cells.MISSING))
        notes[-1:] = [
            f"{COUNTS} of ours: {counts}, by the accelerometer alone.",
            INTERVALS,
            *_lacking([study]),
        ]
    caption = "Sway of the sacrum and the head, against optical markers (after Brodie et al., Table 1)."
    return replace(Table.of(caption, ranges + agreement, notes), studies=[study] if study else [])


def other_methods(pairs: Mapping[Part, xr.Dataset], iccs: Mapping[Part, xr.DataArray]) -> Table:
    rows = []
    for (study, method), icc in iccs.items():
        if method == PAPERS_METHOD:
            rows.append(_row(RANGE, study.label, _spans(pairs[study, method])))
            rows.append(_row(COUNTS, study.label, _counts(pairs[study, method])))
        rows.append(_row(f"ICC, {METHODS[method]}", study.label, _iccs(icc)))
    studies = list(dict.fromkeys(study for study, _ in iccs))
    caption = "Sway in further studies and by further methods (supplement to Brodie et al.'s Table 1)."
    moved = "Markers are moved to the sensor only at the head."
    return Table.of(
        caption, [{"Data": "", **row} for row in rows], [ABOUT, moved, INTERVALS, *_lacking(studies)]
    )


def optical_agreement(results: Mapping[Part, xr.Dataset]) -> Table | None:
    """From `gaitlib.agreement` of each study and method."""
    studies = dict.fromkeys(study for study, _ in results)
    notes = [
        "Speed comes from the body height.",
        *(n for s in studies for n in dropped_references(s, "marker|sway")),
    ]
    return explained(format_agreement("Agreement with optical motion capture.", results, notes))


def _row(measure: str, data: str, values: Iterable[str]) -> dict[str, str]:
    titles = [site[0].upper() + site[1:] for site in SITES]
    return {"Measure": measure, "Data": data} | dict(zip(titles, values, strict=True))


def _span(low: float, high: float) -> str:
    return f"{cells.number(low, 2)} to {cells.number(high, 2)}" if np.isfinite(low) else cells.MISSING


def _spans(pairs: xr.Dataset) -> list[str]:
    return [_span(*ends) for _, ends in ranges_cm(pairs).items()]


def _iccs(icc: xr.DataArray) -> list[str]:
    return [
        cells.interval(cells.estimate(icc.sel(metric=site), "icc", ""), 2)
        if site in icc.metric
        else cells.MISSING
        for site in SITES
    ]


def _counts(pairs: xr.Dataset) -> list[str]:
    known = pairs.estimate.to_pandas().reindex(columns=SITES).notna()
    return [
        f"{len(set(pairs.participant.values[own]))} / {own.sum()}" if own.any() else cells.MISSING
        for _, own in known.items()
    ]


def _lacking(studies: Studies) -> list[str]:
    return [
        note
        for study in studies
        for note in [*unscored_notes(study), *dropped_references(study, "markers|sway")]
    ]
