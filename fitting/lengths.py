"""Step length: a ridge regression of its logarithm, with the terms and the penalty chosen in each fold."""

from itertools import chain, product
from typing import Any

import numpy as np
import pandas as pd

from fitting.margins import fit_speed_margins
from fitting.walks import REHABILITATION, RealWalk, by_person
from gaitlib.arrays import Array
from gaitlib.gait.analysis import follow_steps
from gaitlib.gait.fitted.model import Model
from gaitlib.gait.metrics import step_length
from gaitlib.gait.metrics.bout import Settings
from gaitlib.validation.contacts import TOLERANCE_S, Contacts, Span
from gaitlib.validation.walkway import estimate_offset

ALWAYS = ["constant", "bounce"]
VERTICAL = [["bounce_squared"], ["heave"], ["slowness_squared", "slow_bounce"]]  # each is in or out
HORIZONTAL = [["braking", "rocking"], ["sway"]]
PENALTIES = 0.0, 0.01, 0.1
SAY = {REHABILITATION: 1 / 3}  # of a person whose height is assumed


def fit_lengths(walks: list[RealWalk], models: dict[str, Model]) -> dict[str, Model]:
    """Adds the step lengths and the margins of speed. Each walk's steps are found without its walker."""
    rows = pd.DataFrame(
        [row for walk in walks if walk.is_fitted_to for row in _rows(walk, models[walk.person])]
    )
    rows["say"] = by_person(rows.person) * rows.data.map(SAY).fillna(1)
    fitted = {}
    for fold, model in models.items():
        others = rows[rows.person != fold]
        vertical, _ = _best(others, VERTICAL)
        oriented, estimate = _best(others, VERTICAL + HORIZONTAL)
        margins: dict[str, Any] = fit_speed_margins(others.assign(estimate=estimate))
        added = {name: oriented.get(name, 0) - vertical.get(name, 0) for name in vertical | oriented}
        fitted[fold] = model._replace(step_length=vertical, oriented_step_length=added, **margins)
    return fitted


def _rows(walk: RealWalk, model: Model) -> list[dict[str, object]]:
    """The mean terms of the steps in each stretch whose speed is known."""
    if not (height_m := walk.trial.height_m):
        return []
    parts = []
    for bout in walk.bouts:
        if found := follow_steps(bout, Settings(use_gyroscope=False), model):
            start_s, end_s = step_length.strides_around(found.time_s, found.is_step)
            own = found.is_step
            terms = step_length.terms(bout.signal, bout.rate_hz, start_s[own], end_s[own], height_m)
            columns = {"time_s": bout.raw.time[0] + found.time_s, "step_s": (end_s - start_s) / 2}
            columns |= {"is_left": found.is_left, "is_steady": found.is_steady}
            parts.append(pd.DataFrame(terms | {name: values[own] for name, values in columns.items()}))
    if not parts:
        return []
    about = {"data": walk.data, "person": walk.person, "height_m": height_m}
    rows = []
    for steps, speed_m_s in _known_speeds(walk, pd.concat(parts)):
        if len(steps):
            speed = {"reference": speed_m_s, "step_count": len(steps), "unit_m_s": _unit(steps, height_m)}
            rows.append(steps.mean().to_dict() | about | speed)
    return rows


def _unit(steps: pd.DataFrame, height_m: float) -> float:
    """The speed for which the mean of the logarithms would be 0.

    Uneven steps are longer than that mean says, by as much as a pendulum's, which go with the root of the bounce.
    """
    return float(height_m / steps.step_s.mean() * np.exp((steps.bounce - steps.bounce.mean()) / 2).mean())


def _known_speeds(walk: RealWalk, steps: pd.DataFrame) -> list[tuple[pd.DataFrame, float]]:
    def inside(span: Span) -> pd.DataFrame:
        return steps[steps.time_s.between(span[0] + TOLERANCE_S, span[1] + TOLERANCE_S)]

    known = [(inside(span), speed_m_s) for span, speed_m_s in walk.inputs.speeds]
    if walk.inputs.whole_walk:
        known.append((steps[steps.is_steady], walk.inputs.whole_walk["speed_m_s"]))
    for strides in walk.inputs.optical_strides:
        if whole := [(span, length_m) for span, length_m in strides if len(inside(span)) == 2]:
            spans, lengths_m = zip(*whole, strict=True)
            known.append((pd.concat(map(inside, spans)), sum(lengths_m) / np.ptp(spans, axis=1).sum()))
    detected = Contacts(steps.time_s.to_numpy(), steps.is_left.to_numpy())
    for mat in (one.footfalls for one in walk.inputs.passes if one.footfalls is not None):
        time_s = mat.time_s.to_numpy()
        time_s = time_s + estimate_offset(detected, Contacts(time_s, mat.is_left.to_numpy()))
        known.append((inside((time_s[0], time_s[-1])), mat.step_length_m.sum() / np.ptp(time_s)))
    return known


def _best(rows: pd.DataFrame, optional: list[list[str]]) -> tuple[dict[str, float], Array]:
    """The fit with the least error in people left out, and each row's speed when its person is."""
    choices = [list(chain(*groups)) for groups in product(*[([], names) for names in optional])]
    options = [_ridge(rows, extra, penalty) for extra, penalty in product(choices, PENALTIES)]
    say, true_m_s = rows.say.to_numpy(), rows.reference.to_numpy()
    return min(options, key=lambda option: say @ np.abs(option[1] - true_m_s))


def _ridge(rows: pd.DataFrame, extra: list[str], penalty: float) -> tuple[dict[str, float], Array]:
    """A walk weighs as the root of its speed: halfway between the error in m/s and that in per cent."""
    names = ALWAYS + extra
    terms = rows[names].to_numpy()
    weights = rows.say.to_numpy() * np.sqrt(rows.reference.to_numpy())
    weighted = terms * (weights / weights.sum())[:, None]
    lengths = np.log(rows.reference.to_numpy() / rows.unit_m_s.to_numpy())
    # Each person's part of the normal equations, so that it can be taken out again.
    person, _ = pd.factorize(rows.person)
    whose = (person == np.arange(person.max() + 1)[:, None]).astype(float)
    left = np.tensordot(whose, weighted[:, :, None] * terms[:, None], 1)
    right = whose @ (weighted * lengths[:, None])
    whole = left.sum(axis=0) + np.diag(penalty * terms.var(axis=0) * np.isin(names, extra))
    without = np.linalg.solve(whole - left, (right.sum(axis=0) - right)[..., None])[person, :, 0]
    fitted = dict(zip(names, np.linalg.solve(whole, right.sum(axis=0)).tolist(), strict=True))
    return fitted, np.exp((terms * without).sum(axis=1)) * rows.unit_m_s.to_numpy()
