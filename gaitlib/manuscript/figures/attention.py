"""A plot for each thing that needs a look."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from gaitlib.gait.bouts.activity import WALKING
from gaitlib.gait.metrics.variables import label
from gaitlib.manuscript.figures.signals import draw_contacts
from gaitlib.manuscript.figures.style import ACCELERATION, TRACE, panels, reference_line, shared_legend
from gaitlib.reading.text.cells import to_number
from gaitlib.study.results.attention import (
    ASYMMETRY,
    CODE,
    MARGIN,
    SIGN,
    UNTRUSTED,
    Finding,
    visit_asymmetries,
)
from gaitlib.study.results.stored import StudyResults

MOST_RECORDINGS = 4
CLOSE_UP_S = 12
BOUT_COLOURS = {"trusted walking": "0.25", "untrusted walking": "C4", "another activity": "C3"}


def plot_finding(results: StudyResults, finding: Finding) -> Figure | None:
    """None for a recording that could not be read."""
    if finding.kind == CODE:
        return _column(results, finding)
    if finding.kind == SIGN:
        return _asymmetries(results["trials"][results["trials"].trial.isin(finding.trials)])
    shown = [trial for trial in finding.trials if len(results.of_trial("outline", trial))][:MOST_RECORDINGS]
    if not shown:
        return None
    close_up = finding.kind == UNTRUSTED and len(results.of_trial("excerpt", shown[0])) > 0
    figure, grid = panels(len(shown) + 1 if close_up else len(shown), wide=True, row_mm=48)
    for axes, trial in zip(grid, shown, strict=False):
        _draw_recording(axes, results, trial)
    if close_up:
        _draw_contacts(grid[-1], results, shown[0])
    shared_legend(figure)
    return figure


def _draw_recording(axes: Any, results: StudyResults, trial: str) -> None:
    outline, bouts = results.of_trial("outline", trial), results.of_trial("bouts", trial)
    for number, axis in enumerate("xyz"):
        low, high = outline[f"{axis}_low"], outline[f"{axis}_high"]
        axes.fill_between(
            outline.time_s, low, high, color=f"C{number}", alpha=0.5, linewidth=0.3, label=f"Sensor's {axis}"
        )
    kinds = np.select(
        [bouts.activity != WALKING, bouts.trusted == 1],
        ["another activity", "trusted walking"],
        "untrusted walking",
    )
    for kind, own in bouts.groupby(kinds):
        spans = np.column_stack([own.start_s, own.end_s - own.start_s])
        top = {"transform": axes.get_xaxis_transform(), "color": BOUT_COLOURS[kind], "linewidth": 0}
        axes.broken_barh(spans, (0.95, 0.05), label=kind.capitalize(), **top)
    axes.margins(y=0.15)
    axes.set(xlabel="Time (s)", ylabel=f"Acceleration {ACCELERATION}", title=f"Trial '{trial}'")


def _draw_contacts(axes: Any, results: StudyResults, trial: str) -> None:
    excerpt, marks = results.of_trial("excerpt", trial), results.of_trial("marks", trial)
    excerpt = excerpt[(excerpt.time_s - excerpt.time_s.median()).abs() < CLOSE_UP_S / 2]
    marks = marks[marks.source == results.detector]
    time_s, forward = excerpt.time_s.to_numpy(), excerpt.AP.to_numpy()
    known = bool(results.of_trial("trials", trial).sides_known.iloc[0])
    axes.plot(time_s, forward, **TRACE)
    draw_contacts(axes, time_s, forward, marks.time_s.to_numpy(), marks.is_left.to_numpy(bool), known)
    axes.set(xlabel="Time (s)", ylabel=f"Forward acceleration\n{ACCELERATION}", title="Some of its contacts")


def _asymmetries(trials: pd.DataFrame) -> Figure:
    visits = visit_asymmetries(trials)
    figure, (axes,) = panels(row_mm=55)
    reference_line(axes, 0, "Symmetry")
    axes.errorbar(list(visits.index), visits[ASYMMETRY], visits[MARGIN], fmt="o-", color="0.15", capsize=2)
    axes.set(xlabel="Visit", ylabel=textwrap.fill(label(ASYMMETRY), 30))
    axes.set_title(f"Participant {trials.participant.iloc[0]}, with 90 % margins")
    axes.margins(x=0.2)
    return figure


def _column(results: StudyResults, finding: Finding) -> Figure:
    trials = results["trials"]
    values = trials[finding.column].astype(str).map(to_number, na_action="ignore")
    is_suspect = trials.trial.isin(finding.trials)
    figure, (axes,) = panels(row_mm=55)
    axes.plot(values[~is_suspect].index + 1, values[~is_suspect], "o", color="0.45", label="Other cells")
    axes.plot(values[is_suspect].index + 1, values[is_suspect], "s", color="C4", label="Suspected code")
    axes.set(xlabel="Trials", ylabel=finding.column, xticks=[])
    shared_legend(figure)
    return figure
