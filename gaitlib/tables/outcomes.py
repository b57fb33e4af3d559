"""A study's own tables: its participants, and what the toolkit's comparisons found."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gaitlib.metrics.variables import MARGINS, NUMBERS, label
from gaitlib.project.levels import control_group
from gaitlib.statistics.bootstrap import MIN_PARTICIPANTS, Estimate
from gaitlib.studies import accounting
from gaitlib.studies.inclusion import DUPLICATE, LOST, UNTRUSTED
from gaitlib.studies.results import StudyResults
from gaitlib.tables import cells
from gaitlib.tables.notes import left_out_notes, length_note, metric_notes, sentences
from gaitlib.tables.table import Table

TITLES = {"height_m": "Height (m)", "tug_s": "Timed Up and Go (s)", "distance_m": "Distance (m)"}
MOST_CATEGORIES = 6
UNNAMED = "(no name)"
FEW = f"Fewer than {MIN_PARTICIPANTS} people give no interval or p-value."
HOLM = "Adjusted p is Holm's, over all rows."


def title(name: str) -> str:
    if name in NUMBERS:
        return label(name)
    return TITLES.get(name, name[:1].upper() + name[1:].replace("_", " ") if name.islower() else name)


def design(results: StudyResults, study: xr.Dataset) -> tuple[list[str], list[str], list[str]]:
    """The outcomes, covariates and scores that the study's config names, as its dataset calls them."""
    covariates, scores = (accounting.design_columns(results, setting) for setting in ("covariates", "scores"))
    return accounting.outcomes(results), covariates, [name for name in scores if name in study.coords]


def characteristics(study: xr.Dataset) -> pd.DataFrame:
    """A row for each participant in the analysis. What changes between visits is taken at the first."""
    names = [str(n) for n, own in study.coords.items() if n not in study.dims and "participant" in own.dims]
    names = [name for name in names if "repeat" not in study[name].dims and name != "distance_m"]
    people = pd.DataFrame(
        {name: study[name].isel(visit=0, missing_dims="ignore").to_series() for name in names}
    )
    if "in_analysis" not in study.coords:
        return people
    return people[study["in_analysis"].to_series().groupby("participant").any()[people.index]]


def participants_table(
    results: StudyResults, study: xr.Dataset, include_untrusted: bool | None = None
) -> Table:
    people, trials = characteristics(study), results.with_untrusted(include_untrusted)["trials"]
    unnamed = "no group" if len(results.levels.group) > 1 else "all"
    groups = {name or unnamed: people[people.group == name] for name in results.levels.group}
    listed = trials.groupby(trials.group.replace("", unnamed)).participant.nunique()
    rows: list[dict[str, Any]] = [
        {"": "Participants"} | {name: listed[name] for name in groups},
        {"": "Participants analysed"} | {name: len(own) for name, own in groups.items()},
    ]
    for column, values in people.drop(columns="group").items():
        name = title(column) + (f", at {study['visit'].values[0]}" if "visit" in study[column].dims else "")
        if values.dtype.kind == "f":
            rows.append({"": name} | {group: _mean_sd(own[column]) for group, own in groups.items()})
        elif len(categories := sorted(set(values) - {""})) <= min(MOST_CATEGORIES, len(people) - 1):
            rows += [
                {"": f"{name}: {c}"} | {g: _count(own[column], c) for g, own in groups.items()}
                for c in categories
            ]

    counts = {
        "Trials recorded": trials.status != "missed",
        "Trials excluded": trials.left_out_as == "excluded",
        "Trials failed": trials.left_out_as.isin(LOST),
        "Trials duplicated": trials.left_out_as == DUPLICATE,
        "Trials untrusted": (trials.left_out_as == UNTRUSTED)
        | trials.in_analysis & (trials.trusted_bouts == 0),
        "Trials used": trials.in_analysis,
        "Trials missed": trials.status == "missed",
    }
    of_group = trials.group.replace("", unnamed)
    rows += [
        {"": name} | {g: (flag & (of_group == g)).sum() for g in groups} for name, flag in counts.items()
    ]
    excluded = trials[trials.status == "excluded"]
    notes = ["Mean ± SD, or the number of people, among those analysed."]
    notes += ["A failed trial could not be read, or holds no walking.", results.levels.about_visits]
    notes += [
        cells.dropped(own.trial, f"excluded: {reason}")
        for reason, own in excluded.groupby("reason", sort=False)
    ]
    table = Table.of("The participants and their trials.", rows, notes)
    table.cells = table.cells.rename(columns={"": "Characteristic"})
    return table


def groups_table(
    results: StudyResults, found: pd.DataFrame, covariates: Sequence[str], notes: Sequence[str]
) -> Table:
    rows = []
    for row in found.itertuples():
        decimals = cells.decimals_for(row.mean, row.control_mean)
        printed = {
            "Outcome": title(row.metric),
            "Group": ", ".join(filter(None, [row.group, *_varying(found, row)])),
            "Mean ± SD (n)": f"{cells.plus_minus(row.mean, row.sd, decimals)} ({row.n})",
            f"{row.control} (n)": f"{cells.plus_minus(row.control_mean, row.control_sd, decimals)} ({row.control_n})",
            "Difference [95 % CI]": _interval(row, "", decimals),
            "Hedges' g": cells.number(row.effect_size, 2),
            "p": cells.p_value(row.p),
            "Adjusted p": cells.p_value(row.p_adjusted),
        }
        if covariates:
            printed["With covariates [95 % CI]"] = _interval(row, "covariate_", decimals)
            printed["Its adjusted p"] = cells.p_value(row.covariate_p_adjusted)
        rows.append(printed)
    _, assumed = control_group(results.study, results["trials"].group)
    held = ", ".join(title(name).lower() for name in covariates)
    own_notes = [
        "Group minus control, by Welch's test on each participant's mean.",
        held
        and f"With covariates: a linear model with {held}, and HC3 errors; a covariate is not adjusted for itself.",
        HOLM,
        FEW,
        assumed and f"{assumed}.",
        *sentences(results, accounting.without_group(results)),
    ]
    return _table("Differences between the groups.", rows, [*own_notes, *notes], found)


