"""The limits of rhythm and of change from stride to stride, set by how well they predict a wrong cadence."""

from itertools import product

import numpy as np
import pandas as pd

from fitting.passes import EXCERPT_S, WINDOW
from gaitlib.gait.metrics.quality import Regularity

WRONG_PERCENT = 10  # of the reference's cadence during the same steps
WRONG_COSTS = 20  # a wrong result that is trusted costs as much as this many right ones that are not
CHOICES = {
    "rhythm": [0.25, 0.3, 0.35, 0.4, 0.45],
    "clear_rhythm": [0.35, 0.4, 0.45, 0.5, 0.55, 0.6],
    "stride_change_percent": [10.0, 12.5, 15.0, 20.0, 25.0],
}
NO_LIMITS = {"rhythm": -np.inf, "clear_rhythm": -np.inf, "stride_change_percent": np.inf}


def is_wrong(rows: pd.DataFrame) -> pd.Series:
    """Also where the reference has no steps at that time."""
    return ~(100 * (rows.cadence / rows.same_steps_cadence - 1).abs() <= WRONG_PERCENT)


def regularity_of(rows: pd.DataFrame) -> Regularity:
    rows = rows.astype({"may_be_doubled": bool})
    return Regularity(*(rows[name] for name in Regularity._fields))


def judged(excerpts: pd.DataFrame, limits: dict[str, dict[str, float]]) -> pd.DataFrame:
    """Excerpts that were measured with NO_LIMITS, each now held to the limits fitted without its walker."""
    own = pd.DataFrame([limits[person] for person in excerpts.person], excerpts.index)
    regularity = regularity_of(excerpts)
    return excerpts.assign(trusted=excerpts.trusted & ~(regularity.is_faint(own) | regularity.is_uneven(own)))


def fit_trust(excerpts: pd.DataFrame, folds: list[str]) -> dict[str, dict[str, float]]:
    """A whole walk counts as many excerpts as it is long. A window's steps are those of its whole walk."""
    rows = excerpts[(excerpts.cadence > 0) & (excerpts.kind != WINDOW)]
    regularity = regularity_of(rows)
    options = [dict(zip(CHOICES, values, strict=True)) for values in product(*CHOICES.values())]
    rejected = np.column_stack([regularity.is_faint(own) | regularity.is_uneven(own) for own in options])
    costs = np.where(is_wrong(rows).to_numpy()[:, None], WRONG_COSTS * ~rejected, rejected)
    weights = (rows.seconds / EXCERPT_S).fillna(1).to_numpy()
    return {fold: options[((weights * (rows.person != fold).to_numpy()) @ costs).argmin()] for fold in folds}
