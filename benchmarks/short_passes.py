"""Accuracy on short passes, and the evidence for each quality rule: `make passes`.

Every model parameter is fitted anew without each person in turn, which takes most of the time.
"""

import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd
from scipy.spatial.transform import Rotation

from fitting.__main__ import fit
from fitting.excerpts import short_files
from fitting.movements import real_movements
from fitting.passes import (
    ASYMMETRY,
    EIGHT_SECONDS,
    FILE,
    FROM_STANDING,
    WINDOW,
    Source,
    eight_seconds,
    excerpts,
    sources,
    speed_band,
)
from fitting.rules import fit_activities
from fitting.short_margins import errors_and_margins
from fitting.trust import is_wrong
from fitting.walks import NOBODY, REHABILITATION, STROKE, RealWalk, real_walks
from gaitlib import InputWarning, icc
from gaitlib.arrays import VT, resample, runs, unit_vector
from gaitlib.gait.bouts import walking
from gaitlib.gait.bouts.freezing import FREEZING
from gaitlib.gait.fitted.model import Model
from gaitlib.gait.fitted.rules import Rules, shipped_rules
from gaitlib.gait.metrics import bout
from gaitlib.reading.recording.grid import Piece

Row = dict[str, Any]
Fault = Callable[[Piece, float], tuple[Piece, float]]  # of samples and their rate

MORE_OFFSETS_S = 2, 4, 6  # further excerpts of 8 s, as one fault in 3,000 takes many to count
TURNED_DEG, TURNED_WALK_S, TURNING_S = (0, 30, 60, 90), 40, 0.5
WORN = {STROKE: {"up": "+x", "forward": "-z"}, REHABILITATION: {"up": "+x", "forward": "+z"}}
STRIDES, DRAWS = (2, 3, 4, 6, 10), 5  # of each number of strides, from each walk
BY_STRIDES = [
    "cadence",
    "speed_m_s",
    ASYMMETRY,
    "step_regularity",
    "stride_regularity",
    "stride_time_sd_s",
    "stride_time_cv_percent",
]
SEED = 0


def turned(source: Source) -> Iterator[Row]:
    """The sensor turns about the vertical halfway through. Every bout that is found gets a row."""
    start_s = source.straight[0][0]
    span = start_s, start_s + TURNED_WALK_S
    samples = source.cut(span)
    share = np.clip((samples.time - np.mean(span)) / TURNING_S + 0.5, 0, 1)
    up = unit_vector(samples.values[:, :3].mean(axis=0))
    for number, angle_deg in enumerate(TURNED_DEG):
        rotation = Rotation.from_rotvec(np.outer(share * angle_deg * (-1) ** number, up), degrees=True)
        for mounting, axes in {"inferred": None, "declared": WORN[source.walk.data]}.items():
            found = source.measure(samples._replace(values=rotation.apply(samples.values[:, :3])), axes=axes)
            about = {"mounting": mounting, "angle_deg": angle_deg}
            for alone in [[one] for one in found] or [[]]:
                yield source.row(alone, span) | about | {"is_split": any(own.slips_s for own, _, _ in found)}


def interpolated(share: float, samples: Piece, rate_hz: float) -> tuple[Piece, float]:
    """Samples are lost five at a time, as a radio loses packets."""
    count = len(samples.time)
    lost = np.repeat(np.random.default_rng(SEED).random(count) < share, 5)[:count]
    axes = [np.interp(samples.time, samples.time[~lost], axis[~lost]) for axis in samples.values.T]
    return Piece(samples.time, np.column_stack(axes), lost), rate_hz


def thinned(new_hz: float, samples: Piece, rate_hz: float) -> tuple[Piece, float]:
    values = resample(samples.values, rate_hz, new_hz)
    return Piece(
        samples.time[0] + np.arange(len(values)) / new_hz, values, np.zeros(len(values), bool)
    ), new_hz


def clipped(share: float, samples: Piece, rate_hz: float) -> tuple[Piece, float]:
    """Each axis, at both ends."""
    return samples._replace(
        values=samples.values.clip(*np.quantile(samples.values, [share, 1 - share], 0))
    ), rate_hz


