"""Short files cut from the known movements: single flights of stairs, and a few metres of level walking."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fitting.movements import THINNED, Known, first_pass
from gaitlib.arrays import Array, dot, is_within, resample, smooth, unit_vector
from gaitlib.gait.bouts.activity import DOWNSTAIRS, STAIRS, UPSTAIRS, WALKING
from gaitlib.gait.bouts.frame import GRAVITY_SIGMA_S
from gaitlib.gait.bouts.steps import Steps
from gaitlib.gait.bouts.walking import FINE_HZ, Movement
from gaitlib.gait.fitted.rules import Rules
from gaitlib.reading.recording.grid import Piece

ALONE, QUICKENED, BETWEEN = "alone", "quickened", "between level walking"
FLIGHT_S, LEVEL_S, PASS_M = (5, 12), (3, 12), 5
FLIGHT_EXCERPTS = 20  # for each person, way and setting
LEVEL_EVERY_S, MOST_LEVEL_EXCERPTS = 5, 20  # of one stretch
FLIGHT_SHARE = 0.42  # of the steps of a file that goes up, turns on a landing and comes down
LEAD_S = 0.3  # before a flight's first step and after its last
# Nearly all our stairs were taken slowly, at 1.4 to 2.2 s a stride. Most people are quicker.
USUAL_STRIDE_S, MOST_QUICKENED = (1.0, 1.4), 1.6
AROUND_S = 10  # of level walking on each side of a flight


@dataclass
class Excerpt:
    source: Known
    kind: str  # WALKING, UPSTAIRS or DOWNSTAIRS
    setting: str
    movement: Movement
    steps: Steps
    cues: dict[str, Array]
    span_s: tuple[float, float]  # the part that is of this kind

    def walked_s(self, rules: Rules) -> Array:
        """The times of the steps in the span that these rules leave in a bout of walking."""
        groups = self.movement.groups(self.steps, self.cues, rules)
        time_s = np.concatenate([[], *(group.steps.time_s for group in groups if group.activity == WALKING)])
        return time_s[is_within(np.array([self.span_s]), time_s)]


def short_files(movements: list[Known]) -> list[Excerpt]:
    """The same ones at every run."""
    rng = np.random.default_rng(0)
    recorded = [known for known in movements if known.cues and not known.data.endswith(THINNED)]
    walks = [known for known in recorded if known.kind == WALKING]
    excerpts = [excerpt for walk in walks for excerpt in _level(walk, rng)]
    for known in recorded:
        if known.kind == STAIRS:
            own_walks = [walk.movement.fine for walk in walks if walk.person == known.person]
            excerpts += _flights(known, [walk for walk in own_walks if len(walk) > AROUND_S * FINE_HZ], rng)
    return [excerpt for excerpt in excerpts if excerpt.cues]


def _level(walk: Known, rng: np.random.Generator) -> Iterator[Excerpt]:
    """Where the speed is known, every other excerpt is a pass of PASS_M."""
    values = walk.movement.fine
    for number in range(min(len(values) // (LEVEL_EVERY_S * FINE_HZ), MOST_LEVEL_EXCERPTS)):
        seconds = PASS_M / walk.speed_m_s if number % 2 and walk.speed_m_s > 0 else rng.uniform(*LEVEL_S)
        yield _excerpt(walk, WALKING, ALONE, _cut(values, seconds, rng))


def _flights(known: Known, walks: list[Array], rng: np.random.Generator) -> Iterator[Excerpt]:
    for way, time_s in _ways(known).items():
        start, stop = (np.add(time_s[[0, -1]], [-LEAD_S, LEAD_S]).clip(0) * FINE_HZ).astype(int)
        values = known.movement.fine[start:stop]
        stride_s = 2 * np.median(np.diff(time_s))
        for _ in range(FLIGHT_EXCERPTS):
            flight = _cut(values, rng.uniform(*FLIGHT_S), rng)
            yield _excerpt(known, way, ALONE, flight)
            factor = np.clip(stride_s / rng.uniform(*USUAL_STRIDE_S), 1, MOST_QUICKENED)
            quick = _quickened(_cut(values, factor * rng.uniform(*FLIGHT_S), rng), factor, rng.uniform())
            yield _excerpt(known, way, QUICKENED, quick)
            walk = walks[rng.integers(len(walks))]
            yield _excerpt(known, way, BETWEEN, flight, around=_cut(walk, AROUND_S, rng))


def _ways(known: Known) -> dict[str, Array]:
    """The times of the steps up and down. SisFall marks no landing, so its flights are derived by rule."""
    groups = known.movement.groups(known.steps, known.cues, {})
    time_s = np.concatenate([group.steps.time_s for group in groups])
    if known.way:
        return {known.way: time_s}
    count = round(FLIGHT_SHARE * len(time_s))
    return {UPSTAIRS: time_s[:count], DOWNSTAIRS: time_s[-count:]}


def _cut(values: Array, seconds: float, rng: np.random.Generator) -> Array:
    length = min(len(values), round(seconds * FINE_HZ))
    return values[rng.integers(len(values) - length + 1) :][:length]


def _quickened(values: Array, factor: float, vigour: float) -> Array:
    """The same flight in less time. The trunk's rise keeps its speed at a vigour of 0, and its height at 1.

    The horizontal part grows less, as much of it is the trunk's tilt.
    """
    gravity = smooth(values, GRAVITY_SIGMA_S * FINE_HZ)
    up = unit_vector(gravity)
    vertical = up * dot(values - gravity, up)[:, None]
    horizontal = values - gravity - vertical
    return resample(gravity + factor**vigour * (factor * vertical + horizontal), factor * FINE_HZ, FINE_HZ)


def _excerpt(source: Known, kind: str, setting: str, values: Array, around: Array | None = None) -> Excerpt:
    start_s = 0 if around is None else len(around) / FINE_HZ
    span_s = start_s, start_s + len(values) / FINE_HZ
    if around is not None:
        values = np.vstack([around, values, around])
    movement = Movement(Piece(np.arange(len(values)) / FINE_HZ, values, np.zeros(len(values), bool)), FINE_HZ)
    return Excerpt(source, kind, setting, movement, *first_pass(movement), span_s)
