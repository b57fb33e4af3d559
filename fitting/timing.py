"""The filter that times contacts: a conditional logit over each step's candidate instants."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import softmax

from fitting.walks import STROKE, RealWalk, by_person
from gaitlib.arrays import Array, mean
from gaitlib.gait.contacts import impact, stride_first
from gaitlib.gait.fitted.model import Sensors, Weights

SHOCK_PENALTIES = 0.003, 0.01, 0.03
SHARPNESSES = 1.0, 2.0, 4.0
SHAPE_PENALTY = 0.3  # the shape of the acceleration differs much between people, and the shock little
PRIOR_PENALTY = 0.001
STROKE_WEIGHT = 4  # the library is meant for them, and their reference marks the impact itself
REFERENCE_SD_S = 0.007
REACH_S = 0.25
STEPS_PER_WALK = 40
MIN_STEPS = 4  # of a bout, matched to the reference
INNER_GROUPS = 4
MOST_NEWTON_STEPS, CONVERGED = 30, 1e-3
WIDTHS = (impact.KNOTS[2:] - impact.KNOTS[:-2]) / 2


class Scored(NamedTuple):
    """One bout, with the reference's contacts for some of its steps."""

    person: str
    weight: float
    found: impact.Candidates
    steps: Array
    true_s: Array
    is_left: Array


class _Option(NamedTuple):
    loss: float
    penalty: float
    sharpness: float
    soft_landing_s: float
    inner: dict[str, Sensors]


class Timing:
    """The steps of all walks, prepared once for the fits that leave some people out."""

    def __init__(self, walks: list[RealWalk], with_gyroscope: bool) -> None:
        self.bouts = _scored(walks, with_gyroscope)
        self.cues = list(self.bouts[0].found.signals)
        self.features, self.targets, rows = _design(self.bouts, self.cues)
        self.person, self.weights = rows.person, by_person(rows.person) * rows.weight.to_numpy()
        self.start = np.zeros(self.targets.shape[1])  # only saves iterations: the optimum is unique

    def fit(self, people: list[str]) -> tuple[Sensors, dict[str, Sensors]]:
        """What these people alone give; and for each of them, the same choice fitted without their group.

        The penalty, the sharpness and whether to correct for soft landings are those that serve them best so.
        """
        bouts = [bout for bout in self.bouts if bout.person in people]
        groups = [people[first::INNER_GROUPS] for first in range(INNER_GROUPS)]
        options = []
        for penalty in SHOCK_PENALTIES:
            filters = [self._filter(set(people) - set(group), penalty) for group in groups]
            for sharpness in SHARPNESSES:
                inner = {
                    person: Sensors(fitted, sharpness, 0.0, {}, {})
                    for group, fitted in zip(groups, filters, strict=True)
                    for person in group
                }
                errors = [_errors(bout, inner[bout.person]) for bout in bouts]
                for soft_s in 0.0, _soft_landing_s(_scores(bouts, errors, 0.0)):
                    scores = _scores(bouts, errors, soft_s)
                    losses = (scores.step_error + scores.limp.abs()) * scores.weight
                    options.append(
                        _Option(by_person(scores.person) @ losses, penalty, sharpness, soft_s, inner)
                    )
        _, penalty, sharpness, soft_s, inner = min(options, key=lambda option: option.loss)
        fitted = Sensors(self._filter(set(people), penalty), sharpness, soft_s, {}, {})
        return fitted, {person: own._replace(soft_landing_s=soft_s) for person, own in inner.items()}

    def _filter(self, people: set[str], penalty: float) -> Weights:
        by_cue = [WIDTHS * (penalty if "shock" in cue else SHAPE_PENALTY) for cue in self.cues]
        penalties = np.concatenate([*by_cue, [PRIOR_PENALTY] * 3])
        used = self.person.isin(people).to_numpy()
        self.start = _logit(
            self.features[used], self.targets[used], self.weights[used], penalties, self.start
        )
        return _by_cue(self.start, self.cues)