FAULTS: dict[str, Fault] = {
    "none": lambda samples, rate_hz: (samples, rate_hz),
    **{f"{percent} % interpolated": partial(interpolated, percent / 100) for percent in (10, 20, 30, 50)},
    **{f"{rate_hz} Hz": partial(thinned, rate_hz) for rate_hz in (30, 20, 15, 12.5)},
    **{f"{percent} % clipped": partial(clipped, percent / 100) for percent in (1, 2, 5, 10)},
}


def with_faults(source: Source) -> Iterator[Row]:
    span = source.straight[0]
    for name, fault in FAULTS.items():
        found = source.measure(*fault(source.cut(span), source.walk.inputs.stream.attrs["rate_hz"]))
        rms = (
            max(found, key=lambda one: len(one[1].time_s))[2].get("rms_m_s2", [np.nan] * 3)
            if found
            else [np.nan] * 3
        )
        yield source.row(found, span) | {"fault": name, "rms": rms[VT]}


def by_strides(source: Source) -> Iterator[Row]:
    """A few steady strides in a row beside their whole bout, with no least number of steps in force."""
    rng = np.random.default_rng(SEED)
    found = source.measure(source.samples, start_s=0)
    own, walk, whole = max(found, key=lambda one: one[2]["steady_step_count"])
    time_s, steady = own.raw.time[0] + walk.time_s, runs(walk.is_steady)
    for strides in STRIDES:
        firsts = [first for start, stop in steady for first in range(start - 1, stop - 2 * strides)]
        for first in rng.permutation(firsts)[:DRAWS]:
            start_s, end_s = time_s[[first, first + 2 * strides]] + [-0.01, 0.01]
            with mock.patch.dict(bout.LEAST_STEPS, dict.fromkeys(bout.LEAST_STEPS, 0)):
                ((_, _, part),) = source.measure(source.samples, start_s=max(0, start_s), end_s=end_s)
            for name in BY_STRIDES:
                values = [np.ravel(metrics.get(name, np.nan))[-1] for metrics in (part, whole)]  # VT is last
                yield {"metric": name, "strides": strides, "part": values[0], "whole": values[1]}


def measured(
    walks: list[RealWalk], models: dict[str, Model], rules: dict[str, Rules]
) -> dict[str, pd.DataFrame]:
    rows: dict[str, list[Row]] = {"excerpts": [], "turned": [], "faults": [], "strides": []}
    for source in sources(walks, models):
        data = source.walk.data
        held_out = rules.get(source.walk.person, rules[NOBODY]) | {FREEZING: shipped_rules()[FREEZING]}
        with mock.patch.object(walking, "shipped_rules", return_value=held_out):
            rows["excerpts"] += excerpts(source)
            for offset_s in MORE_OFFSETS_S if data == REHABILITATION else []:
                rows["excerpts"] += eight_seconds(source, offset_s)
            if data in (STROKE, REHABILITATION):
                rows["turned"] += turned(source)
                rows["strides"] += by_strides(source)
            if data == STROKE:
                rows["faults"] += with_faults(source)
    return {name: pd.DataFrame(own) for name, own in rows.items()}


def percent_off(estimate: pd.Series, reference: pd.Series) -> pd.Series:
    return 100 * (estimate / reference - 1).abs()


def accuracy(rows: pd.DataFrame) -> pd.Series:
    """Errors are those of the trusted rows that have a reference for them."""
    trusted = rows[rows.trusted]
    timed, speeds = trusted[trusted.has_contacts], trusted[trusted.has_speed]
    return pd.Series(
        {
            "passes": len(rows),
            "people": rows.person.nunique(),
            "steps": trusted.steady_step_count.median(),
            "trusted (%)": 100 * rows.trusted.mean(),
            "timed passes": len(timed),
            "cadence (%)": percent_off(timed.cadence, timed.true_cadence).mean(),
            "asymmetry (points)": (timed[ASYMMETRY] - timed.true_asymmetry).abs().mean(),
            "speed (m/s)": (speeds.speed_m_s - speeds.true_m_s).abs().mean(),
        }
    )


