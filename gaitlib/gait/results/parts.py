"""A result's walking by straight pass and by minute. Both follow from its contacts."""

import json
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from gaitlib.arrays import Array, median, previous
from gaitlib.errors import InputError
from gaitlib.gait.bouts.activity import WALKING
from gaitlib.gait.bouts.walking import MAX_PAUSE_S, MIN_STEPS_THROUGHOUT
from gaitlib.gait.bouts.window import Window
from gaitlib.gait.metrics.length_source import GIVEN
from gaitlib.gait.metrics.timing import mean_of_feet, timing_metrics
from gaitlib.gait.metrics.variables import BOUT, OF_PART, TIMING_OF_PART

MINUTE_S = 60
LONGEST_TEST_S = 3600  # anything longer is daily life, whose first and last minute mean nothing
LEAST_MINUTE_S = 30  # of a last minute that is compared with the first
LEAST_TEST_S = MINUTE_S + LEAST_MINUTE_S
PASS_MARGIN_S = 0.15  # within which another detector puts the same contact, and no further one
PASS_COLUMNS = ["pass_number", *(name for name in OF_PART if name != "turn_count")]
MINUTE_COLUMNS = ["minute", *OF_PART]


class _Steps(NamedTuple):
    """The contacts of walking. Step i ends at contact i."""

    time_s: Array
    is_left: Array
    steady_s: Array  # NaN for a step that is not steady
    length_m: Array
    in_turn: Array
    bout: Array  # its place in `bouts`
    bouts: dict[str, Array]
    turns: Array  # start and end

    @classmethod
    def of(cls, gait: xr.Dataset) -> "_Steps":
        own = {name: variable.values for name, variable in gait.variables.items()}
        lacking = {"activity": np.full(len(own["bout"]), WALKING)}  # in version 0.1
        bouts = lacking | {name: own[name] for name in BOUT if name in own}
        place = pd.Index(own["bout"]).get_indexer(own["contact_bout"])
        walks = np.append(bouts["activity"] == WALKING, False)[place]  # a selection keeps others' contacts
        length_m = own["contact_step_length_m"][walks]
        # The step after a pause or a falter has no length of its own, and counts as one of its bout's usual ones.
        bout, is_known = place[walks], ~np.isnan(length_m)
        for number in np.intersect1d(bout[is_known], bout[~is_known]):
            is_own = bout == number
            length_m[is_own & ~is_known] = median(length_m[is_own & is_known])
        return cls(
            own["contact_time"][walks],
            own["contact_side"][walks] == "left",
            np.where(own["contact_steady"], own["contact_step_time_s"], np.nan)[walks],
            length_m,
            own["contact_in_turn"][walks],
            bout,
            bouts,
            np.column_stack([own["turn_start_s"], own["turn_end_s"]]),
        )

    def row(self, part: slice, first_step: int = 0) -> dict[str, Any]:
        """Of the steps that end at these contacts, from the `first_step` on."""
        steps = slice(part.start + first_step, part.stop)
        step_s, is_left, length_m = self.steady_s[steps], self.is_left[steps], self.length_m[steps]
        is_steady = np.isfinite(step_s)
        used = np.unique(self.bout[steps][is_steady] if is_steady.any() else self.bout[part])
        row: dict[str, Any] = {"contact_count": part.stop - part.start, "steady_step_count": is_steady.sum()}
        timing = timing_metrics(step_s, is_left) if is_steady.any() else {}
        for name in TIMING_OF_PART:  # what its bout does not report, neither does a part of it
            is_sound = (
                is_steady.sum() >= BOUT[name].least_steps
                and name in self.bouts
                and np.isfinite(self.bouts[name][used]).all()
            )
            row[name] = timing.get(name, np.nan) if is_sound else np.nan
        step_m = mean_of_feet(length_m[is_steady], is_left[is_steady])
        has_lengths = np.isfinite(length_m).any() or (not len(length_m) and np.isfinite(self.length_m).any())
        return row | {
            "step_length_m": step_m,
            "speed_m_s": step_m / row["step_time_s"],
            "distance_walked_m": np.nansum(length_m) if has_lengths else np.nan,
            "trusted": bool(is_steady.any() and self.bouts["trusted"][used].all()),
        }


def _table(rows: list[dict[str, Any]], columns: list[str]) -> pd.DataFrame:
    kinds = {name: OF_PART[name].kind if name in OF_PART else int for name in columns}
    return pd.DataFrame({name: np.array([row[name] for row in rows], kind) for name, kind in kinds.items()})


