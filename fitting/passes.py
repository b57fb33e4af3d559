"""Short passes, cut from the real walks: as windows in their recordings, and as files with nothing around them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fitting.walks import REHABILITATION, RealWalk
from gaitlib.arrays import Array, runs
from gaitlib.gait.analysis import Analysis
from gaitlib.gait.bouts.turns import find_turns
from gaitlib.gait.bouts.walking import Bout
from gaitlib.gait.fitted.model import Model
from gaitlib.gait.metrics.bout import Settings
from gaitlib.gait.metrics.calibration import NOMINAL_HEIGHT_M
from gaitlib.gait.metrics.quality import Regularity
from gaitlib.gait.metrics.steady import Walk
from gaitlib.gait.metrics.timing import timing_metrics
from gaitlib.reading.recording.grid import Piece, join
from gaitlib.reading.recording.stream import Stream
from gaitlib.validation.contacts import TOLERANCE_S, Contacts, Span

WINDOW, FILE, EIGHT_SECONDS, WHOLE_WALK = "window", "file", "8 s", "whole walk"
FROM_STANDING, STARTS_AND_STOPS = "from standing", "voisard2023"
FROM_STANDING_CONTACTS = 6, 8, 10
STANDING_S, STOPPING_S, JOINED_AFTER_S = 3, 0.9, 0.25
LENGTHS_M = 4, 5, 7, 10
PASSES_PER_WALK = 4  # of each length
EXCERPT_S = 8
SPEED_BANDS = {
    "under 0.4": 0.4,
    "0.4 to 0.8": 0.8,
    "0.8 to 1.2": 1.2,
    "over 1.2": np.inf,
}  # their upper ends, in m/s
BEYOND_MAT_S = 0.2  # from a window's edge to the reference's first or last contact
ASYMMETRY = "step_asymmetry_signed_percent"
KEPT = [
    *["trusted", "activity", "cadence", "speed_m_s", "speed_margin_m_s", "speed_change_margin_m_s"],
    *[ASYMMETRY, "step_asymmetry_margin_percent", "bridged_percent"],
]

Measured = tuple[Bout, Walk, dict[str, Any]]


class Source(NamedTuple):
    """A walk to cut passes from, and the numbers that were fitted without its walker."""

    walk: RealWalk
    model: Model
    samples: Piece
    contacts: Contacts  # the reference's or, where only the feet's means are known, those of the whole walk
    straight: list[Span]
    speed_m_s: float  # the reference's or, failing that, the whole walk's estimate

    @property
    def has_contacts(self) -> bool:
        return self.walk.inputs.contacts is not None

    @property
    def has_speed(self) -> bool:
        return bool(self.walk.inputs.speeds or self.walk.inputs.whole_walk)

    def cut(self, span: Span) -> Piece:
        return self.samples.part(*np.searchsorted(self.samples.time, span))

    def measure(
        self, samples: Piece, rate_hz: float | None = None, axes: dict[str, str] | None = None, **options: Any
    ) -> list[Measured]:
        """With the accelerometer alone. Without `axes`, the mounting is inferred."""
        rate_hz = rate_hz or self.walk.inputs.stream.attrs["rate_hz"]
        attrs = {"source": self.walk.trial.name, "has_gravity": 1, "warnings": "", "rate_hz": rate_hz}
        stream = Stream(attrs | (axes or {}), iter([samples._replace(values=samples.values[:, :3])]))
        settings = Settings(self.walk.trial.height_m or NOMINAL_HEIGHT_M, **options)
        analysis = Analysis(stream, None, settings, self.model, with_curves=False)
        found: list[Measured] = []
        analysis.watchers.append(lambda bout, walk: found.append((bout, walk, analysis.results[-1].metrics)))
        for bout in analysis.bouts():
            analysis.add(bout)
        return found

    def row(self, found: list[Measured], span: Span) -> dict[str, Any]:
        """The bout that a user would take, beside the reference's steps in the span and during its steady ones."""
        row = {"data": self.walk.data, "person": self.walk.person, "walk": self.walk.trial.name}
        row |= {"has_contacts": self.has_contacts, "has_speed": self.has_speed}  # type: ignore[dict-item]
        true = self.contacts.timing(self.contacts.within(span))
        facts = {"true_m_s": self.speed_m_s, "true_cadence": true["cadence"], "trusted": False}
        if not found:
            return row | facts
        bout, walk, metrics = max(found, key=lambda one: (one[2]["trusted"], one[2]["steady_step_count"]))
        steady_s = bout.raw.time[0] + walk.time_s[runs(walk.is_steady) - 1]
        same = self._timing_during(steady_s)
        facts |= {"same_steps_cadence": same["cadence"], "true_asymmetry": same[ASYMMETRY]}
        facts |= {name: metrics.get(name, np.nan) for name in KEPT} | Regularity.of(bout, walk)._asdict()
        return row | facts | {"knows_forward": bout.knows_forward}

    def _timing_during(self, spans: Array) -> dict[str, float]:
        inside = [self.contacts.within(span, TOLERANCE_S) for span in spans]
        index = np.unique(np.concatenate([np.empty(0, int), *inside]))
        step_s = self.contacts.steps(index)
        step_s[np.diff(index, prepend=-2) > 1] = np.nan
        return timing_metrics(step_s, self.contacts.is_left[index])


