"""Where in a trial's recording a finding lies."""

from typing import NamedTuple

import pandas as pd

from gaitlib.gait.bouts.activity import WALKING
from gaitlib.gait.results.walk_test import DOUBTFUL
from gaitlib.study.measuring.flags import GAP, NO_BOUT
from gaitlib.study.results import attention
from gaitlib.study.results.attention import Finding
from gaitlib.study.results.stored import StudyResults


class Place(NamedTuple):
    spans: pd.DataFrame  # with `start_s` and `end_s`
    name: str  # what they are


def place_of(results: StudyResults, finding: Finding, trial: str) -> Place:
    """Results of earlier releases hold no flags, and so give the whole bout or the whole test."""
    bouts, flags = results.of_trial("bouts", trial), results.of_trial("flags", trial)
    whole = _span(results.of_trial("outline", trial).time_s)
    match finding.kind:
        case attention.UNTRUSTED | attention.LOST_TRIAL if len(bouts):
            return Place(bouts.loc[[bouts.steady_step_count.idxmax()]], "the flagged bout")
        case attention.LOST_TRIAL:
            return Place(whole, "the time that was searched for walking")
        case attention.DUPLICATE:
            return Place(whole, "the samples that are listed twice")
        case attention.HEADING:
            return Place(whole, "the whole trial, as the doubt is about its row of the sheet")
        case attention.TREMBLING:
            return Place(results.of_trial("freezes", trial).query("source == 'found'"), "the trembling")
        case attention.DISTANCE:
            return Place(
                bouts[bouts.activity == WALKING], "the walking that the distance is taken to belong to"
            )
        case attention.WALK_TEST:
            doubtful = flags[flags.code.isin([DOUBTFUL, GAP])]
            minutes = results.of_trial("minutes", trial)
            test = _span(pd.concat([minutes.start_s, minutes.end_s]))
            return Place(doubtful, "the part in doubt") if len(doubtful) else Place(test, "the whole test")
        case attention.MOUNTING:
            worn = ", ".join(
                f"{row.direction} {row.axis}" for row in results.of_trial("mountings", trial).itertuples()
            )
            return Place(bouts[bouts.activity == WALKING], f"walking with the sensor worn {worn}")
    return Place(whole, "the whole trial, as the check is of its reference")


def _span(time_s: pd.Series) -> pd.DataFrame:
    return pd.DataFrame({"start_s": [time_s.min()], "end_s": [time_s.max()]})


def failed_checks(results: StudyResults, finding: Finding, trial: str) -> pd.DataFrame:
    """The flags of the bout that gave the trial its reason, if that is what the finding is about."""
    flags = results.of_trial("flags", trial)
    return flags[(flags.bout != NO_BOUT) & (finding.kind in (attention.UNTRUSTED, attention.LOST_TRIAL))]
