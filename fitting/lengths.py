"""Step length: a ridge regression of its logarithm, with the terms and the penalty chosen in each fold."""

from itertools import product

import numpy as np
import pandas as pd

from fitting.walks import MARKERS, RealWalk, by_person
from gaitlib.analysis import follow_steps
from gaitlib.arrays import VT, Array
from gaitlib.fitted.model import Model
from gaitlib.metrics import step_length
from gaitlib.metrics.bout import Settings
from gaitlib.references.contacts import TOLERANCE_S, Contacts, Span
from gaitlib.references.walkway import estimate_offset

EXTRA_TERMS: list[list[str]] = [[], ["heave"], ["bounce_squared"], ["heave", "bounce_squared"]]
PENALTIES = 0.0, 0.01, 0.03, 0.1
MARKER_WEIGHT = 0.5  # a virtual sensor, and a height from the markers


def fit_lengths(walks: list[RealWalk], models: dict[str, Model]) -> dict[str, dict[str, float]]:
    rows = pd.DataFrame(
        [row for walk in walks if walk.is_fitted_to for row in _rows(walk, models[walk.person])]
    )
    rows["weight"] = by_person(rows.person) * np.where(rows.data == MARKERS, MARKER_WEIGHT, 1)
    fitted = {}
    for fold in models:
        others = rows[rows.person != fold]
        choice = min(product(EXTRA_TERMS, PENALTIES), key=lambda option: _held_out_error(others, *option))
        fitted[fold] = _ridge(others, *choice)
    return fitted


def _rows(walk: RealWalk, model: Model) -> list[dict[str, object]]:
    """The mean terms of the steps in each stretch whose speed is known."""
    if not (height_m := walk.trial.height_m):
        return []
    parts = []
    for bout in walk.bouts:
        found = follow_steps(bout, Settings(use_gyroscope=False), model)
        if found is None:
            continue
        start_s, end_s = (
            edge[found.is_step] for edge in step_length.strides_around(found.time_s, found.is_step)
        )
        terms = step_length.terms(bout.signal[:, VT], bout.rate_hz, start_s, end_s, height_m)
        columns = {"time_s": bout.raw.time[0] + found.time_s[found.is_step], "step_s": (end_s - start_s) / 2}
        parts.append(pd.DataFrame(terms | columns | {"is_left": found.is_left[found.is_step]}))
    steps, rows = pd.concat(parts), []
    for spans, speed_m_s in _known_speeds(walk, Contacts(steps.time_s.to_numpy(), steps.is_left.to_numpy())):
        inside = [steps.time_s.between(start + TOLERANCE_S, end + TOLERANCE_S) for start, end in spans]
        if len(own := steps[np.any(inside, axis=0)]):
            about = {"data": walk.data, "person": walk.person, "height_m": height_m, "speed_m_s": speed_m_s}
            rows.append(own.mean().to_dict() | about)
    return rows


def _known_speeds(walk: RealWalk, detected: Contacts) -> list[tuple[list[Span], float]]:
    known = [([span], speed_m_s) for span, speed_m_s in walk.inputs.speeds]
    for strides in filter(None, walk.inputs.optical_strides):
        spans, lengths_m = zip(*strides, strict=True)
        known.append((list(spans), sum(lengths_m) / np.ptp(spans, axis=1).sum()))
    for mat in (one.footfalls for one in walk.inputs.passes if one.footfalls is not None):
        time_s = mat.time_s.to_numpy()
        time_s = time_s + estimate_offset(detected, Contacts(time_s, mat.is_left.to_numpy()))
        known.append(([(time_s[0], time_s[-1])], mat.step_length_m.sum() / np.ptp(time_s)))
    return known


def _ridge(rows: pd.DataFrame, extra: list[str], penalty: float) -> dict[str, float]:
    """Quicker walks weigh more, as the same share of their speed is a larger error."""
    names = ["constant", "bounce", *extra]
    terms, weights = rows[names].to_numpy(), (rows.weight * rows.speed_m_s).to_numpy()
    weights = weights / weights.sum()
    lengths = np.log(rows.speed_m_s * rows.step_s / rows.height_m).to_numpy()
    penalties = np.diag(penalty * terms.var(axis=0) * np.isin(names, extra))
    fitted = np.linalg.solve((terms.T * weights) @ terms + penalties, (terms.T * weights) @ lengths)
    return dict(zip(names, fitted.tolist(), strict=True))


def _held_out_error(rows: pd.DataFrame, extra: list[str], penalty: float) -> float:
    total = 0.0
    for person, own in rows.groupby("person"):
        fitted = _ridge(rows[rows.person != person], extra, penalty)
        share: Array = np.exp(own[list(fitted)].to_numpy() @ list(fitted.values()))
        total += own.weight @ np.abs(share * own.height_m / own.step_s - own.speed_m_s)
    return total
