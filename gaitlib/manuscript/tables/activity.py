"""Activities and freezes against their labels."""

from collections.abc import Sequence
from functools import cache

import pandas as pd

from gaitlib.gait.bouts.activity import ACTIVITIES
from gaitlib.gait.fitted.rules import RULES_HELD_OUT
from gaitlib.gait.results.dataset import shared_s
from gaitlib.manuscript.tables import cells
from gaitlib.manuscript.tables.notes import sentences
from gaitlib.manuscript.tables.table import Table
from gaitlib.manuscript.tables.text import Text
from gaitlib.study.results.accounting import without_recording
from gaitlib.study.results.stored import StudyResults

KNOWN = "known_activity"  # a column of the trial sheet
MAX_ROWS = 30
AS_NAMED = "measured, as named"
FITTED_TO = "The shipped rules were fitted to the public studies here; the next table leaves each person out."


@cache
def held_out() -> pd.DataFrame:
    return pd.read_csv(RULES_HELD_OUT)


def freezing_caveat() -> str:
    """Said wherever freezes are reported."""
    rows = held_out().query("data == 'gaitlib'").set_index("figure")
    return (
        "The detection of freezing is experimental. "
        f"It has a sensitivity of {rows.value['sensitivity']:.2f} and a precision of "
        f"{rows.value['precision']:.2f}, measured on {rows.participants['precision']} people with Parkinson's "
        "disease (Daphnet, O'Day), each left out in turn. Check each freeze against video or a diary."
    )


def confusion_table(studies: Sequence[StudyResults]) -> Table:
    """For each `known_activity` of the studies' sheets, the share of time that was given to each activity."""
    rows = []
    for study in [study for study in studies if KNOWN in study.extras]:
        bouts = study["bouts"].merge(study["trials"][["trial", KNOWN]]).eval("seconds = end_s - start_s")
        for known, own in bouts[bouts[KNOWN] != ""].groupby(KNOWN, sort=False):
            shares = 100 * own.groupby("activity").seconds.sum() / own.seconds.sum()
            rows.append(
                {
                    "Study": Text(study.printed, study=study),
                    "Known": known,
                    "People / trials": cells.counts(own),
                }
                | {f"{name.capitalize()} (%)": shares.get(name, 0.0) for name in ACTIVITIES}
                | {"Trusted (%)": 100 * own.seconds[own.trusted].sum() / own.seconds.sum()}
            )
    notes = ["Shares of the time in bouts. SisFall's stairs include their landings.", FITTED_TO]
    notes += [note for study in studies for note in sentences(study, without_recording(study, "bouts"))]
    return Table.with_facts("The activity found, by the activity known.", _printed(rows, 1), notes, rows)


def held_out_confusion_table() -> Table:
    """The stored shares of steps given to each activity, for people left out of the fit."""
    figures = held_out().query("kind == 'activity'")
    rows = [
        {"Recordings": data, "People": own.participants.iloc[0], "Steps": own.n.iloc[0]}
        | {f"{name.capitalize()} (%)": 100 * value for name, value in zip(own.figure, own.value, strict=True)}
        for data, own in figures.groupby("data", sort=False)
    ]
    note = "Stored with the fitted rules. UCI (a sensor on the chest) and the practice walks are not part of a build."
    return Table.with_facts(
        "Steps by the activity found, each person left out in turn.",
        _printed(rows, 1),
        [note],
        rows,
        ["UCI"],
        data=AS_NAMED,
    )


def freezing_seconds(studies: Sequence[StudyResults]) -> pd.DataFrame:
    """Each person's seconds of `hit`, `miss`, false `alarm` and correct `rejection`, in the labelled recordings."""
    rows = []
    for study in studies:
        for trial in study["trials"].query("freezes_labelled == True").itertuples():
            freezes = study.of_trial("freezes", trial.trial)
            found, labelled = (
                freezes.loc[freezes.source == source, ["start_s", "end_s"]].to_numpy(float)
                for source in ("found", "label")
            )
            hit = shared_s(found, labelled)
            miss = shared_s(labelled, labelled) - hit
            alarm = shared_s(found, found) - hit
            rows.append([trial.participant, hit, miss, alarm, trial.recorded_s - hit - miss - alarm])
    return pd.DataFrame(rows, columns=["person", "hit", "miss", "alarm", "rejection"]).groupby("person").sum()


