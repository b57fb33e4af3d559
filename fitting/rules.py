"""`make fit`: writes gaitlib/gait/fitted/rules.toml and rules_held_out.csv, for activities and freezing.

Every rule is fitted once for each fold. A fold leaves one person out; the last leaves nobody out, and is shipped.
"""

import sys
import warnings
from pathlib import Path

import pandas as pd

from fitting import activities, freezes, stairs
from fitting.excerpts import Excerpt, short_files
from fitting.movements import Known, real_movements
from fitting.walks import NOBODY
from fitting.writing import FIGURE_COLUMNS, as_toml
from gaitlib import InputWarning
from gaitlib.gait.bouts.freezing import FREEZING
from gaitlib.gait.fitted.rules import RULES, RULES_HELD_OUT, Rules


def fit_activities(movements: list[Known], excerpts: list[Excerpt], folds: list[str]) -> dict[str, Rules]:
    rules, of_stairs = activities.fit(movements, folds), stairs.fit(movements, excerpts, folds)
    return {fold: rules[fold] | of_stairs[fold] for fold in folds}


def main(practice: Path) -> None:
    warnings.simplefilter("ignore", InputWarning)
    movements = real_movements(practice)
    folds = [*dict.fromkeys(movement.person for movement in movements), NOBODY]
    excerpts = short_files(movements)
    rules = fit_activities(movements, excerpts, folds)
    rows = [("activity", *row) for row in activities.figures(movements, rules)]
    for fold, rule in freezes.fit(movements, folds).items():
        rules[fold][FREEZING] = rule
    rows += freezes.figures(movements, rules)
    rows += stairs.figures(excerpts, rules)
    note = "# Written by `make fit`. docs/methods.md says what each cue's numbers are.\n"
    RULES.write_text(note + as_toml(rules[NOBODY]))
    held_out = pd.DataFrame(rows, columns=["kind", *FIGURE_COLUMNS])
    held_out.to_csv(RULES_HELD_OUT, index=False, float_format="%.4g")
    for _, own in held_out.groupby("kind"):
        print(own.pivot_table("value", "data", "figure", sort=False).round(3).to_string())


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("Give the folder of the practice set: make fit PRACTICE=DIR")
    main(Path(sys.argv[1]))
