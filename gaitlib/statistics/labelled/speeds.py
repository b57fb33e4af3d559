"""People compared at one speed, each read from their own curve (Moe-Nilssen and Helbostad 2004)."""

import math
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gaitlib.arrays import AXES
from gaitlib.errors import InputError, warn
from gaitlib.statistics.labelled.observations import by_metric
from gaitlib.statistics.labelled.people import CELL, trial_rows
from gaitlib.statistics.speed_curve import LEAST_SPEEDS, fit_speed_curve, speed_count, why_no_estimate

SPEED = "speed_m_s"
CURVE_COLUMNS = [
    *("metric", "participant", "group", "condition", "visit", "speed_m_s", "value", "reason"),
    *("walks", "unused_walks", "slowest_m_s", "fastest_m_s", "intercept", "linear", "quadratic"),
]


def at_speed(
    study: xr.Dataset, metrics: Sequence[str], speed_m_s: float = 1.0, *, by_condition: bool = False
) -> xr.Dataset:
    """Each person's value of these metrics at one speed, as a study that `compare_groups` accepts.

    The values are those of `speed_curves`. Whoever has none is NaN, and is named in a warning. The coordinate
    `excluded` gives the reason.

    >>> standard = gaitlib.at_speed(study, ["cadence", "step_regularity_VT"], speed_m_s=1.0)  # doctest: +SKIP
    >>> gaitlib.compare_groups(standard, ["cadence"])  # doctest: +SKIP
    """
    curves = speed_curves(study, metrics, speed_m_s, by_condition=by_condition)
    levels = {name: np.atleast_1d(study[name]).tolist() for name in CELL}
    levels |= {"repeat": [1]} if by_condition else {"condition": [""], "repeat": [1]}
    cells = pd.MultiIndex.from_product(list(levels.values()), names=list(levels))
    curves = curves.assign(repeat=1).set_index(list(levels))

    def spread(column: pd.Series, empty: Any) -> tuple[list[str], np.ndarray]:
        values = np.array(column.reindex(cells, fill_value=empty).tolist())
        return list(levels), values.reshape([len(own) for own in levels.values()])

    of_people = {
        name: coord.variable
        for name, coord in study.coords.items()
        if name not in (*levels, "axis") and set(coord.dims) <= {"participant", "visit"}
    }
    of_people |= {  # such as a height that was written down anew for each walk
        name: coord.variable.mean([dim for dim in coord.dims if dim not in ("participant", "visit")])
        for name, coord in study.coords.items()
        if name not in of_people and "participant" in coord.dims and coord.dtype.kind == "f"
    }
    # The primary outcome is as it was walked, so here it is corrected along with the others.
    attrs = {name: value for name, value in study.attrs.items() if not name.startswith("primary_")}
    result = xr.Dataset(coords=levels | of_people, attrs=attrs | {"standard_speed_m_s": speed_m_s})
    measured = by_metric(study)
    for name in _columns(study, metrics):
        result[name] = *spread(curves.value[curves.metric == name], np.nan), dict(measured[name].attrs)
    reasons = pd.Series(
        {cell: _reasons(own) for cell, own in curves.groupby(level=list(levels), sort=False)}, dtype=object
    )
    excluded = [
        f"{' '.join(filter(None, map(str, cell[:-1])))} ({why})" for cell, why in reasons.items() if why
    ]
    if excluded:
        warn("at_speed", [f"no value at {speed_m_s:g} m/s for {'; '.join(excluded)}"])
    recorded = pd.Series(True, reasons.index)
    return result.assign_coords(recorded=spread(recorded, False), excluded=spread(reasons, ""))


def _reasons(curves: pd.DataFrame) -> str:
    """A reason names its metrics unless it holds for all."""
    lacking = curves[curves.reason != ""].groupby("reason", sort=False).metric
    return "; ".join(
        why if len(names) == len(curves) else f"{', '.join(names)}: {why}" for why, names in lacking
    )


def speed_curves(
    study: xr.Dataset, metrics: Sequence[str], speed_m_s: float = 1.0, *, by_condition: bool = False
) -> pd.DataFrame:
    """A row for each metric, participant and visit: a quadratic over that person's speeds, and its `value` at one.

    It takes the walks of `load_study` that are in the analysis. They are pooled over conditions, such as slow and
    fast, unless `by_condition` is set. No curve is extrapolated, and `reason` says why a value is missing.

    >>> gaitlib.speed_curves(study, ["cadence"], speed_m_s=1.0).query("reason != ''")  # doctest: +SKIP
    """
    if not isinstance(speed_m_s, Real) or not 0 < float(speed_m_s) < math.inf:
        raise InputError("speed_m_s", f"a speed of {speed_m_s!r} is impossible", "Give it in m/s, above 0.")
    walks = curve_walks(study, metrics, by_condition)
    rows = [
        {"metric": name, "group": own.group.iloc[0], **dict(zip(CELL, cell, strict=True))}
        | _curve(own, name, speed_m_s)
        for name in _columns(study, metrics)
        for cell, own in walks.groupby(CELL, sort=False)
    ]
    return pd.DataFrame(rows, columns=CURVE_COLUMNS)


def curve_walks(study: xr.Dataset, metrics: Sequence[str], by_condition: bool = False) -> pd.DataFrame:
    """A row for each recorded trial, with the condition of its curve. `in_curve` marks those that may enter it."""
    rows = trial_rows(study, [*_columns(study, metrics), SPEED])
    rows = rows if by_condition else rows.assign(condition="")
    usable = rows[SPEED].notna() & np.asarray(rows.get("in_analysis", True), bool)
    is_measured = usable & np.asarray(rows.get("speed_measured", False), bool)
    # Measured and estimated speeds err differently, so a curve has only one kind.
    measured_speeds = rows[SPEED].where(is_measured).groupby([rows[name] for name in CELL])
    has_enough = measured_speeds.transform(speed_count) >= LEAST_SPEEDS
    return rows.assign(in_curve=usable & (is_measured == has_enough))


def _columns(study: xr.Dataset, metrics: Sequence[str]) -> list[str]:
    """A metric with axes stands for all three."""
    trial_rows(study, metrics if isinstance(metrics, str) else [])  # which checks that it is a study
    known = by_metric(study)
    for name in metrics:
        if name in study.coords:
            raise InputError("study", f"{name!r} is a label or a column of the sheet", "Name metrics.")
    columns = [[one for axis in AXES if (one := f"{name}_{axis}") in known] for name in metrics]
    named = (own if own and name not in known else [name] for name, own in zip(metrics, columns, strict=True))
    return list(dict.fromkeys(one for own in named for one in own))


def _curve(walks: pd.DataFrame, metric: str, speed_m_s: float) -> dict[str, Any]:
    used = walks[walks.in_curve].dropna(subset=metric)
    speeds = used[SPEED].to_numpy(float)
    row = {"speed_m_s": speed_m_s, "walks": len(used), "unused_walks": len(walks) - len(used)}
    row |= {"slowest_m_s": used[SPEED].min(), "fastest_m_s": used[SPEED].max()}
    reason = why_no_estimate(speeds, speed_m_s)
    if fit := fit_speed_curve(speeds, used[metric], speed_m_s):
        terms = np.append(fit.curve.convert().coef, [0, 0])  # it drops terms that are 0
        row |= dict(zip(("intercept", "linear", "quadratic"), terms, strict=False))
        row["value"] = np.nan if reason else fit.estimate
    return row | {"reason": reason}
