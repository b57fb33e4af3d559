"""Agreement with references, and detectors against each other."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gaitlib.gait.contacts import given
from gaitlib.gait.fitted.model import HELD_OUT
from gaitlib.gait.metrics.variables import TURN, label
from gaitlib.manuscript.tables import cells
from gaitlib.manuscript.tables.basis import basis_notes
from gaitlib.manuscript.tables.notes import dropped_references, height_note, unscored_notes
from gaitlib.manuscript.tables.study import INTERVALS
from gaitlib.manuscript.tables.table import Table
from gaitlib.statistics.agreement import agreement, contact_scores, coverage
from gaitlib.statistics.icc import ICC_NAME
from gaitlib.statistics.intervals import Estimate
from gaitlib.statistics.labelled import measures as toolkit
from gaitlib.study.results.dataset import load_pairs
from gaitlib.study.results.selection import Studies
from gaitlib.study.results.stored import StudyResults

SCORE_COLUMNS = {
    "f1": ("F1", 3),
    "timing_error_ms": ("Timing error (ms)", 1),
    "step_time_error_ms": ("Step-time error (ms)", 1),
    "sides_right": ("Sides right", 3),
    "cadence_mape_percent": ("Contact-rate MAPE (%)", 2),
    "asymmetry_error_percent": ("Asymmetry error (points)", 1),
}
SYSTEMS = "contacts", "whole walk", "walkway summary", "optical", "foot sensors", "turns"
ONE_PERSON = "One person's walks give no ICC and no limits of agreement."
ASYMMETRY = "step_asymmetry_signed_percent"
NEAR_ZERO = ["step_asymmetry_percent", ASYMMETRY]  # a percentage of almost nothing says nothing
# By their stem in held_out.csv: the metric and the title.
MARGIN_FIGURES = {
    "asymmetry": (ASYMMETRY, "Step time asymmetry (%)"),
    "speed": ("speed_m_s", "Speed (m/s)"),
    "calibrated_speed": ("speed_calibrated_m_s", "Calibrated speed (m/s)"),
    "speed_change": ("speed_change_m_s", "Change of speed (m/s)"),
}


def measure_name(system: str, metric: str) -> str:
    if system.startswith("sway"):
        place = ", markers moved to the sensor" if "at the sensor" in system else ""
        return f"RMS sway, {metric} (cm){place}{', with gyroscope' if system.endswith('gyroscope') else ''}"
    if metric in TURN:
        return f"{TURN[metric].long_name.capitalize()} (s)"
    return label(metric) + {"whole walk": ", whole walk", "walkway summary": ", summary export"}.get(
        system, ""
    )


def agreement_table(
    caption: str, parts: Iterable[tuple[StudyResults, str]], notes: Sequence[str] = ()
) -> Table:
    """A row for each metric of each (study, reference system)."""
    pairs = {part: load_pairs(*part) for part in parts}
    return format_agreement(
        caption, {p: toolkit.agreement(own.estimate, own.reference) for p, own in pairs.items()}, notes
    )


def format_agreement(
    caption: str, results: Mapping[tuple[StudyResults, str], xr.Dataset], notes: Sequence[str] = ()
) -> Table:
    """From `gaitlib.agreement` along `metric`, for each (study, reference system)."""
    about = (
        "Bias is gaitlib minus the reference, and the limits are Bland and Altman's 95 % limits of agreement."
    )
    rows, numbers, all_notes, shown = [], [], [*notes, INTERVALS, about], []
    for (study, system), result in results.items():
        all_notes += [*unscored_notes(study), height_note(study)]
        for metric in result.metric.values.tolist():
            own, pairs = result.sel(metric=metric), study.counted.pairs(system, metric)
            complete = pairs.estimate.notna() & pairs.reference.notna()
            if not complete.any():
                continue
            found = {
                name: cells.estimate(own, name) for name in ("icc", "mape_percent", "absolute_error", "bias")
            }
            if metric in TURN:  # clock times have no natural spread or zero
                found["icc"] = Estimate(np.nan)
            if metric in TURN or metric in NEAR_ZERO:
                found["mape_percent"] = Estimate(np.nan)
            limits = {name: cells.estimate(own, name) for name in ("limit_low", "limit_high")}
            dropped = pairs.trial[~complete].unique()
            sizes = [found["absolute_error"].value, *(limit.value for limit in limits.values())]
            decimals = max(cells.decimals_for(*sizes) - 1, 1)
            low, high = (cells.interval(limit, decimals) for limit in limits.values())
            rows.append(
                {
                    "Data": study.label,
                    "Measure": measure_name(system, metric),
                    "Participants / walks / pairs": f"{cells.counts(pairs[complete])} / {int(own.n)}",
                    ICC_NAME: cells.interval(found["icc"], 3),
                    "Bias": cells.interval(found["bias"], decimals),
                    "Lower limit": low,
                    "Upper limit": high,
                    "Mean absolute error": cells.number(found["absolute_error"].value, decimals),
                    "MAPE (%)": cells.interval(
                        found["mape_percent"], 1 if found["mape_percent"].value > 3 else 2
                    ),
                }
            )
            numbers.append(
                {
                    "data": study.label,
                    "reference": system,
                    "metric": metric,
                    "participants": int(own.participants),
                }
                | {"walks": pairs.trial[complete].nunique(), "pairs": int(own.n)}
                | {
                    column: value
                    for name in found
                    for column, value in cells.estimate_columns(name, found[name]).items()
                }
                | {name: limit.value for name, limit in limits.items()}
                | {"dropped": "; ".join(dropped)}
                | cells.estimate_columns("limit_low", limits["limit_low"])
                | cells.estimate_columns("limit_high", limits["limit_high"])
            )
            shown += [] if system.startswith("sway") else [study]  # sway rests on no fitted number
            if own.participants == 1:
                all_notes.append(ONE_PERSON)
            if len(dropped):
                all_notes.append("Pairs that lack a value are dropped, and the CSV names their walks.")
    return Table.of(caption, rows, [*basis_notes(shown), *all_notes], numbers)


def contacts_table(
    caption: str, spans: Iterable[tuple[str, pd.DataFrame]], notes: Sequence[str] = ()
) -> Table:
    """A row for each detector in each (data label, scored spans)."""
    rows, numbers = [], []
    for data, scored in spans:
        for detector, own in scored.groupby("detector", sort=False):
            scores = contact_scores(own)
            rows.append(
                {
                    "Data": data,
                    "Detector": detector,
                    "Participants / walks / contacts": f"{cells.counts(own)} / {own.reference.sum()}",
                }
                | {
                    title: cells.interval(scores[name], decimals)
                    for name, (title, decimals) in SCORE_COLUMNS.items()
                }
            )
            numbers.append(
                {"data": data, "detector": detector, "participants": own.participant.nunique()}
                | {"walks": own.trial.nunique(), "contacts": own.reference.sum()}
                | {
                    column: value
                    for n, e in scores.items()
                    for column, value in cells.estimate_columns(n, e).items()
                }
            )
    method = (
        "Contacts are matched one to one within 0.25 s, with no offset removed. Errors are mean absolute errors; "
        "timing is not scored where the clocks were aligned by the contacts themselves. The contact rate counts every "
        "contact in a span, so a missed one lowers it; the reported cadence does not."
    )
    return Table.of(caption, rows, [method, INTERVALS, *notes], numbers)


def detectors_table(studies: Studies) -> Table:
    whole = [s for s in studies if s["spans"].empty and len(s.pairs("foot sensors"))]
    notes = basis_notes(study for study in studies if len(study["spans"]))
    for study in studies:
        notes += (
            [f"{study.printed}: its reference times no single contact."]
            if study in whole
            else [*unscored_notes(study), *dropped_references(study)]
        )
    return contacts_table(
        "Initial contacts against the reference.", [(s.label, s.counted["spans"]) for s in studies], notes
    )


def study_agreement_table(study: StudyResults) -> Table:
    systems = [system for system in SYSTEMS if len(study.pairs(system))]
    return agreement_table(
        "Agreement with the reference.", [(study, system) for system in systems], reference_notes(study)
    )


def reference_notes(study: StudyResults) -> list[str]:
    named = f"Reference: {study.study.reference}." if study.study.reference != "reference" else ""
    corrected = "Contacts that were corrected by hand are not scored; the detector's own are."
    return [
        named,
        corrected if (study["trials"].detector == given.NAME).any() else "",
        *unscored_notes(study),
        *dropped_references(study),
    ]


def headline_table(studies: Studies) -> Table:
    about = (
        "Cadence and signed step-time asymmetry are those of each walk's steady steps, against the reference's "
        "during the same time. Errors are mean absolute errors. A gyroscope is used where there is one."
    )
    rows, notes, shown = [], [], []
    for study in [study.counted for study in studies]:
        spans = study["spans"][study["spans"].detector == study.detector]
        scored = spans if len(spans) else study.pairs("foot sensors", "speed_m_s").dropna(subset="estimate")
        if scored.empty:
            continue
        scores, cadence = contact_scores(spans), agreement(study.pairs("whole walk", "cadence"))
        rows.append(
            {
                "Data": study.label,
                "Participants / walks": cells.counts(scored),
                "Contact F1": cells.interval(scores["f1"], 3),
                "Timing error (ms)": cells.interval(scores["timing_error_ms"], 1),
                f"Cadence {ICC_NAME}": cells.interval(cadence.icc, 3),
                "Cadence MAPE (%)": cells.interval(cadence.mape_percent, 2),
                "Asymmetry error (points)": cells.interval(
                    agreement(with_margins(study, ASYMMETRY)).absolute_error, 1
                ),
                "Speed error (m/s)": cells.interval(
                    agreement(with_margins(study, "speed_m_s")).absolute_error, 3
                ),
            }
        )
        shown.append(study)
        notes += [*unscored_notes(study), *dropped_references(study), height_note(study)]
        notes.append(ONE_PERSON if cadence.icc.participants == 1 else "")
        paired = study.absent_from(scored)[lambda trials, s=study: trials.isin(s["pairs"].trial)]
        why = "its reference has no contacts" if len(spans) else "no speed"
        notes.append(cells.dropped(paired, f"{study.printed}, {why}"))
        notes.append(cells.dropped(cadence.dropped, f"{study.printed}, no steady cadence"))
    return Table.of(
        "Contacts, cadence, asymmetry and speed against each study's reference.",
        rows,
        [*basis_notes(shown), INTERVALS, about, *notes],
    )


def with_margins(study: StudyResults, metric: str) -> pd.DataFrame:
    """The pairs of which the metric's margin speaks."""
    pairs = study.counted["pairs"][study.counted["pairs"].metric == metric]
    return pairs[pairs.system == "whole walk"] if metric == ASYMMETRY else pairs


