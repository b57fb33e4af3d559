"""What the tables of a study's comparisons share: their names, precision and notes."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gaitlib.gait.metrics.description import Variables
from gaitlib.gait.metrics.variables import METRICS
from gaitlib.manuscript.tables import cells
from gaitlib.manuscript.tables.table import Table
from gaitlib.manuscript.tables.text import Text
from gaitlib.statistics.intervals import Estimate
from gaitlib.study.results.stored import StudyResults

TITLES = {"height_m": "Height (m)", "tug_s": "Timed Up and Go (s)", "distance_m": "Distance (m)"}
# Any other heading of the sheet may be a name, such as Fugl-Meyer, and keeps its capitals.
NOUNS = {"age", "sex", "gender", "height", "weight", "mass", "body", "distance", "time", "site", "side"}
UNITS = {"kg", "cm", "mm", "years", "months", "weeks", "days"}
UNNAMED = "(no name)"


def metrics_of(study: StudyResults | None) -> Variables:
    """Only a study knows the user's own."""
    return study.metrics if study else METRICS


def title(name: str, study: StudyResults | None = None) -> str:
    """Of a metric, or of a column of the sheet."""
    metrics = metrics_of(study)
    if name in metrics:
        return Text(
            metrics[name].label, metric=name, terms=metrics[name].terms, in_sentence=metrics[name].long_name
        )
    typed = name.removeprefix("sheet_")
    if typed not in metrics:  # else the prefix tells it from the measured one
        name = typed
    if name in TITLES:
        return TITLES[name]
    return cells.capitalised(name[:1] + name[1:].replace("_", " ")) if name.islower() else name


def title_with_unit(name: str, study: StudyResults | None = None) -> str:
    """A heading of the sheet may end in its unit. An age without one is known to be in years only in a public study."""
    stem, _, ending = name.rpartition("_")
    if name == "age" and study and study.study.is_public:
        return "Age (years)"
    has_unit = stem and ending in UNITS and name not in metrics_of(study) and "(" not in title(name)
    return f"{title(stem)} ({ending})" if has_unit else title(name, study)


def in_a_sentence(name: str, study: StudyResults | None = None) -> str:
    if (metric := metrics_of(study).get(name)) is not None:
        return metric.long_name + metric.label.removeprefix(metric.title)
    text = title(name, study)
    is_noun = (name.islower() and name not in TITLES) or text.split()[0].lower() in NOUNS
    return text[:1].lower() + text[1:] if is_noun and not text[:2].isupper() else text


def listed(words: Iterable[str]) -> str:
    *others, last = list(words) or [""]
    if len(others) > 1 and any(", " in word for word in [*others, last]):
        return f"{'; '.join(others)}; and {last}"
    return f"{', '.join(others)} and {last}" if others else last


def names_listed(names: Iterable[str], study: StudyResults | None = None) -> str:
    return listed(in_a_sentence(name, study) for name in names)


def precisions(
    found: pd.DataFrame, sizes: Iterable[str], study: StudyResults | None = None
) -> dict[str, int]:
    """Decimals for each outcome: its own or three digits of its largest value, and enough for any interval."""
    decimals = {}
    for metric, own in found.groupby("metric"):
        half_widths = (own.high - own.low) / 2
        narrowest = half_widths[half_widths > 0].min()
        for_interval = -math.floor(math.log10(narrowest)) if narrowest > 0 else 0
        for_values = getattr(metrics_of(study).get(metric), "decimals", None)
        if for_values is None:
            for_values = cells.decimals_for(*own[list(sizes)].to_numpy(float).flat)
        decimals[metric] = min(max(for_values, for_interval), cells.MOST_DECIMALS)
    return decimals


def labels_of(found: pd.DataFrame, row: Any, study: StudyResults | None = None) -> dict[str, str]:
    """The outcome, and whichever of the group and the condition differ between the rows."""
    varying = [name for name in ("group", "condition") if found[name].nunique() > 1]
    labels = {name.capitalize(): getattr(row, name) or UNNAMED for name in varying}
    return {"Outcome": title(row.metric, study), **labels}


def change_name(row: Any) -> str:
    return f"{row.then or UNNAMED} minus {row.first or UNNAMED}"


def means_of(found: pd.DataFrame, row: Any, decimals: int, when: str = "") -> dict[str, str]:
    """The group's and the control group's, each under its name."""

    def described(prefix: str) -> str:
        mean, sd, count = (getattr(row, prefix + when + name) for name in ("mean", "sd", "n"))
        return f"{cells.plus_minus(mean, sd, decimals)} ({count:.0f})"

    own = f"{row.group}, mean ± SD (n)" if row.group and found.group.nunique() == 1 else "Mean ± SD (n)"
    if np.isnan(row.control_n):
        return {own: described("")}
    return {own: described(""), f"{row.control or 'No group'}, mean ± SD (n)": described("control_")}


def holm_of(row: Any, prefix: str = "") -> str:
    return "primary" if getattr(row, "primary", False) else cells.p_value(getattr(row, f"{prefix}p_adjusted"))


def interval_of(row: Any, prefix: str, decimals: int) -> str:
    ends = (getattr(row, prefix + name) for name in ("difference", "low", "high"))
    return cells.interval(Estimate(*ends), decimals)


def about_holm(found: pd.DataFrame, rows: str = "rows") -> str:
    if np.any(found.get("primary", False)):
        return f"The primary outcome is tested alone, and Holm's correction is over all other {rows}."
    return f"Holm's correction is over all {rows}."


def why_missing(found: pd.DataFrame) -> str:
    reasons = dict.fromkeys(np.ravel(found.filter(["reason", "covariate_reason"]).fillna("")))
    text = "; or ".join(filter(None, reasons))
    return Text(f"{cells.MISSING}: {text}.", terms=cells.MISSING.terms) if text else ""


def table_of(
    caption: str, rows: list[dict[str, str]], notes: Iterable[str], found: pd.DataFrame, *terms: str
) -> Table:
    return replace(Table.with_facts(caption, rows, notes, terms=terms if rows else ()), numbers=found)