def speed_band(speed_m_s: pd.Series) -> pd.Series:
    return pd.cut(speed_m_s, [0, *SPEED_BANDS.values()], labels=list(SPEED_BANDS))


def sources(walks: list[RealWalk], models: dict[str, Model]) -> Iterator[Source]:
    """The walks that have a reference's contacts along a straight path, and the scored rehabilitation walks."""
    for walk in walks:
        inputs = walk.inputs
        is_scored = inputs.whole_walk or (inputs.contacts and walk.trial.condition != "daily activities")
        if not (walk.is_fitted_to and is_scored):
            continue
        source = Source(
            walk, models[walk.person], join(walk.pieces), Contacts(np.empty(0), np.empty(0)), [], 0
        )
        found = source.measure(source.samples, level_walking=True)
        longest = max(found, key=lambda one: one[2]["steady_step_count"])[2]
        speed_m_s = inputs.speeds[0][1] if inputs.speeds else inputs.whole_walk.get("speed_m_s")
        source = source._replace(speed_m_s=speed_m_s or longest["speed_m_s"])
        if inputs.contacts:
            yield source._replace(contacts=inputs.contacts.contacts, straight=inputs.contacts.spans)
        else:
            time_s = np.concatenate([bout.raw.time[0] + own.time_s for bout, own, _ in found])
            is_left = np.concatenate([own.is_left for _, own, _ in found])
            yield source._replace(contacts=Contacts(time_s, is_left), straight=_between_turns(walk))


def _between_turns(walk: RealWalk) -> list[Span]:
    """By the gyroscope, and without the first and last two steps of each bout."""
    spans = []
    for bout in walk.bouts:
        edges_s = [bout.steps.time_s[2], *find_turns(bout)[:, :2].ravel(), bout.steps.time_s[-3]]
        spans += [tuple(span) for span in bout.raw.time[0] + np.reshape(edges_s, (-1, 2))]
    return spans


def spans_of(source: Source, length_m: float, rng: np.random.Generator) -> list[Span]:
    """A few passes of this length that do not overlap, each starting at any moment of a step."""
    duration_s = length_m / source.speed_m_s
    starts_s = [
        start_s
        for first_s, last_s in source.straight
        for start_s in np.arange(first_s + rng.uniform(0, 0.5), last_s - duration_s, duration_s)
    ]
    return [(start_s, start_s + duration_s) for start_s in rng.permutation(starts_s)[:PASSES_PER_WALK]]


