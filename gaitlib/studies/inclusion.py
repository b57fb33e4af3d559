"""Who is in an analysis. This is decided here alone, and every table, figure and sentence follows it."""

from collections import defaultdict
from itertools import permutations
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
        for trial, other in permutations(alike, 2):
            if _is_one_walk(trial, other):
                twins[trial.trial].append(other.trial)
    return dict(twins)


def _is_one_walk(trial: Any, other: Any) -> bool:
    starts = np.nan_to_num([trial.start_s, other.start_s])
    lengths = np.array([trial.recorded_s, other.recorded_s])
    if starts[0] == starts[1] and lengths[0] == lengths[1]:
        return True
    if (trial.participant, trial.visit) == (
        other.participant,
        other.visit,
    ) and trial.condition != other.condition:
        return False  # such as a test's first minute beside all of it
    return (starts + lengths).min() - starts.max() > SHARED_PART * lengths.min()


def verdicts(trials: pd.DataFrame, twins: Twins, include_untrusted: bool) -> pd.DataFrame:
    """A walk that is listed as two repeats counts once. Under other labels, nothing tells which of them is right."""
    labels = trials.set_index("trial")[["participant", "group", "condition", "visit", "repeat"]]

    def gives_way(trial: str, other: str) -> bool:
        (*occasion, repeat), (*other_occasion, other_repeat) = labels.loc[trial], labels.loc[other]
        return occasion != other_occasion or other_repeat < repeat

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
    place, people = pd.Index(trials.trial).get_loc, trials.set_index("trial").participant

    def gives_way(trial: str, other: str) -> bool:
        if references[trial] == references[other]:
            return place(other) < place(trial)
        return people[trial] != people[other]

    return [
        trial for trial in references if any(gives_way(trial, o) for o in twins[trial] if o in references)
    ]
