"""Each walk analysed with the numbers that were fitted without its walker, and compared as the workflow does."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from fitting.walks import RealWalk
from gaitlib.analysis import Analysis
from gaitlib.fitted.model import Model
from gaitlib.measuring.comparisons import Comparisons, Rows
from gaitlib.measuring.summary import trial_summary
from gaitlib.measuring.trial import compare_with_references
from gaitlib.metrics.bout import Settings
from gaitlib.metrics.dataset import bout_table
from gaitlib.metrics.variables import MARGINS
from gaitlib.statistics.agreement import agreement, contact_scores, coverage

ASYMMETRY = "step_asymmetry_signed_percent"
SLOW_M_S = 0.7
CONTACT_FIGURES = "f1", "timing_error_ms", "step_time_error_ms", "sides_right", "sides_known"


def compared(walks: list[RealWalk], models: dict[str, Model], use_gyroscope: bool) -> dict[str, pd.DataFrame]:
    """The tables `spans` and `pairs`. A pair with a margin has its bout's `terms`."""
    tables: Rows = defaultdict(list)
    for walk in walks:
        settings = Settings(walk.trial.height_m, use_gyroscope=use_gyroscope)
        analysis = Analysis(walk.inputs.stream, None, settings, models[walk.person])
        for bout in walk.bouts:
            analysis.add(bout)
        gait = analysis.finish()
        rows: Rows = defaultdict(list)
        comparisons = Comparisons(gait, trial_summary(gait, bout_table(gait)), rows)
        compare_with_references(comparisons, walk.inputs, walk.trial, {settings.detector: gait})
        for pair in rows["pairs"]:
            if pair["metric"] in MARGINS and np.isfinite(pair["bout"]):
                pair["terms"] = analysis.results[int(pair["bout"])].margin_terms[MARGINS[pair["metric"]]]
        about = {
            "data": walk.data,
            "person": walk.person,
            "participant": walk.person,
            "trial": walk.trial.name,
        }
        for name in "spans", "pairs":
            tables[name] += [about | row for row in rows[name]]
    return {name: pd.DataFrame(rows) for name, rows in tables.items()}


def with_margin(pairs: pd.DataFrame, metric: str) -> pd.DataFrame:
    """The pairs that a margin speaks of."""
    pairs = pairs[(pairs.metric == metric) & ((pairs.system == "whole walk") | (metric != ASYMMETRY))]
    pairs = pairs.dropna(subset=["estimate", "reference", "terms"])
    pairs = pairs[pairs.terms.map(lambda terms: np.isfinite(list(terms.values())).all()).astype(bool)]
    return pairs.assign(error=(pairs.estimate - pairs.reference).abs())


def figures(tables: dict[str, pd.DataFrame]) -> Iterator[tuple[str, str, float, int, int]]:
    """Data, figure, value, people and the number of walks or bouts."""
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
            "pendulum_speed": pendulum,
            "slow_pendulum_speed": pendulum[pendulum.reference < SLOW_M_S],
        }
        for name, own in parts.items():
            if not len(own := own.dropna(subset=["estimate", "reference"])):
                continue
            result, counts = agreement(own), (own.person.nunique(), len(own))
            if name == "cadence":
                yield data, "cadence_mape_percent", result.mape_percent.value, *counts
                continue
            yield data, f"{name}_error", result.absolute_error.value, *counts
            if name in ("asymmetry", "speed"):
                yield data, f"{name}_icc", result.icc.value, *counts
                yield data, f"{name}_margin_median", own.margin.median(), *counts
                yield data, f"{name}_margin_coverage", coverage(own).value, *counts
