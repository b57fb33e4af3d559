"""The pattern that tells a left contact from a right one: a logistic regression without a constant."""

import numpy as np
import pandas as pd

from fitting.logistic import fit_logistic
from fitting.walks import RealWalk, by_person
from gaitlib.gait.contacts import impact, stride_first
from gaitlib.gait.contacts.sides import side_cues
from gaitlib.gait.fitted.model import Sensors, Weights

PENALTY = 0.1  # sets the scale on which sides.MIN_LOG_ODDS is read; 0.01 and 0.5 give the same sides
REACH_S = 0.2  # from a contact to the reference's
# The gyroscope shows the reference's feet to be swapped in these. They are scored, but not fitted to.
SWAPPED = [("voisard2023", "04 normal #1"), ("voisard2023", "04 normal #2")]


def fit_sides(walks: list[RealWalk], with_gyroscope: bool, timing: Sensors) -> Weights:
    names = ["lateral", "roll", "yaw"] if with_gyroscope else ["lateral"]
    parts, people = [], []
    for walk in walks:
        if not walk.inputs.contacts or (walk.data, walk.trial.name) in SWAPPED:
            continue
        for bout in walk.bouts:
            time_s = impact.time_impacts(stride_first.candidates(bout, with_gyroscope), timing).time_s
            steps, theirs = walk.matched(bout, time_s, REACH_S)
            as_if_left = np.where(walk.inputs.contacts.contacts.is_left[theirs], 1, -1)[:, None]
            parts.append(np.hstack(list(side_cues(bout, time_s, names).values()))[steps] * as_if_left)
            people += [walk.person] * len(steps)
    cues, weights = np.vstack(parts), by_person(pd.Series(people))
    is_left = np.ones(len(cues))  # a right contact's cues were mirrored
    fitted = fit_logistic(cues, is_left, weights / weights.sum(), np.full(cues.shape[1], PENALTY))
    return dict(zip(names, fitted.reshape(len(names), -1).tolist(), strict=True))
