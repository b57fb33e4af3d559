"""Activities and freezes along whole recordings."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from gaitlib.gait.results.dataset import bout_table, periods
from gaitlib.manuscript.figures.settings import in_style
from gaitlib.manuscript.figures.style import nothing_to_show, panels, shared_legend
from gaitlib.study.results.stored import StudyResults

# Colour, and the lower edge and height within a row.
MARKS = {
    "walking": ("0.8", -0.4, 0.8),
    "running": ("C1", -0.4, 0.8),
    "stairs": ("C2", -0.4, 0.8),
    "other": ("C3", -0.4, 0.8),
    "not worn": ("0.3", -0.1, 0.2),
    "freeze, labelled": ("0.1", -0.4, 0.35),
    "freeze": ("C4", 0.05, 0.35),
}
HOUR_S = 3600
FREEZES = {"found": "freeze", "label": "freeze, labelled"}


@in_style
def timeline(rows: Mapping[str, pd.DataFrame]) -> Figure:
    """Each row's table has `kind`, `start_s` and `end_s`."""
    figure, (axes,) = panels(wide=True, row_mm=26 + 6 * len(rows))
    _draw(axes, rows)
    shared_legend(figure)
    return figure


def _draw(axes: Any, rows: Mapping[str, pd.DataFrame]) -> None:
    longest_s = max(spans.end_s.max() for spans in rows.values())
    unit, scale = ("h", HOUR_S) if longest_s > 3 * HOUR_S else ("s", 1)
    for place, spans in enumerate(rows.values()):
        for kind, (colour, low, height) in MARKS.items():
            if len(own := spans[spans.kind == kind]):
                bars = np.column_stack([own.start_s, own.end_s - own.start_s]) / scale
                label = "Freeze, found (experimental)" if kind == "freeze" else kind.capitalize()
                axes.broken_barh(bars, (place + low, height), color=colour, linewidth=0, label=label)
    axes.set(
        yticks=range(len(rows)), yticklabels=list(rows), xlabel=f"Time ({unit})", ylim=(len(rows) - 0.5, -0.5)
    )


@in_style
def recording_timeline(gait: xr.Dataset) -> Figure:
    parts = [bout_table(gait).rename(columns={"activity": "kind"})]
    for dimension, kind in {"freeze": "freeze", "unworn": "not worn"}.items():
        parts.append(pd.DataFrame(periods(gait, dimension), columns=["start_s", "end_s"]).assign(kind=kind))
    return timeline({"": pd.concat(parts)})


@in_style
def trials_timeline(studies: Sequence[StudyResults]) -> Figure:
    """Each recording's bouts and freezes as a row, with a panel for each study."""
    shown = {study: rows for study in studies if (rows := _recordings(study))}
    if not shown:
        return nothing_to_show()
    heights = [len(rows) for rows in shown.values()]
    figure, grid = panels(
        len(shown), wide=True, row_mm=22 + 6 * float(np.mean(heights)), height_ratios=heights
    )
    for axes, (study, rows) in zip(grid, shown.items(), strict=True):
        _draw(axes, rows)
        axes.set(title=study.printed, label=study.printed, ylabel="Participant (recording)")
    shared_legend(figure)
    return figure


def _recordings(study: StudyResults) -> dict[str, pd.DataFrame]:
    freezes = study["freezes"].assign(kind=study["freezes"].source.map(FREEZES))
    spans = pd.concat([study["bouts"].rename(columns={"activity": "kind"}), freezes])
    return {
        f"{person} ({number})": own
        for person, theirs in spans.groupby("participant", sort=False)
        for number, (_, own) in enumerate(theirs.groupby("trial", sort=False), 1)
    }
