"""Changes in those who have both values: from the first visit, and from the first condition."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gaitlib.errors import InputError, suggest
from gaitlib.gait.metrics.variables import METRICS
from gaitlib.statistics import contrasts
from gaitlib.statistics.contrasts import Contrast
from gaitlib.statistics.icc import detectable_change
from gaitlib.statistics.intervals import MIN_PARTICIPANTS, ROUNDING
from gaitlib.statistics.labelled.multiplicity import corrected, is_primary
from gaitlib.statistics.labelled.people import CELL, groups_of, levels_of, trial_rows

CHANGE_LABELS = ["metric", "across", "first", "then", "group", "condition", "visit"]
INDIVIDUAL_COLUMNS = [
    *CHANGE_LABELS,
    *("participant", "change", "detectable", "beyond_detectable", "reason", "margin", "beyond_margin"),
    "change_percent",
]
MEAN_COLUMNS = [
    *(*CHANGE_LABELS, "n", *Contrast._fields, "p_adjusted"),
    *(f"interaction_{name}" for name in (*Contrast._fields, "p_adjusted")),
    *("detectable", "rose", "fell", "reason", "detectable_reason"),
    *("change_percent", "change_percent_low", "change_percent_high"),
]
SCALED = ["speed_measured", "speed_calibrated"]
NO_ERROR = {
    "visit": f"a detectable change between visits takes {MIN_PARTICIPANTS} of the group at the visits under `retest`",
    "condition": f"a detectable change between conditions takes {MIN_PARTICIPANTS} of the group with repeats",
}


def individual_changes(
    study: xr.Dataset, outcomes: Sequence[str], retest: Sequence[str] | None = None
) -> pd.DataFrame:
    """Each participant's change from the first visit, and from the first condition, beside the detectable one.

    Between visits that comes from the error between days: the scatter of the participant's own group over the
    `retest` visits, which are the study's unless given. Repeats within a visit would understate it, so without
    such visits it is NaN, with a `reason`. Between the conditions of one visit it comes from the repeats.
    A change in speed also has a `margin`, which needs neither: its error of measurement is smaller in 90 % of cases.
    `change_percent` is 100 · (then − first) / first, unless a value is negative. Between a single and a dual task it is
    the dual-task cost, which is thus negative for someone who slows down.

    >>> gaitlib.individual_changes(study, ["speed_m_s"]).query("beyond_detectable")  # doctest: +SKIP
    """
    trials = trial_rows(study, outcomes)
    retest = _retest_visits(study, retest)
    parts = []
    for metric in dict.fromkeys(outcomes):
        cells = trials.dropna(subset=metric).groupby([*CELL, "group"], sort=False)[metric]
        cells = cells.agg(["mean", "var", "count"]).reset_index()
        cells = cells.merge(_margins(study, metric), "left", CELL)
        for labels, first, then in _steps(study, cells):
            at_retest = cells[cells.visit.isin(retest) & (cells.condition == labels["condition"])]
            changes = _changes(first, then, at_retest if labels["across"] == "visit" else None)
            reason = np.where(changes.detectable.isna(), NO_ERROR[labels["across"]], "")
            parts.append(changes.assign(metric=metric, reason=reason, **labels))
    if not parts:
        return pd.DataFrame(columns=INDIVIDUAL_COLUMNS)
    return pd.concat(parts, ignore_index=True)[INDIVIDUAL_COLUMNS]


def _changes(first: pd.DataFrame, then: pd.DataFrame, days: pd.DataFrame | None) -> pd.DataFrame:
    """Of those who have both cells. `days` holds the cells of the retests, for a change between visits."""
    both = first.merge(then, on=["participant", "group"], suffixes=("_first", "_then"))
    change = both.mean_then - both.mean_first
    change = change.mask(change.abs() <= ROUNDING * both.mean_first.abs(), 0)

    cells = pd.concat([first, then])
    detectable = pd.Series(np.nan, both.index)
    for group, own in both.groupby("group"):
        per_walk = (1 / own.count_first + 1 / own.count_then) / 2
        own_days = None if days is None else days[days.group == group]
        detectable[own.index] = _detectable(per_walk, cells[cells.group == group], own_days)

    # A measured speed has no margin. Against a walk that is calibrated, that walk's own is all the error.
    either = both.margin_first.fillna(both.margin_then).where(both.scaled_first & both.scaled_then)
    margin = both[["margin_first", "margin_then"]].mean(axis=1, skipna=False).fillna(either)
    return both[["participant", "group"]].assign(
        change=change,
        detectable=detectable,
        beyond_detectable=change.abs() > detectable,
        margin=margin,
        beyond_margin=change.abs() > margin,
        # A percentage of a value that may have either sign, such as a signed asymmetry, would mean nothing.
        change_percent=(100 * change / both.mean_first).where((both.mean_first > 0) & (both.mean_then >= 0)),
    )


def compare_changes(
    study: xr.Dataset,
    outcomes: Sequence[str],
    control: str | None = None,
    retest: Sequence[str] | None = None,
) -> pd.DataFrame:
    """Each group's mean change from the first visit, and from the first condition, by a paired t test.

    The columns that start with `interaction_` compare it with the control group's change, by Welch's test.
    Whoever missed a visit is left out of the changes that need it; `treatment_effect` keeps them in.
    `change_percent` is the mean of each person's percentage, if everyone has one.

    >>> gaitlib.compare_changes(study, ["speed_m_s"], "control")  # doctest: +SKIP
    """
    control, _ = groups_of(study, control)
    rows = []
    shared = [name for name in CHANGE_LABELS if name != "group"]
    for labels, everyone in individual_changes(study, outcomes, retest).groupby(shared, sort=False):
        for group, own in everyone.groupby("group", sort=False):
            row = dict(zip(shared, labels, strict=True)) | {"group": group} | _mean_change(own)
            if control != "" and group not in (control, ""):
                between = contrasts.welch(own.change, everyone.change[everyone.group == control])
                row |= {f"interaction_{name}": value for name, value in between._asdict().items()}
            rows.append(row)
    table = pd.DataFrame(rows, columns=MEAN_COLUMNS)
    across_visits = table.across == "visit"
    is_main = across_visits | (len(levels_of(study)["visit"]) == 1)
    ends_at = table.then.where(across_visits, table.visit)
    table["primary"] = is_main & is_primary(table.metric, ends_at, study)
    return corrected(table, by=table.across)


def _mean_change(people: pd.DataFrame) -> dict[str, Any]:
    mean = contrasts.paired(people.change)
    changed = people[people.beyond_detectable]
    percent = (
        contrasts.paired(people.change_percent)[:3] if people.change_percent.notna().all() else [np.nan] * 3
    )
    return mean._asdict() | {
        **dict(zip(("change_percent", "change_percent_low", "change_percent_high"), percent, strict=True)),
        "n": len(people),
        "reason": contrasts.why_untested(mean, len(people)),
        "detectable": people.detectable.median(),
        "detectable_reason": people.reason.iloc[0],
        "rose": "; ".join(map(str, changed.participant[changed.change > 0])),
        "fell": "; ".join(map(str, changed.participant[changed.change < 0])),
    }


def _margins(study: xr.Dataset, metric: str) -> pd.DataFrame:
    """Each cell's mean margin for a change. Repeats share much of their error, so they do not narrow it."""
    name = METRICS[metric].change_margin if metric in METRICS else ""
    rows = trial_rows(study, [metric, name] if name in study else [metric]).dropna(subset=metric)
    rows = rows.assign(margin=rows.get(name, np.nan), scaled=rows.filter(SCALED).any(axis=1))
    cells = rows.groupby(CELL, sort=False)
    found = cells.agg({"margin": "mean", "scaled": "all"})
    # Beside speeds from a height, a measured one would bring the person's constant error into the change.
    has_one_basis = found.scaled | (cells.margin.count() == cells.size())
    return found.assign(margin=found.margin.where(has_one_basis)).reset_index()


