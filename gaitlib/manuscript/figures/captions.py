"""Captions that stand alone. Each takes its figure, and names the panels that were drawn."""

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from gaitlib.gait.metrics.variables import METRICS
from gaitlib.gait.results.parts import LEAST_MINUTE_S
from gaitlib.manuscript.figures.agreement import IN_PERCENT, OF_GROUP, SLOPE
from gaitlib.manuscript.figures.outcomes import drawn_rows
from gaitlib.manuscript.figures.style import Plot, in_words, lettered
from gaitlib.manuscript.tables.activity import freezing_caveat
from gaitlib.manuscript.tables.basis import with_basis
from gaitlib.manuscript.tables.cells import counts, so_many
from gaitlib.manuscript.tables.glossary import spelt_out
from gaitlib.manuscript.tables.notes import own_detector_notes
from gaitlib.manuscript.tables.sensitivity import about_estimate, about_sizes
from gaitlib.manuscript.tables.text import joined
from gaitlib.manuscript.tables.variants import about_variants
from gaitlib.manuscript.tables.walk_tests import tested_trials
from gaitlib.study.results.selection import Example, Studies
from gaitlib.study.results.stored import StudyResults

__all__ = [
    "against_scores",
    "bland_altman",
    "by_group",
    "by_minute",
    "curves_over_speed",
    "days",
    "detector_scores",
    "distributions",
    "flow",
    "forest_plot",
    "freezing_timeline",
    "identity",
    "people",
    "repeats",
    "speed_changes",
    "trajectories",
    "walk",
]

MARGINS = list({metric.margin for metric in METRICS.values()} - {""})
MARGIN = "the 90 % margin, within which the true value should lie in 9 of 10 walks"


def _explained(figure: Figure, caption: str, *terms: str) -> str:
    return spelt_out(caption, [*terms, *(figure.terms if isinstance(figure, Plot) else ())])


def panel_list(figure: Figure) -> str:
    """Such as "(a) cadence, (b) speed", from each panel's `label`."""
    names = {f"({letter}) ": axes for letter, axes in lettered(figure).items()} or {"": figure.axes[0]}
    known = figure.panel_names if isinstance(figure, Plot) else {}
    return "; ".join(letter + known.get(axes, in_words(axes.get_label())) for letter, axes in names.items())


def people(rows: pd.DataFrame) -> str:
    """Such as "22 participants (10 healthy, 12 stroke)", from rows with `participant` and `group`."""
    rows = rows if "participant" in rows else rows.reset_index()
    sizes = rows.groupby("group", sort=False).participant.nunique()
    if len(sizes) > 1:
        groups = ", ".join(f"{size} {name or 'without a group'}" for name, size in sizes.items())
    else:
        groups = "".join(sizes.index)
    return so_many(sizes.sum(), "participant") + (f" ({groups})" if groups else "")


def walks(rows: pd.DataFrame) -> str:
    return f"{so_many(rows.trial.nunique(), 'walk')} of {people(rows)}"


def walk(example: Example | None) -> str:
    """For `figures.plot_stored` of this stored walk, such as `page.walk().stored`."""
    has_reference = example and len(example.contacts("reference"))
    return (
        "Trunk acceleration during steady walking: (a) anteroposterior (AP) and (b) vertical (VT). Points are the "
        "detected initial contacts, with a shape and a colour for each foot."
        + (" Vertical lines are the reference's contacts." if has_reference else "")
    )


def distributions(figure: Figure, study: StudyResults) -> str:
    """For `figures.distributions` of this study."""
    trials = study.counted["trials"].dropna(subset="cadence")
    hollow = " A hollow one has no trusted bout." if (trials.trusted_bouts == 0).any() else ""
    margins = f" Where a metric has one, a grey line spans {MARGIN}." if trials[MARGINS].count().any() else ""
    return _explained(
        figure,
        f"Gait metrics in {walks(trials)}: {panel_list(figure)}. Each point is a walk, in its group's colour, and "
        f"is spread vertically to be seen.{hollow}{margins}",
    )


def repeats(figure: Figure, study: StudyResults) -> str:
    """For `figures.repeats` of this study."""
    trials = study.counted["trials"].dropna(subset="cadence")
    return _explained(
        figure,
        f"Gait metrics from one walk to the next, in {walks(trials)}: {panel_list(figure)}. Each line joins one "
        "participant's walks in one condition, in the group's colour, and breaks where a walk is missing or not "
        "trusted. Flat lines that lie far apart mean a reliable metric.",
    )


