"""Agreement with references, and detectors against each other."""

import re
from collections.abc import Iterable, Sequence

import pandas as pd

from gaitlib.fitted.model import HELD_OUT
from gaitlib.metrics.variables import MARGINS, TURN, label
from gaitlib.statistics.agreement import agreement, contact_scores, coverage
from gaitlib.statistics.icc import ICC_NAME
from gaitlib.studies.results import StudyResults
from gaitlib.studies.selection import Studies
from gaitlib.tables import cells
from gaitlib.tables.study import RESAMPLED, unusable
from gaitlib.tables.table import Table

SCORE_COLUMNS = {
    "f1": ("F1", 3),
    "timing_error_ms": ("Timing error (ms)", 1),
    "step_time_error_ms": ("Step-time error (ms)", 1),
    "sides_right": ("Sides right", 3),
    "cadence_mape_percent": ("Contact-rate MAPE (%)", 2),
    "asymmetry_error_percent": ("Asymmetry error (points)", 1),
}
ASYMMETRY = "step_asymmetry_signed_percent"
NEAR_ZERO = ["step_asymmetry_percent", ASYMMETRY]  # a percentage of almost nothing says nothing


def measure_name(system: str, metric: str) -> str:
    if system.startswith("sway"):
        place = ", markers moved to the sensor" if "at the sensor" in system else ""
        return f"RMS sway, {metric} (cm){place}{', with gyroscope' if system.endswith('gyroscope') else ''}"
    if metric in TURN:
        return f"{TURN[metric].long_name.capitalize()} (s)"
    return label(metric) + {"whole walk": ", whole walk", "walkway summary": ", summary export"}.get(
        system, ""
    )


def dropped_references(study: StudyResults, about: str = "") -> list[str]:
    """A sentence for each reason, among the references whose kind matches `about`."""
    return [
        cells.dropped(trials, f"{study.name}, {what}: {reason}")
        for (what, reason), trials in study["dropped"].groupby(["what", "reason"], sort=False).trial
        if re.search(about, what)
    ]


def agreement_table(
    caption: str, parts: Iterable[tuple[StudyResults, str]], notes: Sequence[str] = ()
) -> Table:
    """A row for each metric of each (study, reference system)."""
    rows, numbers, all_notes = [], [], [*notes, RESAMPLED, "Bias is gaitlib minus the reference."]
    for study, system in parts:
        for metric, pairs in study.pairs(system).groupby("metric", sort=False):
            result, used = agreement(pairs), pairs.dropna(subset=["estimate", "reference"])
            if used.empty:
                all_notes.append(f"{study.name} gives no {measure_name(system, metric).lower()} to compare.")
                continue
            if metric in TURN:  # clock times have no natural spread or zero
                result = result._replace(icc=result.icc._replace(value=float("nan")))
            if metric in TURN or metric in NEAR_ZERO:
                result = result._replace(mape_percent=result.mape_percent._replace(value=float("nan")))
            decimals = cells.decimals_for(result.absolute_error.value, *result.limits) - 1
            decimals = max(decimals, 1)
            bias, low, high = (cells.number(value, decimals) for value in (result.bias.value, *result.limits))
            rows.append(
                {
                    "Data": study.label,
                    "Measure": measure_name(system, metric),
                    "Participants / walks / pairs": f"{cells.counts(used)} / {len(used)}",
                    ICC_NAME: cells.interval(result.icc, 3),
                    "Bias (95 % limits)": f"{bias} ({low}, {high})" if len(used) > 1 else bias,
                    "Mean absolute error": cells.number(result.absolute_error.value, decimals),
                    "MAPE (%)": cells.interval(
                        result.mape_percent, 1 if result.mape_percent.value > 3 else 2
                    ),
                }
            )
            numbers.append(
                {"data": study.label, "reference": system, "metric": metric}
                | {
                    "participants": used.participant.nunique(),
                    "walks": used.trial.nunique(),
                    "pairs": len(used),
                }
                | {
                    column: value if estimate.value == estimate.value else estimate.value
                    for name, estimate in zip(result._fields, result[:4], strict=False)
                    for column, value in cells.estimate_columns(name, estimate).items()
                }
                | {
                    "limit_low": result.limits[0],
                    "limit_high": result.limits[1],
                    "dropped": "; ".join(result.dropped),
                }
            )
            if result.dropped:
                all_notes.append(
                    cells.dropped(result.dropped, f"{study.name}, a value missing in part of the walk")
                )
    return Table.of(caption, rows, all_notes, numbers)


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
    return Table.of(caption, rows, [method, RESAMPLED, *notes], numbers)