def _scored(walks: list[RealWalk], with_gyroscope: bool) -> list[Scored]:
    bouts = []
    for walk in walks:
        if not (walk.is_fitted_to and walk.inputs.contacts):
            continue
        contacts = walk.inputs.contacts.contacts
        weight = STROKE_WEIGHT if walk.data == STROKE else 1
        for bout in walk.bouts:
            found = stride_first.candidates(bout, with_gyroscope)
            steps, theirs = walk.matched(bout, found.expected_s, REACH_S)
            if len(steps) >= MIN_STEPS:
                true_s = contacts.time_s[theirs] - bout.raw.time[0]
                bouts.append(Scored(walk.person, weight, found, steps, true_s, contacts.is_left[theirs]))
    return bouts


def _design(bouts: list[Scored], cues: list[str]) -> tuple[Array, Array, pd.DataFrame]:
    """Step x instant x feature; each step's features at the reference's contact; and whose step it is."""
    features, targets, rows = [], [], []
    for person, weight, found, steps, true_s, _ in bouts:
        some = slice(None, None, 3 if len(steps) > STEPS_PER_WALK else 1)  # odd, so both feet are kept
        columns = [impact.filtered(found, cue, unit) for cue in cues for unit in np.eye(len(WIDTHS))]
        own = np.stack([*columns, *found.priors], axis=-1)[steps[some]]
        truth = softmax(-0.5 * ((found.time_s[steps] - true_s[:, None])[some] / REFERENCE_SD_S) ** 2, axis=1)
        features.append(own - own.mean(axis=1, keepdims=True))
        targets.append(np.einsum("si,sif->sf", truth, features[-1]))
        rows += [(person, weight)] * len(own)
    return np.concatenate(features), np.concatenate(targets), pd.DataFrame(rows, columns=["person", "weight"])


def _logit(features: Array, targets: Array, weights: Array, penalties: Array, start: Array) -> Array:
    """Newton's method on the penalised likelihood, which is concave."""
    weights, fitted = np.asarray(weights / weights.sum()), start
    for _ in range(MOST_NEWTON_STEPS):
        shares = softmax(features @ fitted.astype(np.float32), axis=1)
        means = np.einsum("si,sif->sf", shares, features)
        gradient = weights @ (means - targets) + penalties * fitted
        scales = np.sqrt(shares * weights[:, None]).astype(np.float32)
        roots = (features * scales[..., None]).reshape(-1, len(fitted))
        curvature = roots.T @ roots - (means.T * weights) @ means + np.diag(penalties)
        step = np.linalg.solve(curvature, gradient)
        fitted = fitted - step / max(1, np.sqrt(step @ gradient))
        if step @ gradient < CONVERGED:
            break
    return fitted


def _by_cue(fitted: Array, cues: list[str]) -> Weights:
    parts = np.split(fitted, len(WIDTHS) * np.arange(1, len(cues) + 1))
    return {cue: part.tolist() for cue, part in zip([*cues, "priors"], parts, strict=True)}


def _errors(bout: Scored, fitted: Sensors) -> tuple[Array, Array]:
    """Each contact's error, and its softness."""
    impacts = impact.time_impacts(bout.found, fitted)
    return impacts.time_s[bout.steps] - bout.true_s, impacts.softness[bout.steps]


def _scores(bouts: list[Scored], errors: list[tuple[Array, Array]], soft_landing_s: float) -> pd.DataFrame:
    """Each bout's error of single steps, and by how much the left foot is timed later than the right."""
    rows = []
    for (person, weight, *_, is_left), (uncorrected_s, softness) in zip(bouts, errors, strict=True):
        error_s = uncorrected_s - soft_landing_s * softness
        limp, softer = (mean(values[is_left]) - mean(values[~is_left]) for values in (error_s, softness))
        rows.append((person, weight, np.abs(np.diff(error_s)).mean(), limp, softer))
    return pd.DataFrame(rows, columns=["person", "weight", "step_error", "limp", "softer"]).dropna()


def _soft_landing_s(scores: pd.DataFrame) -> float:
    weighted = by_person(scores.person) * scores.weight * scores.softer
    return float((weighted @ scores.limp) / (weighted @ scores.softer))
