"""Does the error against a reference differ between groups or conditions?"""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gaitlib.errors import InputError
from gaitlib.statistics.anova import Outcome, joined
from gaitlib.statistics.contrasts import holm
from gaitlib.statistics.split_plot import one_factor, split_plot

ALONE = "the factors could not be tested together, so an effect of one may come from the other"
SIGNED, ABSOLUTE = "signed", "absolute"
BETWEEN, WITHIN = "between", "within"
FACTORS = ["group", "condition", "speed_band"]
TEST = [
    "model",
    "correction",
    "participants",
    "n",
    "F",
    "df_effect",
    "df_error",
    "p",
    "effect_size",
    "reason",
]


def error_anova(pairs: xr.Dataset) -> pd.DataFrame:
    """A row for each metric, kind of `error` and `effect`, from an ANOVA of the signed and the absolute error.

    The factors are the group and the condition or, where neither varies, the band of speed. A factor is tested
    within participants if any of them has several of its levels. `p_adjusted` is Holm's, over all rows.

    With one factor or two, the test is that of `gaitlib.anova` with both `within` and `between`. Absolute errors
    are skewed, so their test is more cautious.

    >>> gaitlib.error_anova(gaitlib.study_pairs("simulated_walkway"))  # doctest: +SKIP
    """
    if not isinstance(pairs, xr.Dataset) or not {"estimate", "reference", "metric"} <= set(pairs.variables):
        raise InputError("error_anova", "these are no pairs", "Give what gaitlib.study_pairs returns.")
    errors = pairs.estimate - pairs.reference
    errors = errors.drop_vars("error", errors="ignore")  # a column of the user's sheet
    errors = errors if "metric" in errors.dims else errors.expand_dims("metric")
    rows = [
        {"metric": metric, **test}
        for metric in errors.metric.values.tolist()
        for test in _of_both_kinds(errors.sel(metric=metric).to_dataframe("error"))
    ]
    found = pd.DataFrame(rows, columns=["metric", "error", "effect", *TEST])
    return found.assign(p_adjusted=holm(found.p.astype(float)))


def _of_both_kinds(rows: pd.DataFrame) -> list[dict[str, Any]]:
    rows = rows.filter(["participant", "error", *FACTORS])[np.isfinite(rows.error)]
    roles = _roles(rows)
    return [
        {"error": kind, **test}
        for kind, own in {SIGNED: rows, ABSOLUTE: rows.assign(error=rows.error.abs())}.items()
        for test in _tests(own, roles, is_skewed=kind == ABSOLUTE)
    ]


def _tests(rows: pd.DataFrame, roles: dict[str, str], is_skewed: bool) -> list[dict[str, Any]]:
    """Where the data do not allow two factors together, each is tested alone."""
    if len(set(roles.values())) == 2:
        both = _anova(rows, {role: name for name, role in roles.items()}, is_skewed)
        if any(pd.notna(test["p"]) for test in both):
            return both
    tests = [test for name, role in roles.items() for test in _anova(rows, {role: name}, is_skewed)]
    return [test | {"reason": joined(ALONE if len(roles) > 1 else "", test["reason"])} for test in tests]


def _roles(rows: pd.DataFrame) -> dict[str, str]:
    """For each factor, whether it is tested "within" or "between" participants."""
    labels = rows.filter(FACTORS).replace("", None)
    varying = [str(name) for name, levels in labels.items() if levels.nunique() > 1]
    factors = [name for name in varying if name != "speed_band"] or varying
    most_levels = labels[factors].groupby(rows.participant).nunique().max()
    return {name: WITHIN if most_levels[name] > 1 else BETWEEN for name in factors}


def _anova(rows: pd.DataFrame, factors: dict[str, str], is_skewed: bool) -> list[dict[str, Any]]:
    """`factors` names the label of one role or of both. A role without one has a single level."""
    labels = rows[list(factors.values())]
    rows = rows[(labels.notna() & (labels != "")).all(axis=1)]
    cells = rows[["participant", "error"]].assign(
        **{role: rows[factors[role]] if role in factors else "all" for role in (BETWEEN, WITHIN)}
    )
    table = cells.groupby([BETWEEN, "participant", WITHIN], observed=True).error.mean().unstack()
    outcomes: dict[str, Outcome]
    if len(factors) == 2:
        effects, table = split_plot(table, is_skewed=is_skewed)
        outcomes = dict(zip([factors[BETWEEN], factors[WITHIN], "interaction"], effects, strict=True))
    else:
        effect, table = one_factor(table, is_skewed)
        outcomes = dict.fromkeys(factors.values(), effect)
    used = cells[
        cells.participant.isin(table.index.unique("participant")) & cells[WITHIN].isin(table.columns)
    ]
    counts = {"participants": used.participant.nunique(), "n": len(used)}
    return [
        {"effect": name, "correction": found.correction, "reason": found.reason}
        | found.test._asdict()
        | counts
        for name, found in outcomes.items()
    ]