def detectors_table(studies: Studies) -> Table:
    notes = [note for study in studies for note in (unusable(study), *dropped_references(study))]
    return contacts_table(
        "Initial contacts against the reference.", [(s.label, s["spans"]) for s in studies], notes
    )


def study_agreement_table(study: StudyResults) -> Table:
    known = "contacts", "whole walk", "walkway summary", "optical", "foot sensors", "turns"
    systems = [system for system in known if len(study.pairs(system))]
    notes = [f"Reference: {study.study.reference}.", unusable(study), *dropped_references(study)]
    return agreement_table("Agreement with the reference.", [(study, system) for system in systems], notes)


def headline_table(studies: Studies) -> Table:
    rows, notes = (
        [],
        [
            "Cadence and signed step-time asymmetry are those of each walk's steady steps, against the "
            "reference's during the same time. Errors are mean absolute errors. A gyroscope is used where there is "
            "one. The public studies served to fit the methods, so see the figures for people left out."
        ],
    )
    for study in studies:
        spans = study["spans"][study["spans"].detector == study.detector]
        if spans.empty:
            continue
        scores, cadence = contact_scores(spans), agreement(study.pairs("whole walk", "cadence"))
        rows.append(
            {
                "Data": study.label,
                "Participants / walks": cells.counts(spans),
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
        notes.append(cells.dropped(study.absent_from(spans), f"{study.name}, no reference or no result"))
        notes.append(cells.dropped(cadence.dropped, f"{study.name}, no steady cadence"))
    return Table.of(
        "Contacts, cadence, asymmetry and speed against each study's reference.", rows, [RESAMPLED, *notes]
    )


def with_margins(study: StudyResults, metric: str) -> pd.DataFrame:
    """The pairs of which the metric's margin speaks."""
    pairs = study["pairs"][study["pairs"].metric == metric]
    return pairs[pairs.system == "whole walk"] if metric == ASYMMETRY else pairs


def calibration_table(studies: Studies) -> Table:
    """How often the margins hold the reference: for people left out of the fit, and in this build."""
    held_out = pd.read_csv(HELD_OUT).set_index(["sensors", "data", "figure"])
    numbers = []
    for metric, name in (ASYMMETRY, "asymmetry"), ("speed_m_s", "speed"):
        for (sensors, data), rows in held_out.groupby(level=["sensors", "data"], sort=False):
            own = rows.droplevel(["sensors", "data"])
            if f"{name}_margin_coverage" in own.index and (name == "asymmetry" or sensors == "accelerometer"):
                how = "left out" if sensors == "accelerometer" else "left out, with gyroscope"
                people, count = own.loc[f"{name}_error", ["participants", "n"]].astype(int)
                values = tuple(
                    own.value[f"{name}_{n}"] for n in ("error", "margin_median", "margin_coverage")
                )
                numbers.append((metric, how, f"measured ({data})", people, count, *values))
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
    columns = ["metric", "scored", "data", "participants", "pairs", "error", "median_margin", "coverage"]
    table = pd.DataFrame(numbers, columns=columns).sort_values(["metric", "scored"], kind="stable")
    rows = [
        {
            "Margin": label(MARGINS[row.metric]).removeprefix("90 % margin of ").capitalize(),
            "Scored": row.scored,
            "Data": row.data,
            "Participants / pairs": f"{row.participants} / {row.pairs}",
            "Mean absolute error": cells.number(row.error, 3 if row.metric == "speed_m_s" else 1),
            "Median margin": cells.number(row.median_margin, 2 if row.metric == "speed_m_s" else 1),
            "Reference within it (%)": cells.number(100 * row.coverage, 0),
        }
        for row in table.itertuples()
    ]
    note = (
        'A margin should hold the reference in 90 % of walks. "Left out" rows come with the library: each person '
        "was scored by numbers fitted without them. In this build the public studies are not left out; your own are."
    )
    return Table.of("Calibration of the margins.", rows, [note], table.to_dict("records"))


def walkway_table(studies: Studies) -> Table:
    parts = [(study, system) for study in studies for system in ("walkway", "walkway summary")]
    notes = [
        "Step length and speed come from body height. A summary export is compared with all steady steps."
    ]
    notes += [note for study in studies for note in (unusable(study), *dropped_references(study, "walkway"))]
    return agreement_table("Agreement with the walkway.", parts, notes)