def by_minute(figure: Figure, study: StudyResults) -> str:
    """For `figures.by_minute` of this study."""
    tested = tested_trials(study, with_change=True)
    return (
        f"Steady, straight walking in each minute of {walks(tested)}: {panel_list(figure)}. Thin lines "
        f"are walks, and thick lines each group's mean over the walks that have all its minutes. "
        f"A minute is shown if it is trusted and lasts "
        f"{LEAST_MINUTE_S} s or more. Speed is estimated from the steps."
    )


def curves_over_speed(figure: Figure, curves: pd.DataFrame) -> str:
    """For `figures.curves_over_speed`."""
    return _explained(
        figure,
        f"Gait against walking speed in {people(curves[curves.walks > 0])}: {panel_list(figure)}. Small points are "
        "walks. Each line is one participant's quadratic, over the speeds that they walked. Large points are its "
        "values at the standard speed, which the vertical line marks.",
    )


def forest_plot(figure: Figure, found: pd.DataFrame, study: StudyResults) -> str:
    """For `figures.forest_plot` of these rows of `gaitlib.sensitivity`."""
    if found.estimate.isna().all():
        return ""
    sentences = [
        f"Sensitivity analyses of {panel_list(figure)}. {about_estimate(found, study)}",
        "Horizontal lines are 95 % confidence intervals. A dotted line continues the main analysis's estimate.",
        about_sizes(found),
        "An estimate without a horizontal line has no interval."
        if (found.low.isna() & found.estimate.notna()).any()
        else "",
        *about_variants(study, found).values(),
    ]
    return _explained(figure, joined(sentences), "CI", *(["n/a"] if found.estimate.isna().any() else []))


def days(figure: Figure) -> str:
    """For `figures.days`."""
    return f"Walking by day: {panel_list(figure)}. Each line is a recording, and each point a day."


def bland_altman(figure: Figure, pairs: xr.Dataset, study: StudyResults, unit: str) -> str:
    """For that kind of `figures.pairs_figure`. `unit` is what a point is, such as "a pass over the walkway"."""
    lines = (
        "The solid line is the bias (the mean difference), and dashed lines are the 95 % limits of agreement "
        "(bias ± 1.96 SD), each with its value."
    )
    if pairs.attrs.get("single_steps"):
        lines += (
            " These limits are this one person's, for the single steps of all their walks: they do not carry over to "
            "other people, nor to the mean of a walk. The bias of the times is near zero by construction, as a late "
            "contact lengthens one step and shortens the next."
        )
    elif len(set(pairs["participant"].values)) == 1:
        lines = "The line is the bias (the mean difference). One person's walks give no limits of agreement."
    elif any(axes.patches for axes in figure.axes):
        lines += " Grey bands are the limits' 95 % confidence intervals, with the participant as the unit."
    else:
        lines += " The participants are too few for confidence intervals, so the limits are rough."
    drawn = {line.get_gid() for axes in figure.axes for line in axes.lines}
    if SLOPE in drawn:
        lines += " The dash-dotted line is the regression on the mean, and its slope the proportional bias."
    if OF_GROUP in drawn:
        lines += " Coloured lines are that regression within each group."
    if IN_PERCENT in drawn:
        lines += (
            " Where the scatter grows with the value, dotted lines are the limits in per cent of the mean."
        )
    opening = "Bland-Altman analysis: gaitlib minus the reference, against the mean of both"
    return _of_pairs(opening, lines, figure, pairs, study, unit, "SD")


def identity(figure: Figure, pairs: xr.Dataset, study: StudyResults, unit: str) -> str:
    """For that kind of `figures.pairs_figure`. `unit` is what a point is, such as "a walk"."""
    lines = "On the black line of identity the two are equal."
    if any(axes.collections for axes in figure.axes):
        lines += f" Grey lines span {MARGIN}."
    return _of_pairs("gaitlib against the reference", lines, figure, pairs, study, unit)


