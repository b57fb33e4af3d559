"""A recording with the places at which a check fails, and a close-up of each."""

import textwrap
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from gaitlib.gait.bouts.activity import WALKING
from gaitlib.gait.metrics.flags import FORWARD, SENSOR_AXES
from gaitlib.gait.metrics.quality import Check
from gaitlib.manuscript.figures.settings import in_style
from gaitlib.manuscript.figures.signals import draw_contacts
from gaitlib.manuscript.figures.style import (
    ACCELERATION,
    LINE_HEIGHT,
    MM_PER_INCH,
    PT_PER_INCH,
    TRACE,
    panels,
    shared_legend,
)
from gaitlib.study.measuring.flags import GAP, SLIP

ROW_MM = 42
LETTER_WIDTH = 0.58  # in font sizes, with some to spare
BESIDE_AXES_MM, LEGEND_MM = 25, 14
RED, DARK_RED = "#D00000", "#A00000"
BOUT_COLOURS = {"passes quality control": "0.25", "flagged for review": "C4", "not walking": "C3"}
SHADE = {"facecolor": (RED, 0.16), "edgecolor": (RED, 0.45), "linewidth": 0.3, "zorder": 0}
WHOLE_BOUT = "the whole bout"
PLACES: dict[str, str] = {
    Check.FEW_STRIDES: "steps that are not steady",
    Check.UNEVEN: "strides that differ from the previous one by more than the limit",
    Check.FAINT: "steps whose rhythm is below the limit",
    Check.CLIPPED: "clipped samples",
    Check.INTERPOLATED: "interpolated samples",
}
SERIES: dict[str, str] = {
    FORWARD: f"Forward\n{ACCELERATION}",
    **{axis: f"Sensor's {axis}\n{ACCELERATION}" for axis in SENSOR_AXES},
    Check.UNEVEN: "Change in stride\ntime (%)",
    Check.FAINT: "Rhythm",
}


@in_style
def with_reason(reason: str, rows: int = 1, row_mm: float = ROW_MM) -> tuple[Figure, Any]:
    """A figure one page wide, with this text above its panels."""
    figure, (placeholder,) = panels(wide=True, row_mm=rows * row_mm)
    placeholder.remove()
    text = wrapped(figure, reason)
    text_mm = (text.count("\n") + 1) * LINE_HEIGHT * mpl.rcParams["font.size"] / PT_PER_INCH * MM_PER_INCH
    figure.set_figheight(figure.get_figheight() + (text_mm + LEGEND_MM) / MM_PER_INCH)
    above, *grid = figure.subplots(rows + 1, height_ratios=[0.001, *[1] * rows])
    above.set_axis_off()
    above.set_title(text, color=DARK_RED, pad=0)  # the layout makes room for a title of any height
    return figure, grid


def wrapped(figure: Figure, text: str) -> str:
    """To the width of a panel."""
    width_pt = (figure.get_figwidth() - BESIDE_AXES_MM / MM_PER_INCH) * PT_PER_INCH
    return textwrap.fill(
        text.replace(" %", "\N{NO-BREAK SPACE}%"), int(width_pt / (LETTER_WIDTH * mpl.rcParams["font.size"]))
    )


def set_title(axes: Any, title: str) -> None:
    axes.set_title(wrapped(axes.figure, title))


def shade(axes: Any, spans: pd.DataFrame) -> None:
    """Each has an edge, so that the shortest shows too."""
    _bars(axes, spans, (0, 1), gid="flagged", **SHADE)


def _bars(axes: Any, spans: pd.DataFrame, height: tuple[float, float], **look: Any) -> None:
    if len(spans):
        extents = np.column_stack([spans.start_s, spans.end_s - spans.start_s])
        axes.broken_barh(extents, height, transform=axes.get_xaxis_transform(), **look)