def freezing_table(scores: pd.DataFrame) -> Table:
    """Sensitivity, specificity and precision for each person and for all, from `freezing_seconds`."""
    rows = [
        {
            "Person": person,
            "Frozen (s)": round(s.hit + s.miss),
            "Sensitivity": _share(s.hit, s.miss),
            "Specificity": _share(s.rejection, s.alarm),
            "Precision": _share(s.hit, s.alarm),
        }
        for person, s in [*scores.iterrows(), ("All", scores.sum())]
    ]
    caption = "Freezes by the experimental method against the authors' labels, by time."
    note = "The threshold was set on the people of Daphnet and O'Day; the next table leaves each out in turn."
    return Table.with_facts(caption, _printed(rows, 2), [note], rows)


def _share(right_s: float, wrong_s: float) -> float:
    return right_s / (right_s + wrong_s) if right_s + wrong_s else float("nan")


def freezes_table(study: StudyResults) -> Table | None:
    """A row for each trial with possible freezes. None if there are none, or the study does not show them."""
    if not study.shows_freezes:
        return None
    trials = study["trials"].query("freeze_count > 0 and left_out_as != 'duplicate'")
    if trials.empty:
        return None
    rows: list[dict[str, object]] = [
        {"Trial": row.trial, "Episodes": int(row.freeze_count), "Frozen (%)": row.frozen_percent}
        for row in trials.itertuples()
    ]
    notes = ["The share is of the time spent walking or frozen.", freezing_caveat()]
    if len(rows) > MAX_ROWS:
        notes.append(f"The first {MAX_ROWS} are shown; the CSV has all.")
    return Table.with_facts("Trials with possible freezes.", _printed(rows[:MAX_ROWS], 1), notes, rows)


def held_out_freezing_table() -> Table:
    """The stored scores of the detection of freezing, for people left out of the fit."""
    figures = held_out().query("kind == 'freezing'")
    rows = [
        {"Method": data}
        | {name.capitalize(): value for name, value in zip(own.figure, own.value, strict=True)}
        for data, own in figures.groupby("data", sort=False)
    ]
    notes = [
        "Stored with the fitted rules. The threshold is set on the other people.",
        "An alarm that already stands at a labelled onset counts as no delay.",
    ]
    caption = "Freezing by the experimental method, each person left out in turn."
    return Table.with_facts(caption, _printed(rows, 2), notes, rows, data="measured, Daphnet and O'Day")


def false_freezes_table() -> Table:
    """The stored shares of false freezes in people without Parkinson's disease."""
    rows = []
    for data, own in held_out().query("kind == 'flagged'").groupby("data", sort=False):
        shares = 100 * own.set_index("figure").value
        name = str(data).partition(": ")[2]
        rows.append(
            {"Recordings": "all walks" if name == "all" else name, "People": own.participants.iloc[0]}
            | {f"{figure.capitalize()} (%)": share for figure, share in shares.items()}
        )
    note = (
        "Stored with the fitted rules. The time is that in movement. Walks come first, then other activities."
    )
    caption = "False freezes in people without Parkinson's disease, each left out in turn."
    return Table.with_facts(caption, _printed(rows, 1), [note], rows, ["UCI"], data=AS_NAMED)


def _printed(rows: list[dict[str, object]], decimals: int) -> list[dict[str, object]]:
    return [
        {
            name: cells.number(value, decimals) if isinstance(value, float) else value
            for name, value in row.items()
        }
        for row in rows
    ]
