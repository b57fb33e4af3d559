"""A plot for each thing that needs a look, which states its reason and marks its place."""

import textwrap
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from gaitlib.gait.metrics.calibration import USUAL_FACTORS
from gaitlib.gait.metrics.flags import CLOSE_UP_S, FORWARD
from gaitlib.gait.metrics.variables import label
from gaitlib.manuscript.figures import flags
from gaitlib.manuscript.figures.settings import in_style
from gaitlib.manuscript.figures.signals import draw_contacts, draw_reference
from gaitlib.manuscript.figures.style import TRACE, reference_line, shared_legend
from gaitlib.reading.text.cells import to_number
from gaitlib.study.results.attention import (
    ASYMMETRY,
    FACTOR,
    MARGIN,
    MEASURED_SPEED,
    REFERENCE,
    REFERENCE_WARNING,
    SIGN,
    Finding,
    is_beyond_margin,
    visit_asymmetries,
)
from gaitlib.study.results.places import failed_checks, place_of
from gaitlib.study.results.stored import StudyResults

MOST_RECORDINGS = 4
MOST_NAMED = 6  # trials below a plot of values
ROW_MM = 55
IN_DOUBT = {
    "marker": "s",
    "linestyle": "",
    "color": flags.RED,
    "markersize": 5,
    "zorder": 3,
    "gid": "flagged",
}
VALUES = {"height_m": "Height (m)", MEASURED_SPEED: "Measured speed (m/s)", FACTOR: "Calibration factor"}


@in_style
def plot_finding(results: StudyResults, finding: Finding) -> Figure | None:
    """None for a recording that could not be read."""
    reason = f"{finding.kind.capitalize()}: {finding.text}"
    shown = [trial for trial in finding.trials if len(results.of_trial("outline", trial))][:MOST_RECORDINGS]
    if finding.value:
        figure = _values(results["trials"], finding, reason)
    elif finding.kind == SIGN:
        figure = _asymmetries(results["trials"][results["trials"].trial.isin(finding.trials)], reason)
    elif shown:
        figure = _recordings(results, finding, shown, reason)
    else:
        return None
    shared_legend(figure)
    return figure


def _recordings(results: StudyResults, finding: Finding, shown: list[str], reason: str) -> Figure:
    first = shown[0]
    checks, close_ups = failed_checks(results, finding, first), results.of_trial("close_ups", first)
    has_reference = (results.of_trial("marks", first).source == "reference").any()
    with_reference = finding.kind in (REFERENCE, REFERENCE_WARNING) and has_reference
    below = flags.close_up_rows(close_ups) if len(checks) else int(with_reference)
    figure, grid = flags.with_reason(reason, len(shown) + below)
    for axes, trial in zip(grid, shown, strict=False):
        flags.draw_recording(axes, *(results.of_trial(name, trial) for name in ("outline", "bouts", "flags")))
        if len(checks):
            spans = flags.most_exact(checks)
            name = flags.places_in_words(spans)
        else:
            spans, name = place_of(results, finding, trial)
        flags.shade(axes, spans)
        flags.set_title(axes, f"Trial '{trial}'. Shaded: {name}")
    if len(checks):
        contacts = results.of_trial("contacts", first)
        flags.draw_close_ups(grid[1:], checks, close_ups, contacts[contacts.bout == checks.bout.iloc[0]])
    elif with_reference:
        _draw_beside_reference(grid[-1], results, first)
    return figure


def _draw_beside_reference(axes: Any, results: StudyResults, trial: str) -> None:
    excerpt, marks = results.of_trial("excerpt", trial), results.of_trial("marks", trial)
    ours, theirs = marks[marks.source == results.detector], marks[marks.source == "reference"]
    excerpt = excerpt[(excerpt.time_s - theirs.time_s.quantile(0.5, "nearest")).abs() < CLOSE_UP_S / 2]
    time_s, forward = excerpt.time_s.to_numpy(), excerpt.AP.to_numpy()
    known = bool(results.of_trial("trials", trial).sides_known.iloc[0])
    draw_reference(axes, theirs.time_s.to_numpy(), theirs.is_left.to_numpy(bool))
    axes.plot(time_s, forward, **TRACE)
    draw_contacts(axes, time_s, forward, ours.time_s.to_numpy(), ours.is_left.to_numpy(bool), known)
    axes.set(xlabel="Time (s)", ylabel=flags.SERIES[FORWARD], xlim=time_s[[0, -1]])
    flags.set_title(axes, "Close-up of the sensor's contacts and the reference's")


def _asymmetries(trials: pd.DataFrame, reason: str) -> Figure:
    visits = visit_asymmetries(trials)
    clear = visits[is_beyond_margin(visits)]
    figure, (axes,) = flags.with_reason(reason, row_mm=ROW_MM)
    reference_line(axes, 0, "Symmetry")
    axes.errorbar(list(visits.index), visits[ASYMMETRY], visits[MARGIN], fmt="o-", color="0.15", capsize=2)
    axes.plot(
        list(clear.index), clear[ASYMMETRY], **IN_DOUBT, label="Further from symmetry than its error bound"
    )
    axes.set(xlabel="Visit", ylabel=textwrap.fill(label(ASYMMETRY), 22))
    flags.set_title(axes, f"Participant {trials.participant.iloc[0]}, with 90 % error bounds")
    axes.margins(x=0.2, y=0.1)
    return figure


def _values(trials: pd.DataFrame, finding: Finding, reason: str) -> Figure:
    """The values in doubt come first, under their trials' names, and then those of the other trials."""
    values = trials.set_index("trial")[finding.value].astype(str).map(to_number, na_action="ignore").dropna()
    is_in_doubt = values.index.isin(finding.trials)
    in_doubt, others = values[is_in_doubt], values[~is_in_doubt]
    figure, (axes,) = flags.with_reason(reason, row_mm=ROW_MM)
    names = list(in_doubt.index) if len(in_doubt) <= MOST_NAMED else [f"{len(in_doubt)} trials"]
    axes.plot(
        [number % len(names) for number in range(len(in_doubt))], in_doubt, **IN_DOUBT, label="In doubt"
    )
    if len(others):
        axes.plot([len(names)] * len(others), others, "o", color="0.45", alpha=0.6)
        names.append("Other trials")
    if finding.value == FACTOR:
        axes.axhspan(*USUAL_FACTORS, color="0.92", zorder=0, label="Usual factors")
    axes.set_xticks(range(len(names)), [textwrap.fill(name, 14) for name in names])
    axes.set(
        ylabel=textwrap.fill(VALUES.get(finding.value, finding.value), 22), xlim=(-0.5, len(names) - 0.5)
    )
    axes.margins(y=0.1)
    return figure
