"""A study's dataset as rows of its participants."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gaitlib.errors import InputError, suggest
from gaitlib.statistics.labelled.observations import by_metric

CELL = ["participant", "condition", "visit"]


def participant_means(study: xr.Dataset, names: Sequence[str]) -> pd.DataFrame:
    """A row for each participant, condition and visit, with the group and these metrics or coordinates.

    >>> gaitlib.participant_means(study, ["cadence", "step_regularity_VT", "Age"])  # doctest: +SKIP
    """
    rows = trial_rows(study, names)
    names = list(dict.fromkeys(names))
    numbers = [name for name in names if rows[name].dtype.kind in "fiu"]
    cells = rows.groupby(CELL, sort=False)
    texts = cells[["group", *(name for name in names if name not in numbers)]].first()
    means = pd.concat([texts, cells[numbers].mean()], axis=1).reset_index()
    means.attrs["levels"] = levels_of(study)
    return means


def in_study_order(rows: pd.DataFrame) -> pd.DataFrame:
    """Rows of `participant_means` by condition and visit, in the order in which the study has these."""
    levels = {name: own for name, own in rows.attrs.get("levels", {}).items() if name in rows}
    return rows.sort_values(
        list(levels), key=lambda column: pd.Index(levels[column.name]).get_indexer(column), kind="stable"
    )


def levels_of(study: xr.Dataset) -> dict[str, list[Any]]:
    return {name: np.atleast_1d(study[name]).tolist() for name in ("condition", "visit")}


def trial_rows(study: xr.Dataset, names: Sequence[str]) -> pd.DataFrame:
    """A row for each recorded trial, with every label and these metrics. Blank and infinite values are missing."""
    is_study = isinstance(study, xr.Dataset) and {*CELL, "repeat"} <= {*study.dims, *study.coords}
    if not is_study or isinstance(names, str):
        raise InputError(
            "study", "this is no study with a list of metrics", "Give load_study(name), and ['cadence']."
        )
    metrics = by_metric(study)
    known = [*metrics, *map(str, study.coords)]
    for name in names:
        if name in [*CELL, "group"]:
            raise InputError(
                "study", f"{name!r} is a label of every row", "Name metrics or columns of the sheet."
            )
        if name not in known:
            raise InputError("study", f"it has no metric or column {name!r}", suggest(name, known))
    labels = study.drop_vars(list(study)).drop_dims("axis", errors="ignore")
    rows = (
        labels.assign({name: metrics[name] for name in names if name in metrics}).to_dataframe().reset_index()
    )
    if "recorded" in rows:
        rows = rows[rows.recorded]
    cleaned = {name: rows[name].replace(["", np.inf, -np.inf], np.nan) for name in names}
    return rows.assign(group=rows.get("group", "")).assign(**cleaned)


def groups_of(study: xr.Dataset, control: str | None) -> tuple[str, list[str]]:
    """The control group, which is the study's unless given, and the others."""
    labels = np.ravel(study["group"]).tolist() if "group" in study.coords else []
    groups = [group for group in dict.fromkeys(labels) if group != "" and pd.notna(group)]
    control = study.attrs.get("control_group", "") if control is None else control
    if control not in groups and len(groups) > 1:
        raise InputError("study", f"it has no control group {control!r}", suggest(control, groups))
    return control, [group for group in groups if group != control]


def described(values: pd.Series, prefix: str = "") -> dict[str, float]:
    return {f"{prefix}n": values.count(), f"{prefix}mean": values.mean(), f"{prefix}sd": values.std()}
