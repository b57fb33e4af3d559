"""The detector's timing constants, chosen without the participant on whom they are then scored."""

from itertools import product

import numpy as np
import pandas as pd

from benchmarks.common import SCORED_STUDIES, walks
from gaitlib.analysis import walking_bouts
from gaitlib.contacts.stride_first import CONSTANTS, Constants, initial_contacts
from gaitlib.recording.dataset import to_stream
from gaitlib.references.contacts import Contacts, score_span
from gaitlib.statistics.agreement import contact_scores

GRID = [
    Constants(*values)
    for values in product([0.04, 0.05, 0.06], [0.045, 0.06, 0.08], [0.1, 0.2, 0.3], [0.01, 0.015, 0.02])
]


def scored_spans() -> pd.DataFrame:
    rows = []
    for study in SCORED_STUDIES:
        for walk in walks(study):
            bouts = list(walking_bouts(to_stream(walk.recording)))
            for constants in GRID:
                found = [initial_contacts(bout, constants) for bout in bouts]
                time_s = np.concatenate(
                    [bout.raw.time[0] + own for bout, (own, _) in zip(bouts, found, strict=True)]
                )
                contacts = Contacts(time_s, np.concatenate([is_left for _, is_left in found]))
                about = {
                    "study": study,
                    "participant": f"{study} {walk.trial.participant}",
                    "constants": str(constants),
                }
                rows += [about | score_span(contacts, walk.reference, span) for span in walk.reference.spans]
    return pd.DataFrame(rows)


def best(spans: pd.DataFrame) -> str:
    """The lowest sum of timing and step-time error, with every participant counting alike."""
    sums = spans.groupby(["constants", "participant"]).sum(numeric_only=True)
    return (
        (sums.timing_error_s / sums.timed + sums.step_error_s / sums.steps)
        .groupby("constants")
        .mean()
        .idxmin()
    )


def main() -> None:
    spans = scored_spans()
    chosen = {person: best(spans[spans.participant != person]) for person in spans.participant.unique()}
    print("Shipped:", CONSTANTS, "\nChosen in the folds:", pd.Series(chosen).value_counts().to_string())
    held_out = spans[spans.constants == spans.participant.map(chosen)]
    shown = ["f1", "timing_error_ms", "step_time_error_ms"]
    scores = {
        study: {name: contact_scores(own)[name].value for name in shown}
        for study, own in held_out.groupby("study")
    }
    print(pd.DataFrame(scores).T.round(4).to_markdown())


if __name__ == "__main__":
    main()