def calibration_table(studies: Studies) -> Table:
    """How often the margins hold the reference: for people left out of the fit, and in this build."""
    numbers, shown = list(_left_out_margins()), []
    for metric in ASYMMETRY, "speed_m_s":
        for study in studies:
            pairs = with_margins(study, metric).dropna(subset=["estimate", "reference", "margin"])
            if len(pairs):
                values = (
                    (pairs.estimate - pairs.reference).abs().mean(),
                    pairs.margin.median(),
                    coverage(pairs).value,
                )
                numbers.append(
                    (metric, "this build", study.label, pairs.participant.nunique(), len(pairs), *values)
                )
                shown.append(study)
    columns = ["metric", "scored", "data", "participants", "pairs", "error", "median_margin", "coverage"]
    table = pd.DataFrame(numbers, columns=columns).sort_values(["metric", "scored"], kind="stable")
    titles = dict(MARGIN_FIGURES.values())
    rows = [
        {
            "Margin": titles[row.metric],
            "Scored": row.scored,
            "Data": row.data,
            "Participants / pairs": f"{row.participants} / {row.pairs}",
            "Mean absolute error": cells.number(row.error, 1 if row.metric == ASYMMETRY else 3),
            "Median margin": cells.number(row.median_margin, 1 if row.metric == ASYMMETRY else 2),
            "Reference within it (%)": cells.number(100 * row.coverage, 0),
        }
        for row in table.itertuples()
    ]
    note = (
        'A margin should hold the reference in 90 % of walks. "Left out" rows come with the library: each person '
        'was scored by numbers fitted without them. The rows of "this build" use the shipped numbers.'
    )
    return Table.of(
        "Calibration of the margins.", rows, [note, *basis_notes(shown)], table.to_dict("records")
    )


