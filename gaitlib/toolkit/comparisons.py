"""A study's own questions: do the groups differ, did they change, and do the metrics follow a score?

Each takes a dataset from `load_study`, averages each participant's repeats, and gives a tidy table. `p_adjusted`
is Holm's correction over all the rows of that table. Fewer than five people give no p-value or interval.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gaitlib.errors import InputError, suggest
from gaitlib.statistics import contrasts
from gaitlib.statistics.bootstrap import MIN_PARTICIPANTS
from gaitlib.statistics.contrasts import Contrast
from gaitlib.statistics.icc import minimal_detectable_change
from gaitlib.toolkit.observations import by_metric

CELL = ["participant", "condition", "visit"]
CHANGE_LABELS = ["metric", "across", "first", "then", "group", "condition", "visit"]


def participant_means(study: xr.Dataset, names: Sequence[str]) -> pd.DataFrame:
    """A row for each participant, condition and visit, with the group and these metrics or coordinates.

    >>> gaitlib.participant_means(study, ["cadence", "step_regularity_VT", "Age"])  # doctest: +SKIP
    """
    rows = _trials(study, names)
    numbers = [name for name in names if rows[name].dtype.kind == "f"]
    cells = rows.groupby(CELL, sort=False)
    texts = cells[["group", *(name for name in names if name not in numbers)]].first()
    means = pd.concat([texts, cells[numbers].mean()], axis=1).reset_index()
    means.attrs["levels"] = _levels(study)
    return means


def in_study_order(rows: pd.DataFrame) -> pd.DataFrame:
    """Rows of `participant_means` by condition and visit, in the order in which the study has these."""
    levels = {name: own for name, own in rows.attrs.get("levels", {}).items() if name in rows}
    return rows.sort_values(
        list(levels), key=lambda column: pd.Index(levels[column.name]).get_indexer(column), kind="stable"
    )


def _levels(study: xr.Dataset) -> dict[str, list[Any]]:
    return {name: np.atleast_1d(study[name]).tolist() for name in ("condition", "visit")}


def compare_groups(
    study: xr.Dataset, outcomes: Sequence[str], control: str | None = None, covariates: Sequence[str] = ()
) -> pd.DataFrame:
    """Each group minus the control group, in each condition and at each visit, by Welch's test and Hedges' g.

    With `covariates`, the columns that start with `covariate_` give the same from a linear model that holds
    them equal. `control` is the study's control group unless it is given.

    >>> gaitlib.compare_groups(study, ["cadence"], "control", covariates=["speed_m_s"])  # doctest: +SKIP
    """
    means = participant_means(study, list(dict.fromkeys([*outcomes, *covariates])))
    control, others = _groups(study, control)
    rows = []
    for metric in outcomes:
        for (condition, visit), own in in_study_order(means).groupby(["condition", "visit"], sort=False):
            for group in others:
                both = own[own.group.isin([group, control])].dropna(subset=metric)
                values, controls = both[metric][both.group == group], both[metric][both.group == control]
                if not len(values) or not len(controls):
                    continue
                row = {
                    "metric": metric,
                    "group": group,
                    "condition": condition,
                    "visit": visit,
                    "control": control,
                }
                row |= {
                    "n": len(values),
                    "mean": values.mean(),
                    "sd": values.std(),
                    "control_n": len(controls),
                }
                row |= {"control_mean": controls.mean(), "control_sd": controls.std()}
                row |= contrasts.welch(values, controls)._asdict()
                if held := [name for name in covariates if name != metric]:
                    model = contrasts.adjusted(both[metric], both.group == group, both[held])
                    row |= {f"covariate_{name}": value for name, value in model._asdict().items()}
                    row["covariate_n"] = len(both.dropna(subset=held))
                rows.append(row)
    columns = [
        "metric",
        "group",
        "condition",
        "visit",
        *Contrast._fields,
        "p_adjusted",
        "control",
        "n",
        "mean",
        "sd",
    ]
    columns += ["control_n", "control_mean", "control_sd"]
    columns += [f"covariate_{name}" for name in (*Contrast._fields, "p_adjusted", "n") if covariates]
    return _corrected(pd.DataFrame(rows, columns=columns))


def individual_changes(study: xr.Dataset, outcomes: Sequence[str]) -> pd.DataFrame:
    """Each participant's change from the first visit, and from the first condition, beside the detectable one.

    That comes from the scatter of repeats within a visit, in the participant's own group, and allows for
    the number of repeats behind each mean. It takes five people with repeats.

    >>> gaitlib.individual_changes(study, ["speed_m_s"]).query("beyond_detectable")  # doctest: +SKIP
    """
    trials, parts = _trials(study, outcomes), []
    for metric in outcomes:
        cells = (
            trials.dropna(subset=metric)
            .groupby([*CELL, "group"], sort=False)[metric]
            .agg(["mean", "var", "count"])
        )
        cells = cells.reset_index()
        for labels, first, then in _steps(study, cells):
            both = first.merge(then, on=["participant", "group"], suffixes=("_first", "_then"))
            error = (
                pd.concat([first, then])
                .groupby("group")[["participant", "var", "count"]]
                .apply(_measurement_error)
            )
            sem = both.group.map(error).astype(float) if len(both) else np.nan
            detectable = minimal_detectable_change(sem) * np.sqrt(
                (1 / both.count_first + 1 / both.count_then) / 2
            )
            change = both.mean_then - both.mean_first
            found = {
                "change": change,
                "detectable": detectable,
                "beyond_detectable": change.abs() > detectable,
            }
            parts.append(both[["participant", "group"]].assign(metric=metric, **labels, **found))
    columns = [*CHANGE_LABELS, "participant", "change", "detectable", "beyond_detectable"]
    return pd.concat(parts, ignore_index=True)[columns] if parts else pd.DataFrame(columns=columns)


def compare_changes(study: xr.Dataset, outcomes: Sequence[str], control: str | None = None) -> pd.DataFrame:
    """Each group's mean change from the first visit, and from the first condition, by a paired t test.

    The columns that start with `interaction_` compare it with the control group's change, by Welch's test.
    Whoever missed a visit is left out only of the changes that need it.

    >>> gaitlib.compare_changes(study, ["speed_m_s"], "control")  # doctest: +SKIP
    """
    control, _ = _groups(study, control)
    rows = []
    shared = [name for name in CHANGE_LABELS if name != "group"]
    for labels, everyone in individual_changes(study, outcomes).groupby(shared, sort=False):
        for group, own in everyone.groupby("group", sort=False):
            row = dict(zip(shared, labels, strict=True)) | {"group": group, "n": len(own)}
            row |= contrasts.paired(own.change)._asdict() | {"detectable": own.detectable.median()}
            for name, sign in ("rose", 1), ("fell", -1):
                row[name] = "; ".join(own.participant[own.beyond_detectable & (sign * own.change > 0)])
            if control and group not in (control, ""):
                between = contrasts.welch(own.change, everyone.change[everyone.group == control])
                row |= {f"interaction_{name}": value for name, value in between._asdict().items()}
            rows.append(row)
    columns = [*CHANGE_LABELS, "n", *Contrast._fields, "p_adjusted"]
    columns += [f"interaction_{name}" for name in (*Contrast._fields, "p_adjusted")]
    return _corrected(pd.DataFrame(rows, columns=[*columns, "detectable", "rose", "fell"]))


def correlate(study: xr.Dataset, outcomes: Sequence[str], scores: Sequence[str]) -> pd.DataFrame:
    """Spearman's `rho` of each outcome with each score, with its 95 % interval.

    It is taken within each group, condition and visit, as a gap between groups would pass for a correlation.

    >>> gaitlib.correlate(study, ["speed_m_s"], ["Fugl-Meyer"])  # doctest: +SKIP
    """
    means, rows = participant_means(study, list(dict.fromkeys([*outcomes, *scores]))), []
    for score in scores:
        if means[score].dtype.kind != "f":
            raise InputError(
                "correlate", f"the score '{score}' is not all numbers", "Correct it in the trial sheet."
            )
        for metric in [metric for metric in outcomes if metric != score]:
            for labels, own in (
                in_study_order(means)
                .dropna(subset=[metric, score])
                .groupby(["group", "condition", "visit"], sort=False)
            ):
                rows.append(
                    [metric, score, *labels, len(own), *contrasts.rank_correlation(own[metric], own[score])]
                )
    columns = ["metric", "score", "group", "condition", "visit", "n", "rho", "low", "high", "p"]
    return _corrected(pd.DataFrame(rows, columns=columns).assign(p_adjusted=np.nan))


def _trials(study: xr.Dataset, names: Sequence[str]) -> pd.DataFrame:
    if (
        not isinstance(study, xr.Dataset)
        or not {*CELL, "repeat"} <= {*study.dims, *study.coords}
        or isinstance(names, str)
    ):
        raise InputError(
            "study", "this is no study with a list of metrics", "Give load_study(name), and ['cadence']."
        )
    metrics = by_metric(study)
    known = [*metrics, *map(str, study.coords)]
    for name in names:
        if name not in known:
            raise InputError("study", f"it has no metric or column {name!r}", suggest(name, known))
    rows = (
        study.drop_vars(list(study))
        .drop_dims("axis", errors="ignore")
        .assign({n: metrics[n] for n in names if n in metrics})
    )
    rows = rows.to_dataframe().reset_index()
    rows = rows[rows.recorded] if "recorded" in rows else rows
    return rows.assign(group=rows.get("group", "")).assign(
        **{name: rows[name].replace("", np.nan) for name in names}
    )


def _groups(study: xr.Dataset, control: str | None) -> tuple[str, list[str]]:
    groups = (
        [group for group in dict.fromkeys(study["group"].values.tolist()) if group]
        if "group" in study.coords
        else []
    )
    control = study.attrs.get("control_group", "") if control is None else control
    if control not in groups and len(groups) > 1:
        raise InputError("study", f"it has no control group {control!r}", suggest(control, groups))
    return control, [group for group in groups if group != control]


def _steps(
    study: xr.Dataset, cells: pd.DataFrame
) -> Iterator[tuple[dict[str, Any], pd.DataFrame, pd.DataFrame]]:
    """Each later visit against the first within a condition, and each later condition likewise within a visit."""
    for across, within in ("visit", "condition"), ("condition", "visit"):
        for held in [level for level in _levels(study)[within] if (cells[within] == level).any()]:
            own = cells[cells[within] == held]
            first, *later = [level for level in _levels(study)[across] if (own[across] == level).any()]
            for level in later:
                labels = {"across": across, "first": first, "then": level, within: held, across: ""}
                yield labels, own[own[across] == first], own[own[across] == level]


def _measurement_error(cells: pd.DataFrame) -> float:
    repeated = cells[cells["count"] > 1]
    if repeated.participant.nunique() < MIN_PARTICIPANTS:
        return np.nan
    return float(np.sqrt(np.average(repeated["var"], weights=repeated["count"] - 1)))


def _corrected(table: pd.DataFrame) -> pd.DataFrame:
    families = [name.removesuffix("_adjusted") for name in table if name.endswith("p_adjusted")]
    return table.assign(**{f"{name}_adjusted": contrasts.holm(table[name]) for name in families})
