"""What became of each participant at each visit."""

import pandas as pd

from gaitlib.studies.inclusion import DUPLICATE, UNTRUSTED
from gaitlib.studies.results import StudyResults

# From the least to the furthest that a trial can get.
STAGES = {
    "missed": "Missed",
    "excluded": "Excluded",
    "failed": "Recording failed",
    DUPLICATE: "Duplicate recording",
    UNTRUSTED: "Untrusted",
    "analysed": "Analysed",
}


def participant_stages(results: StudyResults) -> pd.DataFrame:
    """Groups and participants x visits: the stage of their best trial. A visit without a row in the sheet is missed."""
    trials, names = results["trials"], list(STAGES)
    stages = trials.left_out_as.replace({"": "analysed", "no walking": "failed"}).map(names.index)
    best = stages.groupby([trials.group, trials.participant, trials.visit], sort=False).max().unstack()
    return best.reindex(columns=results.levels.visit).fillna(0).astype(int).map(names.__getitem__)


def participant_flow(results: StudyResults) -> pd.DataFrame:
    """A row for each group and visit. The STAGES add up to `listed`. A group has no row for a visit at which
    the sheet lists none of it, such as controls who were seen once.

    `dropped_out` counts those who came before, but missed this visit and every later one. `ever_analysed` counts
    those of the group who were analysed at any visit.
    """
    stages, rows = participant_stages(results), []
    for group in results.levels.group:
        own = stages.loc[group]
        own = own.loc[:, own.columns.isin(results["trials"].visit[results["trials"].group == group])]
        came = (own != "missed").to_numpy()
        for place, visit in enumerate(own):
            row = {"group": group, "visit": visit, "listed": len(own)}
            row |= {stage: (own[visit] == stage).sum() for stage in STAGES}
            row["dropped_out"] = (came[:, :place].any(axis=1) & ~came[:, place:].any(axis=1)).sum()
            rows.append(row | {"ever_analysed": (own == "analysed").any(axis=1).sum()})
    return pd.DataFrame(rows)
