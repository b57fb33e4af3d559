"""`make fit`: writes gaitlib/fitted/numbers.toml and held_out.csv.

Every step is done once for each fold. A fold leaves one person out; the last leaves nobody out, and is shipped.
"""

import sys
import warnings
from pathlib import Path

import pandas as pd

from fitting import scoring
from fitting.lengths import fit_lengths
from fitting.margins import fit_margin
from fitting.sides import fit_sides
from fitting.timing import fit_timing
from fitting.walks import SCORED_ONLY, RealWalk, real_walks
from fitting.writing import as_toml
from gaitlib import InputWarning
from gaitlib.fitted.model import HELD_OUT, NUMBERS, Model, Sensors

NOBODY = ""
SENSORS = {"accelerometer": False, "gyroscope": True}


def fit(walks: list[RealWalk]) -> dict[str, Model]:
    folds = [*dict.fromkeys(walk.person for walk in walks), NOBODY]
    sensors: dict[str, dict[str, Sensors]] = {fold: {} for fold in folds}
    for name, with_gyroscope in SENSORS.items():
        timing = fit_timing(walks, with_gyroscope, folds)
        for fold, side in fit_sides(walks, with_gyroscope, timing).items():
            sensors[fold][name] = timing[fold]._replace(side=side)
    models = {fold: Model(**sensors[fold], step_length={}, speed_margin={}) for fold in folds}
    models = {
        fold: models[fold]._replace(step_length=fitted) for fold, fitted in fit_lengths(walks, models).items()
    }

    for name, with_gyroscope in SENSORS.items():
        pairs = scoring.compared(walks, models, with_gyroscope)["pairs"]
        pairs = pairs[~pairs.data.isin(SCORED_ONLY)]
        for fold, margin in fit_margin(scoring.with_margin(pairs, scoring.ASYMMETRY), folds).items():
            sensors[fold][name] = sensors[fold][name]._replace(asymmetry_margin=margin)
        if not with_gyroscope:
            for fold, margin in fit_margin(scoring.with_margin(pairs, "speed_m_s"), folds).items():
                models[fold] = models[fold]._replace(speed_margin=margin)
    return {
        fold: Model(**sensors[fold], step_length=model.step_length, speed_margin=model.speed_margin)
        for fold, model in models.items()
    }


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
        for row in scoring.figures(scoring.compared(walks, models, with_gyroscope))
    ]
    held_out = pd.DataFrame(
        rows, columns=["sensors", "data", "figure", "value", "participants", "n"]
    ).dropna()
    held_out.to_csv(HELD_OUT, index=False, float_format="%.4g")
    print(held_out.pivot_table("value", ["sensors", "figure"], "data", sort=False).round(3).to_string())


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("Give the folder of the practice set: make fit PRACTICE=DIR")
    main(Path(sys.argv[1]))
