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
    trials = results["trials"]
    names = list(STAGES)
    stages = trials.left_out_as.replace({"": "analysed", "no walking": "failed"}).map(names.index)
    best = stages.groupby([trials.group, trials.participant, trials.visit], sort=False).max().unstack()
    return best.reindex(columns=results.levels.visit).fillna(0).astype(int).map(lambda stage: names[stage])


def participant_flow(results: StudyResults) -> pd.DataFrame:
    """A row for each group and each visit that the sheet lists for any of it. The STAGES add up to `listed`.

    `dropped_out` counts those who missed this visit and every later one. Of the group's `people`, those who
    `attended` were ever recorded, and those `followed_up` were analysed at a visit after the baseline.
    """
    stages = participant_stages(results)
    trials = results["trials"]
    named = [visit for visit in results.levels.visit if visit]
    planned = named if len(named) > 1 else results.levels.visit  # nobody misses a walk without a visit
    rows = []
    for group in results.levels.group:
        of_group = trials[trials.group == group]
        own = stages.loc[group, stages.columns.isin(of_group.visit)]
        came, analysed = own != "missed", own == "analysed"
        totals = {
            "people": len(own),
            "attended": came.any(axis=1).sum(),
            "ever_analysed": analysed.any(axis=1).sum(),
            "followed_up": analysed.filter(planned[1:]).any(axis=1).sum(),
        }
        for visit in own:
            listed, dropped_out = own[visit], 0
            if visit not in planned:
                listed = listed[own.index.isin(of_group.participant[of_group.visit == visit])]
            elif len(planned) > 1:
                from_now = planned[planned.index(visit) :]
                dropped_out = (~came.filter(from_now).any(axis=1)).sum()
            counts = {stage: (listed == stage).sum() for stage in STAGES}
            rows.append(
                {
                    "group": group,
                    "visit": visit,
                    "listed": len(listed),
                    **counts,
                    "dropped_out": dropped_out,
                    **totals,
                }
            )
    return pd.DataFrame(rows)
