"""gaitlib's speed beside other libraries', whose figures `make peers` stores."""

import hashlib
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from gaitlib.manuscript.tables import cells
from gaitlib.manuscript.tables.basis import basis_notes
from gaitlib.manuscript.tables.notes import INTERVALS, dropped_references, height_note
from gaitlib.manuscript.tables.table import Table
from gaitlib.manuscript.tables.text import Text
from gaitlib.statistics.agreement import agreement
from gaitlib.statistics.icc import ICC_NAME, minimal_detectable_change
from gaitlib.statistics.intervals import Estimate
from gaitlib.statistics.reliability import reliability
from gaitlib.study.results.repeats import retest_visits
from gaitlib.study.results.stored import StudyResults

PEER_FIGURES = Path(__file__).with_name("peer_figures.csv")
OWN = "gaitlib, with gyroscope"
ICC, ERROR = Text(ICC_NAME, terms=("ICC",)), Text("Speed error (m/s)", metric="speed_m_s")
AGREEMENT = {"error": (ERROR, 3), "bias": ("Bias (m/s)", 3), "icc": (ICC, 2)}
RELIABILITY = {"retest_icc": (ICC, 2), "sem": (Text("SEM (m/s)", terms=("SEM",)), 3), "mdc": ("MDC (m/s)", 3)}


def recordings_digest(study: StudyResults) -> str:
    """A stored figure stands beside ours only where both are of the same walks, with no contact corrected."""
    about = study.whole["trials"][["trial", "group", "samples_sha256", "height_m", "is_cropped", "corrected"]]
    return hashlib.sha256(about.to_csv(index=False, lineterminator="\n").encode()).hexdigest()[:16]


def speed_figures(study: StudyResults, method: str, speeds_m_s: pd.Series) -> pd.DataFrame:
    """From a speed for each trial, by its name: agreement with the feet, and each group's between-day reliability."""
    feet = study.whole.pairs("foot sensors", "speed_m_s").set_index("trial").reference
    walks = study.whole["trials"][["trial", "participant", "group", "visit"]]
    walks = walks.assign(estimate=walks.trial.map(speeds_m_s), reference=walks.trial.map(feet))
    found = agreement(walks.dropna(subset="reference"))
    figures = {("", "error"): found.absolute_error, ("", "bias"): found.bias, ("", "icc"): found.icc}
    visits = retest_visits(study)
    for group, own in walks[walks.visit.isin(visits)].groupby("group", sort=False):
        days = reliability(own.assign(repeat=own.visit.map(visits.index)), "estimate", close_gaps=False)
        sem = days.sem._replace(participants=days.icc.participants, n=days.icc.n)
        mdc = sem._replace(
            value=days.mdc, low=minimal_detectable_change(sem.low), high=minimal_detectable_change(sem.high)
        )
        figures |= {(group, "retest_icc"): days.icc, (group, "sem"): sem, (group, "mdc"): mdc}
    return pd.DataFrame(
        {"method": method, "group": group, "figure": name, **estimate._asdict()}
        for (group, name), estimate in figures.items()
    )


def peer_agreement_table(study: StudyResults) -> Table | None:
    """gaitlib's and the peers' speeds against the feet. None where no peer was run on this study's walks."""
    figures = _beside_peers(study)
    return None if figures is None else format_peer_agreement(study, figures)


def peer_reliability_table(study: StudyResults) -> Table | None:
    """The between-day reliability of gaitlib's and the peers' speeds. None where no peer was run on these walks."""
    figures = _beside_peers(study)
    return None if figures is None else format_peer_reliability(study, figures)


def format_peer_agreement(study: StudyResults, figures: pd.DataFrame) -> Table:
    about = (
        "The reference is the speed of straight strides. The error is the mean absolute error, and the bias is "
        "the method minus the reference."
    )
    notes = [about, *dropped_references(study)]
    return _table("Speed against the feet, beside the peers.", study, figures, AGREEMENT, notes)


def format_peer_reliability(study: StudyResults, figures: pd.DataFrame) -> Table:
    about = (
        "MDC is the minimal detectable change from one day to another, 1.96 × √2 × SEM. It holds people's own "
        "variation too, and a method that shrinks all differences gets a small one: read it with the ICC."
    )
    return _table("Between-day reliability of speed, beside the peers.", study, figures, RELIABILITY, [about])


def _beside_peers(study: StudyResults) -> pd.DataFrame | None:
    stored = pd.read_csv(PEER_FIGURES, dtype={"recordings": str}).fillna({"group": ""})
    stored = stored[stored.recordings == recordings_digest(study)]
    if stored.empty or study.has_own_detector or study.whole.pairs("foot sensors", "speed_m_s").empty:
        return None
    own = speed_figures(study, OWN, study.whole["trials"].set_index("trial").speed_from_height_m_s)
    return pd.concat([own, stored.drop(columns="recordings")], ignore_index=True)


def _table(
    caption: str,
    study: StudyResults,
    figures: pd.DataFrame,
    columns: Mapping[str, tuple[str, int]],
    notes: list[str],
) -> Table:
    figures, rows = figures[figures.figure.isin(columns)], []
    for group, methods in figures.groupby("group", sort=False):
        for method, own in methods.groupby("method", sort=False):
            found = {row.figure: Estimate(row.value, row.low, row.high) for row in own.itertuples()}
            rows.append(
                ({"Group": group} if group else {})
                | {"Method": method, "Participants / walks": f"{own.participants.max()} / {own.n.max()}"}
                | {title: cells.interval(found[name], places) for name, (title, places) in columns.items()}
            )
    notes = [
        *notes,
        "gaitlib's speed is from the height, and every walk that has one counts, trusted or not. The counts "
        "differ where a method gives no speed.",
        *figures.made.dropna(),
        INTERVALS,
        height_note(study),
        *basis_notes([study]),
    ]
    numbers = figures.drop(columns="made").assign(data=study.label)
    return Table.with_facts(caption, rows, notes, numbers.to_dict("records"))
