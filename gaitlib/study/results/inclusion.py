"""Who is in an analysis. This is decided here alone, and every table, figure and sentence follows it."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

DUPLICATE, UNTRUSTED = "duplicate", "untrusted"
LOST = "failed", "no walking"
VERDICTS = ["in_analysis", "left_out_as", "same_recording_as"]
SHARED_PART = 0.5  # of the shorter of two crops, from which they are one walk

Twins = dict[str, list[str]]


def find_twins(trials: pd.DataFrame) -> Twins:
    """For each trial, the others that hold the same walk."""
    read = trials[trials.status.isin(["analysed", "no walking"])]
    by_samples = defaultdict(list)
    for trial in read.itertuples():
        # Results of earlier releases have no checksum of the samples, but equal ones give equal metrics.
        same_result = (trial.recorded_s, trial.contacts, trial.rms_m_s2_VT) if trial.rms_m_s2_VT > 0 else None
        by_samples[trial.samples_sha256 or same_result or trial.trial].append(trial)
    twins: Twins = defaultdict(list)
    for alike in by_samples.values():
        alike.sort(key=_start_s)
        for place, trial in enumerate(alike):
            end_s = _start_s(trial) + trial.recorded_s
            for other in alike[place + 1 :]:
                if _start_s(other) >= end_s:
                    break
                if _is_one_walk(trial, other):
                    twins[trial.trial].append(other.trial)
                    twins[other.trial].append(trial.trial)
    return dict(twins)


def _start_s(trial: Any) -> float:
    return trial.start_s if trial.start_s > 0 else 0.0


def _is_one_walk(trial: Any, other: Any) -> bool:
    """Of two parts of the same samples, of which `other` starts no earlier."""
    if (_start_s(trial), trial.recorded_s) == (_start_s(other), other.recorded_s):
        return True
    if (trial.status, trial.trusted_bouts > 0) != (other.status, other.trusted_bouts > 0):
        return False  # a piece that is of no use takes nothing from the rest
    is_one_visit = (trial.participant, trial.visit) == (other.participant, other.visit)
    if is_one_visit and trial.condition != other.condition:
        return False  # such as a test's first minute beside all of it
    shared_s = min(_start_s(trial) + trial.recorded_s - _start_s(other), other.recorded_s)
    return shared_s > SHARED_PART * min(trial.recorded_s, other.recorded_s)


def verdicts(trials: pd.DataFrame, twins: Twins, include_untrusted: bool) -> pd.DataFrame:
    """A walk that is listed as two repeats counts once. Under other labels, nothing tells which of them is right."""
    occasions = {t.trial: (t.participant, t.group, t.condition, t.visit) for t in trials.itertuples()}
    repeats = dict(zip(trials.trial, trials["repeat"], strict=True))

    def gives_way(trial: str, other: str) -> bool:
        return occasions[trial] != occasions[other] or repeats[other] < repeats[trial]

    duplicates = [
        trial for trial, others in twins.items() if any(gives_way(trial, other) for other in others)
    ]
    is_untrusted = (trials.trusted_bouts == 0) & (not include_untrusted)
    left_out_as = np.select(
        [trials.trial.isin(duplicates), trials.status != "analysed", is_untrusted],
        [DUPLICATE, trials.status.to_numpy(str), UNTRUSTED],
        "",
    )
    same = ["; ".join(twins.get(trial, [])) for trial in trials.trial]
    return pd.DataFrame(
        dict(zip(VERDICTS, [left_out_as == "", left_out_as, same], strict=True)), trials.index
    )


def unscored_twins(trials: pd.DataFrame, twins: Twins, pairs: pd.DataFrame) -> list[str]:
    """A reference scores every walk, trusted or not, but each just once. One recording may hold several passes."""
    rows = pairs[pairs.trial.isin(list(twins))]
    references = {trial: own.round(6).dropna().tolist() for trial, own in rows.groupby("trial").reference}
    place = pd.Index(trials.trial).get_loc
    people = trials.set_index("trial").participant

    def gives_way(trial: str, other: str) -> bool:
        if references[trial] == references[other]:
            return place(other) < place(trial)
        return people[trial] != people[other]

    return [
        trial for trial in references if any(gives_way(trial, o) for o in twins[trial] if o in references)
    ]
