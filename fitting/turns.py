"""Turns without a gyroscope: a logistic regression on the turns that the gyroscope shows."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fitting.logistic import fit_logistic
from fitting.scoring import SLOW_M_S, SLOWEST_M_S
from fitting.walks import RealWalk, in_spans
from fitting.writing import Figure
from gaitlib.gait.analysis import follow_steps
from gaitlib.gait.bouts.activity import WALKING
from gaitlib.gait.bouts.turns import find_turns, turn_cues
from gaitlib.gait.bouts.walking import Bout
from gaitlib.gait.fitted.model import Model
from gaitlib.gait.metrics.bout import Settings
from gaitlib.gait.metrics.steady import classify_steps
from gaitlib.gait.metrics.timing import step_times, timing_metrics

EVERY = 3  # neighbouring steps share most of their cues


def fit_turns(walks: list[RealWalk], folds: list[str]) -> dict[str, dict[str, float]]:
    parts = [
        pd.DataFrame(turn_cues(bout)).assign(
            person=walk.person, turns=in_spans(find_turns(bout), bout.steps.time_s)
        )
        for walk, bout in _labelled(walks)
        if walk.is_fitted_to
    ]
    cues = pd.concat(parts)[::EVERY]
    person, turns = cues.pop("person").to_numpy(), cues.pop("turns").to_numpy()
    fitted = {}
    for fold in folds:
        others = person != fold
        alike, unpenalised = np.ones(others.sum()), np.zeros(cues.shape[1])
        weights = fit_logistic(cues.to_numpy()[others], turns[others], alike, unpenalised)
        fitted[fold] = dict(zip(cues, weights.tolist(), strict=True))
    return fitted


def _labelled(walks: list[RealWalk]) -> Iterator[tuple[RealWalk, Bout]]:
    for walk in walks:
        yield from ((walk, bout) for bout in walk.bouts if bout.has_gyroscope and bout.activity == WALKING)


def figures(walks: list[RealWalk], models: dict[str, Model]) -> Iterator[Figure]:
    """The count is of bouts. A turn is found where the two overlap."""
    rows = pd.DataFrame([_scores(walk, bout, models[walk.person]) for walk, bout in _labelled(walks)])
    slow, slowest = rows[rows.speed_m_s < SLOW_M_S], rows[rows.speed_m_s < SLOWEST_M_S]
    for prefix, part in {"": rows, "slow_": slow, "slowest_": slowest}.items():
        for data, own in part.groupby("data", sort=False):
            for name, value in _pooled(own).items():
                yield data, prefix + name, value, own.person.nunique(), len(own)


def _pooled(bouts: pd.DataFrame) -> dict[str, float]:
    total = bouts.sum(numeric_only=True)
    return {
        "turn_count": total.true,
        "turn_recall": total.hit / total.true if total.true else np.nan,
        "turn_precision": total.right / total.found if total.true and total.found else np.nan,
        "false_turns_per_minute": 60 * (total.found - total.right) / total.duration_s,
        "stride_cv_percent": bouts.cv.mean(),
        "stride_cv_error": (bouts.found_cv - bouts.cv).abs().mean(),
        "stride_cv_error_with_turns": (bouts.whole_cv - bouts.cv).abs().mean(),
    }


def _scores(walk: RealWalk, bout: Bout, model: Model) -> dict[str, object]:
    """The contacts are the same throughout, so that the stride time CV differs by the turns alone."""
    true, found = find_turns(bout), find_turns(bout, False, model.turn)
    overlap = np.minimum(true[:, 1, None], found[:, 1]) > np.maximum(true[:, 0, None], found[:, 0])
    row = {"data": walk.data, "person": walk.person, "duration_s": np.ptp(bout.steps.time_s)}
    row |= {
        "speed_m_s": walk.inputs.whole_walk.get("speed_m_s", np.nan),
        "true": len(true),
        "found": len(found),
        "hit": overlap.any(1).sum(),
        "right": overlap.any(0).sum(),
    }
    if steps := follow_steps(bout, Settings(use_gyroscope=False), model):
        for name, turns in {"cv": true, "found_cv": found, "whole_cv": true[:0]}.items():
            is_steady = classify_steps(bout, steps.time_s, steps.is_left, turns).is_steady
            timing = timing_metrics(step_times(steps.time_s, is_steady), steps.is_left)
            row[name] = timing["stride_time_cv_percent"]
    return row