def _of_pairs(
    opening: str, lines: str, figure: Figure, pairs: xr.Dataset, study: StudyResults, unit: str, *terms: str
) -> str:
    is_paired = (pairs["estimate"].notnull() & pairs["reference"].notnull()).any("metric").values
    trials = study["trials"][study["trials"].trial.isin(pairs["trial"].values[is_paired])]
    if pairs.attrs.get("single_steps") or pairs.attrs.get("level") == "step":
        unit = "a step that both systems found, or the stride that it ends"
    reference = f" Reference: {study.study.reference}." if study.study.reference != "reference" else ""
    caption = (
        f"{opening}, for {panel_list(figure)}. Each point is {unit}: up to {is_paired.sum()} in a panel, from "
        f"{walks(trials)}. {lines}{reference}"
    )
    return with_basis(_explained(figure, caption, *terms), [study])


def detector_scores(figure: Figure, studies: Studies) -> str:
    """For `figures.detector_scores` of these studies."""
    sizes = "; ".join(f"{study.printed}, {counts(study.counted['spans'])}" for study in studies)
    detectors = list(dict.fromkeys(name for study in studies for name in study["spans"].detector))
    caption = (
        "Initial contacts by each detector against each study's reference: "
        f"{panel_list(figure)}. Higher is better in (a), and lower in the others. Each symbol is a detector, and its "
        "line the 95 % confidence interval, given for five participants or more. Errors are mean absolute errors; "
        f"timing is not scored where the offset between the clocks was estimated. Participants / walks: {sizes}."
    )
    return with_basis(
        joined([spelt_out(caption, ["F1", "MAPE", *detectors]), *own_detector_notes(studies)]), studies
    )


def freezing_timeline(studies: Studies) -> str:
    """For `figures.trials_timeline` of these studies."""
    letters = [f"({chr(ord('a') + i)}) " if len(studies) > 1 else "" for i in range(len(studies))]
    parts = [
        f"{letter}{study.printed}, {so_many(len(study['trials']), 'recording')} of "
        + so_many(study["trials"].participant.nunique(), "participant")
        for letter, study in zip(letters, studies, strict=True)
    ]
    return (
        f"Freezing of gait, as labelled and as found: {'; '.join(parts)}. Each row is a recording, and its tall bars "
        "are bouts. Black bars in the upper half are the freezes that the data's authors labelled, and coloured "
        f"bars in the lower half those that gaitlib found. {freezing_caveat()}"
    )


def flow(numbers: pd.DataFrame) -> str:
    """For `figures.flow_diagram` of these numbers."""
    return (
        f"The flow of {so_many(numbers.drop_duplicates('group').people.sum(), 'participant')} from the trial sheet "
        "to the analysis. n is the number of participants; each counts once at a visit, by their most usable recording."
    )


def by_group(figure: Figure, means: pd.DataFrame, subject: str) -> str:
    """For `figures.by_group` of these means. It opens with `subject`, such as "Gait outcomes"."""
    drawn = people(drawn_rows(figure, means))
    return _explained(
        figure,
        f"{subject} of {drawn}: {panel_list(figure)}. Each point is a participant, in the group's colour, "
        "and each black bar is the mean of the points around it.",
    )


def trajectories(figure: Figure, means: pd.DataFrame) -> str:
    """For `figures.trajectories` of these means."""
    drawn = people(drawn_rows(figure, means))
    along = "visit" if means.visit.nunique() > 1 else "condition"
    return _explained(
        figure,
        f"Outcomes by {along}, in {drawn}: {panel_list(figure)}. Thin lines are participants, with their "
        "repeats averaged. Thick lines join each group's observed means, which are of those who have a value there. "
        "Bars are 95 % confidence intervals, given for five participants or more.",
    )


def speed_changes(figure: Figure, changes: pd.DataFrame) -> str:
    """For `figures.speed_changes` of these changes."""
    return (
        f"The change in walking speed of {people(changes.dropna(subset=['change', 'margin']))}: "
        f"{panel_list(figure)}. Each point is a participant, in order of their change. Its bar spans the 90 % margin, "
        "within which the true change should lie in 9 of 10 pairs of walks. A hollow point's bar crosses the line "
        "of no change, so that change may be error of measurement."
    )


def against_scores(figure: Figure, means: pd.DataFrame) -> str:
    """For `figures.against_scores` of these means."""
    drawn = people(drawn_rows(figure, means))
    return _explained(
        figure,
        f"Outcomes against scores, in {drawn}: {panel_list(figure)}. Each point is a participant's mean in "
        "one condition at one visit. Colours are groups, and shapes are conditions or visits.",
    )