def _passes(steps: _Steps) -> list[slice]:
    """Runs of contacts between turns and pauses. A few steps between two turns are no pass."""
    turns_before = np.searchsorted(steps.turns[:, 0], steps.time_s)
    begins = (steps.time_s - previous(steps.time_s, -np.inf) >= MAX_PAUSE_S) | (
        (turns_before != previous(turns_before)) | (steps.in_turn != previous(steps.in_turn))
    )
    return [
        slice(start, stop)
        for start, stop in pairwise([*np.flatnonzero(begins), len(begins)])
        if not steps.in_turn[start] and stop - start >= MIN_STEPS_THROUGHOUT
    ]


def pass_table(gait: xr.Dataset) -> pd.DataFrame:
    """One row for each straight pass, counted from 1."""
    steps, rows = _Steps.of(gait), []
    for number, part in enumerate(_passes(steps), parameters_of(gait).get("pass_number") or 1):
        start_s, end_s = steps.time_s[part][[0, -1]]
        edges = {"pass_number": number, "start_s": start_s, "end_s": end_s, "duration_s": end_s - start_s}
        rows.append(edges | steps.row(part, first_step=1))
    given = np.isin(steps.bouts["length_source"], GIVEN)
    if len(rows) == 1 and given.any() and not len(steps.turns):  # then it is what was measured
        speed_m_s = steps.bouts["speed_m_s"][given][0]
        rows[0] |= {"speed_m_s": speed_m_s, "step_length_m": speed_m_s * rows[0]["step_time_s"]}
        rows[0]["distance_walked_m"] = speed_m_s * rows[0]["duration_s"]
    return _table(rows, PASS_COLUMNS)


def pass_window(gait: xr.Dataset, number: int) -> Window:
    """The time that holds the contacts of this pass, and no others."""
    steps = _Steps.of(gait)
    spans = [steps.time_s[part][[0, -1]] for part in _passes(steps)]
    if number > len(spans):
        raise InputError(
            gait.attrs["source"],
            f"there is no pass {number}, as it has {len(spans)} straight pass(es)",
            "passes.csv of `gaitlib analyze` lists them. If a turn was missed, give the pass's start and end.",
        )
    first_s, last_s = spans[number - 1]
    given = parameters_of(gait)
    within = Window.of(given.get("start_s") or 0, given.get("end_s"))
    return Window(*np.clip([first_s - PASS_MARGIN_S, last_s + PASS_MARGIN_S], *within).round(3).tolist())


def minute_table(gait: xr.Dataset) -> pd.DataFrame:
    """One row for each minute, counted from 1. Of a recording over an hour, only those with steps."""
    steps = _Steps.of(gait)
    if not len(steps.time_s):
        return _table([], MINUTE_COLUMNS)
    first_s, last_s = _test_span(gait, steps)
    last = max(0, int(np.ceil((last_s - first_s) / MINUTE_S)) - 1)
    minutes = np.clip((steps.time_s - first_s) // MINUTE_S, 0, last).astype(int)
    turns = np.clip((steps.turns.mean(axis=1) - first_s) // MINUTE_S, 0, last)
    rows = []
    for minute in range(last + 1) if last_s - first_s <= LONGEST_TEST_S else np.unique(minutes):
        start_s = first_s + MINUTE_S * minute
        end_s = min(start_s + MINUTE_S, last_s)
        edges = {"minute": minute + 1, "start_s": start_s, "end_s": end_s, "duration_s": end_s - start_s}
        own = steps.row(slice(*np.searchsorted(minutes, [minute, minute + 1])))
        rows.append(edges | own | {"turn_count": np.count_nonzero(turns == minute)})
    return _table(rows, MINUTE_COLUMNS)


def _test_span(gait: xr.Dataset, steps: _Steps) -> tuple[float, float]:
    """The window's edges where they are given, or else the first and the last contact."""
    given = parameters_of(gait) if gait.attrs.get("cropped") else {}  # a window of everything changes nothing
    start_s, end_s = given.get("start_s"), given.get("end_s")
    recorded_to_s = round(gait.attrs["end_s"] + 1 / gait.attrs["rate_hz"], 6)
    return (
        steps.time_s[0] if start_s is None else start_s,
        steps.time_s[-1] if end_s is None else min(end_s, recorded_to_s),
    )


def parameters_of(gait: xr.Dataset) -> dict[str, Any]:
    return json.loads(gait.attrs.get("parameters", "{}"))


def check_result(caller: str, gait: Any) -> None:
    if not isinstance(gait, xr.Dataset) or "contact_time" not in gait:
        raise InputError(
            caller, "this is not the result of an analysis", "Give what gaitlib.analyze returns."
        )
