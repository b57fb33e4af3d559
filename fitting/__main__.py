"""`make fit`: writes gaitlib/gait/fitted/numbers.toml and held_out.csv.

Every step, with each choice in it, is done once for each fold. A fold leaves one person out; the last leaves nobody
out, and is shipped.
"""

import sys
import warnings
from pathlib import Path

import pandas as pd

from fitting import scoring, turns
from fitting.lengths import fit_lengths
from fitting.passes import excerpt_table
from fitting.sensors import fit_sensors
from fitting.short_margins import widened
from fitting.trust import NO_LIMITS, fit_trust, judged
from fitting.walks import NOBODY, RealWalk, real_walks
from fitting.writing import FIGURE_COLUMNS, as_toml
from gaitlib import InputWarning
from gaitlib.gait.fitted.model import HELD_OUT, NUMBERS, Model

SENSORS = {"accelerometer": False, "gyroscope": True}


def fit(walks: list[RealWalk]) -> dict[str, Model]:
    turn = turns.fit_turns(walks, [*dict.fromkeys(walk.person for walk in walks), NOBODY])
    alone, with_gyroscope = (fit_sensors(walks, used, turn) for used in SENSORS.values())
    models = {fold: Model(alone[fold], with_gyroscope[fold], {}, {}, turn=turn[fold]) for fold in turn}
    models = fit_lengths(walks, models)
    # The excerpts are measured once, each without its walker, and serve all folds.
    excerpts = excerpt_table(walks, {fold: own._replace(trust=NO_LIMITS) for fold, own in models.items()})
    limits = fit_trust(excerpts, list(models))
    models = {fold: model._replace(trust=limits[fold]) for fold, model in models.items()}
    return widened(judged(excerpts, limits), models)


def main(practice: Path) -> None:
    warnings.simplefilter("ignore", InputWarning)
    walks = real_walks(practice)
    models = fit(walks)
    NUMBERS.write_text(
        "# Written by `make fit`. docs/methods.md says what each is.\n" + as_toml(models[NOBODY]._asdict())
    )
    rows = [
        (name, *row)
        for name, with_gyroscope in SENSORS.items()
        for row in scoring.figures(scoring.compared(walks, models, with_gyroscope), models)
    ]
    rows += [("accelerometer", *row) for row in turns.figures(walks, models)]
    held_out = pd.DataFrame(rows, columns=["sensors", *FIGURE_COLUMNS]).dropna()
    held_out.to_csv(HELD_OUT, index=False, float_format="%.4g")
    print(held_out.pivot_table("value", ["sensors", "figure"], "data", sort=False).round(3).to_string())


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("Give the folder of the practice set: make fit PRACTICE=DIR")
    main(Path(sys.argv[1]))