def changes_table(found: pd.DataFrame, notes: Sequence[str], results: StudyResults | None = None) -> Table:
    rows = []
    for row in found.itertuples():
        decimals = cells.decimals_for(row.difference, row.low, row.high)
        beyond = "; ".join(
            f"{name}: {who.replace(';', ',')}" for name in ("rose", "fell") if (who := getattr(row, name))
        )
        printed = {
            "Outcome": title(row.metric),
            "Change": ", ".join(
                filter(None, [f"{row.then or UNNAMED} minus {row.first or UNNAMED}", *_varying(found, row)])
            ),
            "Group (n)": f"{row.group or 'all'} ({row.n})",
            "Mean [95 % CI]": _interval(row, "", decimals),
            "Adjusted p": cells.p_value(row.p_adjusted),
        }
        if found.interaction_difference.notna().any():
            compared = np.isfinite(row.interaction_difference)
            printed["Minus the control group's [95 % CI]"] = (
                _interval(row, "interaction_", decimals) if compared else ""
            )
            printed["Its adjusted p"] = cells.p_value(row.interaction_p_adjusted) if compared else ""
        if found.detectable.notna().any():
            printed["Detectable change"] = cells.number(row.detectable)
            printed["Who exceeded it"] = beyond or ("nobody" if np.isfinite(row.detectable) else "")
        rows.append(printed)
    own_notes = [
        "Paired t tests on those who have both values; the interaction with group is Welch's test on their changes.",
        HOLM,
        FEW,
        "The detectable change is that of a participant's mean, at 95 %, from the repeats within a visit in the same "
        f"group. It takes {MIN_PARTICIPANTS} people with repeats, and leaves out variation from day to day."
        if found.detectable.notna().any()
        else "",
    ]
    if results:
        own_notes += sentences(results, accounting.without_change(results))
        own_notes += metric_notes(
            results, {name: accounting.without_change(results, name) for name in accounting.outcomes(results)}
        )
    return _table("Changes across visits and conditions.", rows, [*own_notes, *notes], found)


def scores_table(found: pd.DataFrame, notes: Sequence[str]) -> Table:
    rows = [
        {
            "Score": title(row.score),
            "Outcome": title(row.metric),
            "Group (n)": f"{', '.join(filter(None, [row.group, *_varying(found, row)])) or 'all'} ({row.n})",
            "Spearman's rho [95 % CI]": cells.interval(Estimate(row.rho, row.low, row.high), 2),
            "p": cells.p_value(row.p),
            "Adjusted p": cells.p_value(row.p_adjusted),
        }
        for row in found.itertuples()
    ]
    own_notes = ["Within each group, condition and visit, with one value for each participant.", HOLM, FEW]
    return _table("Correlations with the scores.", rows, [*own_notes, *notes], found)


def usage_notes(
    results: StudyResults, names: Sequence[str], include_untrusted: bool | None = None
) -> list[str]:
    """What a reader of any of these tables must know of the walks behind it."""
    results = results.with_untrusted(include_untrusted).counted
    trials = results["trials"]
    margins = {title(name): trials[MARGINS[name]].median() for name in names if name in MARGINS}
    listed = "; ".join(f"{name} {cells.number(margin)}" for name, margin in margins.items() if margin > 0)
    return [
        results.levels.about_visits,
        length_note(results) if {"speed_m_s", "step_length_m"} & set(names) else "",
        listed and f"Median 90 % margins of a single walk: {listed}.",
        *left_out_notes(results, names=names),
    ]


def score_notes(results: StudyResults, study: xr.Dataset, scores: Sequence[str]) -> list[str]:
    once = [name for name in scores if study.sizes["visit"] > 1 and "visit" not in study[name].dims]
    return [f"'{name}' has one value for each participant, which serves at every visit." for name in once] + (
        left_out_notes(results, names=scores)
    )


def _table(caption: str, rows: list[dict[str, str]], notes: list[str], found: pd.DataFrame) -> Table:
    table = Table.of(caption, rows, notes)
    table.numbers = found
    return table


def _varying(found: pd.DataFrame, row: Any) -> list[str]:
    return [getattr(row, name) for name in ("condition", "visit") if len(set(found[name]) - {""}) > 1]


def _interval(row: Any, prefix: str, decimals: int) -> str:
    return cells.interval(
        Estimate(*(getattr(row, prefix + name) for name in ("difference", "low", "high"))), decimals
    )


def _mean_sd(values: pd.Series) -> str:
    if not values.count():
        return ""
    return cells.mean_sd(values) + (f" (n = {values.count()})" if values.isna().any() else "")


def _count(values: pd.Series, category: str) -> str:
    known = (values != "").sum()
    return (
        f"{(values == category).sum()} ({(values == category).sum() / known:.0%})".replace("%", " %")
        if known
        else ""
    )