def short_passes(source: Source, **options: Any) -> Iterator[dict[str, Any]]:
    rng = np.random.default_rng(0)
    for length_m in LENGTHS_M:
        for span in spans_of(source, length_m, rng):
            about = {"length_m": length_m}
            yield source.row(source.measure(source.cut(span), **options), span) | about | {"kind": FILE}
            if len(on_mat := source.contacts.time_s[source.contacts.within(span)]):
                mat = max(0, on_mat[0] - BEYOND_MAT_S), on_mat[-1] + BEYOND_MAT_S
                found = source.measure(source.samples, start_s=mat[0], end_s=mat[1], **options)
                yield source.row(found, mat) | about | {"kind": WINDOW}


def eight_seconds(source: Source, offset_s: float = 0, **options: Any) -> Iterator[dict[str, Any]]:
    """One after the other through a rehabilitation walk, with its turns and hesitations."""
    first_s, last_s = source.contacts.time_s[[0, -1]]
    for start_s in np.arange(first_s + offset_s, last_s - EXCERPT_S, EXCERPT_S):
        span = start_s, start_s + EXCERPT_S
        row = source.row(source.measure(source.cut(span), **options), span)
        yield row | {
            "kind": EIGHT_SECONDS,
            "feet_cadence": 120 / source.walk.inputs.whole_walk["stride_time_s"],
        }


def from_standing(source: Source, **options: Any) -> Iterator[dict[str, Any]]:
    """Constructed: a real start is joined to the same walk's stop, at a contact of the same foot.

    The reference of these walks begins with the starting step, and its last span ends before the stopping one.
    """
    time_s, is_left = source.contacts.time_s, source.contacts.is_left
    first, last = np.searchsorted(time_s, [source.straight[0][0], source.straight[-1][1]]) + [-1, 1]
    for count in FROM_STANDING_CONTACTS:
        leaves = first + count // 2
        joins = last - (count - count // 2 - 1)
        joins -= is_left[joins] != is_left[leaves]
        start = source.cut((time_s[first] - STANDING_S, time_s[leaves] + JOINED_AFTER_S))
        stop = source.cut((time_s[joins] + JOINED_AFTER_S, time_s[last] + STOPPING_S))
        standing = start.part(0, np.searchsorted(start.time, start.time[0] + 1))
        samples = join([start, stop, standing, standing])
        samples = samples._replace(
            time=start.time[0] + np.arange(len(samples.time)) * np.diff(start.time[:2])
        )
        index = np.concatenate([np.arange(first, leaves + 1), np.arange(joins + 1, last + 1)])
        true_s = time_s[index] - np.where(index > leaves, time_s[joins] - time_s[leaves], 0)
        joined = source._replace(contacts=Contacts(true_s, is_left[index]))
        row = joined.row(joined.measure(samples, **options), (true_s[1], true_s[-2]))
        yield row | {"kind": FROM_STANDING, "contacts": count}


def excerpts(source: Source, **options: Any) -> list[dict[str, Any]]:
    """A row for the whole walk, and for each of its excerpts."""
    span = source.straight[0][0], source.straight[-1][1]
    found = source.measure(source.samples, start_s=max(0, span[0]), end_s=span[1], **options)
    rows = [source.row(found, span) | {"kind": WHOLE_WALK, "seconds": span[1] - span[0]}]
    rows += short_passes(source, **options)
    rows += from_standing(source, **options) if source.walk.data == STARTS_AND_STOPS else []
    return rows + list(eight_seconds(source, **options) if source.walk.data == REHABILITATION else [])


def excerpt_table(walks: list[RealWalk], models: dict[str, Model]) -> pd.DataFrame:
    """For the fit, which takes every walk to be level walking."""
    return pd.DataFrame(
        [row for source in sources(walks, models) for row in excerpts(source, level_walking=True)]
    )
