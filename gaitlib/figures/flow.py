"""The flow of participants through a study, in the manner of CONSORT."""

import textwrap
from itertools import zip_longest
from typing import Any

import matplotlib as mpl
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from gaitlib.figures.style import MM_PER_INCH, panels
from gaitlib.studies.flow import STAGES

LINE_HEIGHT, LETTER_WIDTH = 1.45, 0.68  # in font sizes; the letters are bold
ARROW, PADDING = 1.6, 0.4  # in lines
ARROW_STYLE = {"arrowstyle": "-|>", "color": "k", "linewidth": 0.6, "shrinkA": 0, "shrinkB": 0}
BOX_SHARE, LEAST_COLUMN_MM = 0.88, 42
Box = tuple[str, list[str]]  # a heading, and the lines under it


def flow_diagram(flow: pd.DataFrame) -> Figure:
    """From `participant_flow`: a column for each group, and a box for each visit."""
    columns = [_boxes(own, flow.group.nunique() > 1) for _, own in flow.groupby("group", sort=False)]
    figure, (axes,) = panels(wide=len(columns) > 1)
    figure.set_figwidth(max(figure.get_figwidth(), len(columns) * LEAST_COLUMN_MM / MM_PER_INCH))
    size = mpl.rcParams["font.size"]
    letters = int(BOX_SHARE * figure.get_figwidth() * 72 / len(columns) / (LETTER_WIDTH * size))
    top, feet = 0.0, {}
    if len(columns) > 1:
        listed = flow.drop_duplicates("group").listed.sum()
        foot = _draw(axes, len(columns) / 2, top, [f"Listed (n = {listed})"], [])
        top = foot + 1.5 * ARROW
        axes.plot([len(columns) / 2] * 2, [foot, top - ARROW], "k", linewidth=0.6)
        axes.plot([0.5, len(columns) - 0.5], [top - ARROW] * 2, "k", linewidth=0.6)
        feet = dict.fromkeys(range(len(columns)), top - ARROW)
    for row in zip_longest(*columns):
        for place, box in enumerate(row):
            if box and place in feet:
                axes.annotate("", (place + 0.5, top), (place + 0.5, feet[place]), arrowprops=ARROW_STYLE)
            if box:
                feet[place] = _draw(axes, place + 0.5, top, textwrap.wrap(box[0], letters), box[1])
        top = max(feet.values()) + ARROW
    axes.set(xlim=(0, len(columns)), ylim=(top - ARROW + PADDING, -PADDING))
    axes.set_axis_off()
    figure.set_figheight((top + 1) * LINE_HEIGHT * size / 72)
    return figure


def _boxes(visits: pd.DataFrame, is_named: bool) -> list[Box]:
    first = visits.iloc[0]
    boxes: list[Box] = [(f"{(first.group or 'No group') if is_named else 'Listed'} (n = {first.listed})", [])]
    for _, visit in visits.iterrows():
        lines = {stage: f"{words} (n = {visit[stage]})" for stage, words in STAGES.items() if visit[stage]}
        lines.pop("analysed", None)
        if visit.dropped_out:
            lines["missed"] += f",\nof whom {visit.dropped_out} did not return"
        heading = f"Analysed at {visit.visit}" if visit.visit else "Analysed"
        boxes.append((f"{heading} (n = {visit.analysed})", "\n".join(lines.values()).splitlines()))
    if len(visits) > 1:
        boxes.append((f"Analysed at any visit (n = {first.ever_analysed})", []))
    return [(heading.replace("n = ", "n\xa0=\xa0"), lines) for heading, lines in boxes]


def _draw(axes: Any, centre: float, top: float, heading: list[str], lines: list[str]) -> float:
    """Gives the box's foot."""
    height = len(heading) + len(lines) + 2 * PADDING
    axes.add_patch(Rectangle((centre - BOX_SHARE / 2, top), BOX_SHARE, height, fill=False, linewidth=0.6))
    for place, text in enumerate([*heading, *lines]):
        weight = "bold" if place < len(heading) else "normal"
        axes.text(centre, top + PADDING + place + 0.55, text, ha="center", va="center", fontweight=weight)
    return top + height
