"""ICC, MAPE, agreement and ANOVA on labelled values.

Each takes xarray, pandas or NumPy values, and gives a result for each metric, site and axis. Missing values are
dropped and counted in `dropped`. Where there is too little data the result is NaN, and `reason` says so.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gaitlib.errors import InputError, suggest
from gaitlib.statistics.agreement import agreement as agreement_of_pairs
from gaitlib.statistics.agreement import limits_with_intervals, percentage_errors
from gaitlib.statistics.anova import Outcome, between_groups, within_people
from gaitlib.statistics.icc import icc_by_participant, minimal_detectable_change
from gaitlib.statistics.intervals import FEW, MIN_PARTICIPANTS, Estimate, mean_of, mean_size
from gaitlib.statistics.labelled.observations import (
    KEPT,
    PARTICIPANT,
    Result,
    as_value,
    copy_units,
    for_each,
    has,
    labelled,
    levels_by,
    paired,
)
from gaitlib.statistics.proportional import proportional_bias, scatter_trend
from gaitlib.statistics.reliability import reliability as reliability_of_walks
from gaitlib.statistics.split_plot import split_plot

TWO_PEOPLE = "two or more participants"
TRIAL = "trial"


def icc(a: Any, b: Any = None) -> xr.DataArray:
    """ICC(2,1): two-way random effects, absolute agreement, single measurement.

    Give two sets of ratings, or one table of targets by raters. `float(result)` is the coefficient, and
    `low` and `high` bound its 95 % interval. That is the F interval, or one that counts participants where
    they have several pairs each. One person's walks give no ICC.

    >>> judges = [[9, 2, 5, 8], [6, 1, 3, 2], [8, 4, 6, 8], [7, 1, 2, 6], [10, 5, 6, 9], [6, 2, 4, 7]]
    >>> round(float(gaitlib.icc(judges)), 2)  # Shrout and Fleiss's example
    0.29
    """
    data = _raters(labelled("icc", a)) if b is None else paired("icc", a, b)

    def statistic(rows: pd.DataFrame) -> Result:
        used = rows.dropna(subset=list(data))
        found = icc_by_participant(used[list(data)].to_numpy(float), used.participant)
        needs = f"three targets that differ, of {TWO_PEOPLE}"
        return _intervals(icc=found) | _counts(rows, used, found.value, needs)

    return _one_number(for_each(data, statistic), "icc", "1")


def mape(estimate: Any, reference: Any) -> xr.DataArray:
    """Mean absolute percentage error, with a 95 % interval that counts participants.

    A pair whose reference is 0 has no percentage, and is dropped.

    >>> float(gaitlib.mape([110, 190], [100, 200]))
    7.5
    """

    def statistic(rows: pd.DataFrame) -> Result:
        errors = percentage_errors(rows.estimate, rows.reference)
        found = mean_size(errors, rows.participant)
        return _intervals(mape=found) | _counts(rows, rows[errors.notna()], found.value, "a pair")

    return _one_number(for_each(paired("mape", estimate, reference), statistic), "mape", "%")


def agreement(estimate: Any, reference: Any, by: str | Sequence[str] | None = None) -> xr.Dataset:
    """ICC(2,1), MAPE, mean absolute error, bias and Bland and Altman's 95 % limits, of walks or of single steps.

    The bias is the estimate minus the reference. Each has a 95 % interval (`_low`, `_high`) that counts
    participants; that of the lower limit is `limit_low_low` to `limit_low_high`. One person gives no ICC or limits.

    `slope` is the proportional bias: that of the difference on the mean of both. `scatter_grows` says whether the
    scatter about that line grows with the value. If so, read `bias_percent`, `limit_low_percent` and
    `limit_high_percent`, which are in per cent of the mean of both, and need positive values.

    `by` names one or more labels, such as "group", and gives a result for each of their levels.

    >>> result = gaitlib.agreement([1.1, 2.1, 3.1], [1.0, 2.0, 3.0])
    >>> round(result.bias.item(), 3), result.n.item()
    (0.1, 3)
    """
    levels = levels_by("agreement", by, estimate, reference)
    data = paired("agreement", estimate, reference, [TRIAL, *levels])
    # Trials may be numbered anew for each participant.
    walk = [name for name in (PARTICIPANT, TRIAL) if has(data, name)]

    def statistic(rows: pd.DataFrame) -> Result:
        used = rows.dropna(subset=list(data))
        found = agreement_of_pairs(rows.assign(trial=rows.index))
        low, high = limits_with_intervals((used.estimate - used.reference).to_numpy(), used.participant)
        values = _intervals(
            limit_low=low,
            limit_high=high,
            icc=found.icc,
            mape_percent=found.mape_percent,
            absolute_error=found.absolute_error,
            bias=found.bias,
        )
        for name in "estimate", "reference":
            values |= {f"{name}_mean": used[name].mean(), f"{name}_sd": used[name].std()}
        walks = len(used[walk].drop_duplicates()) if TRIAL in walk else len(used)
        needs = f"{TWO_PEOPLE} for limits, and three pairs that differ for an ICC"
        counts = {"walks": walks} | _counts(rows, used, found.icc.value, needs)
        return values | _trends(used) | _in_percent(used) | counts

    result = for_each(data, statistic, levels)
    for name in map(str, result):
        if "percent" in name:
            result[name].attrs["units"] = "%"
        elif name.startswith(("icc", "slope", "scatter_slope", "scatter_p")):
            result[name].attrs["units"] = "1"
        elif name.startswith(("absolute_error", "bias", "limit", "intercept", "estimate", "reference")):
            copy_units(result, data["estimate"], name)
    return result


def _trends(pairs: pd.DataFrame) -> dict[str, float]:
    points = (pairs.estimate + pairs.reference) / 2, pairs.estimate - pairs.reference, pairs.participant
    line, scatter = proportional_bias(*points), scatter_trend(*points)
    return _intervals(slope=line.slope) | {
        "slope_p": line.p,
        "intercept": line.intercept,
        "scatter_slope": scatter.slope.value,
        "scatter_p": scatter.p,
        "scatter_grows": scatter.rises,
    }


def _in_percent(pairs: pd.DataFrame) -> dict[str, float]:
    bias = low = high = Estimate(np.nan)
    if (pairs.estimate > 0).all() and (pairs.reference > 0).all():
        percent = 100 * (pairs.estimate - pairs.reference) / ((pairs.estimate + pairs.reference) / 2)
        bias = mean_of(percent, pairs.participant)
        low, high = limits_with_intervals(percent.to_numpy(), pairs.participant)
    return _intervals(bias_percent=bias, limit_low_percent=low, limit_high_percent=high)


def anova(
    values: Any, within: str | None = None, between: str | None = None, correction: bool = True
) -> xr.Dataset:
    """Do the levels of one label differ? Gives `F`, `df_effect`, `df_error`, `p` and `effect_size`.

    `within` is a repeated-measures ANOVA or, where someone lacks a level, a mixed model. `between` is a one-way
    ANOVA. Each participant's other values are averaged first. The effect size is partial eta squared.
    A plain table is read as participants by levels.

    `within` is corrected by Greenhouse and Geisser's `epsilon`, and `between` is Welch's test, which allows unequal
    spreads. The result's `correction` says so. `correction=False` gives the plain tests.

    With both, it is a split-plot ANOVA, and the result has a dimension `effect`: the two labels and "interaction".
    Box's correction allows unequal spreads and any covariance. Between groups, the smallest one limits `df_error`.

    >>> cadence = xarray.DataArray([[9, 8], [6, 2], [8, 8], [7, 6], [10, 9], [6, 7]], dims=["participant", "repeat"])
    >>> result = gaitlib.anova(cadence, within="repeat")
    >>> result.df_effect.item(), result.df_error.item(), round(result.p.item(), 2)
    (1.0, 5.0, 0.2)
    """
    if within is None and between is None:
        raise InputError("anova", "it takes a factor", "Give within= or between=, such as 'repeat', or both.")
    if within is not None and between is not None:
        return _two_way(values, within, between, correction)
    factor = str(within or between)
    data = _with_factor("anova", values, factor)

    def statistic(rows: pd.DataFrame) -> Result:
        used = rows.dropna(subset=["value", factor])
        used = used[used[factor] != ""]
        means = used.groupby([PARTICIPANT, factor], as_index=False, observed=True).value.mean()
        if within and len(means) > 1 and means.participant.is_unique and factor not in data.dims:
            raise InputError("anova", f"each participant has one {factor}", f"Use between={factor!r}.")
        test = within_people if within else between_groups
        found = test(means, "value", factor, correction)
        return _anova_result(found, rows, used[~used[factor].isin(found.left_out)])

    return for_each(data, statistic)


def _two_way(values: Any, within: str, between: str, correction: bool) -> xr.Dataset:
    if within == between:
        raise InputError("anova", f"within= and between= are both {within!r}", "Name two different labels.")
    data = _with_factor("anova", values, within, between)
    cell = [between, PARTICIPANT, within]

    def statistic(rows: pd.DataFrame) -> Result:
        used = rows.dropna(subset=["value", *cell])
        used = used[(used[within] != "") & (used[between] != "")]
        table = used.groupby(cell, observed=True).value.mean().unstack()
        if not table.index.get_level_values(PARTICIPANT).is_unique:
            cause = f"a participant has more than one {between}"
            raise InputError(
                "anova", cause, "Give between= a label such as 'group', and everyone their own name."
            )
        effects, table = split_plot(table, correction)
        used = used[used.participant.isin(table.index.get_level_values(PARTICIPANT))]
        results = [_anova_result(found, rows, used[used[within].isin(table.columns)]) for found in effects]
        return {name: [one[name] for one in results] for name in results[0]}

    return for_each(data, statistic, along={"effect": [between, within, "interaction"]})


def _anova_result(found: Outcome, rows: pd.DataFrame, used: pd.DataFrame) -> Result:
    about = {"correction": found.correction, "epsilon": found.epsilon, "reason": found.reason}
    return found.test._asdict() | _counts(rows, used) | about


def reliability(values: Any, across: str = "repeat") -> xr.Dataset:
    """Test-retest ICC(2,1), standard error of measurement (`sem`) and minimal detectable change (`mdc`).

    Select one group, condition and visit first. Everyone needs as many repeats, so the first k are kept of
    those who have k, with the k that keeps most. A later repeat stands in for a missing one, but no visit stands
    in for another: `compared` names those that were used. Intervals are F and χ² intervals.

    >>> cadence = xarray.DataArray([[100, 102], [110, 108], [90, 92]], dims=["participant", "repeat"])
    >>> round(gaitlib.reliability(cadence).sem.item(), 2)
    1.41
    """
    data = _with_factor("reliability", values, across)
    for name in set(data.dims) - {PARTICIPANT, across, *KEPT}:
        if data.sizes[name] > 1 and PARTICIPANT in data.dims:
            raise InputError(
                "reliability", f"it has several values of {name}", f"Select one with .sel({name}=...)."
            )

    def statistic(rows: pd.DataFrame) -> Result:
        walks = rows.assign(trial=rows.index, repeat=rows[across])
        # Labels that no two people share, such as the trials' names, only tell one person's repeats apart.
        are_repeats = across == "repeat" or rows[across].is_unique
        levels = [] if are_repeats else _levels(rows, data[across])
        if levels:
            walks = walks.assign(repeat=pd.Index(levels).get_indexer(rows[across])).query("repeat >= 0")
        found = reliability_of_walks(walks, "value", close_gaps=not levels)
        used = walks.drop(found.dropped)
        low, high = map(minimal_detectable_change, (found.sem.low, found.sem.high))
        mdc = Estimate(found.mdc, low, high)
        parts = _intervals(icc=found.icc, sem=found.sem, mdc=mdc)
        compared = ", ".join(str(level) for level in levels if (used[across] == level).any())
        needs = f"three participants who differ, each with more than one {across}"
        return parts | _counts(rows, used, found.icc.value, needs) | {"compared": compared}

    result = for_each(data, statistic)
    sized = [name for name in map(str, result) if name.startswith(("sem", "mdc"))]
    return copy_units(result, data["value"], *sized)


def _levels(rows: pd.DataFrame, labels: xr.DataArray) -> list[Any]:
    """In a dimension's own order. The order of a table's rows means nothing, so there the best attended come first."""
    attended = rows.dropna(subset="value").groupby(labels.name, observed=True).participant.nunique()
    if labels.name in labels.dims:
        return [level for level in labels.to_index().unique() if level in attended.index]
    return list(attended.sort_values(ascending=False, kind="stable").index)


def describe(values: Any) -> xr.Dataset:
    """`average` and `sd` of the participants' own means, with the average's 95 % t interval.

    >>> cadence = xarray.DataArray([[100, 102], [110, 108], [90, 92]], dims=["participant", "repeat"])
    >>> round(gaitlib.describe(cadence).average.item(), 1)
    100.3
    """
    data = labelled("describe", values).to_dataset(name="value")

    def statistic(rows: pd.DataFrame) -> Result:
        used = rows.dropna(subset="value")
        means = used.groupby(PARTICIPANT).value.mean()
        average = mean_of(means, means.index.to_series())
        found = {"average": means.mean(), "sd": means.std(), "low": average.low, "high": average.high}
        return found | _counts(rows, used, means.mean(), "a value")

    return copy_units(for_each(data, statistic), data["value"], "average", "sd", "low", "high")


def _intervals(**estimates: Estimate) -> dict[str, float]:
    values: dict[str, float] = {}
    for name, estimate in estimates.items():
        values |= {name: estimate.value, f"{name}_low": estimate.low, f"{name}_high": estimate.high}
    return values


def _one_number(result: xr.Dataset, name: str, units: str) -> xr.DataArray:
    return as_value(result.rename({f"{name}_low": "low", f"{name}_high": "high"}), name, units)


def _counts(rows: pd.DataFrame, used: pd.DataFrame, value: float = 0, needs: str = "") -> dict[str, Any]:
    """With the reason, if the value or its interval is missing."""
    people = used.participant.nunique()
    reason = FEW if people < MIN_PARTICIPANTS else ""
    if np.isnan(value):
        reason = f"it takes {needs}"
    return {"participants": people, "n": len(used), "dropped": len(rows) - len(used), "reason": reason}


def _raters(table: xr.DataArray) -> xr.Dataset:
    dims = [name for name in table.dims if name not in KEPT and (table.sizes[name] > 1 or table.ndim == 2)]
    if len(dims) != 2:
        raise InputError(
            "icc", f"a table with the dimensions {table.dims} is not targets by raters", "Give two sets."
        )
    raters = dims[0] if dims[1] == PARTICIPANT else dims[1]
    if table.sizes[raters] < 2:
        raise InputError("icc", "the table has one rater", "Give a column for each, or two sets of ratings.")
    return xr.Dataset({f"rater {i}": table.isel({raters: i}, drop=True) for i in range(table.sizes[raters])})


def _with_factor(caller: str, values: Any, *factors: str) -> xr.Dataset:
    factor = factors[0]
    if isinstance(values, pd.DataFrame) and factor in values:  # a long table
        keys = [name for name in dict.fromkeys([PARTICIPANT, *factors]) if name in values]
        values = values.set_index(keys, append=True).select_dtypes("number").squeeze("columns")
        if isinstance(values, pd.DataFrame):
            raise InputError(
                caller,
                "the table has several columns of numbers",
                f"Keep one, participant and {' and '.join(factors)}.",
            )
    array = labelled(caller, values)
    if array.ndim == 2 and not isinstance(values, xr.DataArray | xr.Dataset):
        array = array.rename(dict(zip(array.dims, (PARTICIPANT, factor), strict=True)))
    labels = [str(name) for name in {*array.dims, *array.coords} - {*KEPT, "recorded", "units"}]
    for name in factors:
        if name not in labels:
            raise InputError(caller, f"the values have no label {name!r}", suggest(name, sorted(labels)))
    return array.to_dataset(name="value")