def tables(found: dict[str, pd.DataFrame], models: dict[str, Model]) -> Iterator[tuple[str, pd.DataFrame]]:
    rows = found["excerpts"].assign(band=lambda own: speed_band(own.true_m_s))
    passes = rows[rows.kind.isin([WINDOW, FILE])]
    yield "All passes", passes.groupby("kind").apply(accuracy)
    yield "By length", passes.groupby(["kind", "length_m"]).apply(accuracy)
    yield "By length and speed", passes.groupby(["kind", "length_m", "band"]).apply(accuracy)

    started = rows[rows.kind == FROM_STANDING].assign(true_cadence=rows.same_steps_cadence)
    yield "From standing to standing, by contacts", started.groupby("contacts").apply(accuracy)

    eight = rows[rows.kind == EIGHT_SECONDS]
    far_off = eight.trusted & (percent_off(eight.cadence, eight.feet_cadence) > 40)
    summary = {
        "excerpts": len(eight),
        "trusted (%)": 100 * eight.trusted.mean(),
        "over 40 % off": far_off.sum(),
    }
    yield "Excerpts of 8 s, against the feet's cadence", pd.DataFrame([summary])

    bouts = found["turned"].assign(is_off=lambda own: own.trusted & is_wrong(own))
    walks = bouts.groupby(["mounting", "angle_deg", "walk"])[["is_split", "trusted", "is_off"]].any()
    yield (
        f"A turned sensor, in % of {bouts.walk.nunique()} walks",
        100 * walks.groupby(["mounting", "angle_deg"]).mean(),
    )

    for name, own in errors_and_margins(rows, models).items():
        own = own.assign(held=100 * (own.error.abs() <= own.margin))
        by_length = own.groupby("length_m").agg(median=("margin", "median"), held=("held", "mean"))
        yield (
            name,
            pd.concat(
                [by_length, own.groupby("band").agg(median=("margin", "median"), held=("held", "mean"))]
            ),
        )

    files = rows[(rows.cadence > 0) & rows.kind.isin([FILE, EIGHT_SECONDS])]
    is_slight = (files.steady_step_count < 5) | files.may_be_doubled.astype(bool)
    signs = {
        "rhythm": pd.cut(files.rhythm, [-1, 0.3, 0.5, np.inf]),
        "rhythm, where it must be clear": pd.cut(files.rhythm.where(is_slight), [-1, 0.5, np.inf]),
        "change from stride to stride (%)": pd.cut(files.stride_change_percent, [0, 10, 15, np.inf]),
        "forward is known": files.knows_forward,
    }
    for name, groups in signs.items():
        yield f"Wrong cadences (%) by {name}", (100 * is_wrong(files)).groupby(groups).agg(["size", "mean"])

    faults = found["faults"]
    clean_rms = faults.groupby("walk").rms.transform("first")
    errors = {
        "no cadence (%)": 100 * faults.cadence.isna(),
        "cadence (%)": percent_off(faults.cadence, faults.true_cadence),
        "asymmetry (points)": (faults[ASYMMETRY] - faults.true_asymmetry).abs(),
        "speed (m/s)": (faults.speed_m_s - faults.true_m_s).abs(),
        "vertical RMS (%)": percent_off(faults.rms, clean_rms),
    }
    yield (
        "Faults put into the stroke practice walks",
        pd.DataFrame(errors).groupby(faults.fault, sort=False).mean(),
    )

    strides = found["strides"].dropna().groupby(["metric", "strides"], sort=False)
    agreement = strides.apply(lambda own: float(icc(own.part.to_numpy(), own.whole.to_numpy())))
    yield "ICC(2,1) of a few strides with their whole walk", agreement.unstack()


def main(practice: Path) -> None:
    warnings.simplefilter("ignore", InputWarning)
    movements, walks = real_movements(practice), real_walks(practice)
    people = [*dict.fromkeys(movement.person for movement in movements), NOBODY]
    rules, models = fit_activities(movements, short_files(movements), people), fit(walks)
    for title, table in tables(measured(walks, models, rules), models):
        print(f"\n{title}\n\n{table.round(3).to_markdown()}")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("Give the folder of the practice set: make passes PRACTICE=DIR")
    main(Path(sys.argv[1]))