def draw_recording(axes: Any, outline: pd.DataFrame, bouts: pd.DataFrame, flags: pd.DataFrame) -> None:
    """Its outline, with its bouts as bars along the top, and with any slips and gaps."""
    gaps, slips = flags[flags.code == GAP], flags[flags.code == SLIP]
    breaks = pd.DataFrame({"time_s": (gaps.start_s + gaps.end_s) / 2})
    outline = pd.concat([outline, breaks]).sort_values("time_s") if len(gaps) else outline
    for number, axis in enumerate(SENSOR_AXES):
        low, high = outline[f"{axis}_low"], outline[f"{axis}_high"]
        axes.fill_between(
            outline.time_s, low, high, color=f"C{number}", alpha=0.5, linewidth=0.3, label=f"Sensor's {axis}"
        )
    passes, flagged, other = BOUT_COLOURS
    kinds = np.select([bouts.activity != WALKING, bouts.trusted == 1], [other, passes], flagged)
    for kind, own in bouts.groupby(kinds):
        _bars(axes, own, (0.95, 0.05), label=kind.capitalize(), color=BOUT_COLOURS[kind], linewidth=0)
    for time_s in (slips.start_s + slips.end_s) / 2:
        axes.axvline(time_s, color="0.1", linestyle="--", label="Slip of the sensor")
    axes.margins(y=0.15)
    axes.set(xlabel="Time (s)", ylabel=f"Acceleration\n{ACCELERATION}")


def places_in_words(flags: pd.DataFrame) -> str:
    """What the shading of these rows of one bout's flags stands for."""
    names = [
        WHOLE_BOUT if row.is_whole_bout else PLACES[row.code]
        for row in flags.drop_duplicates("code").itertuples()
    ]
    return "; ".join(dict.fromkeys(names))


def most_exact(flags: pd.DataFrame) -> pd.DataFrame:
    """Shading the whole bout would hide the places of its other checks."""
    return flags[flags.is_whole_bout == flags.is_whole_bout.min()]


def close_up_rows(close_ups: pd.DataFrame) -> int:
    return len(close_ups.drop_duplicates(["code", "series"]))


def draw_close_ups(
    grid: Sequence[Any], flags: pd.DataFrame, close_ups: pd.DataFrame, contacts: pd.DataFrame
) -> None:
    """Of one bout: for each check the signal, and below it any value that is checked, beside its limit."""
    shown_s = 0, 0  # a value is drawn over the same time as the signal above it
    for axes, ((code, name), points) in zip(
        grid, close_ups.groupby(["code", "series"], sort=False), strict=True
    ):
        own = flags[flags.code == code]
        time_s, values = points.time_s.to_numpy(), points.value.to_numpy()
        if name == code:
            axes.plot(time_s, values, "o-", **TRACE)
            axes.axhline(own.limit.iloc[0], color=DARK_RED, linestyle=":", label="Limit")
            axes.margins(y=0.15)
        else:
            shown_s = time_s[0], time_s[-1]
            axes.plot(time_s, values, **TRACE)
            is_left, known = (
                (contacts.contact_side == "left").to_numpy(),
                bool(contacts.contact_side_known.all()),
            )
            if name == FORWARD and len(contacts):
                draw_contacts(axes, time_s, values, contacts.contact_time.to_numpy(), is_left, known)
            set_title(axes, f"Close-up. Shaded: {places_in_words(own)}")
        shade(axes, own)
        axes.set(xlabel="Time (s)", ylabel=SERIES[name], xlim=shown_s)


@in_style
def plot_flagged_bout(
    number: int, bouts: pd.DataFrame, contacts: pd.DataFrame, tables: dict[str, pd.DataFrame]
) -> Figure:
    """`tables` are those of `flag_tables`. Without an outline there are only the close-ups."""
    outline, flags, close_ups = tables["outline"], tables["flags"], tables["close_ups"]
    own, close_ups = flags[flags.bout == number], close_ups[close_ups.bout == number]
    reason = f"Bout {number} is flagged for review: {'; '.join(own.reason.unique())}."
    figure, grid = with_reason(reason, close_up_rows(close_ups) + (1 if len(outline) else 0))
    if len(outline):
        axes, *grid = grid
        draw_recording(axes, outline, bouts, flags)
        shade(axes, most_exact(own))
        set_title(axes, f"The recording. Shaded: {places_in_words(most_exact(own))}")
    draw_close_ups(grid, own, close_ups, contacts[contacts.bout == number])
    shared_legend(figure)
    return figure


@in_style
def plot_slips(bouts: pd.DataFrame, tables: dict[str, pd.DataFrame]) -> Figure | None:
    outline, flags = tables["outline"], tables["flags"]
    if not len(outline) or not len(slips := flags[flags.code == SLIP]):
        return None
    figure, (axes,) = with_reason(
        "The sensor slipped or the posture changed, so the walk is split into bouts."
    )
    draw_recording(axes, outline, bouts, flags)
    shade(axes, slips)
    set_title(axes, "Shaded: the time around a slip, whose steps are excluded")
    shared_legend(figure)
    return figure