def _left_out_margins() -> Iterator[tuple[Any, ...]]:
    """Any other figure that the fit writes is passed over."""
    held_out = pd.read_csv(HELD_OUT)
    for name, (metric, _) in MARGIN_FIGURES.items():
        wanted = [f"{name}_{figure}" for figure in ("error", "margin_median", "margin_coverage")]
        for (sensors, data), rows in held_out.groupby(["sensors", "data"], sort=False):
            own = rows.set_index("figure")
            if set(wanted) <= set(own.index) and (name == "asymmetry" or sensors == "accelerometer"):
                how = "left out" if sensors == "accelerometer" else "left out, with gyroscope"
                people, count = own.loc[wanted[0], ["participants", "n"]].astype(int)
                yield metric, how, f"measured ({data})", people, count, *own.value[wanted]


def walkway_table(studies: Studies) -> Table:
    parts = [(study, system) for study in studies for system in ("walkway", "walkway summary")]
    return agreement_table("Agreement with the walkway.", parts, walkway_notes(studies))


def walkway_notes(studies: Studies) -> list[str]:
    notes = [
        "Step length and speed come from body height. A summary export is compared with all steady steps."
    ]
    return notes + [
        note for study in studies for note in (*unscored_notes(study), *dropped_references(study, "walkway"))
    ]
