"""What became of each participant at each visit."""

import pandas as pd

from gaitlib.study.results.inclusion import DUPLICATE, UNTRUSTED
from gaitlib.study.results.stored import StudyResults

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
    """A row for each group and each visit that the sheet lists for any of it. The STAGES add up to `listed`.

    `dropped_out` counts those who missed this visit and every later one. Of the group's `people`, those who
    `attended` were ever recorded, and those `followed_up` were analysed at a visit after the baseline.
    """
    stages, trials, rows = participant_stages(results), results["trials"], []
    named = [visit for visit in results.levels.visit if visit]
    planned = named if len(named) > 1 else results.levels.visit  # nobody misses a walk without a visit
    for group in results.levels.group:
        own = stages.loc[group, stages.columns.isin(trials.visit[trials.group == group])]
        came, analysed = own != "missed", own == "analysed"
        totals = {"attended": came, "ever_analysed": analysed, "followed_up": analysed.filter(planned[1:])}
        for visit in own:
            from_now = came.filter(planned[planned.index(visit) :]) if visit in planned else came
            in_sheet = trials.participant[(trials.group == group) & (trials.visit == visit)]
            listed = own[visit] if visit in planned else own[visit][own.index.isin(in_sheet)]
            row = {"group": group, "visit": visit, "listed": len(listed)}
            row |= {stage: (listed == stage).sum() for stage in STAGES}
            row["dropped_out"] = (~from_now.any(axis=1)).sum() if visit in planned and len(planned) > 1 else 0
            rows.append(
                row | {"people": len(own)} | {name: flags.any(axis=1).sum() for name, flags in totals.items()}
            )
    return pd.DataFrame(rows)
