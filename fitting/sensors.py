"""What times contacts and gives their sides, with the margin of the asymmetry that follows."""

from fitting import scoring
from fitting.margins import fit_margin
from fitting.sides import fit_sides
from fitting.timing import Timing
from fitting.walks import NOBODY, RealWalk
from gaitlib.gait.fitted.model import Model, Sensors


def fit_sensors(
    walks: list[RealWalk], with_gyroscope: bool, turns: dict[str, dict[str, float]]
) -> dict[str, Sensors]:
    """For each fold of `turns`. One whose person has no reference contacts leaves nothing out here."""
    walks = [walk for walk in walks if walk.is_fitted_to and walk.inputs.contacts]
    timing = Timing(walks, with_gyroscope)
    folds = {}
    for fold in dict.fromkeys([NOBODY, *(walk.person for walk in walks)]):
        others = [walk for walk in walks if walk.person != fold]
        fitted, inner = timing.fit(list(dict.fromkeys(walk.person for walk in others)))
        side = fit_sides(others, with_gyroscope, fitted)
        inner = {person: own._replace(side=side) for person, own in inner.items()}
        models = {person: Model(own, own, {}, {}, turn=turns[fold]) for person, own in inner.items()}
        pairs = scoring.compared(others, models, with_gyroscope, detail="contacts")["pairs"]
        margin = fit_margin(*scoring.asymmetry_errors(pairs))
        folds[fold] = fitted._replace(side=side, asymmetry_margin=margin)
    return {fold: folds.get(fold, folds[NOBODY]) for fold in turns}