def _retest_visits(study: xr.Dataset, given: Sequence[str] | None) -> list[str]:
    if given is None:
        return list(study.attrs.get("retest", []))
    known = levels_of(study)["visit"]
    if isinstance(given, str) or len(set(given)) == 1:
        raise InputError("retest", "it names a single visit", "List two or more, as in ['day 1', 'day 2'].")
    for visit in given:
        if visit not in known:
            raise InputError("retest", f"there is no visit {visit!r}", suggest(visit, map(str, known)))
    return list(given)


def _steps(
    study: xr.Dataset, cells: pd.DataFrame
) -> Iterator[tuple[dict[str, Any], pd.DataFrame, pd.DataFrame]]:
    """Each later visit against the first within a condition, and each later condition likewise within a visit."""
    levels = levels_of(study)

    def present(rows: pd.DataFrame, name: str) -> list[Any]:
        return [level for level in levels[name] if (rows[name] == level).any()]

    for across, within in ("visit", "condition"), ("condition", "visit"):
        for held in present(cells, within):
            own = cells[cells[within] == held]
            first, *later = present(own, across)
            for level in later:
                labels = {"across": across, "first": first, "then": level, within: held, across: ""}
                yield labels, own[own[across] == first], own[own[across] == level]


def _detectable(per_walk: pd.Series, cells: pd.DataFrame, days: pd.DataFrame | None) -> pd.Series:
    """`per_walk` is the share of one walk's variance that is left in each participant's mean of repeats."""
    repeats, df = _pooled(cells)
    variance = repeats * per_walk
    if days is not None:
        between, df = _pooled(days.groupby("participant")["mean"].agg(["var", "count"]).reset_index())
        # Whoever has fewer repeats than were made at the retests is measured less well.
        variance = between + np.nan_to_num(repeats) * (per_walk - (1 / days["count"]).mean()).clip(lower=0)
    return pd.Series(detectable_change(np.sqrt(variance), df), per_walk.index)


def _pooled(cells: pd.DataFrame) -> tuple[float, float]:
    """The variance within these cells, and its degrees of freedom."""
    repeated = cells[cells["count"] > 1]
    if repeated.participant.nunique() < MIN_PARTICIPANTS:
        return np.nan, np.nan
    dfs = repeated["count"] - 1
    return float(np.average(repeated["var"], weights=dfs)), dfs.sum()
