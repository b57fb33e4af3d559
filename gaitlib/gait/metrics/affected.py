"""Left and right, renamed as affected and unaffected."""

import numpy as np
import pandas as pd

from gaitlib.arrays import Array
from gaitlib.gait.metrics.symmetry import signed_index
from gaitlib.gait.metrics.variables import SIDED


def by_affected_side(rows: pd.DataFrame) -> pd.DataFrame:
    """From rows with `affected_side`. An asymmetry is positive where the affected side's value is the larger."""
    sides = [(rows.affected_side == side).to_numpy() for side in ("left", "right")]
    columns: dict[str, Array] = {}
    for stem, (unit, asymmetry) in SIDED.items():
        left, right = rows[f"{stem}_left_{unit}"], rows[f"{stem}_right_{unit}"]
        affected, other = (np.select(sides, pair, np.nan) for pair in ([left, right], [right, left]))
        columns |= {f"{stem}_affected_{unit}": affected, f"{stem}_unaffected_{unit}": other}
        if asymmetry:
            columns[f"{asymmetry}_asymmetry_affected_percent"] = signed_index(affected, other)
    return pd.DataFrame(columns, rows.index)
