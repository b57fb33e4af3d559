"""The flow of participants through a study, in the manner of CONSORT."""

from itertools import zip_longest
from typing import Any

import matplotlib as mpl
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import Rectangle

from gaitlib.manuscript.figures.fonts import filled, width_pt
from gaitlib.manuscript.figures.groups import group_name
from gaitlib.manuscript.figures.settings import in_style
from gaitlib.manuscript.figures.style import PT_PER_INCH, panels
from gaitlib.study.results.flow import STAGES

LINE_HEIGHT = 1.45  # in font sizes
ARROW, PADDING = 1.6, 0.4  # in lines
ARROW_STYLE = {"arrowstyle": "-|>", "color": "k", "linewidth": 0.6, "shrinkA": 0, "shrinkB": 0}
BOX_SHARE, TEXT_SHARE = 0.88, 0.8  # of a column
BOLD, PLAIN = "bold", "normal"
Box = list[tuple[str, str]]  # texts, each with its weight


@in_style
def flow_diagram(flow: pd.DataFrame) -> Figure:
    """A column for each group and a box for each visit, from the `numbers` of `tables.flow_table`."""
    columns = [_boxes(own, flow.group.nunique() > 1) for _, own in flow.groupby("group", sort=False)]
    figure, (axes,) = panels(wide=len(columns) > 1)
    # Only groups so many that a single word would not fit its box make the figure wider than the page.
    least_pt = len(columns) * max(_longest_word_pt(box) for boxes in columns for box in boxes) / TEXT_SHARE
    figure.set_figwidth(max(figure.get_figwidth(), least_pt / PT_PER_INCH))
    size = mpl.rcParams["font.size"]
    room_pt = TEXT_SHARE * figure.get_figwidth() * PT_PER_INCH / len(columns)
    top = 0.0
    feet = {}  # by column: where its next arrow starts
    if len(columns) > 1:
        listed = flow.drop_duplicates("group").people.sum()
        foot = _draw(axes, len(columns) / 2, top, [(_counted("Listed", listed), BOLD)], room_pt)
        top = foot + 1.5 * ARROW
        axes.plot([len(columns) / 2] * 2, [foot, top - ARROW], "k", linewidth=0.6)
        axes.plot([0.5, len(columns) - 0.5], [top - ARROW] * 2, "k", linewidth=0.6)
        feet = dict.fromkeys(range(len(columns)), top - ARROW)
    for row in zip_longest(*columns):
        for place, box in enumerate(row):
            if not box:
                continue
            if place in feet:
                axes.annotate("", (place + 0.5, top), (place + 0.5, feet[place]), arrowprops=ARROW_STYLE)
            feet[place] = _draw(axes, place + 0.5, top, box, room_pt)
        top = max(feet.values()) + ARROW
    axes.set(xlim=(0, len(columns)), ylim=(top - ARROW + PADDING, -PADDING))
    axes.set_axis_off()
    figure.set_figheight((top + 1) * LINE_HEIGHT * size / PT_PER_INCH)
    return figure


def _boxes(visits: pd.DataFrame, is_named: bool) -> list[Box]:
    first = visits.iloc[0]
    heading = group_name(first.group or "no group") if is_named else "Listed"
    boxes = [[(_counted(heading, first.people), BOLD)]]
    for _, visit in visits.iterrows():
        box = [(visit.visit or "No visit given", BOLD)] if visit.visit or len(visits) > 1 else []
        for stage, words in STAGES.items():
            if visit[stage] or stage == "analysed":
                box.append((_counted(words, visit[stage]), BOLD if stage == "analysed" else PLAIN))
            if stage == "missed" and visit.dropped_out:
                box.append((f"of whom {visit.dropped_out} had dropped out", PLAIN))
        boxes.append(box)
    ever = _counted("Analysed at any visit", first.ever_analysed), BOLD
    later = _counted("and at one after the baseline", first.followed_up), PLAIN
    return [*boxes, [ever, later]] if len(visits) > 1 else boxes


def _counted(words: str, count: int) -> str:
    return f"{words} (n\xa0=\xa0{count})"


def _longest_word_pt(box: Box) -> float:
    return max(width_pt(text.replace(" ", "\n"), FontProperties(weight=weight)) for text, weight in box)


def _draw(axes: Any, centre: float, top: float, box: Box, room_pt: float) -> float:
    """Gives the box's foot."""
    lines = [
        (line, weight)
        for text, weight in box
        for line in filled(text, room_pt, FontProperties(weight=weight)).split("\n")
    ]
    height = len(lines) + 2 * PADDING
    axes.add_patch(Rectangle((centre - BOX_SHARE / 2, top), BOX_SHARE, height, fill=False, linewidth=0.6))
    for place, (text, weight) in enumerate(lines):
        axes.text(centre, top + PADDING + place + 0.55, text, ha="center", va="center", fontweight=weight)
    return top + height
