"""Whether each paper's printed numbers follow from its other ones. This says nothing of our data."""

import pandas as pd

from gaitlib.gait.metrics.autocorrelation import cadence_from_lag, cadence_resolution, step_lengths
from gaitlib.manuscript.papers.claims import Claim, arithmetic, ratio_range
from gaitlib.manuscript.papers.table_parts import Published
from gaitlib.statistics.agreement import percentage_errors

__all__ = ["brodie", "moe_nilssen", "yang"]

# The most that rounding to so many decimals can have changed a number.
ONE_DECIMAL, TWO_DECIMALS, THREE_DECIMALS = 0.05, 0.005, 0.0005


def moe_nilssen(published: Published) -> list[Claim]:
    """Table 1's symmetries from its regularities, and the worked example."""
    found = []
    for gait, axes in published["table1"].items():
        for axis, (step, stride, symmetry) in axes.items():
            low, high = ratio_range(step, stride, TWO_DECIMALS)
            found.append(arithmetic(f"Table 1, {gait} gait, {axis} symmetry", f"{symmetry:.2f}", low, high))
    return found + worked_example(published)


def brodie(published: Published) -> list[Claim]:
    """The text's lowest ICC against that of Table 1."""
    lowest = min(entry["icc"] for entry in published["table1"].values())
    return [arithmetic("lowest ICC, text against Table 1", published["lowest_icc_in_text"], lowest, lowest)]


def worked_example(published: Published) -> list[Claim]:
    example = published["worked_example"]
    lag, rate_hz, speed_m_s = example["step_lag"], example["rate_hz"], example["speed_m_s"]
    resolution = cadence_resolution(lag, rate_hz)
    ours = {
        "cadence": cadence_from_lag(lag, rate_hz),
        "cadence resolution": resolution,
        "resolution in steps": resolution * example["distance_m"] / speed_m_s / 60,
        "step length resolution": step_lengths(lag, rate_hz, speed_m_s)["step_length_resolution_m"],
    }
    return [arithmetic(f"worked example, {name}", example["printed"][name], x, x) for name, x in ours.items()]


def window_errors(walkers: pd.DataFrame) -> pd.DataFrame:
    """Table 2's two percentages for each walker, from the columns mean, sd and whole."""
    return walkers.assign(
        cv=100 * walkers.sd / walkers["mean"], error=percentage_errors(walkers["mean"], walkers.whole)
    )


def published_walkers(entry: Published) -> pd.DataFrame:
    return pd.DataFrame(entry["walkers"], columns=["mean", "sd", "whole"])


def yang(published: Published) -> list[Claim]:
    """The text's numbers against Table 1, and Table 2's means against its rows."""
    table, text = published["table1"], published["text"]
    found = []
    for group, printed in text["cadence_rise_percent"].items():
        fast, normal = (table[pace]["cadence"][group][0] for pace in ("fast", "normal"))
        low, high = ratio_range(fast, normal, ONE_DECIMAL)
        found.append(arithmetic(f"rise in cadence, {group} (%)", printed, 100 * (low - 1), 100 * (high - 1)))
    for name, printed in text["healthy"].items():
        value = table["normal"][name]["healthy"][0]
        about = f"healthy {name.replace('_', ' ')}, text against Table 1"
        found.append(arithmetic(about, printed, value, value))
    for name, entry in published["table2"].items():
        walkers = window_errors(published_walkers(entry))
        rounding = ONE_DECIMAL if name == "cadence" else THREE_DECIMALS
        # An error is the difference of two rounded numbers.
        for column, title, slack in ("cv", "mean CV", rounding), ("error", "mean error", 2 * rounding):
            value = walkers[column].mean()
            margin = (100 * slack / walkers["mean"]).mean()
            about = f"Table 2, {name.replace('_', ' ')}, {title} (%)"
            found.append(arithmetic(about, entry[column], value - margin, value + margin))
    return found
