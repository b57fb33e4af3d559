"""Each walk analysed with the numbers that were fitted without its walker, and compared as the workflow does."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from fitting.margins import calibrated_speeds, speed_changes, speed_terms
from fitting.walks import RealWalk
from fitting.writing import Figure
from gaitlib.gait.analysis import Analysis
from gaitlib.gait.fitted.model import Model
from gaitlib.gait.metrics.bout import Settings
from gaitlib.gait.metrics.variables import METRICS
from gaitlib.gait.results.dataset import bout_table
from gaitlib.statistics.agreement import agreement, contact_scores, coverage
from gaitlib.study.measuring.comparisons import Comparisons, Rows
from gaitlib.study.measuring.summary import trial_summary
from gaitlib.study.measuring.trial import compare_with_references

ASYMMETRY = "step_asymmetry_signed_percent"
SLOW_M_S, SLOWEST_M_S = 0.7, 0.4
COUNT_TOLERANCE = 0.1
CONTACT_FIGURES = "f1", "timing_error_ms", "step_time_error_ms", "sides_right", "sides_known"


def compared(
    walks: list[RealWalk], models: dict[str, Model], use_gyroscope: bool, detail: str = "all"
) -> dict[str, pd.DataFrame]:
    """The tables `spans` and `pairs`. A pair with a margin has its bout's `terms` and `step_count`."""
    tables: Rows = defaultdict(list)
    for walk in walks:
        settings = Settings(walk.trial.height_m, use_gyroscope=use_gyroscope, detail=detail)
        analysis = Analysis(walk.inputs.stream, None, settings, models[walk.person])
        for bout in walk.bouts:
            analysis.add(bout)
        gait = analysis.finish()
        rows: Rows = defaultdict(list)
        comparisons = Comparisons(gait, trial_summary(gait, bout_table(gait)), rows)
        compare_with_references(comparisons, walk.inputs, walk.trial, {settings.detector: gait})
        for pair in rows["pairs"]:
            if (metric := METRICS.get(pair["metric"])) and metric.margin and np.isfinite(pair["bout"]):
                result = analysis.results[int(pair["bout"])]
                pair["terms"] = result.margin_terms.get(metric.margin)
                pair["step_count"] = result.metrics["steady_step_count"]
        about = {
            "data": walk.data,
            "person": walk.person,
            "participant": walk.person,
            "trial": walk.trial.name,
        }
        for name in "spans", "pairs":
            tables[name] += [about | row for row in rows[name]]
    return {name: pd.DataFrame(rows) for name, rows in tables.items()}


def asymmetry_errors(pairs: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The pairs that its margin speaks of, and their terms."""
    pairs = pairs[(pairs.metric == ASYMMETRY) & (pairs.system == "whole walk")]
    pairs = pairs.dropna(subset=["estimate", "reference", "terms"])
    pairs = pairs[pairs.terms.map(lambda terms: np.isfinite(list(terms.values())).all()).astype(bool)]
    return pairs.assign(error=pairs.estimate - pairs.reference), pd.DataFrame(list(pairs.terms))


def figures(tables: dict[str, pd.DataFrame], models: dict[str, Model]) -> Iterator[Figure]:
    """The count is of walks or bouts."""
    for data, spans in tables["spans"].groupby("data", sort=False):
        scores = contact_scores(spans)
        for name in CONTACT_FIGURES:
            yield data, name, scores[name].value, spans.person.nunique(), spans.trial.nunique()
    for data, pairs in tables["pairs"].groupby("data", sort=False):
        speeds = pairs[pairs.metric == "speed_m_s"]
        pendulum = pairs[pairs.metric == "speed_pendulum_m_s"]
        parts = {
            "cadence": pairs[(pairs.system == "whole walk") & (pairs.metric == "cadence")],
            "asymmetry": pairs[(pairs.system == "whole walk") & (pairs.metric == ASYMMETRY)],
            "speed": speeds,
            "slow_speed": speeds[speeds.reference < SLOW_M_S],
            "slowest_speed": speeds[speeds.reference < SLOWEST_M_S],
            "pendulum_speed": pendulum,
            "slow_pendulum_speed": pendulum[pendulum.reference < SLOW_M_S],
        }
        for name, own in parts.items():
            own = own.dropna(subset=["estimate", "reference"])
            if own.empty:
                continue
            result = agreement(own)
            counts = own.person.nunique(), len(own)
            if name == "cadence":
                yield data, "cadence_mape_percent", result.mape_percent.value, *counts
                continue
            yield data, f"{name}_error", result.absolute_error.value, *counts
            if name in ("asymmetry", "speed"):
                yield data, f"{name}_icc", result.icc.value, *counts
            if name in ("asymmetry", "speed", "slowest_speed"):
                yield data, f"{name}_bias", result.bias.value, *counts
                yield data, f"{name}_margin_median", own.margin.median(), *counts
                yield data, f"{name}_margin_coverage", coverage(own).value, *counts
        yield from _counted(data, pairs)
        yield from _within_people(data, speeds.dropna(subset=["estimate", "reference"]), models)


def _counted(data: str, pairs: pd.DataFrame) -> Iterator[Figure]:
    """Of the walks whose steps the feet counted: how many have a speed, and about that many steps."""
    counts = pairs[pairs.metric == "contact_count"].set_index("trial")
    speeds = pairs[pairs.metric == "speed_m_s"].set_index("trial")
    if counts.empty:
        return
    is_close = (counts.estimate / counts.reference - 1).abs() <= COUNT_TOLERANCE
    for prefix, own in {"": speeds, "slowest_": speeds[speeds.reference < SLOWEST_M_S]}.items():
        yield data, f"{prefix}walks_with_speed", own.estimate.count(), own.person.nunique(), len(own)
        yield data, f"{prefix}walks_counted", is_close[own.index].sum(), own.person.nunique(), len(own)


def _within_people(data: str, speeds: pd.DataFrame, models: dict[str, Model]) -> Iterator[Figure]:
    """A calibrated speed, and a change of speed, each with its person's margin. The count is of pairs of walks."""
    calibrated, changes = calibrated_speeds(speeds), speed_changes(speeds)
    for name, own, suffixes in (
        ("calibrated_speed", calibrated, [""]),
        ("speed_change", changes, ["", "_other"]),
    ):
        if own.empty:
            continue
        weights = pd.DataFrame(
            [getattr(models[person], f"{name}_margin") for person in own.person], own.index
        )
        margin = np.mean([(speed_terms(own, suffix) * weights).sum(axis=1) for suffix in suffixes], axis=0)
        own = own.assign(error=own.error.abs(), margin=margin)
        slowest_m_s = own[[f"reference{suffix}" for suffix in suffixes]].min(axis=1)
        for prefix, part in {"": own, "slowest_": own[slowest_m_s < SLOWEST_M_S]}.items():
            counts = part.person.nunique(), len(part)
            yield data, f"{prefix}{name}_error", part.error.mean(), *counts
            yield data, f"{prefix}{name}_margin_median", part.margin.median(), *counts
            yield data, f"{prefix}{name}_margin_coverage", (part.error <= part.margin).mean(), *counts
